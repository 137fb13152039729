#include "gen/entry/charges.h"

#include "gen/sum.h"
#include "gen/truncate/unseen.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Where the entries of a schedule begin. */
static size_t offset_of(const GenSpace *space, size_t schedule) {
    return (1 + schedule) * space->table->count;
}

static bool lengthen(const GenSpace *space, double **values) {
    double *longer = calloc(offset_of(space, space->model->schedule_count), sizeof *longer);
    if (!longer)
        return false;
    memcpy(longer, *values, space->table->count * sizeof *longer);
    free(*values);
    *values = longer;
    return true;
}

static upk_status make_room(GenSpace *space, RewardVectors *made) {
    if (!made->has_charges &&
        (!lengthen(space, &made->lower) || (made->upper && !lengthen(space, &made->upper))))
        return FAIL_NO_MEMORY(space->failure);
    made->has_charges = true;
    return UPK_OK;
}

/* ---- Outages ---- */

static Interval outage_chance(const GenSpace *space, const double *is_down, size_t schedule, uint32_t state,
                              bool may_hide) {
    if (state == space->sink)
        return (Interval){0, may_hide};
    const uint32_t *target = NULL;
    size_t length = is_down[state] == 0 ? solver_jump_targets(space->chain, schedule, state, &target) : 0;
    CarefulSum sure = {0};
    double doubtful = 0;
    for (size_t i = 0; i < length; i++) {
        double chance = solver_jump_chances(space->chain, schedule, state)[i];
        sum_add(&sure, chance * is_down[target[i]]);
        doubtful += may_hide && target[i] == space->sink ? chance : 0;
    }
    return (Interval){sum_value(sure), sum_value(sure) + doubtful};
}

upk_status charge_outages(GenSpace *space, RewardVectors *made) {
    if (space->model->schedule_count == 0)
        return UPK_OK;
    GenReward down;
    GEN_TRY(gen_get_reward(space, GEN_DOWN, 0, &down, space->failure));
    bool may_hide = false;
    if (down.upper && down.upper[space->sink] != 0 &&
        !unseen_failures(space->model, &(Interval){0, 0}, &may_hide))
        return FAIL_NO_MEMORY(space->failure);
    for (size_t schedule = 0; schedule < space->model->schedule_count; schedule++)
        for (uint32_t state = 0; state < space->table->count; state++) {
            Interval chance = outage_chance(space, down.lower, schedule, state, may_hide);
            if (chance.upper == 0)
                continue;
            GEN_TRY(make_room(space, made));
            made->lower[offset_of(space, schedule) + state] = chance.lower;
            if (made->upper)
                made->upper[offset_of(space, schedule) + state] = chance.upper;
        }
    return UPK_OK;
}

/* ---- Declared rewards ---- */

typedef struct {
    size_t index;
    const Formula *amounts;
    double *values;
} Charging;

/* No schedule runs in the crash state. */
static bool evaluate_charges(const GenSpace *space, Worker *worker, void *data) {
    const Charging *asked = data;
    const LangReward *reward = &space->model->rewards[asked->index];
    const uint64_t *key = table_key(space->table, worker->state);
    if (key_kind(key) != GEN_STATE_PLAIN)
        return true;
    machine_load(worker->machine, key);
    for (size_t i = 0; i < reward->charge_count; i++) {
        double amount = machine_value(worker->machine, asked->amounts[i]);
        if (!isfinite(amount))
            machine_fail(worker->machine,
                         (Fault){FAULT_REWARD, &reward->charges[i].amount->where, amount, asked->index});
        asked->values[offset_of(space, reward->charges[i].schedule) + worker->state] += amount;
    }
    return worker->machine->fault.kind == FAULT_NONE;
}

/* `ranges` is zeroed room for each schedule. */
static upk_status bound_sink(GenSpace *space, size_t index, Interval *ranges, RewardVectors *made) {
    if (!ranges || !unseen_charges(space->model, index, ranges))
        return FAIL_NO_MEMORY(space->failure);
    for (size_t schedule = 0; schedule < space->model->schedule_count; schedule++) {
        if (!interval_is_finite(ranges[schedule]))
            return error_at(
                space->failure, space->model->rewards[index].name.where,
                "what this reward charges for a run has no bound in the states that are truncated",
                "cap the amount with min() and max()");
        size_t offset = offset_of(space, schedule);
        memcpy(made->upper + offset, made->lower + offset, space->table->count * sizeof *made->upper);
        made->lower[offset + space->sink] = ranges[schedule].lower;
        made->upper[offset + space->sink] = ranges[schedule].upper;
    }
    return UPK_OK;
}

upk_status charge_declared(GenSpace *space, size_t index, RewardVectors *made) {
    if (space->model->rewards[index].charge_count == 0)
        return UPK_OK;
    GEN_TRY(make_room(space, made));
    const Formula *amounts = space->program->charges + program_first_charge(space->model, index);
    GEN_TRY(workers_run_all(space, evaluate_charges, &(Charging){index, amounts, made->lower}));
    if (!made->upper)
        return UPK_OK;
    Interval *ranges = calloc(space->model->schedule_count, sizeof *ranges);
    upk_status status = bound_sink(space, index, ranges, made);
    free(ranges);
    return status;
}
