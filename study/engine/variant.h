/* Questions about a changed model, for analyses that have no chain to work on. */
#ifndef STUDY_ENGINE_VARIANT_H
#define STUDY_ENGINE_VARIANT_H

#include "study/question/analysis.h"

/* Whether the answer came from no chain of the analysis's model. */
static inline bool variant_is_needed(const Analysis *analysis, const Answer *answer) {
    return analysis->model && (answer->confidence > 0 || analysis->model->first_law.source);
}

/* With whichever engines apply, within `seconds` of the budget. It frees the model. Free the answers even
 * after a failure. */
upk_status variant_solve(const Study *study, const Settings *settings, LangModel *model,
                         const Question *question, double seconds, Answers *answers, Failure *failure);

#endif
