/* One call of the solver, within a study's settings. */
#ifndef STUDY_CHAIN_SOLVER_CALL_H
#define STUDY_CHAIN_SOLVER_CALL_H

#include "study/chain/rewarded.h"

typedef struct {
    RewardedChain *rewarded;
    const upk_chain *chain; /* its own, or one on the same states */
    upk_context *context;
    upk_query *query;
    Budget *budget;
    size_t measure_count;
    bool *subset; /* [states], if the request gives E */
} SolverCall;

/* With the settings' threads and listener, and what `held` bytes leave of their memory. NULL without memory.
 */
upk_context *call_context(const Settings *settings, size_t held);
/* The solver's status and reason as ours. */
upk_status call_status(const upk_context *context, const Study *study, upk_status status, Failure *failure);

/* Borrows the settings. Close the call even after a failure. */
upk_status call_open(RewardedChain *rewarded, const Settings *settings, const double *times,
                     size_t time_count, SolverCall *call, Failure *failure);
void call_close(SolverCall *call);

/* Takes the r and E that the request gives, if any, in place of the solver's own. */
upk_status call_override_structure(SolverCall *call, Failure *failure);

/* Measures are numbered from 0 as added. `before:` is a total, so its time must be INFINITY. */
upk_status call_add_measure(SolverCall *call, Measure measure, Failure *failure);

/* A failure names its state in the model's words. */
upk_status call_solve(const SolverCall *call, upk_results **results, Failure *failure);
upk_status call_plan(const SolverCall *call, upk_plan **plan, Failure *failure);

/* A question about reward vectors that are no measure of the user's. */
typedef struct {
    upk_kind kind;
    const double *const *rewards; /* [reward_count][states] */
    size_t reward_count;
    const double *times; /* [time_count] */
    size_t time_count;
    double relative, absolute;
    const upk_chain *chain; /* in place of the rewarded chain's own, or NULL */
    bool has_charges;       /* as in GenReward */
} VectorQuestion;

/* A whole call. Fills `estimates`, [reward_count x time_count]. No method is forced on it. */
upk_status call_estimate(RewardedChain *rewarded, const Settings *settings, const VectorQuestion *question,
                         Estimate *estimates, Failure *failure);

static inline Estimate estimate_of(const upk_result *result) {
    return (Estimate){upk_result_value(result), upk_result_lower(result), upk_result_upper(result)};
}

#endif
