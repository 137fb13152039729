/* Values packed one after another, for another process of the same program. */
#ifndef BASE_BYTES_H
#define BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>

/* Starts as {0}. After a failure further calls do nothing, so `has_failed` need only be read at the end. */
typedef struct {
    char *start; /* [size]; the owner frees it */
    size_t size, capacity;
    size_t taken;    /* how far it has been read */
    bool has_failed; /* memory ran out, or more was taken than there is */
} Bytes;

void bytes_put(Bytes *bytes, const void *value, size_t size);
/* `text` may be NULL. */
void bytes_put_text(Bytes *bytes, const char *text);

/* Gives zeros after a failure. */
void bytes_take(Bytes *bytes, void *value, size_t size);
/* The next `size` bytes where they lie, with no alignment; NULL after a failure. */
const char *bytes_take_in_place(Bytes *bytes, size_t size);
/* Likewise in place. */
const char *bytes_take_text(Bytes *bytes);

#define BYTES_PUT(bytes, value) bytes_put(bytes, &(value), sizeof(value))
#define BYTES_TAKE(bytes, value) bytes_take(bytes, &(value), sizeof(value))

#endif
