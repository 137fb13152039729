/* The distribution of a chain at some time with the rewards earned so far, and linear maps that move it on.
 * Nothing here is ever subtracted. */
#ifndef SOLVER_SCHEDULE_VECTOR_H
#define SOLVER_SCHEDULE_VECTOR_H

#include "solver/core/method.h"

/* What all the vectors of one solution share. */
typedef struct {
    const upk_chain *chain;
    size_t states;
    size_t width;           /* states + the number of averaged rewards */
    const double **rewards; /* width - states */
    const double **charges; /* width - states; each as in RewardCurve */
    long double *scratch;   /* width */
    WorkMeter *work;
    double expected; /* what the meter should read at the end */
    uint64_t steps;
} VectorWorkspace;

typedef struct {
    double lost;     /* bounds the probability of the paths left out */
    double rounding; /* relative */
} VectorError;

typedef struct {
    long double *value; /* width: each state's probability, then each reward earned so far */
    VectorError error;
} TransientVector;

static inline upk_status workspace_spend(const VectorWorkspace *space, double cost) {
    return work_spend(space->work, cost, fmax(0, space->expected - space->work->spent - cost));
}

/* Of a sum over the vector's entries, as a double. The Poisson weights kept were scaled up to sum to 1, so
 * what was lost counts as a relative error too. */
static inline double vector_rounding(const VectorWorkspace *space, const TransientVector *vector) {
    return vector->error.rounding + vector->error.lost + (double)space->states * LONG_ROUNDOFF +
           8 * UNIT_ROUNDOFF;
}

void vector_jump(const VectorWorkspace *space, const ChainSchedule *schedule, TransientVector *vector);

typedef upk_status LinearMap(void *data, TransientVector *vector);

/* A map as a dense matrix, and its powers 2, 4, 8 and so on. Unlike those of solver/squaring, they are of any
 * map, not only of exp(Qh), and all are kept, since a calendar asks for them again after every jump. */
typedef struct {
    size_t count;
    long double *entry;  /* count x width x states, by columns */
    VectorError *errors; /* count */
} MatrixPowers;

/* How many powers it takes to apply a map up to `count` times. */
size_t matrix_powers_needed(double count);

/* The powers must be freed even after a failure. */
upk_status matrix_powers_build(const VectorWorkspace *space, size_t power_count, LinearMap *map, void *data,
                               MatrixPowers *powers);
void matrix_powers_free(MatrixPowers *powers);

/* Applies the map `count` times. */
upk_status matrix_powers_apply(const VectorWorkspace *space, const MatrixPowers *powers, double count,
                               TransientVector *vector);

/* Of applying one power to one vector. */
static inline double power_cost(double states) {
    return 30 + 1.5 * states * (states + 6);
}

#endif
