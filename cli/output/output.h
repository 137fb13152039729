/* Output that is whole or absent. A regular file is written under a temporary name and renamed; a symbolic
 * link is followed; a device or a pipe is written in place. */
#ifndef CLI_OUTPUT_OUTPUT_H
#define CLI_OUTPUT_OUTPUT_H

#include "cli/failure.h"

#include <stdio.h>

struct output {
    FILE *stream; /* write here, unchecked: output_finish finds any error */
    char *path;
    struct temporary *temporary; /* NULL if written in place */
};

/* `path` NULL or "-" is standard output. After a failure there is nothing to finish. Any number may be open
 * at once, on the main thread. */
enum status output_open(const char *path, struct output *output, struct failure *failure);

/* Flushes the stream and reports any error so far: lets several files be checked before one is replaced. */
enum status output_flush(struct output *output, struct failure *failure);

/* If `status` is STATUS_OK, puts the file in place or says why it could not; otherwise discards it and
 * returns `status`. Does nothing to an output that is all zero. */
enum status output_finish(struct output *output, enum status status, struct failure *failure);

/* Makes a closed pipe an error, and has Ctrl-C and its kin remove the temporary files and end the program at
 * once. So long work need not watch for Ctrl-C. */
void output_catch_signals(void);

#endif
