/* Bounds on the chance of a subtree whose diagram is too large to build. */
#ifndef STUDY_LOGIC_PRUNED_H
#define STUDY_LOGIC_PRUNED_H

#include "study/logic/logic.h"

/* The end of the allowance is no failure: the bounds are then the best so far. */
upk_status pruned_chance(const LogicPart *part, const Chance *variables, Allowance *allowance,
                         double relative, Chance *chance);

#endif
