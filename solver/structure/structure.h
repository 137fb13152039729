/* What the regenerative methods need to know of a chain's shape. */
#ifndef SOLVER_STRUCTURE_STRUCTURE_H
#define SOLVER_STRUCTURE_STRUCTURE_H

#include "solver/core/method.h"

/* `forced_state` may be UPK_NO_STATE and `forced_subset` NULL; the latter is borrowed. NULL without memory.
 */
chain_structure *structure_create(const upk_chain *chain, uint32_t forced_state, const bool *forced_subset);
void structure_destroy(chain_structure *structure);

#endif
