/* Estimates for a summary whose proved bounds say next to nothing. */
#ifndef STUDY_ENGINE_ESTIMATES_H
#define STUDY_ENGINE_ESTIMATES_H

#include "study/question/analysis.h"

/* Simulates the answers that are missing or very wide, for a few counted seconds. A much narrower estimate
 * takes an answer's place, and its note keeps the proved bounds. The question has its times filled in. */
upk_status estimates_fill_in(Analysis *analysis, const Question *question, Answers *answers,
                             Failure *failure);

#endif
