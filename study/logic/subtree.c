#include "study/logic/subtree.h"

#include <stdlib.h>

typedef struct {
    uint32_t entered, left, last; /* when the walk first came, first went, and last came */
    uint32_t earliest, latest;    /* of all that is under the node */
} Dates;

static void visit(const Gates *gates, uint32_t node, Dates *dates, uint32_t *clock) {
    dates[node].last = ++*clock;
    if (dates[node].entered)
        return;
    dates[node].entered = *clock;
    Gate gate = gates_at(gates, node);
    for (uint32_t i = 0; i < gate.count; i++)
        visit(gates, literal_node(gate.inputs[i]), dates, clock);
    dates[node].left = ++*clock;
}

static uint32_t least(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static uint32_t most(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

bool *subtrees_find(const Gates *gates, Literal root) {
    uint32_t top = literal_node(root), clock = 0;
    Dates *dates = calloc((size_t)top + 1, sizeof *dates);
    bool *is_head = dates ? calloc((size_t)top + 1, sizeof *is_head) : NULL;
    if (is_head)
        visit(gates, top, dates, &clock);
    for (uint32_t node = 1; is_head && node <= top; node++) {
        Dates *own = &dates[node];
        Gate gate = gates_at(gates, node);
        own->earliest = UINT32_MAX;
        for (uint32_t i = 0; own->entered && i < gate.count; i++) {
            const Dates *input = &dates[literal_node(gate.inputs[i])];
            own->earliest = least(own->earliest, least(input->entered, input->earliest));
            own->latest = most(own->latest, most(input->last, input->latest));
        }
        is_head[node] = own->entered && own->earliest > own->entered && own->latest < own->left;
    }
    free(dates);
    return is_head;
}

typedef struct {
    const Gates *gates;
    const bool *is_head;
    uint32_t head, *places;
    Subtree *subtree;
    uint32_t leaves, inner; /* so far */
    size_t inputs;
} Taker;

static bool is_leaf(const Taker *taker, uint32_t node) {
    return node != taker->head && taker->is_head[node];
}

/* A node is counted when its place is SEEN, and placed when that is less. A head is placed twice: as a top,
 * and later as a leaf. */
#define SEEN UINT32_MAX

static void count_nodes(Taker *taker, uint32_t node) {
    if (taker->places[node] == SEEN)
        return;
    taker->places[node] = SEEN;
    taker->subtree->count++;
    taker->subtree->leaf_count += is_leaf(taker, node);
    Gate gate = gates_at(taker->gates, node);
    for (uint32_t i = 0; !is_leaf(taker, node) && i < gate.count; i++) {
        taker->subtree->input_count++;
        count_nodes(taker, literal_node(gate.inputs[i]));
    }
}

static uint32_t place(Taker *taker, uint32_t node) {
    Subtree *subtree = taker->subtree;
    if (taker->places[node] != SEEN)
        return taker->places[node];
    Gate gate = is_leaf(taker, node) ? (Gate){0} : gates_at(taker->gates, node);
    Literal *inputs = subtree->inputs + taker->inputs;
    taker->inputs += gate.count;
    for (uint32_t i = 0; i < gate.count; i++) {
        uint32_t input = place(taker, literal_node(gate.inputs[i]));
        inputs[i] = 2 * input + (gate.inputs[i] & 1);
        subtree->uses[input]++;
    }
    uint32_t own = gate.count ? subtree->leaf_count + taker->inner++ : taker->leaves++;
    subtree->original[own] = node;
    subtree->gates[own] = (Gate){gate.needed, gate.count, inputs};
    return taker->places[node] = own;
}

bool subtree_take(const Gates *gates, const bool *is_head, uint32_t head, uint32_t *places,
                  Subtree *subtree) {
    *subtree = (Subtree){0};
    Taker taker = {gates, is_head, head, .subtree = subtree};
    taker.places = places;
    count_nodes(&taker, head);
    subtree->original = calloc((size_t)subtree->count + 1, sizeof *subtree->original);
    subtree->gates = calloc((size_t)subtree->count + 1, sizeof *subtree->gates);
    subtree->uses = calloc((size_t)subtree->count + 1, sizeof *subtree->uses);
    subtree->inputs = calloc(subtree->input_count + 1, sizeof *subtree->inputs);
    if (!subtree->original || !subtree->gates || !subtree->uses || !subtree->inputs)
        return false;
    place(&taker, head);
    return true;
}

void subtree_free(Subtree *subtree) {
    free(subtree->original);
    free(subtree->gates);
    free(subtree->uses);
    free(subtree->inputs);
    *subtree = (Subtree){0};
}
