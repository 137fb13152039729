/* What becomes of answers when a budget runs out. */
#ifndef STUDY_QUESTION_ALLOWANCE_H
#define STUDY_QUESTION_ALLOWANCE_H

#include "study/question/answer.h"

/* Call it with how solving a timed question ended. If its budget has run out, that is no failure: the answers
 * that are wide are marked `is_cut_short`, and those that are missing get the bounds that hold for any model.
 * A lenient question that keeps its states only adds detail, so there they are refused instead.
 */
upk_status answers_keep_so_far(const Question *question, upk_status status, Answers *answers,
                               Failure *failure);

/* For one answer of which nothing was found before the budget ran out, for that `reason`. */
upk_status answer_give_up(Answer *answer, Measure measure, double time, const char *reason, Failure *failure);

#endif
