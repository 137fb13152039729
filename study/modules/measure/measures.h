/* Each kind of measure over the modules as they stand. The question is timed, and its answers are made.
 * UPK_NOT_APPLICABLE and UPK_LIMIT leave the question to the next engine. */
#ifndef STUDY_MODULES_MEASURE_MEASURES_H
#define STUDY_MODULES_MEASURE_MEASURES_H

#include "study/modules/compose/product_call.h"

typedef upk_status ModuleMeasures(Composition *composition, const Question *question, Answers *answers);

/* Availability and unavailability. */
ModuleMeasures solve_availability;
ModuleMeasures solve_failures;
/* Reliability, unreliability and MTTF. */
ModuleMeasures solve_reliability;
/* One reward, plain, avg: or total:. */
ModuleMeasures solve_reward;

/* If so, `series` is for product_call_open: `up` where the modules are in series, and else DIAGRAM_ONE. */
bool reliability_is_exact(Composition *composition, Diagram up, Diagram *series);

/* A probability and its complement. Their kinds are not read. */
typedef struct {
    ProductMeasure bad, good;
} Chances;

/* Answers those measures of the question that are probabilities, or their totals. Of each pair it solves the
 * bad one, and the good one only where that is too small to follow from it. */
upk_status solve_chances(const ProductCall *call, Chances chances, const Question *question,
                         Answers *answers);

/* The diagram of `up`, from a composition that has only been opened. */
Diagram translate_up(Composition *composition);
/* The chance that the system is up and that it is down, with a crash for the second. */
Chances chances_of_up(Composition *composition, Diagram up);
/* The rate at which it goes down, with no kind set. UPK_NOT_APPLICABLE if that would miss some outages. */
upk_status rate_of_outages(Composition *composition, Diagram up, ProductMeasure *rate);
upk_status solve_starts_down(const ProductCall *call, Diagram up, ProductMeasure down, Estimate *chance);

/* Reliability, unreliability and MTTF where they are not exact. Answers that are too wide are open. */
upk_status bound_reliability(Composition *composition, Diagram up, const Question *question,
                             Answers *answers);

/* A reward as a ProductMeasure, whose kind is not set, from a composition that has only been opened. The
 * model's own value is within `*rounding` of it in every state. */
ProductMeasure translate_reward(Composition *composition, const LangReward *reward, double *rounding);

#endif
