/* Answers questions about a subject: at one point of its parameters, or at every point of a sweep. */
#ifndef CLI_ANALYSIS_ANALYSIS_H
#define CLI_ANALYSIS_ANALYSIS_H

#include "cli/analysis/views/view.h"

/* One point. What it explores is kept for later questions. It serves one thread at a time. */
struct analysis {
    const struct subject *subject;
    struct settings settings; /* the options' own at first; may be changed between questions */
    struct lang_model *model; /* NULL for an imported chain */
    double mission;
    gen_truncation truncation;     /* how to explore if `settings.reduce` allows */
    struct view whole, until_down; /* see analysis_view */
};

/* `point` may be NO_SWEEP_POINT. Close the analysis even after a failure. */
enum status analysis_open(const struct subject *subject, size_t point, struct analysis *analysis,
                          struct failure *failure);
void analysis_close(struct analysis *analysis);

/* Explores what is needed, and grows an automatically truncated space until the tolerance is met or a limit
 * comes first, which is no failure (see `at_limit`). Free the answers even after a failure. */
enum status analysis_solve(struct analysis *analysis, const struct question *question,
                           struct answers *answers, struct failure *failure);

/* The whole chain, or the one whose down states absorb, as the last question left it; explored now, with an
 * eye on `horizon`, if none needed it. */
enum status analysis_view(struct analysis *analysis, bool until_down, double horizon, struct view **view,
                          struct failure *failure);

struct sweep {
    struct answers *points; /* [point_count], as options_sweep_value numbers them */
    size_t point_count;
};

/* Solves the points in parallel; without --sweep there is one. Free the sweep even after a failure. */
enum status sweep_solve(const struct subject *subject, const struct question *question, struct sweep *sweep,
                        struct failure *failure);
void sweep_free(struct sweep *sweep);

/* Such as "threshold = 2, lambda = 0.001/h". Returns `text`. */
const char *sweep_describe_point(const struct options *options, size_t point, char *text, size_t size);

/* Adds to a failure the point at which it came, if there is a sweep. Returns `status`. */
enum status sweep_blame_point(const struct options *options, size_t point, enum status status,
                              struct failure *failure);

#endif
