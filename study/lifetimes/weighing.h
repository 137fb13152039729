/* Where nothing changes but lone units, the decision diagram of a measure is the same at every time. So it is
 * built once, and weighed anew with the chances that the units have failed. */
#ifndef STUDY_LIFETIMES_WEIGHING_H
#define STUDY_LIFETIMES_WEIGHING_H

#include "study/lifetimes/lifetimes.h"
#include "study/question/analysis.h"

typedef struct Weighing Weighing;

/* `measures` are all UPK_POINT. `*weighing` is NULL, and that is no failure, if the model has no such diagram
 * within reach. It borrows all that it is given. */
upk_status weighing_open(const Analysis *analysis, const Lifetimes *lifetimes, const Measure *measures,
                         size_t measure_count, Weighing **weighing, Failure *failure);
void weighing_close(Weighing *self); /* takes NULL */

double weighing_cost(const Weighing *self); /* of one time, in nanoseconds */

/* `answers` is [measure_count]. Their bounds take the units' cumulative hazards at `age` as exact. */
void weighing_solve(Weighing *self, double age, Answer *answers);

#endif
