/* Shares of downtime for a model that has no chain, or is simulated. Each is the mean of a reward. */
#ifndef STUDY_CAUSES_INVOLVED_H
#define STUDY_CAUSES_INVOLVED_H

#include "study/causes/causes.h"

/* The crash state, and for the components of each name the time for which the system is down with one of them
 * failed. Those overlap. */
upk_status involved_find(Analysis *analysis, double horizon, const Answer *unavailability, Causes *causes,
                         Failure *failure);

#endif
