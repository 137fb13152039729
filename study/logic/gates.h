/* A Boolean function of atoms as a graph of threshold gates. Equal gates are one node, and a node comes after
 * its inputs. After memory has run out, every call returns LITERAL_FALSE. */
#ifndef STUDY_LOGIC_GATES_H
#define STUDY_LOGIC_GATES_H

#include "base/interner.h"

/* Twice a node's number, plus 1 for its negation. */
typedef uint32_t Literal;

enum { LITERAL_FALSE, LITERAL_TRUE };

static inline uint32_t literal_node(Literal literal) {
    return literal >> 1;
}

static inline Literal literal_not(Literal literal) {
    return literal ^ 1;
}

/* What a literal stands for, given the literal that each node does. */
static inline Literal literal_through(const Literal *images, Literal literal) {
    return images[literal_node(literal)] ^ (literal & 1);
}

typedef struct {
    Interner nodes; /* (needed, count, inputs), or (0, 0, atom) */
    uint32_t *key;
    size_t key_capacity;
    bool out_of_memory;
} Gates;

/* It holds if `needed` of its inputs do. OR is a negated AND, so `needed` is never 1. An atom has no inputs.
 */
typedef struct {
    uint32_t needed, count;
    const Literal *inputs; /* ascending; adding a gate may move them. For an atom, its number */
} Gate;

void gates_open(Gates *gates);
void gates_close(Gates *gates);

Literal gates_atom(Gates *gates, uint32_t atom);
Literal gates_at_least(Gates *gates, uint32_t needed, const Literal *inputs, uint32_t count);

static inline Literal gates_all(Gates *gates, const Literal *inputs, uint32_t count) {
    return gates_at_least(gates, count, inputs, count);
}

static inline Gate gates_at(const Gates *gates, uint32_t node) {
    const uint32_t *key = interner_key(&gates->nodes, node);
    return (Gate){key[0], key[1], key + 2};
}

static inline bool gate_is_and(Gate gate) {
    return gate.count > 0 && gate.needed == gate.count;
}

/* For each node up to the root's, how many gates under the root it is an input of; 1 for the root. The caller
 * frees it. NULL without memory. */
uint32_t *gates_count_uses(Gates *gates, Literal root);

/* The same function, in a form whose diagram is cheaper to build (simplify.c). */
Literal gates_simplify(Gates *gates, Literal root);

#endif
