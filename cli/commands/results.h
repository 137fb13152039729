/* The results of `solve`, and their writers. */
#ifndef CLI_COMMANDS_RESULTS_H
#define CLI_COMMANDS_RESULTS_H

#include "cli/analysis/analysis.h"
#include "cli/output/grid.h"

struct results {
    const struct subject *subject;
    struct question question;
    struct sweep sweep;
};

/* One result. Start from {0} and call results_next: they come by point, measure and time, with mttf once. */
struct row {
    size_t next;
    size_t point;
    struct measure measure;
    double time; /* NAN for mttf */
    const struct answer *answer;
};

bool results_next(const struct results *results, struct row *row);

/* A cell for each swept parameter: its value, or its name for NO_SWEEP_POINT. */
void results_add_point(const struct options *options, size_t point, struct grid *grid);

/* The JSON member "parameters", after a comma: those that --sweep and --set replace. */
void results_write_parameters(const struct subject *subject, size_t point, FILE *stream);
void results_write_json(const struct results *results, FILE *stream);
void results_write_csv(const struct results *results, FILE *stream);
enum status results_write_table(const struct results *results, FILE *stream, struct failure *failure);
/* For the summary's question: one screen, or a row for each point and time. */
enum status results_write_summary(const struct results *results, FILE *stream, struct failure *failure);
bool results_fit_one_screen(const struct results *results);

/* Says on standard error why results are infinite, wider than asked or missing, but for what the summary's
 * screen has said if it was shown. */
void results_write_notes(const struct results *results, bool screen_shown);

#endif
