/* Measures straight from the binary diagrams of a fault tree whose events are independent. */
#ifndef STUDY_MODULES_MEASURE_TOP_EVENT_H
#define STUDY_MODULES_MEASURE_TOP_EVENT_H

#include "study/modules/compose/product_call.h"
#include "study/modules/split/fault_tree.h"

/* Whether solve_top_event is the way to answer the question. */
bool top_event_suits(const Modules *modules, const Question *question);
/* As ModuleMeasures. */
upk_status solve_top_event(Composition *composition, const Question *question, Answers *answers);

/* The chances of the tree's atoms, from a composition that has only been opened: close enough for the top
 * event to meet the tolerance times `finer`. `variables` is a row of logic_variable_count for each time.
 * `effort` gets the account of the work, and no note. */
upk_status top_event_atoms(Composition *composition, double finer, const double *times, size_t time_count,
                           Chance *variables, Answer *effort);

#endif
