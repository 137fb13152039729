/* Numbers that are never negative, with the digits of a long double and no limit on their range. The
 * probabilities along a chain of a million states pass the range of any float. */
#ifndef SOLVER_LIMIT_BALANCE_WIDE_H
#define SOLVER_LIMIT_BALANCE_WIDE_H

#include <float.h>
#include <stdint.h>

#if LDBL_MAX_EXP >= 16384
#define WIDE_BASE 0x1p2000L
#else
#define WIDE_BASE 0x1p125L
#endif

/* fraction x WIDE_BASE^exponent. The base is so large that the exponent is nearly always 0. A tidy number has
 * a fraction of 0 or within a factor WIDE_BASE of 1. Each operation rounds once. */
typedef struct {
    long double fraction;
    int64_t exponent;
} wide_number;

static inline wide_number wide_tidy(wide_number a) {
    for (; a.fraction > WIDE_BASE; a.exponent++)
        a.fraction /= WIDE_BASE;
    for (; a.fraction < 1 / WIDE_BASE && a.fraction > 0; a.exponent--)
        a.fraction *= WIDE_BASE;
    return a;
}

/* Of tidy numbers. */
static inline wide_number wide_product(wide_number a, wide_number b) {
    return (wide_number){a.fraction * b.fraction, a.exponent + b.exponent};
}

static inline wide_number wide_quotient(wide_number a, wide_number b) {
    return wide_tidy((wide_number){a.fraction / b.fraction, a.exponent - b.exponent});
}

/* The fraction that `a` has with an exponent at least its own; 0 where that is below WIDE_NEGLIGIBLE. */
#define WIDE_NEGLIGIBLE (1 / (WIDE_BASE * WIDE_BASE * WIDE_BASE))
static inline long double wide_fraction_at(wide_number a, int64_t exponent) {
    if (exponent - a.exponent > 5)
        return 0;
    for (; a.exponent < exponent; a.exponent++)
        a.fraction /= WIDE_BASE;
    return a.fraction;
}

/* Of tidy numbers, their products, and sums of those. */
static inline wide_number wide_sum(wide_number a, wide_number b) {
    if (a.exponent == b.exponent)
        return (wide_number){a.fraction + b.fraction, a.exponent};
    if (a.fraction == 0 || b.fraction == 0)
        return a.fraction == 0 ? b : a;
    int64_t exponent = a.exponent > b.exponent ? a.exponent : b.exponent;
    return (wide_number){wide_fraction_at(a, exponent) + wide_fraction_at(b, exponent), exponent};
}

#endif
