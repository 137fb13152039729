/* The notes that go with results. Each is given once, with the first result that it concerns. */
#include "study/engine/engines.h"

#include <math.h>
#include <string.h>

#define MAX_NOTES 8

typedef struct {
    SweepRow first;
    size_t others;
} Note;

static void tell_note(const Study *study, const Note *note) {
    const SweepRow *row = &note->first;
    char room[1024];
    Text which = text_in(room, sizeof room);
    text_add(&which, "%s%s", measure_prefix(row->measure), measure_base_name(row->measure));
    if (!isnan(row->time))
        text_add(&which, " at %s", number_time(row->time).text);
    if (study->request->axis_count > 0)
        text_add(&which, " with %s", study_describe_point(study, row->point).text);
    if (note->others > 0)
        text_add(&which, " (and %zu more)", note->others);
    Estimate x = row->answer->estimate;
    const char *state = row->answer->refused                   ? "is left out"
                        : isinf(x.lower) && x.lower == x.upper ? "is infinite"
                        : row->answer->confidence > 0          ? "is an estimate"
                        : study->settings.is_budgeted && row->answer->is_cut_short
                            ? "has fewer digits than usual"
                            : "has wider bounds than asked";
    listener_say(&study->settings.listener, MESSAGE_NOTE, NULL, "%s %s: %s", room, state, row->answer->note);
}

void sweep_tell_notes(const Sweep *sweep, bool but_infinite_mttf) {
    Note notes[MAX_NOTES];
    size_t count = 0, unlisted = 0;
    for (SweepRow row = {0}; sweep_next(sweep, &row);) {
        const Answer *answer = row.answer;
        bool is_infinite_mttf = row.measure.kind == UPK_MEAN_TIME && isinf(answer->estimate.lower);
        if (!answer->note || (is_infinite_mttf && but_infinite_mttf))
            continue;
        size_t i = 0;
        while (i < count && strcmp(notes[i].first.answer->note, answer->note) != 0)
            i++;
        if (i < count)
            notes[i].others++;
        else if (count < MAX_NOTES)
            notes[count++] = (Note){row, 0};
        else
            unlisted++;
    }
    for (size_t i = 0; i < count; i++)
        tell_note(sweep->study, &notes[i]);
    if (unlisted > 0)
        listener_say(&sweep->study->settings.listener, MESSAGE_NOTE, NULL,
                     "%zu more results have notes of other kinds", unlisted);
}
