#include "base/special.h"

#include <float.h>
#include <math.h>

#define LOG_SQRT_2_PI 0.91893853320467274
#define STIRLING_FROM 15 /* where four terms of the series give 13 digits */
#define LEAST_LOG (-700.0)
#define LOG_PRECISION 1e-12
#define TINY 1e-300

/* Both expansions need a few times the square root of the shape. */
enum { MOST_TERMS = 100000 };

/* The C library's writes to a global. */
static double log_gamma(double x) {
    double product = 1;
    while (x < STIRLING_FROM)
        product *= x++;
    double y = 1 / (x * x);
    return (x - 0.5) * log(x) - x + LOG_SQRT_2_PI - log(product) +
           (1.0 / 12 - y * (1.0 / 360 - y * (1.0 / 1260 - y / 1680))) / x;
}

/* x^a e^-x / Gamma(a + 1) times the sum of x^n / ((a + 1) ... (a + n)), whose terms are all positive. */
double gamma_distribution(double shape, double x) {
    if (x <= 0 || x > shape + 10 * sqrt(shape) + 50)
        return x > 0;
    double sum = 1, term = 1;
    for (int n = 1; n < MOST_TERMS && term > DBL_EPSILON * sum; n++) {
        term *= x / (shape + n);
        sum += term;
    }
    return fmin(1, exp(shape * log(x) - x - log_gamma(shape + 1) + log(sum)));
}

/* 1 + d_1 / (1 + d_2 / (1 + ...)), by Lentz's method. It converges fast for x below the mean. */
static double beta_fraction(double a, double b, double x) {
    double value = 1, upper = 1, lower = 0;
    for (int n = 1; n < MOST_TERMS; n++) {
        double m = floor(n / 2.0);
        double d = x * (n % 2 ? -(a + m) * (a + b + m) : m * (b - m)) / ((a + n - 1) * (a + n));
        lower = 1 + d * lower;
        lower = 1 / (lower != 0 ? lower : TINY);
        upper = 1 + d / upper;
        upper = upper != 0 ? upper : TINY;
        value *= upper * lower;
        if (n % 2 && fabs(upper * lower - 1) <= 4 * DBL_EPSILON)
            break;
    }
    return value;
}

double beta_distribution(double a, double b, double x) {
    if (x <= 0 || x >= 1)
        return x > 0;
    double front = exp(a * log(x) + b * log1p(-x) + log_gamma(a + b) - log_gamma(a) - log_gamma(b));
    return x < (a + 1) / (a + b + 2) ? front / (a * beta_fraction(a, b, x))
                                     : 1 - front / (b * beta_fraction(b, a, 1 - x));
}

/* By bisection on the logarithm. `b` is 0 for the gamma distribution. */
static double invert(double a, double b, double probability, double most) {
    double low = LEAST_LOG, high = log(most);
    while (high - low > LOG_PRECISION) {
        double middle = (low + high) / 2, x = exp(middle);
        *((b > 0 ? beta_distribution(a, b, x) : gamma_distribution(a, x)) < probability ? &low : &high) =
            middle;
    }
    return exp(high);
}

double gamma_quantile(double shape, double probability) {
    return invert(shape, 0, probability, shape + 10 * sqrt(shape) + 50);
}

double beta_quantile(double a, double b, double probability) {
    return invert(a, b, probability, 1);
}
