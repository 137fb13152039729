/* What each pool's transitions add to the change of a function of the state. */
#include "gen/space/space.h"

#define STATES_PER_REPORT 1024

/* Tallying leaves the groups of a successor unsorted. */
static void find_targets(const GenSpace *space, SuccessorList *list) {
    for (size_t i = 0; gen_has_symmetry(space) && i < list->count; i++)
        orbit_represent(space->program, successor_at(list, i)->key);
    table_find_all(space->table, list);
}

static upk_status add_state(GenSpace *space, uint32_t state, double weight, const double *value,
                            GenDrift *drifts) {
    Machine *m = space->workers->machine;
    SuccessorList *list = &space->workers->successors;
    list->count = 0;
    m->cost = 0;
    if (!machine_tally(m, table_key(space->table, state), list))
        return error_in_state(space, m, state);
    find_targets(space, list);
    for (size_t i = 0; i < list->count; i++) {
        const Successor *next = successor_at(list, i);
        const Rule *rule = &space->program->rules[next->rule];
        uint32_t target = next->state == UPK_NO_STATE ? space->sink : next->state;
        if (target == UPK_NO_STATE) /* the rate is too small for the chain to have */
            continue;
        double rise = weight * (value[target] - value[state]);
        if (key_kind(next->key) == GEN_STATE_CRASH) /* one successor for all causes */
            for (size_t pool = 0; pool < space->model->pool_count; pool++)
                drifts[pool].uncovered += rise * m->frame[space->program->pool_crash_tally + pool];
        else if (rule->kind == RULE_FAIL)
            drifts[rule->index].covered += rise * next->rate;
        else if (rule->kind == RULE_STAGE || rule->kind == RULE_REPAIR)
            drifts[rule->index].repairs += rise * next->rate;
    }
    return space_spend(space, machine_take_cost(m));
}

upk_status gen_drifts(GenSpace *space, const double *weight, const double *value, GenDrift *drifts,
                      Failure *failure) {
    space->failure = failure;
    if (space->model->truncate || space->options.until_down)
        return FAIL(failure, UPK_NOT_APPLICABLE, "transitions into a merged state are not told apart");
    bool has_ages = false;
    for (size_t pool = 0; pool < space->model->pool_count; pool++) {
        drifts[pool] = (GenDrift){0};
        has_ages |= lang_ages_in_stages(&space->model->pools[pool]);
    }
    if (has_ages || space->program->cascade_may_crash)
        return FAIL(failure, UPK_NOT_APPLICABLE,
                    "some transitions are neither covered nor uncovered faults, nor repairs");
    for (uint32_t state = 0; state < space->table->count; state++) {
        if (state % STATES_PER_REPORT == 0)
            GEN_TRY(space_report(space, "evaluating states", state, space->table->count));
        if (weight[state] != 0 && gen_kind(space, state) == GEN_STATE_PLAIN)
            GEN_TRY(add_state(space, state, weight[state], value, drifts));
    }
    for (size_t pool = 0; pool < space->model->pool_count; pool++) {
        GenDrift *first = &drifts[gen_first_like_pool(space, pool)];
        if (first == &drifts[pool])
            continue;
        first->covered += drifts[pool].covered;
        first->uncovered += drifts[pool].uncovered;
        first->repairs += drifts[pool].repairs;
    }
    return UPK_OK;
}

bool gen_reads_flows(const GenSpace *space) {
    return space->program->reads_flows;
}
