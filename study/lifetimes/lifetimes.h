/* Units that are never repaired, and that nothing but `up` and the rewards reads. Each is a module whose
 * state at any time follows from its law alone. */
#ifndef STUDY_LIFETIMES_LIFETIMES_H
#define STUDY_LIFETIMES_LIFETIMES_H

#include "lang/lang.h"

typedef struct {
    size_t pool;
    double count;
    Law law; /* an exponential life is a Weibull one of shape 1 */
} Lifetime;

typedef struct {
    Lifetime *items; /* [count] */
    size_t count;
    bool has_every_law; /* so the rest of the model has a chain */
    /* No state of the rest is left faster than this. INFINITY if that is not known, or with schedules. */
    double rest_rate;
    /* `up` needs conditions on the rest, and conditions on these units that no failure can bring back. */
    bool are_in_series;
    bool *counts_failures; /* [reward_count]: it has a flow of these units */
} Lifetimes;

/* False without memory. Free them even then. */
bool lifetimes_find(const LangModel *model, Lifetimes *lifetimes);
void lifetimes_free(Lifetimes *lifetimes);

#endif
