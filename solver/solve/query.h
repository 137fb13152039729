#ifndef SOLVER_SOLVE_QUERY_H
#define SOLVER_SOLVE_QUERY_H

#include "solver/core/method.h"

/* Rewards of any sign. */
typedef struct {
    upk_kind kind;
    const double *lower_reward, *upper_reward; /* the same pointer if the reward is known exactly */
    bool has_charges;                          /* see solver_charge_runs */
} QueryMeasure;

static inline size_t reward_length(const upk_chain *chain, bool has_charges) {
    return chain->states * (1 + (has_charges ? chain->schedule_count : 0));
}

typedef enum { LUMPING_WHERE_IT_PAYS, LUMPING_NEVER, LUMPING_ALWAYS } LumpingPolicy;

struct upk_query {
    size_t measure_count;
    QueryMeasure *measures;
    size_t time_count;
    double *times;
    Tolerance tolerance;
    const TransientMethod *method; /* NULL: auto */
    uint32_t regenerative_state;   /* or UPK_NO_STATE */
    const bool *subset;            /* or NULL */
    LumpingPolicy lumping;
};

/* Checks what can be checked only with the chain at hand. */
upk_status query_check(upk_context *context, const upk_chain *chain, const upk_query *query);

#endif
