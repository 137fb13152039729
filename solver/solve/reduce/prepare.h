/* Everything that comes before a method runs, for both solving and explaining. */
#ifndef SOLVER_SOLVE_REDUCE_PREPARE_H
#define SOLVER_SOLVE_REDUCE_PREPARE_H

#include "solver/solve/reduce/reduction.h"
#include "solver/solve/workload.h"

/* Holds pointers into itself, so it stays where it was made. */
typedef struct {
    chain_reduction pruned, lumped; /* in that order */
    query_workload workload;        /* on the last chain */
} prepared_query;

/* Call prepare_free whatever the outcome. */
upk_status prepare_query(upk_context *context, const upk_chain *chain, const upk_query *query,
                         prepared_query *prepared);
void prepare_free(prepared_query *prepared);

/* Between the caller's states and those of the chain that is solved. */
uint32_t prepare_solved_state(const prepared_query *prepared, uint32_t callers_state);
uint32_t prepare_callers_state(const prepared_query *prepared, uint32_t solved_state);

#endif
