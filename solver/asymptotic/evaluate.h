/* From the series of the two excursions to bounds on every curve at every time. */
#ifndef SOLVER_ASYMPTOTIC_EVALUATE_H
#define SOLVER_ASYMPTOTIC_EVALUATE_H

#include "solver/asymptotic/columns.h"
#include "solver/asymptotic/power_series.h"

typedef struct {
    const transient_problem *problem;
    uint32_t regenerative_state;
    const column_set *columns;
    const power_series *cycle;   /* columns; from the rates out of r */
    const power_series *passage; /* columns; from the initial distribution */
    double kappa;
    double rounding; /* a relative error that is allowed whatever the tolerance */
} expansion;

typedef struct {
    double theta, settling; /* rates */
    /* The worst ratios to the error allowed: of the whole error, and of its part for not having settled. */
    double shortfall, unsettled;
} expansion_outcome;

/* The series have two terms or more. Only a finite shortfall vouches for the values. */
upk_status expansion_evaluate(const expansion *self, interval *values, expansion_outcome *outcome);

#endif
