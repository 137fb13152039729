/* The chance of a function given each of its atoms, for all atoms in one pass down its diagrams. */
#ifndef STUDY_LOGIC_CONDITIONAL_H
#define STUDY_LOGIC_CONDITIONAL_H

#include "study/logic/logic.h"

typedef struct {
    Chance given[2]; /* that the variable holds, and that it does not */
    Interval slope;  /* the first's chance of holding less the second's, with more digits than they leave */
} Conditional;

/* Of the root of a logic that is whole. `variables` is as logic_chances leaves it, and `found` is as long.
 * False without memory. */
bool logic_conditionals(const Logic *logic, const Chance *variables, Conditional *found);

#endif
