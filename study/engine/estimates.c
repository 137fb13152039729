#include "study/engine/estimates.h"

#include "study/simulate/engine.h"

#include <math.h>
#include <stdlib.h>

#define SECONDS 3.0 /* counted */
#define WIDE 2.0    /* the ratio of the bounds */
#define NARROWER 0.5
#define NOTE_DIGITS 3

static bool is_wide(Estimate x) {
    if (x.lower == x.upper)
        return false;
    return x.lower >= 0 ? x.upper > WIDE * x.lower : x.upper > 0 || x.lower < WIDE * x.upper;
}

/* A refusal that is not for the model's size would hold for a simulation too. */
static bool says_little(const Answer *answer, Measure measure, const Settings *settings) {
    if (answer->refused)
        return answer->at_limit || measure.quantity == MEASURE_MTTF;
    return (answer->at_limit || answer->is_open || answer->is_cut_short || answer->sink_width > 0) &&
           is_wide(answer_governing(answer, measure, settings));
}

static upk_status take_if_better(Answer *proved, const Answer *estimate, Measure measure,
                                 const Settings *settings, Failure *failure) {
    if (estimate->confidence == 0 || !says_little(proved, measure, settings))
        return UPK_OK;
    Estimate x = answer_governing(estimate, measure, settings),
             bounds = answer_governing(proved, measure, settings);
    bool agrees = estimate->estimate.lower <= proved->estimate.upper &&
                  proved->estimate.lower <= estimate->estimate.upper;
    if (is_wide(x) ||
        !(proved->refused || (agrees && x.upper - x.lower < NARROWER * (bounds.upper - bounds.lower))))
        return UPK_OK;
    bool is_itself = bounds.lower == proved->estimate.lower && bounds.upper == proved->estimate.upper;
    Phrase note = {0};
    if (proved->refused)
        phrase_add(&note, "no bounds were proved: %s", proved->note);
    else
        phrase_add(&note, "the proved bounds%s are only %s and %s", is_itself ? "" : " of its complement",
                   number_lower(bounds, NOTE_DIGITS).text, number_upper(bounds, NOTE_DIGITS).text);
    upk_status status = answer_copy(estimate, proved, failure);
    return status ? status : answer_set_note(proved, note.text, failure);
}

upk_status estimates_fill_in(Analysis *analysis, const Question *question, Answers *answers,
                             Failure *failure) {
    Measure *measures = calloc(question->measure_count + 1, sizeof *measures);
    size_t *places = calloc(question->measure_count + 1, sizeof *places), times = answers->time_count;
    upk_status status = measures && places ? UPK_OK : FAIL_NO_MEMORY(failure);
    Question wide = *question;
    wide.measures = measures;
    wide.measure_count = 0;
    for (size_t i = 0; status == UPK_OK && i < question->measure_count; i++) {
        bool is_wanted = false;
        for (size_t time = 0; time < times; time++)
            is_wanted |=
                says_little(answers_at(answers, i, time), question->measures[i], &analysis->settings);
        places[wide.measure_count] = i;
        measures[wide.measure_count] = question->measures[i];
        wide.measure_count += is_wanted;
    }
    Answers found = {0};
    if (wide.measure_count > 0) {
        double left = budget_left(&analysis->budget);
        budget_allow(&analysis->budget, SECONDS);
        status = simulation_engine.solve(analysis, &wide, &found, failure);
        budget_allow(&analysis->budget, left);
    }
    /* Histories may break a rule beyond the states that were solved, and the bounds stand all the same. */
    bool has_failed = status_is_refusal(status) || status == UPK_MODEL_ERROR;
    for (size_t i = 0; status == UPK_OK && i < wide.measure_count * times; i++)
        status = take_if_better(answers_at(answers, places[i / times], i % times), &found.items[i],
                                measures[i / times], &analysis->settings, failure);
    answers_free(&found);
    free(measures);
    free(places);
    return has_failed ? UPK_OK : status;
}
