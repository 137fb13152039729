/* Arrays that grow. */
#ifndef GEN_ARRAY_H
#define GEN_ARRAY_H

#include <stdint.h>
#include <stdlib.h>

/* Returns `items` with room for `needed` of `size` bytes, or NULL, and then `items` is still valid. */
static inline void *array_reserve(void *items, size_t *capacity, size_t needed, size_t size) {
    if (items && needed <= *capacity)
        return items;
    if (needed > SIZE_MAX / 2 / size)
        return NULL;
    size_t room = needed + needed / 2 + 16;
    void *grown = realloc(items, room * size);
    if (grown)
        *capacity = room;
    return grown;
}

#endif
