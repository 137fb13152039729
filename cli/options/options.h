/* The command line, parsed. */
#ifndef CLI_OPTIONS_OPTIONS_H
#define CLI_OPTIONS_OPTIONS_H

#include "study/study.h"

#include <stdio.h>

typedef enum {
    COMMAND_SOLVE,
    COMMAND_REPORT,
    COMMAND_CHECK,
    COMMAND_EXPLAIN,
    COMMAND_EXPORT,
    COMMAND_IMPORT,
    COMMAND_NONE
} Command;
typedef enum { FORMAT_TABLE, FORMAT_CSV, FORMAT_JSON } Format;

enum { MAX_MODEL_FILES = 256 };

typedef struct {
    Command command;
    bool help, version;
    const char *model_paths[MAX_MODEL_FILES]; /* "-" for standard input; only a fault tree has several */
    size_t model_count;
    const char *output; /* NULL if not given */
    Format format;
    ExportFormat export_format;
    bool sensitivity;
    Request request;
} Options;

/* Borrows from `arguments`, which leave out the program's name. The options must not move afterwards. Free
 * their request even after a failure. */
upk_status options_parse(size_t count, char *const *arguments, Options *options, Failure *failure);

/* How the options are used: for `command`, or for the whole program if that is COMMAND_NONE. */
void options_write_help(FILE *stream, Command command);

bool options_want_summary(const Options *options); /* in a person's units */

#endif
