/* Fires rules. Actions change the frame in place and are undone afterwards; the branches of a draw are tried
 * one after the other, each with its share of the rate as its weight. */
#include "base/array.h"
#include "gen/run/machine.h"

#include <math.h>
#include <string.h>

#define MAX_EXACT_FLOAT 16777216
#define MAX_LIST_BYTES ((size_t)1 << 28)

static inline void change_slot(Machine *m, const Action *cause, uint32_t index, double amount) {
    if (amount == 0)
        return;
    machine_shift(m, index, amount);
    m->changes[m->change_count++] = (Change){cause, index, amount};
    m->version = ++m->clock;
}

static inline void undo(Machine *m, size_t kept) {
    if (m->change_count == kept)
        return;
    while (m->change_count > kept) {
        const Change *last = &m->changes[--m->change_count];
        machine_shift(m, last->slot, -last->amount);
    }
    m->version = kept == 0 ? m->loaded_version : ++m->clock;
}

static void tally(Machine *m, size_t cell, double rate) {
    if (m->is_tallying && cell != 0)
        m->frame[cell] += rate;
}

static double at_most(double units, double most) {
    return units < most ? units : most;
}

/* ---- Outcomes ---- */

static bool lengthen_list(Machine *m) {
    SuccessorList *out = m->out;
    out->stride = sizeof(Successor) + m->program->words * sizeof(uint64_t);
    bool is_full = out->count > MAX_LIST_BYTES / out->stride;
    char *bytes = is_full ? NULL : array_reserve(out->bytes, &out->capacity, out->count + 1, out->stride);
    if (bytes)
        out->bytes = bytes;
    else
        machine_fail(m, (Fault){.kind = is_full ? FAULT_TOO_WIDE : FAULT_NO_MEMORY});
    return bytes != NULL;
}

static inline Successor *append(Machine *m, const uint64_t *key, double rate, double failed,
                                bool is_waiting) {
    if (m->out->count == m->out->capacity && !lengthen_list(m))
        return NULL;
    Successor *added = successor_at(m->out, m->out->count++);
    added->rate = rate;
    added->failed = failed <= MAX_EXACT_FLOAT ? (float)failed : INFINITY;
    added->is_waiting = is_waiting;
    added->rule = m->rule;
    for (size_t word = 0, words = m->program->words; word < words; word++)
        added->key[word] = key[word];
    return added;
}

static inline void reach_plain(Machine *m, double rate, bool is_waiting) {
    Successor *added = append(m, m->key, rate, m->frame[m->program->all_failed], is_waiting);
    if (m->program->class_count > 0 && added && !m->is_tallying)
        machine_sort_groups(m, added->key);
}

static void reach_kind(Machine *m, GenStateKind kind, double rate) {
    sum_add(&m->into_kind[kind], rate);
    m->rule_into_kind[kind] = m->rule;
}

static void crash(Machine *m, size_t cause_tally, double rate) {
    reach_kind(m, m->until_down && !m->program->model->is_crash_up ? GEN_STATE_DOWN : GEN_STATE_CRASH, rate);
    tally(m, cause_tally, rate);
}

static void crash_by_fault(Machine *m, double rate) {
    crash(m, m->program->pool_crash_tally + m->program->rules[m->rule].index, rate);
}

/* Returns whether the policy is left idle with work to do. */
static inline bool settle_policy(Machine *m, size_t index, double rate) {
    const PolicyLayout *policy = &m->program->policies[index];
    double phase = m->frame[policy->slot];
    double settled = phase;
    if (m->frame[policy->covered] == 0 ||
        (phase == policy->repairing && machine_value(m, policy->stop) != 0 &&
         machine_value(m, policy->until) == 0))
        settled = 0;
    else if (phase < policy->called && machine_value(m, policy->until) != 0)
        settled = policy->called;
    change_slot(m, NULL, policy->slot, settled - phase);
    if (m->is_tallying && settled >= policy->called &&
        (uint32_t)program_read(m->program, m->loaded_key, policy->slot) < policy->called)
        tally(m, m->program->callout_tally + index, rate);
    return settled < policy->called && m->frame[policy->covered] != 0;
}

static bool in_range(const Machine *m, uint32_t index) {
    const Slot *field = &m->program->slots[index];
    return m->frame[index] >= field->low && m->frame[index] <= field->high;
}

static void fail_variable(Machine *m, const Action *set, double value) {
    machine_fail(m, (Fault){FAULT_VARIABLE, set->where, value, set->slot - m->program->first_variable});
}

static void check_ranges(Machine *m) {
    for (size_t i = m->change_count; i-- > 0;)
        if (!in_range(m, m->changes[i].slot))
            fail_variable(m, m->changes[i].cause, m->frame[m->changes[i].slot]);
}

static inline bool is_down(Machine *m) {
    const Program *compiled = m->program;
    if (compiled->is_surely_up)
        machine_count_proof(m, m->frame[compiled->all_failed]);
    return !(compiled->is_surely_up && compiled->is_surely_up(compiled->proof, m->key)) &&
           machine_value(m, compiled->up_if_plain) == 0;
}

/* Ends a branch in the state that the frame holds. */
static inline void arrive(Machine *m, double rate) {
    const Program *compiled = m->program;
    if (m->has_left_range)
        check_ranges(m);
    m->cost += SUCCESSOR_COST + WORD_COST * compiled->words + POLICY_COST * compiled->model->policy_count;
    bool is_waiting = false;
    for (size_t i = 0; i < compiled->model->policy_count; i++)
        is_waiting |= settle_policy(m, i, rate);
    for (const EventClock *clock = compiled->clocks; clock < compiled->clocks + compiled->clock_count;
         clock++)
        if (m->frame[clock->slot] != 0 && machine_value(m, clock->guard) == 0)
            change_slot(m, NULL, clock->slot, -m->frame[clock->slot]);
    if (machine_value(m, compiled->truncate) != 0)
        reach_kind(m, GEN_STATE_SINK, rate);
    else if (m->until_down && is_down(m))
        reach_kind(m, GEN_STATE_DOWN, rate);
    else
        reach_plain(m, rate, is_waiting);
}

/* ---- Actions: each returns the next, or NULL where its branch ends ---- */

static const Action *draw(Machine *m, const Action *step, double *weight) {
    double probability = machine_value(m, step->value);
    double other = *weight * machine_value(m, step->other);
    if (!(probability >= -PROBABILITY_SLACK && probability <= 1 + PROBABILITY_SLACK)) {
        machine_fail(m, (Fault){FAULT_PROBABILITY, step->where, probability, 0});
        return NULL;
    }
    if (other > 0 && step->kind == ACT_COVER)
        tally(m, step->tally, other * at_most(m->frame[step->working], step->most));
    if (other > 0 && step->kind == ACT_COVER && step->jump == 0) {
        crash_by_fault(m, other);
    } else if (other > 0) {
        m->branches[m->branch_count++] =
            (OpenBranch){&m->program->actions[step->jump], other, m->change_count, m->cascade};
    }
    *weight *= probability;
    return *weight > 0 ? step + 1 : NULL;
}

static const Action *check_sum(Machine *m, const Action *step) {
    double sum = machine_value(m, step->value);
    if (fabs(sum - 1) <= SUM_SLACK)
        return step + 1;
    machine_fail(m, (Fault){FAULT_MODE_SUM, step->where, sum, 0});
    return NULL;
}

static const Action *set(Machine *m, const Action *step) {
    double value = machine_value(m, step->value);
    if (!(fabs(value) <= MAX_STRAY && value == (double)(int64_t)value)) {
        fail_variable(m, step, value);
        return NULL;
    }
    change_slot(m, step, step->slot, value - m->frame[step->slot]);
    if (!in_range(m, step->slot))
        m->has_left_range = true;
    return step + 1;
}

static void renew(Machine *m, const Action *step) {
    for (uint32_t slot = step->ages->first_on_duty; slot < step->ages->end; slot++)
        change_slot(m, step, slot, -m->frame[slot]);
}

/* Takes a unit from the last of these slots that has one, and returns its class. */
static uint32_t take_oldest(Machine *m, const Action *step, uint32_t first, uint32_t end) {
    while (end > first && m->frame[end - 1] == 0)
        end--;
    if (end > first)
        change_slot(m, step, end - 1, -1);
    return end - first;
}

/* Of the one unit that is about to fail. If it was on duty, the oldest spare takes over. */
static void forget_age(Machine *m, const Action *step) {
    const AgeLayout *ages = step->ages;
    if (step->victim == VICTIM_NEW_SPARE)
        return;
    if (step->victim == VICTIM_OLDEST)
        take_oldest(m, step, ages->first_on_duty, ages->first_spare);
    uint32_t rested = take_oldest(m, step, ages->first_spare, ages->end);
    if (rested > 0 && ages->duty_rests > 1 && ages->active > 0)
        change_slot(m, step, ages->first_on_duty + rested - 1, 1);
}

/* These return how many units they move. */
static inline double fail_units(Machine *m, const Action *step, double most, double weight) {
    double units = at_most(m->frame[step->working], most);
    if (step->ages && units > 0)
        (units > 1 ? renew : forget_age)(m, step);
    change_slot(m, step, step->slot, units);
    tally(m, step->tally, weight * units);
    return units;
}

static inline double repair_units(Machine *m, const Action *step, double most, double weight) {
    double repaired = 0;
    for (uint32_t stage = step->slot + step->stages; stage-- > step->slot;) {
        double units = at_most(m->frame[stage], most - repaired);
        change_slot(m, step, stage, -units);
        repaired += units;
    }
    tally(m, step->tally, weight * repaired);
    return repaired;
}

static const Action *move_next_unit(Machine *m, const Action *move, double units_left, double weight) {
    if (units_left == 0 || (move->kind == ACT_FAIL && machine_value(m, move->value) == 0) ||
        (move->kind == ACT_FAIL ? fail_units : repair_units)(m, move, 1, weight) == 0)
        return move + 1;
    return cascade_call_hook(m, move, units_left - 1);
}

static const Action *move_with_hook(Machine *m, const Action *move, double weight) {
    double units = move->kind == ACT_FAIL ? m->frame[move->working] : 0;
    for (uint32_t stage = 0; stage < move->stages; stage++)
        units += m->frame[move->slot + stage];
    return move_next_unit(m, move, at_most(units, move->most), weight);
}

static const Action *leave_hook(Machine *m, double weight) {
    HookCall call = m->calls[m->cascade.call - 1];
    m->cascade.call = call.outer;
    return cascade_make_room(m) ? move_next_unit(m, call.move, call.units_left, weight) : NULL;
}

static inline const Action *end_actions(Machine *m, double weight) {
    const Reaction *reaction = m->program->triggers ? cascade_find_reaction(m) : NULL;
    if (reaction)
        return cascade_react(m, reaction);
    arrive(m, weight);
    return NULL;
}

static const Action *perform(Machine *m, const Action *step, double *weight) {
    switch (step->kind) {
    case ACT_END: return end_actions(m, *weight);
    case ACT_RETURN: return leave_hook(m, *weight);
    case ACT_CRASH: crash(m, step->tally, *weight); return NULL;
    case ACT_STAY_CRASHED: append(m, m->key, *weight, INFINITY, false); return NULL;
    case ACT_TOO_MANY: machine_fail(m, (Fault){.kind = FAULT_STARTS}); return NULL;
    case ACT_JUMP: return &m->program->actions[step->jump];
    case ACT_BRANCH: return machine_value(m, step->value) != 0 ? step + 1 : &m->program->actions[step->jump];
    case ACT_DRAW:
    case ACT_COVER: return draw(m, step, weight);
    case ACT_READ:
        machine_value(m, step->value);
        machine_value(m, step->other);
        return step + 1;
    case ACT_CHECK_SUM: return check_sum(m, step);
    case ACT_SET: return set(m, step);
    case ACT_ADVANCE:
        change_slot(m, step, step->slot, -1);
        change_slot(m, step, step->slot + 1, 1);
        return step + 1;
    case ACT_SHIFT: change_slot(m, step, step->slot, step->most); return step + 1;
    case ACT_RENEW: renew(m, step); return step + 1;
    case ACT_FAIL:
        if (step->hook)
            return move_with_hook(m, step, *weight);
        fail_units(m, step, step->most, *weight);
        return step + 1;
    case ACT_REPAIR:
        if (step->hook)
            return move_with_hook(m, step, *weight);
        repair_units(m, step, step->most, *weight);
        return step + 1;
    }
    return NULL;
}

/* ---- Rules ---- */

static void fire(Machine *m, const Rule *fired, double weight) {
    const Action *step = &m->program->actions[fired->first_action];
    if (m->is_tallying && fired->kind == RULE_EVENT)
        tally(m, m->program->event_tally + fired->index, weight);
    bool is_new = fired->kind == RULE_INITIAL || fired->kind == RULE_RESTORE;
    m->cascade = (Cascade){.triggered = is_new ? UINT64_MAX : 0};
    for (size_t outcomes = 1;; outcomes++) {
        while (step)
            step = perform(m, step, &weight);
        if (m->branch_count == 0)
            break;
        if (outcomes == MAX_OUTCOMES)
            machine_fail(m, (Fault){.kind = FAULT_OUTCOMES, .where = fired->where});
        OpenBranch branch = m->branches[--m->branch_count];
        undo(m, branch.change_count);
        step = m->fault.kind == FAULT_NONE ? branch.next : NULL;
        weight = branch.weight;
        m->cascade = branch.cascade;
    }
    undo(m, 0);
}

static void fire_rules(Machine *m, size_t first, size_t end) {
    const double *frame = m->frame;
    const Rule *rules = m->program->rules;
    m->cost += RULE_COST * (end - first);
    for (size_t index = first; index < end; index++) {
        const Rule *tried = &rules[index];
        if (!(frame[tried->gate] > 0) || frame[tried->match[0]] != frame[tried->match[1]])
            continue;
        double groups = m->multiplicity[tried->group];
        if (groups == 0)
            continue;
        double units = machine_value(m, tried->units);
        if (!(units > 0))
            continue;
        double rate = machine_value(m, tried->rate);
        m->rule = (uint32_t)index;
        if (rate > 0 && rate <= MAX_RATE)
            fire(m, tried, groups * units * rate * tried->factor);
        else if (rate != 0)
            machine_fail(m, (Fault){FAULT_RATE, tried->where, rate, 0});
    }
}

static bool failure_is_truncated(Machine *m, size_t pool) {
    change_slot(m, NULL, program_mode(m->program, pool, 0)->first_slot, 1);
    bool is_truncated = machine_value(m, m->program->truncate) != 0;
    undo(m, 0);
    return is_truncated;
}

/* Returns the first rule that is in no run. */
static size_t fire_failure_runs(Machine *m) {
    const Program *compiled = m->program;
    uint64_t tested = 0; /* a bit for each class */
    uint64_t truncated = 0;
    size_t first = 0;
    for (const FailureRun *next = compiled->runs; next < compiled->runs + compiled->run_count;
         first = next++->end_rule) {
        double units = m->frame[next->working];
        uint64_t class = (uint64_t)1 << next->class;
        if (units == 0)
            continue;
        while (m->frame[compiled->rules[first].gate] == 0)
            first++;
        if (!(tested & class) && failure_is_truncated(m, compiled->rules[first].index))
            truncated |= class;
        tested |= class;
        if (!(truncated & class)) {
            fire_rules(m, first, next->end_rule);
            continue;
        }
        m->rule = (uint32_t)first;
        reach_kind(m, GEN_STATE_SINK, units * next->covered);
        if (next->uncovered > 0)
            crash_by_fault(m, units * next->uncovered);
    }
    return first;
}

static void begin_state(Machine *m, const uint64_t *key, SuccessorList *out) {
    machine_load(m, key);
    m->out = out;
    m->has_left_range = false;
}

static bool end_state(Machine *m) {
    for (size_t kind = GEN_STATE_CRASH; kind <= GEN_STATE_DOWN; kind++) {
        if (!(m->into_kind[kind].rounded > 0))
            continue;
        m->rule = m->rule_into_kind[kind];
        Successor *added = append(m, m->program->fresh, sum_value(m->into_kind[kind]), INFINITY, false);
        if (added)
            added->key[0] |= kind;
        m->into_kind[kind] = (CarefulSum){0};
    }
    return m->fault.kind == FAULT_NONE;
}

bool machine_start(Machine *m, SuccessorList *out) {
    begin_state(m, m->program->fresh, out);
    fire_rules(m, m->program->first_initial_rule, m->program->rule_count);
    return end_state(m);
}

bool machine_expand(Machine *m, const uint64_t *key, SuccessorList *out) {
    const Program *compiled = m->program;
    GenStateKind kind = key_kind(key);
    if (kind != GEN_STATE_PLAIN && kind != GEN_STATE_CRASH)
        return true;
    begin_state(m, key, out);
    if (machine_is_avoided(m))
        return end_state(m);
    if (compiled->class_count > 0)
        machine_count_groups(m);
    if (kind == GEN_STATE_CRASH)
        fire_rules(m, compiled->restore_rule, compiled->first_schedule_rule);
    else /* tallies need every failure on its own */
        fire_rules(m, m->is_tallying ? 0 : fire_failure_runs(m), compiled->restore_rule);
    return end_state(m);
}

bool machine_jump(Machine *m, const uint64_t *key, size_t schedule, SuccessorList *out) {
    if (key_kind(key) != GEN_STATE_PLAIN)
        return true;
    size_t index = m->program->first_schedule_rule + schedule;
    begin_state(m, key, out);
    if (!machine_is_avoided(m))
        fire_rules(m, index, index + 1);
    return end_state(m);
}

bool machine_jump_all(Machine *m, const uint64_t *key, SuccessorList *out) {
    size_t schedules = m->program->model->schedule_count;
    for (size_t i = 0; i < schedules; i++) {
        size_t listed = out->count;
        if (machine_jump(m, key, i, out))
            continue;
        if (schedules == 1 || !machine_clear_fault(m))
            return false;
        out->count = listed;
    }
    return true;
}

bool machine_tally(Machine *m, const uint64_t *key, SuccessorList *out) {
    const Program *compiled = m->program;
    memset(m->frame + compiled->first_tally, 0,
           (compiled->end_tally - compiled->first_tally) * sizeof *m->frame);
    m->is_tallying = key_kind(key) == GEN_STATE_PLAIN; /* what `restore` sets off is in no flow */
    bool is_sound = machine_expand(m, key, out);
    m->is_tallying = false;
    return is_sound;
}
