/* Reference values for small chains from a dense matrix exponential in MPFR. It shares no code with the
 * solver, and reads the chain through the public header. */
#ifndef TESTS_SUPPORT_ORACLE_H
#define TESTS_SUPPORT_ORACLE_H

#include "solver/upkeep.h"

/* ETRR, or EARR if `averaged`, of a reward of any sign. A time of 1e30 serves for the limit. */
long double oracle_value(const upk_chain *chain, const double *reward, double time, bool averaged);

#endif
