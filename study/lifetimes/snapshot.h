/* Measures at one time t. They are those of a Markov model in which each lone unit starts failed with the
 * chance that it has failed by t, and then never changes. */
#ifndef STUDY_LIFETIMES_SNAPSHOT_H
#define STUDY_LIFETIMES_SNAPSHOT_H

#include "base/interval.h"
#include "study/lifetimes/weighing.h"

typedef struct {
    Analysis *analysis;
    const Lifetimes *lifetimes;
    const Measure *measures; /* [measure_count], all UPK_POINT */
    const Interval *ranges;  /* [measure_count]: of each over all states; finite */
    size_t measure_count;
    double absolute;    /* in place of the settings' tolerance */
    Weighing *weighing; /* of these measures; or NULL, and each time is solved afresh */
} Snapshots;

/* `answers` is [measure_count], and gets no notes. They hold for every time within `slack` of `time`.
 * UPK_NOT_APPLICABLE if any is refused. */
upk_status snapshot_solve(const Snapshots *snapshots, double time, double slack, Answer *answers,
                          Failure *failure);
/* At the start of a history in which every lone unit has failed. */
upk_status snapshot_solve_worn_out(const Snapshots *snapshots, Answer *answers, Failure *failure);

#endif
