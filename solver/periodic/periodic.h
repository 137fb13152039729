/* Limits and mean times of a chain with schedules. The limit is the mean over a cycle of the calendar. */
#ifndef SOLVER_PERIODIC_PERIODIC_H
#define SOLVER_PERIODIC_PERIODIC_H

#include "solver/core/result.h"

/* As limit_solve, for a chain with or without schedules. UPK_NOT_APPLICABLE if their cycle is out of reach.
 */
upk_status periodic_or_plain_limits(upk_context *context, const upk_chain *chain, size_t measure_count,
                                    const RewardBracket *measures, Tolerance asked, upk_result *results);

/* For a chain with schedules: finds a `length` such that the distribution just after the jumps at its
 * multiples has a limit, and bounds that. `limit` has an entry for each state. */
upk_status periodic_distribution(upk_context *context, const upk_chain *chain, double relative,
                                 double *length, Interval *limit);

#endif
