#include "study/chain/solver_call.h"

#include <stdlib.h>

#define STATE_TEXT_SIZE 400
#define SETUP_COST 100 /* for each transition: what the solver does before its methods count their work */

upk_context *call_context(const Settings *settings, size_t held) {
    upk_context *context = upk_context_create();
    if (!context)
        return NULL;
    upk_context_set_threads(context, settings->threads);
    upk_context_set_max_memory(context, held < settings->max_memory ? settings->max_memory - held : 1);
    upk_context_set_progress(context, listener_progress, (void *)&settings->listener);
    solver_set_budget(context, settings->listener.budget);
    return context;
}

upk_status call_status(const upk_context *context, const Study *study, upk_status status, Failure *failure) {
    if (status == UPK_OK)
        return UPK_OK;
    if (status == UPK_CANCELLED && budget_is_out(solver_budget(context)))
        return FAIL(failure, UPK_LIMIT, "%s", solver_budget(context)->reason);
    const char *message = upk_error_message(context);
    if (status == UPK_NO_MEMORY && solver_hit_memory_limit(context))
        return FAIL(failure, UPK_LIMIT, "%s; a higher %s would allow more", message,
                    study_option(study, OPTION_MAX_MEMORY));
    if (status == UPK_NO_MEMORY)
        return FAIL_NO_MEMORY(failure);
    failure_describe(failure, "%s", message[0] ? message : "the solver cannot take this question");
    /* The user gave none of the solver's arguments directly. */
    return status == UPK_INVALID ? UPK_NOT_APPLICABLE : status;
}

static upk_status status_of(const SolverCall *call, upk_status status, Failure *failure) {
    status = call_status(call->context, call->rewarded->study, status, failure);
    uint32_t state = upk_error_state(call->context);
    char text[STATE_TEXT_SIZE];
    if (status_is_refusal(status) && state < upk_chain_states(call->chain))
        failure_append(failure, "\n  a state that shows it: %s",
                       rewarded_describe(call->rewarded, state, text, sizeof text));
    return status;
}

static upk_status only_state(const RewardedChain *rewarded, const bool *holds, uint32_t *found,
                             Failure *failure) {
    const char *option = study_option(rewarded->study, OPTION_REGENERATIVE_STATE);
    *found = UPK_NO_STATE;
    for (uint32_t state = 0; state < upk_chain_states(rewarded_chain(rewarded)); state++) {
        char first[STATE_TEXT_SIZE], second[STATE_TEXT_SIZE];
        if (holds[state] && *found != UPK_NO_STATE)
            return FAIL(failure, UPK_INVALID,
                        "%s must pick one state, and it holds in several, such as\n  %s\n  %s", option,
                        rewarded_describe(rewarded, *found, first, sizeof first),
                        rewarded_describe(rewarded, state, second, sizeof second));
        if (holds[state])
            *found = state;
    }
    if (*found == UPK_NO_STATE)
        return FAIL(failure, UPK_INVALID, "%s holds in no state of the chain", option);
    return UPK_OK;
}

/* E never holds an absorbing state, and nobody who writes "not repairing" means the crash state too. */
static void drop_absorbing(const upk_chain *chain, bool *holds) {
    for (uint32_t state = 0; state < upk_chain_states(chain); state++) {
        const uint32_t *target;
        const double *rate;
        if (upk_chain_row(chain, state, &target, &rate) == 0)
            holds[state] = false;
    }
}

upk_status call_override_structure(SolverCall *call, Failure *failure) {
    const Request *request = call->rewarded->study->request;
    if (!request->regenerative_state && !request->subset)
        return UPK_OK;
    bool *holds = call->subset = calloc(upk_chain_states(call->chain), sizeof *holds);
    if (!holds)
        return FAIL_NO_MEMORY(failure);
    upk_status status = UPK_OK;
    if (request->regenerative_state) {
        uint32_t state;
        if ((status = rewarded_test(call->rewarded, OPTION_REGENERATIVE_STATE, holds, failure)) ||
            (status = only_state(call->rewarded, holds, &state, failure)))
            return status;
        upk_query_set_regenerative_state(call->query, state);
    }
    if (request->subset) {
        status = rewarded_test(call->rewarded, OPTION_SUBSET, holds, failure);
        drop_absorbing(call->chain, holds);
        upk_query_set_subset(call->query, holds);
    }
    return status;
}

upk_status call_open(RewardedChain *rewarded, const Settings *settings, const double *times,
                     size_t time_count, SolverCall *call, Failure *failure) {
    *call =
        (SolverCall){rewarded, rewarded_chain(rewarded), call_context(settings, rewarded_memory(rewarded)),
                     .query = upk_query_create(), .budget = settings->listener.budget};
    if (!call->context || !call->query)
        return FAIL_NO_MEMORY(failure);
    upk_query_set_lumping(call->query, settings->reduce);
    upk_status status = upk_query_set_times(call->query, time_count, times);
    if (status == UPK_OK)
        status = upk_query_set_tolerance(call->query, settings->relative, settings->absolute);
    if (status == UPK_OK && settings->method)
        status = upk_query_set_method(call->query, settings->method);
    return status_of(call, status, failure);
}

void call_close(SolverCall *call) {
    upk_query_destroy(call->query);
    upk_context_destroy(call->context);
    free(call->subset);
    *call = (SolverCall){0};
}

static upk_status add_vectors(SolverCall *call, upk_kind kind, GenReward reward, Failure *failure) {
    upk_status status = upk_query_add_measure(call->query, kind, reward.lower);
    if (status == UPK_OK && reward.upper)
        status = upk_query_set_upper_reward(call->query, call->measure_count, reward.upper);
    if (status == UPK_OK && reward.has_charges)
        solver_charge_runs(call->query, call->measure_count);
    call->measure_count++;
    return status_of(call, status, failure);
}

upk_status call_add_measure(SolverCall *call, Measure measure, Failure *failure) {
    GenReward reward;
    upk_status status = rewarded_vectors(call->rewarded, measure, &reward, failure);
    return status ? status
                  : add_vectors(call,
                                measure_is_before(measure) ? UPK_TOTAL
                                : measure_is_peak(measure) ? UPK_POINT
                                                           : measure.kind,
                                reward, failure);
}

upk_status call_solve(const SolverCall *call, upk_results **results, Failure *failure) {
    upk_status status =
        budget_charge(call->budget, SETUP_COST * (double)upk_chain_transitions(call->chain), failure);
    return status ? status
                  : status_of(call, upk_solve(call->context, call->chain, call->query, results), failure);
}

upk_status call_plan(const SolverCall *call, upk_plan **plan, Failure *failure) {
    return status_of(call, upk_explain(call->context, call->chain, call->query, plan), failure);
}

upk_status call_estimate(RewardedChain *rewarded, const Settings *settings, const VectorQuestion *question,
                         Estimate *estimates, Failure *failure) {
    Settings own = *settings;
    own.method = NULL;
    own.relative = question->relative;
    own.absolute = question->absolute;
    SolverCall call;
    upk_status status = call_open(rewarded, &own, question->times, question->time_count, &call, failure);
    call.chain = question->chain ? question->chain : call.chain;
    for (size_t i = 0; i < question->reward_count && status == UPK_OK; i++)
        status = add_vectors(&call, question->kind,
                             (GenReward){question->rewards[i], NULL, question->has_charges}, failure);
    upk_results *results = NULL;
    if (status == UPK_OK)
        status = call_solve(&call, &results, failure);
    for (size_t i = 0; i < question->reward_count * question->time_count && status == UPK_OK; i++)
        estimates[i] =
            estimate_of(upk_results_at(results, i / question->time_count, i % question->time_count));
    upk_results_destroy(results);
    call_close(&call);
    return status;
}
