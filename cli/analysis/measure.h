/* Measures, by the names that users give them. */
#ifndef CLI_ANALYSIS_MEASURE_H
#define CLI_ANALYSIS_MEASURE_H

#include "cli/analysis/subject.h"

enum quantity {
    MEASURE_UNAVAILABILITY,
    MEASURE_AVAILABILITY,
    MEASURE_UNRELIABILITY,
    MEASURE_RELIABILITY,
    MEASURE_FAILURES,
    MEASURE_MTTF,
    MEASURE_REWARD
};

struct measure {
    enum quantity quantity;
    upk_kind kind;      /* UPK_MEAN_TIME for MEASURE_MTTF, and only for it */
    const char *reward; /* the name of a MEASURE_REWARD, borrowed */
};

/* Reads `availability`, `avg:cost` and the like. */
enum status measure_parse(const struct subject *subject, const char *text, struct measure *measure,
                          struct failure *failure);

/* Spaces do not count: `link[0,1]` is `link[0, 1]`. */
bool measure_names_equal(const char *a, const char *b);

/* The full name is the prefix ("", "avg:" or "total:") and then the base name. */
const char *measure_prefix(struct measure measure);
const char *measure_base_name(struct measure measure);

/* Whether it is solved on the chain whose down states absorb. */
bool measure_stops_when_down(struct measure measure);

/* Whether it is a probability, and so has a complement. */
bool measure_is_probability(struct measure measure);

/* Whether it is found from its complement first, so that its nines are right. */
bool measure_uses_complement(struct measure measure, const struct settings *settings);

#endif
