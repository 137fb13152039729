/* A study: a request put to a source. It is read-only once open, so threads may share it. */
#ifndef STUDY_QUESTION_INQUIRY_H
#define STUDY_QUESTION_INQUIRY_H

#include "base/number.h"
#include "base/text.h"
#include "study/question/source.h"

#include <pthread.h>

typedef struct {
    const Source *source;
    const Request *request;
    Settings settings; /* the request's, with the defaults filled in */
    const char *title; /* the model's own, or else its file's name */
    double mission;
    double *times;    /* [request->times.count] */
    LangModel *model; /* at the first sweep point, or NULL for an imported chain */
    /* The request's conditions on an imported chain. `values` is NULL for one that is not given. */
    ImportedReward down, avoided;
    /* NULL, or what turns each checked model into the one to study. It can only run out of memory. */
    upk_status (*derive)(LangModel **model);
    bool asks_only_measures;  /* and nothing of single components, so a tree's shortcuts may be taken */
    const LangSample *sample; /* NULL, or the draw of the uncertain params that is studied */
    bool is_for_report;
    Phrase ran_out;   /* the reason for ending work at the budget or the deadline */
    pthread_t caller; /* the only thread that may tell messages, or touch the next */
    bool *has_warned; /* of a long run */
} Study;

/* Borrows both. Tells the listener of the model's errors and warnings. Close it even after a failure. */
upk_status study_open(const Source *source, const Request *request, Study *study, Failure *failure);
void study_close(Study *study);

/* The model with the request's parameters, the values of a sweep point and then `extra` (which may be NULL).
 * Its conditions are those for r and for E, if given and in that order. */
upk_status study_model_at(const Study *study, size_t point, const LangOverride *extra, LangModel **model,
                          Failure *failure);
/* Checks the model at every other point of the sweep. */
upk_status study_check_sweep(const Study *study, Failure *failure);

/* The declared rewards; for an imported chain, its reward structures and then its labels. */
size_t study_reward_count(const Study *study);
const char *study_reward_name(const Study *study, size_t index);
/* The down states of an imported chain: by the request's condition, or else by its label "down"; or NULL. */
const ImportedReward *study_imported_down(const Study *study);
/* False for an imported chain with neither: the built-in measures then mean nothing. */
bool study_has_down(const Study *study);

/* How the caller's users spell an option. */
static inline const char *study_option(const Study *study, Option option) {
    return study->request->names[option];
}

/* UPK_LIMIT, with `what` and the options that would mend it. */
upk_status study_fail_at_limit(const Study *study, const char *what, Failure *failure);

/* ---- Parameters ---- */

const LangParam *study_parameter(const Study *study, const char *name); /* or NULL */
/* Whether the request gives it one value for the whole sweep. */
bool study_sets(const Study *study, const LangParam *parameter);

typedef struct {
    const char *name;
    double value;
} StudyValue;

/* The swept parameters at a point, and then those that are set. Start with `*next` at 0; false past the last.
 */
bool study_next_value(const Study *study, size_t point, size_t *next, StudyValue *value);

Number study_swept_text(const Study *study, size_t point, size_t axis); /* with its unit */
Phrase study_describe_point(const Study *study, size_t point); /* "threshold = 2, lambda = 0.001/h" */
/* Of a number with no unit, given to a parameter that the model declares in another unit than hours. */
void study_warn_of_bare_values(const Study *study);
/* Adds to a failure the point at which it came, if there is a sweep. Returns `status`. */
upk_status study_blame_point(const Study *study, size_t point, upk_status status, Failure *failure);

#endif
