/* Reduced ordered decision diagrams with many-valued variables and numbers at their leaves.
 *
 * The variable at each level takes the values 0 to its arity less 1. Equal functions are the same node. After
 * a failure, which `status` keeps, every call returns DIAGRAM_ZERO. */
#ifndef STUDY_DIAGRAM_DIAGRAM_H
#define STUDY_DIAGRAM_DIAGRAM_H

#include "base/interner.h"
#include "base/listener.h"
#include "lang/lang.h"

typedef uint32_t Diagram;

enum { DIAGRAM_ZERO, DIAGRAM_ONE };
#define LEAF_LEVEL UINT32_MAX

typedef struct {
    const uint32_t *arity; /* [levels] */
    size_t max_bytes;
    const Listener *listener;
    upk_status status; /* UPK_LIMIT if they grow too large, or a lack of memory, or cancelling */
    Interner nodes;    /* (level, children), or (LEAF_LEVEL, the bits of a number) */
    Interner known;    /* operations that were done, with their results */
    uint32_t *stack;   /* the children of the nodes under construction */
    size_t top, capacity;
    uint64_t steps;
} Diagrams;

void diagrams_open(Diagrams *all, const uint32_t *arity, size_t max_bytes, const Listener *listener);
void diagrams_close(Diagrams *all);
/* Records the first failure. Returns DIAGRAM_ZERO. */
Diagram diagrams_fail(Diagrams *all, upk_status status);
/* Books one step of work, beside which the caller holds `bytes`. False after a failure. */
bool diagrams_step(Diagrams *all, size_t bytes);

static inline uint32_t diagram_level(const Diagrams *all, Diagram node) {
    return interner_key(&all->nodes, node)[0];
}

/* What is left of the function once the variable at `level`, which is not below the node's, has `value`. */
static inline Diagram diagram_child(const Diagrams *all, Diagram node, uint32_t level, uint32_t value) {
    const uint32_t *key = interner_key(&all->nodes, node);
    return key[0] == level ? key[1 + value] : node;
}

double diagram_value(const Diagrams *all, Diagram leaf);

Diagram diagram_leaf(Diagrams *all, double value);
/* The function that is children[v] where the variable at `level` is v. They may read any variable. */
Diagram diagram_branch(Diagrams *all, uint32_t level, const Diagram *children);
/* An operator of the language, from LANG_SUM to LANG_GREATER_EQUAL. One of a single operand ignores `b`. */
Diagram diagram_apply(Diagrams *all, LangOp op, Diagram a, Diagram b);
Diagram diagram_if(Diagrams *all, Diagram condition, Diagram then, Diagram otherwise);

/* The nodes of one diagram, each after its children. `places` gives each one's index. */
typedef struct {
    Interner places;
    size_t leaf_count;
    double least, most; /* of its leaves; NaN if one is */
} DiagramNodes;

/* Starts as {0}; free `places` afterwards. */
void diagram_list(Diagrams *all, Diagram root, DiagramNodes *list);

static inline Diagram diagram_listed(const DiagramNodes *list, uint32_t index) {
    return interner_key(&list->places, index)[0];
}

#endif
