/* What histories are run for: how far, where they end, and what is read off them. */
#ifndef STUDY_SIMULATE_SPLITTING_TRIAL_H
#define STUDY_SIMULATE_SPLITTING_TRIAL_H

#include "study/simulate/history/traits.h"

/* Every trial has these gauges, numbered as their kinds are. Its rewards follow. */
#define FIXED_GAUGES GAUGE_REWARD
#define MOST_PHASES 16

typedef enum { AT_POINT, IN_TOTAL, READING_KINDS } ReadingKind;

/* A time at which a history is read, or at which it enters another phase. */
typedef struct {
    double time;
    uint32_t reading; /* the number of the first time of reading that is not earlier */
    uint32_t phase;   /* up to this time: how much is left, coarsely */
    bool is_reading;
} Mark;

typedef struct {
    const Mechanism *mechanism;
    const Traits *traits;
    bool stops_when_down;
    bool is_endless;         /* it is for the long run, or for the whole time until an outage */
    bool regenerates;        /* a history ends where it comes back to its start */
    double allowed_downtime; /* after which it ends in a breach; or INFINITY */
    const double *times;     /* [time_count], ascending from 0; INFINITY last if it regenerates */
    size_t time_count;
    const bool *aims; /* [gauges x READING_KINDS]: the readings that are to be precise */
    size_t side_aim;  /* one of them that need only be met often enough not to be missed; or SIZE_MAX */

    /* trial_mark fills these in. */
    bool approaches; /* its phases shorten toward each reading */
    Mark *marks;
    size_t mark_count;
} Trial;

/* The caller frees the marks. False without memory. */
bool trial_mark(Trial *trial);

/* About the longest time for which one of its histories remembers where it was. */
static inline double trial_memory(const Trial *trial) {
    return fmin(trial->traits->memory, trial->times[trial->time_count - 1]);
}

/* The readings of some histories are added up in one array. */
static inline size_t trial_sum_count(const Trial *trial) {
    return trial->time_count * trial->mechanism->gauge_count * READING_KINDS;
}

static inline size_t trial_place(const Trial *trial, size_t time, size_t gauge, ReadingKind kind) {
    return (time * trial->mechanism->gauge_count + gauge) * READING_KINDS + kind;
}

#endif
