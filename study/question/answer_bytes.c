/* Answers on their way to another process. A pointer in an Answer needs a line in each of these functions. */
#include "study/question/answer.h"

#include <stdlib.h>
#include <string.h>

void answers_pack(const Answers *answers, Bytes *bytes) {
    BYTES_PUT(bytes, answers->measure_count);
    BYTES_PUT(bytes, answers->time_count);
    bytes_put(bytes, answers->times, answers->time_count * sizeof *answers->times);
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++) {
        BYTES_PUT(bytes, answers->items[i]);
        bytes_put_text(bytes, answers->items[i].note);
    }
}

void answers_unpack(Bytes *bytes, Answers *answers) {
    answers_free(answers);
    size_t measure_count, time_count;
    BYTES_TAKE(bytes, measure_count);
    BYTES_TAKE(bytes, time_count);
    if (time_count == 0)
        return;
    answers->items = calloc(measure_count * time_count + 1, sizeof *answers->items);
    answers->times = calloc(time_count, sizeof *answers->times);
    if (!answers->items || !answers->times) {
        bytes->has_failed = true;
        return;
    }
    answers->measure_count = measure_count;
    answers->time_count = time_count;
    bytes_take(bytes, answers->times, time_count * sizeof *answers->times);
    for (Answer *answer = answers->items; answer < answers->items + measure_count * time_count; answer++) {
        BYTES_TAKE(bytes, *answer);
        const char *note = bytes_take_text(bytes);
        answer->note = note ? strdup(note) : NULL;
        bytes->has_failed |= note && !answer->note;
    }
}
