#include "study/modules/modules.h"

#include "study/modules/split/fault_tree.h"
#include "study/modules/until_outage.h"

#include <math.h>
#include <stdlib.h>

/* A model of no more states is solved whole in a moment. */
#define SMALL_MODEL 30000.0
/* A module's chain is solved at many times, so the whole chain must be this much larger than the largest. */
#define LEAST_GAIN 16.0
/* Of the memory limit, what the modules' spaces may fill together. */
#define SPACES_SHARE 0.25

/* The logarithm of a bound on the states of a model. */
static double log_states_at_most(const LangModel *model) {
    double size = 0;
    for (const LangPool *pool = model->pools; pool < model->pools + model->pool_count; pool++) {
        double ways = 0; /* in which one unit can be failed */
        for (size_t mode = 0; mode < pool->mode_count; mode++)
            for (uint32_t stage = 0; stage < pool->modes[mode].repair.stages; stage++)
                size += log1p(pool->count / ++ways);
        for (int age = 1; age < fmin((double)pool->fail.stages * pool->standby.stages, SMALL_MODEL); age++)
            size += log1p(pool->count / ++ways);
    }
    for (size_t i = 0; i < model->event_count; i++)
        size += log(model->events[i].pace.stages);
    for (size_t i = 0; i < model->variable_count; i++)
        size += log1p((double)model->variables[i].high - model->variables[i].low);
    for (const LangPolicy *policy = model->policies; policy < model->policies + model->policy_count; policy++)
        size += log1p((double)policy->after.stages + (policy->delay.rate ? policy->delay.stages : 0));
    return size;
}

static bool matters(const Partition *partition, size_t module) {
    return partition->modules[module].observed_count > 0 || partition->can_crash[module];
}

static upk_status sort_module(Modules *modules, size_t module, Interner *signatures) {
    const Partition *partition = &modules->partition;
    LangPartition shares = {partition->module_of, partition->place, partition->action_owner};
    LangModel *model;
    LangSignature signature;
    upk_status status =
        lang_extract(partition->model, &shares, &partition->modules[module], &model, &signature);
    uint32_t kind = status ? INTERNER_FULL : interner_add(signatures, signature.words, signature.length);
    if (kind == modules->kind_count)
        modules->kinds[modules->kind_count++] = (ModuleKind){.model = model, .first = module};
    else
        lang_model_free(model);
    if (kind == INTERNER_FULL)
        return UPK_NO_MEMORY;
    modules->kind_of[module] = kind;
    modules->kinds[kind].copies++;
    return UPK_OK;
}

static upk_status sort_into_kinds(Modules *modules, Failure *failure) {
    size_t count = modules->partition.count;
    modules->kind_of = calloc(count, sizeof *modules->kind_of);
    modules->kinds = calloc(count, sizeof *modules->kinds);
    upk_status status = modules->kind_of && modules->kinds ? UPK_OK : UPK_NO_MEMORY;
    Interner signatures = {0};
    for (size_t module = 0; module < count && status == UPK_OK; module++) {
        modules->kind_of[module] = NO_KIND;
        if (matters(&modules->partition, module))
            status = sort_module(modules, module, &signatures);
    }
    interner_free(&signatures);
    return status ? FAIL_NO_MEMORY(failure) : UPK_OK;
}

static bool bounds_long_run(const ModuleKind *kind) {
    double hours;
    const char *why_not;
    return !kind_is_truncated(kind) || gen_return_time(kind->space, &hours, &why_not);
}

static upk_status explore(const Modules *modules, ModuleKind *kind, double horizon, Failure *failure) {
    if (kind->space && (isfinite(horizon) || kind->for_long_run || bounds_long_run(kind)))
        return UPK_OK;
    gen_destroy(kind->space);
    kind->space = NULL;
    kind->for_long_run = isinf(horizon);
    size_t large_kinds = 1;
    for (size_t i = 0; log_states_at_most(kind->model) > log(SMALL_MODEL) && i < modules->kind_count; i++)
        large_kinds +=
            &modules->kinds[i] != kind && log_states_at_most(modules->kinds[i].model) > log(SMALL_MODEL);
    Settings *settings = &modules->analysis->settings;
    GenOptions options = {
        .threads = settings->threads,
        .max_states = settings->max_states,
        .max_grown_states = settings->truncated_states,
        .max_memory = (size_t)(SPACES_SHARE * (double)settings->max_memory) / large_kinds + 1,
        .progress = listener_progress,
        .progress_data = &settings->listener,
        .budget = settings->listener.budget,
        .truncation = settings->reduces_always ? GEN_TRUNCATE_ALWAYS : GEN_TRUNCATE_IF_LARGE,
        .symmetry = settings->reduces_always ? GEN_SYMMETRY_ALWAYS : GEN_SYMMETRY_IF_LARGE,
        .horizon = horizon};
    return gen_explore(kind->model, &options, &kind->space, failure);
}

static upk_status explore_all(const Modules *modules, const ModuleKind *but, double horizon,
                              Failure *failure) {
    upk_status status = UPK_OK;
    for (ModuleKind *kind = modules->kinds; kind < modules->kinds + modules->kind_count && !status; kind++)
        if (kind != but)
            status = explore(modules, kind, horizon, failure);
    return status;
}

static double log_states(const ModuleKind *kind) {
    return log(fmax(gen_states(kind->space), kind_is_truncated(kind) ? SMALL_MODEL : 1));
}

/* The kind that may be the largest is explored only if the others leave something to gain. */
static upk_status weigh(Modules *modules, double horizon, Failure *failure) {
    ModuleKind *largest = modules->kinds;
    double unobserved = log_states_at_most(modules->partition.model);
    for (ModuleKind *kind = modules->kinds; kind < modules->kinds + modules->kind_count; kind++) {
        largest = log_states_at_most(kind->model) > log_states_at_most(largest->model) ? kind : largest;
        unobserved -= (double)kind->copies * log_states_at_most(kind->model);
    }
    upk_status status = explore_all(modules, largest->copies > 1 ? NULL : largest, horizon, failure);
    double others = unobserved;
    for (const ModuleKind *kind = modules->kinds; kind < modules->kinds + modules->kind_count && !status;
         kind++)
        others += kind->space ? (double)(kind->copies - (kind == largest)) * log_states(kind) : 0;
    bool is_forced = modules->analysis->settings.reduces_always;
    if (status || (others < log(LEAST_GAIN) && !is_forced) ||
        (status = explore(modules, largest, horizon, failure)))
        return status;
    modules->are_worthwhile = is_forced || others + log_states(largest) > log(SMALL_MODEL);
    return UPK_OK;
}

static upk_status find(Modules *modules, double horizon, Failure *failure) {
    const Analysis *analysis = modules->analysis;
    if (log_states_at_most(analysis->model) <= log(SMALL_MODEL) && !analysis->settings.reduces_always)
        return UPK_OK;
    const Modules *base = analysis->base ? analysis->base->kept[ENGINE_MODULES] : NULL;
    upk_status status =
        fault_tree_partition(analysis->model, &analysis->settings, base ? base->partition.tree : NULL,
                             &modules->partition, failure);
    if (status || modules->partition.obstacle || modules->partition.count < 2)
        return status;
    status = sort_into_kinds(modules, failure);
    return status || modules->kind_count == 0 ? status : weigh(modules, horizon, failure);
}

upk_status modules_explore(Modules *modules, double horizon, Failure *failure) {
    upk_status status = sort_into_kinds(modules, failure);
    return status ? status : explore_all(modules, NULL, horizon, failure);
}

upk_status modules_of(Analysis *analysis, double horizon, Modules **modules, Failure *failure) {
    if ((*modules = analysis->kept[ENGINE_MODULES]))
        return (*modules)->are_worthwhile ? explore_all(*modules, NULL, horizon, failure) : UPK_OK;
    if (!(*modules = calloc(1, sizeof **modules)))
        return FAIL_NO_MEMORY(failure);
    (*modules)->analysis = analysis;
    upk_status status = find(*modules, horizon, failure);
    if (status)
        modules_release(*modules);
    analysis->kept[ENGINE_MODULES] = *modules = status ? NULL : *modules;
    return status;
}

void modules_forget_if_hurried(Analysis *analysis) {
    Modules *modules = analysis->kept[ENGINE_MODULES];
    const FaultTree *tree = modules ? modules->partition.tree : NULL;
    if (!tree || tree->logic.is_whole || analysis->settings.deadline == 0 ||
        budget_left(&analysis->budget) <= 2 * tree->seconds)
        return;
    modules_release(modules);
    analysis->kept[ENGINE_MODULES] = NULL;
}

upk_status modules_until_outage(Modules *own, double horizon, Modules **modules, Failure *failure) {
    const Analysis *analysis = own->analysis;
    *modules = own;
    if (!own->until_outage) {
        Analysis *made = calloc(1, sizeof *made);
        if (!made || until_outage_derive(analysis->model, &made->model) != UPK_OK) {
            free(made);
            return FAIL_NO_MEMORY(failure);
        }
        made->study = analysis->study;
        made->mission = analysis->mission;
        own->until_outage = made;
    }
    if (!own->until_outage->model)
        return UPK_OK;
    own->until_outage->settings = analysis->settings;
    Modules *untied;
    upk_status status = modules_of(own->until_outage, horizon, &untied, failure);
    if (status == UPK_OK && untied->are_worthwhile)
        *modules = untied;
    return status_is_refusal(status) ? UPK_OK : status;
}

static void release_until_outage(Analysis *analysis) {
    if (analysis->kept[ENGINE_MODULES])
        modules_release(analysis->kept[ENGINE_MODULES]);
    lang_model_free(analysis->model);
    free(analysis);
}

void modules_clear(Modules *modules) {
    if (modules->until_outage)
        release_until_outage(modules->until_outage);
    for (size_t i = 0; i < modules->kind_count; i++) {
        gen_destroy(modules->kinds[i].space);
        lang_model_free(modules->kinds[i].model);
    }
    free(modules->kinds);
    free(modules->kind_of);
    partition_free(&modules->partition);
}

void modules_release(void *data) {
    modules_clear(data);
    free(data);
}

upk_status modules_grow(Modules *modules, double horizon, double reduction, bool *has_grown,
                        Failure *failure) {
    *has_grown = false;
    for (ModuleKind *kind = modules->kinds; kind < modules->kinds + modules->kind_count; kind++) {
        if (gen_get_extent(kind->space) != GEN_GROWABLE || (isinf(horizon) && !bounds_long_run(kind)))
            continue;
        *has_grown = true;
        upk_status status = gen_grow_in_budget(kind->space, horizon, reduction, failure);
        if (status) {
            gen_destroy(kind->space);
            kind->space = NULL;
            return status;
        }
    }
    return UPK_OK;
}

bool modules_are_truncated(const Modules *modules) {
    for (size_t i = 0; i < modules->kind_count; i++)
        if (kind_is_truncated(&modules->kinds[i]))
            return true;
    return false;
}

Settings modules_tolerance(const Modules *modules) {
    Settings settings = modules->analysis->settings;
    if (modules_are_truncated(modules))
        settings.relative = fmax(settings.relative, settings.truncated_relative);
    return settings;
}
