/* Another tool's chain, with its rewards and the names of its states. */
#ifndef EXCHANGE_IMPORTED_H
#define EXCHANGE_IMPORTED_H

#include "base/failure.h"
#include "base/listener.h"
#include "base/text.h"
#include "solver/solver.h"

/* A reward structure, or a label as a 0/1 reward. */
typedef struct {
    char *name;
    double *values; /* [states] */
    double *upper;  /* [states] if the chain has a sink, and `values` are then lower bounds; else NULL */
    bool is_label;
} ImportedReward;

/* A variable of the model that the chain was made from. */
typedef struct {
    char *name;      /* NULL if the files never give it */
    int32_t *values; /* [states] */
    bool is_condition;
    bool is_unreadable; /* some value is not a whole number of at most 9 digits, or a truth like the others */
} ImportedVariable;

/* Everything in it comes from malloc. The label "down" defines the built-in measures. */
typedef struct {
    upk_chain *chain;
    ImportedReward *rewards; /* [reward_count], with distinct names */
    size_t reward_count;
    ImportedVariable *variables; /* [variable_count] */
    size_t variable_count;
    char **state_names; /* [name_count], each NULL where the variables name the state */
    uint32_t name_count;
    double mission;
    double sink_failures; /* a bound on the rate of failures beyond the sink, or INFINITY */
} ImportedChain;

void imported_reward_free(ImportedReward *reward);
void imported_chain_free(ImportedChain *imported); /* its contents, however few are set */
const ImportedReward *imported_chain_find(const ImportedChain *imported, const char *name);
/* Adds words such as "a=1, b=false", or "state 7". */
void imported_chain_describe(const ImportedChain *imported, uint32_t state, Text *text);

typedef struct {
    size_t max_states, max_memory;                 /* 0: no limit */
    const char *max_states_name, *max_memory_name; /* of the options that set them, for messages */
    Listener listener;
} ImportOptions;

#endif
