#include "study/sensitivity/trial.h"

#include "base/number.h"
#include "study/chain/breach.h"
#include "study/chain/solver_call.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const double CHEAP = 2e9;       /* multiplications, over all runs, that need no smaller base */
static const double RULE_COST = 30;    /* of trying one pool or event in one state, in multiplications */
static const double CLOSE_GAP = 0.002; /* always close enough */
static const double FAIR_GAP = 0.02;   /* close enough once the runs are no longer cheap */
static const double GROWTH = 4;
static const double HAIR = 1e-9; /* a change that tells groups apart and moves no elasticity */
static const uint32_t MOST_SEPARATE_STATES = 50000; /* beyond which a parameter's own base does not grow */

uint32_t trial_likeliest_start(const upk_chain *chain) {
    uint32_t best = 0;
    for (uint32_t state = 1; state < upk_chain_states(chain); state++)
        if (upk_chain_initial(chain, state) > upk_chain_initial(chain, best))
            best = state;
    return best;
}

/* The chain with what enters the sink sent back to the start. A sink would drain a small chain over a long
 * time; this is no bound, but for a system that is repaired it is far closer. */
static upk_status copy_without_sink(upk_context *context, const upk_chain *chain, upk_chain **copy) {
    uint32_t states = upk_chain_states(chain), start = trial_likeliest_start(chain);
    size_t count = 0, room = upk_chain_transitions(chain) + 1;
    uint32_t *source = calloc(room, sizeof *source), *target = calloc(room, sizeof *target);
    double *rate = calloc(room, sizeof *rate), *initial = calloc(states, sizeof *initial);
    upk_status status = source && target && rate && initial ? UPK_OK : UPK_NO_MEMORY;
    for (uint32_t state = 0; status == UPK_OK && state < states; state++) {
        const uint32_t *targets;
        const double *rates;
        size_t length = upk_chain_row(chain, state, &targets, &rates);
        for (size_t i = 0; i < length; i++, count++) {
            source[count] = state;
            target[count] = targets[i] == upk_chain_sink(chain) ? start : targets[i];
            rate[count] = rates[i];
        }
        initial[state] = upk_chain_initial(chain, state);
    }
    if (status == UPK_OK)
        status = upk_chain_create(context, states, count, source, target, rate, initial, copy);
    free(source);
    free(target);
    free(rate);
    free(initial);
    return status;
}

static upk_status solve(const Trial *trial, RewardedChain *rewarded, Estimate *value, Failure *failure) {
    GenReward reward;
    upk_status status = rewarded_vectors(rewarded, trial->measure, &reward, failure);
    if (status != UPK_OK)
        return status;
    upk_chain *copy = NULL;
    if (reward.upper && rewarded->model->schedule_count == 0) {
        upk_context *context = upk_context_create();
        if (!context || copy_without_sink(context, rewarded_chain(rewarded), &copy) != UPK_OK)
            status = FAIL_NO_MEMORY(failure);
        upk_context_destroy(context);
    }
    bool is_before = measure_is_before(trial->measure);
    VectorQuestion question = {.kind = is_before ? UPK_TOTAL : trial->measure.kind,
                               .rewards = &reward.lower,
                               .reward_count = 1,
                               .times = is_before ? &(double){INFINITY} : &trial->time,
                               .time_count = 1,
                               .relative = trial->settings.relative,
                               .chain = copy,
                               .has_charges = reward.has_charges};
    BreachPeriod period = breach_period(trial->study, trial->time);
    if (status == UPK_OK && trial->measure.quantity == MEASURE_BREACH)
        status = breach_estimate(rewarded, copy, &trial->settings, &period, 1, value, failure);
    else if (status == UPK_OK)
        status = call_estimate(rewarded, &trial->settings, &question, value, failure);
    upk_chain_destroy(copy);
    return status;
}

upk_status trial_measure_base(Trial *trial, Failure *failure) {
    upk_status status = solve(trial, trial->base, &trial->value, failure);
    if (status != UPK_OK)
        return status;
    double value = trial->value.value;
    double distance = fmax(fabs(value - trial->reference.lower), fabs(value - trial->reference.upper));
    trial->gap = value != 0 && isfinite(value) ? distance / fabs(value) : INFINITY;
    if (upk_chain_sink(rewarded_chain(trial->base)) == UPK_NO_STATE)
        trial->gap = 0;
    return UPK_OK;
}

bool trial_is_cheap(const Trial *trial) {
    const RewardedChain *base = trial->base;
    double rules = (double)(base->model->pool_count + base->model->event_count);
    double exploring = RULE_COST * rules * gen_states(base->space);
    double solving = (double)upk_chain_transitions(rewarded_chain(base)) * (double)trial->steps;
    return gen_states(base->space) <= TRIAL_FEW_STATES ||
           (double)trial->runs * (exploring + solving) <= CHEAP;
}

static bool is_close(const Trial *trial) {
    double own_width = (trial->reference.upper - trial->reference.lower) / fabs(trial->reference.value);
    return trial->gap <= own_width + (trial_is_cheap(trial) ? CLOSE_GAP : FAIR_GAP);
}

/* Grows the trial's own base until it is close, and returns with `*is_found` false if it gets to
 * `most_states` or its limit first. */
static upk_status find_small_base(Trial *trial, const LangModel *model, uint32_t most_states, bool *is_found,
                                  Failure *failure) {
    double horizon = trial->measure.kind == UPK_MEAN_TIME ? INFINITY : trial->time;
    GenOptions options = {.threads = trial->settings.threads,
                          .max_grown_states = most_states,
                          .max_memory = trial->settings.max_memory,
                          .progress = listener_progress,
                          .progress_data = &trial->settings.listener,
                          .budget = trial->settings.listener.budget,
                          .until_down = measure_stops_when_down(trial->measure),
                          .truncation = GEN_TRUNCATE_ALWAYS,
                          .symmetry =
                              gen_has_symmetry(trial->base->space) ? GEN_SYMMETRY_ALWAYS : GEN_SYMMETRY_NEVER,
                          .horizon = horizon};
    RewardedChain *own = &trial->own;
    *own = rewarded_generated(trial->study, model, NULL);
    trial->model = model;
    trial->base = own;
    upk_status status = gen_explore(own->model, &options, &own->space, failure);
    while (status == UPK_OK && gen_states(own->space) < most_states) {
        bool can_grow = gen_get_extent(own->space) == GEN_GROWABLE;
        if (!can_grow || gen_states(own->space) > TRIAL_FEW_STATES / 2) {
            status = trial_measure_base(trial, failure);
            *is_found = status == UPK_OK && is_close(trial);
            if (status != UPK_OK || *is_found)
                return status;
        }
        if (!can_grow)
            break;
        status = gen_grow(own->space, horizon, GROWTH, failure);
    }
    return status;
}

upk_status trial_open(Trial *trial, RewardedChain *whole, Failure *failure) {
    upk_status status = UPK_OK;
    trial->base = whole;
    bool is_found = false;
    if (trial->settings.reduce && !trial_is_cheap(trial))
        status = find_small_base(trial, whole->model, gen_states(whole->space) / 2, &is_found, failure);
    if (status != UPK_OK || is_found)
        return status;
    trial->base = whole;
    return trial_measure_base(trial, failure);
}

upk_status trial_suit(Trial *copy, const Input *input, Failure *failure) {
    copy->own = (RewardedChain){0};
    if (!input_is_parameter(input) || !gen_has_symmetry(copy->base->space))
        return UPK_OK;
    upk_status status = trial_change_model(copy, input, 1 + HAIR, &copy->own_model, failure);
    if (status == UPK_OK && !copy->own_model)
        status = trial_change_model(copy, input, 1 - HAIR, &copy->own_model, failure);
    if (copy->own_model)
        status = gen_check_symmetry(copy->base->space, copy->own_model, failure);
    if (status != UPK_NOT_APPLICABLE)
        return status;
    bool is_found = false;
    status = find_small_base(copy, copy->own_model, MOST_SEPARATE_STATES, &is_found, failure);
    return status != UPK_OK || is_found ? status : trial_measure_base(copy, failure);
}

void trial_close(Trial *trial) {
    rewarded_free(&trial->own);
    lang_model_free(trial->own_model);
}

static upk_status run_changed(const Trial *trial, const LangModel *model, const GenScale *scales,
                              Outcome *outcome, Failure *failure) {
    RewardedChain rewarded = rewarded_generated(trial->study, model, NULL);
    upk_status status = gen_perturb(trial->base->space, model, scales, &rewarded.space, failure);
    outcome->impossible = status_is_refusal(status) || status == UPK_MODEL_ERROR;
    if (outcome->impossible)
        return UPK_OK;
    if (status == UPK_OK)
        status = solve(trial, &rewarded, &outcome->value, failure);
    rewarded_free(&rewarded);
    return status;
}

upk_status trial_change_model(const Trial *trial, const Input *input, double factor, LangModel **model,
                              Failure *failure) {
    const LangParam *param = &trial->model->params[input->index];
    LangOverride change = {param->name.text, NULL, param->value * factor, param->time_power};
    char text[sizeof(Number) +
              4]; /* a double near 1 has too few digits for a small change in its complement */
    if (input->kind == INPUT_PARAMETER_COMPLEMENT) {
        snprintf(text, sizeof text, "1 - %s", number_exact((1 - param->value) * factor).text);
        change.text = text;
    }
    *model = NULL;
    upk_status status = study_model_at(trial->study, trial->point, &change, model, failure);
    return status == UPK_MODEL_ERROR || status == UPK_INVALID ? UPK_OK : status;
}

static upk_status run_parameter(const Trial *trial, const Input *input, double factor, Outcome *outcome,
                                Failure *failure) {
    LangModel *model;
    upk_status status = trial_change_model(trial, input, factor, &model, failure);
    outcome->impossible = !model;
    if (model)
        status = run_changed(trial, model, NULL, outcome, failure);
    lang_model_free(model);
    return status;
}

GenScale trial_scale(const Input *input, double factor) {
    return (GenScale){.failure_rate = input->kind == INPUT_FAILURE_RATE ? factor : 1,
                      .repair_time = input->kind == INPUT_REPAIR_TIME ? factor : 1,
                      .uncovered = input->kind == INPUT_UNCOVERED ? factor : 1};
}

upk_status trial_run(const Trial *trial, const Input *input, double factor, Outcome *outcome,
                     Failure *failure) {
    *outcome = (Outcome){0};
    if (input_is_parameter(input))
        return run_parameter(trial, input, factor, outcome, failure);
    const LangModel *model = trial->base->model;
    GenScale *scales = calloc(model->pool_count, sizeof *scales);
    if (!scales)
        return FAIL_NO_MEMORY(failure);
    GenScale scale = trial_scale(input, factor);
    for (size_t pool = 0; pool < model->pool_count; pool++)
        scales[pool] =
            gen_first_like_pool(trial->base->space, pool) == input->index ? scale : (GenScale){1, 1, 1};
    upk_status status = run_changed(trial, model, scales, outcome, failure);
    free(scales);
    return status;
}
