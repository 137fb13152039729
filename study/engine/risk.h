/* How often a target is missed, for the summary and the report. Neither waits long for it, or fails for it.
 */
#ifndef STUDY_ENGINE_RISK_H
#define STUDY_ENGINE_RISK_H

#include "study/question/analysis.h"

enum { RISK_MONTH, RISK_YEAR, RISK_PERIODS };

extern const char *const risk_period_names[RISK_PERIODS];

/* Whether the target is an availability. */
bool risk_is_wanted(const Study *study);

/* The chance of a breach in the first month and the first year, to about three digits if `seconds` of work
 * allow. An answer that says nothing is refused. Free the answers even after a failure, which is a lack of
 * memory or the user's wish. */
upk_status analysis_risk(Analysis *analysis, double seconds, bool keeps_states, Answers *answers,
                         Failure *failure);

/* The chance that the first `hours` hold more than each of these downtimes, from the chain that gave the
 * risk, to what a drawing needs. */
upk_status analysis_downtime_curve(Analysis *analysis, double seconds, double hours, const double *downtimes,
                                   size_t count, Estimate *chances, Failure *failure);

/* "2.29%"; or, where the bounds support no digit, "under 0.4%" or the like. */
Number risk_text(const Answer *answer, int digits);

#endif
