#include "solver/step/window.h"

#include "solver/core/interval.h"

#include <stdlib.h>

/* The randomization rate over the largest exit rate, so that the chance to stay keeps its accuracy. */
#define WINDOW_MARGIN 1.001

double window_rate(const upk_chain *chain) {
    return fmax(WINDOW_MARGIN * chain->max_exit_rate, DBL_MIN);
}

static size_t word_count(const upk_chain *chain) {
    return chain->states / 64 + 1;
}

static void mark(uint64_t *marks, uint32_t state) {
    marks[state / 64] |= (uint64_t)1 << state % 64;
}

/* Counts in `next`, which is left zeroed. An absorbing state is a term of the sum of all of them. */
static double most_terms(const window_walk *walk) {
    const upk_chain *chain = walk->chain;
    double most = 0;
    double absorbing = 0;
    for (size_t i = 0; i < chain_transitions(chain); i++)
        walk->next[chain->target[i]]++;
    for (uint32_t state = 0; state < chain->states; state++) {
        if (!chain_is_absorbing(chain, state) && walk->next[state] > most)
            most = walk->next[state];
        absorbing += chain_is_absorbing(chain, state);
        walk->next[state] = 0;
    }
    return fmax(most, absorbing);
}

upk_status window_start(upk_context *context, const upk_chain *chain, size_t reward_count,
                        const double *const *rewards, window_walk *walk) {
    *walk = (window_walk){.chain = chain, .reward_count = reward_count, .rewards = rewards};
    TRY(context_check_memory(context, 25.0 * chain->states));
    walk->mass = calloc(chain->states, sizeof *walk->mass);
    walk->next = calloc(chain->states, sizeof *walk->next);
    walk->stay = calloc(chain->states, sizeof *walk->stay);
    walk->marks = calloc(word_count(chain), sizeof *walk->marks);
    walk->next_marks = calloc(word_count(chain), sizeof *walk->next_marks);
    walk->absorbed = calloc(reward_count, sizeof *walk->absorbed);
    walk->dots = calloc(reward_count, sizeof *walk->dots);
    if (!walk->stay || !walk->mass || !walk->next || !walk->marks || !walk->next_marks || !walk->absorbed ||
        !walk->dots)
        return context_no_memory(context);
    for (uint32_t state = 0; state < chain->states; state++)
        if (chain->initial[state] > 0) {
            walk->mass[state] = chain->initial[state];
            mark(walk->marks, state);
        }
    for (uint32_t state = 0; state < chain->states; state++)
        walk->stay[state] = chain_idle_rate(chain, state, window_rate(chain)).high / window_rate(chain);
    /* Two roundings make a chance, one a product, and one adds each term to the next. */
    walk->step_rounding = (most_terms(walk) + 3) * UNIT_ROUNDOFF;
    return UPK_OK;
}

void window_free(window_walk *walk) {
    free(walk->stay);
    free(walk->mass);
    free(walk->next);
    free(walk->marks);
    free(walk->next_marks);
    free(walk->absorbed);
    free(walk->dots);
    *walk = (window_walk){0};
}

static void swap_vectors(window_walk *walk) {
    double *mass = walk->mass;
    uint64_t *marks = walk->marks;
    walk->mass = walk->next;
    walk->marks = walk->next_marks;
    walk->next = mass;
    walk->next_marks = marks;
}

double window_advance(window_walk *walk, double least) {
    const upk_chain *chain = walk->chain;
    const double per_rate = 1 / window_rate(chain);
    double *restrict next = walk->next;
    uint64_t *restrict next_marks = walk->next_marks;
    double dropped = 0;
    double moving = 0;
    size_t touched = 0;
    for (size_t i = 0; i < walk->reward_count; i++)
        walk->dots[i] = walk->absorbed[i];
    for (size_t word = 0; word < word_count(chain); walk->marks[word++] = 0)
        for (uint64_t bits = walk->marks[word]; bits; bits &= bits - 1) {
            uint32_t state = (uint32_t)(64 * word) + (uint32_t)__builtin_ctzll(bits);
            size_t begin = chain->row_start[state];
            size_t end = chain->row_start[state + 1];
            double mass = walk->mass[state];
            walk->mass[state] = 0;
            touched += 2;
            if (mass < least && begin < end) {
                dropped += mass;
                continue;
            }
            for (size_t i = 0; i < walk->reward_count; i++)
                walk->dots[i] += mass * walk->rewards[i][state];
            for (size_t i = 0; begin == end && i < walk->reward_count; i++)
                walk->absorbed[i] += mass * walk->rewards[i][state];
            if (begin == end)
                continue;
            /* The chances come first: mass over a huge rate would underflow. */
            next[state] += mass * walk->stay[state];
            mark(next_marks, state);
            for (size_t i = begin; i < end; i++) {
                next[chain->target[i]] += mass * (chain->rate[i] * per_rate);
                mark(next_marks, chain->target[i]);
            }
            moving += mass;
            touched += end - begin + walk->reward_count;
        }
    walk->moving = moving;
    walk->cost = 30 + (double)word_count(chain) + 2 * (double)touched;
    swap_vectors(walk);
    return dropped;
}

double window_rounding(const window_walk *walk, double steps) {
    /* Mass meets a dot product once, and steps into an absorbing state once. */
    double states = walk->chain->states;
    return steps * walk->step_rounding + 2 * (states + 4) * UNIT_ROUNDOFF;
}
