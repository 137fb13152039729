#include "study/sensitivity/sensitivity.h"

#include "study/engine/engines.h"
#include "study/question/summary.h"

typedef struct {
    const Study *study;
    Question question;
    SensitivityReader *read;
    void *data;
} Run;

static upk_status find_at_point(const Run *run, size_t point, Failure *failure) {
    Analysis analysis;
    Answers answers = {0};
    upk_status status = analysis_open(run->study, point, &analysis, failure);
    if (status == UPK_OK)
        status = analysis_solve(&analysis, &run->question, &answers, failure);
    Sweep alone = {run->study, &run->question, &answers, 1};
    for (SweepRow row = {0}; status == UPK_OK && sweep_next(&alone, &row);) {
        double time = row.measure.kind == UPK_MEAN_TIME ? answers.times[0] : row.time;
        Sensitivity each = {point, row.measure, time, .answer = row.answer};
        status = elasticities_find(&analysis, point, row.measure, time, row.answer, &each.found, failure);
        if (status == UPK_OK)
            status = run->read(run->data, &each, failure);
        elasticities_free(&each.found);
    }
    answers_free(&answers);
    analysis_close(&analysis);
    return status;
}

upk_status sensitivities_find(const Study *study, SensitivityReader *read, void *data, Failure *failure) {
    static const Measure by_default = {.quantity = MEASURE_UNAVAILABILITY, .kind = UPK_AVERAGE};
    if (!study->model)
        return FAIL(failure, UPK_NOT_APPLICABLE,
                    "sensitivities need a .upk model: an imported chain has no components or parameters");
    Question asked;
    upk_status status = question_from_request(study, &asked, failure);
    Run run = {study, asked, read, data};
    if (study->request->measure_count == 0)
        run.question = (Question){&by_default, 1, asked.times, .time_count = asked.time_count};
    for (size_t i = 0; i < run.question.measure_count && status == UPK_OK; i++)
        if (measure_is_peak(run.question.measures[i]))
            status = FAIL(
                failure, UPK_NOT_APPLICABLE,
                "a peak has no sensitivities; ask for those of the plain measure at the time of the peak");
    for (size_t point = 0; point < study->request->point_count && status == UPK_OK; point++)
        status = find_at_point(&run, point, failure);
    question_free(&asked);
    return status;
}
