/* Lowers components, crews, policies, events and schedules to activities. */
#include "study/simulate/history/mechanism.h"

#include "base/array.h"

#define MOST_CLOCKS 4000000
#define STEEP_SHAPE 3.0 /* of a Weibull life that hardly ever ends early */

static void *allocate(Mechanism *m, size_t count, size_t size) {
    void *items = calloc(count + 1, size);
    m->formulas.is_short_of_memory |= !items;
    return items;
}

static Cell both(Formulas *f, Cell a, Cell b) {
    return formulas_binary(f, LANG_AND, a, b);
}

static Cell times(Formulas *f, Cell a, Cell b) {
    return formulas_binary(f, LANG_PRODUCT, a, b);
}

static Cell less(Formulas *f, Cell a, Cell b) {
    return formulas_binary(f, LANG_SUM, a, formulas_unary(f, LANG_NEGATE, b));
}

static Cell condition_or_true(Formulas *f, const LangExpr *condition) {
    return condition ? formulas_of(f, condition) : CELL_ONE;
}

/* ---- What actions read, and whether they draw ---- */

static bool prepare_probability(Formulas *f, LangProbability probability) {
    Cell value = formulas_of(f, probability.value), complement = formulas_of(f, probability.complement);
    return value != CELL_ZERO && complement != CELL_ZERO;
}

static bool prepare_block(Formulas *f, LangBlock block) {
    bool draws = false;
    for (size_t k = 0; k < block.count; k++) {
        const LangAction *action = &block.actions[k];
        if (action->kind == LANG_ASSIGN || action->kind == LANG_BRANCH)
            formulas_of(f, action->value);
        if (action->kind == LANG_DRAW)
            draws |= prepare_probability(f, action->probability);
        draws |= prepare_block(f, action->then);
        draws |= prepare_block(f, action->otherwise);
    }
    return draws;
}

/* Whether a reaction or a hook draws; any transition may set one off. */
static bool prepare_consequences(Mechanism *m) {
    const LangModel *model = m->model;
    bool draws = false;
    for (size_t i = 0; i < model->reaction_count; i++)
        draws |= prepare_block(&m->formulas, model->reactions[i].body);
    for (const LangPool *pool = model->pools; pool < model->pools + model->pool_count; pool++) {
        draws |= prepare_block(&m->formulas, pool->uncovered);
        for (size_t i = 0; i < pool->mode_count; i++) {
            draws |= prepare_block(&m->formulas, pool->modes[i].on_fail);
            draws |= prepare_block(&m->formulas, pool->modes[i].on_repair);
        }
    }
    return draws;
}

static bool prepare_failures(Mechanism *m, const LangPool *pool) {
    bool draws = pool->mode_count > 1 || !lang_is_constant(pool->modes[0].probability);
    for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++) {
        formulas_of(&m->formulas, mode->probability);
        draws |= prepare_probability(&m->formulas, mode->common_cause) &&
                 !lang_is_constant(mode->common_cause.value);
        draws |= prepare_probability(&m->formulas, mode->coverage);
        for (size_t i = 0; i < mode->propagation_count; i++)
            draws |= prepare_probability(&m->formulas, mode->propagations[i].probability);
        if (m->most_propagations < mode->propagation_count)
            m->most_propagations = mode->propagation_count;
    }
    return draws;
}

/* ---- Activities ---- */

static Activity *add_activity(Mechanism *m, ActivityKind kind, size_t index, LangPace pace, size_t units) {
    Activity *added = &m->activities[m->activity_count++];
    *added = (Activity){.kind = kind,
                        .index = (uint32_t)index,
                        .units = CELL_ONE,
                        .gate = CELL_ONE,
                        .share = CELL_ONE,
                        .rate = pace.law ? CELL_ONE : formulas_of(&m->formulas, pace.rate),
                        .law = pace.law,
                        .stages = pace.stages,
                        .has_clocks = pace.law || pace.stages > 1 || kind == ACTIVITY_SCHEDULE,
                        .first_clock = (uint32_t)m->clock_count,
                        .most_running = (uint32_t)units,
                        .team = NO_ACTIVITY,
                        .where = pace.rate ? &pace.rate->where : NULL};
    m->clock_count += added->has_clocks ? units : 0;
    return added;
}

static uint32_t number_of(const Mechanism *m, const Activity *activity) {
    return (uint32_t)(activity - m->activities);
}

/* One that runs while its guard holds, and starts anew after it has not. */
static Activity *add_single(Mechanism *m, ActivityKind kind, size_t index, LangPace pace, Cell guard) {
    Activity *added = add_activity(m, kind, index, pace, 1);
    added->units = guard;
    return added;
}

/* ---- Failures ---- */

static Activity *add_failure(Mechanism *m, ActivityKind kind, size_t index, LangPace pace, bool has_shocks) {
    Formulas *f = &m->formulas;
    const LangPool *pool = &m->model->pools[index];
    Activity *added = add_activity(m, kind, index, pace, pool->count);
    added->has_draws = prepare_failures(m, pool);
    added->first_weight = (uint32_t)m->weight_count;
    Cell sum = CELL_ZERO;
    for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++) {
        Cell weight = formulas_of(f, mode->probability);
        if (has_shocks) {
            LangProbability beta = mode->common_cause;
            weight = times(f, weight, formulas_of(f, kind == ACTIVITY_SHOCK ? beta.value : beta.complement));
            sum = formulas_binary(f, LANG_SUM, sum, weight);
        }
        m->weights[m->weight_count++] = weight;
    }
    added->rate = has_shocks ? times(f, added->rate, sum) : added->rate;
    return added;
}

static bool has_shocks(const LangPool *pool) {
    for (size_t i = 0; i < pool->mode_count; i++)
        if (!lang_is_constant(pool->modes[i].common_cause.value) ||
            pool->modes[i].common_cause.value->value != 0)
            return true;
    return false;
}

static void lower_failures(Mechanism *m, size_t index) {
    Formulas *f = &m->formulas;
    const LangPool *pool = &m->model->pools[index];
    PoolPlan *plan = &m->pools[index];
    *plan = (PoolPlan){
        NO_ACTIVITY, NO_ACTIVITY, false, condition_or_true(f, pool->alive),
        formulas_binary(f, LANG_OR, formulas_of(f, pool->dormant), formulas_of(f, m->model->dormant))};
    Cell working = f->inputs.working[index], on_duty = working;
    if (pool->active < pool->count)
        on_duty = formulas_binary(f, LANG_MIN, working, formulas_constant(f, pool->active));
    Cell in_service = both(f, plan->alive, formulas_unary(f, LANG_NOT, plan->dormant));
    if (pool->fail.rate) {
        Activity *life = add_failure(m, ACTIVITY_LIFE, index, pool->fail, has_shocks(pool));
        life->units = on_duty;
        life->gate = in_service;
        life->most_running = pool->active;
        bool may_wait = pool->dormant || pool->active < pool->count;
        if (life->law && may_wait &&
            (life->law->location > 0 || life->law->kind == LAW_LOGNORMAL || life->law->shape > STEEP_SHAPE))
            life->milestone = law_quantile(life->law, 0.5) / MILESTONES;
        plan->life = number_of(m, life);
        plan->has_clocks = life->has_clocks;
    }
    if (pool->standby.rate) {
        Activity *standby = add_failure(m, ACTIVITY_STANDBY, index, pool->standby, false);
        standby->units = formulas_if(
            f, working, formulas_if(f, plan->dormant, working, less(f, working, on_duty)), CELL_ZERO);
        standby->gate = plan->alive;
        plan->standby = number_of(m, standby);
        plan->has_clocks |= standby->has_clocks;
        formulas_watch(f, plan->dormant, plan->standby);
    }
    if (pool->fail.rate && has_shocks(pool)) {
        Activity *shock =
            add_failure(m, ACTIVITY_SHOCK, index, (LangPace){.rate = pool->fail.rate, .stages = 1}, true);
        shock->units = formulas_binary(f, LANG_MIN, on_duty, CELL_ONE);
        shock->gate = in_service;
    }
}

/* ---- Repairs ---- */

typedef struct {
    size_t crew;
    int32_t priority;
    uint32_t activity;
} CrewJob;

static int by_urgency(const void *left, const void *right) {
    const CrewJob *a = left, *b = right;
    if (a->crew != b->crew)
        return a->crew < b->crew ? -1 : 1;
    if (a->priority != b->priority)
        return a->priority > b->priority ? -1 : 1;
    return (a->activity > b->activity) - (a->activity < b->activity);
}

/* Units of one priority share the repairers that more urgent ones leave. `terms` is room for the jobs. */
static void share_crews(Mechanism *m, CrewJob *jobs, size_t count, Cell *terms) {
    Formulas *f = &m->formulas;
    qsort(jobs, count, sizeof *jobs, by_urgency);
    Cell left = CELL_ZERO;
    for (size_t first = 0, end = 0; first < count; first = end) {
        bool is_first = first == 0 || jobs[first - 1].crew != jobs[first].crew;
        uint32_t size = m->model->crews[jobs[first].crew].size;
        left = is_first ? formulas_constant(f, size) : left;
        for (;
             end < count && jobs[end].crew == jobs[first].crew && jobs[end].priority == jobs[first].priority;
             end++) {
            const Activity *repair = &m->activities[jobs[end].activity];
            terms[end] =
                repair->gate == CELL_ONE
                    ? repair->units
                    : formulas_if(f, repair->units, times(f, repair->units, repair->gate), CELL_ZERO);
        }
        Cell waiting = formulas_fold(f, LANG_SUM, terms + first, end - first);
        /* Unlike min(1, left / waiting), this does not change as the first unit fails. */
        Cell share = formulas_binary(
            f, LANG_DIVIDE, left,
            formulas_binary(f, LANG_MAX, waiting,
                            is_first && size > 0 ? left : formulas_binary(f, LANG_MAX, left, CELL_ONE)));
        for (size_t i = first; i < end; i++)
            m->activities[jobs[i].activity].share = times(f, m->activities[jobs[i].activity].share, share);
        if (end < count && jobs[end].crew == jobs[first].crew)
            left = formulas_binary(f, LANG_MAX, less(f, left, waiting), CELL_ZERO);
    }
}

static void lower_repairs(Mechanism *m) {
    const LangModel *model = m->model;
    Formulas *f = &m->formulas;
    CrewJob *jobs = allocate(m, f->inputs.first_mode[model->pool_count], sizeof *jobs);
    Cell *terms = allocate(m, f->inputs.first_mode[model->pool_count], sizeof *terms);
    size_t job_count = 0;
    for (size_t i = 0; jobs && i < model->pool_count; i++)
        for (uint32_t k = 0; k < model->pools[i].mode_count; k++) {
            const LangMode *mode = &model->pools[i].modes[k];
            size_t number = mechanism_mode(m, (LangPart){i, k});
            m->repairs[number] = mode->repair.rate ? (uint32_t)m->activity_count : NO_ACTIVITY;
            if (!mode->repair.rate)
                continue;
            Activity *repair = add_activity(m, ACTIVITY_REPAIR, i, mode->repair, model->pools[i].count);
            repair->mode = k;
            repair->units = f->inputs.in_mode[number];
            repair->gate = condition_or_true(f, mode->repair_when);
            if (mode->policy != LANG_NONE)
                repair->share = formulas_in_phase(f, mode->policy, PHASE_REPAIRING);
            if (mode->crew != LANG_NONE)
                jobs[job_count++] = (CrewJob){mode->crew, mode->priority, m->repairs[number]};
        }
    if (jobs && terms)
        share_crews(m, jobs, job_count, terms);
    free(jobs);
    free(terms);
}

static void form_teams(Mechanism *m) {
    uint32_t *team_of_share = allocate(m, m->formulas.count, sizeof *team_of_share); /* plus 1 */
    m->team_start = allocate(m, m->activity_count, sizeof *m->team_start);
    for (size_t i = 0; i < m->activity_count && !m->formulas.is_short_of_memory; i++) {
        Activity *activity = &m->activities[i];
        if (activity->share == CELL_ONE)
            continue;
        if (team_of_share[activity->share] == 0) {
            formulas_watch(&m->formulas, activity->share, (uint32_t)(m->activity_count + m->team_count));
            team_of_share[activity->share] = (uint32_t)++m->team_count;
        }
        activity->team = team_of_share[activity->share] - 1;
        m->team_start[activity->team + 1]++;
    }
    for (size_t team = 0; team < m->team_count; team++)
        m->team_start[team + 1] += m->team_start[team];
    free(team_of_share);
}

/* ---- Policies, reactions and the rest ---- */

/* The least number whose condition holds, or `count`. It overwrites the conditions. */
static Cell first_holding(Formulas *f, Cell *conditions, size_t count) {
    for (size_t i = 0; i < count; i++)
        conditions[i] = formulas_if(f, conditions[i], formulas_constant(f, (double)i),
                                    formulas_constant(f, (double)count));
    return formulas_fold(f, LANG_MIN, conditions, count);
}

/* Returns whether the policy is unsettled. */
static Cell lower_policy(Mechanism *m, size_t index) {
    Formulas *f = &m->formulas;
    const LangPolicy *policy = &m->model->policies[index];
    PolicyPlan *plan = &m->policies[index];
    Cell has_work = formulas_binary(f, LANG_GREATER, formulas_failed(f, policy->covered), CELL_ZERO);
    Cell phase = f->inputs.phases[index], is_idle = formulas_in_phase(f, index, PHASE_IDLE);
    Cell until = formulas_of(f, policy->until), idle = formulas_constant(f, PHASE_IDLE);
    Cell stops = both(f, formulas_in_phase(f, index, PHASE_REPAIRING),
                      both(f, formulas_of(f, policy->stop), formulas_unary(f, LANG_NOT, until)));
    Cell called = formulas_constant(f, policy->delay.rate ? PHASE_CALLED : PHASE_REPAIRING);
    Cell at_work = formulas_if(f, both(f, is_idle, until), called,
                               policy->stop ? formulas_if(f, stops, idle, phase) : phase);
    *plan = (PolicyPlan){NO_ACTIVITY, NO_ACTIVITY, formulas_if(f, has_work, at_work, idle)};
    if (policy->after.rate)
        plan->timer =
            number_of(m, add_single(m, ACTIVITY_TIMER, index, policy->after, both(f, is_idle, has_work)));
    if (policy->delay.rate)
        plan->delay = number_of(m, add_single(m, ACTIVITY_DELAY, index, policy->delay,
                                              formulas_in_phase(f, index, PHASE_CALLED)));
    return formulas_binary(f, LANG_NOT_EQUAL, plan->settled, phase);
}

/* Whether it can lead away from the fresh state. */
static bool does_harm(const LangModel *model, LangBlock block) {
    for (size_t k = 0; k < block.count; k++) {
        const LangAction *action = &block.actions[k];
        bool sets = action->kind == LANG_ASSIGN &&
                    !(lang_is_constant(action->value) &&
                      action->value->value == model->variables[action->variable].initial);
        if (sets || action->kind == LANG_FAIL_ONE || action->kind == LANG_FAIL_ALL ||
            action->kind == LANG_CRASH || does_harm(model, action->then) ||
            does_harm(model, action->otherwise))
            return true;
    }
    return false;
}

static void lower_rules(Mechanism *m) {
    const LangModel *model = m->model;
    Formulas *f = &m->formulas;
    Cell *conditions = allocate(m, model->policy_count + model->reaction_count, sizeof *conditions);
    if (!conditions)
        return;
    for (size_t i = 0; i < model->policy_count; i++)
        conditions[i] = lower_policy(m, i);
    m->next_policy = first_holding(f, conditions, model->policy_count);
    for (size_t i = 0; i < model->reaction_count; i++)
        conditions[i] = formulas_of(f, model->reactions[i].condition);
    m->next_reaction = first_holding(f, conditions, model->reaction_count);
    free(conditions);
    for (size_t i = 0; i < model->event_count; i++) {
        const LangEvent *event = &model->events[i];
        Cell guard = formulas_if(f, f->inputs.crashed, CELL_ZERO, formulas_of(f, event->guard));
        Activity *added = add_single(m, ACTIVITY_EVENT, i, event->pace, guard);
        added->has_draws = prepare_block(f, event->body);
        if (added->law && !lang_is_constant(event->guard) && does_harm(model, event->body))
            added->milestone = law_quantile(added->law, 0.5) / MILESTONES;
    }
    if (model->restore.rate)
        add_single(m, ACTIVITY_RESTORE, 0, model->restore, f->inputs.crashed);
    for (size_t i = 0; i < model->schedule_count; i++) {
        Activity *schedule = add_activity(m, ACTIVITY_SCHEDULE, i, (LangPace){.stages = 1}, 1);
        schedule->has_draws = prepare_block(f, model->schedules[i].body);
        schedule->where = &model->schedules[i].where;
    }
}

/* Most events of most models are such, and a large model's declarations would not fit the processor's cache.
 */
static void find_simple(Mechanism *m, Activity *activity) {
    if (activity->kind > ACTIVITY_STANDBY)
        return;
    LangPart part = {activity->index, activity->mode};
    const LangPool *pool = &m->model->pools[part.pool];
    const LangMode *mode = &pool->modes[part.mode];
    size_t number = mechanism_mode(m, part);
    uint32_t repair = m->repairs[number];
    if (m->pools[part.pool].has_clocks || (repair != NO_ACTIVITY && m->activities[repair].has_clocks))
        return;
    size_t tally = number + (activity->kind == ACTIVITY_REPAIR ? m->repair_tally : 0);
    activity->cells = mechanism_cells(m, part);
    if (activity->kind == ACTIVITY_REPAIR)
        activity->is_simple = mode->on_repair.count == 0;
    else
        activity->is_simple = !activity->has_draws && mode->on_fail.count == 0 &&
                              mode->propagation_count == 0 &&
                              formulas_of(&m->formulas, mode->coverage.complement) == CELL_ZERO;
    activity->is_simple &= m->first_charge[tally] == m->first_charge[tally + 1];
}

static void lower_model(Mechanism *m) {
    const LangModel *model = m->model;
    Formulas *f = &m->formulas;
    Cell is_down = formulas_unary(f, LANG_NOT, formulas_of(f, model->up));
    m->down = formulas_if(f, f->inputs.crashed, model->is_crash_up ? CELL_ZERO : CELL_ONE, is_down);
    lower_repairs(m);
    for (size_t i = 0; i < model->pool_count; i++)
        lower_failures(m, i);
    lower_rules(m);
    bool consequences_draw = prepare_consequences(m);
    for (size_t i = 0; i < model->initial_count; i++)
        prepare_block(f, model->initials[i].body);
    for (size_t i = 0; i < model->pool_count; i++)
        m->has_failed_starts |= lang_may_start_failed(&model->pools[i]);
    m->avoided = formulas_of(f, model->avoid);
    gauges_build(m);
    form_teams(m);
    for (uint32_t i = 0; i < m->activity_count && !f->is_short_of_memory; i++) {
        Activity *activity = &m->activities[i];
        find_simple(m, activity);
        activity->has_draws |= consequences_draw;
        formulas_watch(f, activity->units, i);
        formulas_watch(f, activity->gate, i);
        formulas_watch(f, activity->rate, i);
    }
}

static bool number_leaves(Mechanism *m) {
    size_t pools = m->model->pool_count;
    uint32_t *next = allocate(m, pools + 1, sizeof *next); /* for each pool, and then for the rest */
    m->activity_of_leaf = allocate(m, m->activity_count, sizeof *m->activity_of_leaf);
    for (size_t i = 0; next && i < m->activity_count && m->activities[i].kind <= ACTIVITY_SHOCK; i++)
        next[m->activities[i].index + 1]++;
    for (size_t pool = 0; next && pool < pools; pool++)
        next[pool + 1] += next[pool];
    for (uint32_t i = 0; next && m->activity_of_leaf && i < m->activity_count; i++) {
        Activity *activity = &m->activities[i];
        activity->leaf = next[activity->kind <= ACTIVITY_SHOCK ? activity->index : pools]++;
        m->activity_of_leaf[activity->leaf] = i;
    }
    free(next);
    return !m->formulas.is_short_of_memory;
}

static bool number_clocks(Mechanism *m) {
    m->activity_of_clock = allocate(m, m->clock_count, sizeof *m->activity_of_clock);
    for (uint32_t i = 0; m->activity_of_clock && i < m->activity_count; i++) {
        size_t end = i + 1 < m->activity_count ? m->activities[i + 1].first_clock : m->clock_count;
        for (size_t clock = m->activities[i].first_clock; clock < end; clock++)
            m->activity_of_clock[clock] = i;
    }
    return m->activity_of_clock != NULL;
}

upk_status mechanism_create(const LangModel *model, const Gauge *gauges, size_t gauge_count, Mechanism *m,
                            Failure *failure) {
    *m = (Mechanism){.model = model, .gauge_count = gauge_count};
    formulas_begin(&m->formulas, model);
    if (m->formulas.is_short_of_memory)
        return FAIL_NO_MEMORY(failure);
    size_t modes = m->formulas.inputs.first_mode[model->pool_count];
    size_t most = modes + 3 * model->pool_count + 2 * model->policy_count + model->event_count + 1 +
                  model->schedule_count;
    m->activities = allocate(m, most, sizeof *m->activities);
    m->weights = allocate(m, 3 * modes, sizeof *m->weights);
    m->pools = allocate(m, model->pool_count, sizeof *m->pools);
    m->repairs = allocate(m, modes, sizeof *m->repairs);
    m->policies = allocate(m, model->policy_count, sizeof *m->policies);
    m->gauges = allocate(m, gauge_count, sizeof *m->gauges);
    if (m->formulas.is_short_of_memory)
        return FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < gauge_count; i++)
        m->gauges[i] = gauges[i];
    lower_model(m);
    if (m->clock_count > MOST_CLOCKS)
        return FAIL(failure, UPK_LIMIT,
                    "a simulation would need %zu clocks, one for each unit whose life or repair is not "
                    "exponential; the limit is %d",
                    m->clock_count, MOST_CLOCKS);
    return number_clocks(m) && number_leaves(m) &&
                   formulas_finish(&m->formulas, m->activity_count + m->team_count)
               ? UPK_OK
               : FAIL_NO_MEMORY(failure);
}

void mechanism_free(Mechanism *m) {
    formulas_free(&m->formulas);
    free(m->activities);
    free(m->activity_of_clock);
    free(m->activity_of_leaf);
    free(m->weights);
    free(m->pools);
    free(m->repairs);
    free(m->policies);
    free(m->team_start);
    free(m->gauges);
    free(m->charges);
    free(m->first_charge);
    free(m->varying);
}
