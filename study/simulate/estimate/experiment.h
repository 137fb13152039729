/* Estimates some targets of one family from the same histories. */
#ifndef STUDY_SIMULATE_ESTIMATE_EXPERIMENT_H
#define STUDY_SIMULATE_ESTIMATE_EXPERIMENT_H

#include "study/question/analysis.h"
#include "study/simulate/estimate/target.h"
#include "study/simulate/figures.h"

/* The targets are in order of time. It ends with those at the last time done, and maybe others too; the rest
 * are better served by shorter histories. `number` tells it from the family's other experiments. */
upk_status experiment_run(const Analysis *analysis, const Settings *settings, Target *targets, size_t count,
                          uint64_t number, Failure *failure);

#endif
