/* What MODEL on the command line names, loaded: a .upk model or a chain from another tool. */
#ifndef CLI_ANALYSIS_SUBJECT_H
#define CLI_ANALYSIS_SUBJECT_H

#include "cli/options/options.h"
#include "solver/upkeep.h"

/* A reward structure, or a label as a 0/1 reward. */
struct imported_reward {
    char *name;
    double *values; /* [states] */
    double *upper;  /* [states] if the chain has a sink, and `values` are then lower bounds; else NULL */
    bool is_label;
};

/* Everything in it comes from malloc. The label "down" defines the built-in measures. */
struct imported_chain {
    upk_chain *chain;
    struct imported_reward *rewards; /* [reward_count], with distinct names */
    size_t reward_count;
    char **state_names; /* [states], such as "a=1, b=false"; NULL if the files give none */
    uint32_t name_count;
    double mission;
    double sink_failures; /* a bound on the rate of failures beyond the sink, or INFINITY */
};

void imported_chain_free(struct imported_chain *imported); /* its contents, however few are set */
const struct imported_reward *imported_chain_find(const struct imported_chain *imported, const char *name);

/* Read-only once loaded, so threads may share it. */
struct subject {
    const struct options *options;
    const char *title; /* the model's own, or else its file's name */
    double mission;
    struct lang_syntax *syntax;     /* NULL for an imported chain */
    struct lang_model *model;       /* at the first sweep point, or NULL for an imported chain */
    struct imported_chain imported; /* all zero for a model */
};

/* Prints the model's warnings. Free the subject even after a failure. */
enum status subject_load(const struct options *options, struct subject *subject, struct failure *failure);
void subject_free(struct subject *subject);

/* Reads a file, or standard input for "-". It stops once past `limit` bytes, which is for the caller to
 * report. Free `*bytes` even after a failure. */
enum status subject_read_file(const char *path, size_t limit, char **bytes, size_t *size,
                              struct failure *failure);

#define NO_SWEEP_POINT SIZE_MAX /* the parameters as the file and --set give them */

/* The model with --set, the values of a sweep point and then `extra` (which may be NULL). Its conditions are
 * --regenerative-state and --subset, if given and in that order. */
enum status subject_model_at(const struct subject *subject, size_t point, const struct lang_override *extra,
                             struct lang_model **model, struct failure *failure);

/* The declared rewards; for an imported chain, its reward structures and then its labels. */
size_t subject_reward_count(const struct subject *subject);
const char *subject_reward_name(const struct subject *subject, size_t index);
/* False for an imported chain with no label "down": the built-in measures then mean nothing. */
bool subject_has_down(const struct subject *subject);

#endif
