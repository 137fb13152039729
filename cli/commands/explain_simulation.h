/* `upkeep explain`, for a model that has no chain or is to be simulated. */
#ifndef CLI_COMMANDS_EXPLAIN_SIMULATION_H
#define CLI_COMMANDS_EXPLAIN_SIMULATION_H

#include "study/study.h"

#include <stdio.h>

/* It answers the question briefly, to see how that goes. */
upk_status explain_simulation(Analysis *analysis, const Question *question, FILE *stream, Failure *failure);

#endif
