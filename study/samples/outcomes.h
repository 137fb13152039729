/* The answers of all samples, and their summing up. */
#ifndef STUDY_SAMPLES_OUTCOMES_H
#define STUDY_SAMPLES_OUTCOMES_H

#include "study/question/answer.h"
#include "study/question/spread.h"

typedef struct {
    Estimate estimate, complement; /* the estimate's value is NaN if the answer was refused */
} SampleOutcome;

/* A job is one sample at one point. The points vary fastest. */
typedef struct {
    const Study *study;
    Question question; /* the caller's, and then the measure that decides the target if that is another */
    size_t judged;     /* that measure's place */
    size_t point_count, time_count;
    size_t row;           /* the outcomes of a job: measures x times */
    SampleOutcome *items; /* [jobs x row] */
} Outcomes;

/* Fills in the spreads of a sampling that has all else. False without memory. */
bool outcomes_sum_up(const Outcomes *outcomes, Sampling *sampling);

#endif
