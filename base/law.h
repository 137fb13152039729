/* Distributions of a time, other than the exponential one. */
#ifndef BASE_LAW_H
#define BASE_LAW_H

typedef enum { LAW_FIXED, LAW_UNIFORM, LAW_WEIBULL, LAW_LOGNORMAL } LawKind;

/* The time is location + scale X. X is 0; or uniform on [0, 1]; or E^(1 / shape) for a standard exponential
 * E; or exp(shape Z) for a standard normal Z. */
typedef struct {
    LawKind kind;
    double location, scale, shape;
} Law;

/* From the mean and the standard deviation of the time itself. */
Law law_lognormal(double mean, double deviation);

double law_mean(const Law *law);
double law_mean_square(const Law *law);

/* H(t) = -log P(time > t), which keeps the digits of both tails. It may be infinite. */
double law_cumulative_hazard(const Law *law, double time);
/* The slope of H, for any law but a fixed time. */
double law_hazard(const Law *law, double time);
/* The inverse of H. Of a standard exponential draw plus H(age), it is a draw given that age. */
double law_time_at_hazard(const Law *law, double hazard);
double law_quantile(const Law *law, double probability);

/* P(Z > z) for a standard normal Z, and the z for which that is `tail`. */
double normal_tail(double z);
double normal_tail_point(double tail);

#endif
