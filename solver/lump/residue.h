/* Rates as residues modulo the prime 2^61 - 1. A double is a whole number times a power of two, so equal sums
 * of rates have equal residues, in whatever order they are added. Unequal sums almost never do. */
#ifndef SOLVER_LUMP_RESIDUE_H
#define SOLVER_LUMP_RESIDUE_H

#include <stdint.h>
#include <string.h>

#define RESIDUE_BITS 61
#define RESIDUE_PRIME ((UINT64_C(1) << RESIDUE_BITS) - 1)

/* Of any 64-bit number. */
static inline uint64_t residue_reduce(uint64_t number) {
    uint64_t folded = (number & RESIDUE_PRIME) + (number >> RESIDUE_BITS);
    return folded >= RESIDUE_PRIME ? folded - RESIDUE_PRIME : folded;
}

/* Not fully reduced, but below 2^63. The factors are below 2^62 and 2^61. */
static inline uint64_t residue_product(uint64_t left, uint64_t right) {
    __extension__ unsigned __int128 product = (unsigned __int128)left * right;
    return ((uint64_t)product & RESIDUE_PRIME) + (uint64_t)(product >> RESIDUE_BITS);
}

/* Since 2^61 leaves 1, a power of two only rotates the bits. */
static inline uint64_t residue_of_rate(double rate) {
    const uint64_t hidden_bit = UINT64_C(1) << 52;
    uint64_t bits;
    memcpy(&bits, &rate, sizeof bits);
    uint32_t exponent = (uint32_t)(bits >> 52);
    uint64_t whole = exponent > 0 ? (bits & (hidden_bit - 1)) | hidden_bit : 2 * bits;
    uint32_t turn = exponent % RESIDUE_BITS;
    return ((whole << turn) & RESIDUE_PRIME) | (whole >> (RESIDUE_BITS - turn));
}

#endif
