#ifndef CLI_REPORT_REPORT_H
#define CLI_REPORT_REPORT_H

#include "cli/analysis/subject.h"

/* `upkeep report`: one HTML file that needs nothing else. */
enum status report_command(const struct subject *subject, struct failure *failure);

#endif
