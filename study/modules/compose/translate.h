/* Expressions of the model as diagrams over the classes of its modules. */
#ifndef STUDY_MODULES_COMPOSE_TRANSLATE_H
#define STUDY_MODULES_COMPOSE_TRANSLATE_H

#include "study/modules/compose/composition.h"
#include "study/modules/split/fault_tree.h"

/* Its value while the system has not crashed. It was named to the composition, which is sorted. */
Diagram translate(Composition *self, const LangExpr *expr);
/* The same, but its own tape is left unread. */
Diagram translate_in_doubles(Composition *self, const LangExpr *expr);
Diagram translate_atom(Composition *self, Atom atom);

#endif
