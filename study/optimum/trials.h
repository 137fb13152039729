/* The settings of the varied parameters that have been tried, as a sweep that grows. */
#ifndef STUDY_OPTIMUM_TRIALS_H
#define STUDY_OPTIMUM_TRIALS_H

#include "study/engine/engines.h"
#include "study/optimum/span.h"
#include "study/question/summary.h"

enum { MAX_VARIED = 8, MAX_TRIALS = 10000 };

/* The places of the measures in the question. Those of the request follow. */
enum { TRIAL_OBJECTIVE, TRIAL_TARGET /* if there is one */ };

typedef struct {
    double at[MAX_VARIED];
} Place;

/* It points into itself, so it must not be moved. */
typedef struct {
    Span spans[MAX_VARIED];
    SweepAxis axes[MAX_VARIED]; /* each with a value for every trial */
    Request request;            /* borrows all but those */
    Study study;
    Question question;
    Place *places; /* [request.point_count] */
    Sweep sweep;   /* of those that are solved */
    bool
        by_complement; /* the objective is a probability, and that has the digits which tell settings apart */
} Trials;

/* Free them even after a failure. */
upk_status trials_open(const Study *study, Trials *trials, Failure *failure);
void trials_free(Trials *trials);

/* Does nothing if that setting is there already. */
upk_status trials_add(Trials *trials, Place place, Failure *failure);
/* Those that were added since the last call. */
upk_status trials_solve(Trials *trials, Failure *failure);
/* Replaces a trial's answers with those from other random numbers. */
upk_status trials_repeat(Trials *trials, size_t trial, Failure *failure);
/* Puts the best first, and keeps the order of equals. The places are of no use afterwards. */
void trials_sort(Trials *trials);

const Answer *trial_answer(const Trials *trials, size_t trial, size_t measure);
Verdict trial_verdict(const Trials *trials, size_t trial); /* met, if there is no target */
/* The objective, with its sign changed if it is to be maximized. */
Estimate trial_loss(const Trials *trials, size_t trial);
/* Those that meet the target come first, by their loss. Those that miss it come by how far. */
bool trial_is_better(const Trials *trials, size_t a, size_t b);
/* Whether they differ only in parameters that are searched. */
bool trials_are_kin(const Trials *trials, size_t a, size_t b);

#endif
