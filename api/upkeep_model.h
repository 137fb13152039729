/* libupkeep for models: load a .upk file, ask for measures, read their intervals, write the report.
 *
 * A request holds what to ask and how, and keeps the messages of the last call that was given it. It serves
 * one thread at a time. A loaded model never changes, and may be shared by many. Every type is opaque, every
 * destructor takes NULL, and a call that fails gives NULL for what it would have made. Text is copied. It is
 * UTF-8, and numbers in it have a decimal point whatever the locale. Times are hours and rates are per hour.
 */
#ifndef UPKEEP_MODEL_H
#define UPKEEP_MODEL_H

#include "../solver/upkeep.h"

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* ---- Requests ---- */

typedef struct upk_request upk_request;

upk_request *upk_request_create(void); /* NULL without memory */
void upk_request_destroy(upk_request *request);

/* Names and values are those of the program's options, with '_' for '-' and no leading dashes:
 *
 *   "measure"    "avg:availability"; each call adds one. With none, the measures of the summary
 *   "time"       "30d, 1y", "0..1y/50" or "inf"; each call adds. With none, the mission time
 *   "rel", "abs", "method", "regenerative_state", "subset", "max_states", "max_memory", "threads"
 *   "minimize", "maximize"  a measure: the answers are then those of every setting tried, the best first
 *   "vary"       "threshold=1..6", for those two; each call adds one
 *   "samples", "seed", "confidence"
 *   "max_time"   "10" (seconds) or "2min", for each call: it then gives the best intervals so far
 *   "no_reduce"  "true" or "false"
 *   "read_files" "true" or "false": whether a model may read its tables and includes from the disk, at any
 *                path. By default upk_model_load lets it, and upk_model_parse does not
 *   "target"     "99.99%", for the report and the measure "breach"
 *   "down", "avoid"   conditions, such as "failed(pump) >= 2"
 *
 * A call that fails leaves the request as it was. Names of measures and parameters are checked when the
 * request meets a model. */
upk_status upk_request_set(upk_request *request, const char *name, const char *value);
/* Replaces a `param` with a constant such as "2", "30 d" or "1e-3/h". */
upk_status upk_request_set_parameter(upk_request *request, const char *name, const char *value);
/* Tries each of a list of values, such as "1..4". Several sweeps give every combination. */
upk_status upk_request_sweep(upk_request *request, const char *name, const char *values);
/* Stands in for the table or included file at `path` from the model's folder, whatever "read_files" says. */
upk_status upk_request_give_file(upk_request *request, const char *path, const char *bytes, size_t size);
/* It may be called on any thread, but on one at a time. `seconds_left` is negative if unknown. When it
 * returns false, the call at work ends with UPK_CANCELLED. */
void upk_request_set_progress(upk_request *request, upk_progress *progress, void *data);

/* Why the last call failed, ready to print; "" if it did not. Like the diagnostics, it lasts until the next.
 */
const char *upk_request_error(const upk_request *request);
/* The last call's errors and warnings one by one, with the place underlined: the text of the one at `index`,
 * or NULL past the last. `line` and `column` count from 1, and are 0 if unknown. Any pointer may be NULL. */
const char *upk_request_diagnostic(const upk_request *request, size_t index, bool *is_error, size_t *line,
                                   size_t *column);

/* ---- Models ---- */

typedef struct upk_model upk_model;

/* Reads a .upk file, or a chain in any format that the program takes, and checks it with the request's
 * parameters. Those are not kept: each later call brings its own. */
upk_status upk_model_load(upk_request *request, const char *path, upk_model **model);
/* The same from `size` bytes of text. `name`, which may be NULL, stands for the file's in messages. */
upk_status upk_model_parse(upk_request *request, const char *name, const char *text, size_t size,
                           upk_model **model);
void upk_model_destroy(upk_model *model);

/* These describe the model as it was loaded. The last three give the name at `index`, or NULL past the last.
 */
const char *upk_model_title(const upk_model *model);
double upk_model_mission(const upk_model *model);
const char *upk_model_parameter(const upk_model *model, size_t index, double *value); /* NaN for a list */
const char *upk_model_reward(const upk_model *model, size_t index);
/* A table or included file, by its path from the model's folder, with its bytes. Either pointer may be NULL.
 */
const char *upk_model_file(const upk_model *model, size_t index, const char **bytes, size_t *size);

/* The availability report as one HTML page. Where a limit leaves it incomplete, a warning says so. The caller
 * frees `*html`; a file is replaced only when it is whole. */
upk_status upk_model_report(upk_request *request, const upk_model *model, char **html);
upk_status upk_model_write_report(upk_request *request, const upk_model *model, const char *path);

/* ---- Answers ---- */

typedef struct upk_answers upk_answers;
typedef struct upk_answer upk_answer; /* lives as long as its upk_answers, which need no model or request */

/* There is an answer for each sweep point, measure and time, in that order, with mttf once for each point. A
 * measure of the summary that does not apply is left out, with a warning. */
upk_status upk_model_solve(upk_request *request, const upk_model *model, upk_answers **answers);
void upk_answers_destroy(upk_answers *answers);
size_t upk_answers_count(const upk_answers *answers);
const upk_answer *upk_answers_at(const upk_answers *answers, size_t index); /* NULL past the last */

const char *upk_answer_measure(const upk_answer *answer);
double upk_answer_time(const upk_answer *answer); /* NaN for mttf */
/* The swept and replaced parameters: the name at `index`, or NULL past the last. */
const char *upk_answer_parameter(const upk_answer *answer, size_t index, double *value);
double upk_answer_value(const upk_answer *answer);
double upk_answer_lower(const upk_answer *answer);
double upk_answer_upper(const upk_answer *answer);
/* 0 if the bounds are proved. For a simulated estimate, the confidence that they hold, such as 0.95. */
double upk_answer_confidence(const upk_answer *answer);
/* With the option "samples": the estimate of "mean", "p05", "p50", "p95" or "chance_met" over the uncertain
 * parameters, or NaN. `lower` and `upper`, which may be NULL, get its confidence interval. */
double upk_answer_sampled(const upk_answer *answer, const char *figure, double *lower, double *upper);
/* The parameters whose doubt matters most, with their share of it: the name at `index`, or NULL past the
 * last. */
const char *upk_answer_influence(const upk_answer *answer, size_t index, double *share);
const char *upk_answer_note(const upk_answer *answer); /* why it is infinite or wider than asked, or NULL */
bool upk_answer_at_limit(const upk_answer *answer);    /* it is wider than asked because a limit came first */
const char *upk_answer_method(const upk_answer *answer);
size_t upk_answer_states(const upk_answer *answer); /* of what was solved, after any reduction */
size_t upk_answer_transitions(const upk_answer *answer);
uint64_t upk_answer_steps(const upk_answer *answer);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
