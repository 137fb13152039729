/* The subset E that suits a given regenerative state. */
#ifndef SOLVER_STRUCTURE_SUBSET_H
#define SOLVER_STRUCTURE_SUBSET_H

#include "solver/core/chain.h"

/* Fills `in_subset` (states) so that C4, C8 and C9 hold. Returns false without memory. */
bool subset_choose(const upk_chain *chain, uint32_t regenerative_state, bool *in_subset);

#endif
