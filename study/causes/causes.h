/* Why a system goes down: the shares of its downtime, by failure combination and by uncovered fault. */
#ifndef STUDY_CAUSES_CAUSES_H
#define STUDY_CAUSES_CAUSES_H

#include "study/causes/groups.h"
#include "study/question/analysis.h"

typedef struct {
    Phrase name;
    Phrase example; /* the likeliest of several members */
    size_t members;
    bool is_crash;
    Estimate share; /* its bounds hold, unless the causes have a confidence */
    Culprits culprits;
} Cause;

typedef struct {
    Cause items[MAX_GROUPS + 1]; /* [count], the largest first */
    size_t count;
    Estimate remainder;
    bool overlap;      /* so there is no remainder */
    double confidence; /* as in an Answer */
} Causes;

/* Over [0, horizon], where the analysis has given the mean `unavailability` a positive lower bound. */
upk_status causes_find(Analysis *analysis, double horizon, const Answer *unavailability, Causes *causes,
                       Failure *failure);

#endif
