/* Actions run in order, but two of them commute unless one changes what the other reads or changes. Each gets
 * the earliest step after all those that it does not commute with (the Foata normal form), and the block
 * becomes the set of its actions with their steps. */
#include "gen/symmetry/terms.h"

/* Terms visited in all, beyond which the order of the actions is kept as written. */
#define FREE_WORK ((size_t)1 << 22)
#define WORK_PER_TERM 16

static uint32_t later(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

/* Lists the items under a term. False at a barrier. */
static bool list_uses(TermGraph *graph, Ordering *ordering, uint32_t number, bool changes) {
    ModelTerm *term = &graph->terms[number];
    ordering->work++;
    if (term->visit >= ordering->visit + changes)
        return true;
    term->visit = ordering->visit + changes;
    if (term->form == FORM_ITEM)
        terms_append(graph, changes ? &ordering->changes : &ordering->reads, number);
    for (size_t i = 0; i < term->count; i++)
        if (!list_uses(graph, ordering, terms_operands(graph, number)[i],
                       changes || term->form == FORM_WRITE))
            return false;
    return term->form != FORM_BARRIER;
}

bool order_list_uses(TermGraph *graph, Ordering *ordering, uint32_t term) {
    ordering->reads.count = ordering->changes.count = 0;
    ordering->visit += 2;
    return ordering->work <= FREE_WORK + WORK_PER_TERM * graph->count &&
           list_uses(graph, ordering, term, false);
}

/* The action comes after step `*barrier`, which it moves on if nothing may pass it. */
static uint32_t find_step(TermGraph *graph, Ordering *ordering, uint32_t action, uint32_t *barrier) {
    TermList *reads = &ordering->reads, *changes = &ordering->changes;
    LastUse *last = ordering->last;
    if (!order_list_uses(graph, ordering, action))
        return *barrier = ++ordering->step;
    uint32_t step = *barrier;
    for (size_t i = 0; i < reads->count; i++)
        step = later(step, last[reads->numbers[i]].changed);
    for (size_t i = 0; i < changes->count; i++)
        step = later(step, later(last[changes->numbers[i]].read, last[changes->numbers[i]].changed));
    step++;
    for (size_t i = 0; i < reads->count; i++)
        last[reads->numbers[i]].read = later(last[reads->numbers[i]].read, step);
    for (size_t i = 0; i < changes->count; i++)
        last[changes->numbers[i]].changed = step;
    ordering->step = later(ordering->step, step);
    return step;
}

void order_close(TermGraph *graph, Ordering *ordering, size_t mark) {
    /* Steps count on from block to block, so what `last` holds of other blocks is in the past. */
    uint32_t start = ordering->step, barrier = start;
    size_t end = graph->stack.count;
    for (size_t i = mark; end > mark + 1 && i < end && !graph->out_of_memory; i++) {
        uint32_t action = graph->stack.numbers[i];
        uint32_t step = find_step(graph, ordering, action, &barrier);
        terms_push(graph, action);
        uint32_t stepped = terms_close(graph, end, FORM_STEP, step - start, false);
        graph->stack.numbers[i] = stepped;
        graph->stack.count = end;
    }
    terms_close(graph, mark, FORM_TUPLE, 0, true);
}
