/* The back of a comb: the chain's steps within E, and what each sends on into a tooth. */
#ifndef SOLVER_REGENERATIVE_BACK_H
#define SOLVER_REGENERATIVE_BACK_H

#include "solver/regenerative/channels.h"
#include "solver/structure/structure.h"

/* The chain, cut in two and randomized at one rate in E and another outside. */
typedef struct {
    upk_context *context;
    const upk_chain *chain;
    const regeneration *choice;
    const channel_set *channels;
    double subset_rate;     /* Lambda_E */
    double complement_rate; /* Lambda_Ebar */
} split_chain;

/* A distribution over the states outside E, from which a tooth or the string starts. */
typedef struct {
    size_t count;
    uint32_t *state; /* count */
    double *value;   /* count */
} tooth_root;

typedef struct {
    double *channels; /* the channel set's count */
    tooth_root root;  /* pi(k, 1); empty if this stage has no tooth */
    double rounding;  /* bounds the relative error of both */
} back_stage;

/* Probabilities by state, with a list of those that are not 0. */
typedef struct {
    long double *value; /* states */
    uint32_t *listed;   /* states */
    uint32_t count;
} listed_vector;

typedef struct {
    size_t length, capacity;
    back_stage *stages; /* length: s_0, s_1, ... */
    listed_vector present, next;
    double rounding; /* of `present` */
    double bytes;    /* that the roots take */
} comb_back;

/* The first comb starts in r, the second with the initial probabilities of the rest of E. Call back_free
 * whatever the outcome. */
upk_status back_create(const split_chain *split, bool from_initial, comb_back *back);
void back_free(comb_back *back);

/* Adds a stage, and gives its cost. */
upk_status back_extend(const split_chain *split, comb_back *back, double *cost);

#define BACK_COST_PER_TRANSITION 12

#endif
