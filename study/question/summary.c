#include "study/question/summary.h"

#include "base/number.h"

#include <math.h>
#include <stdlib.h>

static const Measure built_in[SUMMARY_FIRST_REWARD] = {
    [SUMMARY_AVAILABILITY] = {MEASURE_AVAILABILITY, UPK_POINT, NULL, 0},
    [SUMMARY_MEAN_AVAILABILITY] = {MEASURE_AVAILABILITY, UPK_AVERAGE, NULL, 0},
    [SUMMARY_MEAN_UNAVAILABILITY] = {MEASURE_UNAVAILABILITY, UPK_AVERAGE, NULL, 0},
    [SUMMARY_MEAN_FAILURES] = {MEASURE_FAILURES, UPK_AVERAGE, NULL, 0},
    [SUMMARY_RELIABILITY] = {MEASURE_RELIABILITY, UPK_POINT, NULL, 0},
    [SUMMARY_MTTF] = {MEASURE_MTTF, UPK_MEAN_TIME, NULL, 0},
};

static size_t rewards_shown(const Study *study) {
    size_t count = study_reward_count(study), structures = 0;
    if (study->model)
        return count;
    while (structures < count && !study->source->imported.rewards[structures].is_label)
        structures++;
    return structures > 0 || study_has_down(study) ? structures : count;
}

static bool shows_peak(const Study *study) {
    bool shows = study->request->sil > 0 && !target_is_high_demand(study) && study_has_down(study);
    for (size_t i = 0; i < study->request->times.count; i++)
        shows &= isfinite(study->times[i]);
    return shows;
}

upk_status summary_question(const Study *study, Question *question, Failure *failure) {
    size_t count = SUMMARY_FIRST_REWARD + 2 * rewards_shown(study);
    Measure *measures = calloc(count + 1, sizeof *measures);
    *question = (Question){measures, count, study->times, study->request->times.count, .lenient = true};
    if (!measures)
        return FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < SUMMARY_FIRST_REWARD; i++)
        measures[i] = built_in[i];
    for (size_t i = 0; SUMMARY_FIRST_REWARD + i < count; i++)
        measures[SUMMARY_FIRST_REWARD + i] = (Measure){MEASURE_REWARD, i % 2 ? UPK_AVERAGE : UPK_POINT,
                                                       study_reward_name(study, i / 2), i / 2};
    if (shows_peak(study))
        measures[question->measure_count++] = (Measure){MEASURE_UNAVAILABILITY, PRODUCT_PEAK, NULL, 0};
    return UPK_OK;
}

upk_status question_from_request(const Study *study, Question *question, Failure *failure) {
    const Request *request = study->request;
    if (request->measure_count == 0)
        return summary_question(study, question, failure);
    Measure *measures = calloc(request->measure_count, sizeof *measures);
    *question =
        (Question){measures, request->measure_count, study->times, request->times.count, .lenient = false};
    upk_status status = measures ? UPK_OK : FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < request->measure_count && status == UPK_OK; i++)
        status = measure_parse(study, request->measures[i], &measures[i], failure);
    return status;
}

void question_free(Question *question) {
    free((void *)question->measures);
    *question = (Question){0};
}

Summary summary_at(const Answers *answers, size_t time) {
    Summary summary = {.time = answers->times[time],
                       .availability = answers_at(answers, SUMMARY_AVAILABILITY, time),
                       .mean_availability = answers_at(answers, SUMMARY_MEAN_AVAILABILITY, time),
                       .mean_failures = answers_at(answers, SUMMARY_MEAN_FAILURES, time),
                       .reliability = answers_at(answers, SUMMARY_RELIABILITY, time),
                       .mttf = answers_at(answers, SUMMARY_MTTF, time)};
    const Answer *down = summary.mean_unavailability = answers_at(answers, SUMMARY_MEAN_UNAVAILABILITY, time);
    if ((answers->measure_count - SUMMARY_FIRST_REWARD) % 2)
        summary.peak = answers_at(answers, answers->measure_count - 1, time);
    Estimate failures = summary.mean_failures->estimate;
    summary.downtime =
        estimate_scale(down->refused ? summary.mean_availability->complement : down->estimate, HOURS_A_YEAR);
    summary.outages = estimate_scale(failures, HOURS_A_YEAR);
    if (down->refused || summary.mean_failures->refused || summary.time == 0)
        return summary;
    /* An outage that is under way at the start counts too, except in the long run. */
    if (isfinite(summary.time))
        failures = estimate_add(
            failures, estimate_divide(summary.mean_failures->starts_down, estimate_exact(summary.time)));
    summary.has_mean_outage = failures.lower > 0;
    if (summary.has_mean_outage)
        summary.mean_outage = estimate_divide(down->estimate, failures);
    return summary;
}

const Answer *summary_judged(const Study *study, const Summary *summary) {
    Quantity quantity = target_measure(study).quantity;
    return quantity == MEASURE_FAILURES         ? summary->mean_failures
           : quantity == MEASURE_UNAVAILABILITY ? summary->mean_unavailability
                                                : summary->mean_availability;
}

Verdict summary_verdict(const Study *study, const Summary *summary) {
    return target_verdict(study, target_measure(study), summary_judged(study, summary));
}
