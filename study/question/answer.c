#include "study/question/answer.h"

#include "study/question/allowance.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

Question question_timed(const Question *question, const double *mission) {
    Question timed = *question;
    if (timed.time_count == 0) {
        timed.times = mission;
        timed.time_count = 1;
    }
    return timed;
}

double question_horizon(const Question *question) {
    double horizon = 0;
    for (size_t i = 0; i < question->measure_count; i++)
        if (question->measures[i].kind == UPK_MEAN_TIME)
            return INFINITY;
    for (size_t i = 0; i < question->time_count; i++)
        horizon = fmax(horizon, question->times[i]);
    return horizon;
}

upk_status answers_create(const Question *question, Answers *answers, Failure *failure) {
    size_t time_count = question->time_count;
    *answers = (Answers){0};
    if (question->measure_count > MAX_RESULTS / time_count)
        return FAIL(failure, UPK_INVALID, "too many measures and times; the limit is %d results",
                    MAX_RESULTS);
    answers->items = calloc(question->measure_count * time_count + 1, sizeof *answers->items);
    answers->times = malloc(time_count * sizeof *answers->times);
    if (!answers->items || !answers->times)
        return FAIL_NO_MEMORY(failure);
    memcpy(answers->times, question->times, time_count * sizeof(double));
    answers->measure_count = question->measure_count;
    answers->time_count = time_count;
    return UPK_OK;
}

void answers_free(Answers *answers) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        free(answers->items[i].note);
    free(answers->items);
    free(answers->times);
    *answers = (Answers){0};
}

/* `measures` is room for those of the part. */
static upk_status solve_part(const Question *question, const Division *division, const size_t *parts,
                             size_t part, Measure *measures, Answers *answers, Failure *failure) {
    Question asked = *question;
    asked.measures = measures;
    asked.measure_count = 0;
    for (size_t i = 0; i < question->measure_count; i++)
        if (parts[i] == part)
            measures[asked.measure_count++] = question->measures[i];
    Answers found = {0};
    upk_status status = budget_charge(asked.budget, 0, failure);
    if (status == UPK_OK)
        status = division->solve(division->data, part, &asked, &found, failure);
    status = answers_keep_so_far(&asked, status, &found, failure);
    Answer *next = found.items;
    for (size_t i = 0; status == UPK_OK && i < question->measure_count * answers->time_count; i++)
        if (parts[i / answers->time_count] == part) {
            answers->items[i] = *next;
            next++->note = NULL;
        }
    answers_free(&found);
    return status;
}

upk_status answers_in_parts(const Question *question, const Division *division, Answers *answers,
                            Failure *failure) {
    upk_status status = answers_create(question, answers, failure);
    Measure *measures = calloc(question->measure_count + 1, sizeof *measures);
    size_t *parts = calloc(question->measure_count + 1, sizeof *parts);
    bool *is_asked = calloc(division->count, sizeof *is_asked);
    if (status == UPK_OK && !(measures && parts && is_asked))
        status = FAIL_NO_MEMORY(failure);
    Question one = *question;
    one.measure_count = 1;
    for (size_t i = 0; i < question->measure_count && status == UPK_OK; i++, one.measures++)
        status = division->part_of(division->data, &one, &parts[i], failure);
    size_t parts_left = 0;
    for (size_t i = 0; i < question->measure_count && status == UPK_OK; i++) {
        parts_left += !is_asked[parts[i]];
        is_asked[parts[i]] = true;
    }
    for (size_t part = 0; part < division->count && status == UPK_OK; part++) {
        if (!is_asked[part])
            continue;
        if (question->budget)
            budget_share(question->budget, parts_left--);
        status = solve_part(question, division, parts, part, measures, answers, failure);
    }
    free(is_asked);
    free(measures);
    free(parts);
    return status;
}

Estimate answer_governing(const Answer *answer, Measure measure, const Settings *settings) {
    if (measure_uses_complement(measure, settings) && answer->complement.value < answer->estimate.value)
        return answer->complement;
    return answer->estimate;
}

upk_status answer_refuse(Answer *answer, bool at_limit, Failure *failure) {
    *answer = (Answer){.refused = true, .at_limit = at_limit, .note = answer->note};
    return answer_set_note(answer, failure->message, failure);
}

upk_status answer_set_note(Answer *answer, const char *text, Failure *failure) {
    char *copy = text ? strdup(text) : NULL;
    if (text && !copy)
        return FAIL_NO_MEMORY(failure);
    free(answer->note);
    answer->note = copy;
    return UPK_OK;
}

bool answers_at_limit(const Answers *answers) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        if (answers->items[i].at_limit)
            return true;
    return false;
}

bool answers_cut_short(const Answers *answers) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        if (answers->items[i].is_cut_short)
            return true;
    return false;
}

upk_status answer_copy(const Answer *from, Answer *to, Failure *failure) {
    char *note = to->note;
    *to = *from;
    to->note = note;
    return answer_set_note(to, from->note, failure);
}

void answer_record_effort(const upk_result *result, Answer *answer) {
    snprintf(answer->method, sizeof answer->method, "%s", upk_result_method(result));
    answer->states = upk_result_states(result);
    answer->transitions = upk_result_transitions(result);
    answer->steps = upk_result_steps(result);
    answer->sink_width = upk_result_sink_width(result);
    for (answer->figure_count = 0; answer->figure_count < MAX_ANSWER_FIGURES; answer->figure_count++) {
        Figure *figure = &answer->figures[answer->figure_count];
        const char *name = upk_result_figure(result, answer->figure_count, &figure->value);
        if (!name)
            break;
        snprintf(figure->name, sizeof figure->name, "%s", name);
    }
}

bool answers_estimated(const Answers *answers) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        if (!answers->items[i].refused && answers->items[i].confidence > 0)
            return true;
    return false;
}

Number answer_marked(const Answer *answer, Number figure) {
    size_t words = strcspn(figure.text, "-0123456789");
    if (answer->confidence == 0 || !figure.text[words] || strchr(figure.text, '~'))
        return figure;
    Number marked;
    snprintf(marked.text, sizeof marked.text, "%.*s~%.60s", (int)(words < 30 ? words : 30), figure.text,
             figure.text + words);
    return marked;
}

Number answer_confidence_text(double confidence) {
    return number_given_percent(confidence, 1 - confidence);
}
