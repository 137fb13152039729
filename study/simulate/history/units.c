/* Moves units between working and failed, with their clocks. */
#include "study/simulate/history/history.h"

/* The spare that is furthest on takes over from a unit on duty. */
static void retire(Stepper *s, size_t pool, uint32_t unit, uint32_t working) {
    const PoolPlan *plan = &s->mechanism->pools[pool];
    uint32_t active = s->mechanism->model->pools[pool].active;
    if (unit == ANY_UNIT)
        unit = active == 0 ? clocks_furthest(s, plan->standby, 0, working)
                           : clocks_furthest(s, plan->life, 0, working < active ? working : active);
    uint32_t heir =
        unit < active && working > active ? clocks_furthest(s, plan->standby, active, working) : working - 1;
    clocks_remove(s, (Move){plan->life, unit, false}, heir);
    clocks_remove(s, (Move){plan->standby, unit, false}, heir);
}

static void enlist(Stepper *s, size_t pool, double count) {
    const PoolPlan *plan = &s->mechanism->pools[pool];
    for (uint32_t i = 0; plan->has_clocks && i < count; i++) {
        clocks_add(s, plan->life);
        clocks_add(s, plan->standby);
    }
}

/* NO_ACTIVITY unless it has clocks. */
static uint32_t timed_repair(const Mechanism *m, LangPart part) {
    uint32_t repair = m->repairs[mechanism_mode(m, part)];
    return repair != NO_ACTIVITY && m->activities[repair].has_clocks ? repair : NO_ACTIVITY;
}

void units_fail(Stepper *s, LangPart part, uint32_t unit, double count) {
    const Mechanism *m = s->mechanism;
    uint32_t working = (uint32_t)s->h->values[m->formulas.inputs.working[part.pool]];
    uint32_t repair = timed_repair(m, part);
    for (uint32_t i = 0; m->pools[part.pool].has_clocks && i < count; i++)
        retire(s, part.pool, count == working ? working - i - 1 : unit, working - i);
    for (uint32_t i = 0; repair != NO_ACTIVITY && i < count; i++)
        clocks_add(s, repair);
    units_shift(s, mechanism_cells(s->mechanism, part), count);
}

void units_repair(Stepper *s, LangPart part, uint32_t unit, double count) {
    uint32_t repair = timed_repair(s->mechanism, part);
    if (repair != NO_ACTIVITY && count > 1) {
        clocks_clear(s, repair);
    } else if (repair != NO_ACTIVITY) {
        uint32_t jobs = s->h->pacings[repair].count;
        clocks_remove(s, (Move){repair, unit == ANY_UNIT ? clocks_furthest(s, repair, 0, jobs) : unit, false},
                      jobs - 1);
    }
    enlist(s, part.pool, count);
    units_shift(s, mechanism_cells(s->mechanism, part), -count);
}

void units_renew(Stepper *s, size_t pool) {
    const PoolPlan *plan = &s->mechanism->pools[pool];
    clocks_clear(s, plan->life);
    clocks_clear(s, plan->standby);
    enlist(s, pool, s->h->values[s->mechanism->formulas.inputs.working[pool]]);
}

void units_reset(Stepper *s, size_t pool, bool is_crash) {
    const Mechanism *m = s->mechanism;
    const Inputs *inputs = &m->formulas.inputs;
    double *values = s->h->values, count = m->model->pools[pool].count;
    for (size_t mode = inputs->first_mode[pool]; mode < inputs->first_mode[pool + 1]; mode++) {
        clocks_clear(s, m->repairs[mode]);
        s->h->head->failed -= (uint32_t)values[inputs->in_mode[mode]];
        history_set(s, inputs->in_mode[mode], 0);
    }
    evaluator_set(&s->evaluator, values, inputs->working[pool], is_crash ? 0 : count);
    evaluator_set(&s->evaluator, values, inputs->failed[pool], is_crash ? count : 0);
    units_renew(s, pool);
}
