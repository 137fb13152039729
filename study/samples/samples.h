/* Uncertain params: the question is solved for many draws of them. */
#ifndef STUDY_SAMPLES_SAMPLES_H
#define STUDY_SAMPLES_SAMPLES_H

#include "study/engine/engines.h"
#include "study/question/spread.h"

/* At each point of the sweep, all with the same draws; or else at the one NO_SWEEP_POINT. It does nothing
 * unless the request asks for samples. Free the sampling even after a failure. */
upk_status samples_solve(const Study *study, const Question *question, bool at_each_point, Sampling *sampling,
                         Failure *failure);

/* NULL where no samples were asked for. */
const Spread *samples_of_row(const Sweep *sweep, const Sampling *sampling, const SweepRow *row);

/* ---- For a person (wording.c) ---- */

/* One line of a summary, with the mean and the percentiles in its unit. */
typedef struct {
    Phrase label;
    Phrase figures[SPREAD_CHANCE_MET]; /* such as "24 min ±4%" */
    const Spread *spread;
} SpreadLine;

/* For a sampling of the summary's question. Start with `*next` at 0; false past the last line. */
bool samples_next_line(const Study *study, const Sampling *sampling, size_t point, size_t time, size_t *next,
                       SpreadLine *line);

Phrase samples_describe(const Sampling *sampling);  /* "1,000 samples of lambda and travel" */
Phrase samples_legend(const Sampling *sampling);    /* what ± means */
Phrase spread_chance_text(const Spread *spread);    /* "62% (59 to 65%)" */
Phrase spread_figure_text(Estimate figure);         /* "0.0123 ±0.0004" */
Phrase spread_influence_text(const Spread *spread); /* "lambda (61%)", or "-" */

#endif
