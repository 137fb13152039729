/* From rows of transitions to a finished chain. */
#include "base/array.h"
#include "gen/space/space.h"

#include <math.h>

bool builder_begin_row(RowBuilder *rows, size_t length) {
    size_t *start = array_reserve(rows->start, &rows->start_room, rows->count + 2, sizeof *start);
    if (start)
        rows->start = start;
    uint32_t *target = array_reserve(rows->target, &rows->target_room, rows->length + length, sizeof *target);
    if (target)
        rows->target = target;
    double *rate = array_reserve(rows->rate, &rows->rate_room, rows->length + length, sizeof *rate);
    if (rate)
        rows->rate = rate;
    if (!start || !target || !rate)
        return false;
    start[rows->count] = rows->length;
    return true;
}

void builder_discard(RowBuilder *rows) {
    free(rows->start);
    free(rows->target);
    free(rows->rate);
    *rows = (RowBuilder){0};
}

upk_status assemble_leave_out(GenSpace *space, const Successor *missing) {
    if (space->extent == GEN_COMPLETE)
        return FAIL(space->failure, UPK_NOT_APPLICABLE,
                    "the change leads to states that the model does not otherwise reach");
    space->has_left_out = true;
    space->left_out.may_be_idle |= missing->is_waiting;
    if (missing->failed > space->left_out.most_failed)
        space->left_out.most_failed = missing->failed;
    return UPK_OK;
}

/* Numbers the first worker's successors. */
static upk_status find_successors(GenSpace *space) {
    const SuccessorList *list = &space->workers->successors;
    table_find_all(space->table, list);
    for (size_t i = 0; i < list->count; i++) {
        Successor *next = successor_at(list, i);
        if (next->state != UPK_NO_STATE)
            continue;
        GEN_TRY(assemble_leave_out(space, next));
        next->state = space->sink;
    }
    return UPK_OK;
}

/* Our arrays are sound, so the library refuses them only for lack of memory or a rate beyond its reach. */
static upk_status translate(GenSpace *space, const upk_context *context, upk_status status) {
    if (status == UPK_OK)
        return UPK_OK;
    return status == UPK_NO_MEMORY ? FAIL_NO_MEMORY(space->failure)
                                   : FAIL(space->failure, UPK_LIMIT, "%s", upk_error_message(context));
}

static upk_status adopt_rows(GenSpace *space, upk_context *context, RowBuilder *rows) {
    GEN_TRY(space_list_starts(space));
    GEN_TRY(find_successors(space));
    double *initial = calloc(rows->count, sizeof *initial);
    if (!initial)
        return FAIL_NO_MEMORY(space->failure);
    const SuccessorList *starts = &space->workers->successors;
    for (size_t i = 0; i < starts->count; i++)
        initial[successor_at(starts, i)->state] += successor_at(starts, i)->rate;
    upk_status status = upk_chain_adopt(context, (uint32_t)rows->count, rows->start, rows->target, rows->rate,
                                        initial, &space->chain);
    *rows = (RowBuilder){0};
    return translate(space, context, status);
}

/* A jump that breaks a rule is left out, once it is known that none such is ever made. */
static upk_status list_jumps(GenSpace *space, size_t schedule, bool *is_timing_checked, RowBuilder *jumps) {
    Worker *worker = space->workers;
    SuccessorList *list = &worker->successors;
    for (size_t state = 0; state < space->table->count; state++) {
        list->count = 0;
        if (!machine_jump(worker->machine, table_key(space->table, state), schedule, list)) {
            if (!machine_clear_fault(worker->machine))
                return error_in_state(space, worker->machine, state);
            if (!*is_timing_checked)
                GEN_TRY(timing_check(space, state, schedule));
            *is_timing_checked = true;
            list->count = 0;
        }
        GEN_TRY(find_successors(space));
        if (!builder_begin_row(jumps, list->count))
            return FAIL_NO_MEMORY(space->failure);
        bool stays = list->count == 1 && successor_at(list, 0)->state == state;
        for (size_t i = 0; !stays && i < list->count; i++)
            builder_add(jumps, successor_at(list, i)->state, successor_at(list, i)->rate);
        builder_end_row(jumps);
    }
    return UPK_OK;
}

static upk_status add_jumps(GenSpace *space, upk_context *context, const LangSchedule *schedule,
                            const RowBuilder *jumps) {
    uint32_t *source = calloc(jumps->length + 1, sizeof *source);
    if (!source)
        return FAIL_NO_MEMORY(space->failure);
    for (uint32_t state = 0; state < jumps->count; state++)
        for (size_t i = jumps->start[state]; i < jumps->start[state + 1]; i++)
            source[i] = state;
    upk_status status = upk_chain_add_schedule(context, space->chain, schedule->period, jumps->length, source,
                                               jumps->target, jumps->rate);
    if (status == UPK_OK)
        solver_begin_schedule_at(space->chain, schedule->first);
    free(source);
    return translate(space, context, status);
}

static upk_status add_schedules(GenSpace *space, upk_context *context) {
    upk_status status = UPK_OK;
    bool is_timing_checked = false;
    for (size_t i = 0; status == UPK_OK && i < space->model->schedule_count; i++) {
        RowBuilder jumps = {0};
        status = list_jumps(space, i, &is_timing_checked, &jumps);
        if (status == UPK_OK)
            status = add_jumps(space, context, &space->model->schedules[i], &jumps);
        builder_discard(&jumps);
    }
    return status;
}

/* The model's own obstacle comes first, as the one that a user can mend. */
static upk_status find_return_bound(GenSpace *space, uint32_t home) {
    BoundReturn *way = &space->return_bound;
    if (space->sink == UPK_NO_STATE)
        *way = (BoundReturn){INFINITY, "nothing is truncated"};
    else if (space->model->truncate)
        *way = (BoundReturn){INFINITY, "the model's own `truncate` makes an absorbing sink"};
    else if (!bound_return_time(space->model, space->left_out, way))
        return FAIL_NO_MEMORY(space->failure);
    else if (isfinite(way->hours) && space->options.until_down)
        *way = (BoundReturn){INFINITY, "the chain ends at the first failure of the system"};
    else if (isfinite(way->hours) && home == UPK_NO_STATE)
        *way = (BoundReturn){INFINITY, "the fresh state is not among the likely ones"};
    return UPK_OK;
}

static upk_status add_sink(GenSpace *space, upk_context *context) {
    uint32_t home = table_find(space->table, space->program->fresh);
    GEN_TRY(find_return_bound(space, home));
    upk_status status = UPK_OK;
    if (space->sink != UPK_NO_STATE)
        status = upk_chain_set_sink(context, space->chain, space->sink);
    if (status == UPK_OK && isfinite(space->return_bound.hours))
        status = upk_chain_set_return(context, space->chain, home, space->return_bound.hours);
    return translate(space, context, status);
}

upk_status assemble_chain(GenSpace *space, RowBuilder *rows) {
    upk_context *context = upk_context_create();
    upk_status status = context ? adopt_rows(space, context, rows) : FAIL_NO_MEMORY(space->failure);
    if (status == UPK_OK)
        status = add_schedules(space, context);
    if (status == UPK_OK)
        status = add_sink(space, context);
    upk_context_destroy(context);
    return status;
}
