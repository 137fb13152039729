#include "study/simulate/estimate/sample.h"

#include "study/question/batch.h"

#include <stdlib.h>

typedef struct {
    uint64_t cost, events;
    bool has_wandered;
} Effort;

typedef struct {
    const Sample *sample;
    uint64_t histories;
    size_t sum_count, gauge_count;
    double *sums;  /* [GROUPS][sum_count] */
    uint8_t *seen; /* [GROUPS][gauge_count] */
    Effort efforts[GROUPS];
} Round;

static upk_status run_group(void *data, size_t group, const Settings *settings, bool *wants_more,
                            Failure *failure) {
    Round *round = data;
    const Sample *sample = round->sample;
    const Guide *guide = sample->tactic->splits ? &sample->tactic->guide : NULL;
    *wants_more = false;
    Walker w;
    if (!walker_create(sample->trial, guide, &settings->listener, &w)) {
        walker_free(&w);
        return FAIL_NO_MEMORY(failure);
    }
    w.stepper.random = random_stream(sample->seed, sample->rounds * GROUPS + group);
    if (sample->stretch > 0)
        w.stretch = sample->stretch * (1 + random_uniform(&w.stepper.random));
    walker_run(&w, round->histories);
    walker_close(&w);
    memcpy(round->sums + group * round->sum_count, w.sums, round->sum_count * sizeof *w.sums);
    memcpy(round->seen + group * round->gauge_count, w.seen, round->gauge_count);
    round->efforts[group] =
        (Effort){w.stepper.evaluator.cost, w.stepper.event_count, w.state == WALK_WANDERED};
    upk_status status = walker_status(&w, failure);
    walker_free(&w);
    return status;
}

static void pack_group(void *data, size_t group, Bytes *bytes) {
    const Round *round = data;
    bytes_put(bytes, round->sums + group * round->sum_count, round->sum_count * sizeof *round->sums);
    bytes_put(bytes, round->seen + group * round->gauge_count, round->gauge_count);
    BYTES_PUT(bytes, round->efforts[group].cost);
    BYTES_PUT(bytes, round->efforts[group].events);
    BYTES_PUT(bytes, round->efforts[group].has_wandered);
}

static void unpack_group(void *data, size_t group, Bytes *bytes) {
    Round *round = data;
    bytes_take(bytes, round->sums + group * round->sum_count, round->sum_count * sizeof *round->sums);
    bytes_take(bytes, round->seen + group * round->gauge_count, round->gauge_count);
    BYTES_TAKE(bytes, round->efforts[group].cost);
    BYTES_TAKE(bytes, round->efforts[group].events);
    BYTES_TAKE(bytes, round->efforts[group].has_wandered);
}

static uint64_t digest_with(uint64_t digest, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return random_mix(digest ^ bits);
}

/* A deadline sways the size of a round, and how far the pilots came. */
static uint64_t digest_of(const Round *round) {
    const Sample *sample = round->sample;
    const Guide *guide = &sample->tactic->guide;
    uint64_t digest =
        digest_with(random_mix(sample->seed ^ round->histories) + sample->rounds, sample->stretch);
    for (size_t i = 0; i < sample->trial->time_count; i++)
        digest = digest_with(digest, sample->trial->times[i]);
    for (size_t i = 0; sample->tactic->splits && i < guide->keys.count; i++)
        digest = digest_with(digest, guide->classes[i].level);
    return digest + round->sum_count;
}

static void add_round(Sample *sample, const Round *round) {
    size_t count = round->sum_count;
    double *all = sample->sums + GROUPS * count;
    memset(all, 0, count * sizeof *all);
    for (size_t group = 0; group < GROUPS; group++) {
        for (size_t i = 0; i < count; i++)
            all[i] += sample->sums[group * count + i] += round->sums[group * count + i];
        for (size_t i = 0; i < round->gauge_count; i++)
            sample->tactic->seen[i] |= round->seen[group * round->gauge_count + i];
        sample->cost += (double)round->efforts[group].cost;
        sample->events += round->efforts[group].events;
        sample->has_wandered |= round->efforts[group].has_wandered;
    }
    sample->histories += round->histories;
    sample->rounds++;
}

upk_status sample_extend(Sample *sample, uint64_t histories, const Settings *settings, Failure *failure) {
    size_t count = trial_sum_count(sample->trial), gauges = sample->trial->mechanism->gauge_count;
    Round round = {sample,
                   histories,
                   count,
                   gauges,
                   .sums = malloc(GROUPS * count * sizeof(double)),
                   .seen = malloc(GROUPS * gauges)};
    if (!sample->sums)
        sample->sums = calloc((GROUPS + 1) * count, sizeof *sample->sums);
    Batch batch = {.task = "simulating",
                   .count = GROUPS,
                   .job = run_group,
                   .data = &round,
                   .pack = pack_group,
                   .unpack = unpack_group,
                   .key = digest_of(&round)};
    upk_status status = round.sums && round.seen && sample->sums ? batch_run(&batch, settings, failure)
                                                                 : FAIL_NO_MEMORY(failure);
    if (status == UPK_OK)
        add_round(sample, &round);
    free(round.sums);
    free(round.seen);
    return status;
}

void sample_clear(Sample *sample) {
    memset(sample->sums, 0, (GROUPS + 1) * trial_sum_count(sample->trial) * sizeof *sample->sums);
    sample->histories = 0;
    sample->cost = 0;
}

void sample_free(Sample *sample) {
    free(sample->sums);
}
