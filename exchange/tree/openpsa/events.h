/* Basic events and common-cause groups as components, and house events as parameters. */
#ifndef EXCHANGE_TREE_OPENPSA_EVENTS_H
#define EXCHANGE_TREE_OPENPSA_EVENTS_H

#include "exchange/tree/openpsa/definitions.h"

/* Writes those that are used, after the parameters that they use, and gives every event its condition. */
void events_write(Definitions *all);

#endif
