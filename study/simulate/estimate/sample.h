/* The readings of many histories, kept in groups of equal size. Each group has a random stream of its own in
 * each round, so the threads change no bit, and the groups are independent. */
#ifndef STUDY_SIMULATE_ESTIMATE_SAMPLE_H
#define STUDY_SIMULATE_ESTIMATE_SAMPLE_H

#include "study/question/request/request.h"
#include "study/simulate/splitting/pilots.h"

#define GROUPS 128

typedef struct {
    const Trial *trial;
    const Tactic *tactic;
    uint64_t seed;
    /* A factor on the trial's times; or 0 to take them as they are. Each group adds a random part of up to as
     * much again, so that a periodic model is not always read in the same phase. */
    double stretch;

    double *sums;       /* [GROUPS + 1][trial_sum_count]; the last is of all */
    uint64_t histories; /* in each group */
    uint64_t rounds, events;
    double cost;       /* counted, of the histories that it holds */
    bool has_wandered; /* see WALK_WANDERED */
} Sample;

/* Adds so many histories to each group, and what they saw to the tactic's `seen`. A failure adds nothing. */
upk_status sample_extend(Sample *sample, uint64_t histories, const Settings *settings, Failure *failure);
/* Forgets the histories. Later ones are still new. */
void sample_clear(Sample *sample);
void sample_free(Sample *sample);

#endif
