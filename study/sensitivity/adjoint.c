/* A change dq of the rates moves a long-run mean by the sum of weight(i) dq(i, j) (bias(j) - bias(i)).
 *
 * The chain is also sent back to its start at a rate s. Its long-run mean is then the limit plus s times the
 * area of the start-up transient, to first order, and so is the average over a time of 1 / s. A second pass
 * at twice the rate shows how much of each slope is transient; an input with much is left to the runs. */
#include "study/sensitivity/adjoint.h"

#include "study/sensitivity/slope.h"

#include <math.h>
#include <stdlib.h>

enum {
    MANY_RUNS = 4 * ADJOINT_RUNS,
    MOST_SWEEPS = 200,
    SWEEP_COST = 3 /* for each transition, there and back */
};
static const double FOR_EVER = 1e15;  /* hours that stand for the limit */
static const double LEFT_OVER = 1e-9; /* the share of the mean that the sweeps may miss */
static const double SETTLED = 0.02;   /* the most of a slope, or of the mean, that may be transient */
static const double NOISE = 1e-6;     /* allowed on every slope for sweeps and rounding */

typedef struct {
    const upk_chain *chain;
    const double *reward;
    uint32_t start;
    double restart_rate;
    double *weight, *bias, *arriving; /* [states] */
    size_t sweeps;
    double mean;
    GenDrift *drifts; /* [pools] */
} Pass;

/* The sink leads back to the start, as in the runs. */
static bool ends_cycle(const Pass *pass, uint32_t state) {
    return state == pass->start || state == upk_chain_sink(pass->chain);
}

static void push(Pass *pass, uint32_t state) {
    const uint32_t *target;
    const double *rate;
    size_t length = upk_chain_row(pass->chain, state, &target, &rate);
    double exit_rate = pass->restart_rate;
    for (size_t i = 0; i < length; i++)
        exit_rate += rate[i];
    double stay = pass->arriving[state] / exit_rate;
    pass->arriving[state] = 0;
    pass->weight[state] += stay;
    for (size_t i = 0; i < length; i++)
        pass->arriving[target[i]] += stay * rate[i];
}

static void pull(Pass *pass, uint32_t state) {
    const uint32_t *target;
    const double *rate;
    size_t length = upk_chain_row(pass->chain, state, &target, &rate);
    double exit_rate = pass->restart_rate, sum = pass->reward[state] - pass->mean;
    for (size_t i = 0; i < length; i++) {
        exit_rate += rate[i];
        sum += rate[i] * pass->bias[target[i]];
    }
    pass->bias[state] = sum / exit_rate;
}

/* Follows one cycle from the start, until what is still on its way cannot matter. False if that takes long.
 */
static bool find_weights(Pass *pass) {
    uint32_t states = upk_chain_states(pass->chain);
    pass->arriving[pass->start] = 1;
    push(pass, pass->start);
    while (++pass->sweeps < MOST_SWEEPS) {
        for (uint32_t state = 0; state < states; state++)
            if (!ends_cycle(pass, state))
                push(pass, state);
        double hours = 0, earned = 0, on_its_way = 0, most = 0;
        for (uint32_t state = 0; state < states; state++) {
            hours += pass->weight[state];
            earned += pass->weight[state] * pass->reward[state];
            on_its_way += ends_cycle(pass, state) ? 0 : pass->arriving[state];
            most = fmax(most, fabs(pass->reward[state]));
        }
        if (on_its_way * most > LEFT_OVER * fabs(earned) * pass->restart_rate)
            continue;
        pass->mean = earned / hours;
        for (uint32_t state = 0; state < states; state++)
            pass->weight[state] /= hours;
        return true;
    }
    return false;
}

/* As many sweeps, backward, cover the same paths. */
static void find_bias(Pass *pass) {
    for (size_t sweep = 0; sweep <= pass->sweeps; sweep++)
        for (uint32_t state = upk_chain_states(pass->chain); state-- > 0;)
            if (!ends_cycle(pass, state))
                pull(pass, state);
}

/* Leaves the mean and the drifts, which the caller frees even after a failure. */
static upk_status run_pass(const Trial *trial, Pass *pass, Failure *failure) {
    size_t states = upk_chain_states(pass->chain);
    double *vectors = calloc(3 * states, sizeof *vectors);
    pass->drifts = calloc(trial->model->pool_count, sizeof *pass->drifts);
    if (!vectors || !pass->drifts) {
        free(vectors);
        return FAIL_NO_MEMORY(failure);
    }
    pass->weight = vectors;
    pass->bias = vectors + states;
    pass->arriving = vectors + 2 * states;
    bool converges = find_weights(pass);
    double cost = SWEEP_COST * (double)pass->sweeps * (double)upk_chain_transitions(pass->chain);
    upk_status status = budget_charge(trial->settings.listener.budget, cost, failure);
    if (status == UPK_OK && !converges)
        status = UPK_NOT_APPLICABLE;
    if (status == UPK_OK) {
        find_bias(pass);
        status = gen_drifts(trial->base->space, pass->weight, pass->bias, pass->drifts, failure);
    }
    free(vectors);
    return status;
}

/* Of the mean, by the logarithm of the input. NaN where the drifts do not tell. */
static double derivative(const Pass *pass, const Input *input) {
    GenDrift drift = pass->drifts[input->index];
    if (input->kind == INPUT_FAILURE_RATE)
        return drift.covered + drift.uncovered;
    if (input->kind == INPUT_REPAIR_TIME)
        return -drift.repairs;
    double coverage = input->near_one;
    return coverage > 0 ? drift.uncovered - drift.covered * (1 - coverage) / coverage : NAN;
}

/* From the two passes, as a share of the trial's value. At one time there is no transient left. */
static double combine(const Trial *trial, double slow, double fast) {
    double mean = trial->value.value / (trial->measure.kind == UPK_TOTAL ? trial->time : 1);
    return (trial->measure.kind == UPK_POINT ? 2 * slow - fast : slow) / mean;
}

/* The slopes are left as those of all like pools together, with no allowance for the gap. */
static void find_slopes(const Trial *trial, const Pass passes[2], Elasticities *found, bool *is_found) {
    double mismatch = fabs(combine(trial, passes[0].mean, passes[1].mean) - 1);
    for (size_t i = 0; mismatch <= SETTLED * SETTLED && i < found->count; i++) {
        Elasticity *item = &found->items[i];
        const Input *input = &item->input;
        if (input_is_parameter(input) || input_follows_like_pool(trial->base->space, input))
            continue;
        /* The drifts do not tell the crash of a copy from a covered failure. */
        if (input->kind == INPUT_UNCOVERED && trial->model->pools[input->index].uncovered.count > 0)
            continue;
        double slow = derivative(&passes[0], input), fast = derivative(&passes[1], input);
        item->value = combine(trial, slow, fast);
        double transient = fabs(combine(trial, slow - fast, slow - fast));
        item->error = 2 * transient + mismatch * fabs(item->value) + NOISE;
        is_found[i] = transient <= SETTLED * fabs(item->value) + NOISE;
    }
}

/* Against runs on the same states, for the largest slope of a kind. */
static upk_status check(Trial trial, InputKind kind, const Elasticities *found, const bool *is_found,
                        Failure *failure) {
    const Elasticity *largest = NULL;
    for (const Elasticity *item = found->items; item < found->items + found->count; item++)
        if (is_found[item - found->items] && item->input.kind == kind &&
            (!largest || fabs(item->value) > fabs(largest->value)))
            largest = item;
    if (!largest)
        return UPK_OK;
    trial.gap = 0;
    trial.scale = 1;
    Elasticity by_runs = {.input = largest->input};
    upk_status status = slope_find(&trial, &by_runs, failure);
    bool agree = fabs(by_runs.value - largest->value) <= by_runs.error + largest->error;
    return status == UPK_OK && !agree ? UPK_NOT_APPLICABLE : status;
}

static upk_status find_checked(const Trial *trial, uint32_t start, Elasticities *found, bool *is_found,
                               Failure *failure) {
    GenReward reward;
    Pass passes[2] = {0};
    upk_status status = rewarded_vectors(trial->base, trial->measure, &reward, failure);
    for (int i = 0; i < 2 && status == UPK_OK; i++) {
        passes[i] = (Pass){rewarded_chain(trial->base), reward.lower, start,
                           .restart_rate = (i + 1) / fmin(trial->time, FOR_EVER)};
        status = run_pass(trial, &passes[i], failure);
    }
    if (status == UPK_OK)
        find_slopes(trial, passes, found, is_found);
    free(passes[0].drifts);
    free(passes[1].drifts);
    for (InputKind kind = INPUT_FAILURE_RATE; kind <= INPUT_UNCOVERED && status == UPK_OK; kind++)
        status = check(*trial, kind, found, is_found, failure);
    return status;
}

/* The runs could use fewer states, but seldom fewer than there are pairs of pools. */
bool adjoint_pays(const Trial *trial) {
    double pools = (double)trial->model->pool_count, fewest = TRIAL_FEW_STATES + pools * pools / 2;
    return trial->runs >= MANY_RUNS && !trial_is_cheap(trial) &&
           (double)trial->runs * fewest > ADJOINT_RUNS * (double)gen_states(trial->base->space);
}

/* The reward must not depend on the rates, and the chain must have one start to return to. */
static bool applies(const Trial *trial, uint32_t start) {
    Measure measure = trial->measure;
    return !measure_stops_when_down(measure) && measure.quantity != MEASURE_FAILURES &&
           measure.quantity != MEASURE_BREACH &&
           !(measure.quantity == MEASURE_REWARD && gen_reads_flows(trial->base->space)) &&
           trial->model->schedule_count == 0 && !trial->model->truncate && trial->model->pool_count > 0 &&
           trial->time > 0 && upk_chain_initial(rewarded_chain(trial->base), start) == 1;
}

upk_status adjoint_find(Trial *trial, Elasticities *found, bool *is_found, Failure *failure) {
    uint32_t start = trial_likeliest_start(rewarded_chain(trial->base));
    if (!applies(trial, start))
        return UPK_OK;
    upk_status status = trial_measure_base(trial, failure);
    if (status == UPK_OK)
        status = find_checked(trial, start, found, is_found, failure);
    for (size_t i = 0; i < found->count; i++) {
        is_found[i] = is_found[i] && status == UPK_OK;
        if (!is_found[i])
            continue;
        Trial share = *trial;
        share.scale /= (double)gen_like_pools(trial->base->space, found->items[i].input.index);
        slope_conclude(&share, &found->items[i]);
    }
    /* The runs may yet do, on their fewer states. */
    return status_is_refusal(status) && !budget_is_out(trial->settings.listener.budget) ? UPK_OK : status;
}
