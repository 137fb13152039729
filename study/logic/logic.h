/* A Boolean function of many atoms, such as a fault tree, as one decision diagram for each independent
 * subtree. Fault-tree tools have long worked so: Rauzy, "New algorithms for fault trees analysis", 1993. */
#ifndef STUDY_LOGIC_LOGIC_H
#define STUDY_LOGIC_LOGIC_H

#include "base/interval.h"
#include "study/logic/race.h"

/* Variables are numbered in one row: 0 is false, then come the atoms, and then the parts. */
typedef struct {
    Subtree subtree;
    uint32_t *leaves;    /* [levels]: of the subtree */
    uint32_t *variables; /* [levels] */
    BddNode *nodes;      /* [count], each after its children; NULL if the diagram was too large */
    uint32_t count;
    Literal top;
} LogicPart;

typedef struct {
    uint32_t atom_count, part_count;
    LogicPart *parts; /* [part_count], each after those that it reads */
    Literal root;     /* of a variable */
    bool is_whole;    /* every part has its diagram */
} Logic;

/* A part that the allowance does not suffice for is no failure. Free the logic even after one. */
upk_status logic_build(Gates *gates, Literal root, uint32_t atom_count, Allowance *allowance, Logic *logic);
void logic_free(Logic *logic);

static inline uint32_t logic_variable_count(const Logic *logic) {
    return 1 + logic->atom_count + logic->part_count;
}

/* NULL for false and for an atom. */
static inline const LogicPart *logic_part(const Logic *logic, uint32_t variable) {
    return variable > logic->atom_count ? &logic->parts[variable - logic->atom_count - 1] : NULL;
}

/* Calls `visit` for each atom that is read, from the top of the whole diagram down. */
void logic_visit_atoms(const Logic *logic, void (*visit)(void *data, uint32_t atom), void *data);

/* ---- Probabilities, where the atoms are independent (chance.c) ---- */

/* Each side is a sum of products, so it keeps its own digits. Indexed by a literal's negation. */
typedef struct {
    Interval of[2]; /* that it holds, and that it does not */
} Chance;

static inline Chance chance_through(const Chance *chances, Literal literal) {
    const Chance *node = &chances[literal_node(literal)];
    return (Chance){{node->of[literal & 1], node->of[~literal & 1]}};
}

/* Fills in `nodes`, which is [part->count], before any allowance for rounding. Returns the part's chance. */
Chance part_chance(const LogicPart *part, const Chance *variables, Chance *nodes);

/* `variables` is [logic_variable_count], with those of the atoms filled in; it gets the rest. A part with no
 * diagram is bounded as closely as the allowance permits, but no closer than `relative`. */
upk_status logic_chances(const Logic *logic, Allowance *allowance, double relative, Chance *variables);

#endif
