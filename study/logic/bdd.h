/* Reduced ordered binary decision diagrams with negated edges, built for speed: nothing is ever freed,
 * results are remembered only while there is room, and an operation can be put aside and taken up again. */
#ifndef STUDY_LOGIC_BDD_H
#define STUDY_LOGIC_BDD_H

#include "study/logic/gates.h"

/* Node 0 is false, and lies below all levels. `low` is never negated. */
typedef struct {
    uint32_t level;
    Literal low, high;
} BddNode;

typedef struct BddResult BddResult;
typedef struct BddFrame BddFrame;

typedef struct {
    BddNode *nodes; /* [count], each after its children */
    /* [count]: the first node made whose later child is this one, or 0. Most nodes are found here, near what
     * is at hand, and only the rest are in the table. */
    uint32_t *parents;
    uint32_t count, table_count;
    size_t capacity;
    InternerSlot *slots; /* [slot_count] */
    BddResult *results;  /* [result_count] */
    size_t slot_count, result_count;
    BddFrame *frames; /* [levels + 1] */
    uint32_t depth;   /* of the operation that was put aside, or 0 */
    uint64_t steps;
    bool out_of_memory; /* nothing that was made since is right */
} Bdd;

/* Close it even after memory has run out. */
void bdd_open(Bdd *bdd, uint32_t levels);
void bdd_close(Bdd *bdd);
size_t bdd_bytes(const Bdd *bdd);

static inline uint32_t bdd_level(const Bdd *bdd, Literal edge) {
    return bdd->nodes[literal_node(edge)].level;
}

/* Both lie below the level. */
Literal bdd_node(Bdd *bdd, uint32_t level, Literal low, Literal high);

/* False if `steps` reaches the limit first, or memory runs out. The next call then goes on with the same
 * operation, unless `depth` is set to 0. */
bool bdd_and(Bdd *bdd, Literal a, Literal b, uint64_t limit, Literal *result);

#endif
