/* Values on every state: rewards with their bounds in the sink, conditions, and the causes of a crash. */
#include "gen/entry/charges.h"
#include "gen/truncate/unseen.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    size_t index; /* of a declared reward or a condition */
    double *values;
    bool *holds;
} Request;

/* False for the states that stand for many. */
static bool load(const GenSpace *space, Worker *worker) {
    const uint64_t *key = table_key(space->table, worker->state);
    if (key_kind(key) != GEN_STATE_PLAIN && key_kind(key) != GEN_STATE_CRASH)
        return false;
    machine_load(worker->machine, key);
    return true;
}

static bool is_sound(const Worker *worker) {
    return worker->machine->fault.kind == FAULT_NONE;
}

static bool evaluate_down(const GenSpace *space, Worker *worker, void *data) {
    const Request *asked = data;
    if (space->options.until_down)
        asked->values[worker->state] = gen_kind(space, (uint32_t)worker->state) == GEN_STATE_DOWN;
    else if (load(space, worker))
        asked->values[worker->state] = machine_value(worker->machine, space->program->up) == 0;
    return is_sound(worker);
}

static bool evaluate_declared(const GenSpace *space, Worker *worker, void *data) {
    const Request *asked = data;
    const LangReward *reward = &space->model->rewards[asked->index];
    if (!load(space, worker) || machine_is_avoided(worker->machine))
        return true;
    if (space->program->reads_flows) {
        machine_tally(worker->machine, table_key(space->table, worker->state), &worker->successors);
        worker->successors.count = 0;
    }
    double value = machine_value(worker->machine, space->program->rewards[asked->index]);
    double slack = RANGE_SLACK * fabs(value);
    if (!isfinite(value) ||
        (reward->has_range && (value < reward->low - slack || value > reward->high + slack)))
        machine_fail(worker->machine, (Fault){FAULT_REWARD, &reward->value->where, value, asked->index});
    asked->values[worker->state] = value;
    return is_sound(worker);
}

static bool evaluate_condition(const GenSpace *space, Worker *worker, void *data) {
    const Request *asked = data;
    asked->holds[worker->state] =
        load(space, worker) && machine_value(worker->machine, space->program->conditions[asked->index]) != 0;
    return is_sound(worker);
}

static void bound_sink(const GenSpace *space, RewardVectors made, Interval range) {
    if (!made.upper)
        return;
    memcpy(made.upper, made.lower, space->table->count * sizeof *made.upper);
    made.lower[space->sink] = range.lower;
    made.upper[space->sink] = range.upper;
}

static upk_status fill_down(GenSpace *space, RewardVectors made) {
    Interval range = {0, 1};
    if (made.upper && !unseen_down(space->program, &range))
        return FAIL_NO_MEMORY(space->failure);
    GEN_TRY(workers_run_all(space, evaluate_down, &(Request){.values = made.lower}));
    bound_sink(space, made, range);
    return UPK_OK;
}

static upk_status fill_up(GenSpace *space, RewardVectors made) {
    GenReward down;
    GEN_TRY(gen_get_reward(space, GEN_DOWN, 0, &down, space->failure));
    for (size_t state = 0; state < space->table->count; state++)
        made.lower[state] = 1 - down.lower[state];
    if (down.upper)
        bound_sink(space, made, (Interval){1 - down.upper[space->sink], 1});
    return UPK_OK;
}

static upk_status fill_declared(GenSpace *space, size_t index, RewardVectors made) {
    Interval range = {0, 0};
    if (made.upper && !unseen_reward(space->model, index, &range))
        return FAIL_NO_MEMORY(space->failure);
    if (!isfinite(range.lower) || !isfinite(range.upper))
        return error_at(
            space->failure, space->model->rewards[index].name.where,
            "this reward needs a range, for the states that are truncated",
            "none follows from its expression; declare one, as in `reward NAME in 0..100 = ...;`");
    if (space->options.until_down) /* beyond the sink, the earning may end at any time */
        range = interval_hull(range, (Interval){0, 0});
    GEN_TRY(workers_run_all(space, evaluate_declared, &(Request){.index = index, .values = made.lower}));
    bound_sink(space, made, range);
    return UPK_OK;
}

static upk_status fill_failures(GenSpace *space, RewardVectors made) {
    GenReward down;
    GEN_TRY(gen_get_reward(space, GEN_DOWN, 0, &down, space->failure));
    Interval range = {0, 0};
    bool sink_may_be_down = down.upper && down.upper[space->sink] != 0;
    bool by_schedule;
    if (sink_may_be_down && !unseen_failures(space->model, &range, &by_schedule))
        return FAIL_NO_MEMORY(space->failure);
    if (isinf(range.upper))
        return FAIL(space->failure, UPK_NOT_APPLICABLE,
                    "a rate has no bound in the truncated states; cap it with min()");
    for (uint32_t state = 0; state < space->table->count; state++) {
        const uint32_t *target = NULL;
        const double *rate = NULL;
        size_t length = down.lower[state] == 0 ? upk_chain_row(space->chain, state, &target, &rate) : 0;
        CarefulSum sure = {0};
        double doubtful = 0;
        for (size_t i = 0; i < length; i++) {
            sum_add(&sure, rate[i] * down.lower[target[i]]);
            doubtful = sink_may_be_down && target[i] == space->sink ? rate[i] : doubtful;
        }
        made.lower[state] = sum_value(sure);
        if (made.upper)
            made.upper[state] = state == space->sink ? range.upper : made.lower[state] + doubtful;
    }
    return UPK_OK;
}

static upk_status fill(GenSpace *space, GenRewardKind kind, size_t index, RewardVectors made) {
    if (!made.lower || (space->sink != UPK_NO_STATE && !made.upper))
        return FAIL_NO_MEMORY(space->failure);
    if (kind == GEN_DECLARED)
        return fill_declared(space, index, made);
    if (kind == GEN_FAILURES)
        return fill_failures(space, made);
    return kind == GEN_DOWN ? fill_down(space, made) : fill_up(space, made);
}

upk_status gen_get_reward(GenSpace *space, GenRewardKind kind, size_t index, GenReward *reward,
                          Failure *failure) {
    RewardVectors *kept = &space->rewards[kind + (kind == GEN_DECLARED ? index : 0)];
    space->failure = failure;
    if (!kept->lower) {
        RewardVectors made = {calloc(space->table->count, sizeof *made.lower), NULL, false};
        if (space->sink != UPK_NO_STATE)
            made.upper = calloc(space->table->count, sizeof *made.upper);
        upk_status status = fill(space, kind, index, made);
        if (status == UPK_OK && kind == GEN_FAILURES)
            status = charge_outages(space, &made);
        if (status == UPK_OK && kind == GEN_DECLARED)
            status = charge_declared(space, index, &made);
        if (status != UPK_OK) {
            free(made.lower);
            free(made.upper);
            return status;
        }
        *kept = made;
    }
    *reward = (GenReward){kept->lower, kept->upper, kept->has_charges};
    return UPK_OK;
}

upk_status gen_test(GenSpace *space, const LangExpr *condition, bool *holds, Failure *failure) {
    space->failure = failure;
    Request asked = {0};
    asked.holds = holds;
    for (; asked.index < space->model->condition_count; asked.index++)
        if (space->model->conditions[asked.index] == condition)
            return workers_run_all(space, evaluate_condition, &asked);
    return FAIL(failure, UPK_NOT_APPLICABLE, "the condition is not one of the model's");
}

/* Over an orbit of states, like pools or events have the same mean rate. */
static void share_equally(const Symmetry *symmetry, LangItemKind kind, double *rates) {
    size_t first = symmetry->first_item[kind], count = symmetry->first_item[kind + 1] - first;
    const uint32_t *orbit = symmetry->orbit + first;
    for (size_t i = 0; i < count; i++)
        if (orbit[i] != first + i)
            rates[orbit[i] - first] += rates[i];
    for (size_t i = count; i-- > 0;)
        rates[i] = rates[orbit[i] - first] / symmetry->orbit_size[orbit[i]];
}

upk_status gen_crash_rates(GenSpace *space, uint32_t state, double *by_pool, double *by_event,
                           Failure *failure) {
    Worker *worker = space->workers;
    space->failure = failure;
    worker->successors.count = 0;
    if (!machine_tally(worker->machine, table_key(space->table, state), &worker->successors))
        return error_in_state(space, worker->machine, state);
    for (size_t i = 0; i < space->model->pool_count; i++)
        by_pool[i] = worker->machine->frame[space->program->pool_crash_tally + i];
    for (size_t i = 0; i < space->model->event_count + space->model->reaction_count; i++)
        by_event[i] = worker->machine->frame[space->program->event_crash_tally + i];
    if (gen_has_symmetry(space)) {
        share_equally(space->program->symmetry, LANG_POOLS, by_pool);
        share_equally(space->program->symmetry, LANG_EVENTS, by_event);
        share_equally(space->program->symmetry, LANG_REACTIONS, by_event + space->model->event_count);
    }
    return UPK_OK;
}
