/* Named files, held in memory. */
#ifndef BASE_SYSTEM_FILES_H
#define BASE_SYSTEM_FILES_H

#include "base/failure.h"

typedef struct {
    char *name;
    char *bytes; /* [size] */
    size_t size;
} File;

/* Starts as {0}. The bytes of a file stay where they are as others are added. */
typedef struct {
    File *items; /* [count] */
    size_t count;
} Files;

/* Copies both. */
upk_status files_add(Files *files, const char *name, const char *bytes, size_t size, Failure *failure);
/* The last of that name, or NULL. */
const File *files_find(const Files *files, const char *name);
void files_free(Files *files);

/* Takes "./" and "folder/../" out of a path, in place. It follows no links. */
void files_tidy_path(char *path);

#endif
