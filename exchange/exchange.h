/* Chains from and for other tools, and their fault trees. docs/exchange.md and docs/fault-trees.md describe
 * the files. */
#ifndef EXCHANGE_EXCHANGE_H
#define EXCHANGE_EXCHANGE_H

#include "exchange/exported.h"
#include "exchange/imported.h"

/* Whether the name is that of a chain's file. */
bool exchange_is_chain(const char *path);

/* Reads a .drn file, or a .tra file and those beside it. `imported` starts as all zero; free it even after a
 * failure. */
upk_status exchange_import(const char *path, const ImportOptions *options, ImportedChain *imported,
                           Failure *failure);

/* Whether the place suits the format. That is best asked before the chain is made. */
upk_status exchange_check_destination(const Destination *destination, Failure *failure);

/* Writes all of the format's files or none, and tells of what other tools will not see. */
upk_status exchange_export(Export *export, const Destination *destination, Failure *failure);

/* Whether the writers derive a label of this name from the chain. */
bool exchange_derives_label(const Export *export, const char *name);

typedef struct {
    const char *name; /* for diagnostics */
    const char *bytes;
    size_t size;
} TreeFile;

/* Translates the files of one fault tree to the text of a model, which the caller frees. That is NULL, with
 * no failure, if the one file is no fault tree. Diagnostics go to the listener. The last `*shortcut_length`
 * bytes are no part of the model proper: they save states, and keep the meaning of the top event alone. */
upk_status exchange_translate_tree(const TreeFile *files, size_t count, const Listener *listener,
                                   char **model, size_t *shortcut_length, Failure *failure);

#endif
