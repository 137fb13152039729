/* Short runs that set a trial's levels, or find that it needs none. No estimate uses their histories. */
#ifndef STUDY_SIMULATE_SPLITTING_PILOTS_H
#define STUDY_SIMULATE_SPLITTING_PILOTS_H

#include "study/simulate/splitting/walker.h"

typedef struct {
    bool has_wandered; /* the trial cannot regenerate, and nothing else is set */
    bool splits;
    Guide guide;
    double history_cost; /* predicted nanoseconds */
    double history_stays;

    /* The caller sets these. */
    uint8_t *seen;    /* [gauges]; the pilots add to it as a walker does */
    double precision; /* the relative variance that the result may have */
    double least_histories;
    bool must_split; /* even where that does not pay; for tests */
} Tactic;

/* They draw from `random`. The tactic's guide is {0} or an earlier one; free it even after a failure. */
upk_status pilots_run(const Trial *trial, const Listener *listener, Random random, Tactic *tactic,
                      Failure *failure);

#endif
