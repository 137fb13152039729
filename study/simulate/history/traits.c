#include "study/simulate/history/traits.h"

#include <stdlib.h>

/* What the model's actions can do. The arrays give the shortest period of a schedule that surely does it, or
 * INFINITY if only some other action does, or 0 if none does. */
typedef struct {
    const Mechanism *mechanism;
    double *repaired; /* [all modes] */
    double *started;  /* [policy_count] */
    bool crashes;
} Reach;

static void note(double *known, double period) {
    *known = *known == 0 ? period : fmin(*known, period);
}

/* Returns whether the block does more than fail units. */
static bool survey_block(Reach *reach, LangBlock block, double period) {
    const Mechanism *m = reach->mechanism;
    bool does_more = false;
    for (size_t k = 0; k < block.count; k++) {
        const LangAction *action = &block.actions[k];
        bool repairs =
            action->kind == LANG_REPAIR_ONE || action->kind == LANG_REPAIR_ALL || action->kind == LANG_RESET;
        for (size_t i = 0; repairs && i < action->parts.count; i++) {
            LangPart part = action->parts.items[i];
            for (size_t mode = 0; mode < m->model->pools[part.pool].mode_count; mode++)
                if (part.mode == LANG_ALL_MODES || part.mode == mode)
                    note(&reach->repaired[mechanism_mode(m, (LangPart){part.pool, mode})], period);
        }
        for (size_t i = 0; action->kind == LANG_START_REPAIR && i < action->policies.count; i++)
            note(&reach->started[action->policies.items[i]], period);
        reach->crashes |= action->kind == LANG_CRASH;
        does_more |= repairs || action->kind == LANG_ASSIGN || action->kind == LANG_START_REPAIR;
        does_more |= survey_block(reach, action->then, INFINITY);
        does_more |= survey_block(reach, action->otherwise, INFINITY);
    }
    return does_more;
}

static void survey_model(Reach *reach) {
    const LangModel *model = reach->mechanism->model;
    for (size_t i = 0; i < model->schedule_count; i++)
        survey_block(reach, model->schedules[i].body, model->schedules[i].period);
    for (size_t i = 0; i < model->event_count; i++)
        survey_block(reach, model->events[i].body, INFINITY);
    for (size_t i = 0; i < model->reaction_count; i++)
        survey_block(reach, model->reactions[i].body, INFINITY);
    for (size_t i = 0; i < model->initial_count; i++)
        survey_block(reach, model->initials[i].body, INFINITY);
    for (const LangPool *pool = model->pools; pool < model->pools + model->pool_count; pool++) {
        survey_block(reach, pool->uncovered, INFINITY);
        for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++) {
            survey_block(reach, mode->on_fail, INFINITY);
            survey_block(reach, mode->on_repair, INFINITY);
            const LangExpr *uncovered = mode->coverage.complement;
            reach->crashes |=
                pool->uncovered.count == 0 && !(lang_is_constant(uncovered) && uncovered->value == 0);
        }
    }
}

double traits_mean_time(const Stepper *s, const Activity *activity) {
    if (activity->kind == ACTIVITY_SCHEDULE)
        return s->mechanism->model->schedules[activity->index].period;
    double rate = s->fresh.values[activity->rate];
    return activity->law ? law_mean(activity->law) : rate > 0 ? 1 / rate : 0;
}

static double exposure_of(const Stepper *s, const Reach *reach, LangPart part) {
    const Mechanism *m = s->mechanism;
    const LangMode *mode = &m->model->pools[part.pool].modes[part.mode];
    size_t number = mechanism_mode(m, part);
    double visit = reach->repaired[number] > 0 ? reach->repaired[number] : INFINITY;
    if (!mode->repair.rate || mode->repair_when ||
        (mode->crew != LANG_NONE && m->model->crews[mode->crew].size == 0))
        return visit;
    double wait = 0;
    if (mode->policy != LANG_NONE) {
        uint32_t timer = m->policies[mode->policy].timer;
        wait = reach->started[mode->policy] > 0 ? reach->started[mode->policy] : INFINITY;
        wait = timer == NO_ACTIVITY ? wait : fmin(wait, traits_mean_time(s, &m->activities[timer]));
    }
    return fmin(visit, wait + traits_mean_time(s, &m->activities[m->repairs[number]]));
}

static bool is_lasting(const Reach *reach, LangPart part) {
    size_t number = mechanism_mode(reach->mechanism, part);
    return reach->mechanism->repairs[number] == NO_ACTIVITY && reach->repaired[number] == 0;
}

/* Returns whether some unit is never repaired. */
static bool find_exposures(const Stepper *s, const Reach *reach, Traits *traits) {
    const Mechanism *m = s->mechanism;
    bool has_lasting = false;
    for (size_t i = 0; i < m->model->pool_count; i++)
        for (size_t mode = 0; mode < m->model->pools[i].mode_count; mode++) {
            traits->exposures[i] = fmax(traits->exposures[i], exposure_of(s, reach, (LangPart){i, mode}));
            has_lasting |= is_lasting(reach, (LangPart){i, mode}) &&
                           (m->pools[i].life != NO_ACTIVITY || m->pools[i].standby != NO_ACTIVITY);
            traits->has_waiting_failures |= isinf(traits->exposures[i]);
        }
    return has_lasting;
}

/* Of two chances, the smaller that is not 0. */
static double rarer(double a, double b) {
    return a > 0 && b > 0 ? fmin(a, b) : fmax(a, b);
}

/* In the fresh state; one that is 0 there, but need not stay so, is taken as 1. */
static double chance_of(const Stepper *s, const LangExpr *probability) {
    double value = s->fresh.values[s->mechanism->formulas.of_expr[probability->id] - 1];
    return value > 0 || lang_is_constant(probability) ? value : 1;
}

static bool any_is_lasting(const Reach *reach, LangParts parts) {
    for (size_t i = 0; i < parts.count; i++)
        if (is_lasting(reach, parts.items[i]))
            return true;
    return false;
}

/* The chance of the rarest way in which the block fails a unit for good, or 0. */
static double ruin_in_block(const Stepper *s, const Reach *reach, LangBlock block) {
    double least = 0;
    for (size_t k = 0; k < block.count; k++) {
        const LangAction *action = &block.actions[k];
        double then = ruin_in_block(s, reach, action->then);
        double otherwise = ruin_in_block(s, reach, action->otherwise);
        if (action->kind == LANG_DRAW) {
            then *= chance_of(s, action->probability.value);
            otherwise *= chance_of(s, action->probability.complement);
        }
        bool fails =
            (action->kind == LANG_FAIL_ONE || action->kind == LANG_FAIL_ALL) && !action->is_uncovered;
        least = rarer(least, fails ? any_is_lasting(reach, action->parts) : rarer(then, otherwise));
    }
    return least;
}

/* The same for the end of an activity. */
static double ruin_in(const Stepper *s, const Reach *reach, const Activity *activity) {
    const LangModel *model = s->mechanism->model;
    if (activity->kind == ACTIVITY_EVENT)
        return ruin_in_block(s, reach, model->events[activity->index].body);
    if (activity->kind == ACTIVITY_SCHEDULE)
        return ruin_in_block(s, reach, model->schedules[activity->index].body);
    if (activity->kind != ACTIVITY_LIFE && activity->kind != ACTIVITY_STANDBY)
        return 0;
    const LangPool *pool = &model->pools[activity->index];
    double least = 0;
    for (size_t i = 0; i < pool->mode_count; i++) {
        const LangMode *mode = &pool->modes[i];
        double ruin =
            rarer(is_lasting(reach, (LangPart){activity->index, i}), ruin_in_block(s, reach, mode->on_fail));
        for (size_t k = 0; k < mode->propagation_count; k++)
            if (any_is_lasting(reach, mode->propagations[k].targets))
                ruin = rarer(ruin, chance_of(s, mode->propagations[k].probability.value));
        least = rarer(least, ruin * chance_of(s, mode->probability));
    }
    return least;
}

/* An exponential failure that is soon repaired leaves no trace, however long it takes to come. */
static double memory_of(const Stepper *s, Reach *reach, const Traits *traits, const Activity *activity) {
    const LangModel *model = s->mechanism->model;
    double mean = traits_mean_time(s, activity);
    if (activity->kind == ACTIVITY_SCHEDULE)
        return fmax(mean, model->schedules[activity->index].first);
    if (activity->law)
        return law_mean_square(activity->law) / mean;
    if (activity->has_clocks)
        return mean;
    if (activity->kind == ACTIVITY_EVENT)
        return survey_block(reach, model->events[activity->index].body, INFINITY) ? mean : 0;
    if (!activity_is_failure(activity))
        return mean;
    if (activity->kind == ACTIVITY_SHOCK || isfinite(traits->exposures[activity->index]))
        return 0;
    const LangPool *pool = &model->pools[activity->index];
    /* Cold spares fail one after the other, and the margin for the warm-up covers only a few. */
    return mean * fmax(1, pool->count / (4.0 * fmax(pool->active, 1)));
}

static upk_status try_start(Stepper *s, Traits *traits, Failure *failure) {
    const Mechanism *m = s->mechanism;
    History h;
    if (!history_create(s, &h))
        return FAIL_NO_MEMORY(failure);
    history_start(s, &h);
    upk_status status = s->fault.kind == FAULT_NONE ? UPK_OK : stepper_fail(s, failure);
    traits->has_random_start = s->has_drawn;
    traits->start_hash = h.head->hash;
    traits->may_regenerate &= !s->has_drawn && m->model->schedule_count == 0;
    for (size_t i = 0; i < m->activity_count; i++)
        if (m->activities[i].law && (h.pacings[i].count > 0 || activity_is_failure(&m->activities[i])))
            traits->may_regenerate = false;
    history_free(&h);
    return status;
}

upk_status traits_find(Stepper *s, Traits *traits, Failure *failure) {
    const Mechanism *m = s->mechanism;
    const LangModel *model = m->model;
    size_t modes = m->formulas.inputs.first_mode[model->pool_count];
    *traits =
        (Traits){.shortest_repair = INFINITY, .exposures = calloc(model->pool_count + 1, sizeof(double))};
    Reach reach = {m, calloc(modes + model->policy_count + 1, sizeof(double)), NULL, false};
    if (!reach.repaired || !traits->exposures) {
        free(reach.repaired);
        return FAIL_NO_MEMORY(failure);
    }
    reach.started = reach.repaired + modes;
    survey_model(&reach);
    traits->may_regenerate = !find_exposures(s, &reach, traits);
    traits->may_crash_for_good = reach.crashes && !model->restore.rate;
    traits->is_never_down = lang_is_constant(model->up) && model->up->value != 0 && !reach.crashes;
    for (const Activity *activity = m->activities; activity < m->activities + m->activity_count; activity++) {
        double mean = traits_mean_time(s, activity);
        traits->memory = fmax(traits->memory, memory_of(s, &reach, traits, activity));
        double ruin = reach.crashes ? 0 : ruin_in(s, &reach, activity); /* a restoration repairs all */
        traits->decay = fmax(traits->decay, ruin > 0 ? mean / ruin : 0);
        if (mean > 0 && !activity_is_failure(activity))
            traits->shortest_repair = fmin(traits->shortest_repair, mean);
    }
    free(reach.repaired);
    return try_start(s, traits, failure);
}
