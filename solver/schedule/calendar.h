/* The instants at which a chain's schedules fall due. Instants that differ only by rounding, such as 3 x 0.1
 * and 0.3, are one and the same. */
#ifndef SOLVER_SCHEDULE_CALENDAR_H
#define SOLVER_SCHEDULE_CALENDAR_H

#include "base/wide.h"
#include "solver/core/chain.h"

/* Past this, one instant of a schedule could not be told from the next. */
#define MOST_PERIODS 1e13

/* Exactly high + low, so that a short span between late instants keeps its digits. */
typedef Wide Instant;

long double instant_span(Instant from, Instant to);
bool times_coincide(double first, double second);
bool time_precedes(double first, double second); /* by more than rounding */

/* Of run number `run`, counted from 0. */
Instant schedule_instant(const ChainSchedule *schedule, double run);
/* How many runs there are up to `time`, one at that instant included. */
double schedule_runs_through(const ChainSchedule *schedule, double time);

/* From just after the jumps at `start`, the schedules that take part do the same in every `length`. Those are
 * the ones whose period divides it, and that have begun by `start` or will within a period. */
typedef struct {
    double start;
    double length; /* 0 if there is no cycle */
} CalendarCycle;

#define NO_CYCLE ((CalendarCycle){0, 0})

typedef struct {
    const upk_chain *chain;
    double *jumps; /* schedule_count; how many each has made */
} Calendar;

Instant calendar_next(const Calendar *calendar);
bool calendar_is_due(const Calendar *calendar, size_t schedule, Instant now);

/* At most how many instants there are up to `time`, of the schedules that take no part in the cycle. */
double calendar_count(const upk_chain *chain, CalendarCycle cycle, double time);
/* Likewise within one cycle, of those that do. */
double calendar_count_within(const upk_chain *chain, CalendarCycle cycle);

/* A bound on the time to the first instant, and from each to the next. */
double calendar_longest_span(const upk_chain *chain);

/* The least one below `limit`; or 0. */
double calendar_common_multiple(double first, double second, double limit);

/* That of the schedules whose period and first run are below `limit`, if it is shorter than that too. It
 * starts at a run. */
CalendarCycle calendar_cycle(const upk_chain *chain, double limit);

/* Puts the calendar at the cycle's start. Schedules that take no part in it are then never due. */
void calendar_start_cycle(Calendar *calendar, CalendarCycle cycle);

/* If `now`, whose jumps are made, begins a cycle: moves to the last end of a cycle that precedes `time`, and
 * the next instant of any schedule that takes no part. Returns the number of cycles passed. */
double calendar_skip_cycles(Calendar *calendar, CalendarCycle cycle, double time, Instant *now);

#endif
