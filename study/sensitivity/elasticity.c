#include "study/sensitivity/elasticity.h"

#include "study/engine/variant.h"
#include "study/question/batch.h"
#include "study/sensitivity/adjoint.h"
#include "study/sensitivity/module_trial.h"
#include "study/sensitivity/rerun.h"
#include "study/sensitivity/slope.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const Trial *trial;
    Elasticity *items;
    const bool *is_found; /* already */
} Slopes;

static upk_status differentiate(void *data, size_t index, const Settings *settings, bool *wants_more,
                                Failure *failure) {
    const Slopes *slopes = data;
    Trial trial = *slopes->trial;
    trial.settings = *settings;
    Elasticity *item = &slopes->items[index];
    *wants_more = false;
    if (slopes->is_found[index])
        return UPK_OK;
    *item = (Elasticity){.input = item->input};
    if (input_follows_like_pool(trial.base->space, &item->input))
        return UPK_OK;
    if (!input_is_parameter(&item->input))
        trial.scale /= (double)gen_like_pools(trial.base->space, item->input.index);
    upk_status status = trial_suit(&trial, &item->input, failure);
    if (status == UPK_OK)
        status = slope_find(&trial, item, failure);
    trial_close(&trial);
    return status;
}

static void pack_slope(void *data, size_t index, Bytes *bytes) {
    BYTES_PUT(bytes, ((const Slopes *)data)->items[index]);
}

static void unpack_slope(void *data, size_t index, Bytes *bytes) {
    Elasticity *item = &((const Slopes *)data)->items[index];
    const LangName *own_name = item->input.name;
    BYTES_TAKE(bytes, *item);
    item->input.name = own_name;
}

static void copy_to_like_pools(const GenSpace *space, Elasticities *found) {
    for (Elasticity *item = found->items; item < found->items + found->count; item++) {
        Input input = item->input;
        if (!input_follows_like_pool(space, &input))
            continue;
        const Elasticity *first = found->items;
        while (first->input.kind != input.kind ||
               first->input.index != gen_first_like_pool(space, input.index))
            first++;
        *item = *first;
        item->input = input;
    }
}

static int largest_first(const void *left, const void *right) {
    const Elasticity *a = left, *b = right;
    double a_size = isnan(a->value) ? -1 : fabs(a->value), b_size = isnan(b->value) ? -1 : fabs(b->value);
    if (a_size != b_size)
        return a_size > b_size ? -1 : 1;
    if (a->input.kind != b->input.kind)
        return a->input.kind < b->input.kind ? -1 : 1;
    return a->input.index < b->input.index ? -1 : 1;
}

static bool list_inputs(const LangModel *model, Elasticities *found) {
    size_t count = 0;
    Input *inputs = inputs_list(model, &count);
    found->items = inputs ? calloc(count + 1, sizeof *found->items) : NULL;
    for (; found->items && found->count < count; found->count++)
        found->items[found->count].input = inputs[found->count];
    free(inputs);
    return found->items != NULL;
}

static const char *why_undefined(Estimate x) {
    if (isinf(x.upper))
        return "the result is infinite or has no upper bound";
    if (x.lower == 0 && x.upper == 0)
        return "the result is 0, so it has no change in percent";
    if (x.lower <= 0 && x.upper >= 0)
        return "the bounds of the result include 0";
    /* Then the states left out may set the slope, and no allowance for them is safe. */
    bool is_wide = x.upper - x.lower > fmin(fabs(x.lower), fabs(x.upper));
    return is_wide ? "the bounds of the result are over a factor of 2 apart" : NULL;
}

/* Availability and reliability near 1 move too little to difference, so their complements are used. */
static bool works_by_complement(Measure measure, const Answer *answer) {
    return measure_is_success(measure) && measure.kind != UPK_TOTAL &&
           answer->complement.value < answer->estimate.value;
}

static size_t count_runs(const GenSpace *space, const Elasticities *found, const bool *is_found) {
    size_t runs = 0;
    for (size_t i = 0; i < found->count; i++)
        runs += is_found[i] || input_follows_like_pool(space, &found->items[i].input) ? 0 : SLOPE_USUAL_RUNS;
    return runs;
}

/* The trial's base is the whole chain. What the adjoint leaves is found by runs, on a base that suits them.
 */
static upk_status find_each(Trial *trial, Elasticities *found, bool *is_found, Failure *failure) {
    RewardedChain *whole = trial->base;
    upk_status status = UPK_OK;
    trial->runs = count_runs(whole->space, found, is_found);
    if (adjoint_pays(trial)) {
        status = adjoint_find(trial, found, is_found, failure);
        trial->runs = count_runs(whole->space, found, is_found);
        trial->settings.reduce = trial->settings.reduce && trial->runs > ADJOINT_RUNS;
    }
    if (status == UPK_OK && trial->runs > 0)
        status = trial_open(trial, whole, failure);
    if (status != UPK_OK)
        return status;
    found->states = gen_states(trial->base->space);
    found->is_truncated = trial->gap > 0;
    Slopes slopes = {trial, found->items, is_found};
    Batch batch = {.task = "sensitivities",
                   .count = found->count,
                   .job = differentiate,
                   .data = &slopes,
                   .pack = pack_slope,
                   .unpack = unpack_slope,
                   .key = batch_key(batch_key(found->states, trial->value.value), trial->scale)};
    return batch_run(&batch, &trial->settings, failure);
}

static upk_status find_on_chain(Analysis *analysis, Trial trial, Elasticities *found, Failure *failure) {
    RewardedChain *whole;
    upk_status status =
        analysis_chain(analysis, measure_stops_when_down(trial.measure), trial.time, &whole, failure);
    if (status != UPK_OK)
        return status;
    trial.base = whole;
    bool *is_found = calloc(found->count, sizeof *is_found);
    status = is_found ? find_each(&trial, found, is_found, failure) : FAIL_NO_MEMORY(failure);
    if (status == UPK_OK)
        copy_to_like_pools(whole->space, found);
    free(is_found);
    trial_close(&trial);
    return status;
}

static upk_status find_on_modules(Analysis *analysis, Trial trial, Elasticities *found, Failure *failure) {
    upk_status status = module_trial_open(analysis, &trial, &found->states, failure);
    found->is_truncated = trial.gap > 0;
    if (status == UPK_NOT_APPLICABLE && measure_stops_when_down(trial.measure)) {
        found->why_none =
            "the modules are repaired and are not in series, so the result is only bounded, and "
            "bounds have no slope to rely on";
        found->count = 0;
        status = UPK_OK;
    }
    for (size_t i = 0; i < found->count && status == UPK_OK; i++)
        status = slope_find(&trial, &found->items[i], failure);
    module_trial_close(trial.apart);
    return status;
}

upk_status elasticities_find(Analysis *analysis, size_t point, Measure measure, double time,
                             const Answer *answer, Elasticities *found, Failure *failure) {
    *found = (Elasticities){0};
    bool flip = works_by_complement(measure, answer);
    Estimate reference = flip ? answer->complement : answer->estimate;
    if (flip)
        measure = measure_complement(measure);
    found->why_none =
        !analysis->model ? "an imported chain has no components or parameters" : why_undefined(reference);
    if (!found->why_none && flip)
        found->why_none = why_undefined(answer->estimate);
    if (found->why_none)
        return UPK_OK;
    if (!list_inputs(analysis->model, found))
        return FAIL_NO_MEMORY(failure);
    if (found->count == 0) {
        found->why_none = "the model has no component and no continuous parameter";
        return UPK_OK;
    }
    Trial trial = {.study = analysis->study,
                   .model = analysis->model,
                   .point = point,
                   .settings = analysis->settings,
                   .measure = measure,
                   .time = time,
                   .scale = flip ? -answer->complement.value / answer->estimate.value : 1,
                   .reference = reference,
                   .steps = answer->steps};
    double asked = analysis->settings.relative > 0 ? analysis->settings.relative : 1e-6;
    trial.settings.relative = fmin(fmax(asked / 1000, TRIAL_TIGHTEST), 1e-6);
    upk_status status =
        variant_is_needed(analysis, answer)
            ? rerun_find(analysis, &trial, answer->confidence > 0, found, failure)
            : (answer->module_count > 0 ? find_on_modules : find_on_chain)(analysis, trial, found, failure);
    qsort(found->items, found->count, sizeof *found->items, largest_first);
    return status;
}

void elasticities_free(Elasticities *found) {
    free(found->items);
    free(found->family_names);
    *found = (Elasticities){0};
}
