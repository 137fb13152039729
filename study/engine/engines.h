/* Answers questions about a study: at one point of its parameters, or at every point of a sweep. */
#ifndef STUDY_ENGINE_ENGINES_H
#define STUDY_ENGINE_ENGINES_H

#include "study/simulate/engine.h"

/* `point` may be NO_SWEEP_POINT. Close the analysis even after a failure. */
upk_status analysis_open(const Study *study, size_t point, Analysis *analysis, Failure *failure);
void analysis_close(Analysis *analysis);
/* Replaces the settings, such as with a job's share of them. */
void analysis_use(Analysis *analysis, const Settings *settings);
/* Gives the work that follows a counted budget of its own, if the settings have one. */
void analysis_begin_section(Analysis *analysis);

/* Puts the question to each engine that applies, until no answer is left open. Free the answers even after a
 * failure. */
upk_status analysis_solve(Analysis *analysis, const Question *question, Answers *answers, Failure *failure);
/* One try of at most `seconds`. The answers are {0}, or those of an earlier try, which it can only narrow. */
upk_status analysis_narrow(Analysis *analysis, const Question *question, double seconds, Answers *answers,
                           Failure *failure);
/* Under a deadline, the seconds for a rough first try at each of so many points, so that all get an interval.
 * INFINITY without one. */
double analysis_first_try(const Settings *settings, size_t points);

typedef struct {
    const Study *study;
    const Question *question;
    Answers *points; /* [point_count], as request_swept numbers them */
    size_t point_count;
} Sweep;

/* Without a sweep there is one point. It borrows the study and the question. Free it even after a failure. */
upk_status sweep_solve(const Study *study, const Question *question, Sweep *sweep, Failure *failure);
void sweep_free(Sweep *sweep);
bool sweep_at_limit(const Sweep *sweep); /* any answer is */
bool sweep_has_estimates(const Sweep *sweep);
/* A summary may leave things out, but one with nothing in it is a failure. */
upk_status sweep_require_an_answer(const Sweep *sweep, Failure *failure);
/* Tells the listener why results are infinite, wider than asked or missing. */
void sweep_tell_notes(const Sweep *sweep, bool but_infinite_mttf);

/* One result. Start from {0} and call sweep_next: they come by point, measure and time, with mttf once. */
typedef struct {
    size_t next;
    size_t point;
    Measure measure;
    double time; /* NAN for mttf */
    const Answer *answer;
} SweepRow;

bool sweep_next(const Sweep *sweep, SweepRow *row);
bool sweep_next_answered(const Sweep *sweep, SweepRow *row); /* passes over refusals */

#endif
