/* What a model's text says of how its histories will go. */
#ifndef STUDY_SIMULATE_HISTORY_TRAITS_H
#define STUDY_SIMULATE_HISTORY_TRAITS_H

#include "study/simulate/history/history.h"

/* Times are hours, at the rates of the fresh state. */
typedef struct {
    bool has_random_start;
    bool is_never_down;
    bool may_crash_for_good;
    bool has_waiting_failures; /* nothing makes sure that they are repaired in a set time */
    /* The start is one state, which may come again, and in which nothing has an age. */
    bool may_regenerate;
    uint64_t start_hash;
    double shortest_repair; /* INFINITY if there is none */
    double memory;          /* about the longest time for which a history remembers where it was */
    double decay;           /* the longest time for a unit to fail that nothing repairs; 0 if there is none */
    double *exposures;      /* [pool_count]: for how long a unit stays failed; INFINITY if it waits */
} Traits;

/* It runs one start on the stepper. Free `exposures` even after a failure. */
upk_status traits_find(Stepper *s, Traits *traits, Failure *failure);

/* The mean time of an activity in the fresh state; 0 if it has no rate there. */
double traits_mean_time(const Stepper *s, const Activity *activity);

#endif
