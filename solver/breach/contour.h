/* The sum of P[K = k] T_k from the generating function T(z) of the T_k, which are never negative.
 *
 * That is an integral around a circle, of T(z) times exp(mean (1/z - 1)). The second factor dies away on all
 * but a short arc, so about 10 sqrt(mean) values of T serve for `mean` terms. */
#ifndef SOLVER_BREACH_CONTOUR_H
#define SOLVER_BREACH_CONTOUR_H

#include "solver/breach/clocks.h"

typedef struct {
    long double real, imaginary;
} Complex;

static inline Complex complex_product(Complex a, Complex b) {
    return (Complex){a.real * b.real - a.imaginary * b.imaginary,
                     a.real * b.imaginary + a.imaginary * b.real};
}

static inline Complex complex_scaled(Complex a, long double factor) {
    return (Complex){a.real * factor, a.imaginary * factor};
}

static inline void complex_add(Complex *sum, Complex term) {
    sum->real += term.real;
    sum->imaginary += term.imaginary;
}

/* z = exp(log_radius + 2 pi i turn / points) */
typedef struct {
    float log_radius; /* few digits, so that its multiples are exact */
    uint64_t turn, points;
} CirclePoint;

/* z^power, within CONTOUR_POWER_ERROR of its size. */
Complex contour_power(CirclePoint z, uint64_t power);
#define CONTOUR_POWER_ERROR (16 * LONG_EPSILON)

/* The same from z itself and the power before, more quickly and within CONTOUR_NEXT_POWER_ERROR. */
#define CONTOUR_FRESH_POWER_EVERY 32
#define CONTOUR_NEXT_POWER_ERROR (CONTOUR_FRESH_POWER_EVERY * (CONTOUR_POWER_ERROR + 4 * LONG_EPSILON))
static inline Complex contour_next_power(CirclePoint z, Complex tick, Complex last, uint64_t power) {
    return power % CONTOUR_FRESH_POWER_EVERY ? complex_product(last, tick) : contour_power(z, power);
}

#define COMPLEX_COST 2.5 /* of a product that is added to a sum */
#define POWER_COST 4     /* of contour_next_power, in such products */

/* T(z) is found by sums and products alone, from numbers that are positive at a real z. So each path through
 * the calculation has a small relative error, and all of them together are bounded by a share of T(|z|). */
typedef struct {
    /* Where a path's error depends on how often it uses some number, that number is multiplied by
     * exp(magnifier x its error). The change in T then shows the mean error of a path. */
    Complex (*evaluate)(void *data, CirclePoint z, double magnifier);
    void *data;
    double rounding;       /* of any path, without those numbers' */
    double worst_rounding; /* with them */
    double cost;           /* of one value */
} GeneratingFunction;

/* How many times the rounding of T usually counts in the sum. */
#define CONTOUR_USUAL_CANCELLATION 100

double contour_expected_values(const BreachSum *sum);

/* Fills in what is found. It leaves out about half of what is negligible. */
upk_status contour_sum(const GeneratingFunction *function, BreachSum *sum, WorkMeter *work);

#endif
