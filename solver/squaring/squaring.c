/* Squaring: ETRR and EARR from dense powers of exp(Qh), for a small chain of any shape.
 *
 * Its cost grows with the cube of the states and the logarithm of the time. The interval covers the terms
 * that the first series drops, and all rounding. Starting from the randomized chain keeps every term
 * non-negative. This is scaling and squaring: method 3 of Moler and Van Loan, Nineteen dubious ways to
 * compute the exponential of a matrix, 1978. */
#include "solver/squaring/squaring.h"

#include "solver/squaring/powers.h"

#include <stdlib.h>

#define MOST_STATES 8000
#define TERM_COST 9
#define RATE_MARGIN 1.1 /* over the exit rates, so that the chance to stay keeps its relative accuracy */

typedef struct {
    const upk_chain *chain;
    double *chance; /* transitions; found in advance, since the powers are taken with denormal rates as 0 */
    Wide *stay;     /* states */
} RandomizedChain;

static void apply_chain(const void *data, DenseColumn column, DenseColumn product) {
    const RandomizedChain *randomized = data;
    const upk_chain *chain = randomized->chain;
    for (uint32_t state = 0; state < chain->states; state++) {
        Wide sum = wide_multiply(randomized->stay[state], dense_get(column, state));
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
            if (column.high[chain->target[i]] > 0)
                sum = wide_add(sum, wide_multiply((Wide){randomized->chance[i], 0},
                                                  dense_get(column, chain->target[i])));
        dense_set(product, state, sum);
    }
}

/* A power of two, so that the probabilities are exact. */
static double randomization_rate(const upk_chain *chain) {
    int exponent;
    frexp(fmax(RATE_MARGIN * chain->max_exit_rate, 1e-290), &exponent);
    return ldexp(1, exponent);
}

static PowersShape shape_of(const TransientProblem *problem, double states, double transitions) {
    return (PowersShape){.size = states,
                         .stored_columns = states,
                         .apply_cost = TERM_COST * (states + transitions),
                         .rate = randomization_rate(problem->chain)};
}

double squaring_cost(const TransientProblem *problem, double states, double transitions) {
    return states > MOST_STATES ? INFINITY
                                : powers_plan(problem, shape_of(problem, states, transitions)).cost;
}

static upk_status forecast_squaring(const TransientProblem *problem, MethodForecast *forecast) {
    if (problem->chain->states > MOST_STATES)
        return context_fail(problem->context, UPK_NOT_APPLICABLE, UPK_NO_STATE,
                            "squaring keeps dense matrices, and takes at most %d states", MOST_STATES);
    double cost = squaring_cost(problem, problem->chain->states, (double)chain_transitions(problem->chain));
    *forecast = (MethodForecast){.cost = cost, .rounding = 1e-13};
    if (isinf(forecast->cost))
        return context_fail(problem->context, UPK_LIMIT, UPK_NO_STATE,
                            "the time %g is too long for squaring; ask for the limit",
                            problem_horizon(problem));
    return UPK_OK;
}

/* Returns the length of the longest row. */
static size_t randomize(const RandomizedChain *randomized, double rate) {
    const upk_chain *chain = randomized->chain;
    size_t longest_row = 0;
    for (uint32_t state = 0; state < chain->states; state++) {
        size_t begin = chain->row_start[state];
        size_t end = chain->row_start[state + 1];
        randomized->stay[state] = (Wide){1, 0};
        for (size_t i = begin; i < end; i++) {
            randomized->chance[i] = chain->rate[i] / rate;
            randomized->stay[state] = wide_add(randomized->stay[state], (Wide){-randomized->chance[i], 0});
        }
        longest_row = end - begin > longest_row ? end - begin : longest_row;
    }
    return longest_row;
}

static upk_status run_squaring(const TransientProblem *problem, WorkMeter *work,
                               TransientSolution *solution) {
    const upk_chain *chain = problem->chain;
    RandomizedChain randomized = {chain, calloc(chain_transitions(chain) + 1, sizeof *randomized.chance),
                                  calloc(chain->states, sizeof *randomized.stay)};
    upk_status status = randomized.chance && randomized.stay ? UPK_OK : context_no_memory(problem->context);
    if (status == UPK_OK) {
        PowersShape shape = shape_of(problem, chain->states, (double)chain_transitions(chain));
        shape.apply_terms = 2 * (double)randomize(&randomized, shape.rate) + 1;
        PowersPlan plan = powers_plan(problem, shape);
        LinearSystem system = {
            .size = chain->states, .initial = chain->initial, .apply = apply_chain, .data = &randomized};
        status = powers_solve(&system, problem, &plan, work, solution);
    }
    free(randomized.chance);
    free(randomized.stay);
    return status;
}

const TransientMethod squaring_method = {"squaring", "dense matrix powers, for a small chain at any horizon",
                                         forecast_squaring, run_squaring};
