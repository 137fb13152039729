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
    MEASURE_BREACH, /* the chance that the availability over [0, t] is below the request's target */
    MEASURE_REWARD
} Quantity;

typedef struct {
    Quantity quantity;
    upk_kind kind;      /* UPK_MEAN_TIME where no time matters: for MEASURE_MTTF, and for `before:` */
    const char *reward; /* the name of a MEASURE_REWARD, borrowed; of another, NULL or its whole name */
    size_t index;       /* where that reward most likely stands; other parameters may move it */
} Measure;

/* Reads `availability`, `avg:cost` and the like. */
upk_status measure_parse(const Study *study, const char *text, Measure *measure, Failure *failure);

/* UPK_INVALID if the request has states to avoid, and they mean nothing for the measure. */
upk_status measure_check_avoid(const Study *study, Measure measure, Failure *failure);

/* Where a MEASURE_REWARD stands among the model's rewards. It leaves `index` alone for other measures. */
upk_status measure_find_reward(Measure measure, const LangModel *model, size_t *index, Failure *failure);

/* The full name is the prefix ("", "avg:" and so on) and then the base name. */
const char *measure_prefix(Measure measure);
const char *measure_base_name(Measure measure);

static inline bool measure_is_peak(Measure measure) {
    return measure.kind == PRODUCT_PEAK;
}

/* Whether it is the total of a reward until the first outage. */
static inline bool measure_is_before(Measure measure) {
    return measure.quantity == MEASURE_REWARD && measure.kind == UPK_MEAN_TIME;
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
