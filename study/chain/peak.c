#include "study/chain/peak.h"

#include "study/chain/solver_call.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* A reward as its gains and its losses, each between two vectors. */
typedef struct {
    double *values; /* [4 x states] */
    ProductRate sides[2];
    bool has_loss;
    double most;
} Sides;

static bool split(GenReward reward, size_t states, Sides *sides) {
    double *values = sides->values = calloc(4 * states, sizeof *values);
    const double *upper = reward.upper ? reward.upper : reward.lower;
    for (size_t state = 0; values && state < states; state++) {
        values[state] = fmax(reward.lower[state], 0);
        values[states + state] = fmax(upper[state], 0);
        values[2 * states + state] = fmax(-upper[state], 0);
        values[3 * states + state] = fmax(-reward.lower[state], 0);
        sides->most = state == 0 ? upper[state] : fmax(sides->most, upper[state]);
        sides->has_loss |= reward.lower[state] < 0;
    }
    for (size_t side = 0; values && side < 2; side++)
        sides->sides[side] =
            (ProductRate){values + 2 * side * states, reward.upper ? values + (2 * side + 1) * states : NULL};
    return values != NULL;
}

static upk_status solve_sides(upk_context *context, const upk_chain *chain, const Sides *sides,
                              const Settings *settings, const Question *question, upk_results **results) {
    static const size_t term_start[] = {0, 1, 2};
    static const ProductTerm terms[] = {{1, 0, 1, PRODUCT_NONE}, {1, 0, 2, PRODUCT_NONE}};
    uint32_t *class_of = calloc(upk_chain_states(chain), sizeof *class_of), count = 1 + sides->has_loss;
    if (!class_of)
        return UPK_NO_MEMORY;
    ProductChain factor = {chain, class_of, 1, count, sides->sides, .fatal = UPK_NO_STATE};
    Product product = {&factor, &(uint32_t){0}, 1, 1, .circuit = {term_start, terms, count}};
    ProductMeasure peak = {PRODUCT_PEAK, 0, .loss = sides->has_loss ? 1 : PRODUCT_NONE};
    ProductQuery query = {
        &peak, question->times, 1, question->time_count, settings->relative, settings->absolute};
    upk_status status = product_solve(context, &product, &query, results);
    free(class_of);
    return status;
}

static upk_status record(const RewardedChain *rewarded, const upk_result *result, double most, Answer *answer,
                         Failure *failure) {
    answer_record_effort(result, answer);
    snprintf(answer->method, sizeof answer->method, "peak");
    answer->estimate = estimate_intersect(estimate_of(result), (Estimate){most, -INFINITY, most});
    answer->explored_states = answer->states;
    answer->auto_truncated = rewarded_extent(rewarded) != GEN_COMPLETE;
    answer->counts_groups = rewarded->space && gen_has_symmetry(rewarded->space);
    return answer_set_note(answer, upk_result_note(result), failure);
}

static upk_status solve_one(RewardedChain *rewarded, const Settings *settings, const Question *question,
                            size_t index, Answers *answers, Failure *failure) {
    const upk_chain *chain = rewarded_chain(rewarded);
    GenReward reward;
    upk_status status = rewarded_vectors(rewarded, question->measures[index], &reward, failure);
    if (status)
        return status;
    Sides sides = {0};
    upk_results *results = NULL;
    upk_context *context = call_context(settings, rewarded_memory(rewarded));
    if (context && split(reward, upk_chain_states(chain), &sides))
        status = call_status(context, rewarded->study,
                             solve_sides(context, chain, &sides, settings, question, &results), failure);
    else
        status = FAIL_NO_MEMORY(failure);
    for (size_t time = 0; time < question->time_count && status == UPK_OK; time++)
        status = record(rewarded, upk_results_at(results, 0, time), sides.most,
                        answers_at(answers, index, time), failure);
    upk_results_destroy(results);
    upk_context_destroy(context);
    free(sides.values);
    return status;
}

upk_status peaks_solve(RewardedChain *rewarded, const Settings *settings, const Question *question,
                       Answers *answers, Failure *failure) {
    upk_status status = answers_create(question, answers, failure);
    for (size_t i = 0; i < question->measure_count && status == UPK_OK; i++) {
        status = solve_one(rewarded, settings, question, i, answers, failure);
        if (status != UPK_NOT_APPLICABLE || !question->lenient)
            continue;
        status = UPK_OK;
        for (size_t time = 0; time < question->time_count && status == UPK_OK; time++)
            status = answer_refuse(answers_at(answers, i, time), false, failure);
    }
    return status;
}
