/* A model, a fault tree or another tool's chain, read once. It never changes, so threads and studies may
 * share it. */
#ifndef STUDY_QUESTION_SOURCE_H
#define STUDY_QUESTION_SOURCE_H

#include "base/bytes.h"
#include "base/system/files.h"
#include "exchange/exchange.h"
#include "study/question/request/request.h"

typedef struct {
    char *name;             /* of its file, without the folder; NULL for standard input */
    LangSyntax *syntax;     /* NULL for an imported chain */
    LangSyntax *lean;       /* of a fault tree, with shortcuts that serve only its top event; or NULL */
    char *translation;      /* the text of a fault tree's model; otherwise NULL */
    Files own;              /* those of the model or the tree itself, by their names in messages */
    Files files;            /* its tables and includes as they were read, by their paths from its folder */
    ImportedChain imported; /* all zero for a model */
} Source;

/* `path` is "-" for standard input. Diagnostics go to the listener. Free the source even after a failure. */
upk_status source_load(const char *path, const Request *request, Source *source, Failure *failure);
/* More than one must be the files of a fault tree. */
upk_status source_load_files(const char *const *paths, size_t count, const Request *request, Source *source,
                             Failure *failure);
/* Unlike those, it reads no file from the disk unless the request says so. */
upk_status source_parse(const char *path, const char *bytes, size_t size, const Request *request,
                        Source *source, Failure *failure);
/* For another process, which then reads no file. An imported chain cannot be packed. */
void source_pack(const Source *source, Bytes *bytes);
upk_status source_unpack(Bytes *bytes, Request *request, Source *source, Failure *failure);
void source_free(Source *source);

#endif
