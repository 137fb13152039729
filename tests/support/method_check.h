/* The property every transient method must have. */
#ifndef TESTS_SUPPORT_METHOD_CHECK_H
#define TESTS_SUPPORT_METHOD_CHECK_H

#include "solver/core/method.h"
#include "tests/support/random_chain.h"

/* On `count` seeded chains, for ETRR and EARR at several times up to `horizon` and at the last alone, under
 * relative and absolute control: fails the running test unless every interval holds the MPFR value and is as
 * narrow as asked. Returns the number of chains that the method applied to. */
int check_method(const TransientMethod *method, ChainShape shape, double stiffness, double horizon,
                 int count);

#endif
