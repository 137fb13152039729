/* How far a state is from an outage, and which failures would bring it nearer. It is a rough chance, read off
 * the structure function as from a fault tree. It only steers the work, and so cannot bias a result. */
#ifndef STUDY_SIMULATE_SPLITTING_DISTANCE_H
#define STUDY_SIMULATE_SPLITTING_DISTANCE_H

#include "study/simulate/splitting/cuts.h"
#include "study/simulate/splitting/trial.h"

enum { FALL, RISE, DIRECTIONS };

typedef struct {
    double chance[DIRECTIONS]; /* that its value soon moves by a step */
    double share[DIRECTIONS];  /* of the ways to an outage that need such a move */
    double step;
    double value; /* that the cell had when these were found */
    bool is_stale;
} Drift;

typedef struct {
    const Mechanism *mechanism;
    double *unit_chances; /* [pool_count] */
    Drift *drifts;        /* [cells] */
    CutFinder finder;
    uint64_t cost; /* not yet booked */
} Distance;

/* False without memory. Free it in either case. */
bool distance_create(const Stepper *s, const Trial *trial, Distance *d);
void distance_free(Distance *d);

/* The chance of an outage, in a state that is up. */
double distance_chance(Distance *d, Stepper *s, const double *values);
/* After that: traces the chance back to the components. */
void distance_trace(Distance *d, Stepper *s, const double *values);
/* And after that: how much of the chance needs a failure in the pool. */
double distance_share(const Distance *d, size_t pool);

#endif
