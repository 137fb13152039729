/* What the runs of schedules add to a reward. Each function lengthens vectors that hold its rates, unless no
 * run earns anything. */
#ifndef GEN_ENTRY_CHARGES_H
#define GEN_ENTRY_CHARGES_H

#include "gen/space/space.h"

/* The chance that a run takes the system down. */
upk_status charge_outages(GenSpace *space, RewardVectors *made);
upk_status charge_declared(GenSpace *space, size_t index, RewardVectors *made);

#endif
