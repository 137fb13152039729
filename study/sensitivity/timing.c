#include "study/sensitivity/timing.h"

#include <math.h>

enum { MOST_ACTIONS = 100000 }; /* of one schedule that are looked at: the last, which move furthest */

static const double NUDGE = 1e-6;     /* in log input */
static const double TOGETHER = 1e-12; /* instants that are relatively this close are one */

/* A schedule, and how fast its first time and its period move, in hours for each unit of log input. */
typedef struct {
    double first, period;
    double first_speed, period_speed;
} Course;

static Course course_of(const LangModel *model, const LangModel *nudged, size_t schedule) {
    const LangSchedule *own = &model->schedules[schedule], *moved = &nudged->schedules[schedule];
    return (Course){own->first, own->period, (moved->first - own->first) / NUDGE,
                    (moved->period - own->period) / NUDGE};
}

static bool moves(Course course) {
    return course.first_speed != 0 || course.period_speed != 0;
}

/* In log input, until an instant that moves at `speed` meets a run that it does not coincide with now. */
static double room_before(double instant, double speed, Course course) {
    double nearest = fmax(round((instant - course.first) / course.period), 0), room = INFINITY;
    for (int side = nearest > 0 ? -1 : 0; side <= 1; side++) {
        double run = course.first + (nearest + side) * course.period;
        double closing = fabs(course.first_speed + (nearest + side) * course.period_speed - speed);
        double later = fmax(run, instant);
        if (fabs(run - instant) > TOGETHER * later && closing > NUDGE * later)
            room = fmin(room, log1p(fabs(run - instant) / closing));
    }
    return room;
}

static double room_between(Course slow, Course fast, double time) {
    double last = floor((time - slow.first) / slow.period * (1 + TOGETHER)), room = INFINITY;
    for (int back = 0; back < MOST_ACTIONS && back <= last; back++)
        room = fmin(room, room_before(slow.first + (last - back) * slow.period,
                                      slow.first_speed + (last - back) * slow.period_speed, fast));
    return room;
}

static void compare_schedules(const LangModel *model, const LangModel *nudged, double time, Timing *timing) {
    for (size_t i = 0; i < model->schedule_count; i++) {
        Course own = course_of(model, nudged, i);
        if (!moves(own))
            continue;
        timing->moves_schedule = true;
        if (isfinite(time))
            timing->room = fmin(timing->room, room_before(time, 0, own));
        for (size_t k = 0; k < model->schedule_count; k++) {
            Course other = course_of(model, nudged, k);
            Course slow = own.period > other.period ? own : other,
                   fast = own.period > other.period ? other : own;
            double reach = isfinite(time) ? time : fmax(slow.first, fast.first) + slow.period;
            double drift = own.period_speed / own.period - other.period_speed / other.period;
            timing->breaks_cycle |= isinf(time) && fabs(drift) > NUDGE;
            if (k != i)
                timing->room = fmin(timing->room, room_between(slow, fast, reach));
        }
    }
}

upk_status timing_find(const Trial *trial, const Input *input, Timing *timing, Failure *failure) {
    const LangModel *model = trial->model;
    *timing = (Timing){.room = INFINITY};
    if (!input_is_parameter(input))
        return UPK_OK;
    LangModel *nudged = NULL;
    upk_status status = trial_change_model(trial, input, exp(NUDGE), &nudged, failure);
    if (status == UPK_OK && !nudged)
        status = trial_change_model(trial, input, exp(-NUDGE), &nudged, failure);
    if (!nudged)
        return status;
    timing->sets_time = trial->measure.kind != UPK_MEAN_TIME && trial->time == model->mission &&
                        nudged->mission != model->mission;
    if (nudged->schedule_count == model->schedule_count)
        compare_schedules(model, nudged, trial->measure.kind == UPK_MEAN_TIME ? INFINITY : trial->time,
                          timing);
    lang_model_free(nudged);
    return UPK_OK;
}
