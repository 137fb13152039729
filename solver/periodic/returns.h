/* The long run from the returns to one state. It suits a large chain that the schedules keep renewing. */
#ifndef SOLVER_PERIODIC_RETURNS_H
#define SOLVER_PERIODIC_RETURNS_H

#include "solver/periodic/cycle.h"

/* For each curve: its total until the state `end`, which absorbs and earns nothing; or with UPK_NO_STATE its
 * long-run mean for each hour. UPK_NOT_APPLICABLE, with no reason given, if the returns are too slow. */
upk_status returns_solve(CycleView *view, uint32_t end, double relative, double loss, Interval *values);

#endif
