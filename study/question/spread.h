/* How results vary with the uncertain params. All of it is estimated from samples, so the bounds of these
 * figures are confidence intervals. They cover the sampling error and each sample's own bounds. */
#ifndef STUDY_QUESTION_SPREAD_H
#define STUDY_QUESTION_SPREAD_H

#include "base/estimate.h"

#include <stddef.h>

typedef enum {
    SPREAD_MEAN,
    SPREAD_P05,
    SPREAD_P50,
    SPREAD_P95,
    SPREAD_CHANCE_MET,
    SPREAD_FIGURES
} SpreadFigure;

enum { MOST_INFLUENCES = 5 };

typedef struct {
    const char *param; /* the sampling's */
    double share;      /* of the variance of the result's rank, that knowing the param would remove */
} Influence;

/* Of one result. A figure that is not known, such as the chance without a target, is all NaN. */
typedef struct {
    Estimate figures[SPREAD_FIGURES];
    Estimate complements[SPREAD_CHANCE_MET]; /* for a probability: the mean and percentiles of 1 less it */
    Influence influences[MOST_INFLUENCES];   /* that stand out from chance, the greatest first */
    size_t influence_count;
} Spread;

/* All zero where no samples were asked for. */
typedef struct {
    size_t count, asked; /* samples; fewer than asked if the time ran out */
    double confidence;
    bool has_target;
    char **params; /* [param_count]: those that were drawn */
    size_t param_count;
    Spread *spreads; /* [points x measure_count x time_count] */
    size_t measure_count, time_count;
} Sampling;

/* As JSON and CSV spell it: "mean", "p05" and so on. */
const char *spread_figure_name(SpreadFigure figure);
void sampling_free(Sampling *sampling);

static inline size_t sampling_figure_count(const Sampling *sampling) {
    return sampling->spreads ? SPREAD_CHANCE_MET + (size_t)sampling->has_target : 0;
}

/* NULL where no samples were asked for. */
static inline Spread *sampling_at(const Sampling *sampling, size_t point, size_t measure, size_t time) {
    size_t index = (point * sampling->measure_count + measure) * sampling->time_count + time;
    return sampling->spreads ? &sampling->spreads[index] : NULL;
}

#endif
