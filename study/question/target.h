/* The target of a request: a mean availability, or a safety integrity level of IEC 61508. */
#ifndef STUDY_QUESTION_TARGET_H
#define STUDY_QUESTION_TARGET_H

#include "study/question/answer.h"

typedef enum { TARGET_MET, TARGET_MISSED, TARGET_UNDECIDED } Verdict;

const char *verdict_name(Verdict verdict);

/* Such as "99.99%", "SIL 2" or "SIL 2 in high demand". */
Phrase target_name(const Study *study);
/* Whether it is a level for PFH: by its own spelling, or since PFH is asked for and PFDavg is not. */
bool target_is_high_demand(const Study *study);
/* The one measure that decides it: pfh, pfd or the mean availability. */
Measure target_measure(const Study *study);

/* Whether a target that is a level applies to the measure: to PFDavg, or to a PFH that was asked for. */
bool target_rates(const Study *study, Measure measure);
/* What PFH, or else the mean unavailability, must stay below. */
double target_limit(const Study *study, Measure measure);
/* What that limit is on: PFH, or the mean unavailability. */
Estimate target_risk(Measure measure, const Answer *answer);
/* Of the mean availability or unavailability, or of PFH. */
Verdict target_verdict(const Study *study, Measure measure, const Answer *answer);
/* For the same measures: the highest level, from 0 to 4, whose limit the whole interval is below. */
int target_level_reached(Measure measure, const Answer *answer);
/* Such as "in the band of SIL 3". */
Phrase target_band_text(Measure measure, const Answer *answer);

#endif
