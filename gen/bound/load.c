#include "gen/bound/load.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    RangeFinder *ranges;
    ModelLoad *load;
} LoadSurvey;

static double most(const LoadSurvey *survey, const LangExpr *rate) {
    return fmax(0, range_of(survey->ranges, rate).upper);
}

/* Where a rate has no bound, the product with 0 is still 0. */
static double times(double rate, double factor) {
    return rate > 0 && factor > 0 ? rate * factor : 0;
}

static double thinned(const LoadSurvey *survey, double rate, const LangExpr *probability) {
    return times(rate, fmin(1, most(survey, probability)));
}

static void add_failures(const LoadSurvey *survey, LangPart part, double hit_rate, double unit_rate) {
    ModeLoad *mode = &survey->load->modes[survey->load->first_mode[part.pool] + part.mode];
    mode->units = survey->ranges->model->pools[part.pool].count;
    mode->hit_rate += hit_rate;
    mode->unit_rate += unit_rate;
}

static void add_whole_pools(const LoadSurvey *survey, LangParts parts, double rate) {
    for (size_t i = 0; i < parts.count; i++)
        add_failures(survey, parts.items[i], rate,
                     times(rate, survey->ranges->model->pools[parts.items[i].pool].count));
}

static void survey_block(const LoadSurvey *survey, LangBlock block, double rate);

/* At most `active` units fail at the rate in service; spares, and all while dormant, at the standby rate. A
 * shock comes out of the serving units' own rate, so it adds only the spares that it takes along. An
 * uncovered failure leaves no work, and a propagated one draws nothing further. */
static void survey_pool(const LoadSurvey *survey, size_t index) {
    const LangModel *model = survey->ranges->model;
    const LangPool *pool = &model->pools[index];
    double in_service = most(survey, pool->fail.rate);
    double standing_by = most(survey, pool->standby.rate);
    double spares = pool->count - pool->active;
    double hit_rate = times(fmax(in_service, standing_by), pool->active) + times(standing_by, spares);
    for (size_t m = 0; m < pool->mode_count; m++) {
        const LangMode *mode = &pool->modes[m];
        double unit_rate = hit_rate + times(thinned(survey, in_service, mode->common_cause.value), spares);
        double mode_rate = thinned(survey, hit_rate, mode->probability);
        if (mode->initially_failed > 0)
            add_failures(survey, (LangPart){index, m}, 0, 0);
        double uncovered = thinned(survey, mode_rate, mode->coverage.complement);
        if (pool->uncovered.count == 0)
            survey->load->crash_rate += uncovered;
        else if (uncovered > 0)
            survey_block(survey, pool->uncovered, uncovered);
        if (thinned(survey, mode_rate, mode->coverage.value) == 0)
            continue;
        add_failures(survey, (LangPart){index, m}, mode_rate, thinned(survey, unit_rate, mode->probability));
        for (size_t i = 0; i < mode->propagation_count; i++) {
            double rate = thinned(survey, mode_rate, mode->propagations[i].probability.value);
            if (rate > 0)
                add_whole_pools(survey, mode->propagations[i].targets, rate);
        }
    }
}

/* Each action adds its own failures, so a unit that is failed, repaired and failed again counts twice.
 * Repairs and `start repair` only shorten the work. Initial actions have the rate 0, and just mark what can
 * be failed. A probability that reads a strayed variable may pass its range, but then nothing is proved at
 * all. */
static void survey_block(const LoadSurvey *survey, LangBlock block, double rate) {
    for (size_t i = 0; i < block.count; i++) {
        const LangAction *action = &block.actions[i];
        switch (action->kind) {
        case LANG_ASSIGN: survey->load->sets_variables = true; break;
        case LANG_BRANCH:
            survey_block(survey, action->then, rate);
            survey_block(survey, action->otherwise, rate);
            break;
        case LANG_DRAW:
            survey_block(survey, action->then, thinned(survey, rate, action->probability.value));
            survey_block(survey, action->otherwise, thinned(survey, rate, action->probability.complement));
            break;
        case LANG_FAIL_ONE: add_failures(survey, action->parts.items[0], rate, rate); break;
        case LANG_FAIL_ALL: add_whole_pools(survey, action->parts, rate); break;
        case LANG_REPAIR_ONE:
        case LANG_REPAIR_ALL: survey->load->events_repair |= rate > 0; break;
        case LANG_RENEW:
        /* Even at the start, since nothing fails in the copy that has crashed. */
        case LANG_RESET: survey->load->events_repair = true; break;
        case LANG_START_REPAIR: break;
        case LANG_CRASH:
            survey->load->crash_rate += rate;
            survey->load->starts_crashed |= rate == 0;
            break;
        }
    }
}

bool load_find(RangeFinder *ranges, ModelLoad *load) {
    const LangModel *model = ranges->model;
    *load = (ModelLoad){0};
    for (size_t pool = 0; pool < model->pool_count; pool++)
        load->count += model->pools[pool].mode_count;
    load->modes = calloc(load->count + 1, sizeof *load->modes);
    load->first_mode = calloc(model->pool_count + 1, sizeof *load->first_mode);
    if (!load->modes || !load->first_mode)
        return false;
    for (size_t pool = 0, next = 0; pool < model->pool_count; pool++) {
        load->first_mode[pool] = next;
        for (size_t mode = 0; mode < model->pools[pool].mode_count; mode++)
            load->modes[next++].mode = &model->pools[pool].modes[mode];
    }
    LoadSurvey survey = {ranges, load};
    for (size_t pool = 0; pool < model->pool_count; pool++)
        survey_pool(&survey, pool);
    for (size_t i = 0; i < model->event_count; i++)
        survey_block(&survey, model->events[i].body, most(&survey, model->events[i].pace.rate));
    for (size_t i = 0; i < model->initial_count; i++)
        survey_block(&survey, model->initials[i].body, 0);
    return true;
}

static int by_policy_then_work(const void *left, const void *right) {
    const ModeLoad *a = left;
    const ModeLoad *b = right;
    if (a->mode->policy != b->mode->policy)
        return a->mode->policy < b->mode->policy ? -1 : 1;
    if (a->work != b->work)
        return a->work > b->work ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

void load_sort(RangeFinder *ranges, ModelLoad *load) {
    size_t kept = 0;
    for (size_t i = 0; i < load->count; i++) {
        load->modes[i].work = range_mean_time(ranges, load->modes[i].mode->repair.rate);
        load->modes[i].place = i;
        if (load->modes[i].units > 0)
            load->modes[kept++] = load->modes[i];
    }
    load->count = kept;
    qsort(load->modes, kept, sizeof *load->modes, by_policy_then_work);
}

void load_free(ModelLoad *load) {
    free(load->modes);
    free(load->first_mode);
}
