/* The gamma and beta distributions, to about ten digits. Shapes are positive and at most MOST_SHAPE. */
#ifndef BASE_SPECIAL_H
#define BASE_SPECIAL_H

#define MOST_SHAPE 1e7

/* The regularized incomplete functions: P(X <= x), with a scale of 1. */
double gamma_distribution(double shape, double x);
double beta_distribution(double a, double b, double x);

/* Their inverses, for a probability strictly between 0 and 1. */
double gamma_quantile(double shape, double probability);
double beta_quantile(double a, double b, double probability);

#endif
