/* A chain randomized by two Poisson clocks: one runs while it is up, and the other while it is down.
 *
 * The period is breached if the downtime s is used up before the uptime u. The clocks tick M times in u and K
 * times in s, independently. With v(m, k) the chance that the steps lead to a down state after m ticks of the
 * one and k of the other,
 *
 *     P[breach] = sum over m and k of  P[M >= m] P[K = k] v(m, k).
 *
 * No term is negative, and only the short allowed downtime is ever cut into the down states' steps. */
#ifndef SOLVER_BREACH_CLOCKS_H
#define SOLVER_BREACH_CLOCKS_H

#include "solver/breach/breach.h"
#include "solver/core/chain.h"

/* The up states come first. Those that absorb are left out, with what leads to them. */
typedef struct {
    uint32_t states, up_states;
    double up_rate, down_rate;
    size_t *row_start; /* [states + 1]; a row holds its own state too */
    uint32_t *target;
    long double *probability; /* each within CLOCKS_ERROR */
    double *initial;          /* [states] */
    uint32_t exits;           /* the up states that a down one leads to */
    uint32_t most_sources;    /* of any one state */
    uint32_t start;           /* the one initial state, if that is up; otherwise UPK_NO_STATE */
} ClockedChain;

#define LONG_EPSILON ((double)LDBL_EPSILON)
#define CLOCKS_ERROR (3 * LONG_EPSILON + 1e-21)

/* Free it even after a failure. */
upk_status clocks_create(upk_context *context, const upk_chain *chain, const double *down,
                         ClockedChain *made);
void clocks_free(ClockedChain *chain);

static inline size_t clocks_entries(const ClockedChain *chain) {
    return chain->row_start[chain->states];
}

/* One period, in ticks, and what a method finds for it. */
typedef struct {
    double up_mean, down_mean; /* of M and K */
    double down_steps;         /* no k beyond this is needed */
    /* What all that a method leaves out may add to the chance: this much, or else this share of it. */
    double negligible, negligible_share;

    Interval found;  /* the sum up to `down_steps` */
    double left_out; /* the part of that interval's width that a lower `negligible` would remove */
    uint64_t steps;
} BreachSum;

#endif
