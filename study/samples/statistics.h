/* From the values of samples to their spread.
 *
 * The intervals are those of independent samples. Stratifying never raises the variance of a mean or a
 * proportion by more than n / (n - 1), and usually lowers it, so they err on the wide side. */
#ifndef STUDY_SAMPLES_STATISTICS_H
#define STUDY_SAMPLES_STATISTICS_H

#include "study/question/spread.h"

#include <stdint.h>

typedef struct {
    size_t count; /* at least 2 */
    double confidence;
    double student;     /* the half-width of a mean's interval, in standard errors */
    size_t ranks[3][2]; /* from 1, of the values that enclose each percentile; 0 and count + 1 for none */
    double *sorted;     /* [count]: room */
} Statistics;

/* False without memory. Free `sorted` afterwards. */
bool statistics_open(size_t count, double confidence, Statistics *self);

/* Fills in the mean and the percentiles. No value can lie outside `least` to `most`. */
void statistics_describe(const Statistics *self, const Estimate *values, double least, double most,
                         Estimate figures[SPREAD_CHANCE_MET]);
/* Of an event that was seen in `sure` samples, and may have happened in `open` more. */
Estimate statistics_chance(const Statistics *self, size_t sure, size_t open);

/* The values' ranks, with a mean of 0 and a sum of squares of 1. All are 0 if the values differ by no more
 * than their own bounds. */
void statistics_rank(const Statistics *self, const Estimate *values, float *ranks);
/* Into which of a few equally likely bins a sample falls, by the share of a param's law below it. */
uint8_t statistics_bin(const Statistics *self, double share);
/* The share of the ranks' variance that the bins explain, or 0 if chance could account for it. */
double statistics_influence(const Statistics *self, const uint8_t *bins, const float *ranks);

#endif
