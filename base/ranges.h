/* Arithmetic on intervals, rounded outward. */
#ifndef BASE_RANGES_H
#define BASE_RANGES_H

#include "base/estimate.h"
#include "base/interval.h"

static inline Interval interval_sum(Interval a, Interval b) {
    return (Interval){interval_of_sum(a.lower, b.lower).lower, interval_of_sum(a.upper, b.upper).upper};
}

static inline Interval interval_difference(Interval a, Interval b) {
    return interval_sum(a, (Interval){-b.upper, -b.lower});
}

static inline Interval interval_product(Interval a, Interval b) {
    return interval_hull(
        interval_hull(interval_of_product(a.lower, b.lower), interval_of_product(a.lower, b.upper)),
        interval_hull(interval_of_product(a.upper, b.lower), interval_of_product(a.upper, b.upper)));
}

/* Neither is negative or infinite. Dividing by 0 gives infinity, unless the dividend is 0 too. */
static inline Interval interval_quotient(Interval a, Interval b) {
    return (Interval){b.upper > 0   ? interval_of_quotient(a.lower, b.upper).lower
                      : a.lower > 0 ? INFINITY
                                    : 0,
                      b.lower > 0   ? interval_of_quotient(a.upper, b.lower).upper
                      : a.upper > 0 ? INFINITY
                                    : 0};
}

/* Its value is the middle, or else the lower end. */
static inline Estimate estimate_within(Interval bounds) {
    double width = bounds.upper - bounds.lower;
    return (Estimate){isfinite(width) ? bounds.lower + width / 2 : bounds.lower, bounds.lower, bounds.upper};
}

#endif
