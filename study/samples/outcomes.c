#include "study/samples/outcomes.h"

#include "study/question/target.h"
#include "study/samples/hypercube.h"
#include "study/samples/statistics.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const Outcomes *outcomes;
    Sampling *sampling;
    Statistics statistics;
    Estimate *values; /* [samples] */
    float *ranks;     /* [spreads x samples] */
    uint8_t *bins;    /* [samples] */
} Summing;

typedef struct {
    size_t point, measure, time;
} Place;

static const SampleOutcome *outcome_at(const Outcomes *all, size_t sample, Place at) {
    return &all->items[(sample * all->point_count + at.point) * all->row + at.measure * all->time_count +
                       at.time];
}

/* Into `values`. False if a sample has no answer. */
static bool gather(const Summing *self, Place at, bool complements) {
    for (size_t sample = 0; sample < self->sampling->count; sample++) {
        const SampleOutcome *outcome = outcome_at(self->outcomes, sample, at);
        if (isnan(outcome->estimate.value))
            return false;
        self->values[sample] = complements ? outcome->complement : outcome->estimate;
    }
    return true;
}

static void find_chance(const Summing *self, Place at, Estimate *chance) {
    const Outcomes *all = self->outcomes;
    size_t counts[TARGET_UNDECIDED + 1] = {0};
    at.measure = all->judged;
    for (size_t sample = 0; sample < self->sampling->count; sample++) {
        const SampleOutcome *outcome = outcome_at(all, sample, at);
        if (isnan(outcome->estimate.value))
            return;
        Answer answer = {.estimate = outcome->estimate, .complement = outcome->complement};
        counts[target_verdict(all->study, all->question.measures[at.measure], &answer)]++;
    }
    *chance = statistics_chance(&self->statistics, counts[TARGET_MET], counts[TARGET_UNDECIDED]);
}

/* Of a probability and its complement, the smaller has the digits that tell the samples apart. */
static void describe(const Summing *self, Place at, Spread *spread, float *ranks) {
    Measure measure = self->outcomes->question.measures[at.measure];
    bool is_probability = measure_is_probability(measure);
    if (self->sampling->has_target)
        find_chance(self, at, &spread->figures[SPREAD_CHANCE_MET]);
    if (!gather(self, at, false))
        return;
    statistics_describe(&self->statistics, self->values, measure.quantity == MEASURE_REWARD ? -INFINITY : 0,
                        is_probability ? 1 : INFINITY, spread->figures);
    statistics_rank(&self->statistics, self->values, ranks);
    if (!is_probability || !gather(self, at, true))
        return;
    statistics_describe(&self->statistics, self->values, 0, 1, spread->complements);
    if (spread->figures[SPREAD_P50].value > 0.5)
        statistics_rank(&self->statistics, self->values, ranks);
}

static void add_influence(Spread *spread, Influence influence) {
    size_t place = spread->influence_count;
    for (; place > 0 && spread->influences[place - 1].share < influence.share; place--)
        if (place < MOST_INFLUENCES)
            spread->influences[place] = spread->influences[place - 1];
    if (place < MOST_INFLUENCES)
        spread->influences[place] = influence;
    spread->influence_count += spread->influence_count < MOST_INFLUENCES;
}

static void weigh_param(const Summing *self, const char *param, size_t spread_count) {
    const Sampling *sampling = self->sampling;
    Draw draw = {self->outcomes->study->settings.seed, sampling->asked, 0};
    for (; draw.number < sampling->count; draw.number++)
        self->bins[draw.number] = statistics_bin(&self->statistics, draw_share(&draw, param));
    for (size_t i = 0; i < spread_count; i++) {
        double share = statistics_influence(&self->statistics, self->bins, self->ranks + i * sampling->count);
        if (share > 0)
            add_influence(&sampling->spreads[i], (Influence){param, share});
    }
}

bool outcomes_sum_up(const Outcomes *outcomes, Sampling *sampling) {
    size_t times = sampling->time_count, per_point = sampling->measure_count * times;
    size_t spread_count = outcomes->point_count * per_point, count = sampling->count;
    for (size_t i = 0; i < spread_count; i++) {
        for (size_t figure = 0; figure < SPREAD_FIGURES; figure++)
            sampling->spreads[i].figures[figure] = (Estimate){NAN, NAN, NAN};
        for (size_t figure = 0; figure < SPREAD_CHANCE_MET; figure++)
            sampling->spreads[i].complements[figure] = (Estimate){NAN, NAN, NAN};
    }
    if (count < LEAST_SAMPLES)
        return true;
    Summing self = {outcomes, sampling, .values = calloc(count, sizeof(Estimate)),
                    .ranks = calloc(spread_count * count, sizeof(float)), .bins = calloc(count, 1)};
    bool has_memory = statistics_open(count, sampling->confidence, &self.statistics) && self.values &&
                      self.ranks && self.bins;
    for (size_t i = 0; has_memory && i < spread_count; i++)
        describe(&self, (Place){i / per_point, i % per_point / times, i % times}, &sampling->spreads[i],
                 self.ranks + i * count);
    for (size_t i = 0; has_memory && i < sampling->param_count; i++)
        weigh_param(&self, sampling->params[i], spread_count);
    free(self.statistics.sorted);
    free(self.values);
    free(self.ranks);
    free(self.bins);
    return has_memory;
}
