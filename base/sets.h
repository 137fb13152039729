/* Disjoint sets of numbered items, by union-find. An item that is alone is its own `leader`. */
#ifndef BASE_SETS_H
#define BASE_SETS_H

#include <stddef.h>
#include <stdint.h>

/* The lowest item of the set. */
static inline uint32_t sets_leader(uint32_t *leader, size_t member) {
    uint32_t item = (uint32_t)member;
    while (leader[item] != item)
        item = leader[item] = leader[leader[item]];
    return item;
}

static inline void sets_join(uint32_t *leader, size_t first, size_t second) {
    uint32_t a = sets_leader(leader, first), b = sets_leader(leader, second);
    leader[a > b ? a : b] = a > b ? b : a;
}

#endif
