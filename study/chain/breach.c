#include "study/chain/breach.h"

#include "study/chain/solver_call.h"

#include <stdio.h>
#include <stdlib.h>

BreachPeriod breach_period(const Study *study, double hours) {
    LangQuantity target = study->request->target;
    return (BreachPeriod){target.value * hours, target.complement * hours};
}

static Estimate middle_of(Interval bounds) {
    return (Estimate){bounds.lower + (bounds.upper - bounds.lower) / 2, bounds.lower, bounds.upper};
}

/* The caller frees `*results`, even after a failure. */
static upk_status solve(RewardedChain *rewarded, const upk_chain *chain, const Settings *settings,
                        const BreachPeriod *periods, size_t count, BreachResult **results, Failure *failure) {
    GenReward down;
    *results = calloc(count, sizeof **results);
    upk_status status =
        rewarded_vectors(rewarded, (Measure){.quantity = MEASURE_UNAVAILABILITY}, &down, failure);
    if (status)
        return status;
    BreachQuery query = {down.lower,
                         periods,
                         count,
                         settings->relative,
                         settings->absolute,
                         settings->reduce,
                         .most_seconds = budget_share_left(settings->listener.budget)};
    upk_context *context = call_context(settings, rewarded_memory(rewarded));
    status =
        context && *results
            ? call_status(context, rewarded->study,
                          breach_solve(context, chain ? chain : rewarded_chain(rewarded), &query, *results),
                          failure)
            : FAIL_NO_MEMORY(failure);
    /* The solver stops as soon as it foresees the end of the budget, which a later try may have more of. */
    if (status == UPK_LIMIT && isfinite(query.most_seconds) && context && !solver_hit_memory_limit(context))
        settings->listener.budget->is_out = true;
    upk_context_destroy(context);
    return status;
}

upk_status breach_estimate(RewardedChain *rewarded, const upk_chain *chain, const Settings *settings,
                           const BreachPeriod *periods, size_t count, Estimate *chances, Failure *failure) {
    BreachResult *results;
    upk_status status = solve(rewarded, chain, settings, periods, count, &results, failure);
    for (size_t i = 0; i < count && status == UPK_OK; i++)
        chances[i] = middle_of(results[i].bounds);
    free(results);
    return status;
}

static upk_status record(const RewardedChain *rewarded, const BreachResult *result, Answer *answer,
                         Failure *failure) {
    answer->estimate = middle_of(result->bounds);
    answer->complement = estimate_complement(answer->estimate);
    answer->sink_width = result->sink_width;
    snprintf(answer->method, sizeof answer->method, "%s", result->method);
    answer->states = result->states;
    answer->transitions = result->transitions;
    answer->steps = result->steps;
    rewarded_record_states(rewarded, answer);
    return answer_set_note(answer, result->note, failure);
}

upk_status breach_answer(RewardedChain *rewarded, const Settings *settings, const Question *question,
                         Answers *answers, Failure *failure) {
    upk_status status = answers_create(question, answers, failure);
    if (status)
        return status;
    if (settings->method)
        return FAIL(failure, UPK_NOT_APPLICABLE,
                    "breach has methods of its own; %s may only be auto or " METHOD_SIMULATE,
                    study_option(rewarded->study, OPTION_METHOD));
    size_t count = answers->time_count;
    BreachPeriod *periods = calloc(count, sizeof *periods);
    if (!periods)
        return FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < count; i++)
        periods[i] = breach_period(rewarded->study, answers->times[i]);
    BreachResult *results;
    status = solve(rewarded, NULL, settings, periods, count, &results, failure);
    for (size_t i = 0; i < answers->measure_count * count && status == UPK_OK; i++)
        status = record(rewarded, &results[i % count], &answers->items[i], failure);
    free(results);
    free(periods);
    return status;
}
