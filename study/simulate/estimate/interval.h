/* From a sample to a confidence interval. */
#ifndef STUDY_SIMULATE_ESTIMATE_INTERVAL_H
#define STUDY_SIMULATE_ESTIMATE_INTERVAL_H

#include "base/estimate.h"
#include "study/simulate/estimate/sample.h"

/* The times of an endless trial that does not regenerate. What comes before the first is the warm-up. */
enum { WINDOW_START = 1, WINDOW_MIDDLE, WINDOW_END, WINDOW_TIMES };

/* One reading. In an endless trial it is the long-run mean, or all that comes before the end. */
typedef struct {
    size_t gauge, time;
    ReadingKind kind;
} Reading;

typedef enum {
    EVIDENCE_NONE, /* no history scored */
    EVIDENCE_THIN, /* a few made up most of the spread, so that the variance itself is unsure */
    EVIDENCE_SOUND
} Evidence;

typedef struct {
    Estimate estimate;
    Evidence evidence;
} Finding;

/* What is known of a reading without any history. */
typedef struct {
    double least, most;
} Range;

Finding interval_find(const Sample *sample, Reading reading, Range range, double confidence);
/* Of a trial with a window: whether its two halves differ by more than chance and the interval explain. */
bool interval_drifts(const Sample *sample, Reading reading);

#endif
