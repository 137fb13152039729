/* Whole files, read into memory. */
#ifndef BASE_SYSTEM_INPUT_H
#define BASE_SYSTEM_INPUT_H

#include "base/failure.h"

/* Reads a file, or standard input for "-". It stops once past `limit` bytes, which is for the caller to
 * report. Free `*bytes` even after a failure. */
upk_status input_read(const char *path, size_t limit, char **bytes, size_t *size, Failure *failure);
/* The same for a path that a file names: a folder, a pipe or a device is refused, so that nothing can hang.
 */
upk_status input_read_regular(const char *path, size_t limit, char **bytes, size_t *size, Failure *failure);

#endif
