/* One call of the solver: some measures of one view, at some times. */
#ifndef CLI_ANALYSIS_VIEWS_REQUEST_H
#define CLI_ANALYSIS_VIEWS_REQUEST_H

#include "cli/analysis/views/view.h"

struct request {
    struct view *view;
    upk_context *context;
    upk_query *query;
    size_t measure_count;
    bool *subset; /* [states], if --subset is given */
};

/* Close the request even after a failure. */
enum status request_open(struct view *view, const struct settings *settings, const double *times,
                         size_t time_count, struct request *request, struct failure *failure);
void request_close(struct request *request);

/* Measures are numbered from 0 as added. */
enum status request_add(struct request *request, struct measure measure, struct failure *failure);

/* Turns the solver's status and message into ours, with its state in the model's words. */
enum status request_status(const struct request *request, upk_status status, struct failure *failure);

#endif
