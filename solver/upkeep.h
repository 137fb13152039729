/* libupkeep: expected rewards of continuous-time Markov chains, each with an interval that holds.
 *
 * Make a context, a chain and a query; call upk_solve; read the results. Every type is opaque and every
 * destructor takes NULL. The library prints nothing, and works after fork. A context serves one thread at a
 * time; a finished chain may be shared by many. */
#ifndef UPKEEP_H
#define UPKEEP_H

#include "../base/status.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

#define UPK_VERSION "0.1.0"
#define UPK_NO_STATE UINT32_MAX

/* ---- Context: resources, progress, and the reason for the last failure ---- */

typedef struct upk_context upk_context;

/* Called when long work starts and every few milliseconds after. `fraction` is in [0, 1] and `seconds_left`
 * is a rough prediction. Return false to cancel. */
typedef bool upk_progress(void *data, const char *task, double fraction, double seconds_left);

upk_context *upk_context_create(void); /* NULL without memory */
void upk_context_destroy(upk_context *context);
void upk_context_set_threads(upk_context *context, int threads);     /* 0, the default: every core */
void upk_context_set_max_memory(upk_context *context, size_t bytes); /* of working space; 0: no limit */
void upk_context_set_progress(upk_context *context, upk_progress *progress, void *data);
const char *upk_error_message(const upk_context *context);
uint32_t upk_error_state(const upk_context *context); /* a state that shows the fault, or UPK_NO_STATE */

/* ---- Chains ---- */

typedef struct upk_chain upk_chain;

/* Copies `transitions` triples, in any order. Repeated pairs add up; self-loops and zero rates are dropped.
 * `initial` holds a probability for each state; NULL starts in state 0. */
upk_status upk_chain_create(upk_context *context, uint32_t states, size_t transitions, const uint32_t *source,
                            const uint32_t *target, const double *rate, const double *initial,
                            upk_chain **chain);

/* The same without a copy. The transitions out of state i are entries row_start[i] to row_start[i + 1] - 1.
 * The four arrays come from malloc and belong to the library from this call on, even if it fails. */
upk_status upk_chain_adopt(upk_context *context, uint32_t states, size_t *row_start, uint32_t *target,
                           double *rate, double *initial, upk_chain **chain);
void upk_chain_destroy(upk_chain *chain);

uint32_t upk_chain_states(const upk_chain *chain);
size_t upk_chain_transitions(const upk_chain *chain);
double upk_chain_initial(const upk_chain *chain, uint32_t state);
/* Points at the transitions out of `state` and returns their number. */
size_t upk_chain_row(const upk_chain *chain, uint32_t state, const uint32_t **target, const double **rate);

/* Declares that the absorbing state `sink` stands for the unexplored rest of a larger chain, which the
 * results then bound. */
upk_status upk_chain_set_sink(upk_context *context, upk_chain *chain, uint32_t sink);
uint32_t upk_chain_sink(const upk_chain *chain); /* or UPK_NO_STATE */

/* Promises that from wherever it enters the sink, the larger chain reaches `home` in at most `mean_time` on
 * average. That tightens long horizons, and bounds the limit and mean times. */
upk_status upk_chain_set_return(upk_context *context, upk_chain *chain, uint32_t home, double mean_time);
uint32_t upk_chain_return(const upk_chain *chain, double *mean_time); /* the home, or UPK_NO_STATE */

/* At period, 2 x period, ... the chain jumps by the given triples; a state that is no source stays. Jumps due
 * together run in the order added, and a point measure at that instant is the value just before. The
 * limit is then the mean over a cycle of the schedules. */
upk_status upk_chain_add_schedule(upk_context *context, upk_chain *chain, double period, size_t jumps,
                                  const uint32_t *source, const uint32_t *target, const double *probability);

/* ---- Queries ---- */

typedef struct upk_query upk_query;

typedef enum {
    UPK_POINT = 0,    /* the expected reward rate at t (ETRR) */
    UPK_AVERAGE = 1,  /* its mean over [0, t] (EARR) */
    UPK_TOTAL = 2,    /* t times that mean */
    UPK_MEAN_TIME = 3 /* the mean time until a state whose reward is above 0; the same for every t */
} upk_kind;

upk_query *upk_query_create(void); /* NULL without memory */
void upk_query_destroy(upk_query *query);

/* Measures are numbered from 0 as added. `reward` has a finite entry of any sign for each state, and is
 * borrowed until the last use of the query. */
upk_status upk_query_add_measure(upk_query *query, upk_kind kind, const double *reward);
/* For a chain with a sink: `upper_reward` (borrowed too) bounds each state's reward from above, and the
 * measure's own reward bounds it from below. Their entries for the sink must bound every state that the
 * larger chain can reach from there: the explored ones too, since it may come back to them. */
upk_status upk_query_set_upper_reward(upk_query *query, size_t measure, const double *upper_reward);
/* Copies the times, in any order. INFINITY asks for the limit. */
upk_status upk_query_set_times(upk_query *query, size_t count, const double *times);
/* An error is allowed if it meets either tolerance; 0 turns one off. The default is 1e-6, relative. */
upk_status upk_query_set_tolerance(upk_query *query, double relative, double absolute);
upk_status upk_query_set_method(upk_query *query, const char *name); /* "auto" or a upk_method_name */
/* Override the automatic r and E. `member` has an entry for each state and is borrowed. */
void upk_query_set_regenerative_state(upk_query *query, uint32_t state);
void upk_query_set_subset(upk_query *query, const bool *member);
/* Unless forbidden, "auto" merges equivalent states where that pays and r and E are not overridden. */
void upk_query_set_lumping(upk_query *query, bool allowed);

const char *upk_method_name(size_t index); /* NULL past the last */
const char *upk_method_summary(size_t index);

/* ---- Results ---- */

typedef struct upk_results upk_results;
typedef struct upk_result upk_result; /* of one measure at one time; lives as long as its upk_results */

upk_status upk_solve(upk_context *context, const upk_chain *chain, const upk_query *query,
                     upk_results **results);
void upk_results_destroy(upk_results *results);
const upk_result *upk_results_at(const upk_results *results, size_t measure, size_t time);

double upk_result_value(const upk_result *result);
double upk_result_lower(const upk_result *result);
double upk_result_upper(const upk_result *result);
double upk_result_sink_width(const upk_result *result); /* the part of upper - lower that the sink causes */
const char *upk_result_note(const upk_result *result);  /* why it is infinite or wider than asked, or NULL */
const char *upk_result_method(const upk_result *result);
uint32_t upk_result_states(const upk_result *result); /* of the chain solved, after any lumping */
size_t upk_result_transitions(const upk_result *result);
uint64_t upk_result_steps(const upk_result *result);
/* The method's own truncation figures: returns the name of the one at `index`, or NULL past the last. */
const char *upk_result_figure(const upk_result *result, size_t index, double *value);

/* ---- What upk_solve would do ---- */

typedef struct upk_plan upk_plan;

upk_status upk_explain(upk_context *context, const upk_chain *chain, const upk_query *query, upk_plan **plan);
void upk_plan_destroy(upk_plan *plan);
uint32_t upk_plan_regenerative_state(const upk_plan *plan); /* UPK_NO_STATE if there is none */
bool upk_plan_in_subset(const upk_plan *plan, uint32_t state);
const char *upk_plan_choice(const upk_plan *plan); /* the method that "auto" tries first */
/* Facts about the chain, such as "closed classes" or "R_E": the name at `index`, or NULL past the last. */
const char *upk_plan_figure(const upk_plan *plan, size_t index, double *value);
/* Conditions C1 to C10 and class C'2: the statement at `index`, or NULL past the last. `witness` is a state
 * that breaks it, or UPK_NO_STATE. */
const char *upk_plan_condition(const upk_plan *plan, size_t index, bool *holds, uint32_t *witness);
/* NULL and a predicted time on one core if upk_method_name(index) applies; otherwise why it does not. */
const char *upk_plan_method(const upk_plan *plan, size_t index, double *seconds);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
