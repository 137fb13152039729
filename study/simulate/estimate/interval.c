/* The variance comes from the jackknife over the groups, which serves means and ratios alike. The interval is
 * Student's, and is widened in three ways: on the side of the skew, by the first term of the Cornish-Fisher
 * expansion; for what a sample of this size may have missed; and twofold where the variance is itself unsure.
 */
#include "study/simulate/estimate/interval.h"

/* Of the variance's own relative variance. It is 3 / GROUPS for normal groups, and 1 / k for k rare hits. */
#define MOST_UNSURE 0.08
#define FEWEST_HITS 30
#define THIN_FACTOR 2.0
#define DRIFT_DEVIATIONS 3.5
#define DRIFT_MATTERS 0.5 /* standard errors of the result */

/* All the groups, or all but one. */
typedef struct {
    const Trial *trial;
    const double *all, *but;
    double histories;
} Pool;

typedef double Statistic(const Pool *pool, Reading reading);

typedef struct {
    double value, error, skew, unsureness;
} Spread;

static double sum_of(const Pool *pool, size_t time, size_t gauge, ReadingKind kind) {
    size_t place = trial_place(pool->trial, time, gauge, kind);
    return pool->all[place] - (pool->but ? pool->but[place] : 0);
}

/* The histories that are still running count as up, but have not ended so. */
static double sum_until(const Pool *pool, size_t time, Reading reading) {
    double sum = sum_of(pool, time, reading.gauge, reading.kind);
    bool has_running = reading.gauge == GAUGE_UP && reading.kind == AT_POINT;
    return has_running ? fmax(sum - sum_of(pool, time, GAUGE_TIME, AT_POINT), 0) : sum;
}

/* By the time `last`, the histories that go on have forgotten their start. So from then on they earn as much
 * for each one that ends as those since the time `first` did. */
static double over_window(const Pool *pool, Reading reading, size_t first, size_t last) {
    double so_far = sum_until(pool, last, reading), earned = so_far - sum_until(pool, first, reading);
    if (!pool->trial->stops_when_down)
        return earned /
               (sum_of(pool, last, GAUGE_TIME, IN_TOTAL) - sum_of(pool, first, GAUGE_TIME, IN_TOTAL));
    double running = sum_of(pool, last, GAUGE_TIME, AT_POINT);
    double ended = sum_of(pool, last, GAUGE_ENDED, AT_POINT) - sum_of(pool, first, GAUGE_ENDED, AT_POINT);
    return (so_far + (running > 0 ? running * (earned / fmax(ended, 0)) : 0)) / pool->histories;
}

static double result_of(const Pool *pool, Reading reading) {
    const Trial *trial = pool->trial;
    if (!trial->is_endless)
        return sum_of(pool, reading.time, reading.gauge, reading.kind) / pool->histories;
    if (!trial->regenerates)
        return over_window(pool, reading, WINDOW_START, WINDOW_END);
    size_t last = trial->time_count - 1;
    return sum_until(pool, last, reading) / (trial->stops_when_down
                                                 ? sum_of(pool, last, GAUGE_ENDED, AT_POINT)
                                                 : sum_of(pool, last, GAUGE_TIME, IN_TOTAL));
}

static double drift_of(const Pool *pool, Reading reading) {
    return over_window(pool, reading, WINDOW_MIDDLE, WINDOW_END) -
           over_window(pool, reading, WINDOW_START, WINDOW_MIDDLE);
}

static Pool pool_of(const Sample *sample) {
    return (Pool){sample->trial, sample->sums + GROUPS * trial_sum_count(sample->trial), NULL,
                  GROUPS * (double)sample->histories};
}

static Spread jackknife(const Sample *sample, Statistic *statistic, Reading reading) {
    Pool pool = pool_of(sample);
    Spread spread = {.value = statistic(&pool, reading)};
    double pulls[GROUPS], mean = 0, largest = 0; /* how far each group draws the value */
    pool.histories -= (double)sample->histories;
    for (size_t group = 0; group < GROUPS; group++) {
        pool.but = sample->sums + group * trial_sum_count(sample->trial);
        pulls[group] = spread.value - statistic(&pool, reading);
        mean += pulls[group] / GROUPS;
    }
    if (!isfinite(mean))
        return (Spread){spread.value, INFINITY, 0, 1};
    for (size_t group = 0; group < GROUPS; group++)
        largest = fmax(largest, fabs(pulls[group] - mean));
    if (largest <= 1e-14 * fabs(spread.value)) /* they differ only by rounding */
        return spread;
    double squares = 0, cubes = 0, fourths = 0;
    for (size_t group = 0; group < GROUPS; group++) {
        double x = (pulls[group] - mean) / largest;
        squares += x * x;
        cubes += x * x * x;
        fourths += x * x * x * x;
    }
    spread.error = largest * sqrt(squares * (GROUPS - 1) / GROUPS);
    spread.skew = cubes / (squares * sqrt(squares));
    spread.unsureness = fourths / (squares * squares);
    return spread;
}

/* Student's quantile from the normal one (Abramowitz and Stegun 26.7.5). */
static double student_point(double z) {
    double n = GROUPS - 1, x = z * z;
    return z * (1 + (x + 1) / (4 * n) + ((5 * x + 16) * x + 3) / (96 * n * n) +
                (((3 * x + 19) * x + 17) * x - 15) / (384 * n * n * n));
}

/* A Poisson count of 0 rules out a mean above `missed`. Each trunk is a plain history, so that holds with
 * splitting too. */
static Estimate without_hits(const Sample *sample, Reading reading, Range range, double missed) {
    const Trial *trial = sample->trial;
    Pool pool = pool_of(sample);
    double hours = sum_of(&pool, trial->time_count - 1, GAUGE_TIME, IN_TOTAL);
    if (reading.gauge == GAUGE_OUTAGES && reading.kind == IN_TOTAL)
        return (Estimate){0, 0, missed / (trial->is_endless ? hours / 2 : pool.histories)};
    double share = fmin(missed / (trial->regenerates ? GROUPS : pool.histories), 1);
    return (Estimate){0, fmin(range.least, 0) * share, fmax(range.most, 0) * share};
}

/* The relative variance from spells that the pilots met and the sample may not have. The result of an endless
 * trial is a ratio, and they may bear on its divisor. */
static double spell_spread(const Sample *sample, Reading reading, double histories) {
    const Tactic *tactic = sample->tactic;
    size_t aim = reading.gauge * READING_KINDS + reading.kind;
    size_t divisor = sample->trial->stops_when_down ? GAUGE_DOWN * READING_KINDS + AT_POINT
                                                    : GAUGE_TIME * READING_KINDS + IN_TOTAL;
    double spread = guide_spell_spread(&tactic->guide, aim, histories, tactic->splits);
    return sample->trial->is_endless
               ? fmax(spread, guide_spell_spread(&tactic->guide, divisor, histories, tactic->splits))
               : spread;
}

Finding interval_find(const Sample *sample, Reading reading, Range range, double confidence) {
    const Trial *trial = sample->trial;
    Pool pool = pool_of(sample);
    Spread spread = jackknife(sample, result_of, reading);
    double value = spread.value, missed = -log((1 - confidence) / 2);
    if (value == 0 && spread.error == 0)
        return (Finding){without_hits(sample, reading, range, missed), EVIDENCE_NONE};
    if (!isfinite(spread.error)) { /* at most one group has had a history end in the window */
        size_t last = trial->time_count - 1;
        double ends = sum_of(&pool, last, GAUGE_ENDED, AT_POINT);
        double least = range.least < 0
                           ? range.least
                           : fmin(sum_until(&pool, last, reading) / (2 * ends + 2 * missed), range.most);
        value = isfinite(value) ? value : isfinite(least) ? least : 0;
        return (Finding){{fmin(value, range.most), fmin(least, value), range.most},
                         ends > 0 ? EVIDENCE_THIN : EVIDENCE_NONE};
    }
    double z = normal_tail_point((1 - confidence) / 2);
    double draws =
        pool.histories * (trial->is_endless && !trial->regenerates ? sample->tactic->history_stays : 1);
    /* The pilots may know of large scores that a sample of this size can well have missed. */
    double foreseen = tactic_spread(sample->tactic, reading.gauge, reading.kind) / pool.histories;
    if (foreseen * FEWEST_HITS > 1)
        spread.error = fmax(spread.error, fabs(value) * sqrt(foreseen));
    spread.error = fmax(spread.error, fabs(value) * sqrt(spell_spread(sample, reading, pool.histories)));
    bool is_thin = spread.unsureness > MOST_UNSURE;
    double error = spread.error * (is_thin ? THIN_FACTOR : 1), unseen = fabs(value) * missed / draws;
    double half = hypot(student_point(z) * error, unseen), lean = spread.skew * (2 * z * z + 1) / 6 * error;
    Estimate found = {fmin(fmax(value, range.least), range.most),
                      fmax(value - half + fmin(lean, 0), range.least),
                      fmin(value + half + fmax(lean, 0), range.most)};
    found.lower = fmin(found.lower, found.value - fmin(half, found.value - range.least));
    found.upper = fmax(found.upper, found.value + fmin(half, range.most - found.value));
    /* A value that cannot be told from 0 may be a single hit, of which Poisson's law allows many times more.
     */
    if (half >= fabs(value) && (range.least >= 0 || range.most <= 0)) {
        found.lower = fmin(found.lower, fmax(value * (z * z + 2), range.least));
        found.upper = fmax(found.upper, fmin(value * (z * z + 2), range.most));
        /* With splitting, the next hit may weigh far more than those so far. Only the trunks limit that. */
        if (sample->tactic->splits) {
            Estimate limit = without_hits(sample, reading, range, missed);
            found.lower = fmax(found.lower + limit.lower, range.least);
            found.upper = fmin(found.upper + limit.upper, range.most);
            return (Finding){found, EVIDENCE_THIN};
        }
    }
    /* Where what may have been missed is the larger part, the variance hardly matters. */
    return (Finding){found, is_thin && z * error > unseen ? EVIDENCE_THIN : EVIDENCE_SOUND};
}

bool interval_drifts(const Sample *sample, Reading reading) {
    Spread drift = jackknife(sample, drift_of, reading), result = jackknife(sample, result_of, reading);
    double size = fabs(drift.value);
    return size > DRIFT_DEVIATIONS * drift.error && size > DRIFT_MATTERS * result.error &&
           size > 1e-12 * fabs(result.value);
}
