/* Jump probabilities in closed form, by the ACE schemes. */
#ifndef SOLVER_ADAPTIVE_ACE_H
#define SOLVER_ADAPTIVE_ACE_H

#include "solver/adaptive/jumps.h"

jump_scheme ace_best_scheme(const jump_request *request);

/* Infinite for a precision beyond reach. */
double ace_cost(const jump_request *request, jump_scheme scheme, double bits);

/* A quick guess at the precision needed, and a precision that is sure to do, which may be infinite. */
double ace_likely_bits(const jump_request *request);
upk_status ace_bits_needed(const jump_request *request, jump_scheme scheme, double *bits);

upk_status ace_fill(const jump_request *request, jump_scheme scheme, double bits, jump_table *table);

#endif
