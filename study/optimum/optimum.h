/* The best setting of the varied parameters, among those that meet the target.
 *
 * A grid is tried first. Around its best points, parameters with many values are then narrowed down by a
 * pattern search. Nothing is claimed of the settings that were not tried. */
#ifndef STUDY_OPTIMUM_OPTIMUM_H
#define STUDY_OPTIMUM_OPTIMUM_H

#include "study/optimum/trials.h"

/* It must not be moved. */
typedef struct {
    Trials trials;  /* the best first */
    size_t meeting; /* how many meet the target */
    size_t rivals;  /* how many others may be as good, for all that the intervals tell */
    bool is_proved; /* there is none, by proved bounds */
    size_t
        runner_up; /* the best with another value of a parameter that is not searched, or the second; or 0 */
    Estimate margin; /* by how much its objective is worse */
    size_t least[MAX_VARIED],
        most[MAX_VARIED]; /* the best or a rival, with the extreme value of each parameter */
} Optimum;

/* UPK_NOT_APPLICABLE if no setting meets the target. Free it even after a failure. */
upk_status optimum_find(const Study *study, Optimum *optimum, Failure *failure);
void optimum_free(Optimum *optimum);

/* Sentences on how sure the choice is, each on a line of its own. */
void optimum_describe(const Optimum *optimum, Text *text);
/* The same, as a note to the listener. */
upk_status optimum_tell(const Optimum *optimum, Failure *failure);

#endif
