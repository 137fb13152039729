/* What to ask of a model, and how to solve it. The command line and the library's callers both fill one in.
 */
#ifndef STUDY_QUESTION_REQUEST_REQUEST_H
#define STUDY_QUESTION_REQUEST_REQUEST_H

#include "base/listener.h"
#include "base/system/files.h"
#include "study/question/request/values.h"

#define MOST_SIL 4
#define MAX_RESULTS 1000000 /* sweep points x measures x times */
#define LEAST_SAMPLES 2
#define MOST_SAMPLES 1000000
#define METHOD_SIMULATE "simulate"
#define NO_SWEEP_POINT SIZE_MAX /* the parameters as the file and the request's `sets` give them */

typedef struct Ranks Ranks;

/* How to solve. */
typedef struct {
    double relative, absolute; /* 0 is off */
    double truncated_relative; /* replaces a smaller `relative` under automatic truncation */
    size_t truncated_states;   /* the most that automatic truncation grows to; 0: no limit of its own */
    const char *method;        /* NULL for auto */
    bool simulates;            /* the method is "simulate" */
    double simulated_relative; /* replaces `relative` for an estimate */
    double confidence;         /* of an estimate's interval */
    uint64_t seed;
    bool reduce;         /* symmetry, lumping and automatic truncation are allowed */
    int threads;         /* at least 1 */
    size_t max_states;   /* 0: no limit */
    size_t max_memory;   /* bytes */
    double max_time;     /* seconds; 0: no limit */
    double deadline;     /* when `max_time` ends, by budget_clock; or 0 */
    bool is_budgeted;    /* no tolerance or limit was given, so counted work ends it, and that is no fault */
    bool reduces_always; /* even where the model is too small for that to pay; for tests */
    Ranks *ranks;        /* the processes that share batches, or NULL */
    Listener listener;
} Settings;

typedef enum {
    OPTION_MEASURE,
    OPTION_TIME,
    OPTION_TARGET,
    OPTION_DOWN,
    OPTION_AVOID,
    OPTION_RELATIVE,
    OPTION_ABSOLUTE,
    OPTION_METHOD,
    OPTION_SEED,
    OPTION_CONFIDENCE,
    OPTION_SAMPLES,
    OPTION_REGENERATIVE_STATE,
    OPTION_SUBSET,
    OPTION_NO_REDUCE,
    OPTION_MAX_STATES,
    OPTION_MAX_MEMORY,
    OPTION_MAX_TIME,
    OPTION_THREADS,
    OPTION_READ_FILES,
    OPTION_MINIMIZE,
    OPTION_MAXIMIZE,
    OPTION_VARY,
    OPTION_SET, /* these two name a parameter as well, and have functions of their own */
    OPTION_SWEEP,
    OPTION_COUNT
} Option;

typedef struct {
    char *name;
    ValueList list;
    bool is_range; /* the list has only its ends, and the best value between them is sought */
} SweepAxis;

/* Whether a model may read the tables and includes that it names from the disk. */
typedef enum { READS_IF_FROM_FILE, READS_NEVER, READS_ALWAYS } FileReading;

/* It owns all its text. */
typedef struct {
    const char *names[OPTION_COUNT]; /* of the options, as the caller's users spell them; for messages */
    Settings settings;               /* as given, with 0 for a default: see request_settings */
    bool is_at_a_glance;             /* three digits will do, where no tolerance is given */

    char **measures; /* [measure_count], as typed; none asks for the summary */
    size_t measure_count;
    ValueList times;    /* empty: the mission time */
    LangOverride *sets; /* [set_count] */
    size_t set_count;
    SweepAxis *axes; /* [axis_count] */
    size_t axis_count;
    size_t point_count; /* of the sweep; 1 without one */
    bool is_zipped;     /* each point has the next value of every axis, and not the next combination */
    char *objective;    /* the measure whose best value is sought, or NULL */
    bool maximizes;

    FileReading file_reading;
    Files files; /* that take the place of those on the disk, by their tidy paths from the model's folder */

    char *down, *avoid, *regenerative_state, *subset; /* conditions, or NULL */
    size_t samples;                                   /* of the uncertain params; 0 for none */
    bool wants_importance;                            /* of the command line, or in a report */
    bool has_target;
    LangQuantity target; /* an availability in (0, 1), with its complement */
    int sil; /* 0, or the safety integrity level that the target is; `target` has its limit on PFDavg */
    bool sil_is_for_pfh;
} Request;

/* Its options are named as the library's callers know them. */
Request request_make(Listener listener);
void request_free(Request *request);

/* Each leaves the request as it was if it fails. */
upk_status request_set(Request *request, Option option, const char *value, Failure *failure);
upk_status request_set_parameter(Request *request, const char *name, const char *value, Failure *failure);
upk_status request_sweep(Request *request, const char *name, const char *values, Failure *failure);

Settings request_settings(const Request *request); /* with the defaults filled in; `max_time` starts now */

bool request_sweeps(const Request *request, const char *parameter);
/* The value of a swept parameter at a point. The last axis varies fastest. */
const ListValue *request_swept(const Request *request, size_t point, size_t axis);

#endif
