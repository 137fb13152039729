#include "study/question/target.h"

/* The upper ends of the bands, by level. */
static const double PFD_LIMITS[MOST_SIL + 1] = {1, 1e-1, 1e-2, 1e-3, 1e-4};
static const double PFH_LIMITS[MOST_SIL + 1] = {1, 1e-5, 1e-6, 1e-7, 1e-8};

const char *verdict_name(Verdict verdict) {
    static const char *const names[] = {
        [TARGET_MET] = "met", [TARGET_MISSED] = "missed", [TARGET_UNDECIDED] = "undecided"};
    return names[verdict];
}

static bool is_mean_of(Measure measure, Quantity quantity) {
    return measure.quantity == quantity && measure.kind == UPK_AVERAGE;
}

static bool asks_for(const Study *study, Quantity quantity) {
    const Request *request = study->request;
    Failure ignored;
    for (size_t i = 0; i <= request->measure_count; i++) {
        const char *text = i < request->measure_count ? request->measures[i] : request->objective;
        Measure measure;
        if (text && measure_parse(study, text, &measure, &ignored) == UPK_OK && is_mean_of(measure, quantity))
            return true;
    }
    return false;
}

bool target_is_high_demand(const Study *study) {
    return study->request->sil > 0 &&
           (study->request->sil_is_for_pfh ||
            (asks_for(study, MEASURE_FAILURES) && !asks_for(study, MEASURE_UNAVAILABILITY)));
}

Phrase target_name(const Study *study) {
    const Request *request = study->request;
    Phrase name = {0};
    if (request->sil > 0)
        phrase_add(&name, "SIL %d%s", request->sil, target_is_high_demand(study) ? " in high demand" : "");
    else
        phrase_add(&name, "%s", number_given_percent(request->target.value, request->target.complement).text);
    return name;
}

Measure target_measure(const Study *study) {
    if (target_is_high_demand(study))
        return (Measure){MEASURE_FAILURES, UPK_AVERAGE, "pfh", 0};
    return study->request->sil > 0 ? (Measure){MEASURE_UNAVAILABILITY, UPK_AVERAGE, "pfd", 0}
                                   : (Measure){MEASURE_AVAILABILITY, UPK_AVERAGE, NULL, 0};
}

bool target_rates(const Study *study, Measure measure) {
    const Request *request = study->request;
    if (request->sil > 0 && is_mean_of(measure, MEASURE_FAILURES))
        return request->sil_is_for_pfh || asks_for(study, MEASURE_FAILURES);
    return request->sil > 0 && is_mean_of(measure, MEASURE_UNAVAILABILITY) && !request->sil_is_for_pfh;
}

double target_limit(const Study *study, Measure measure) {
    return measure.quantity == MEASURE_FAILURES ? PFH_LIMITS[study->request->sil]
                                                : study->request->target.complement;
}

Estimate target_risk(Measure measure, const Answer *answer) {
    return measure_is_success(measure) ? answer->complement : answer->estimate;
}

Verdict target_verdict(const Study *study, Measure measure, const Answer *answer) {
    Estimate risk = target_risk(measure, answer);
    double limit = target_limit(study, measure);
    /* A band's upper end belongs to the next band, but an availability may equal its target. */
    bool is_strict = study->request->sil > 0;
    if (answer->refused)
        return TARGET_UNDECIDED;
    if (is_strict ? risk.upper < limit : risk.upper <= limit)
        return TARGET_MET;
    return (is_strict ? risk.lower >= limit : risk.lower > limit) ? TARGET_MISSED : TARGET_UNDECIDED;
}

int target_level_reached(Measure measure, const Answer *answer) {
    const double *limits = measure.quantity == MEASURE_FAILURES ? PFH_LIMITS : PFD_LIMITS;
    int level = 0;
    while (level < MOST_SIL && !answer->refused && target_risk(measure, answer).upper < limits[level + 1])
        level++;
    return level;
}

Phrase target_band_text(Measure measure, const Answer *answer) {
    Answer best = *answer;
    best.estimate.upper = answer->estimate.lower;
    int least = target_level_reached(measure, answer), most = target_level_reached(measure, &best);
    Phrase text = {0};
    if (most == 0)
        phrase_add(&text, "above the band of SIL 1");
    else if (least == most)
        phrase_add(&text, "%s the band of SIL %d", least == MOST_SIL ? "in or below" : "in", least);
    else if (least == 0)
        phrase_add(&text, "the bounds reach above the band of SIL 1");
    else
        phrase_add(&text, "the bounds span the bands of SIL %d to %d", least, most);
    return text;
}
