#include "solver/structure/structure.h"

#include <stdlib.h>

struct chain_structure {
    const upk_chain *chain;
    uint32_t forced_state;
    const bool *forced_subset;
};

chain_structure *structure_create(const upk_chain *chain, uint32_t forced_state, const bool *forced_subset) {
    chain_structure *structure = malloc(sizeof *structure);
    if (structure)
        *structure = (chain_structure){chain, forced_state, forced_subset};
    return structure;
}

void structure_destroy(chain_structure *structure) {
    free(structure);
}
