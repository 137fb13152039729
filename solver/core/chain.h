/* The chain: sparse rows with no self-loop, no zero rate and no repeated target. Its rates are exact. */
#ifndef SOLVER_CORE_CHAIN_H
#define SOLVER_CORE_CHAIN_H

#include "solver/core/context.h"

/* Jumps at `first`, and then once in each period. A state with an empty row stays; any other row sums to 1
 * within rounding, and may lead back to its own state. */
typedef struct {
    double first, period;
    size_t *row_start; /* states + 1 */
    uint32_t *target;
    double *probability;
} ChainSchedule;

struct upk_chain {
    uint32_t states;
    size_t *row_start; /* states + 1 */
    uint32_t *target;  /* row_start[states], in any order within a row */
    double *rate;      /* row_start[states] */
    double *exit_rate; /* states; the row's sum rounded up, so never below the exact sum */
    double *initial;   /* states; sums to 1 within a few roundings */
    double max_exit_rate;
    uint32_t sink;      /* or UPK_NO_STATE */
    uint32_t home;      /* reached from beyond the sink within return_time on average; or UPK_NO_STATE */
    double return_time; /* meaningful only with a home */
    size_t schedule_count;
    ChainSchedule *schedules;
};

static inline size_t chain_transitions(const upk_chain *chain) {
    return chain->row_start[chain->states];
}

static inline bool chain_is_absorbing(const upk_chain *chain, uint32_t state) {
    return chain->row_start[state] == chain->row_start[state + 1];
}

/* `rate` less the exact sum of the state's row, give or take `error` and one rounding. */
double chain_idle_rate(const upk_chain *chain, uint32_t state, double rate, double *error);

#endif
