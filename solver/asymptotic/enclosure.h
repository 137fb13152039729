/* Interval arithmetic on numbers of either sign. Long doubles give it range. What overflows or has no value
 * becomes the whole line. */
#ifndef SOLVER_ASYMPTOTIC_ENCLOSURE_H
#define SOLVER_ASYMPTOTIC_ENCLOSURE_H

#include <float.h>
#include <math.h>
#include <stddef.h>

typedef struct {
    long double lower, upper;
} enclosure;

static inline enclosure exactly(long double value) {
    return (enclosure){value, value};
}

/* Makes room for an error of `relative` in each end, and for one more rounding. */
static inline enclosure enclosure_widen(enclosure a, long double relative) {
    if (!isfinite(a.lower) || !isfinite(a.upper))
        return (enclosure){-INFINITY, INFINITY};
    relative += 2 * LDBL_EPSILON;
    return (enclosure){a.lower - (relative * fabsl(a.lower) + LDBL_MIN),
                       a.upper + (relative * fabsl(a.upper) + LDBL_MIN)};
}

/* For a number that is known not to be negative. */
static inline enclosure enclosure_clip(enclosure a) {
    return (enclosure){fmaxl(a.lower, 0), a.upper};
}

static inline enclosure plus(enclosure a, enclosure b) {
    return enclosure_widen((enclosure){a.lower + b.lower, a.upper + b.upper}, 0);
}

static inline enclosure minus(enclosure a, enclosure b) {
    return plus(a, (enclosure){-b.upper, -b.lower});
}

static inline enclosure enclosure_hull(const long double corners[4]) {
    enclosure all = exactly(corners[0]);
    for (size_t i = 0; i < 4; i++) {
        if (!isfinite(corners[i]))
            return (enclosure){-INFINITY, INFINITY};
        all.lower = corners[i] < all.lower ? corners[i] : all.lower;
        all.upper = corners[i] > all.upper ? corners[i] : all.upper;
    }
    return enclosure_widen(all, 0);
}

static inline enclosure multiply(enclosure a, enclosure b) {
    return enclosure_hull(
        (long double[]){a.lower * b.lower, a.lower * b.upper, a.upper * b.lower, a.upper * b.upper});
}

/* The whole line unless the divisor is above 0. */
static inline enclosure divide(enclosure dividend, enclosure divisor) {
    if (!(divisor.lower > 0))
        return (enclosure){-INFINITY, INFINITY};
    return enclosure_hull((long double[]){dividend.lower / divisor.lower, dividend.lower / divisor.upper,
                                          dividend.upper / divisor.lower, dividend.upper / divisor.upper});
}

#endif
