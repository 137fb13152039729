/* Gauss panels for the integral over time of any measure of lone units and a Markov rest.
 *
 * Such a measure is a sum of products, so at a complex time its modulus is at most its largest value times
 * the product of each part's sum of moduli. That bounds the remainder of a Gauss rule before anything is
 * solved. */
#ifndef STUDY_LIFETIMES_PANELS_H
#define STUDY_LIFETIMES_PANELS_H

#include "base/failure.h"
#include "study/lifetimes/lifetimes.h"

typedef struct {
    double start, end;
    size_t nodes;
    double remainder; /* in hours, for a measure between -1 and 1 */
} Panel;

typedef struct {
    Panel *items; /* [count], in order and with no gap */
    size_t count, nodes;
} Panels;

/* Covers the time from 0 to the last of `times`, each of which ends a panel unless it is 0 or infinite. Each
 * remainder is at most `allowed`. UPK_LIMIT if that takes too many nodes. The caller frees `items`. */
upk_status panels_plan(const Lifetimes *lifetimes, const double *times, size_t time_count, double allowed,
                       Panels *panels, Failure *failure);

/* Bounds the integral, from `time` on, of the chance that any of the units still works. */
double panels_tail(const Lifetimes *lifetimes, double time);

#endif
