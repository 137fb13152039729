/* FDEP and PDEP. A dependent event fails just after its trigger. Unless a gate above it can tell that from
 * "at once", it is enough to read the event as "it has failed or its trigger has". That ties nothing
 * together.
 *
 * Such formulas may read one another in a circle. The tree then means their least fixed point, which is
 * reached in as many rounds as the circle has triggers. The circles are Tarjan's strong components. */
#include "exchange/tree/galileo/dft.h"

/* Of a loop that is written out in rounds: its formulas in all, and how deep they may nest. */
enum { MOST_FORMULAS = 20000, MOST_LEVELS = DFT_MAX_DEPTH / 2 };

#define SETTLED SIZE_MAX

typedef struct {
    Dft *dft;
    size_t mark, count;
    DftElement **stack;
} Search;

static void mark_ordered(Dft *dft) {
    for (size_t i = dft->sorted_count; i-- > 0;) {
        DftElement *element = dft->sorted[i];
        if (dft_count_blocks(element) > 0)
            element->blocked =
                dft_helper_name(dft, element, element->kind == DFT_PAND ? "out_of_order" : "overtaken");
        element->is_ordered |= element->restrictions.count > 0;
        element->is_forced = element->is_ordered && element->causes.count > 0;
        DFT_EACH (input, element->inputs)
            input->element->is_ordered |= element->is_ordered || dft_has_memory(element);
    }
}

size_t dft_count_rounds(Dft *dft, const DftList *loop) {
    size_t rounds = 0, mark = dft_new_mark(dft);
    DFT_EACH (member, *loop)
        DFT_EACH (cause, member->element->causes) {
            DftElement *trigger = dft_trigger(cause->element);
            rounds += trigger->loop == loop && trigger->mark != mark;
            trigger->mark = mark;
        }
    return rounds;
}

/* Tarjan's search, with an element's place on the stack, from 1, in `scratch`. Returns the lowest place that
 * the element leads to. */
static size_t visit(Search *search, DftElement *element, size_t depth) {
    Dft *dft = search->dft;
    if (element->mark == search->mark)
        return element->scratch;
    if (depth > (size_t)10 * DFT_MAX_DEPTH) {
        tree_error(dft->translation, element->where, NULL,
                   "at '%s', gates and dependencies nest deeper than the limit of %d", element->original,
                   10 * DFT_MAX_DEPTH);
        return SETTLED;
    }
    element->mark = search->mark;
    search->stack[search->count++] = element;
    size_t place = element->scratch = search->count, lowest = SETTLED;
    DFT_EACH (link, element->kind == DFT_EVENT ? element->causes : element->inputs) {
        bool is_cause = element->kind == DFT_EVENT;
        if (is_cause && !dft->has_repair && (element->is_forced || link->element->prob.text))
            continue;
        size_t reached = visit(search, is_cause ? dft_trigger(link->element) : link->element, depth + 1);
        lowest = reached < lowest ? reached : lowest;
    }
    if (lowest < place)
        return lowest;
    DftList *loop = lowest == place ? tree_alloc(dft->translation, 1, sizeof *loop) : NULL;
    while (search->count >= place) {
        DftElement *member = search->stack[--search->count];
        member->scratch = SETTLED;
        member->loop = loop;
    }
    return SETTLED;
}

static void find_loops(Dft *dft) {
    Search search = {dft, dft_new_mark(dft), 0,
                     (DftElement **)tree_alloc(dft->translation, dft->sorted_count, sizeof(DftElement *))};
    for (size_t i = 0; search.stack && i < dft->sorted_count; i++)
        visit(&search, dft->sorted[i], 0);
    for (size_t i = 0; i < dft->sorted_count; i++) {
        DftElement *member = dft->sorted[i];
        if (member->loop)
            dft_append(dft, member->loop, member, member->where);
        if (member->loop && dft->has_repair && member->kind == DFT_EVENT)
            tree_error(dft->translation, member->where,
                       "remove the dependency that closes the circle, or each 'repair'",
                       "'%s' depends on its own failure, which is not supported in a tree with repair",
                       member->original);
    }
}

/* The longest way through the gates of a loop. */
static size_t count_levels(const DftList *loop) {
    size_t most = 0;
    DFT_EACH (link, *loop) {
        DftElement *member = link->element;
        member->scratch = 1;
        DFT_EACH (input, member->inputs)
            if (input->element->loop == loop && input->element->scratch >= member->scratch)
                member->scratch = input->element->scratch + 1;
        most = member->scratch > most ? member->scratch : most;
    }
    return most;
}

/* Reactions take over from a loop that is too large to write out. */
static void plan_loop(Dft *dft, const DftList *loop) {
    size_t rounds = dft_count_rounds(dft, loop) + 1;
    bool is_small = rounds * loop->count <= MOST_FORMULAS && rounds * count_levels(loop) <= MOST_LEVELS;
    DFT_EACH (link, *loop) {
        DftElement *member = link->element;
        member->rounds = is_small ? dft_helper_name(dft, member, "after") : NULL;
        member->loop = is_small ? member->loop : NULL;
        member->is_forced = !is_small && member->kind == DFT_EVENT;
    }
}

static void name_failure(Dft *dft, DftElement *element) {
    if (element->is_forced && dft->has_repair)
        element->state = dft_helper_name(dft, element, "forced");
    if (!dft_is_component(element))
        element->failed = element->name;
    else if (element->state || (element->causes.count > 0 && !element->is_forced))
        element->failed = dft_helper_name(dft, element, "lost");
    else
        element->failed = tree_format(dft->translation, "failed(%s)", element->name);
}

void dft_plan_dependents(Dft *dft) {
    mark_ordered(dft);
    find_loops(dft);
    if (dft->translation->status)
        return;
    for (size_t i = 0; i < dft->sorted_count; i++) {
        DftElement *element = dft->sorted[i];
        if (element->loop && element->loop->first->element == element)
            plan_loop(dft, element->loop);
        name_failure(dft, element);
    }
    for (DftElement *element = dft->first; element; element = element->next)
        if (element->kind == DFT_DEPENDENCY && element->prob.text)
            element->state = element->name;
    dft_find_ties(dft);
}
