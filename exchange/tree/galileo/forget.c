/* Don't-care propagation. Without repair, a gate that has failed stays so, and so does one that is out of
 * order. The events that act only through that gate then no longer matter, and failing them all at once makes
 * one state of many. Only the top event keeps its meaning, so these reactions are not part of an import. */
#include "exchange/tree/galileo/formula.h"

#include <string.h>

/* A smaller tree has few states anyway. */
enum { LEAST_EVENTS = 12 };

/* Sets `scratch` where a dormant module would have an event that waits at a lower rate. */
static size_t find_dormancy(Dft *dft) {
    size_t events = 0;
    for (size_t i = 0; i < dft->sorted_count; i++) {
        DftElement *element = dft->sorted[i];
        events += dft_is_component(element);
        element->scratch = element->lambda.value > 0 && element->dorm.value < 1;
        DFT_EACH (input, element->inputs)
            element->scratch |= input->element->scratch;
    }
    return events;
}

static void tie_spares(DftElement *gate) {
    const DftLink *last_dormant = NULL;
    for (const DftLink *link = gate->inputs.first->next; link; link = link->next)
        last_dormant = link->element->scratch ? link : last_dormant;
    for (DftLink *link = gate->inputs.first; last_dormant && link != last_dormant->next; link = link->next)
        link->element->is_tied = true;
}

/* A reaction would tie events that are independent, so only subtrees that are tied already get one. */
static void find_tied(Dft *dft) {
    for (const DftElement *element = dft->first; element; element = element->next)
        DFT_EACH (cause, element->causes)
            dft_trigger(cause->element)->is_tied |= element->is_forced || cause->element->state;
    for (size_t i = dft->sorted_count; i-- > 0;) {
        DftElement *element = dft->sorted[i];
        element->is_tied |= element->is_ordered || dft_has_memory(element);
        if (element->kind == DFT_SPARE)
            tie_spares(element);
        DFT_EACH (input, element->inputs)
            input->element->is_tied |= element->is_tied;
    }
}

/* Appends what is under the gate and acts only through it. */
static void collect_private(Dft *dft, DftElement *gate, DftList *found) {
    DftList below = {0};
    if (dft_is_closed(dft, gate, &below)) {
        DFT_EACH (link, below)
            if (dft_is_component(link->element))
                dft_append(dft, found, link->element, link->where);
        return;
    }
    size_t mark = dft_new_mark(dft);
    DftList own = {0};
    DFT_EACH (link, gate->inputs) {
        DftElement *input = link->element;
        if (gate->kind != DFT_SPARE && input->parents.count == 1 && !dft_acts_sideways(input) &&
            input != dft->top && input->mark != mark)
            dft_append(dft, &own, input, link->where);
        input->mark = mark;
    }
    DFT_EACH (link, own)
        if (dft->steps < DFT_MAX_STEPS / 2)
            collect_private(dft, link->element, found);
}

static const char *is_decided(Dft *dft, const DftElement *gate) {
    Formula any = formula_any(dft);
    if (gate->kind != DFT_PAND)
        formula_add(&any, gate->failed);
    for (size_t i = 0; i < dft_count_blocks(gate); i++)
        formula_add(&any, formula_blocked(dft, gate, i));
    return formula_text(&any);
}

static void write_names(Dft *dft, const DftList *events) {
    DFT_EACH (link, *events)
        tree_write(dft->translation, "%s%s", link->element->name, link->next ? ", " : "");
}

static void write_reaction(Dft *dft, DftElement *gate) {
    DftList events = {0};
    collect_private(dft, gate, &events);
    const char *decided = is_decided(dft, gate);
    size_t length = dft->translation->model.length + strlen(decided);
    DFT_EACH (link, events)
        length += 2 * (strlen(link->element->name) + 2);
    if (events.count == 0 || length > LANG_MAX_FILE_BYTES / 2)
        return;
    tree_write(dft->translation, "when (%s) and working(", decided);
    write_names(dft, &events);
    tree_write(dft->translation, ") > 0 { fail all ");
    write_names(dft, &events);
    tree_write(dft->translation, "; }\n");
}

void dft_forget(Dft *dft) {
    if (dft->has_repair || find_dormancy(dft) < LEAST_EVENTS)
        return;
    find_tied(dft);
    size_t length = dft->translation->model.length;
    for (size_t i = dft->sorted_count; i-- > 0 && dft->steps < DFT_MAX_STEPS / 2;) {
        DftElement *gate = dft->sorted[i];
        bool fails_early = gate->kind == DFT_OR || gate->kind == DFT_VOTE || gate->blocked;
        if (gate->is_tied && fails_early && gate->inputs.count > 1)
            write_reaction(dft, gate);
    }
    dft->translation->shortcut_length = dft->translation->model.length - length;
}
