/* Runs histories for a trial, and adds up their readings. With a guide it splits them: see walker.c. */
#ifndef STUDY_SIMULATE_SPLITTING_WALKER_H
#define STUDY_SIMULATE_SPLITTING_WALKER_H

#include "base/listener.h"
#include "study/simulate/splitting/guide.h"
#include "study/simulate/splitting/probes.h"

#define MOST_NESTED (2 * MOST_DOUBLINGS + 8)
#define CLASS_MEMOS 2048

/* What some gauge has been seen to do. */
enum {
    SEEN_ABRUPT = 1,  /* jump when a fixed time runs out, so that it has no rate at an instant */
    SEEN_FOREVER = 2, /* earn a positive amount for ever, and in the next a negative one */
    SEEN_FOREVER_NEGATIVE = 4
};

typedef enum {
    WALK_GOES_ON,
    WALK_FAULTED, /* the stepper says how */
    WALK_SHORT_OF_MEMORY,
    WALK_CANCELLED,
    WALK_OUT_OF_BUDGET,
    WALK_AT_ITS_LIMIT, /* `most_cost` */
    WALK_WANDERED,     /* a history that should come back to its start does not */
    WALK_STALLED       /* events follow each other for ever and take no time */
} WalkState;

typedef struct {
    uint64_t state;
    uint32_t class;
} ClassMemo;

/* A reward whose total is read. */
typedef struct {
    uint32_t gauge;
    Cell rate;
    double least, most; /* beyond which it needs a closer look */
} Summed;

typedef struct {
    const Trial *trial;
    const Guide *guide; /* NULL for plain histories */
    Guide *learner;     /* the same in a pilot, which adds to it; otherwise NULL */
    const Listener *listener;
    double stretch;     /* a factor on the trial's times */
    uint64_t most_cost; /* by the stepper's count */
    WalkState state;

    Stepper stepper;
    Prober prober;
    uint64_t booked, next_look;
    uint64_t stays;     /* of all histories and branches */
    History *histories; /* [MOST_NESTED], each made when it is first needed */
    ClassMemo *memos;   /* [CLASS_MEMOS] */
    Summed *summed;     /* [summed_count] */
    size_t summed_count;
    double *sums;  /* [trial_sum_count] */
    double *held;  /* [time_count x gauges]: the readings of histories that ended before that time */
    uint8_t *seen; /* [gauges] */
    /* In a pilot, of the outermost branch that has become a spell. */
    bool is_in_spell;
    double *spell_scores; /* [gauges x READING_KINDS] */
} Walker;

/* False without memory. Free it in either case. */
bool walker_create(const Trial *trial, const Guide *guide, const Listener *listener, Walker *w);
void walker_free(Walker *w);
/* Adds so many histories to `sums`, unless the state changes first. */
void walker_run(Walker *w, uint64_t histories);
/* After the last run: makes each total one from time 0, and counts the histories that had ended. */
void walker_close(Walker *w);
/* UPK_OK unless the state is a failure. Reaching its limit and wandering are none. */
upk_status walker_status(const Walker *w, Failure *failure);

#endif
