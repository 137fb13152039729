/* The ways to the sum of clocks.h. Each fills in what is found for all the periods, or ends with UPK_LIMIT as
 * soon as it foresees more work than the meter's budget. */
#ifndef SOLVER_BREACH_METHODS_H
#define SOLVER_BREACH_METHODS_H

#include "solver/breach/clocks.h"

typedef upk_status BreachRun(const ClockedChain *chain, BreachSum *sums, size_t count, WorkMeter *work);
BreachRun breach_by_lattice, breach_by_squaring, breach_by_renewal; /* the last needs the chain's `start` */

typedef struct {
    double cost, rounding; /* the latter is relative */
} BreachForecast;

BreachForecast breach_forecast_lattice(const ClockedChain *chain, const BreachSum *sums, size_t count);
BreachForecast breach_forecast_squaring(const ClockedChain *chain, const BreachSum *sums, size_t count);

#endif
