/* How much a state matters can depend on the time that is left, so that is cut into phases. */
#include "study/simulate/splitting/trial.h"

#include <stdlib.h>

#define PHASE_RATIO 4.0
#define EVEN_PHASES 6

static bool aims_at_a_point(const Trial *trial) {
    for (size_t gauge = 0; gauge < trial->mechanism->gauge_count; gauge++)
        if (trial->aims[gauge * READING_KINDS + AT_POINT] && gauge != GAUGE_BREACH)
            return !trial->stops_when_down;
    return false;
}

static void add_mark(Trial *trial, double time, size_t reading, size_t phase, bool is_reading) {
    trial->marks[trial->mark_count++] = (Mark){time, (uint32_t)reading, (uint32_t)phase, is_reading};
}

/* Only a failure shortly before a reading is still there to be seen. */
static void mark_approach(Trial *trial, size_t reading) {
    double time = trial->times[reading], gap = time - trial->times[reading - 1];
    double horizon = trial->times[trial->time_count - 1];
    double least = fmax(trial->traits->shortest_repair, horizon * pow(PHASE_RATIO, 1 - MOST_PHASES));
    for (size_t phase = MOST_PHASES - 1; phase > 0; phase--) {
        double left = least * pow(PHASE_RATIO, (double)phase - 1);
        if (left * SAME_INSTANT < gap)
            add_mark(trial, time - left, reading, phase, false);
    }
    add_mark(trial, time, reading, 0, true);
}

/* Failures that stay must come early, if more are to follow. */
static void mark_evenly(Trial *trial, size_t reading, size_t phases) {
    double time = trial->times[reading], horizon = trial->times[trial->time_count - 1];
    size_t phase = 0;
    for (; phase + 1 < phases; phase++) {
        double end = horizon * (double)(phase + 1) / (double)phases;
        if (end * SAME_INSTANT >= time)
            break;
        if (end > trial->times[reading - 1] * SAME_INSTANT)
            add_mark(trial, end, reading, phase, false);
    }
    add_mark(trial, time, reading, phase, true);
}

bool trial_mark(Trial *trial) {
    trial->mark_count = 0;
    if (!(trial->marks = malloc(trial->time_count * MOST_PHASES * sizeof *trial->marks)))
        return false;
    double horizon = trial->times[trial->time_count - 1];
    trial->approaches =
        !trial->is_endless && aims_at_a_point(trial) && trial->traits->shortest_repair < horizon;
    size_t phases = !trial->is_endless && trial->traits->has_waiting_failures ? EVEN_PHASES : 1;
    add_mark(trial, 0, 0, 0, true);
    for (size_t reading = 1; reading < trial->time_count; reading++)
        if (trial->approaches)
            mark_approach(trial, reading);
        else
            mark_evenly(trial, reading, phases);
    trial->marks[0].phase = trial->mark_count > 1 ? trial->marks[1].phase : 0;
    return true;
}
