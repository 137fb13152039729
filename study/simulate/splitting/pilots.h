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
    double split_spread; /* the predicted relative variance of a history with its branches */

    /* The caller sets these. */
    uint8_t *seen;    /* [gauges]; the pilots add to it as a walker does */
    double precision; /* the relative variance that the result may have */
    double least_histories;
    bool must_split; /* even where that does not pay; for tests */
} Tactic;

/* The relative variance that the pilots predict for one history; 0 if they cannot tell. */
static inline double tactic_spread(const Tactic *tactic, size_t gauge, ReadingKind kind) {
    double plain = tactic->guide.spreads[gauge * READING_KINDS + kind];
    return tactic->splits ? fmin(plain, tactic->split_spread) : plain;
}

/* They draw from `random`. The tactic's guide is {0} or an earlier one; free it even after a failure. */
upk_status pilots_run(const Trial *trial, const Listener *listener, Random random, Tactic *tactic,
                      Failure *failure);

#endif
