/* The chance of a breach, from one chain. */
#ifndef STUDY_CHAIN_BREACH_H
#define STUDY_CHAIN_BREACH_H

#include "study/chain/rewarded.h"

/* For a question of `breach` alone. Free the answers even after a failure. */
upk_status breach_answer(RewardedChain *rewarded, const Settings *settings, const Question *question,
                         Answers *answers, Failure *failure);

/* The chance of more downtime than each period allows. `chain` stands in for the rewarded one's own, on the
 * same states, or is NULL. */
upk_status breach_estimate(RewardedChain *rewarded, const upk_chain *chain, const Settings *settings,
                           const BreachPeriod *periods, size_t count, Estimate *chances, Failure *failure);

/* What the request's target allows. */
BreachPeriod breach_period(const Study *study, double hours);

#endif
