#include "study/sensitivity/posed.h"

#include "study/modules/compose/circuit.h"
#include "study/modules/measure/measures.h"
#include "study/modules/split/fault_tree.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

upk_status posed_copy(const Modules *base, Posed *posed, Failure *failure) {
    size_t count = base->partition.count;
    Modules *own = &posed->modules;
    *own = (Modules){.analysis = base->analysis,
                     .partition = base->partition,
                     .kind_of = calloc(count, sizeof *own->kind_of),
                     .kinds = calloc(base->kind_count + count, sizeof *own->kinds)};
    if (!own->kind_of || !own->kinds)
        return FAIL_NO_MEMORY(failure);
    memcpy(own->kind_of, base->kind_of, count * sizeof *own->kind_of);
    memcpy(own->kinds, base->kinds, base->kind_count * sizeof *own->kinds);
    own->kind_count = posed->borrowed_kinds = base->kind_count;
    return UPK_OK;
}

/* A kind on the states of the module's own. */
static upk_status add_kind(Posed *posed, size_t module, LangModel *model, const GenScale *scales,
                           Failure *failure) {
    Modules *own = &posed->modules;
    ModuleKind kind = {.model = model, .first = module};
    upk_status status =
        gen_perturb(own->kinds[own->kind_of[module]].space, model, scales, &kind.space, failure);
    if (status == UPK_OK)
        own->kinds[own->kind_count++] = kind;
    return status == UPK_MODEL_ERROR || status_is_refusal(status) ? UPK_NOT_APPLICABLE : status;
}

static upk_status add_scaled_kind(Posed *posed, size_t module, size_t pool, GenScale scale,
                                  Failure *failure) {
    const ModuleKind *kind = &posed->modules.kinds[posed->modules.kind_of[module]];
    if (pool >= kind->model->pool_count || gen_first_like_pool(kind->space, pool) != pool)
        return UPK_NOT_APPLICABLE;
    GenScale *scales = calloc(kind->model->pool_count, sizeof *scales);
    if (!scales)
        return FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < kind->model->pool_count; i++)
        scales[i] = gen_first_like_pool(kind->space, i) == pool ? scale : (GenScale){1, 1, 1};
    upk_status status = add_kind(posed, module, kind->model, scales, failure);
    free(scales);
    return status;
}

upk_status posed_scale(const Modules *base, size_t only, size_t pool, GenScale scale, Posed *posed,
                       Failure *failure) {
    upk_status status = posed_copy(base, posed, failure);
    Modules *own = &posed->modules;
    for (size_t module = 0; module < base->partition.count && status == UPK_OK; module++) {
        if (base->kind_of[module] == NO_KIND || (only != EVERY_MODULE && module != only))
            continue;
        size_t first = only == EVERY_MODULE ? base->kinds[base->kind_of[module]].first : module;
        if (module != first)
            own->kind_of[module] = own->kind_of[first];
        else if ((status = add_scaled_kind(posed, module, pool, scale, failure)) == UPK_OK)
            own->kind_of[module] = (uint32_t)own->kind_count - 1;
        else if (status == UPK_NOT_APPLICABLE && only == EVERY_MODULE)
            status = UPK_OK;
    }
    return status;
}

/* ---- Other parameters ---- */

static upk_status extract(const Partition *partition, size_t module, LangModel **model,
                          LangSignature *signature, Failure *failure) {
    LangPartition shares = {partition->module_of, partition->place, partition->action_owner};
    return lang_extract(partition->model, &shares, &partition->modules[module], model, signature)
               ? FAIL_NO_MEMORY(failure)
               : UPK_OK;
}

upk_status posed_sign_kinds(const Modules *base, Interner *signatures, Failure *failure) {
    upk_status status = UPK_OK;
    for (size_t i = 0; i < base->kind_count && status == UPK_OK; i++) {
        LangModel *model = NULL;
        LangSignature signature;
        if ((status = extract(&base->partition, base->kinds[i].first, &model, &signature, failure)) ==
                UPK_OK &&
            interner_add(signatures, signature.words, signature.length) == INTERNER_FULL)
            status = FAIL_NO_MEMORY(failure);
        lang_model_free(model);
    }
    return status;
}

static bool have_same_modules(const Partition *a, const Partition *b) {
    size_t items = lang_first_item(a->model, LANG_CREWS);
    bool are_same = a->count == b->count && !b->obstacle && items == lang_first_item(b->model, LANG_CREWS) &&
                    memcmp(a->module_of, b->module_of, items * sizeof *a->module_of) == 0;
    for (size_t i = 0; are_same && i < a->count; i++)
        are_same = a->modules[i].observed_count == b->modules[i].observed_count &&
                   a->can_crash[i] == b->can_crash[i];
    return are_same;
}

/* `changed` has the new signatures, each with its kind. A signature leaves out the chances of the initials.
 */
static upk_status change_module(const Modules *base, const Interner *signatures, size_t module,
                                Interner *changed, Posed *posed, Failure *failure) {
    Modules *own = &posed->modules;
    LangModel *model = NULL;
    LangSignature signature;
    upk_status status = extract(&own->partition, module, &model, &signature, failure);
    if (status || (interner_find(signatures, signature.words, signature.length) == base->kind_of[module] &&
                   model->initial_count == 1)) {
        lang_model_free(model);
        return status;
    }
    uint32_t before = changed->count, place = interner_add(changed, signature.words, signature.length);
    if (place == INTERNER_FULL)
        status = FAIL_NO_MEMORY(failure);
    else if (place == before)
        status = add_kind(posed, module, model, NULL, failure);
    if (status || place < before)
        lang_model_free(model);
    if (status == UPK_OK)
        own->kind_of[module] = (uint32_t)posed->borrowed_kinds + place;
    return status;
}

upk_status posed_change(const Modules *base, const Interner *signatures, const LangModel *model, Posed *posed,
                        Failure *failure) {
    upk_status status = posed_copy(base, posed, failure);
    if (status)
        return status;
    posed->owns_model = true;
    if ((status = fault_tree_partition(model, &base->analysis->settings, base->partition.tree,
                                       &posed->modules.partition, failure)))
        return status;
    if (!have_same_modules(&base->partition, &posed->modules.partition))
        return UPK_NOT_APPLICABLE;
    Interner changed = {0};
    for (size_t module = 0; module < base->partition.count && status == UPK_OK; module++)
        if (base->kind_of[module] != NO_KIND)
            status = change_module(base, signatures, module, &changed, posed, failure);
    interner_free(&changed);
    return status;
}

/* ---- The product ---- */

static upk_status compose_reward(Posed *posed, Measure measure, Failure *failure) {
    const LangModel *model = posed->modules.partition.model;
    size_t index = 0;
    upk_status status = measure_find_reward(measure, model, &index, failure);
    if (status == UPK_OK && model->rewards[index].charge_count > 0)
        return FAIL(failure, UPK_NOT_APPLICABLE, "the reward charges the runs of a schedule");
    if (status == UPK_OK)
        posed->measure = translate_reward(&posed->composition, &model->rewards[index], &(double){0});
    return status;
}

upk_status posed_compose(Posed *posed, Measure measure, Failure *failure) {
    Composition *composition = &posed->composition;
    composition_open(&posed->modules, composition, failure);
    composition->will_vary = true;
    upk_status status = UPK_OK;
    Diagram up = measure.quantity == MEASURE_REWARD ? DIAGRAM_ONE : translate_up(composition),
            series = DIAGRAM_ONE;
    if (measure_stops_when_down(measure) && !reliability_is_exact(composition, up, &series) &&
        !composition->diagrams.status)
        return FAIL(failure, UPK_NOT_APPLICABLE, "the modules are repaired and are not in series");
    if (measure.quantity == MEASURE_REWARD) {
        status = compose_reward(posed, measure, failure);
    } else if (measure.quantity == MEASURE_FAILURES) {
        posed->measure =
            (ProductMeasure){.gain = circuit_endings(composition, up).node, .loss = PRODUCT_NONE};
    } else {
        Chances chances = chances_of_up(composition, series == up ? DIAGRAM_ONE : up);
        bool is_bad = measure.quantity == MEASURE_UNAVAILABILITY || measure.quantity == MEASURE_UNRELIABILITY;
        posed->measure = is_bad ? chances.bad : chances.good;
    }
    posed->measure.kind = measure.kind == UPK_MEAN_TIME ? UPK_TOTAL : measure.kind;
    return status ? status
                  : product_call_open(composition, !measure_stops_when_down(measure), series, &posed->call);
}

void posed_close(Posed *posed) {
    Modules *own = &posed->modules;
    product_call_close(&posed->call);
    composition_close(&posed->composition);
    for (size_t i = posed->borrowed_kinds; i < own->kind_count; i++) {
        gen_destroy(own->kinds[i].space);
        if (posed->owns_model)
            lang_model_free(own->kinds[i].model);
    }
    if (posed->owns_model)
        partition_free(&own->partition);
    free(own->kinds);
    free(own->kind_of);
    *posed = (Posed){0};
}

static bool are_equal(const void *a, const void *b, size_t bytes) {
    return bytes == 0 || memcmp(a, b, bytes) == 0;
}

static bool have_same_circuit(const Composition *a, const Composition *b) {
    const Interner *nodes = &a->diagrams.nodes, *others = &b->diagrams.nodes;
    bool are_same = a->term_count == b->term_count && a->node_count == b->node_count &&
                    are_equal(a->term_start, b->term_start, a->node_count * sizeof *a->term_start) &&
                    nodes->word_count == others->word_count &&
                    are_equal(nodes->words, others->words, nodes->word_count * sizeof *nodes->words);
    for (const ProductTerm *x = a->terms, *y = b->terms; are_same && x != a->terms + a->term_count; x++, y++)
        are_same = x->coefficient == y->coefficient && x->factor == y->factor && x->signal == y->signal &&
                   x->child == y->child;
    return are_same;
}

static bool have_same_signals(const Posed *a, const Posed *b, size_t module) {
    uint32_t factor = a->call.factor_of[module];
    if (factor != b->call.factor_of[module] || factor == PRODUCT_NONE)
        return factor == b->call.factor_of[module];
    const Classes *x = composition_classes(&a->composition, module),
                  *y = composition_classes(&b->composition, module);
    return x->values.count == y->values.count && x->signals.count == y->signals.count &&
           are_equal(x->signals.words, y->signals.words, x->signals.word_count * sizeof(uint32_t));
}

bool posed_alike(const Posed *base, const Posed *changed) {
    const LangModel *model = base->modules.partition.model, *other = changed->modules.partition.model;
    bool are_alike = base->measure.gain == changed->measure.gain &&
                     base->measure.loss == changed->measure.loss &&
                     base->measure.when_stopped == changed->measure.when_stopped &&
                     base->call.product.restart_rate == changed->call.product.restart_rate &&
                     model->schedule_count == other->schedule_count &&
                     have_same_circuit(&base->composition, &changed->composition);
    for (size_t i = 0; are_alike && i < model->schedule_count; i++)
        are_alike = model->schedules[i].period == other->schedules[i].period &&
                    model->schedules[i].first == other->schedules[i].first;
    for (size_t module = 0; are_alike && module < base->modules.partition.count; module++)
        are_alike = have_same_signals(base, changed, module);
    return are_alike;
}
