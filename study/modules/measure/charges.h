/* What a reward charges for the runs of schedules, over the modules. */
#ifndef STUDY_MODULES_MEASURE_CHARGES_H
#define STUDY_MODULES_MEASURE_CHARGES_H

#include "study/modules/compose/product_call.h"

/* Adds them to answers that hold the reward's rate. UPK_NOT_APPLICABLE if a module can crash, or an amount
 * reads several modules or one that its schedule does not act on. */
upk_status charges_add(const ProductCall *call, const LangReward *reward, const Question *question,
                       Answers *answers);

#endif
