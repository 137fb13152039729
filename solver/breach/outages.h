/* A whole outage as one move of the up clock, weighted by z for each tick of the down clock that it takes:
 * P_UD S (z P_DU | 1), where S is the sum of (z P_DD)^k up to the last k. */
#ifndef SOLVER_BREACH_OUTAGES_H
#define SOLVER_BREACH_OUTAGES_H

#include "solver/breach/contour.h"

typedef struct {
    const ClockedChain *chain;
    uint64_t terms; /* of S */
    size_t down_states;
    size_t rows;    /* the up states, and then the start, which stands in for P_UD too */
    size_t columns; /* the up states that an outage may end in, and then the visits to down states */
    bool by_series; /* the coefficient of each z^k is kept; otherwise S is found by doubling */
    int doublings;
    double error;      /* relative, of any path through one entry */
    double tick_error; /* of the numbers that do not depend on z, for each tick */
    double setup_cost, cost, bytes;

    uint32_t *column_of;  /* [up_states], or UPK_NO_STATE */
    long double *numbers; /* [terms][rows x columns]; or [doublings][down_states^2], the squares of P_DD */
    Complex *room;
    Complex *entries; /* [rows x columns], at the last z */
} Outages;

/* It sets all up to the arrays, and allocates nothing. */
Outages outages_plan(const ClockedChain *chain, uint64_t terms, double values);
/* Free it even after a failure. */
upk_status outages_prepare(Outages *self, WorkMeter *work);
void outages_free(Outages *self);

void outages_evaluate(const Outages *self, CirclePoint z);

#endif
