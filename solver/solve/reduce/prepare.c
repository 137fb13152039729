#include "solver/solve/reduce/prepare.h"

#include "solver/lump/lump.h"
#include "solver/solve/methods.h"

/* Lumping often finds nothing, so it is tried only when it is a small part of the whole. */
#define LUMPING_SHARE 0.25
#define NEGLIGIBLE_COST 2e7
/* Limits and mean times have no forecast; this is a typical cost for each transition. */
#define LIMIT_COST_PER_TRANSITION 200

uint32_t prepare_solved_state(const PreparedQuery *prepared, uint32_t callers_state) {
    return reduction_block(&prepared->lumped, reduction_block(&prepared->pruned, callers_state));
}

uint32_t prepare_callers_state(const PreparedQuery *prepared, uint32_t solved_state) {
    return reduction_state(&prepared->pruned, reduction_state(&prepared->lumped, solved_state));
}

void prepare_free(PreparedQuery *prepared) {
    workload_free(&prepared->workload);
    reduction_free(&prepared->lumped);
    reduction_free(&prepared->pruned);
}

static bool asks_for_limit(const upk_query *query) {
    for (size_t i = 0; i < query->measure_count; i++)
        if (query->measures[i].kind == UPK_MEAN_TIME)
            return true;
    for (size_t i = 0; i < query->time_count; i++)
        if (isinf(query->times[i]))
            return true;
    return false;
}

/* 0 where lumping is ruled out or would not pay. A forced method, r or E is meant for the chain as given. */
static upk_status lumping_budget(QueryWorkload *workload, double *budget) {
    const upk_query *query = workload->query;
    *budget = 0;
    if (query->lumping == LUMPING_NEVER || workload->chain->schedule_count > 0 || query->subset ||
        query->regenerative_state != UPK_NO_STATE)
        return UPK_OK;
    if (query->lumping == LUMPING_ALWAYS || query->method) {
        *budget = query->lumping == LUMPING_ALWAYS ? INFINITY : 0;
        return UPK_OK;
    }
    upk_status status =
        workload_needs_method(workload) ? methods_choose(&workload->problem, &workload->choice) : UPK_OK;
    if (status != UPK_OK && status != UPK_LIMIT)
        return status;
    double cost = status == UPK_LIMIT ? INFINITY : workload->choice.cost;
    if (asks_for_limit(query))
        cost += LIMIT_COST_PER_TRANSITION * (double)chain_transitions(workload->chain);
    if (cost > NEGLIGIBLE_COST && lump_cost(workload->chain) < LUMPING_SHARE * cost)
        *budget = cost;
    return UPK_OK;
}

upk_status prepare_query(upk_context *context, const upk_chain *chain, const upk_query *query,
                         PreparedQuery *prepared) {
    *prepared = (PreparedQuery){0};
    TRY(query_check(context, chain, query));
    TRY(reduction_prune(context, chain, query, &prepared->pruned));
    TRY(workload_create(context, prepared->pruned.chain, prepared->pruned.query, &prepared->workload));

    double budget;
    TRY(lumping_budget(&prepared->workload, &budget));
    if (budget > 0)
        TRY(reduction_lump(context, prepared->pruned.chain, prepared->pruned.query, budget,
                           &prepared->lumped));
    if (!prepared->lumped.own_chain)
        return UPK_OK;
    workload_free(&prepared->workload);
    return workload_create(context, prepared->lumped.chain, prepared->lumped.query, &prepared->workload);
}
