#include "cli/analysis/answer.h"

#include <stdlib.h>
#include <string.h>

enum status answers_create(const struct question *question, double mission, struct answers *answers,
                           struct failure *failure) {
    size_t time_count = question->time_count ? question->time_count : 1;
    *answers = (struct answers){0};
    if (question->measure_count > MAX_RESULTS / time_count)
        return FAIL(failure, STATUS_USAGE, "too many measures and times; the limit is %d results",
                    MAX_RESULTS);
    answers->items = calloc(question->measure_count * time_count + 1, sizeof *answers->items);
    answers->times = malloc(time_count * sizeof *answers->times);
    if (!answers->items || !answers->times)
        return FAIL_NO_MEMORY(failure);
    memcpy(answers->times, question->time_count ? question->times : &mission, time_count * sizeof(double));
    answers->measure_count = question->measure_count;
    answers->time_count = time_count;
    return STATUS_OK;
}

void answers_free(struct answers *answers) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        free(answers->items[i].note);
    free(answers->items);
    free(answers->times);
    *answers = (struct answers){0};
}

struct estimate answer_governing(const struct answer *answer, struct measure measure,
                                 const struct settings *settings) {
    if (measure_uses_complement(measure, settings) && answer->complement.value < answer->estimate.value)
        return answer->complement;
    return answer->estimate;
}

enum status answer_refuse(struct answer *answer, bool at_limit, struct failure *failure) {
    *answer = (struct answer){.refused = true, .at_limit = at_limit, .note = answer->note};
    return answer_set_note(answer, failure->message, failure);
}

enum status answer_set_note(struct answer *answer, const char *text, struct failure *failure) {
    char *copy = text ? strdup(text) : NULL;
    if (text && !copy)
        return FAIL_NO_MEMORY(failure);
    free(answer->note);
    answer->note = copy;
    return STATUS_OK;
}

bool answers_at_limit(const struct answers *answers) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        if (answers->items[i].at_limit)
            return true;
    return false;
}
