/* The request's conditions for down and avoided states, put to an imported chain. */
#ifndef STUDY_QUESTION_CONDITIONS_H
#define STUDY_QUESTION_CONDITIONS_H

#include "exchange/exchange.h"
#include "study/question/request/request.h"

/* Gives the condition as a label with no name, which the caller frees even after a failure. It is an
 * expression of the language, on the chain's variables and labels. */
upk_status condition_as_label(const ImportedChain *imported, const char *option, const char *text,
                              ImportedReward *label, Failure *failure);

#endif
