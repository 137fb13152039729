/* Gates as formulas that hold when the gate's event has occurred. */
#ifndef EXCHANGE_TREE_OPENPSA_GATES_H
#define EXCHANGE_TREE_OPENPSA_GATES_H

#include "exchange/tree/openpsa/definitions.h"

/* Checks the formulas, and marks the events that they use. */
void gates_check(Definitions *all);
/* The gates and `up when`. Each used event must have its condition. */
void gates_write(Definitions *all);

#endif
