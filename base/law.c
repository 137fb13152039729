#include "base/law.h"

#include <math.h>

#define SQRT_2 1.4142135623730951
#define LOG_SQRT_2_PI 0.91893853320467274
#define LOG_2 0.69314718055994531
/* erfc underflows soon after this many deviations, and the asymptotic series is exact to doubles from here.
 */
#define FAR_TAIL 35.0

double normal_tail(double z) {
    return erfc(z / SQRT_2) / 2;
}

static double normal_hazard(double z) {
    if (z < 0)
        return -log1p(-normal_tail(-z));
    if (z < FAR_TAIL)
        return -log(normal_tail(z));
    double x = 1 / (z * z);
    return z * z / 2 + log(z) + LOG_SQRT_2_PI - log1p(-x * (1 - 3 * x * (1 - 5 * x * (1 - 7 * x))));
}

/* For z >= 0. Hastings's start (Abramowitz and Stegun 26.2.23) is within 4.5e-4, and each of Newton's steps
 * doubles the digits. */
static double normal_point_at_hazard(double hazard) {
    if (isinf(hazard))
        return INFINITY;
    double t = sqrt(2 * hazard);
    double z =
        t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
    for (int step = 0; step < 2; step++) {
        double reached = normal_hazard(z);
        z += (hazard - reached) * exp(z * z / 2 + LOG_SQRT_2_PI - reached);
    }
    return z;
}

double normal_tail_point(double tail) {
    return tail <= 0.5 ? normal_point_at_hazard(-log(tail)) : -normal_point_at_hazard(-log1p(-tail));
}

Law law_lognormal(double mean, double deviation) {
    double ratio = deviation / mean;
    return (Law){LAW_LOGNORMAL, 0, mean / hypot(1, ratio), sqrt(log1p(ratio * ratio))};
}

/* Of X. */
static double moment(const Law *law, double order) {
    switch (law->kind) {
    case LAW_UNIFORM: return 1 / (order + 1);
    case LAW_WEIBULL: return tgamma(1 + order / law->shape);
    case LAW_LOGNORMAL: return exp(order * order * law->shape * law->shape / 2);
    default: return 0;
    }
}

double law_mean(const Law *law) {
    return law->location + law->scale * moment(law, 1);
}

double law_mean_square(const Law *law) {
    return law->location * (law->location + 2 * law->scale * moment(law, 1)) +
           law->scale * law->scale * moment(law, 2);
}

double law_cumulative_hazard(const Law *law, double time) {
    if (law->kind == LAW_FIXED)
        return time < law->location ? 0 : INFINITY;
    if (time <= law->location)
        return 0;
    double x = (time - law->location) / law->scale;
    switch (law->kind) {
    case LAW_UNIFORM: return x < 1 ? -log1p(-x) : INFINITY;
    case LAW_WEIBULL: return pow(x, law->shape);
    default: return normal_hazard(log(x) / law->shape);
    }
}

double law_hazard(const Law *law, double time) {
    double x = (time - law->location) / law->scale;
    if (x < 0 || (x == 0 && law->kind == LAW_LOGNORMAL))
        return 0;
    if (law->kind == LAW_UNIFORM)
        return x < 1 ? 1 / (law->scale * (1 - x)) : INFINITY;
    if (law->kind == LAW_WEIBULL)
        return law->shape * pow(x, law->shape - 1) / law->scale;
    double z = log(x) / law->shape;
    return exp(normal_hazard(z) - z * z / 2 - LOG_SQRT_2_PI) / (law->shape * x * law->scale);
}

double law_time_at_hazard(const Law *law, double hazard) {
    switch (law->kind) {
    case LAW_UNIFORM: return law->location - law->scale * expm1(-hazard);
    case LAW_WEIBULL: return law->location + law->scale * pow(hazard, 1 / law->shape);
    case LAW_LOGNORMAL: {
        double z =
            hazard >= LOG_2 ? normal_point_at_hazard(hazard) : -normal_point_at_hazard(-log(-expm1(-hazard)));
        return law->location + law->scale * exp(law->shape * z);
    }
    default: return law->location;
    }
}

double law_quantile(const Law *law, double probability) {
    return law_time_at_hazard(law, -log1p(-probability));
}
