/* Integrals over time of the measures of snapshots. */
#ifndef STUDY_LIFETIMES_INTEGRAL_H
#define STUDY_LIFETIMES_INTEGRAL_H

#include "study/lifetimes/snapshot.h"

/* From 0 to each of the answers' times that is finite and above 0; the other answers stay as they are. The
 * complement is the integral of the complement. */
upk_status integral_solve(const Snapshots *snapshots, Answers *answers, Failure *failure);
/* Over all time, of one measure that is at most the chance that any lone unit works. */
upk_status integral_solve_forever(const Snapshots *snapshots, Answer *answer, Failure *failure);

#endif
