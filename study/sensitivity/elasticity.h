/* What to improve: by how many percent a measure moves when an input rises by one percent. */
#ifndef STUDY_SENSITIVITY_ELASTICITY_H
#define STUDY_SENSITIVITY_ELASTICITY_H

#include "base/text.h"
#include "study/chain/engine.h"
#include "study/sensitivity/inputs.h"

typedef struct {
    Input input;
    double value;      /* NaN if there is none */
    double error;      /* an estimate, not a bound */
    bool sides_differ; /* at a jump, or at a corner, where `value` is their mean and `error` reaches both */
    Phrase note;       /* why there is none, or how to read it; may be empty */
} Elasticity;

typedef struct {
    Elasticity *items; /* [count], the largest first */
    size_t count;
    const char *why_none;   /* a constant text, if `count` is 0 */
    size_t states;          /* that they were computed on */
    bool is_truncated;      /* those are not all the model's states */
    LangName *family_names; /* of inputs that stand for all the components of a name; or NULL */
} Elasticities;

/* Of a measure at one time, whose `answer` the analysis, opened at sweep point `point`, has given. The result
 * borrows the analysis's model. Free it even after a failure. */
upk_status elasticities_find(Analysis *analysis, size_t point, Measure measure, double time,
                             const Answer *answer, Elasticities *found, Failure *failure);
void elasticities_free(Elasticities *found);

#endif
