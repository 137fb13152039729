/* Picks the events to force during a stay: which activity, and when. */
#ifndef STUDY_SIMULATE_SPLITTING_PROBES_H
#define STUDY_SIMULATE_SPLITTING_PROBES_H

#include "study/simulate/splitting/distance.h"

#define MOST_PROBES 6

typedef struct {
    Move move;
    double delay;
    double likelihood; /* how many such events the stay has on average, over how often this one is picked */
} Probe;

typedef struct {
    Probe probe;
    double weight;
} Candidate;

typedef struct {
    Distance distance;
    Candidate *candidates; /* [activities] */
} Prober;

/* False without memory. Free it in either case. */
bool prober_create(const Stepper *s, const Trial *trial, Prober *p);
void prober_free(Prober *p);

/* Failures and events are forced. Repairs and timers come soon enough by themselves. */
static inline bool activity_is_probed(const Activity *activity) {
    return activity_has_hazard(activity) &&
           (activity_is_failure(activity) || activity->kind == ACTIVITY_EVENT);
}

/* For the next `span` hours, in which nothing else happens. Both return how many probes there are. */
size_t probes_for_stay(Prober *p, Stepper *s, const History *h, double span, Probe probes[MOST_PROBES]);
/* For this instant, of every activity that has a hazard. The likelihoods are then rates. */
size_t probes_for_instant(Prober *p, Stepper *s, const History *h, Probe probes[MOST_PROBES]);

#endif
