/* Automatic truncation. See docs/large-models.md. */
#ifndef GEN_TRUNCATE_GROWTH_H
#define GEN_TRUNCATE_GROWTH_H

#include "gen/space/space.h"

/* Makes the space's chain from its likeliest states, up to about `states` of them. */
gen_status growth_start(gen_space *space, size_t states);

/* Both take NULL. */
size_t growth_bytes(const growth *g);
void growth_destroy(growth *g);

#endif
