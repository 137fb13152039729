#include "study/modules/compose/product_call.h"

#include "study/chain/solver_call.h"
#include "study/modules/measure/calendar_restarts.h"

#include <math.h>
#include <stdlib.h>

static upk_status status_of(const ProductCall *call, upk_status status) {
    const Composition *composition = call->composition;
    return call_status(call->context, composition->modules->analysis->study, status, composition->failure);
}

/* `key` is the kind, and then for each class whether it is fatal. */
static upk_status end_at_fatal_classes(ProductCall *call, const Classes *classes, const uint32_t *key,
                                       uint32_t index) {
    ProductChain *chain = &call->chains[index];
    uint32_t states = upk_chain_states(chain->chain);
    bool *is_fatal = calloc(states, sizeof *is_fatal);
    if (!is_fatal)
        return FAIL_NO_MEMORY(call->composition->failure);
    for (uint32_t state = 0; state < states; state++)
        is_fatal[state] = state == classes->crash ||
                          (state != upk_chain_sink(chain->chain) && key[1 + classes->class_of[state]]);
    upk_status status = solver_absorb(call->context, chain->chain, is_fatal, &call->ended[index]);
    free(is_fatal);
    *chain = (ProductChain){call->ended[index], chain->class_of, chain->class_count, .fatal = states};
    return status_of(call, status);
}

/* Takes one step down the series. Returns the length of the key. */
static size_t make_key(const Composition *composition, uint32_t module, Diagram *series, uint32_t *key) {
    const Diagrams *all = &composition->diagrams;
    key[0] = composition->modules->kind_of[module];
    if (diagram_level(all, *series) != module)
        return 1;
    Diagram node = *series;
    for (uint32_t class = 0; class < composition->arity[module]; class ++) {
        Diagram child = diagram_child(all, node, module, class);
        key[1 + class] = child == DIAGRAM_ZERO;
        *series = child == DIAGRAM_ZERO ? *series : child;
    }
    return 1 + (size_t)composition->arity[module];
}

static upk_status add_factor(ProductCall *call, uint32_t module, Diagram *series, Interner *distinct) {
    const Composition *composition = call->composition;
    Product *product = &call->product;
    uint32_t *key = calloc(1 + (size_t)composition->arity[module], sizeof *key);
    size_t length = key ? make_key(composition, module, series, key) : 0;
    uint32_t chain = key ? interner_add(distinct, key, length) : INTERNER_FULL;
    upk_status status = chain == INTERNER_FULL ? FAIL_NO_MEMORY(composition->failure) : UPK_OK;
    if (chain == product->chain_count) {
        const Classes *classes = composition_classes(composition, module);
        call->chains[product->chain_count++] = classes_chain(classes);
        if (length > 1)
            status = end_at_fatal_classes(call, classes, key, chain);
    }
    free(key);
    call->factor_of[module] = product->factor_count;
    call->chain_of[product->factor_count++] = chain;
    return status;
}

static upk_status add_factors(ProductCall *call, Diagram series) {
    const Composition *composition = call->composition;
    Interner distinct = {0};
    upk_status status = UPK_OK;
    for (uint32_t module = 0; module < composition->modules->partition.count && status == UPK_OK; module++) {
        call->factor_of[module] = PRODUCT_NONE;
        if (composition_uses(composition, module))
            status = add_factor(call, module, &series, &distinct);
    }
    interner_free(&distinct);
    for (size_t i = 0; i < composition->term_count; i++) {
        ProductTerm *term = &call->terms[i];
        *term = composition->terms[i];
        term->factor = term->factor == PRODUCT_NONE ? PRODUCT_NONE : call->factor_of[term->factor];
    }
    return status;
}

static bool may_crash(const Product *product) {
    for (uint32_t i = 0; i < product->chain_count; i++)
        if (product->chains[i].fatal != UPK_NO_STATE)
            return true;
    return false;
}

/* `restore` leads to the fresh state, and on from there by any reactions. That need not be the start. */
static upk_status find_fresh_states(ProductCall *call) {
    const Modules *modules = call->composition->modules;
    for (size_t module = 0; module < modules->partition.count; module++) {
        if (call->factor_of[module] == PRODUCT_NONE)
            continue;
        const ModuleKind *kind = &modules->kinds[modules->kind_of[module]];
        ProductChain *chain = &call->chains[call->chain_of[call->factor_of[module]]];
        if (lang_starts_fresh(kind->model) &&
            (kind->model->reaction_count == 0 ||
             upk_chain_initial(gen_chain(kind->space),
                               composition_classes(call->composition, (uint32_t)module)->start) == 1))
            continue;
        uint32_t fresh = gen_fresh_state(kind->space);
        if (fresh >= upk_chain_states(chain->chain))
            return FAIL(call->composition->failure, UPK_NOT_APPLICABLE,
                        "`restore` leads to a state that a module does not reach from its `initial`");
        chain->fresh = fresh;
    }
    return UPK_OK;
}

upk_status product_call_open(Composition *composition, bool restarts, Diagram series, ProductCall *call) {
    *call = (ProductCall){.composition = composition};
    upk_status status = composition_status(composition);
    if (status)
        return status;
    const Modules *modules = composition->modules;
    const LangModel *model = modules->partition.model;
    size_t count = modules->partition.count;
    call->context =
        call_context(&modules->analysis->settings, composition->term_capacity * sizeof(ProductTerm));
    call->chains = calloc(count, sizeof *call->chains);
    call->ended = (upk_chain **)calloc(count, sizeof(upk_chain *));
    call->chain_of = calloc(count, sizeof *call->chain_of);
    call->factor_of = calloc(count, sizeof *call->factor_of);
    call->terms = calloc(composition->term_count + 1, sizeof *call->terms);
    if (!call->context || !call->chains || !call->ended || !call->chain_of || !call->factor_of ||
        !call->terms)
        return FAIL_NO_MEMORY(composition->failure);
    static const size_t no_node[1];
    call->product = (Product){.chains = call->chains,
                              .chain_of = call->chain_of,
                              .circuit = {composition->node_count ? composition->term_start : no_node,
                                          call->terms, composition->node_count}};
    if ((status = add_factors(call, series)) || !restarts || !model->restore.rate ||
        !may_crash(&call->product))
        return status;
    call->product.restart_rate = model->restore.rate->value;
    return find_fresh_states(call);
}

void product_call_close(ProductCall *call) {
    for (uint32_t i = 0; i < call->product.chain_count; i++)
        upk_chain_destroy(call->ended[i]);
    upk_context_destroy(call->context);
    free(call->chains);
    free((void *)call->ended);
    free(call->chain_of);
    free(call->factor_of);
    free(call->terms);
}

static upk_status record(const ProductCall *call, const upk_result *result, Answer *answer) {
    const Modules *modules = call->composition->modules;
    answer->estimate = estimate_of(result);
    answer->module_count = call->product.factor_count;
    answer->explored_states = answer->kind_count = 0;
    answer_record_effort(result, answer);
    for (uint32_t i = 0; i < modules->kind_count; i++) {
        if (!call->composition->classes[i].is_used)
            continue;
        answer->explored_states += gen_states(modules->kinds[i].space);
        answer->kind_count++;
        answer->counts_groups |= gen_has_symmetry(modules->kinds[i].space);
        answer->auto_truncated |= kind_is_truncated(&modules->kinds[i]);
    }
    return answer_set_note(answer, upk_result_note(result), call->composition->failure);
}

static upk_status bound_calendar_restarts(const ProductCall *call, const ProductQuery *query,
                                          Answer *answers) {
    Failure *failure = call->composition->failure;
    size_t times = query->time_count, count = query->measure_count * times;
    Estimate *estimates = calloc(count, sizeof *estimates);
    if (!estimates)
        return FAIL_NO_MEMORY(failure);
    upk_results *results = NULL;
    upk_status status =
        status_of(call, calendar_restarts_solve(call->context, &call->product, query, &results, estimates));
    for (size_t i = 0; i < count && status == UPK_OK; i++) {
        Answer *answer = &answers[i];
        status = record(call, upk_results_at(results, i / times, i % times), answer);
        answer->estimate = estimates[i];
        answer->is_open = answer->at_limit = !estimate_meets(estimates[i], query->relative, query->absolute);
        if (status == UPK_OK && answer->is_open)
            status = answer_set_note(answer,
                                     "`restore` does not reset the schedules, so what the modules do after a "
                                     "crash is only bounded",
                                     failure);
    }
    upk_results_destroy(results);
    free(estimates);
    return status;
}

upk_status product_call_solve(const ProductCall *call, const ProductMeasure *measures, size_t measure_count,
                              const double *times, size_t time_count, Answer *answers) {
    Settings settings = modules_tolerance(call->composition->modules);
    settings.relative = fmax(settings.relative, call->least_relative);
    /* Half is left for the states beyond the sinks. */
    double share = modules_are_truncated(call->composition->modules) ? 0.5 : 1;
    ProductQuery query = {
        measures, times, measure_count, time_count, share * settings.relative, share * settings.absolute};
    bool is_bounded = measures->kind != PRODUCT_PEAK; /* by calendar_restarts */
    for (size_t i = 0; i < time_count; i++)
        is_bounded &= isfinite(times[i]);
    if (is_bounded && lang_starts_fresh(call->composition->modules->partition.model) &&
        calendar_restarts_apply(&call->product))
        return bound_calendar_restarts(call, &query, answers);
    upk_results *results = NULL;
    upk_status status = status_of(call, product_solve(call->context, &call->product, &query, &results));
    for (size_t i = 0; i < measure_count * time_count && status == UPK_OK; i++)
        status = record(call, upk_results_at(results, i / time_count, i % time_count), &answers[i]);
    upk_results_destroy(results);
    return status;
}
