/* Counter-based random numbers. The nth number of a stream is a hash of the seed, the stream's number and n,
 * so it does not matter which thread draws it. The hash is that of the generator SplitMix64. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define RANDOM_STEP 0x9E3779B97F4A7C15U

typedef struct {
    uint64_t counter;
} Random;

static inline uint64_t random_mix(uint64_t bits) {
    bits += RANDOM_STEP;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return bits ^ bits >> 31;
}

/* Each stream starts at a place of its own, as good as random, in one cycle of 2^64 numbers. */
static inline Random random_stream(uint64_t seed, uint64_t number) {
    return (Random){random_mix(random_mix(seed) ^ random_mix(~number))};
}

/* Strictly between 0 and 1. */
static inline double random_uniform(Random *stream) {
    stream->counter += RANDOM_STEP;
    return ((double)(int64_t)(random_mix(stream->counter) >> 12) + 0.5) * 0x1p-52;
}

/* With mean 1. */
static inline double random_exponential(Random *stream) {
    return -log(random_uniform(stream));
}

/* `count` is from 1 to 2^32. */
static inline size_t random_index(Random *stream, size_t count) {
    return (size_t)(random_uniform(stream) * (double)count);
}

#endif
