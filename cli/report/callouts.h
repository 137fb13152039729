/* Deferring repair trades downtime for call-outs, so a report counts them even if the model does not. */
#ifndef CLI_REPORT_CALLOUTS_H
#define CLI_REPORT_CALLOUTS_H

#include "cli/analysis/subject.h"

/* Makes `counted` a copy of `subject` that shares all it can, with a reward for call-outs if it needs one.
 * Release it even after a failure. */
enum status callouts_add(const struct subject *subject, struct subject *counted, struct failure *failure);
void callouts_release(const struct subject *subject, struct subject *counted);

#endif
