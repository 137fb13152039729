/* Builds a subtree's diagram in several orders at once, and keeps the first that is finished. */
#ifndef STUDY_LOGIC_RACE_H
#define STUDY_LOGIC_RACE_H

#include "base/listener.h"
#include "study/logic/bdd.h"
#include "study/logic/subtree.h"

#define BDD_STEP_COST 150.0

typedef struct {
    const Listener *listener; /* the work is booked to its budget */
    uint64_t steps;           /* that are left */
    size_t max_bytes;
    double deadline; /* by budget_clock, or 0 */
} Allowance;

/* Books steps that were taken. UPK_LIMIT once the allowance or the budget has run out. */
upk_status allowance_spend(Allowance *allowance, uint64_t steps);

typedef struct {
    Bdd bdd;
    uint32_t *leaves; /* [leaf_count]: the one at each level */
    Literal top;
} SubtreeDiagram;

/* After UPK_LIMIT, only `leaves` is of use: it is the order that came furthest. Free the winner in any case.
 */
upk_status race(const Subtree *subtree, Allowance *allowance, SubtreeDiagram *winner);
void subtree_diagram_free(SubtreeDiagram *diagram);

#endif
