/* Measures, by the names that users give them. */
#ifndef STUDY_QUESTION_MEASURE_H
#define STUDY_QUESTION_MEASURE_H

#include "study/question/inquiry.h"

typedef enum {
    MEASURE_UNAVAILABILITY,
    MEASURE_AVAILABILITY,
    MEASURE_UNRELIABILITY,
    MEASURE_RELIABILITY,
    MEASURE_FAILURES,
    MEASURE_MTTF,
    MEASURE_REWARD
} Quantity;

typedef struct {
    Quantity quantity;
    upk_kind kind;      /* UPK_MEAN_TIME for MEASURE_MTTF, and only for it */
    const char *reward; /* the name of a MEASURE_REWARD, borrowed; of another, NULL or its whole name */
    size_t index;       /* where that reward most likely stands; other parameters may move it */
} Measure;

/* Reads `availability`, `avg:cost` and the like. */
upk_status measure_parse(const Study *study, const char *text, Measure *measure, Failure *failure);

/* Where a MEASURE_REWARD stands among the model's rewards. It leaves `index` alone for other measures. */
upk_status measure_find_reward(Measure measure, const LangModel *model, size_t *index, Failure *failure);

/* The full name is the prefix ("", "avg:", "total:" or "max:") and then the base name. */
const char *measure_prefix(Measure measure);
const char *measure_base_name(Measure measure);

static inline bool measure_is_peak(Measure measure) {
    return measure.kind == PRODUCT_PEAK;
}

/* Whether it is solved on the chain whose down states absorb. */
bool measure_stops_when_down(Measure measure);

/* Whether it is a probability, and so has a complement. */
bool measure_is_probability(Measure measure);

/* Whether it is availability or reliability, of any kind. */
bool measure_is_success(Measure measure);

/* Unavailability for availability, and unreliability for reliability. It takes no other measure. */
Measure measure_complement(Measure measure);

/* Whether it is found from its complement first, so that its nines are right. */
bool measure_uses_complement(Measure measure, const Settings *settings);

#endif
