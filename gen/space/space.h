/* The inside of a space, and what its modules do for each other. */
#ifndef GEN_SPACE_SPACE_H
#define GEN_SPACE_SPACE_H

#include "gen/bound/bound.h"
#include "gen/space/table.h"
#include "gen/truncate/recall.h"

#define GEN_TRY(call)                                                                                        \
    do {                                                                                                     \
        gen_status tried_status = (call);                                                                    \
        if (tried_status != GEN_OK)                                                                          \
            return tried_status;                                                                             \
    } while (0)

/* Of a chain, with a few rewards. */
#define BYTES_PER_STATE 44
#define BYTES_PER_TRANSITION 12

#define LANE_STATES 2048

/* One thread's tools, and its share of the states in hand. */
typedef struct {
    _Alignas(64) machine *machine;
    successor_list successors;
    size_t *ends; /* [LANE_STATES], where each state's successors end */
    size_t first, end;
    size_t state; /* the one being worked on, or at fault */
} lane;

typedef struct flux flux;

typedef struct {
    struct lang_model model;
    struct lang_pool *pools;
    struct lang_mode *modes;
    struct scaled_node *nodes;
    size_t node_count;
} scaled_model;

typedef struct {
    double *lower, *upper;
} reward_vectors;

struct gen_space {
    const struct lang_model *model;
    scaled_model *scaled; /* owns `model`, or is NULL */
    gen_options options;  /* with every default filled in */
    gen_error *error;     /* of the call under way */
    program *program;
    lane *lanes; /* [options.threads]; all but the first get their machine when first needed */

    state_table own_table;
    const state_table *table; /* that, or a perturbed space's base's */
    upk_chain *chain;
    uint32_t sink;           /* or UPK_NO_STATE */
    reward_vectors *rewards; /* [GEN_DECLARED + reward_count] */

    /* Automatic truncation: a transition to a state that is not in the table goes to the sink. */
    gen_extent extent;
    flux *flux;
    successor_recall recall; /* empty but while the space grows */
    bool has_left_out;
    bound_entry left_out; /* what is known of such states */
    bound_return way_back;
};

/* Rows of transitions as upk_chain_adopt takes them. Starts as {0}. */
typedef struct {
    size_t *start; /* [count + 1] */
    uint32_t *target;
    double *rate;
    size_t count, length, start_room, target_room, rate_room;
} row_builder;

/* Text written piece by piece into a buffer, which is cut short as snprintf would. */
typedef struct {
    char *start;
    size_t size;
    size_t length; /* of the whole text, whether or not it fits */
} text_buffer;

/* ---- space.c ---- */

gen_status space_create(const struct lang_model *model, const gen_options *options, gen_error *error,
                        gen_space **space);
/* Hands the space to the caller if `status` is GEN_OK, and destroys it otherwise. */
gen_status space_deliver(gen_status status, gen_space *made, gen_space **space);
void space_drop_chain(gen_space *space);
gen_status space_report(gen_space *space, const char *task, size_t done, size_t total);

/* Finds or adds a state. */
gen_status space_add(gen_space *space, const uint64_t *key, uint32_t *state);
gen_status space_add_kind(gen_space *space, gen_state_kind kind, uint32_t *state);
/* Both leave the initial states in the first lane's successors. */
gen_status space_list_starts(gen_space *space);
gen_status space_add_starts(gen_space *space);

/* ---- lanes.c ---- */

/* Works on `worker->state`; false after a fault in its machine. */
typedef bool lane_job(const gen_space *space, lane *worker, void *data);

gen_status lanes_create(gen_space *space);
void lanes_destroy(gen_space *space);
/* Runs the job on some states from `first` on, and then looks up the successors that it listed. The first
 * `*used` lanes tell which states those were; nothing else depends on the number of threads. */
gen_status lanes_run(gen_space *space, size_t first, lane_job *job, void *data, size_t *used);
gen_status lanes_run_all(gen_space *space, lane_job *job, void *data);

/* ---- explore.c ---- */

/* Explores from nothing. GEN_LIMIT if there are more than `most_states`. */
gen_status explore_all(gen_space *space, size_t most_states);
/* Makes the chain on the states that the table has. */
gen_status explore_fixed(gen_space *space);

/* ---- assemble.c ---- */

/* Starts a row of up to `length` transitions. False without memory. */
bool builder_begin_row(row_builder *rows, size_t length);
void builder_discard(row_builder *rows);

static inline void builder_add(row_builder *rows, uint32_t target, double rate) {
    rows->target[rows->length] = target;
    rows->rate[rows->length++] = rate;
}

static inline void builder_end_row(row_builder *rows) {
    rows->start[++rows->count] = rows->length;
}

/* Notes that a successor is not in the table, so that it goes to the sink. */
gen_status assemble_leave_out(gen_space *space, const successor *missing);
/* Makes the chain of the rows, which it takes over, with its start, schedules, sink and return time. */
gen_status assemble_chain(gen_space *space, row_builder *rows);

/* ---- timing.c ---- */

/* `schedule` breaks a rule in `state`. GEN_OK if the calendar never brings any schedule to such a state. */
gen_status timing_check(gen_space *space, size_t state, size_t schedule);

/* ---- scaled.c ---- */

/* The model with the factors worked into its clauses; it borrows the original. NULL without memory. */
scaled_model *scaled_create(const struct lang_model *model, const gen_scale *scales);
void scaled_destroy(scaled_model *scaled);

/* ---- describe.c ---- */

__attribute__((format(printf, 2, 3))) void describe_add(text_buffer *text, const char *format, ...);
void describe_state(const program *compiled, const uint64_t *key, text_buffer *text);
void describe_rule(const program *compiled, size_t index, text_buffer *text);

/* ---- errors.c: each writes the error and returns its status ---- */

gen_status error_no_memory(gen_error *error);
gen_status error_limit(gen_error *error, const char *phrase);
gen_status error_at(gen_error *error, struct lang_location where, const char *message, const char *hint);
/* Takes the fault from the machine. `state` is UPK_NO_STATE for one in the initial actions. */
gen_status error_in_state(gen_space *space, machine *m, size_t state);

#endif
