/* A machine runs a program on one state at a time: it evaluates formulas and lists successors. Each thread
 * needs its own. */
#ifndef GEN_RUN_MACHINE_H
#define GEN_RUN_MACHINE_H

#include "gen/compile/program.h"
#include "gen/sum.h"

#define LANDMARKS 20 /* the powers of 2 up to MAX_CASCADE */

/* For a machine's `cost`. */
enum {
    INSTRUCTION_COST = 3,
    RULE_COST = 3,
    POLICY_COST = 5,
    SUCCESSOR_COST = 50,
    WORD_COST = 5,
    VERTEX_COST = 15
};

#define MOST_PROVED_FAILED 64

typedef struct {
    double rate;     /* or a probability */
    float failed;    /* units; INFINITY unless the state is plain */
    uint32_t state;  /* left for the caller */
    uint32_t rule;   /* one that leads there */
    bool is_waiting; /* some policy is idle though a unit that it covers is failed */
    uint64_t key[];
} Successor;

/* Starts as {0}. Targets may repeat, and may be the state itself. */
typedef struct {
    char *bytes;
    size_t count, capacity, stride;
} SuccessorList;

static inline Successor *successor_at(const SuccessorList *list, size_t index) {
    return (Successor *)(list->bytes + index * list->stride);
}

typedef struct {
    uint64_t version;
    double value;
} Memo;

typedef struct {
    const Action *cause; /* NULL if a policy settled */
    uint32_t slot;
    double amount;
} Change;

/* A hook that runs for one of the units of a move. */
typedef struct {
    const Action *move;
    double units_left;
    uint32_t outer;
} HookCall;

/* What has been set off on the way to the branch in hand. */
typedef struct {
    uint32_t reactions, hooks;
    uint32_t call;      /* the hook that is running: its place in `calls` plus one, or 0 */
    uint64_t triggered; /* the blocks of reactions that may hold, going by the first `changes_seen` */
    size_t changes_seen;
} Cascade;

typedef struct {
    const Action *next;
    double weight;
    size_t change_count;
    Cascade cascade;
} OpenBranch;

/* Some groups of a class; none if `end` is 0. */
typedef struct {
    uint32_t first, end;
} GroupSpan;

typedef struct {
    const Program *program;
    bool until_down;
    Fault fault; /* the first; it stays until cleared */
    /* Of the work done, in predicted nanoseconds. What a state adds does not depend on the states before it.
     */
    uint64_t cost;

    uint64_t *key; /* [words], always that of the frame */
    double *frame; /* [cell_count] */

    /* Every content of the frame has its own version. A shared formula has two memos, so that its value in
     * the loaded state outlives the trial of a transition. */
    uint64_t version, loaded_version, clock;
    Memo *memos; /* [2 shared_count] */

    void *tape_scratch; /* [tape_room] bytes */
    double *tape_memos; /* [machine_tape_memo_size] */

    uint64_t *graph_version; /* [graph_count], when its parts were found */
    uint32_t *part;          /* [vertex_count] */
    double *part_weight;     /* [vertex_count] */

    double *multiplicity;      /* [group_count + 1]: how many groups each speaks for in the loaded state */
    GroupSpan *changed_groups; /* [class_count] */

    /* The transition being tried. */
    const uint64_t *loaded_key;
    uint32_t rule;
    SuccessorList *out;
    Change *changes;
    OpenBranch *branches;
    HookCall *calls; /* [cascade.hooks]; one that has ended stays, for the branches still open within it */
    size_t change_count, branch_count, change_room, branch_room, call_room;
    Cascade cascade;
    uint64_t *landmarks; /* [LANDMARKS x words] */
    bool has_left_range; /* some variable has been out of its range */
    bool is_tallying;
    CarefulSum into_kind[KIND_MASK + 1]; /* rates to the states that are not plain */
    uint32_t rule_into_kind[KIND_MASK + 1];
} Machine;

/* ---- machine.c ---- */

Machine *machine_create(const Program *compiled, bool until_down);
void machine_destroy(Machine *m);

/* `key` is a plain state or the crash state. */
void machine_load(Machine *m, const uint64_t *key);
void machine_run(Machine *m, uint32_t code);
void machine_fail(Machine *m, Fault found);
/* Clears the fault, unless it is a lack of memory: then it returns false. */
bool machine_clear_fault(Machine *m);

static inline double machine_take_cost(Machine *m) {
    double cost = (double)m->cost;
    m->cost = 0;
    return cost;
}

/* Counts one use of the program's proof, in a state with so many failed units. */
static inline void machine_count_proof(Machine *m, double failed) {
    if (failed < MOST_PROVED_FAILED)
        m->cost += (uint64_t)(m->program->proof_cost * failed * failed);
}

static inline double machine_value(Machine *m, Formula f) {
    if (f.code != 0)
        machine_run(m, f.code);
    return m->frame[f.cell];
}

/* Whether the loaded state ends a history, as the model's `avoid` says. */
static inline bool machine_is_avoided(Machine *m) {
    return machine_value(m, m->program->avoid) != 0 && machine_value(m, m->program->up) != 0;
}

static inline void machine_shift(Machine *m, uint32_t index, double amount) {
    const Slot *field = &m->program->slots[index];
    const CounterTerm *terms = m->program->terms;
    double *frame = m->frame;
    frame[index] += amount;
    for (uint32_t i = field->first_term; i < field->end_term; i++)
        frame[terms[i].counter] += terms[i].coefficient * amount;
    m->key[field->word] += (uint64_t)(int64_t)amount << field->shift;
}

/* ---- tapes.c ---- */

size_t machine_tape_memo_size(const Program *compiled);
double machine_tape(Machine *m, const Instruction *step);

/* ---- graph.c ---- */

double machine_largest(Machine *m, size_t graph);
bool machine_connected(Machine *m, const LangExpr *call, double from, double to);

/* ---- orbits.c ---- */

/* Of like groups in one state, the first gets the multiplicity of all and the rest get 0. Tallies need each
 * group on its own. */
void machine_count_groups(Machine *m);
/* Turns a copy of the machine's key into the one that stands for its orbit, as the loaded key does. */
void machine_sort_groups(Machine *m, uint64_t *key);
/* The same for any key. Returns the number of states in the orbit. */
double orbit_represent(const Program *compiled, uint64_t *key);

/* ---- cascade.c: false or NULL is for a fault, unless it says otherwise ---- */

/* For the actions up to the next jump into or out of a hook, or into a reaction. */
bool cascade_make_room(Machine *m);
/* These two return the first action to run. */
const Action *cascade_call_hook(Machine *m, const Action *move, double units_left);
const Action *cascade_react(Machine *m, const Reaction *reaction);
/* The first whose condition holds, or NULL. */
const Reaction *cascade_find_reaction(Machine *m);

/* ---- successors.c: each call appends to `out`, and returns false after a fault ---- */

bool machine_start(Machine *m, SuccessorList *out);
bool machine_expand(Machine *m, const uint64_t *key, SuccessorList *out);
bool machine_jump(Machine *m, const uint64_t *key, size_t schedule, SuccessorList *out);
/* The jumps of all schedules. Of several, one that breaks a rule is passed over: whether the calendar ever
 * brings it to this state is for timing_check to say. */
bool machine_jump_all(Machine *m, const uint64_t *key, SuccessorList *out);
/* As machine_expand, and leaves the state loaded with its tallies filled in. */
bool machine_tally(Machine *m, const uint64_t *key, SuccessorList *out);

#endif
