#include "study/samples/hypercube.h"

#include "base/random.h"

#include <float.h>

enum { ROUNDS = 8, LEAST_HALF_BITS = 4 }; /* on fewer bits, so few rounds would favour some orders */

static uint64_t key_of(uint64_t seed, const char *name) {
    uint64_t key = random_mix(seed);
    for (; *name; name++)
        key = random_mix(key ^ (unsigned char)*name);
    return key;
}

/* A Feistel network permutes the numbers below a power of 4. Repeating it until the result is below `count`
 * permutes those. */
static uint64_t permute(uint64_t key, uint64_t count, uint64_t number) {
    unsigned half = LEAST_HALF_BITS;
    while ((uint64_t)1 << 2 * half < count)
        half++;
    uint64_t mask = ((uint64_t)1 << half) - 1;
    do {
        for (uint64_t round = 0; round < ROUNDS; round++) {
            uint64_t low = number & mask;
            number = low << half | ((number >> half ^ random_mix(key ^ (low * ROUNDS + round))) & mask);
        }
    } while (number >= count);
    return number;
}

double draw_share(const void *draw, const char *param) {
    const Draw *self = draw;
    uint64_t key = key_of(self->seed, param);
    Random stream = random_stream(key, self->number);
    double stratum = (double)permute(key, self->count, self->number);
    return fmin((stratum + random_uniform(&stream)) / (double)self->count, 1 - DBL_EPSILON / 2);
}
