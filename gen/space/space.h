/* The inside of a space, and what its modules do for each other. */
#ifndef GEN_SPACE_SPACE_H
#define GEN_SPACE_SPACE_H

#include "base/text.h"
#include "gen/bound/bound.h"
#include "gen/space/cache.h"
#include "gen/space/table.h"

#define GEN_TRY(call)                                                                                        \
    do {                                                                                                     \
        upk_status tried_status = (call);                                                                    \
        if (tried_status != UPK_OK)                                                                          \
            return tried_status;                                                                             \
    } while (0)

/* Of a chain, with a few rewards. */
#define BYTES_PER_STATE 44
#define BYTES_PER_TRANSITION 12

#define STATE_COST 200 /* for the budget, besides what its machine counts */

#define WORKER_STATES 2048

/* One thread's tools, and its share of the states in hand. */
typedef struct {
    _Alignas(64) Machine *machine;
    SuccessorList successors;
    size_t *ends;  /* [WORKER_STATES], where each state's successors end */
    double *costs; /* [WORKER_STATES], of the work on each */
    size_t first, end;
    size_t state; /* the one being worked on, or at fault */
} Worker;

typedef struct Flux Flux;

typedef struct {
    double *lower, *upper;
    bool has_charges;
} RewardVectors;

struct GenSpace {
    const LangModel *model;
    LangModel *scaled;  /* `model` if the space owns it, or NULL */
    GenOptions options; /* with every default filled in */
    Failure *failure;   /* of the call under way */
    Program *program;
    Symmetry *own_symmetry; /* or NULL; the program has it only if it is used */
    Worker *workers;        /* [options.threads]; all but the first get their machine when first needed */

    uint64_t *spare_key; /* [words] */
    StateTable own_table;
    const StateTable *table; /* that, or a perturbed space's base's */
    upk_chain *chain;
    uint32_t sink;          /* or UPK_NO_STATE */
    RewardVectors *rewards; /* [GEN_DECLARED + reward_count] */

    /* Automatic truncation: a transition to a state that is not in the table goes to the sink. */
    GenExtent extent;
    Flux *flux;
    SuccessorCache cache; /* empty but while the space grows */
    SuccessorList starts; /* each once; empty until they are first listed */
    size_t round_states;  /* the most that this round of growth can afford; 0: any number */
    bool has_left_out;
    BoundEntry left_out; /* what is known of such states */
    BoundReturn return_bound;
    double *excursions; /* the arrays of gen_get_excursions in one, once asked for */
};

/* Rows of transitions as upk_chain_adopt takes them. Starts as {0}. */
typedef struct {
    size_t *start; /* [count + 1] */
    uint32_t *target;
    double *rate;
    size_t count, length, start_room, target_room, rate_room;
} RowBuilder;

/* ---- space.c ---- */

upk_status space_create(const LangModel *model, const GenOptions *options, Failure *failure,
                        GenSpace **space);
/* Counts like groups from now on. The symmetry must outlive the space. */
upk_status space_use_symmetry(GenSpace *space, const Symmetry *symmetry);
/* All but its flux. */
void space_destroy(GenSpace *space);
void space_drop_chain(GenSpace *space);
upk_status space_report(GenSpace *space, const char *task, size_t done, size_t total);
/* Books work to the budget. The sum of the costs must not depend on the threads. */
static inline upk_status space_spend(GenSpace *space, double cost) {
    return budget_charge(space->options.budget, cost, space->failure);
}

/* Finds or adds a state. */
upk_status space_add(GenSpace *space, const uint64_t *key, uint32_t *state);
upk_status space_add_kind(GenSpace *space, GenStateKind kind, uint32_t *state);
/* Both leave the initial states in the first worker's successors. */
upk_status space_list_starts(GenSpace *space);
upk_status space_add_starts(GenSpace *space);

/* ---- workers.c ---- */

/* Works on `worker->state`; false after a fault in its machine. */
typedef bool WorkerJob(const GenSpace *space, Worker *worker, void *data);

upk_status workers_create(GenSpace *space);
void workers_destroy(GenSpace *space);
/* Runs the job on some states from `first` on, and then looks up the successors that it listed. The first
 * `*used` workers tell which states those were; nothing else depends on the number of threads. */
upk_status workers_run(GenSpace *space, size_t first, WorkerJob *job, void *data, size_t *used);
upk_status workers_run_all(GenSpace *space, WorkerJob *job, void *data);

/* ---- explore.c ---- */

/* Explores from nothing. UPK_LIMIT if there are more than `most_states`. */
upk_status explore_all(GenSpace *space, size_t most_states);
/* Makes the chain on the states that the table has. */
upk_status explore_fixed(GenSpace *space);

/* ---- assemble.c ---- */

/* Starts a row of up to `length` transitions. False without memory. */
bool builder_begin_row(RowBuilder *rows, size_t length);
void builder_discard(RowBuilder *rows);

static inline void builder_add(RowBuilder *rows, uint32_t target, double rate) {
    rows->target[rows->length] = target;
    rows->rate[rows->length++] = rate;
}

static inline void builder_end_row(RowBuilder *rows) {
    rows->start[++rows->count] = rows->length;
}

/* Notes that a successor is not in the table, so that it goes to the sink. */
upk_status assemble_leave_out(GenSpace *space, const Successor *missing);
/* Makes the chain of the rows, which it takes over, with its start, schedules, sink and return time. */
upk_status assemble_chain(GenSpace *space, RowBuilder *rows);

/* ---- timing.c ---- */

/* `schedule` breaks a rule in `state`. UPK_OK if the calendar never brings any schedule to such a state. */
upk_status timing_check(GenSpace *space, size_t state, size_t schedule);

/* ---- describe.c ---- */

void describe_state(const Program *compiled, const uint64_t *key, Text *text);
void describe_rule(const Program *compiled, size_t index, Text *text);

/* ---- errors.c: each writes the error and returns its status ---- */

upk_status error_at(Failure *failure, LangLocation where, const char *message, const char *hint);
/* Takes the fault from the machine. `state` is UPK_NO_STATE for one in the initial actions. */
upk_status error_in_state(GenSpace *space, Machine *m, size_t state);

#endif
