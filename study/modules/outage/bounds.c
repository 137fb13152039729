/* Bounds on reliability and MTTF for repaired modules that are not in series. docs/modules.md has the
 * arguments. */
#include "base/array.h"
#include "study/chain/solver_call.h"
#include "study/modules/compose/circuit.h"
#include "study/modules/measure/measures.h"
#include "study/modules/outage/pairs.h"
#include "study/modules/outage/survival.h"

#include <stdlib.h>

/* The counts need be no finer than this, unless pairs of outages are rarer still. */
#define FINE_COUNT 1e-5
/* Integrals over time are sums over a grid with so many steps, if the circuit is small. */
enum { MOST_STEPS = 256, LEAST_STEPS = 6, SCALES = 24 };
#define TERMS_TIMES_STEPS 3e6
/* Modules that are not known to settle are followed for at most so many missions. */
#define MOST_MISSIONS 100.0
#define LONGEST_SCALE 1e12

typedef struct {
    Composition *composition;
    const Question *question;
    Diagram up;
    ProductMeasure down, outages;
    ProductCall call;
    Estimate starts_down;
    Lags lags;
    Hazard hazard;
    double horizon; /* the longest finite time that was asked for */
    bool asks_for_all_time, asks_for_integrals;

    size_t count;
    double *times;         /* [count], from 0 in order */
    Answer *counts;        /* [2 x count]: the outages by each time, and then the chance of being down */
    SurvivalPoint *points; /* [count + 1], with the limit last */
} Bounding;

static Interval interval_of(Estimate x) {
    return (Interval){x.lower, x.upper};
}

static void read_question(Bounding *self) {
    const Question *question = self->question;
    for (size_t i = 0; i < question->measure_count * question->time_count; i++) {
        Measure measure = question->measures[i / question->time_count];
        double time = measure.quantity == MEASURE_MTTF ? INFINITY : question->times[i % question->time_count];
        self->asks_for_all_time |= isinf(time);
        self->asks_for_integrals |= isfinite(time) && measure.kind != UPK_POINT;
        self->horizon = isinf(time) ? self->horizon : fmax(self->horizon, time);
    }
}

/* The rate of outages in the long run. */
static Interval settled_rate(const Bounding *self) {
    const Hazard *hazard = &self->hazard;
    return hazard->first < hazard->end ? hazard->forecasts[hazard->end - 1].rate : (Interval){0, INFINITY};
}

/* ---- The grid ---- */

/* About when one outage is expected. */
static upk_status find_scale(const Bounding *self, double *scale) {
    double mission = self->composition->modules->analysis->mission;
    if ((*scale = 1 / settled_rate(self).lower) <= LONGEST_SCALE)
        return UPK_OK;
    Answer outages = {0};
    upk_status status = product_call_solve(&self->call, &self->outages, 1, &mission, 1, &outages);
    free(outages.note);
    *scale = mission * fmin(4 / outages.estimate.upper, MOST_MISSIONS);
    if (status || self->composition->modules->partition.model->schedule_count == 0)
        return status;
    /* Each run of a schedule costs a panel of the integral, unless the cycles repeat. */
    double far = fmin(2 * mission / outages.estimate.upper, LONGEST_SCALE);
    bool repeats = false;
    status = product_repeats(self->call.context, &self->call.product, far, FINE_COUNT, &repeats);
    *scale = repeats ? far : fmin(far, mission);
    return call_status(self->call.context, self->composition->modules->analysis->study, status,
                       self->composition->failure);
}

/* Whether its bounds will be close enough to give MTTF without a grid that reaches so far. */
static bool has_steady_hazard(const Hazard *hazard) {
    Forecast most = hazard->forecasts[hazard->for_most], least = hazard->forecasts[hazard->for_least];
    return hazard->most_from > 0 && hazard->least_from > 0 && most.rate.upper < 1.5 * least.rate.lower &&
           most.rate.upper * most.lag < 0.1;
}

static upk_status make_grid(Bounding *self) {
    const Question *question = self->question;
    double affordable =
        fmin(MOST_STEPS, LEAST_STEPS + TERMS_TIMES_STEPS / (double)(self->composition->term_count + 1));
    size_t steps = self->asks_for_integrals ? (size_t)fmax(1, affordable / (double)question->time_count) : 1;
    size_t room = 3 + SCALES + steps * question->time_count, count = 1;
    double *times = self->times = calloc(room, sizeof *times), scale = 0;
    self->counts = calloc(2 * room, sizeof *self->counts);
    self->points = calloc(room + 1, sizeof *self->points);
    if (!times || !self->counts || !self->points)
        return FAIL_NO_MEMORY(self->composition->failure);
    for (size_t i = 0; i < question->time_count; i++)
        for (size_t step = 1; question->times[i] <= self->horizon && step <= steps; step++)
            times[count++] = question->times[i] * ((double)step / (double)steps);
    double reach = self->asks_for_all_time ? INFINITY : self->horizon;
    times[count++] = fmin(self->hazard.most_from, reach);
    times[count++] = fmin(self->hazard.least_from, reach);
    upk_status status = isinf(reach) && !has_steady_hazard(&self->hazard) ? find_scale(self, &scale) : UPK_OK;
    for (int i = 0; i < SCALES && i < affordable; i++)
        times[count++] = scale * exp2(-i / 3.0);
    qsort(times, count, sizeof *times, array_compare_doubles);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || times[i] > times[self->count - 1])
            times[self->count++] = times[i];
    return status;
}

static size_t index_of(const Bounding *self, double time) {
    size_t index = 0;
    while (index < self->count && self->times[index] != time)
        index++;
    return index;
}

/* ---- The bounds at its points ---- */

/* The expected pairs of outages by a time: a pair with the lag τ has `time` - τ in which to begin. */
static double pairs_by(const Lags *lags, const double *rates, double time) {
    double sum = 0;
    for (size_t span = 0; lags->edges[span] < time; span++) {
        double from = lags->edges[span], to = fmin(lags->edges[span + 1], time);
        sum += rates[span] * (to - from) * ((time - from) + (time - to)) / 2;
    }
    return sum * (1 + 1e-12);
}

static upk_status count_outages(Bounding *self) {
    const Lags *lags = &self->lags;
    double rates[MAX_SPANS], reach = lags->rung_count ? self->horizon : 0;
    pairs_bound(lags, (PairQuestion){self->outages.gain, reach, false, 0}, rates);
    double pairs = reach > 0 ? pairs_by(lags, rates, reach) : INFINITY;
    self->call.least_relative = fmin(FINE_COUNT, pairs / (16 * reach * settled_rate(self).upper));
    /* A count well above 1 says nothing without its pairs. */
    size_t counted = self->count;
    while (isinf(pairs) && self->times[counted - 1] * settled_rate(self).lower > 2)
        counted--;
    Answer *down = self->counts + self->count;
    upk_status status =
        product_call_solve(&self->call, &self->outages, 1, self->times, counted, self->counts);
    if (status == UPK_OK)
        status = product_call_solve(&self->call, &self->down, 1, self->times, self->count, down);
    for (size_t i = 0; i < self->count; i++) {
        double time = self->points[i].time = self->times[i];
        self->points[i].at = survival_from_counts(
            interval_of(self->starts_down), interval_of(down[i].estimate),
            i < counted ? interval_of(self->counts[i].estimate) : (Interval){0, INFINITY},
            time <= reach ? pairs_by(lags, rates, time) : INFINITY);
    }
    return status;
}

static upk_status bound_points(Bounding *self) {
    const Lags *lags = &self->lags;
    Hazard *hazard = &self->hazard;
    upk_status status = count_outages(self);
    if (status)
        return status;
    /* While outages are rare, counting them is the closer bound. */
    size_t settled = index_of(self, hazard->most_from);
    bool are_rare = self->points[self->count - 1].at.bad.upper < 0.01;
    if (settled < self->count && (self->asks_for_all_time || self->asks_for_integrals || !are_rare))
        hazard_bound(lags, self->outages.gain, self->points[settled].at.good.lower, hazard);
    survival_complete(hazard, self->points, self->count);
    self->points[self->count] = survival_at_infinity(hazard, self->points, self->count);
    return composition_status(self->composition);
}

/* ---- Answers ---- */

static Estimate estimate_within(Interval bounds) {
    double middle = isinf(bounds.upper) ? bounds.lower : bounds.lower + (bounds.upper - bounds.lower) / 2;
    return (Estimate){middle, bounds.lower, bounds.upper};
}

static Estimate mean_of(Interval total, double time) {
    return estimate_intersect(estimate_divide(estimate_within(total), estimate_exact(time)),
                              (Estimate){0, 0, 1});
}

static upk_status give_answer(const Bounding *self, Measure measure, double time, Answer *answer) {
    Failure *failure = self->composition->failure;
    size_t index = index_of(self, measure.quantity == MEASURE_MTTF ? INFINITY : time);
    const SurvivalPoint *point = &self->points[index];
    const Answer *last_down = &self->counts[2 * self->count - 1]; /* for its account of the modules */
    upk_status status = answer_copy(last_down, answer, failure);
    bool is_total = !measure_is_probability(measure), is_bad = measure.quantity == MEASURE_UNRELIABILITY;
    bool is_mean = measure.kind == UPK_AVERAGE && time > 0 && isfinite(time);
    Fates fates = is_total || is_mean ? point->total : point->at;
    Estimate bad = is_mean ? mean_of(fates.bad, time) : estimate_within(fates.bad);
    Estimate good = is_mean ? mean_of(fates.good, time) : estimate_within(fates.good);
    answer->estimate = is_bad ? bad : good;
    answer->complement = is_total ? (Estimate){0} : is_bad ? good : bad;
    answer->sink_width = index == self->count ? 0 : self->counts[index].sink_width * (is_total ? time : 1);

    Settings settings = modules_tolerance(self->composition->modules);
    answer->is_open = answer->at_limit =
        !estimate_meets(answer_governing(answer, measure, &settings), settings.relative, settings.absolute);
    const char *note = answer->is_open
                           ? "the modules are repaired and are not in series, so the first outage "
                             "is only bounded, from how often outages come and recur"
                       : !isinf(answer->estimate.lower) ? NULL
                       : is_bad ? "an outage counts for ever, so its total is infinite"
                                : "an outage is not certain to happen";
    return status ? status : answer_set_note(answer, note, failure);
}

static upk_status bound_and_answer(Bounding *self, Answers *answers) {
    const Question *question = self->question;
    read_question(self);
    self->call.least_relative = FINE_COUNT;
    if (!lags_open(self->composition, &self->lags) ||
        !hazard_forecast(&self->lags, self->outages.gain, self->down.gain, &self->hazard))
        return FAIL_NO_MEMORY(self->composition->failure);
    upk_status status = solve_starts_down(&self->call, self->up, self->down, &self->starts_down);
    if (status || (status = make_grid(self)) || (status = bound_points(self)))
        return status;
    for (size_t i = 0; i < question->measure_count * question->time_count && status == UPK_OK; i++)
        status = give_answer(self, question->measures[i / question->time_count],
                             question->times[i % question->time_count], &answers->items[i]);
    return status;
}

upk_status bound_reliability(Composition *composition, Diagram up, const Question *question,
                             Answers *answers) {
    Bounding self = {composition, question, up, .down = chances_of_up(composition, up).bad};
    self.down.kind = UPK_POINT;
    upk_status status = rate_of_outages(composition, up, &self.outages);
    self.outages.kind = UPK_TOTAL;
    if (status == UPK_OK &&
        (status = product_call_open(composition, false, DIAGRAM_ONE, &self.call)) == UPK_OK)
        status = bound_and_answer(&self, answers);
    for (size_t i = 0; i < 2 * self.count; i++)
        free(self.counts[i].note);
    free(self.times);
    free(self.counts);
    free(self.points);
    lags_close(&self.lags);
    product_call_close(&self.call);
    return status;
}
