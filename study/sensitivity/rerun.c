#include "study/sensitivity/rerun.h"

#include "study/engine/variant.h"
#include "study/question/batch.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Steps in the logarithm of an input. A simulation needs a long one, to stand out from its noise. */
#define EXACT_STEP 0.01
#define SIMULATED_STEP 0.2
#define SIMULATED_RELATIVE 0.02

typedef struct {
    const Trial *trial;
    const Elasticities *found;
    double step, seconds;
    Estimate *values; /* [2 x inputs]: with each lower, and then higher; NaN if that is not allowed */
} Reruns;

typedef struct {
    const Input *input;
    double factor;
} Change;

/* ---- Changing components ---- */

static void hasten(LangDraft *draft, LangPace *pace, double factor) {
    if (!pace->rate)
        return;
    const LangExpr *product[] = {lang_draft_constant(draft, factor, pace->rate->where), pace->rate};
    pace->rate = lang_is_constant(pace->rate)
                     ? lang_draft_constant(draft, factor * pace->rate->value, pace->rate->where)
                     : lang_draft_node(draft, LANG_PRODUCT, pace->rate->where, product, 2);
    if (!pace->law)
        return;
    Law *law = lang_draft_array(draft, pace->law, 1, 1, sizeof *law);
    law->location /= factor;
    law->scale /= factor;
    pace->law = law;
}

static void uncover(LangDraft *draft, LangProbability *coverage, double factor) {
    LangLocation where = coverage->value->where;
    double uncovered = coverage->complement->value * factor;
    *coverage = (LangProbability){lang_draft_constant(draft, 1 - uncovered, where),
                                  lang_draft_constant(draft, uncovered, where)};
}

static void change_pool(LangDraft *draft, LangPool *pool, const Change *change) {
    LangMode *modes = lang_draft_array(draft, pool->modes, pool->mode_count, pool->mode_count, sizeof *modes);
    pool->modes = modes;
    if (change->input->kind == INPUT_FAILURE_RATE) {
        hasten(draft, &pool->fail, change->factor);
        hasten(draft, &pool->standby, change->factor);
    }
    for (LangMode *mode = modes; mode < modes + pool->mode_count; mode++) {
        if (change->input->kind == INPUT_REPAIR_TIME)
            hasten(draft, &mode->repair, 1 / change->factor);
        if (change->input->kind == INPUT_UNCOVERED)
            uncover(draft, &mode->coverage, change->factor);
    }
}

static bool is_named(const LangPool *pool, const Input *input) {
    return strcmp(pool->name.base, input->name->base) == 0;
}

static void change_pools(LangDraft *draft, LangModel *model, void *data) {
    const Change *change = data;
    LangPool *pools =
        lang_draft_array(draft, model->pools, model->pool_count, model->pool_count, sizeof *pools);
    for (LangPool *pool = pools; pool < pools + model->pool_count; pool++)
        if (is_named(pool, change->input))
            change_pool(draft, pool, change);
    model->pools = pools;
}

static bool can_uncover(const LangModel *model, const Change *change) {
    for (const LangPool *pool = model->pools; pool < model->pools + model->pool_count; pool++)
        for (size_t mode = 0; is_named(pool, change->input) && mode < pool->mode_count; mode++) {
            const LangExpr *uncovered = pool->modes[mode].coverage.complement;
            if (!lang_is_constant(uncovered) || uncovered->value * change->factor > 1)
                return false;
        }
    return true;
}

/* NULL if the model does not allow it. */
static upk_status change_model(const Trial *trial, Change change, LangModel **model, Failure *failure) {
    if (input_is_parameter(change.input))
        return trial_change_model(trial, change.input, change.factor, model, failure);
    *model = NULL;
    if (change.input->kind == INPUT_UNCOVERED && !can_uncover(trial->model, &change))
        return UPK_OK;
    return lang_derive(trial->model, change_pools, &change, model) ? FAIL_NO_MEMORY(failure) : UPK_OK;
}

/* ---- The runs ---- */

static upk_status rerun(void *data, size_t index, const Settings *settings, bool *wants_more,
                        Failure *failure) {
    const Reruns *reruns = data;
    const Trial *trial = reruns->trial;
    Change change = {&reruns->found->items[index / 2].input, exp(index % 2 ? reruns->step : -reruns->step)};
    LangModel *model;
    upk_status status = change_model(trial, change, &model, failure);
    *wants_more = false;
    reruns->values[index] = estimate_exact(NAN);
    if (status || !model)
        return status;
    Answers answers;
    Question question = {&trial->measure, 1, &trial->time, 1, .lenient = true};
    status = variant_solve(trial->study, settings, model, &question, reruns->seconds, &answers, failure);
    if (status == UPK_OK && !answers.items->refused)
        reruns->values[index] = answers.items->estimate;
    answers_free(&answers);
    return status == UPK_MODEL_ERROR ? UPK_OK : status;
}

static void pack_run(void *data, size_t index, Bytes *bytes) {
    BYTES_PUT(bytes, ((const Reruns *)data)->values[index]);
}

static void unpack_run(void *data, size_t index, Bytes *bytes) {
    BYTES_TAKE(bytes, ((const Reruns *)data)->values[index]);
}

/* How far the logarithm of the size of x may be off. */
static double doubt_of(Estimate x) {
    return x.lower * x.upper > 0 ? fmax(fabs(log(x.upper / x.value)), fabs(log(x.lower / x.value)))
                                 : INFINITY;
}

static void conclude(const Reruns *reruns, Estimate lower, Estimate higher, Elasticity *item) {
    Estimate middle = reruns->trial->reference;
    double span = 2 * reruns->step, doubt = doubt_of(lower) + doubt_of(higher);
    double rise = log(higher.value / middle.value), fall = log(middle.value / lower.value);
    /* The two sides differ by their noise, and beyond that by a bend or a corner. */
    double bend = fmax(fabs(rise - fall) - doubt - 2 * doubt_of(middle), 0);
    item->value = reruns->trial->scale * (rise + fall) / span;
    item->error = fabs(reruns->trial->scale) * (doubt + bend) / span;
    if (isfinite(item->value + item->error))
        return;
    item->value = item->error = NAN;
    item->note = (Phrase){0};
    phrase_add(&item->note, "%s",
               isnan(lower.value + higher.value) ? "it cannot be changed both ways"
                                                 : "the changed model's result is too uncertain");
}

/* Keeps one input of each kind for the components of one name, under that name. */
static void merge_families(Elasticities *found) {
    size_t kept = 0;
    for (size_t i = 0; i < found->count; i++) {
        Input input = found->items[i].input;
        size_t first = 0;
        while (first < kept && (input_is_parameter(&input) || found->items[first].input.kind != input.kind ||
                                strcmp(found->items[first].input.name->base, input.name->base) != 0))
            first++;
        Elasticity *item = &found->items[first];
        if (first == kept) {
            found->items[kept++] = (Elasticity){.input = input};
            continue;
        }
        found->family_names[first] = (LangName){input.name->base, input.name->base, item->input.name->where};
        item->input.name = &found->family_names[first];
        item->input.near_one = item->input.near_one == input.near_one ? input.near_one : 0;
        if (item->note.length == 0)
            phrase_add(&item->note, "all of that name together");
    }
    found->count = kept;
}

upk_status rerun_find(const Analysis *analysis, const Trial *trial, bool is_simulated, Elasticities *found,
                      Failure *failure) {
    Reruns reruns = {trial, found, is_simulated ? SIMULATED_STEP : EXACT_STEP,
                     .values = calloc(2 * found->count, sizeof(Estimate))};
    if (!reruns.values || !(found->family_names = calloc(found->count, sizeof(LangName)))) {
        free(reruns.values);
        return FAIL_NO_MEMORY(failure);
    }
    merge_families(found);
    Settings settings = analysis->settings;
    if (settings.is_budgeted)
        settings.simulated_relative = SIMULATED_RELATIVE;
    reruns.seconds = budget_left(&analysis->budget) / (2 * (double)found->count);
    Batch batch = {.task = "sensitivities",
                   .count = 2 * found->count,
                   .job = rerun,
                   .data = &reruns,
                   .pack = pack_run,
                   .unpack = unpack_run};
    upk_status status = batch_run(&batch, &settings, failure);
    for (size_t i = 0; i < found->count && status == UPK_OK; i++)
        conclude(&reruns, reruns.values[2 * i], reruns.values[2 * i + 1], &found->items[i]);
    free(reruns.values);
    return status;
}
