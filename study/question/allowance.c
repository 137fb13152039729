#include "study/question/allowance.h"

#include <math.h>
#include <stdio.h>

static void bound_trivially(Measure measure, double time, Answer *answer) {
    *answer = (Answer){.estimate = {0, 0, INFINITY}, .starts_down = {0.5, 0, 1}, .note = answer->note};
    snprintf(answer->method, sizeof answer->method, "none");
    if (measure.quantity == MEASURE_REWARD)
        answer->estimate.lower = -INFINITY;
    else if (measure_is_probability(measure))
        answer->estimate = answer->complement = (Estimate){0.5, 0, 1};
    else if (measure.kind == UPK_TOTAL && measure.quantity != MEASURE_FAILURES && isfinite(time))
        answer->estimate = (Estimate){time / 2, 0, time};
}

static upk_status cut_short(Answer *answer, bool is_missing, const char *reason, Failure *failure) {
    answer->is_cut_short = answer->at_limit = answer->is_open = true;
    Phrase note = {0};
    phrase_add(&note, "%s%s", is_missing ? "nothing was solved before " : "", reason);
    return answer_set_note(answer, note.text, failure);
}

upk_status answer_give_up(Answer *answer, Measure measure, double time, const char *reason,
                          Failure *failure) {
    bound_trivially(measure, time, answer);
    return cut_short(answer, true, reason, failure);
}

upk_status answers_keep_so_far(const Question *question, upk_status status, Answers *answers,
                               Failure *failure) {
    if (!budget_is_out(question->budget) || (status && status != UPK_LIMIT))
        return status;
    bool has_none = status == UPK_LIMIT;
    if (has_none) {
        answers_free(answers);
        status = answers_create(question, answers, failure);
    }
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == UPK_OK; i++) {
        Answer *answer = &answers->items[i];
        bool is_missing = has_none || (answer->refused && (answer->at_limit || answer->is_open));
        if (is_missing && question->keeps_states && question->lenient)
            answer->refused = true;
        else if (is_missing)
            bound_trivially(question->measures[i / answers->time_count],
                            question->times[i % answers->time_count], answer);
        else if (!answer->at_limit)
            continue;
        status = cut_short(answer, is_missing, question->budget->reason, failure);
    }
    return status;
}
