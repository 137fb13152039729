/* The course of a chain up to some time, and linear maps that move it on. Nothing here is ever subtracted. */
#ifndef SOLVER_SCHEDULE_COURSE_H
#define SOLVER_SCHEDULE_COURSE_H

#include "solver/core/method.h"

#define LONG_ROUNDOFF ((double)LDBL_EPSILON / 2)

/* What all the courses of one solution share. */
typedef struct {
    const upk_chain *chain;
    size_t states;
    size_t width;           /* states + the number of averaged rewards */
    const double **rewards; /* width - states */
    long double *scratch;   /* width */
    work_meter *work;
    double expected; /* what the meter should read at the end */
    uint64_t steps;
} course_space;

typedef struct {
    double lost;     /* bounds the probability of the paths left out */
    double rounding; /* relative */
} course_error;

typedef struct {
    long double *value; /* width: each state's probability, then each reward earned so far */
    course_error error;
} course;

static inline upk_status course_spend(const course_space *space, double cost) {
    return work_spend(space->work, cost, fmax(0, space->expected - space->work->spent - cost));
}

void course_jump(const course_space *space, const chain_schedule *schedule, course *path);

typedef upk_status course_move(void *data, course *path);

/* A move as a dense matrix, and its powers 2, 4, 8 and so on. */
typedef struct {
    size_t rungs;
    long double *entry;   /* rungs x width x states, by columns */
    course_error *errors; /* rungs */
} course_ladder;

/* How many rungs it takes to make a move up to `count` times. */
size_t ladder_rungs(double count);

/* The ladder must be freed even after a failure. */
upk_status ladder_build(const course_space *space, size_t rungs, course_move *move, void *data,
                        course_ladder *ladder);
void ladder_free(course_ladder *ladder);

/* Makes the move `count` times. */
upk_status ladder_climb(const course_space *space, const course_ladder *ladder, double count, course *path);

/* Of applying one rung to one course. */
static inline double rung_cost(double states) {
    return 30 + 1.5 * states * (states + 6);
}

#endif
