/* Addition that keeps what rounding takes. */
#ifndef SOLVER_CORE_TWO_SUM_H
#define SOLVER_CORE_TWO_SUM_H

/* The result plus `error` is exactly left + right. */
static inline double two_sum(double left, double right, double *error) {
    double sum = left + right;
    double right_part = sum - left;
    *error = (left - (sum - right_part)) + (right - right_part);
    return sum;
}

/* Up to 1e8 terms of one sign add up within two roundings. */
typedef struct {
    double sum, lost;
} careful_sum;

static inline void careful_add(careful_sum *total, double term) {
    double error;
    total->sum = two_sum(total->sum, term, &error);
    total->lost += error;
}

static inline double careful_total(careful_sum total) {
    return total.sum + total.lost;
}

#endif
