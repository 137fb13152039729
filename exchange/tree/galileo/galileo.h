/* Dynamic fault trees in the Galileo format. docs/galileo.md says what each element means. */
#ifndef EXCHANGE_TREE_GALILEO_GALILEO_H
#define EXCHANGE_TREE_GALILEO_GALILEO_H

#include "exchange/tree/shared/translation.h"

bool galileo_recognises(const LangSource *file);
void galileo_translate(Translation *translation);

#endif
