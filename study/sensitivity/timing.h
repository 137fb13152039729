/* What an input does to the calendar. A measure has a corner or a jump wherever a scheduled action passes the
 * measure's time or another schedule's action, so no difference may be taken across such a place. */
#ifndef STUDY_SENSITIVITY_TIMING_H
#define STUDY_SENSITIVITY_TIMING_H

#include "study/sensitivity/trial.h"

typedef struct {
    bool moves_schedule;
    bool breaks_cycle; /* the measure is over all time, and the input changes the ratio of two periods */
    bool sets_time;    /* the trial's time is the mission, and the input changes that */
    double room;       /* the change in log input to the nearest such place but this one; may be INFINITY */
} Timing;

upk_status timing_find(const Trial *trial, const Input *input, Timing *timing, Failure *failure);

#endif
