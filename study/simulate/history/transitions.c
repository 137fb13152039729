/* One transition: the activity's own effect, then hooks, reactions and policies, as docs/language.md has
 * them. A function that returns bool gives false where the transition's actions end, at a crash or a fault.
 */
#include "study/simulate/history/history.h"

#define MOST_NESTING (LANG_MAX_DEPTH + 500)
enum { MOVE_COST = 45, ACTION_COST = 8 };

static bool run_block(Stepper *s, LangBlock block);

void stepper_fault(Stepper *s, Fault found) {
    if (s->fault.kind == FAULT_NONE)
        s->fault = found;
}

void stepper_fault_in(Stepper *s, Fault found) {
    const Formulas *f = &s->mechanism->formulas;
    const LangExpr *source = formulas_fault(f, found.value);
    if (source && source->op == LANG_CONNECTED) {
        double number = s->h->values[f->of_expr[source->operands[0]->id] - 1];
        if (formulas_vertex(&f->model->graphs[source->index], number) != LANG_NONE)
            number = s->h->values[f->of_expr[source->operands[1]->id] - 1];
        found = (Fault){FAULT_VERTEX, &source->where, number, source->index};
    } else if (source && source->tape) {
        found = (Fault){.kind = FAULT_DIGITS, .where = &source->where};
    } else if (source) {
        double index = s->h->values[f->of_expr[source->operands[0]->id] - 1];
        found = (Fault){FAULT_INDEX, &source->where, index, source->operand_count - 1};
    }
    stepper_fault(s, found);
}

static double value_of(Stepper *s, const LangExpr *expr) {
    evaluator_update(&s->evaluator, s->h->values);
    return s->h->values[s->mechanism->formulas.of_expr[expr->id] - 1];
}

static double read_cell(Stepper *s, Cell cell) {
    evaluator_update(&s->evaluator, s->h->values);
    return stepper_read(s, s->h, cell);
}

static void tally(Stepper *s, size_t which, double count) {
    const Mechanism *m = s->mechanism;
    if (!s->counts_flows)
        return;
    for (uint32_t i = m->first_charge[which]; i < m->first_charge[which + 1]; i++) {
        s->jumps[m->charges[i].gauge] += count * s->amounts[i];
        s->has_jumps = true;
    }
}

/* ---- Draws ---- */

/* True with the chance yes / (yes + no). Where rare outcomes are favoured, the first has at least a chance of
 * 1/4, the next of 1/6 and so on. So n draws make the likelihood no more than about the root of n. */
static bool draw(Stepper *s, double yes, double no) {
    if (!(yes > 0 && no > 0))
        return yes > 0;
    double rare = (yes < no ? yes : no) / (yes + no), least = 0.5 / (s->rare_draws + 2);
    s->has_drawn = true;
    bool is_favoured = s->favours_rare && rare < least;
    bool is_rare = random_uniform(&s->random) < (is_favoured ? least : rare);
    if (is_favoured) {
        s->likelihood *= is_rare ? rare / least : (1 - rare) / (1 - least);
        s->rare_draws++;
    }
    return is_rare == (yes < no);
}

static double probability_of(Stepper *s, const LangExpr *expr) {
    double value = value_of(s, expr);
    if (!(value >= -PROBABILITY_SLACK && value <= 1 + PROBABILITY_SLACK))
        stepper_fault_in(s, (Fault){FAULT_PROBABILITY, &expr->where, value, 0});
    return value;
}

static bool happens(Stepper *s, LangProbability probability) {
    double yes = probability_of(s, probability.value);
    return draw(s, yes, value_of(s, probability.complement));
}

static size_t draw_mode(Stepper *s, const Activity *failure) {
    const LangPool *pool = &s->mechanism->model->pools[failure->index];
    const Cell *weights = s->mechanism->weights + failure->first_weight;
    double sum = 0;
    for (size_t i = 0; i < pool->mode_count; i++) {
        sum += probability_of(s, pool->modes[i].probability);
        probability_of(s, pool->modes[i].common_cause.value);
    }
    if (!(fabs(sum - 1) <= SUM_SLACK))
        stepper_fault(s, (Fault){FAULT_MODE_SUM, &pool->modes[0].where, sum, 0});
    size_t mode = 0;
    for (; mode + 1 < pool->mode_count; mode++) {
        double rest = 0;
        for (size_t later = mode + 1; later < pool->mode_count; later++)
            rest += s->h->values[weights[later]];
        if (draw(s, s->h->values[weights[mode]], rest))
            break;
    }
    return mode;
}

/* ---- Units ---- */

/* A hook or a reaction. */
static bool run_consequence(Stepper *s, LangBlock block, const LangLocation *where) {
    if (++s->consequences < MAX_CASCADE && s->nesting < MOST_NESTING)
        return run_block(s, block);
    stepper_fault(s, (Fault){FAULT_ENDLESS, where, s->consequences, 0});
    return false;
}

static double at_most(double units, double most) {
    return units < most ? units : most;
}

static double can_fail(Stepper *s, size_t pool) {
    Cell alive = s->mechanism->pools[pool].alive;
    return alive == CELL_ONE || read_cell(s, alive) != 0
               ? s->h->values[s->mechanism->formulas.inputs.working[pool]]
               : 0;
}

static bool fail_units(Stepper *s, LangPart part, uint32_t unit, double most) {
    LangBlock hook = s->mechanism->model->pools[part.pool].modes[part.mode].on_fail;
    uint32_t count = (uint32_t)at_most(can_fail(s, part.pool), most), step = hook.count > 0 ? 1 : count;
    for (uint32_t done = 0; done < count && (done == 0 || can_fail(s, part.pool) > 0); done += step) {
        units_fail(s, part, unit, step);
        tally(s, mechanism_mode(s->mechanism, part), step);
        if (hook.count > 0 && !run_consequence(s, hook, &hook.actions->where))
            return false;
    }
    return true;
}

static bool repair_units(Stepper *s, LangPart part, uint32_t unit, double most) {
    const Mechanism *m = s->mechanism;
    LangBlock hook = m->model->pools[part.pool].modes[part.mode].on_repair;
    const double *failed = &s->h->values[m->formulas.inputs.in_mode[mechanism_mode(m, part)]];
    uint32_t count = (uint32_t)at_most(*failed, most), step = hook.count > 0 ? 1 : count;
    for (uint32_t done = 0; done<count && * failed> 0; done += step) {
        units_repair(s, part, unit, step);
        tally(s, m->repair_tally + mechanism_mode(m, part), step);
        if (hook.count > 0 && !run_consequence(s, hook, &hook.actions->where))
            return false;
    }
    return true;
}

static bool fail_parts(Stepper *s, LangParts parts, double most) {
    for (size_t i = 0; i < parts.count; i++)
        if (!fail_units(s, parts.items[i], ANY_UNIT, most))
            return false;
    return true;
}

static bool count_uncovered(Stepper *s, LangParts parts) {
    for (size_t i = 0; i < parts.count; i++)
        tally(s, mechanism_mode(s->mechanism, parts.items[i]), can_fail(s, parts.items[i].pool));
    return true;
}

static bool repair_parts(Stepper *s, LangParts parts, double most) {
    for (size_t i = 0; i < parts.count; i++) {
        const LangPart *part = &parts.items[i];
        for (size_t mode = 0; mode < s->mechanism->model->pools[part->pool].mode_count; mode++)
            if ((part->mode == LANG_ALL_MODES || part->mode == mode) &&
                !repair_units(s, (LangPart){part->pool, mode}, ANY_UNIT, most))
                return false;
    }
    return true;
}

/* ---- Actions ---- */

static void set_phase(Stepper *s, size_t policy, double phase) {
    const Mechanism *m = s->mechanism;
    Cell input = m->formulas.inputs.phases[policy];
    if (s->h->values[input] == phase)
        return;
    if (s->was[policy] == 0) {
        s->was[policy] = (uint8_t)(s->h->values[input] + 1);
        s->touched[s->touched_count++] = (uint32_t)policy;
    }
    history_set(s, input, phase);
    clocks_clear(s, m->policies[policy].timer);
}

static bool crash(Stepper *s) {
    const LangModel *model = s->mechanism->model;
    const Inputs *inputs = &s->mechanism->formulas.inputs;
    for (size_t i = 0; i < model->pool_count; i++)
        units_reset(s, i, true);
    for (size_t i = 0; i < model->variable_count; i++)
        history_set(s, inputs->variables[i], model->variables[i].initial);
    for (size_t i = 0; i < model->policy_count; i++)
        set_phase(s, i, PHASE_IDLE);
    history_set(s, inputs->crashed, 1);
    return false;
}

static bool assign(Stepper *s, const LangAction *action) {
    const LangVariable *variable = &s->mechanism->model->variables[action->variable];
    double value = value_of(s, action->value);
    if (!(fabs(value) <= MAX_STRAY && value == floor(value))) {
        stepper_fault_in(s, (Fault){FAULT_VARIABLE, &action->where, value, action->variable});
        return false;
    }
    history_set(s, s->mechanism->formulas.inputs.variables[action->variable], value);
    if (value < variable->low || value > variable->high) {
        s->strays[action->variable] = action;
        s->has_strays = true;
    }
    return true;
}

static bool holds(Stepper *s, const LangExpr *condition) {
    return read_cell(s, s->mechanism->formulas.of_expr[condition->id] - 1) != 0;
}

static bool perform(Stepper *s, const LangAction *action) {
    switch (action->kind) {
    case LANG_ASSIGN: return assign(s, action);
    case LANG_BRANCH: return run_block(s, holds(s, action->value) ? action->then : action->otherwise);
    case LANG_DRAW: return run_block(s, happens(s, action->probability) ? action->then : action->otherwise);
    case LANG_FAIL_ONE: return fail_parts(s, action->parts, 1);
    case LANG_FAIL_ALL:
        return action->is_uncovered ? count_uncovered(s, action->parts)
                                    : fail_parts(s, action->parts, INFINITY);
    case LANG_REPAIR_ONE: return repair_parts(s, action->parts, 1);
    case LANG_REPAIR_ALL: return repair_parts(s, action->parts, INFINITY);
    case LANG_RENEW:
        for (size_t i = 0; i < action->parts.count; i++)
            units_renew(s, action->parts.items[i].pool);
        return true;
    case LANG_RESET:
        for (size_t i = 0; i < action->parts.count; i++)
            units_reset(s, action->parts.items[i].pool, false);
        return true;
    case LANG_START_REPAIR:
        for (size_t i = 0; i < action->policies.count; i++)
            set_phase(s, action->policies.items[i], PHASE_REPAIRING);
        return true;
    case LANG_CRASH: return crash(s);
    }
    return true;
}

static bool run_block(Stepper *s, LangBlock block) {
    s->evaluator.cost += ACTION_COST * block.count;
    bool goes_on = true;
    s->nesting++;
    for (size_t i = 0; i < block.count && goes_on; i++)
        goes_on = perform(s, &block.actions[i]) && s->fault.kind == FAULT_NONE;
    s->nesting--;
    return goes_on;
}

/* ---- The ends of activities ---- */

/* An exponential failure strikes any of the units that it applies to. */
static uint32_t pick_unit(Stepper *s, const Activity *failure) {
    const double *values = s->h->values;
    uint32_t units = (uint32_t)values[failure->units];
    uint32_t working = (uint32_t)values[s->mechanism->formulas.inputs.working[failure->index]];
    uint32_t first = failure->kind == ACTIVITY_STANDBY ? working - units : 0;
    return first + (uint32_t)random_index(&s->random, units);
}

static void end_in_failure(Stepper *s, const Activity *failure, uint32_t unit) {
    const LangPool *pool = &s->mechanism->model->pools[failure->index];
    LangPart part = {failure->index, failure->has_draws ? draw_mode(s, failure) : 0};
    const LangMode *mode = &pool->modes[part.mode];
    double most = failure->kind == ACTIVITY_SHOCK ? INFINITY : 1;
    if (!happens(s, mode->coverage)) {
        tally(s, mechanism_mode(s->mechanism, part), at_most(can_fail(s, part.pool), most));
        if (pool->uncovered.count == 0)
            crash(s);
        else if (failure->has_clocks)
            clocks_restart(s, (Move){(uint32_t)(failure - s->mechanism->activities), unit, false}, 0);
        run_block(s, pool->uncovered);
        return;
    }
    for (size_t i = 0; i < mode->propagation_count; i++) {
        s->chances[2 * i] = probability_of(s, mode->propagations[i].probability.value);
        s->chances[2 * i + 1] = value_of(s, mode->propagations[i].probability.complement);
    }
    if (!failure->has_clocks && most == 1 && s->mechanism->pools[part.pool].has_clocks)
        unit = pick_unit(s, failure);
    bool goes_on = fail_units(s, part, unit, most);
    for (size_t i = 0; goes_on && i < mode->propagation_count; i++)
        if (draw(s, s->chances[2 * i], s->chances[2 * i + 1]))
            goes_on = fail_parts(s, mode->propagations[i].targets, INFINITY);
}

static bool is_crashed(const Stepper *s) {
    return s->h->values[s->mechanism->formulas.inputs.crashed] != 0;
}

static void restore(Stepper *s) {
    s->counts_flows = false;
    for (size_t i = 0; i < s->mechanism->model->pool_count; i++)
        units_reset(s, i, false);
    history_set(s, s->mechanism->formulas.inputs.crashed, 0);
}

static void run_schedule(Stepper *s, const Activity *schedule) {
    clocks_book_next_run(s, schedule);
    if (is_crashed(s))
        return;
    tally(s, s->mechanism->schedule_tally + schedule->index, 1);
    s->counts_flows = false;
    run_block(s, s->mechanism->model->schedules[schedule->index].body);
}

static void end_activity(Stepper *s, Move move) {
    const Mechanism *m = s->mechanism;
    const Activity *activity = &m->activities[move.activity];
    size_t index = activity->index;
    switch (activity->kind) {
    case ACTIVITY_REPAIR: repair_units(s, (LangPart){index, activity->mode}, move.member, 1); break;
    case ACTIVITY_LIFE:
    case ACTIVITY_STANDBY:
    case ACTIVITY_SHOCK: end_in_failure(s, activity, move.member); break;
    case ACTIVITY_TIMER:
        set_phase(s, index, m->model->policies[index].delay.rate ? PHASE_CALLED : PHASE_REPAIRING);
        break;
    case ACTIVITY_DELAY:
        clocks_clear(s, move.activity);
        set_phase(s, index, PHASE_REPAIRING);
        break;
    case ACTIVITY_EVENT:
        clocks_clear(s, move.activity);
        tally(s, m->event_tally + index, 1);
        run_block(s, m->model->events[index].body);
        break;
    case ACTIVITY_RESTORE:
        clocks_clear(s, move.activity);
        restore(s);
        break;
    case ACTIVITY_SCHEDULE: run_schedule(s, activity); break;
    }
}

/* ---- What follows every transition ---- */

static void react(Stepper *s) {
    const LangModel *model = s->mechanism->model;
    while (!is_crashed(s) && s->fault.kind == FAULT_NONE) {
        double first = read_cell(s, s->mechanism->next_reaction);
        if (first == (double)model->reaction_count || s->fault.kind != FAULT_NONE)
            return;
        const LangReaction *reaction = &model->reactions[(size_t)first];
        run_consequence(s, reaction->body, &reaction->where);
    }
}

static void check_ranges(Stepper *s) {
    const LangModel *model = s->mechanism->model;
    for (size_t i = 0; i < model->variable_count; i++) {
        double value = s->h->values[s->mechanism->formulas.inputs.variables[i]];
        if (s->strays[i] && (value < model->variables[i].low || value > model->variables[i].high))
            stepper_fault(s, (Fault){FAULT_VARIABLE, &s->strays[i]->where, value, i});
        s->strays[i] = NULL;
    }
    s->has_strays = false;
}

/* In one pass: a policy that a later one unsettles waits for the next transition. */
static void settle_policies(Stepper *s) {
    const Mechanism *m = s->mechanism;
    for (size_t next = 0; next < m->model->policy_count; next++) {
        size_t first = (size_t)read_cell(s, m->next_policy);
        next = first > next ? first : next;
        if (next < m->model->policy_count)
            set_phase(s, next, read_cell(s, m->policies[next].settled));
    }
    while (s->touched_count > 0) {
        uint32_t policy = s->touched[--s->touched_count];
        if (s->was[policy] == PHASE_IDLE + 1 && s->h->values[m->formulas.inputs.phases[policy]] != PHASE_IDLE)
            tally(s, m->callout_tally + policy, 1);
        s->was[policy] = 0;
    }
}

static void begin(Stepper *s, History *h) {
    const Mechanism *m = s->mechanism;
    s->h = h;
    s->likelihood = 1;
    s->rare_draws = s->consequences = 0;
    s->has_drawn = false;
    s->counts_flows = m->charge_count > 0;
    s->evaluator.cost += MOVE_COST + m->varying_count;
    s->event_count++;
    if (s->has_jumps)
        memset(s->jumps, 0, m->gauge_count * sizeof *s->jumps);
    s->has_jumps = false;
    for (size_t i = 0; i < m->varying_count; i++)
        s->amounts[m->varying[i]] = h->values[m->charges[m->varying[i]].amount];
}

static void finish(Stepper *s) {
    if (s->mechanism->model->reaction_count > 0)
        react(s);
    if (s->has_strays)
        check_ranges(s);
    if (s->mechanism->model->policy_count > 0)
        settle_policies(s);
    evaluator_update(&s->evaluator, s->h->values);
    timing_refresh(s);
}

void history_move(Stepper *s, History *h, Move move) {
    const Activity *activity = &s->mechanism->activities[move.activity];
    begin(s, h);
    if (move.is_milestone) { /* which is no transition of the model */
        clocks_pass_milestone(s, move);
        return;
    }
    uint32_t stage = activity->stages > 1 ? history_clock(s, h, move)->stage + 1 : 1;
    if (activity->is_simple)
        units_shift(s, activity->cells, activity->kind == ACTIVITY_REPAIR ? -1 : 1);
    else if (stage < activity->stages)
        clocks_restart(s, move, stage);
    else
        end_activity(s, move);
    finish(s);
}

/* ---- The start ---- */

static void fail_initially(Stepper *s, size_t index) {
    const LangPool *pool = &s->mechanism->model->pools[index];
    if (can_fail(s, index) == 0)
        return;
    s->evaluator.cost += (uint64_t)ACTION_COST * pool->count;
    for (uint32_t unit = 0; unit < pool->count; unit++)
        for (size_t mode = 0; mode < pool->mode_count; mode++) {
            double rest = pool->initially_working;
            for (size_t later = mode + 1; later < pool->mode_count; later++)
                rest += pool->modes[later].initially_failed;
            if (draw(s, pool->modes[mode].initially_failed, rest)) {
                units_fail(s, (LangPart){index, mode}, ANY_UNIT, 1);
                break;
            }
        }
}

static const LangInitial *draw_initial(Stepper *s) {
    const LangModel *model = s->mechanism->model;
    size_t drawn = 0;
    double earlier = model->initials[0].probability;
    for (size_t i = 1; i < model->initial_count; earlier += model->initials[i++].probability)
        if (draw(s, model->initials[i].probability, earlier))
            drawn = i;
    return &model->initials[drawn];
}

void history_start(Stepper *s, History *h) {
    const Mechanism *m = s->mechanism;
    history_copy(s, &s->fresh, h);
    begin(s, h);
    s->counts_flows = false;
    for (size_t i = 0; i < s->started_count; i++) {
        const Activity *activity = &m->activities[s->started[i]];
        if (activity->kind == ACTIVITY_SCHEDULE) {
            clocks_book_next_run(s, activity);
            continue;
        }
        evaluator_list(&s->evaluator, s->started[i]);
        if (activity->has_clocks && activity_is_failure(activity))
            for (uint32_t unit = 0; unit < m->model->pools[activity->index].count; unit++)
                clocks_add(s, s->started[i]);
    }
    for (size_t i = 0; m->has_failed_starts && i < m->model->pool_count; i++)
        if (lang_may_start_failed(&m->model->pools[i]))
            fail_initially(s, i);
    run_block(s, draw_initial(s)->body);
    finish(s);
}
