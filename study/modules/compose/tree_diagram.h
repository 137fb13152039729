/* A fault tree's binary diagrams, put together as one diagram over the modules. */
#ifndef STUDY_MODULES_COMPOSE_TREE_DIAGRAM_H
#define STUDY_MODULES_COMPOSE_TREE_DIAGRAM_H

#include "study/diagram/diagram.h"
#include "study/logic/logic.h"

/* `atoms` is [logic->atom_count]. The result is right in any order of the modules, and cheap in that of
 * logic_visit_atoms. */
Diagram tree_diagram(Diagrams *all, const Logic *logic, const Diagram *atoms, Literal root);

#endif
