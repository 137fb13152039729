/* Elasticities of a model that has no chain, or is simulated: it is solved afresh with each input a little
 * higher and lower. The components of one name are changed together. */
#ifndef STUDY_SENSITIVITY_RERUN_H
#define STUDY_SENSITIVITY_RERUN_H

#include "study/sensitivity/elasticity.h"
#include "study/sensitivity/trial.h"

/* `found` lists the inputs, and the trial has no base. */
upk_status rerun_find(const Analysis *analysis, const Trial *trial, bool is_simulated, Elasticities *found,
                      Failure *failure);

#endif
