#include "solver/schedule/calendar.h"

#include <math.h>

/* Room for the roundings in a period or a time that was worked out from decimals and units. */
#define COINCIDENCE 0x1p-48
#define MOST_MULTIPLES 100000

long double instant_span(Instant from, Instant to) {
    return ((long double)to.high - from.high) + ((long double)to.low - from.low);
}

static bool are_within(double first, double second, double share) {
    return fabs(first - second) <= share * fmin(first, second);
}

bool times_coincide(double first, double second) {
    return are_within(first, second, COINCIDENCE);
}

bool time_precedes(double first, double second) {
    return first < second && !times_coincide(first, second);
}

Instant schedule_instant(const ChainSchedule *schedule, double run) {
    double rough = schedule->first + run * schedule->period;
    return isfinite(rough) ? wide_add(wide_product(schedule->period, run), (Wide){schedule->first, 0})
                           : (Wide){rough, 0};
}

double schedule_runs_through(const ChainSchedule *schedule, double time) {
    double nearest = fmax(0, round((time - schedule->first) / schedule->period));
    return time_precedes(time, schedule_instant(schedule, nearest).high) ? nearest : nearest + 1;
}

double solver_runs_before(double first, double period, double time) {
    ChainSchedule schedule = {.first = first, .period = period};
    double runs = schedule_runs_through(&schedule, time);
    return runs > 0 && times_coincide(schedule_instant(&schedule, runs - 1).high, time) ? runs - 1 : runs;
}

static Instant next_of(const Calendar *calendar, size_t schedule) {
    return schedule_instant(&calendar->chain->schedules[schedule], calendar->jumps[schedule]);
}

/* Of those that coincide, the first schedule's. */
Instant calendar_next(const Calendar *calendar) {
    Instant next = next_of(calendar, 0);
    for (size_t schedule = 1; schedule < calendar->chain->schedule_count; schedule++) {
        Instant own = next_of(calendar, schedule);
        if (time_precedes(own.high, next.high))
            next = own;
    }
    return next;
}

bool calendar_is_due(const Calendar *calendar, size_t schedule, Instant now) {
    return !time_precedes(now.high, next_of(calendar, schedule).high);
}

/* Stricter than coincidence, so that schedules which coincide in one cycle are sure to in every one. */
static bool divides(double period, double length) {
    return are_within(period * round(length / period), length, COINCIDENCE / 4);
}

static bool takes_part(const ChainSchedule *schedule, CalendarCycle cycle) {
    return cycle.length > 0 && divides(schedule->period, cycle.length) &&
           !time_precedes(cycle.start + schedule->period, schedule->first);
}

double calendar_count(const upk_chain *chain, CalendarCycle cycle, double time) {
    double count = 0;
    for (size_t i = 0; i < chain->schedule_count; i++)
        if (!takes_part(&chain->schedules[i], cycle))
            count += schedule_runs_through(&chain->schedules[i], time);
    return count;
}

double calendar_count_within(const upk_chain *chain, CalendarCycle cycle) {
    double count = 0;
    for (size_t i = 0; i < chain->schedule_count; i++)
        if (takes_part(&chain->schedules[i], cycle))
            count += round(cycle.length / chain->schedules[i].period);
    return count;
}

double calendar_longest_span(const upk_chain *chain) {
    double span = INFINITY;
    for (size_t i = 0; i < chain->schedule_count; i++)
        span = fmin(span, fmax(chain->schedules[i].first, chain->schedules[i].period));
    return span;
}

double calendar_common_multiple(double first, double second, double limit) {
    double longer = fmax(first, second);
    for (int count = 1; count <= MOST_MULTIPLES && count * longer < limit; count++)
        if (divides(fmin(first, second), count * longer))
            return count * longer;
    return 0;
}

static bool is_below(const ChainSchedule *schedule, double limit) {
    return time_precedes(fmax(schedule->period, schedule->first), limit);
}

CalendarCycle calendar_cycle(const upk_chain *chain, double limit) {
    CalendarCycle cycle = NO_CYCLE;
    const ChainSchedule *end = chain->schedules + chain->schedule_count;
    for (const ChainSchedule *schedule = chain->schedules; schedule < end; schedule++) {
        if (!is_below(schedule, limit))
            continue;
        cycle.start = fmax(cycle.start, schedule->first);
        cycle.length = cycle.length > 0 ? calendar_common_multiple(cycle.length, schedule->period, limit)
                                        : schedule->period;
        if (cycle.length == 0)
            return NO_CYCLE;
    }
    for (const ChainSchedule *schedule = chain->schedules; schedule < end; schedule++)
        if (is_below(schedule, limit) && !takes_part(schedule, cycle))
            return NO_CYCLE;
    return cycle;
}

void calendar_start_cycle(Calendar *calendar, CalendarCycle cycle) {
    for (size_t i = 0; i < calendar->chain->schedule_count; i++) {
        const ChainSchedule *schedule = &calendar->chain->schedules[i];
        calendar->jumps[i] =
            takes_part(schedule, cycle) ? schedule_runs_through(schedule, cycle.start) : INFINITY;
    }
}

double calendar_skip_cycles(Calendar *calendar, CalendarCycle cycle, double time, Instant *now) {
    const ChainSchedule *schedules = calendar->chain->schedules;
    double done = round((now->high - cycle.start) / cycle.length);
    if (done < 0 || !times_coincide(now->high, cycle.start + done * cycle.length))
        return 0;
    for (size_t i = 0; i < calendar->chain->schedule_count; i++)
        if (!takes_part(&schedules[i], cycle))
            time = fmin(time, next_of(calendar, i).high);
    double last = floor((time - cycle.start) / cycle.length);
    if (!time_precedes(cycle.start + last * cycle.length, time))
        last--;
    if (last <= done)
        return 0;
    *now = (Instant){0};
    for (size_t i = 0; i < calendar->chain->schedule_count; i++) {
        if (!takes_part(&schedules[i], cycle))
            continue;
        calendar->jumps[i] += (last - done) * round(cycle.length / schedules[i].period);
        Instant latest = schedule_instant(&schedules[i], calendar->jumps[i] - 1);
        *now = time_precedes(now->high, latest.high) ? latest : *now;
    }
    return last - done;
}
