/* The core that every model is lowered to: slots, formulas, and guarded rules with branching actions.
 *
 * A state is a key of packed slots. Unpacked, it is a frame of cells: first the slots, then constants,
 * counters, tallies and the temporaries of formulas. A counter, such as failed(), is a linear function of
 * the slots that is kept up to date as they change, so reading it costs nothing. */
#ifndef GEN_COMPILE_PROGRAM_H
#define GEN_COMPILE_PROGRAM_H

#include "gen/gen.h"
#include "gen/symmetry/symmetry.h"

/* Holds a GenStateKind in the lowest bits of the key. Only plain and crash states are ever unpacked. */
#define KIND_SLOT 0
#define KIND_MASK 3

#define MAX_OUTCOMES ((size_t)1 << 20) /* of one rule in one state */

typedef struct {
    uint64_t mask; /* before the shift */
    uint32_t word, shift;
    int32_t low, high;             /* the key holds the value less `low` */
    uint32_t first_term, end_term; /* in the program's terms */
} Slot;

/* The counter has the term coefficient x slot. */
typedef struct {
    uint32_t slot, counter;
    double coefficient;
} CounterTerm;

/* An instruction's op is one of these, or an arithmetic lang_op that sets out = a op b. LANG_AND and LANG_OR
 * go to b if a decides them. LANG_SELECT is followed by b moves, and runs the one that a names. */
enum {
    OP_RETURN = 48,
    OP_MOVE,   /* out = a, then go to b */
    OP_UNLESS, /* go to b unless a */
    OP_SHARED, /* out = shared formula a, worked out once for each state */
    /* out = what the source's tape gives. Its inputs are the shared formulas from a on, and go to the cells
     * from b on. The formula after them is the same expression in doubles. */
    OP_TAPE
};

typedef struct {
    uint32_t op, out, a, b;
    const LangExpr *source; /* of the ops that read a graph or can fail */
} Instruction;

/* Run the instructions from `code`, unless that is 0, and find the value in `cell`. */
typedef struct {
    uint32_t code, cell;
} Formula;

typedef enum {
    ACT_END,    /* of a rule or a reaction */
    ACT_RETURN, /* from a hook */
    ACT_CRASH,  /* counted in `tally`, unless that is 0 */
    ACT_STAY_CRASHED,
    ACT_TOO_MANY, /* initial states to list */
    ACT_JUMP,
    ACT_BRANCH,    /* jump unless `value` */
    ACT_DRAW,      /* go on with probability `value`, and jump with probability `other` */
    ACT_COVER,     /* go on with probability `value`, and with `other` jump, or crash if `jump` is 0 */
    ACT_READ,      /* work out `value` and `other` now, for use after the state has changed */
    ACT_CHECK_SUM, /* `value` must be 1 */
    ACT_SET,       /* slot = value */
    ACT_SHIFT,     /* slot += most */
    ACT_RENEW,     /* clear all of `ages` */
    ACT_ADVANCE,   /* move one unit from `slot` to the next */
    ACT_FAIL,      /* add up to `most` of the `working` units to `slot`; a hook may end that by `value` */
    ACT_REPAIR     /* take up to `most` units from the `stages` slots that start at `slot`, last first */
} ActionKind;

/* Actions that no rule starts with. */
typedef struct {
    uint32_t first_action;
    const LangLocation *where; /* NULL if there are none */
} Routine;

typedef struct {
    Formula condition;
    Routine body;
} Reaction;

/* How a pool's working units stand in the stages of `fail` and `standby`. At most `active` are on duty, in
 * class (stage of `fail`) x `duty_rests` + (stage of `standby`). A spare's class is its stage of `standby`.
 * Class 0 of each is the rest, and class k of the others has the slot k - 1 from their first. */
typedef struct {
    uint32_t first_on_duty, first_spare, end; /* slots */
    uint32_t duty_rests;                      /* 1 if the pool is never dormant */
    uint32_t active;
} AgeLayout;

/* Which unit fails, where they differ in age. */
typedef enum { VICTIM_OLDEST, VICTIM_NEW_ON_DUTY, VICTIM_NEW_SPARE } Victim;

typedef struct {
    ActionKind kind;
    Formula value, other;
    uint32_t jump, slot, stages;
    uint32_t working; /* a cell */
    uint32_t tally;   /* the cell that counts the units moved */
    Victim victim;
    double most;
    const AgeLayout *ages; /* or NULL */
    const Routine *hook;   /* or NULL; it runs after each unit has moved */
    const LangLocation *where;
} Action;

typedef enum {
    RULE_FAIL,   /* of pools[index], as are the next three */
    RULE_AGE,    /* a working unit comes to its next stage */
    RULE_STAGE,  /* a repair advances */
    RULE_REPAIR, /* a repair ends */
    RULE_TIMER,  /* of policies[index], as is the next */
    RULE_DELAY,  /* the crew is on its way */
    RULE_EVENT,  /* events[index], as is the next */
    RULE_EVENT_STAGE,
    RULE_RESTORE, /* this and the rest are not for machine_expand on a plain state */
    RULE_SCHEDULE,
    RULE_INITIAL
} RuleKind;

/* Fires at units x rate x factor. Nothing more is read if the cell `gate` is 0 or the two cells of `match`
 * differ, nor `rate` if `units` is 0. */
typedef struct {
    uint32_t gate, match[2];
    Formula units, rate;
    uint32_t first_action;
    double factor;
    RuleKind kind;
    uint32_t group; /* the innermost of the like groups that it belongs to, or 0 */
    size_t index;
    const LangLocation *where; /* of the rate */
} Rule;

/* Consecutive rules, each the failure of a pool at the same constant rate for each working unit. Runs take up
 * the first rules, and every failure in a run of one class changes `truncate` alike. */
typedef struct {
    size_t end_rule;
    uint32_t working;          /* a counter, for plain states only */
    uint32_t class;            /* below 64 */
    double covered, uncovered; /* rates */
} FailureRun;

typedef struct {
    uint32_t first_slot; /* failed units in each stage of repair */
    uint32_t stages;
    uint32_t fail_tally, repair_tally;
    Routine on_fail, on_repair;
} ModeLayout;

/* Of an event with stages. */
typedef struct {
    uint32_t slot;
    Formula guard;
} EventClock;

/* The slot counts through the timer's stages while idle, then through the delay's, up to `repairing`. */
typedef struct {
    uint32_t slot;
    uint32_t called, repairing; /* values of the slot */
    uint32_t covered;           /* the counter of failed units */
    Formula until, stop;
} PolicyLayout;

/* Where a graph's formulas start in the program's `graph_formulas`: presence and weight of each vertex, then
 * presence of each edge. */
typedef struct {
    size_t first_formula, first_vertex;
} GraphLayout;

/* Groups that may be swapped, slot for slot. All groups are numbered from 1. */
typedef struct {
    const uint32_t *slots; /* [count x width] */
    uint32_t width, count;
    uint32_t first_group;
    uint32_t outer_group; /* that they lie within, or 0 */
} GroupClass;

typedef struct {
    const LangModel *model;

    size_t words;          /* of a key */
    uint64_t *fresh;       /* [words] */
    uint32_t *slot_at_bit; /* [64 words] */
    Slot *slots;           /* [slot_count] */
    CounterTerm *terms;    /* [term_count], by slot */
    double *cells;         /* [cell_count], the frame of the key that is all zero */
    Instruction *code;     /* [code_count] */
    Formula *shared;       /* [shared_count] */
    Action *actions;       /* [action_count] */
    Rule *rules;           /* [rule_count] */
    FailureRun *runs;      /* [run_count] */
    size_t slot_count, term_count, cell_count, code_count, shared_count, action_count, rule_count, run_count;
    size_t restore_rule, first_schedule_rule, first_initial_rule; /* the timed rules come before these */
    size_t most_changes; /* of slots, from one step of a cascade to the next */

    size_t tape_room, tape_inputs; /* the most that any tape needs */

    uint32_t first_variable; /* a slot */
    size_t *first_mode;      /* [pool_count + 1], into `modes` */
    ModeLayout *modes;
    AgeLayout *ages;       /* [pool_count]; their slots follow those of the pool's modes */
    uint32_t *event_slots; /* [event_count]: 0 without stages */
    EventClock *clocks;    /* [clock_count] */
    size_t clock_count;
    uint32_t restore_slot; /* 0 without stages */
    Reaction *reactions;   /* [reaction_count] */
    /* [slot_count]: a bit for each block of reactions that a change may set off. NULL without reactions. */
    uint64_t *triggers;
    uint64_t always_triggered;
    size_t reactions_per_bit;
    bool has_cascades, cascade_may_crash;
    PolicyLayout *policies; /* [policy_count] */
    GraphLayout *graphs;    /* [graph_count] */
    Formula *graph_formulas;
    size_t vertex_count; /* of all graphs */

    /* Cells that add up rates on request: those of `modes`, then one for each event, policy, pool, event,
     * reaction. */
    uint32_t first_tally, event_tally, callout_tally, pool_crash_tally, event_crash_tally,
        reaction_crash_tally, end_tally;

    uint32_t all_failed; /* a counter */
    Formula up, truncate, avoid;
    Formula up_if_plain; /* quicker than `up` */
    /* If not NULL, it is quicker still, but may not know. It gets `proof` and the key of a plain state. */
    bool (*is_surely_up)(const void *proof, const uint64_t *key);
    const void *proof;
    double proof_cost;   /* of one use, for each pair of failed units */
    Formula *rewards;    /* [reward_count] */
    Formula *charges;    /* the amounts of each reward in turn; see program_first_charge */
    Formula *conditions; /* [condition_count] */
    bool reads_flows;

    /* All zero unless like groups are counted. */
    const Symmetry *symmetry;
    GroupClass *classes; /* [class_count], as in the symmetry */
    size_t class_count, group_count;
    uint32_t *group_slots;    /* what the classes point into */
    uint32_t *group_of_slot;  /* [slot_count]: the innermost, or 0 */
    uint32_t *class_of_group; /* [group_count + 1] */
} Program;

/* UPK_LIMIT means that the model is too large to compile. */
upk_status program_compile(const LangModel *model, Program **compiled);
/* Borrows the symmetry. Machines made before are of no more use. It fails only for lack of memory. */
upk_status program_add_symmetry(Program *out, const Symmetry *symmetry);
void program_destroy(Program *compiled);

/* Whether a key means the same in both. */
bool program_same_layout(const Program *one, const Program *other);

static inline const ModeLayout *program_mode(const Program *compiled, size_t pool, size_t mode) {
    return &compiled->modes[compiled->first_mode[pool] + mode];
}

static inline int32_t program_read(const Program *compiled, const uint64_t *key, size_t index) {
    const Slot *field = &compiled->slots[index];
    return (int32_t)((int64_t)(key[field->word] >> field->shift & field->mask) + field->low);
}

static inline uint32_t program_failed(const Program *compiled, const uint64_t *key, size_t pool,
                                      size_t mode) {
    const ModeLayout *layout = program_mode(compiled, pool, mode);
    uint32_t units = 0;
    for (uint32_t stage = 0; stage < layout->stages; stage++)
        units += (uint32_t)program_read(compiled, key, layout->first_slot + stage);
    return units;
}

static inline GenStateKind key_kind(const uint64_t *key) {
    return (GenStateKind)(key[0] & KIND_MASK);
}

static inline size_t program_first_charge(const LangModel *model, size_t reward) {
    size_t first = 0;
    for (size_t i = 0; i < reward; i++)
        first += model->rewards[i].charge_count;
    return first;
}

#endif
