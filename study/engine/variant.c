#include "study/engine/variant.h"

#include "study/engine/engines.h"

upk_status variant_solve(const Study *study, const Settings *settings, LangModel *model,
                         const Question *question, double seconds, Answers *answers, Failure *failure) {
    Analysis analysis;
    upk_status status = analysis_open(study, 0, &analysis, failure);
    lang_model_free(analysis.model);
    analysis.model = model;
    analysis_use(&analysis, settings);
    *answers = (Answers){0};
    if (status == UPK_OK)
        status = analysis_narrow(&analysis, question, seconds, answers, failure);
    analysis_close(&analysis);
    return status;
}
