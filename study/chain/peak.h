/* The peak of a measure on one chain, which the solver takes as a product with one factor. */
#ifndef STUDY_CHAIN_PEAK_H
#define STUDY_CHAIN_PEAK_H

#include "study/chain/rewarded.h"

/* As rewarded_solve, for a question whose measures are all peaks. */
upk_status peaks_solve(RewardedChain *rewarded, const Settings *settings, const Question *question,
                       Answers *answers, Failure *failure);

#endif
