#include "study/samples/statistics.h"

#include "base/array.h"
#include "base/special.h"

#include <math.h>
#include <stdlib.h>

enum { PERCENTILES = 3, MOST_BINS = 32 };

/* A param of no influence passes the test with this chance. It is small, since there may be thousands. */
#define FALSE_ALARM 1e-4

static const double LEVELS[PERCENTILES] = {0.05, 0.5, 0.95};

/* The value of rank r is above the percentile if fewer than r of the n fall below that, which is binomial.
 * Returns the greatest rank for which that has a chance of at most `risk`, or 0. */
static size_t rank_below(size_t count, double level, double risk) {
    size_t low = 0, high = count + 1;
    while (high - low > 1) {
        size_t rank = (low + high) / 2;
        *(beta_distribution((double)(count - rank + 1), (double)rank, 1 - level) <= risk ? &low : &high) =
            rank;
    }
    return low;
}

bool statistics_open(size_t count, double confidence, Statistics *self) {
    double freedom = (double)count - 1, x = beta_quantile(freedom / 2, 0.5, 1 - confidence);
    *self =
        (Statistics){count, confidence, sqrt(freedom * (1 - x) / x), .sorted = calloc(count, sizeof(double))};
    for (size_t i = 0; i < PERCENTILES; i++) {
        self->ranks[i][0] = rank_below(count, LEVELS[i], (1 - confidence) / 2);
        self->ranks[i][1] = count + 1 - rank_below(count, 1 - LEVELS[i], (1 - confidence) / 2);
    }
    return self->sorted != NULL;
}

typedef enum { VALUES, LOWER_BOUNDS, UPPER_BOUNDS } Side;

static double side_of(Estimate x, Side side) {
    return side == VALUES ? x.value : side == LOWER_BOUNDS ? x.lower : x.upper;
}

static void sort(const Statistics *self, const Estimate *values, Side side) {
    for (size_t i = 0; i < self->count; i++)
        self->sorted[i] = side_of(values[i], side);
    qsort(self->sorted, self->count, sizeof *self->sorted, array_compare_doubles);
}

/* Of the sorted values, moved by so many standard errors. They are scaled, so that no square underflows. */
static double mean_of(const Statistics *self, double errors) {
    double count = (double)self->count, least = self->sorted[0], most = self->sorted[self->count - 1];
    if (least == most || isinf(least) || isinf(most))
        return isinf(most) && !(isinf(least) && errors < 0) ? most : least;
    double scale = fmax(fabs(least), fabs(most)), mean = 0, squares = 0;
    for (size_t i = 0; i < self->count; i++)
        mean += self->sorted[i] / scale / count;
    for (size_t i = 0; i < self->count; i++)
        squares += pow(self->sorted[i] / scale - mean, 2);
    return scale * (mean + errors * sqrt(squares / (count - 1) / count));
}

/* The value of rank r stands for the middle of the r-th stratum. */
static double percentile_of(const Statistics *self, double level) {
    double place = fmin(fmax(level * (double)self->count - 0.5, 0), (double)self->count - 1);
    double below = self->sorted[(size_t)floor(place)], above = self->sorted[(size_t)ceil(place)];
    return isfinite(above - below) ? below + (place - floor(place)) * (above - below) : above;
}

void statistics_describe(const Statistics *self, const Estimate *values, double least, double most,
                         Estimate figures[SPREAD_CHANCE_MET]) {
    Estimate *mean = &figures[SPREAD_MEAN], *percentiles = &figures[SPREAD_P05];
    sort(self, values, VALUES);
    mean->value = mean_of(self, 0);
    for (size_t i = 0; i < PERCENTILES; i++)
        percentiles[i].value = percentile_of(self, LEVELS[i]);
    sort(self, values, LOWER_BOUNDS);
    mean->lower = mean_of(self, -self->student);
    for (size_t i = 0; i < PERCENTILES; i++)
        percentiles[i].lower = self->ranks[i][0] > 0 ? self->sorted[self->ranks[i][0] - 1] : least;
    sort(self, values, UPPER_BOUNDS);
    mean->upper = mean_of(self, self->student);
    for (size_t i = 0; i < PERCENTILES; i++)
        percentiles[i].upper = self->ranks[i][1] <= self->count ? self->sorted[self->ranks[i][1] - 1] : most;
    for (Estimate *x = figures; x < figures + SPREAD_CHANCE_MET; x++)
        *x =
            (Estimate){x->value, fmin(x->value, fmax(x->lower, least)), fmax(x->value, fmin(x->upper, most))};
}

/* Clopper and Pearson's interval. */
Estimate statistics_chance(const Statistics *self, size_t sure, size_t open) {
    double count = (double)self->count, fewest = (double)sure, most = (double)(sure + open);
    double risk = (1 - self->confidence) / 2;
    return (Estimate){(fewest + most) / 2 / count,
                      fewest > 0 ? beta_quantile(fewest, count - fewest + 1, risk) : 0,
                      most < count ? 1 - beta_quantile(count - most, most + 1, risk) : 1};
}

/* How many of the sorted values are below x; with `or_equal`, at or below it. */
static size_t count_below(const Statistics *self, double x, bool or_equal) {
    size_t low = 0, high = self->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (self->sorted[middle] < x || (or_equal && self->sorted[middle] == x))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void statistics_rank(const Statistics *self, const Estimate *values, float *ranks) {
    double greatest_lower = -INFINITY, least_upper = INFINITY, squares = 0;
    sort(self, values, VALUES);
    for (size_t i = 0; i < self->count; i++) {
        greatest_lower = fmax(greatest_lower, values[i].lower);
        least_upper = fmin(least_upper, values[i].upper);
        double x = values[i].value;
        ranks[i] = (float)(count_below(self, x, false) + count_below(self, x, true)) - (float)self->count;
        squares += (double)ranks[i] * ranks[i];
    }
    for (size_t i = 0; i < self->count; i++)
        ranks[i] = greatest_lower > least_upper ? (float)(ranks[i] / sqrt(squares)) : 0;
}

/* More bins follow a curve more closely, and explain more by chance. */
static size_t count_bins(const Statistics *self) {
    return (size_t)fmin(fmax(sqrt((double)self->count) / 2, 2), MOST_BINS);
}

uint8_t statistics_bin(const Statistics *self, double share) {
    return (uint8_t)fmin(share * (double)count_bins(self), (double)count_bins(self) - 1);
}

/* The correlation ratio, less what chance adds to it. With no influence it is nearly a beta variable. */
double statistics_influence(const Statistics *self, const uint8_t *bins, const float *ranks) {
    double sums[MOST_BINS] = {0}, sizes[MOST_BINS] = {0}, ratio = 0, between = -1;
    for (size_t i = 0; i < self->count; i++) {
        sums[bins[i]] += ranks[i];
        sizes[bins[i]]++;
    }
    for (size_t bin = 0; bin < MOST_BINS; bin++) {
        ratio += sizes[bin] > 0 ? sums[bin] * sums[bin] / sizes[bin] : 0;
        between += sizes[bin] > 0;
    }
    double within = (double)self->count - 1 - between;
    if (between < 1 || within < 1 || beta_distribution(within / 2, between / 2, 1 - ratio) > FALSE_ALARM)
        return 0;
    return fmin(ratio - (1 - ratio) * between / within, 1);
}
