/* Arrays that grow, and their order. */
#ifndef BASE_ARRAY_H
#define BASE_ARRAY_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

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

static inline bool array_grow(void *address, size_t count, size_t size) {
    void *items;
    memcpy((void *)&items, address, sizeof items);
    if (!(items = realloc(items, (count + 1) * size)))
        return false;
    memcpy(address, (const void *)&items, sizeof items);
    return true;
}

/* Makes room for one more in a short array that keeps no capacity. False without memory. */
#define ARRAY_GROW(items, count) array_grow((void *)&(items), count, sizeof *(items))

/* For qsort and bsearch: the least first. */
static inline int array_compare_doubles(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

#endif
