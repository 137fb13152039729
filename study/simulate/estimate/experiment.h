/* Estimates some targets of one family from the same histories. */
#ifndef STUDY_SIMULATE_ESTIMATE_EXPERIMENT_H
#define STUDY_SIMULATE_ESTIMATE_EXPERIMENT_H

#include "study/question/analysis.h"
#include "study/simulate/estimate/target.h"

/* The figures of an estimate. */
typedef enum {
    FIGURE_EVENTS,
    FIGURE_CLASSES,         /* of states, each with its level; 0 without splitting */
    FIGURE_WARM_UP,         /* the least, in hours; 0 if there is none */
    FIGURE_SECONDS_IN_FULL, /* predicted on one core, for the tolerance; 0 if that is not known */
    FIGURE_COUNT
} SimulationFigure;

/* The targets are in order of time. It ends with those at the last time done, and maybe others too; the rest
 * are better served by shorter histories. `number` tells it from the family's other experiments. */
upk_status experiment_run(Analysis *analysis, Target *targets, size_t count, uint64_t number,
                          Failure *failure);

#endif
