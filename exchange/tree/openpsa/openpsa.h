/* Fault trees in the Open-PSA Model Exchange Format. docs/fault-trees.md says what is read. */
#ifndef EXCHANGE_TREE_OPENPSA_OPENPSA_H
#define EXCHANGE_TREE_OPENPSA_OPENPSA_H

#include "exchange/tree/shared/translation.h"

bool openpsa_recognises(const LangSource *file);
void openpsa_translate(Translation *translation);

#endif
