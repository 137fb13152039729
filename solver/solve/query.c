#include "solver/solve/query.h"

#include "base/array.h"
#include "solver/solve/methods.h"

#include <stdlib.h>
#include <string.h>

/* Leaves room to add rewards up over very many steps. */
#define MAX_REWARD 1e200

upk_query *upk_query_create(void) {
    upk_query *query = calloc(1, sizeof *query);
    if (query) {
        query->tolerance.relative = 1e-6;
        query->regenerative_state = UPK_NO_STATE;
    }
    return query;
}

void upk_query_destroy(upk_query *query) {
    if (!query)
        return;
    free(query->measures);
    free(query->times);
    free(query);
}

upk_status upk_query_add_measure(upk_query *query, upk_kind kind, const double *reward) {
    if (!reward || (unsigned)kind > UPK_MEAN_TIME)
        return UPK_INVALID;
    if (!ARRAY_GROW(query->measures, query->measure_count))
        return UPK_NO_MEMORY;
    query->measures[query->measure_count++] = (QueryMeasure){kind, reward, reward, false};
    return UPK_OK;
}

upk_status upk_query_set_upper_reward(upk_query *query, size_t measure, const double *upper_reward) {
    if (!upper_reward || measure >= query->measure_count)
        return UPK_INVALID;
    query->measures[measure].upper_reward = upper_reward;
    return UPK_OK;
}

void solver_charge_runs(upk_query *query, size_t measure) {
    query->measures[measure].has_charges = true;
}

upk_status upk_query_set_times(upk_query *query, size_t count, const double *times) {
    if (count == 0 || !times)
        return UPK_INVALID;
    for (size_t i = 0; i < count; i++)
        if (!(times[i] >= 0))
            return UPK_INVALID;
    double *copy = calloc(count, sizeof *copy);
    if (!copy)
        return UPK_NO_MEMORY;
    free(query->times);
    query->times = memcpy(copy, times, count * sizeof *copy);
    query->time_count = count;
    return UPK_OK;
}

upk_status upk_query_set_tolerance(upk_query *query, double relative, double absolute) {
    if (!(relative >= 0 && absolute >= 0 && relative + absolute > 0 && isfinite(relative + absolute)))
        return UPK_INVALID;
    query->tolerance = (Tolerance){relative, absolute};
    return UPK_OK;
}

upk_status upk_query_set_method(upk_query *query, const char *name) {
    const TransientMethod *method = name ? methods_find(name) : NULL;
    if (!name || (!method && strcmp(name, "auto") != 0))
        return UPK_INVALID;
    query->method = method;
    return UPK_OK;
}

void upk_query_set_regenerative_state(upk_query *query, uint32_t state) {
    query->regenerative_state = state;
}

void upk_query_set_subset(upk_query *query, const bool *member) {
    query->subset = member;
}

void upk_query_set_lumping(upk_query *query, bool allowed) {
    query->lumping = allowed ? LUMPING_WHERE_IT_PAYS : LUMPING_NEVER;
}

static upk_status check_measure(upk_context *context, const upk_chain *chain, const QueryMeasure *measure) {
    for (size_t i = 0; i < reward_length(chain, measure->has_charges); i++) {
        uint32_t state = (uint32_t)(i < chain->states ? i : i % chain->states);
        double lower = measure->lower_reward[i];
        double upper = measure->upper_reward[i];
        if (!(fabs(lower) <= MAX_REWARD && fabs(upper) <= MAX_REWARD))
            return context_fail(context, UPK_INVALID, state, "a reward is %g; rewards lie within %g of 0",
                                fabs(lower) <= MAX_REWARD ? upper : lower, MAX_REWARD);
        if (lower > upper)
            return context_fail(context, UPK_INVALID, state, "the reward %g lies above its upper bound %g",
                                lower, upper);
    }
    return UPK_OK;
}

upk_status query_check(upk_context *context, const upk_chain *chain, const upk_query *query) {
    if (query->regenerative_state != UPK_NO_STATE && query->regenerative_state >= chain->states)
        return context_fail(context, UPK_INVALID, UPK_NO_STATE, "the chain has no state %u",
                            query->regenerative_state);
    for (size_t i = 0; i < query->measure_count; i++) {
        if (query->time_count == 0 && query->measures[i].kind != UPK_MEAN_TIME)
            return context_fail(context, UPK_INVALID, UPK_NO_STATE, "measure %zu needs a time", i);
        TRY(check_measure(context, chain, &query->measures[i]));
    }
    return UPK_OK;
}
