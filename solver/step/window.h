/* The step operator for a distribution that sits in a small, moving part of a large chain. It moves the
 * initial distribution forward, drops each state's mass that is negligible, and touches only the others. */
#ifndef SOLVER_STEP_WINDOW_H
#define SOLVER_STEP_WINDOW_H

#include "solver/core/chain.h"

typedef struct {
    const upk_chain *chain;
    size_t reward_count;
    const double *const *rewards; /* reward_count */
    double *stay;                 /* states; the chance to */
    double *mass, *next;          /* states; 0 where not marked */
    uint64_t *marks, *next_marks; /* a bit for each state */
    double *absorbed;             /* reward_count; earned in the absorbing states, which leave the window */
    double *dots;                 /* reward_count; of the vector before the last step */
    double moving;                /* the mass that the last step passed on */
    double cost;                  /* of the last step */
    double step_rounding;         /* relative, for each step */
} window_walk;

/* The randomization rate. */
double window_rate(const upk_chain *chain);

/* The rewards are borrowed. The walk must be freed even after a failure. */
upk_status window_start(upk_context *context, const upk_chain *chain, size_t reward_count,
                        const double *const *rewards, window_walk *walk);
void window_free(window_walk *walk);

/* Drops the states with less mass than `least`, takes the dot products and a step, and returns what it
 * dropped. */
double window_advance(window_walk *walk, double least);

/* As step_rounding. */
double window_rounding(const window_walk *walk, double steps);

#endif
