/* One measure at one time, as a reading of histories. */
#ifndef STUDY_SIMULATE_ESTIMATE_TARGET_H
#define STUDY_SIMULATE_ESTIMATE_TARGET_H

#include "study/question/answer.h"
#include "study/simulate/estimate/interval.h"

/* Those of one family are read off the same histories. */
typedef enum {
    FAMILY_MISSION,
    FAMILY_INSTANT,
    FAMILY_UNTIL_DOWN,
    FAMILY_BREACH,
    FAMILY_LONG_RUN,
    FAMILY_ENDLESS_UNTIL_DOWN,
    FAMILY_COUNT
} Family;

typedef struct {
    Measure measure;
    double time; /* INFINITY for a measure that has none */
    Family family;
    size_t reward; /* in the model */
    Answer *answer;
    bool is_done;

    /* In the trial at hand. */
    Reading reading;
    Evidence evidence;
    double excess; /* the half-width, over that which is asked for */
} Target;

/* Fills in the family and the reward. UPK_NOT_APPLICABLE if no simulation can give it. */
upk_status target_prepare(const LangModel *model, Target *target, Failure *failure);
/* Sets its reading's kind, and but for a reward its gauge. Marks what the splitting should aim at. */
void target_aim(Target *target, bool *aims);
/* Writes what the sample says into the answer. It may be refused then. */
upk_status target_read(Target *target, const Sample *sample, const Settings *settings, Failure *failure);

#endif
