/* Takes a vector, or its support, through a chain's calendar: the spans between instants, the jumps due at
 * each, and whole cycles at once. */
#ifndef SOLVER_SCHEDULE_TIMELINE_H
#define SOLVER_SCHEDULE_TIMELINE_H

#include "solver/schedule/calendar.h"

typedef struct {
    void *data;
    upk_status (*flow)(void *data, long double span);
    void (*jump)(void *data, const ChainSchedule *schedule);
    upk_status (*repeat)(void *data, double cycles);
} TimelineHandlers;

typedef struct {
    Calendar calendar;
    Instant now;
    TimelineHandlers handlers;
} Timeline;

void timeline_rewind(Timeline *timeline);

/* Stops just before any jumps that are due at `time`. Whole cycles are repeated, if there is a cycle. */
upk_status timeline_advance(Timeline *timeline, double time, CalendarCycle cycle);

/* From time 0 to the start of the cycle. */
upk_status timeline_lead_in(Timeline *timeline, CalendarCycle cycle);
/* From there to the start of the next, whatever the timeline did before. */
upk_status timeline_one_cycle(Timeline *timeline, CalendarCycle cycle);

#endif
