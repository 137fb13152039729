/* Heuristics for the order of a diagram's variables. Each is far the best on some trees and hopeless on
 * others, so they are raced. */
#include "study/logic/subtree.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_WORK = 10000000, CENTRING_ROUNDS = 30, WORD_BITS = 64 };

typedef struct {
    double key;
    uint32_t node;
} Ranked;

typedef struct {
    const Subtree *subtree;
    uint32_t *leaves, count; /* so far */
    bool *is_seen;           /* [nodes] */
    double *numbers;         /* [2 x nodes] */
    Ranked *ranked;          /* [inputs + nodes] */
    uint64_t *supports;      /* a set of leaves for each node, and then those that are placed */
    size_t words;
} Orderer;

static int by_key(const void *left, const void *right) {
    const Ranked *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->node > b->node) - (a->node < b->node);
}

static uint32_t input_of(Gate gate, uint32_t index) {
    return literal_node(gate.inputs[index]);
}

/* False if it is a gate. */
static bool place(Orderer *self, uint32_t node) {
    self->is_seen[node] = true;
    if (node < self->subtree->leaf_count)
        self->leaves[self->count++] = node;
    return node < self->subtree->leaf_count;
}

/* Depth first, into the input with the most leaves under it, and of equals the most used. */
static void largest_first(Orderer *self, uint32_t node) {
    const Subtree *subtree = self->subtree;
    if (self->is_seen[node] || place(self, node))
        return;
    Gate gate = subtree->gates[node];
    Ranked *ranked = self->ranked + (gate.inputs - subtree->inputs);
    for (uint32_t i = 0; i < gate.count; i++) {
        uint32_t input = input_of(gate, i);
        ranked[i] = (Ranked){1.0 / (1 + subtree->uses[input]) - self->numbers[input], input};
    }
    qsort(ranked, gate.count, sizeof *ranked, by_key);
    for (uint32_t i = 0; i < gate.count; i++)
        largest_first(self, ranked[i].node);
}

/* ---- Depth first, into the input that brings the fewest new leaves ---- */

static uint64_t *support_of(const Orderer *self, uint32_t node) {
    return self->supports + node * self->words;
}

static void find_supports(Orderer *self) {
    const Subtree *subtree = self->subtree;
    for (uint32_t node = 0; node < subtree->count; node++) {
        uint64_t *own = support_of(self, node);
        if (node < subtree->leaf_count)
            own[node / WORD_BITS] = (uint64_t)1 << node % WORD_BITS;
        for (uint32_t i = 0; i < subtree->gates[node].count; i++)
            for (size_t word = 0; word < self->words; word++)
                own[word] |= support_of(self, input_of(subtree->gates[node], i))[word];
        for (size_t word = 0; word < self->words; word++)
            self->numbers[node] += __builtin_popcountll(own[word]);
    }
}

static void fewest_new_first(Orderer *self, uint32_t node) {
    uint64_t *placed = support_of(self, self->subtree->count);
    if (place(self, node))
        placed[node / WORD_BITS] |= (uint64_t)1 << node % WORD_BITS;
    for (Gate gate = self->subtree->gates[node];;) {
        Ranked best = {INFINITY, 0};
        for (uint32_t i = 0; i < gate.count; i++) {
            uint32_t input = input_of(gate, i);
            if (self->is_seen[input])
                continue;
            double key = 1 / (1 + self->numbers[input]); /* of equals, the larger */
            for (size_t word = 0; word < self->words; word++)
                key += __builtin_popcountll(support_of(self, input)[word] & ~placed[word]);
            best = key < best.key ? (Ranked){key, input} : best;
        }
        if (isinf(best.key))
            return;
        fewest_new_first(self, best.node);
    }
}

/* ---- Minato's weights: the top's is shared out evenly downward, and the heaviest leaf is taken away ---- */

static uint32_t heaviest_leaf(Orderer *self) {
    const Subtree *subtree = self->subtree;
    double *weights = self->numbers, *open_inputs = self->numbers + subtree->count;
    for (uint32_t node = 0; node < subtree->count; node++) {
        uint32_t open = node < subtree->leaf_count && !self->is_seen[node];
        for (uint32_t i = 0; i < subtree->gates[node].count; i++)
            open += !self->is_seen[input_of(subtree->gates[node], i)];
        self->is_seen[node] = open == 0;
        open_inputs[node] = open;
        weights[node] = node + 1 == subtree->count;
    }
    Ranked best = {-1, 0};
    for (uint32_t node = subtree->count; node-- > 0;) {
        if (self->is_seen[node])
            continue;
        double share = weights[node] / open_inputs[node];
        for (uint32_t i = 0; i < subtree->gates[node].count; i++)
            weights[input_of(subtree->gates[node], i)] += share;
        if (node < subtree->leaf_count && share >= best.key)
            best = (Ranked){share, node};
    }
    return best.node;
}

/* ---- FORCE, of Aloul, Markov and Sakallah: each node moves to the centre of the gates that it is in ---- */

static void centre_once(Orderer *self, const double *positions) {
    const Subtree *subtree = self->subtree;
    for (uint32_t node = 0; node < subtree->count; node++)
        self->ranked[node] = (Ranked){0, node};
    for (uint32_t node = subtree->leaf_count; node < subtree->count; node++) {
        Gate gate = subtree->gates[node];
        double centre = positions[node];
        for (uint32_t i = 0; i < gate.count; i++)
            centre += positions[input_of(gate, i)];
        centre /= gate.count + 1;
        self->ranked[node].key += centre;
        for (uint32_t i = 0; i < gate.count; i++)
            self->ranked[input_of(gate, i)].key += centre;
    }
    for (uint32_t node = 0; node < subtree->count; node++)
        self->ranked[node].key /= subtree->uses[node] + (node >= subtree->leaf_count);
    qsort(self->ranked, subtree->count, sizeof *self->ranked, by_key);
}

static void centre(Orderer *self) {
    const Subtree *subtree = self->subtree;
    double *positions = self->numbers;
    for (uint32_t i = 0; i < subtree->leaf_count; i++)
        positions[self->leaves[i]] = i;
    for (uint32_t node = subtree->leaf_count; node < subtree->count; node++) {
        Gate gate = subtree->gates[node];
        positions[node] = 0;
        for (uint32_t i = 0; i < gate.count; i++)
            positions[node] += positions[input_of(gate, i)] / gate.count;
    }
    for (int round = 0; round < CENTRING_ROUNDS; round++) {
        centre_once(self, positions);
        for (uint32_t i = 0; i < subtree->count; i++)
            positions[self->ranked[i].node] = i;
    }
    self->count = 0;
    for (uint32_t i = 0; i < subtree->count; i++)
        place(self, self->ranked[i].node);
}

/* ---- The heuristics ---- */

enum { LARGEST, FEWEST_NEW, WEIGHTS, FEWEST_NEW_CENTRED };

static double work_of(const Subtree *subtree, int heuristic, size_t words) {
    if (heuristic == LARGEST || heuristic == WEIGHTS)
        return heuristic == WEIGHTS ? (double)subtree->leaf_count * (double)subtree->input_count : 0;
    double pairs = subtree->count;
    for (uint32_t node = subtree->leaf_count; node < subtree->count; node++)
        pairs += (double)subtree->gates[node].count * subtree->gates[node].count;
    return pairs * (double)words;
}

static void run(Orderer *self, int heuristic) {
    uint32_t top = self->subtree->count - 1;
    if (self->supports)
        find_supports(self);
    if (heuristic == LARGEST)
        largest_first(self, top);
    while (heuristic == WEIGHTS && self->count < self->subtree->leaf_count)
        place(self, heaviest_leaf(self));
    if (self->supports && heuristic != LARGEST)
        fewest_new_first(self, top);
    if (heuristic == FEWEST_NEW_CENTRED)
        centre(self);
}

bool subtree_order(const Subtree *subtree, int heuristic, uint32_t *leaves, bool *out_of_memory) {
    size_t words = subtree->leaf_count / WORD_BITS + 1, nodes = subtree->count;
    if (work_of(subtree, heuristic, words) > MAX_WORK)
        return false;
    bool needs_supports =
        heuristic == LARGEST ? subtree->input_count * words <= MAX_WORK : heuristic != WEIGHTS;
    Orderer self = {.subtree = subtree,
                    .is_seen = calloc(nodes, sizeof(bool)),
                    .numbers = calloc(2 * nodes, sizeof(double)),
                    .ranked = calloc(subtree->input_count + nodes, sizeof(Ranked)),
                    .supports = needs_supports ? calloc((nodes + 1) * words, sizeof(uint64_t)) : NULL,
                    .words = words};
    self.leaves = leaves;
    bool has_memory = self.is_seen && self.numbers && self.ranked && (self.supports || !needs_supports);
    if (has_memory)
        run(&self, heuristic);
    *out_of_memory |= !has_memory;
    free(self.is_seen);
    free(self.numbers);
    free(self.ranked);
    free(self.supports);
    return has_memory;
}
