/* The life of a space, and the states in its table. */
#include "gen/space/space.h"

#include "base/array.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

upk_status space_create(const LangModel *model, const GenOptions *options, Failure *failure,
                        GenSpace **space) {
    GenSpace *made = *space = calloc(1, sizeof *made);
    if (!made)
        return FAIL_NO_MEMORY(failure);
    made->model = model;
    made->failure = failure;
    made->table = &made->own_table;
    made->sink = UPK_NO_STATE;
    made->options = *options;
    if (options->max_states == 0 || options->max_states > TABLE_MAX_STATES)
        made->options.max_states = TABLE_MAX_STATES;
    if (options->max_grown_states == 0 || options->max_grown_states > made->options.max_states)
        made->options.max_grown_states = made->options.max_states;
    if (options->max_memory == 0)
        made->options.max_memory = SIZE_MAX;
    if (!(options->horizon > 0))
        made->options.horizon = model->mission;

    if (model->first_law.source)
        return FAIL(failure, UPK_NOT_APPLICABLE,
                    "the time on line %zu of %s is not exponential, so the model has no Markov chain",
                    lang_position_of(model->first_law).line, model->first_law.source->name);
    upk_status status = program_compile(model, &made->program);
    if (status == UPK_LIMIT)
        return FAIL(failure, UPK_LIMIT,
                    "the model is too large to compile: it may have a million variables and "
                    "repair stages, and 16 million operations");
    made->rewards = calloc(GEN_DECLARED + model->reward_count, sizeof *made->rewards);
    if (status != UPK_OK || !made->rewards ||
        !(made->spare_key = calloc(made->program->words, sizeof *made->spare_key)))
        return FAIL_NO_MEMORY(failure);
    made->own_table.words = made->program->words;
    return workers_create(made);
}

upk_status space_use_symmetry(GenSpace *space, const Symmetry *symmetry) {
    if (program_add_symmetry(space->program, symmetry) != UPK_OK)
        return FAIL_NO_MEMORY(space->failure);
    space->starts.count = 0;
    workers_destroy(space);
    return workers_create(space);
}

void space_drop_chain(GenSpace *space) {
    upk_chain_destroy(space->chain);
    space->chain = NULL;
    free(space->excursions);
    space->excursions = NULL;
    for (size_t i = 0; space->rewards && i < GEN_DECLARED + space->model->reward_count; i++) {
        free(space->rewards[i].lower);
        free(space->rewards[i].upper);
        space->rewards[i] = (RewardVectors){0};
    }
}

void space_destroy(GenSpace *space) {
    space_drop_chain(space);
    free(space->rewards);
    free(space->spare_key);
    free(space->starts.bytes);
    cache_clear(&space->cache);
    table_clear(&space->own_table);
    workers_destroy(space);
    program_destroy(space->program);
    symmetry_destroy(space->own_symmetry);
    lang_model_free(space->scaled);
    free(space);
}

upk_status space_report(GenSpace *space, const char *task, size_t done, size_t total) {
    const GenOptions *options = &space->options;
    double fraction = done < total ? (double)done / (double)total : 1;
    if (!options->progress || options->progress(options->progress_data, task, fraction, -1))
        return UPK_OK;
    return FAIL(space->failure, UPK_CANCELLED, "cancelled");
}

upk_status space_add(GenSpace *space, const uint64_t *key, uint32_t *state) {
    StateTable *table = &space->own_table;
    *state = table_find(table, key);
    if (*state != UPK_NO_STATE)
        return UPK_OK;
    if (table->count >= space->options.max_states) {
        return FAIL(space->failure, UPK_LIMIT, "the model has more than %zu state%s", table->count,
                    table->count == 1 ? "" : "s");
    }
    *state = (uint32_t)table->count;
    if (key_kind(key) == GEN_STATE_SINK)
        space->sink = *state;
    return table_add(table, key) ? UPK_OK : FAIL_NO_MEMORY(space->failure);
}

upk_status space_add_kind(GenSpace *space, GenStateKind kind, uint32_t *state) {
    memcpy(space->spare_key, space->program->fresh, space->program->words * sizeof *space->spare_key);
    space->spare_key[0] |= kind;
    return space_add(space, space->spare_key, state);
}

/* False without memory. */
static bool merge_repeats(SuccessorList *list, size_t words) {
    StateTable seen = {.words = words};
    bool has_memory = true;
    for (size_t i = 0; i < list->count && has_memory; i++) {
        const Successor *next = successor_at(list, i);
        uint32_t first = table_find(&seen, next->key);
        if (first != UPK_NO_STATE) {
            successor_at(list, first)->rate += next->rate;
        } else {
            has_memory = table_add(&seen, next->key);
            memmove(successor_at(list, seen.count - has_memory), next, list->stride);
        }
    }
    list->count = has_memory ? seen.count : 0;
    table_clear(&seen);
    return has_memory;
}

/* `initially failed` can make them slow to find, and each round of truncation needs them. */
static upk_status find_starts(GenSpace *space) {
    if (!machine_start(space->workers->machine, &space->starts)) {
        space->starts.count = 0;
        return error_in_state(space, space->workers->machine, UPK_NO_STATE);
    }
    return merge_repeats(&space->starts, space->program->words) ? UPK_OK : FAIL_NO_MEMORY(space->failure);
}

upk_status space_list_starts(GenSpace *space) {
    if (space->starts.count == 0)
        GEN_TRY(find_starts(space));
    SuccessorList *list = &space->workers->successors, starts = space->starts;
    char *bytes = array_reserve(list->bytes, &list->capacity, starts.count, starts.stride);
    if (!bytes)
        return FAIL_NO_MEMORY(space->failure);
    *list = (SuccessorList){memcpy(bytes, starts.bytes, starts.count * starts.stride), starts.count,
                            list->capacity, starts.stride};
    return UPK_OK;
}

upk_status space_add_starts(GenSpace *space) {
    GEN_TRY(space_list_starts(space));
    const SuccessorList *starts = &space->workers->successors;
    for (size_t i = 0; i < starts->count; i++) {
        Successor *start = successor_at(starts, i);
        GEN_TRY(space_add(space, start->key, &start->state));
    }
    return UPK_OK;
}

const upk_chain *gen_chain(const GenSpace *space) {
    return space->chain;
}

uint32_t gen_states(const GenSpace *space) {
    return (uint32_t)space->table->count;
}

GenExtent gen_get_extent(const GenSpace *space) {
    return space->extent;
}

bool gen_return_time(const GenSpace *space, double *hours, const char **why_not) {
    *hours = space->return_bound.hours;
    *why_not = space->return_bound.why_not;
    return isfinite(*hours);
}
