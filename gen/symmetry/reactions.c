/* The first reaction that holds runs, so their order matters. But a reaction runs only when all earlier ones
 * have come to rest, and those that it sets off come to rest again before any later one is tried. Taken with
 * all the earlier ones that it may set off, it is therefore one step, and such steps commute as actions do.
 */
#include "gen/symmetry/terms.h"

#include <stdlib.h>

/* Of listing what each reaction sets off, beyond which the rest stay in the order written. */
#define FREE_WORK ((size_t)1 << 20)

typedef struct {
    uint32_t term;
    uint32_t first_change, end_change; /* in `changes` */
    uint32_t visit;
} KnownReaction;

typedef struct {
    TermGraph *graph;
    Ordering *ordering;
    KnownReaction *known; /* [reactions] */
    TermList changes, queue;
    uint32_t *last_reader; /* [item_count]: the end of its last pair in `readers`, or 0 */
    TermList readers;      /* pairs: a reaction whose condition reads an item, and the pair before it */
    size_t work;
} Triggers;

static void queue_readers(Triggers *t, uint32_t item, uint32_t visit) {
    for (uint32_t end = t->last_reader[item]; end > 0; end = t->readers.numbers[end - 1], t->work++) {
        uint32_t reader = t->readers.numbers[end - 2];
        if (t->known[reader].visit != visit)
            terms_append(t->graph, &t->queue, reader);
        t->known[reader].visit = visit;
    }
}

/* The term of the set of the reaction and all that it may set off. */
static uint32_t close_step(Triggers *t, uint32_t reaction) {
    TermGraph *graph = t->graph;
    size_t mark = graph->stack.count;
    t->queue.count = 0;
    terms_append(graph, &t->queue, reaction);
    for (size_t done = 0; done < t->queue.count && t->work < FREE_WORK; done++) {
        const KnownReaction *next = &t->known[t->queue.numbers[done]];
        if (done > 0)
            terms_push(graph, next->term);
        for (uint32_t i = next->first_change; i < next->end_change; i++, t->work++)
            queue_readers(t, t->changes.numbers[i], reaction + 1);
    }
    terms_close(graph, mark, t->work < FREE_WORK ? FORM_TUPLE : FORM_BARRIER, 0, true);
    terms_push(graph, t->known[reaction].term);
    uint32_t step = terms_close(graph, mark, FORM_TUPLE, 0, false);
    graph->stack.count = mark;
    return step;
}

/* What lies beyond a barrier goes unlisted, but no step that has this reaction in it is ever moved. */
static void note_changes(Triggers *t, uint32_t reaction, uint32_t term) {
    order_list_uses(t->graph, t->ordering, term);
    t->known[reaction] = (KnownReaction){.term = term, .first_change = (uint32_t)t->changes.count};
    for (size_t i = 0; i < t->ordering->changes.count; i++)
        terms_append(t->graph, &t->changes, t->ordering->changes.numbers[i]);
    t->known[reaction].end_change = (uint32_t)t->changes.count;
}

static void note_reads(Triggers *t, uint32_t reaction, uint32_t condition) {
    if (!order_list_uses(t->graph, t->ordering, condition))
        t->work = FREE_WORK;
    for (size_t i = 0; i < t->ordering->reads.count && !t->graph->out_of_memory; i++) {
        uint32_t *last = &t->last_reader[t->ordering->reads.numbers[i]];
        terms_append(t->graph, &t->readers, reaction);
        terms_append(t->graph, &t->readers, *last);
        *last = (uint32_t)t->readers.count;
    }
}

void order_close_reactions(TermGraph *graph, Ordering *ordering, size_t mark) {
    size_t count = graph->out_of_memory ? 0 : graph->stack.count - mark;
    Triggers t = {graph, ordering, calloc(count + 1, sizeof *t.known),
                  .last_reader = calloc(graph->item_count + 1, sizeof *t.last_reader)};
    graph->out_of_memory |= !t.known || !t.last_reader;
    for (uint32_t i = 0; i < count && !graph->out_of_memory; i++) {
        uint32_t term = graph->stack.numbers[mark + i];
        note_changes(&t, i, term);
        uint32_t step = close_step(&t, i);
        if (graph->out_of_memory)
            break;
        graph->stack.numbers[mark + i] = step;
        note_reads(&t, i, terms_operands(graph, term)[1]);
    }
    order_close(graph, ordering, mark);
    free(t.known);
    free(t.last_reader);
    free(t.changes.numbers);
    free(t.queue.numbers);
    free(t.readers.numbers);
}
