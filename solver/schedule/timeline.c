#include "solver/schedule/timeline.h"

#include <string.h>

void timeline_rewind(Timeline *timeline) {
    memset(timeline->calendar.jumps, 0,
           timeline->calendar.chain->schedule_count * sizeof *timeline->calendar.jumps);
    timeline->now = (Instant){0};
}

static upk_status flow_to(Timeline *timeline, Instant end) {
    long double span = instant_span(timeline->now, end);
    timeline->now = end;
    return span > 0 ? timeline->handlers.flow(timeline->handlers.data, span) : UPK_OK;
}

static void make_due_jumps(Timeline *timeline) {
    const upk_chain *chain = timeline->calendar.chain;
    for (size_t schedule = 0; schedule < chain->schedule_count; schedule++)
        if (calendar_is_due(&timeline->calendar, schedule, timeline->now)) {
            timeline->handlers.jump(timeline->handlers.data, &chain->schedules[schedule]);
            timeline->calendar.jumps[schedule]++;
        }
}

upk_status timeline_advance(Timeline *timeline, double time, CalendarCycle cycle) {
    for (;;) {
        Instant next = calendar_next(&timeline->calendar);
        if (!time_precedes(next.high, time))
            return flow_to(timeline, times_coincide(next.high, time) ? next : (Instant){time, 0});
        TRY(flow_to(timeline, next));
        make_due_jumps(timeline);
        if (cycle.length > 0)
            TRY(timeline->handlers.repeat(
                timeline->handlers.data,
                calendar_skip_cycles(&timeline->calendar, cycle, time, &timeline->now)));
    }
}

static upk_status pass_through(Timeline *timeline, double time) {
    TRY(timeline_advance(timeline, time, NO_CYCLE));
    make_due_jumps(timeline);
    return UPK_OK;
}

upk_status timeline_lead_in(Timeline *timeline, CalendarCycle cycle) {
    timeline_rewind(timeline);
    return pass_through(timeline, cycle.start);
}

upk_status timeline_one_cycle(Timeline *timeline, CalendarCycle cycle) {
    calendar_start_cycle(&timeline->calendar, cycle);
    /* From the very instant of the run that ends a cycle, so that the spans add up to whole periods. */
    timeline->now = (Instant){cycle.start, 0};
    for (size_t i = timeline->calendar.chain->schedule_count; i-- > 0;) {
        Instant latest =
            schedule_instant(&timeline->calendar.chain->schedules[i], timeline->calendar.jumps[i] - 1);
        timeline->now = times_coincide(latest.high, cycle.start) ? latest : timeline->now;
    }
    return pass_through(timeline, cycle.start + cycle.length);
}
