/* The solver as the other folders see it: its public header, and what only they need. */
#ifndef SOLVER_SOLVER_H
#define SOLVER_SOLVER_H

#include "base/budget.h"
#include "solver/breach/breach.h"
#include "solver/product/integrate/gauss.h"
#include "solver/product/product.h"
#include "solver/upkeep.h"

/* Whether the last UPK_NO_MEMORY came of the context's limit, and not of a failed allocation. */
bool solver_hit_memory_limit(const upk_context *context);

/* Work is booked to the budget, which may be NULL, and ends with UPK_CANCELLED when that runs out. */
void solver_set_budget(upk_context *context, Budget *budget);
const Budget *solver_budget(const upk_context *context);

/* Makes the schedule that was added last run first at `first`, which is finite and not negative. */
void solver_begin_schedule_at(upk_chain *chain, double first);
/* Declares that the measure's rewards go on past the last state, with `states` more entries for each
 * schedule: what each run earns, by the state just before it. Averages, totals and limits count those. */
void solver_charge_runs(upk_query *query, size_t measure);

size_t solver_schedule_count(const upk_chain *chain);
/* Points at where a schedule may take `state`, and returns the number of those states; 0 if it stays. */
size_t solver_jump_targets(const upk_chain *chain, size_t schedule, uint32_t state, const uint32_t **target);

/* The probabilities that go with those. */
const double *solver_jump_chances(const upk_chain *chain, size_t schedule, uint32_t state);
/* How many of the times first, first + period, ... come before `time`, by more than rounding. */
double solver_runs_before(double first, double period, double time);

/* A copy with one more state, its last, which absorbs in place of those that are `absorbed`. It keeps the
 * schedules, and the sink unless that is absorbed too, but no promise of return. */
upk_status solver_absorb(upk_context *context, const upk_chain *chain, const bool *absorbed,
                         upk_chain **copy);

#endif
