/* SEQ and MUTEX. An event cannot fail while its failure would break one, so its rate is 0 until then. */
#include "exchange/tree/galileo/formula.h"

typedef struct {
    const DftElement *event;
    size_t above; /* the mark of the event and of all gates over it */
    const DftElement *restriction;
} Supposition;

static void collect_above(Dft *dft, DftElement *element, size_t mark, DftList *found) {
    if (element->mark == mark || !dft_spend(dft, element, sizeof(DftLink) + element->parents.count))
        return;
    element->mark = mark;
    dft_append(dft, found, element, element->where);
    DFT_EACH (parent, element->parents)
        collect_above(dft, parent->element, mark, found);
}

/* The condition that an element would be failed if the event were. A failure that completes a priority gate
 * cannot also put it out of order, so the gate's present variables serve. */
static const char *would_fail(Dft *dft, const DftElement *element, void *data) {
    const Supposition *supposed = data;
    if (element->mark != supposed->above)
        return element->failed;
    if (element == supposed->event || !dft_spend(dft, element, 1))
        return "true";
    if (element->uses)
        tree_error(
            dft->translation, supposed->restriction->where,
            "restrict the events, or make the spare gate the first input of a seq",
            "'%s' restricts the spare gate '%s', whose spares are shared or are read elsewhere; that is "
            "not supported",
            supposed->restriction->original, element->original);
    return formula_of_gate(dft, element, would_fail, data);
}

/* An event that is itself an input waits for what has failed already, not for what would fail with it. */
static const char *read_other(Dft *dft, const DftElement *other, const DftElement *input,
                              Supposition *supposed) {
    bool reads_present = input == supposed->event && supposed->restriction->kind == DFT_SEQ;
    return reads_present ? other->failed : would_fail(dft, other, supposed);
}

/* The condition that the restriction lets this input be as it would be. */
static const char *allows(Dft *dft, const DftElement *input, Supposition *supposed) {
    const DftElement *restriction = supposed->restriction, *before = NULL;
    Formula others = formula_any(dft);
    DFT_EACH (link, restriction->inputs) {
        if (restriction->kind == DFT_SEQ && link->next && link->next->element == input)
            before = link->element;
        if (restriction->kind == DFT_MUTEX && link->element != input)
            formula_add(&others, would_fail(dft, link->element, supposed));
    }
    if (!dft_spend(dft, restriction, restriction->inputs.count) || (restriction->kind == DFT_SEQ && !before))
        return "true";
    const char *may_fail =
        before ? read_other(dft, before, input, supposed) : formula_not(dft, formula_text(&others));
    return formula_or(dft, formula_not(dft, would_fail(dft, input, supposed)), may_fail);
}

static void plan_guard(Dft *dft, DftElement *event) {
    DftList above = {0};
    Supposition supposed = {event, dft_new_mark(dft), NULL};
    collect_above(dft, event, supposed.above, &above);
    Formula all = formula_all(dft);
    DFT_EACH (input, above)
        DFT_EACH (restriction, input->element->restrictions) {
            supposed.restriction = restriction->element;
            formula_add(&all, allows(dft, input->element, &supposed));
        }
    const char *guard = formula_text(&all);
    event->guard = formula_is_true(guard) ? NULL : guard;
    if (event->guard && (event->prob.value > 0 || event->phases.value > 1))
        tree_error(dft->translation, event->where, "only an event with a plain 'lambda' can be held back",
                   "'%s' has '%s' and is held back by a seq or a mutex, which is not supported",
                   event->original, event->prob.value > 0 ? "prob" : "phases");
}

void dft_plan_guards(Dft *dft) {
    DftList restricted = {0};
    size_t mark = dft_new_mark(dft);
    for (size_t i = 0; i < dft->sorted_count; i++)
        if (dft->sorted[i]->restrictions.count > 0)
            dft_collect(dft, dft->sorted[i], mark, &restricted);
    DFT_EACH (link, restricted)
        if (dft_is_component(link->element))
            plan_guard(dft, link->element);
}
