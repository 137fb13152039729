/* Poisson probabilities and tail sums, for any mean from 0 up. Counts are whole numbers held in doubles. */
#ifndef SOLVER_RANDOMIZATION_POISSON_H
#define SOLVER_RANDOMIZATION_POISSON_H

#include <float.h>

/* A bound on the relative error of each function here, until its result underflows. */
#define POISSON_ERROR (LDBL_MANT_DIG >= 64 ? 1e-13 : 2e-12)

double poisson_weight(double mean, double count); /* P[N = count] */
double poisson_head(double mean, double m);       /* P[N <= m] */

/* The four sums of Temsamani and Carrasco, each over k > m. */
double poisson_tail(double mean, double m);        /* S: of P[N = k] */
double poisson_excess(double mean, double m);      /* S': of (k - m) P[N = k] */
double poisson_next_excess(double mean, double m); /* S'': of (k - m - 1) P[N = k] */
double poisson_pair_excess(double mean, double m); /* S''': of (k - m)(k - m - 1) / 2 P[N = k] */

/* The least m whose tail is at most `tail`. */
double poisson_quantile(double mean, double tail);

#endif
