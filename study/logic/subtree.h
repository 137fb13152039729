/* The independent subtrees of a graph of gates: those whose nodes no gate outside them uses. Fault-tree texts
 * call them modules. Each gets a diagram of its own, in which the subtrees under it are variables. */
#ifndef STUDY_LOGIC_SUBTREE_H
#define STUDY_LOGIC_SUBTREE_H

#include "study/logic/gates.h"

/* Its nodes are numbered anew: the leaves, and then the gates, each after its inputs. The last is the top. */
typedef struct {
    uint32_t leaf_count, count;
    uint32_t *original; /* [count]: the node of the graph */
    Gate *gates;        /* [count] */
    uint32_t *uses;     /* [count] */
    Literal *inputs;
    size_t input_count;
} Subtree;

/* Marks each node under the root that is an atom or heads a subtree, in linear time (Dutuit and Rauzy's
 * dates of visits). The caller frees it. NULL without memory. */
bool *subtrees_find(const Gates *gates, Literal root);

/* `places` is room for a number at each node, all 0 at first. False without memory. Free it even then. */
bool subtree_take(const Gates *gates, const bool *is_head, uint32_t head, uint32_t *places, Subtree *subtree);
void subtree_free(Subtree *subtree);

/* ---- Orders of the leaves (order.c) ---- */

enum { ORDER_COUNT = 4 };

/* Writes the leaves from the top of the diagram down. False if memory ran out, or if this heuristic would
 * take too long, as the first never does. */
bool subtree_order(const Subtree *subtree, int heuristic, uint32_t *leaves, bool *out_of_memory);

#endif
