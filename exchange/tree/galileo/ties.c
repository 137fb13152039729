/* Finds where the order of simultaneous failures had to be chosen: two events that one failure can bring
 * about, under gates that remember an order. It may report a pair whose order makes no difference. */
#include "exchange/tree/galileo/dft.h"

#include "base/sets.h"

/* Sets of elements by their number, and one more for the start, when events with `prob` fail. */
static uint32_t *new_sets(Dft *dft) {
    uint32_t *leader = tree_alloc(dft->translation, dft->sorted_count + 1, sizeof *leader);
    for (size_t i = 0; leader && i <= dft->sorted_count; i++)
        leader[i] = (uint32_t)i;
    return leader;
}

static void add_tie(Dft *dft, DftElement *a, DftElement *b) {
    dft_append(dft, &dft->ties, a, a->where);
    dft_append(dft, &dft->ties, b, b->where);
}

/* Joins what can fail at one instant, by way of triggers; and what one gate with a memory compares. */
static void join_all(Dft *dft, uint32_t *instant, uint32_t *compared) {
    size_t feeds_trigger = dft_new_mark(dft);
    for (size_t i = dft->sorted_count; i-- > 0;) {
        DftElement *element = dft->sorted[i];
        DFT_EACH (input, element->inputs) {
            if (element->is_trigger || element->mark == feeds_trigger) {
                input->element->mark = feeds_trigger;
                sets_join(instant, i, input->element->number);
            }
            if (element->is_ordered || dft_has_memory(element))
                sets_join(compared, i, input->element->number);
        }
        DFT_EACH (cause, element->causes)
            sets_join(instant, i, dft_trigger(cause->element)->number);
        DFT_EACH (link, element->restrictions)
            if (link->element->kind == DFT_MUTEX)
                sets_join(compared, i, link->element->inputs.first->element->number);
        if (element->prob.value > 0)
            sets_join(instant, i, dft->sorted_count);
    }
}

/* Gives what is under an input of a spare gate the input's number in `scratch`, down to other spare gates.
 * Returns another input that has some of it, or NULL. */
static DftElement *take(Dft *dft, DftElement *element, const DftElement *input, size_t mark) {
    if (element->mark == mark)
        return element->scratch == input->number ? NULL : dft->sorted[element->scratch];
    element->mark = mark;
    element->scratch = input->number;
    DftElement *other = NULL;
    for (const DftLink *link = element->inputs.first; link && !other && element->kind != DFT_SPARE;
         link = link->next)
        other = take(dft, link->element, input, mark);
    return other;
}

/* Inputs with an event in common can send two gates for a spare at once. */
static void find_rival_claims(Dft *dft) {
    size_t mark = dft_new_mark(dft);
    for (const DftElement *gate = dft->first; gate; gate = gate->next)
        for (const DftLink *link = gate->uses ? gate->inputs.first : NULL; link; link = link->next) {
            DftElement *other = take(dft, link->element, link->element, mark);
            if (other)
                add_tie(dft, other, link->element);
        }
}

void dft_find_ties(Dft *dft) {
    find_rival_claims(dft);
    uint32_t *instant = new_sets(dft), *compared = new_sets(dft);
    if (!instant || !compared)
        return;
    join_all(dft, instant, compared);
    Interner seen = {0}; /* each pair of sets, with 1 more than the number of its first event */
    for (DftElement *event = dft->first; event; event = event->next) {
        if (event->kind != DFT_EVENT || !event->is_ordered || !(event->is_forced || event->prob.value > 0))
            continue;
        uint32_t sets[] = {sets_leader(instant, event->number), sets_leader(compared, event->number)};
        uint32_t pair = interner_add(&seen, sets, 2);
        if (pair == INTERNER_FULL) {
            tree_out_of_memory(dft->translation);
            break;
        }
        uint32_t *first = &seen.items[pair].value;
        if (*first > 0 && *first != INTERNER_FULL)
            add_tie(dft, dft->sorted[*first - 1], event);
        *first = *first ? INTERNER_FULL : (uint32_t)event->number + 1;
    }
    interner_free(&seen);
}
