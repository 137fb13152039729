/* Spare gates. A gate uses the first of its inputs that works and that no other gate uses. Where no input is
 * shared, that follows from the failed events, and the gate is an AND whose later inputs are dormant. */
#include "exchange/tree/galileo/formula.h"

static DftElement *module_of(DftElement *element) {
    while (element->module != element)
        element = element->module = element->module->module;
    return element;
}

static bool is_spare_gate(const DftElement *element) {
    return element->kind == DFT_SPARE;
}

/* A spare gate is a leaf of each module that reads it, and joins none of them. */
static void join_modules(Dft *dft) {
    for (size_t i = 0; i < dft->sorted_count; i++)
        DFT_EACH (input, dft->sorted[i]->inputs)
            if (!is_spare_gate(dft->sorted[i]) && !is_spare_gate(input->element))
                module_of(input->element)->module = module_of(dft->sorted[i]);
    module_of(dft->top)->is_always_active = true;
}

static bool find_roots(Dft *dft, const DftElement *gate, size_t primary_mark) {
    DftLink *primary = gate->inputs.first;
    if (primary->element->mark == primary_mark)
        return tree_error(dft->translation, primary->where, "only the inputs after the first can be shared",
                          "'%s' is the primary of two spare gates", primary->element->original);
    primary->element->mark = primary_mark;
    DFT_EACH (link, gate->inputs) {
        DftElement *module = module_of(link->element);
        if (module->is_always_active)
            continue;
        if (module->root && module->root != link->element)
            return tree_error(dft->translation, link->where,
                              "give each its own events, and tie those to the common one with an fdep",
                              "the spare modules '%s' and '%s' overlap", module->root->original,
                              link->element->original);
        module->root = link->element;
    }
    return true;
}

static const char *module_activity(DftElement *member) {
    const DftElement *module = module_of(member);
    return module->root && !module->is_always_active ? module->root->active : "true";
}

/* A spare gate is active if any module is that holds it, or if none does. */
static const char *gate_activity(Dft *dft, DftElement *gate) {
    Formula any = formula_any(dft);
    if (gate == dft->top || module_of(gate)->root)
        formula_add(&any, module_activity(gate));
    DFT_EACH (parent, gate->parents) {
        const DftElement *module = module_of(parent->element);
        if (!is_spare_gate(parent->element) && (module->root || module->is_always_active))
            formula_add(&any, module_activity(parent->element));
    }
    return any.count ? formula_text(&any) : "true";
}

/* Whether the module acts on the rest only by its root's failure, so nothing in it matters afterwards. */
static bool is_sealed(Dft *dft, DftElement *root) {
    DFT_EACH (parent, root->parents)
        if (!is_spare_gate(parent->element))
            return false;
    return dft_is_closed(dft, root, &(DftList){0});
}

static bool is_shared(const DftElement *input) {
    size_t gates = 0;
    for (const DftLink *parent = input->parents.first; parent && gates < 2; parent = parent->next)
        gates += is_spare_gate(parent->element);
    return gates > 1;
}

/* Storm reads the dormancy from the events alone, where Galileo's own manual lets the gate's type set it. */
static void warn_of_type(Dft *dft, const DftElement *gate, const DftLink *spare) {
    const DftElement *event = spare->element;
    const char *type = dft_text_at(dft, gate->type);
    bool is_cold = text_same_word(type, "csp");
    if (event->kind == DFT_EVENT && event->lambda.value > 0 && (is_cold || text_same_word(type, "hsp")) &&
        event->dorm.value != !is_cold && dft_may_warn(dft))
        tree_warn(dft->translation, spare->where,
                  is_cold ? "write dorm=0 for a cold spare" : "write dorm=1 for a hot spare",
                  "'%s' is a %s, but its spare '%s' waits at %g times its rate: only 'dorm' counts",
                  gate->original, type, event->original, event->dorm.value);
}

static void plan_gate(Dft *dft, DftElement *gate) {
    bool needs_variable = false;
    DFT_EACH (link, gate->inputs) {
        const DftElement *input = link->element;
        needs_variable |= is_shared(input) || input->is_latched;
        if (link == gate->inputs.first)
            continue;
        if (!module_of(link->element)->is_always_active)
            warn_of_type(dft, gate, link);
        else if ((input->kind != DFT_EVENT || input->dorm.value < 1) && dft_may_warn(dft))
            tree_warn(dft->translation, link->where, NULL,
                      "the spare '%s' is never dormant, since the tree also reads it, or an event of it, "
                      "outside the spare gates",
                      input->original);
    }
    if (needs_variable)
        gate->uses = dft_helper_name(dft, gate, "uses");
}

static bool is_dormant_root(DftElement *element) {
    return module_of(element)->root == element && !module_of(element)->is_always_active;
}

void dft_plan_spares(Dft *dft) {
    join_modules(dft);
    size_t primary_mark = dft_new_mark(dft);
    for (DftElement *element = dft->first; element; element = element->next)
        if (is_spare_gate(element) && !find_roots(dft, element, primary_mark))
            return;
    for (size_t i = 0; i < dft->sorted_count; i++)
        dft->sorted[i]->active = "false"; /* until the primaries of active gates are known */
    for (size_t i = dft->sorted_count; i-- > 0;) {
        DftElement *gate = dft->sorted[i];
        if (is_spare_gate(gate) && formula_is_true(gate_activity(dft, gate)))
            module_of(gate->inputs.first->element)->is_always_active = true;
    }
    for (size_t i = 0; i < dft->sorted_count; i++) {
        DftElement *element = dft->sorted[i];
        element->is_latched = is_dormant_root(element) && !is_sealed(dft, element);
        bool needs_name = is_dormant_root(element) && (element->kind != DFT_EVENT || element->is_latched);
        element->active = needs_name ? dft_helper_name(dft, element, "active") : NULL;
        if (is_spare_gate(element))
            plan_gate(dft, element);
    }
}

/* ---- Conditions ---- */

/* The condition that a gate with a variable uses, or does not use, an input. */
static const char *compare_use(Dft *dft, const DftElement *gate, const char *comparison,
                               const DftElement *input) {
    size_t place = 1;
    for (const DftLink *link = gate->inputs.first; link && link->element != input; link = link->next)
        place++;
    dft_spend(dft, gate, place);
    return tree_format(dft->translation, "%s %s %zu", gate->uses, comparison, place);
}

const char *dft_in_use(Dft *dft, const DftElement *root) {
    Formula any = formula_any(dft);
    DFT_EACH (parent, root->parents) {
        DftElement *gate = parent->element;
        if (!is_spare_gate(gate) || dft->translation->status)
            continue;
        Formula all = formula_all(dft);
        formula_add(&all, gate_activity(dft, gate));
        if (gate->uses)
            formula_add(&all, compare_use(dft, gate, "==", root));
        for (const DftLink *link = gate->inputs.first; !gate->uses && link && link->element != root;
             link = link->next)
            formula_add(&all, link->element->failed);
        formula_add(&any, formula_text(&all));
    }
    return formula_text(&any);
}

const char *dft_activity(Dft *dft, DftElement *event) {
    const char *name = module_activity(event);
    return name ? name : dft_in_use(dft, event);
}

const char *dft_is_free(Dft *dft, const DftElement *gate, const DftElement *input) {
    Formula all = formula_all(dft);
    formula_add(&all, formula_not(dft, input->failed));
    DFT_EACH (parent, input->parents)
        if (is_spare_gate(parent->element) && parent->element != gate && !dft->translation->status)
            formula_add(&all, compare_use(dft, parent->element, "!=", input));
    return formula_text(&all);
}
