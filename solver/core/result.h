/* One measure at one time. */
#ifndef SOLVER_CORE_RESULT_H
#define SOLVER_CORE_RESULT_H

#include "solver/core/method.h"

/* A measure whose reward is never negative, and is known only between two vectors where there is a sink. */
typedef struct {
    upk_kind kind;
    const double *lower_reward; /* states */
    const double *upper_reward; /* states; the same pointer if the reward is known exactly */
    bool has_charges;           /* see solver_charge_runs */
} RewardBracket;

struct upk_result {
    Interval bounds;    /* either end may be infinite */
    double sink_width;  /* the part of the width that only exploring further removes */
    const char *note;   /* a literal that says why it is infinite or wide, or NULL */
    const char *method; /* a literal */
    uint32_t states;
    size_t transitions;
    MethodEffort effort;
};

#endif
