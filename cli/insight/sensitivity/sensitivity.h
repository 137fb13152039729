#ifndef CLI_INSIGHT_SENSITIVITY_SENSITIVITY_H
#define CLI_INSIGHT_SENSITIVITY_SENSITIVITY_H

#include "cli/analysis/measure.h"

/* `upkeep solve --sensitivity`: the elasticities of each measure asked for, as a table, CSV or JSON. */
enum status sensitivity_command(const struct subject *subject, struct failure *failure);

#endif
