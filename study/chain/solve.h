/* A timed question put to one chain as it stands. */
#ifndef STUDY_CHAIN_SOLVE_H
#define STUDY_CHAIN_SOLVE_H

#include "study/chain/rewarded.h"

/* Every measure must suit the chain: see measure_stops_when_down. All are `before:` or none is. Free the
 * answers even after a failure. */
upk_status rewarded_solve(RewardedChain *rewarded, const Settings *settings, const Question *question,
                          Answers *answers, Failure *failure);

/* What rewarded_solve would do. */
upk_status rewarded_plan(RewardedChain *rewarded, const Settings *settings, const Question *question,
                         upk_plan **plan, Failure *failure);

#endif
