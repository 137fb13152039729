/* The Upkeep language: from the bytes of a file to a checked model.
 *
 * A checked model is plain read-only data. Every `for` is unrolled, formulas are inlined, constants are
 * folded, names are indices into the model's arrays, times are hours and every pace is a rate per hour.
 * Constant rates, probabilities, counts and ranges are known to be valid; those that read the state are for
 * the generator to check.
 *
 * UPK_MODEL_ERROR means that the text is wrong or passes a limit, and UPK_INVALID that an override or an
 * extra condition is. The diagnostics say where. */
#ifndef LANG_LANG_H
#define LANG_LANG_H

#include "base/failure.h"
#include "base/law.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LANG_MAX_FILE_BYTES ((size_t)16 << 20)
#define LANG_MAX_DEPTH                                                                                       \
    2000 /* of a checked expression or of nested actions, so both may be walked by recursion */
#define LANG_MAX_EXPR_SIZE 10000000 /* nodes in one expression, counting a shared node at each use */
#define LANG_NONE SIZE_MAX          /* no crew, no policy */
#define LANG_ALL_MODES SIZE_MAX

/* ---- Text and diagnostics ---- */

typedef struct {
    const char *name; /* of the file or option */
    const char *text; /* [length], UTF-8, NUL-terminated */
    size_t length;
    size_t number; /* 0 for the model's own file; the others count up as they are read */
} LangSource;

/* A table or an included file. */
typedef struct {
    const char *name; /* its path from the model's folder */
    const LangSource *source;
    size_t row_count; /* of a table; otherwise 0 */
} LangFile;

/* A stretch of text in bytes. `source` is NULL for something that has no place. */
typedef struct {
    const LangSource *source;
    uint32_t offset, length;
} LangLocation;

/* Counted from 1; the column counts characters. */
typedef struct {
    size_t line, column;
} LangPosition;

typedef enum { LANG_ERROR, LANG_WARNING } LangSeverity;

/* A diagnostic owns its strings, so it outlives the text that it speaks of. */
typedef struct {
    LangSeverity severity;
    LangPosition position; /* zeros if it has no place */
    char *message;
    char *hint; /* or NULL */
    char *text; /* all of it as lang_render gives it, ready to print */
} LangDiagnostic;

/* Starts as {0}. Calls append to it. */
typedef struct {
    LangDiagnostic *items; /* [count] */
    size_t count, error_count;
} LangDiagnostics;

void lang_diagnostics_free(LangDiagnostics *diagnostics);

/* "file:line:column: error: message", the line with the place underlined, and the hint (which may be NULL),
 * ending in a newline. The caller frees it. NULL if memory ran out. */
char *lang_render(LangSeverity severity, LangLocation where, const char *message, const char *hint);

LangPosition lang_position_of(LangLocation where);

/* The text at a location on one line, without comments. The caller frees it. NULL if memory ran out. */
char *lang_text_at(LangLocation where);

/* Turns UTF-8, UTF-16, UTF-32 or Windows-1252 into NUL-terminated UTF-8 with no byte order mark, "\n" for
 * every line end and " " for every kind of space but the tab. The caller frees `*text`. There is no limit on
 * the size. UPK_MODEL_ERROR, with no diagnostic, means that the bytes are not text. */
upk_status lang_decode(const void *bytes, size_t size, char **text, size_t *length);

/* ---- Quantities ---- */

/* `time_power` is 1 for a time (hours), -1 for a rate (per hour) and 0 for a value with no unit. */
typedef struct {
    double value;
    double complement; /* 1 - value, with all its digits */
    int time_power;
} LangQuantity;

/* Reads a finite constant such as `30d`, `99.999%`, `-2` or `1e-3/h`. `name`, such as an option's, stands for
 * the file name in diagnostics. */
upk_status lang_parse_quantity(const char *name, const char *text, LangQuantity *quantity,
                               LangDiagnostics *diagnostics);

/* ---- Expressions ---- */

/* Values are doubles. A condition is exactly 0 or 1, and an operand used as a condition is one. AND, OR, IF
 * and SELECT are lazy from left to right: an operand that is not needed must not raise an error. */
typedef enum {
    LANG_CONSTANT, /* `value`; every expression that does not read the state is folded to this */
    LANG_VARIABLE, /* variables[index] */

    /* Two or more operands, taken from left to right. A difference is a sum with a negated operand. */
    LANG_SUM,
    LANG_PRODUCT,
    LANG_AND,
    LANG_OR,
    LANG_MIN,
    LANG_MAX,

    /* One operand. */
    LANG_NEGATE,
    LANG_NOT,
    LANG_ABS,
    LANG_FLOOR,
    LANG_CEIL,
    LANG_EXP,
    LANG_LOG,
    LANG_SQRT,

    /* Two operands. */
    LANG_DIVIDE,
    LANG_POWER,
    LANG_MOD, /* a - b floor(a / b) */
    LANG_BIT, /* mod(floor(a / 2^b), 2) */
    LANG_EQUAL,
    LANG_NOT_EQUAL,
    LANG_LESS,
    LANG_LESS_EQUAL,
    LANG_GREATER,
    LANG_GREATER_EQUAL,

    LANG_IF,     /* condition, then, else */
    LANG_SELECT, /* operands[1 + operands[0]]; an index that is not whole or is out of range is an error */

    LANG_WORKING,   /* working units of `parts` */
    LANG_FAILED,    /* failed units of `parts` */
    LANG_UP,        /* not crashed, and the model's `up` holds; `down` is its NOT */
    LANG_CRASHED,   /* in the crash state */
    LANG_REPAIRING, /* some policy of `members` is repairing */
    LANG_LARGEST,   /* of graphs[index] */
    LANG_CONNECTED, /* in graphs[index]; the two operands are vertex numbers, and may read the state */

    /* Only in rewards. */
    LANG_FLOW_EVENT,   /* of the events in `members` */
    LANG_FLOW_FAIL,    /* of `parts` */
    LANG_FLOW_REPAIR,  /* of `parts` */
    LANG_FLOW_CALLOUT, /* of the policies in `members` */
} LangOp;

typedef struct {
    size_t pool;
    size_t mode; /* index into the pool's modes, or LANG_ALL_MODES */
} LangPart;

/* In ascending order, with no overlap. May be empty. */
typedef struct {
    const LangPart *items; /* [count] */
    size_t count;
} LangParts;

/* Indices of events or policies, in ascending order. May be empty. */
typedef struct {
    const size_t *items; /* [count] */
    size_t count;
} LangMembers;

typedef struct LangExpr LangExpr;
typedef struct LangTape LangTape;

/* Nodes are shared where a formula is used twice. No cycle passes through LANG_UP or a graph. Constants on
 * tapes have the same `id` just where all their digits agree. */
struct LangExpr {
    LangOp op;
    bool is_condition;
    size_t id; /* below the model's expr_count, for tables of work already done */
    LangLocation where;
    const LangExpr *const *operands; /* [operand_count] */
    size_t operand_count;
    /* Usually NULL. If not, doubles may lose the digits of this value, as of 1 - (1 - 1e-18)^working(disk),
     * and the tape gives it. */
    const LangTape *tape;
    const char *formula; /* the name of the `let` that made this condition, or NULL; only for people */
    union {
        double value;
        size_t index;
        LangParts parts;
        LangMembers members;
    };
};

static inline bool lang_is_constant(const LangExpr *expr) {
    return expr->op == LANG_CONSTANT;
}

static inline bool lang_is_exactly(const LangExpr *expr, double value) {
    return lang_is_constant(expr) && expr->value == value;
}

static inline bool lang_is_comparison(LangOp op) {
    return op >= LANG_EQUAL && op <= LANG_GREATER_EQUAL;
}

/* An operator from LANG_SUM to LANG_GREATER_EQUAL. One of a single operand ignores `b`. */
double lang_operate(LangOp op, double a, double b);

typedef struct LangStep LangStep;

/* Arithmetic in many digits, on a few parts of an expression that doubles do get right. */
struct LangTape {
    const LangExpr *const *inputs; /* [input_count] */
    size_t input_count;
    const LangStep *steps; /* [step_count] */
    size_t step_count;
};

/* The bytes of `scratch` that lang_tape_value needs. */
size_t lang_tape_room(const LangTape *tape);

/* The value, rounded once; NaN if an input that matters is NaN or an index is wrong. False if even its many
 * digits are too few. It can take microseconds, so remember what it gives. */
bool lang_tape_value(const LangTape *tape, const double *inputs, void *scratch, double *value);

/* Neither is ever NULL. Use `complement` rather than subtract: it keeps the digits of 1 - 99.9999999%. */
typedef struct {
    const LangExpr *value, *complement;
} LangProbability;

/* A time of mean 1 / rate, made of `stages` exponential stages, each at stages x rate. */
typedef struct {
    const LangExpr *rate; /* NULL if the clause is absent */
    uint32_t stages;      /* at least 1 */
    const Law *law; /* usually NULL; if not, it is that of the time, and `rate` is the constant 1 / mean */
} LangPace;

/* ---- Declarations ---- */

typedef struct {
    const char *text; /* "link[3, 1]" */
    const char *base; /* "link" */
    LangLocation where;
} LangName;

typedef struct {
    LangName name;
    double value; /* after overrides; NaN for a list */
    int time_power;
    const char *unit; /* that the model gives it in, such as "y", "/d" or "%"; NULL for hours or none */
    bool is_condition;
    bool is_continuous; /* a number never used as a count, index, range or threshold on a count */
    bool is_overridden;
    LangLocation doubt; /* of its law, if it is `uncertain`; otherwise no place */
} LangParam;

typedef struct {
    LangName name;
    uint32_t size; /* may be 0: its repairs never advance */
} LangCrew;

typedef struct {
    LangProbability probability;
    LangParts targets; /* each with a definite mode, at most one for a pool */
    LangLocation where;
} LangPropagation;

typedef struct LangAction LangAction;

typedef struct {
    const LangAction *actions; /* [count] */
    size_t count;
} LangBlock;

/* With what it inherits from its component filled in. */
typedef struct {
    const char *name; /* NULL for the one mode of a component that declares none */
    LangLocation where;
    const LangExpr *probability;         /* never NULL; if any reads the state, their sum is unchecked */
    double initially_failed;             /* the chance that each unit starts failed in this mode */
    LangProbability common_cause;        /* 0 by default */
    LangProbability coverage;            /* 1 by default */
    const LangPropagation *propagations; /* [propagation_count] */
    size_t propagation_count;
    LangPace repair;
    const LangExpr *repair_when; /* or NULL */
    size_t crew;                 /* or LANG_NONE */
    int32_t priority;
    size_t policy; /* the one that covers its repair clause, or LANG_NONE */
    /* Units move one at a time, by whatever route, and one of these runs at once after each. */
    LangBlock on_fail, on_repair;
} LangMode;

typedef struct {
    LangName name;
    uint32_t count;           /* may be 0 */
    uint32_t active;          /* at most `count`, which is the default */
    LangPace fail, standby;   /* `fail` is without the share that shocks to several pools take */
    const LangExpr *dormant;  /* its own clause, or NULL; the model's applies too */
    double initially_working; /* 1 less the modes' `initially_failed`, with all its digits */
    const LangMode *modes;    /* [mode_count], at least one */
    size_t mode_count;

    /* In a copy of a subsystem that can crash. Otherwise they are NULL, empty and false. */
    const LangExpr *alive; /* unless this holds, no unit fails or ages, by any route */
    LangBlock uncovered;   /* what an uncovered failure does, in place of crashing the whole system */
    bool is_crash;         /* its one unit is failed while the copy of this name is crashed */
} LangPool;

static inline bool lang_may_start_failed(const LangPool *pool) {
    for (size_t i = 0; i < pool->mode_count; i++)
        if (pool->modes[i].initially_failed > 0)
            return true;
    return false;
}

/* Whether its working units differ in the stages of `fail` or `standby` that they have come to. */
static inline bool lang_ages_in_stages(const LangPool *pool) {
    return pool->fail.stages > 1 || pool->standby.stages > 1;
}

typedef struct {
    LangLocation where;
    LangMembers crews;     /* empty if it covers all repairs */
    LangParts covered;     /* each with a definite mode */
    const LangExpr *until; /* or NULL */
    const LangExpr *stop;  /* or NULL */
    LangPace after, delay;
    const char *copy; /* the name of the copy of a subsystem that it belongs to, or NULL */
} LangPolicy;

typedef struct {
    int64_t number;
    const LangExpr *present, *weight; /* never NULL */
    LangLocation where;
} LangVertex;

typedef struct {
    size_t from, to;         /* indices into the graph's vertices */
    const LangExpr *present; /* never NULL */
    LangLocation where;
} LangEdge;

typedef struct {
    LangName name;
    const LangVertex *vertices; /* [vertex_count], by ascending number */
    size_t vertex_count;
    const LangEdge *edges; /* [edge_count] */
    size_t edge_count;
} LangGraph;

/* The index of the vertex with that number. LANG_NONE if there is none, or if the number reads the state. */
size_t lang_vertex_index(const LangGraph *graph, const LangExpr *number);

/* A whole number in low..high; a condition has 0..1. */
typedef struct {
    LangName name;
    int32_t low, high, initial;
    bool is_condition;
} LangVariable;

typedef enum {
    LANG_ASSIGN,       /* variables[variable] = value; the generator checks that it is whole and in range */
    LANG_BRANCH,       /* if value then `then` else `otherwise` */
    LANG_DRAW,         /* with `probability` `then` else `otherwise` */
    LANG_FAIL_ONE,     /* `parts` is one pool with a definite mode */
    LANG_FAIL_ALL,     /* `parts`, each with a definite mode, at most one for a pool */
    LANG_REPAIR_ONE,   /* `parts` is one pool with a definite mode */
    LANG_REPAIR_ALL,   /* `parts`, which may have LANG_ALL_MODES */
    LANG_RENEW,        /* `parts`: their working units become new, at age 0 or in their first stage */
    LANG_RESET,        /* `parts` become as in the fresh state; that is no repair, and counts in no flow */
    LANG_START_REPAIR, /* `policies` */
    LANG_CRASH,
} LangActionKind;

struct LangAction {
    LangActionKind kind;
    LangLocation where;
    size_t variable;
    const LangExpr *value;
    LangProbability probability;
    LangBlock then, otherwise;
    LangParts parts;
    LangMembers policies;
    bool is_uncovered; /* of LANG_FAIL_ALL: it only counts in flows, before a crash, and runs no `on fail` */
};

typedef struct {
    LangName name;
    const LangExpr *guard; /* never NULL */
    LangPace pace; /* never absent; it matters only where the guard holds, and elsewhere starts anew */
    LangBlock body;
    bool is_shock; /* it stands for a `common cause ... of` */
} LangEvent;

/* In each initial state and after each transition or scheduled action, the first whose condition holds runs,
 * until none holds or the system crashes. Then the policies settle. */
typedef struct {
    LangLocation where;
    const LangExpr *condition; /* never NULL */
    LangBlock body;
} LangReaction;

typedef struct {
    LangLocation where;
    double period; /* positive */
    double first;  /* the time of the first run; not negative */
    LangBlock body;
} LangSchedule;

typedef struct {
    LangLocation where;
    double probability; /* positive; they sum to 1 */
    LangBlock body;
} LangInitial;

/* What each run of a schedule adds to a reward's total. */
typedef struct {
    size_t schedule;
    const LangExpr *amount; /* in the state just before the run; it reads no flow */
} LangCharge;

typedef struct {
    LangName name;
    const LangExpr *value;     /* between the runs of the schedules */
    const LangCharge *charges; /* [charge_count]; several may be for one schedule */
    size_t charge_count;
    bool has_range;
    double low, high;
    int time_power; /* -1 for a cost per hour or a flow */
} LangReward;

/* A copy of a subsystem, for those who describe the model. Its behaviour is all in the other declarations. */
typedef struct {
    LangName name;
    const char *subsystem;
    size_t parent;             /* the copy that holds it, or LANG_NONE */
    const LangExpr *up;        /* the very node that stands for it in other expressions */
    const LangExpr *condition; /* of its `up when`, or NULL */
    size_t crash;              /* the pool that stands for its crash state, or LANG_NONE */
} LangCopy;

/* Arrays are in the order of the text, with the declarations of one base name together. */
typedef struct {
    const LangSource *source;
    const LangFile *files; /* [file_count] */
    size_t file_count;
    const char *title; /* or NULL */
    double mission;
    LangLocation first_law; /* of a pace that has one, so that the model has no chain; or no place */
    size_t expr_count;

    const LangExpr *up;      /* never NULL; says nothing of the crash state, which is down */
    bool has_up;             /* the model has `up when` */
    const LangExpr *dormant; /* or NULL */
    /* Only from a request, or NULL. Nothing more happens, or is earned, in a state that is up and where it
     * holds. */
    const LangExpr *avoid;
    /* Only under a request's `down`, and set by the caller: `up` holds in the crash state, which is then not
     * down. */
    bool is_crash_up;
    const LangExpr *truncate; /* or NULL */
    LangPace restore;

    const LangParam *params; /* [param_count], and so on */
    const LangCrew *crews;
    const LangPool *pools;
    const LangPolicy *policies;
    const LangGraph *graphs;
    const LangVariable *variables;
    const LangEvent *events;
    const LangReaction *reactions;
    const LangSchedule *schedules;
    const LangInitial *initials; /* at least one */
    const LangReward *rewards;
    const LangCopy *copies;
    const LangExpr *const *conditions; /* those of the request, in its order */
    size_t param_count, crew_count, pool_count, policy_count, graph_count, variable_count, event_count,
        reaction_count, schedule_count, initial_count, reward_count, copy_count, condition_count;
} LangModel;

/* ---- Parsing and checking ---- */

/* A parsed file. It is never changed, so several threads may check it at once. */
typedef struct LangSyntax LangSyntax;

/* The one way in which a model comes by other files. `name` leads there from the model's folder, and `path`
 * from the working folder. The bytes stay the reader's, and need last only until its next call. */
typedef struct {
    upk_status (*read)(void *data, const char *name, const char *path, const char **bytes, size_t *size,
                       Failure *failure);
    void *data;
} LangReader;

/* Decodes and parses the bytes of the file `name`, and those that it names. All is copied. */
upk_status lang_parse_files(const char *name, const void *bytes, size_t size, const LangReader *reader,
                            LangSyntax **syntax, LangDiagnostics *diagnostics);
/* The same for a model that may name no file. */
upk_status lang_parse(const char *name, const void *bytes, size_t size, LangSyntax **syntax,
                      LangDiagnostics *diagnostics);
void lang_syntax_free(LangSyntax *syntax);

/* A new value for a `param`. One with no unit is in hours, or per hour. Of two for one name the last wins. */
typedef struct {
    const char *name; /* "lambda", "lambda[2]" */
    const char *text; /* a constant expression such as "2/y", or NULL to use the next two */
    double value;
    int time_power;
} LangOverride;

/* A condition on the state that is no part of the file. */
typedef struct {
    const char *name; /* of its option, for diagnostics */
    const char *text;
} LangCondition;

/* One draw of the uncertain params. Each takes the value that has `share` of its law below it, which is
 * strictly between 0 and 1. An override still wins. */
typedef struct {
    double (*share)(const void *data, const char *param);
    const void *data;
} LangSample;

typedef struct {
    const LangOverride *overrides; /* [override_count] */
    size_t override_count;
    const LangCondition *conditions; /* [condition_count] */
    size_t condition_count;
    /* Each counts if it has a text. With `down`, the model's `up` is its opposite, and every LANG_UP is
     * written out as what it meant in the file. */
    LangCondition down, avoid;
    const LangSample *sample; /* or NULL, for the declared values */
} LangRequest;

/* `request` may be NULL, and need not outlive the call; `syntax` must outlive the model. On UPK_OK the
 * diagnostics may have gained warnings. Otherwise `*model` is NULL. */
upk_status lang_check(const LangSyntax *syntax, const LangRequest *request, LangModel **model,
                      LangDiagnostics *diagnostics);
void lang_model_free(LangModel *model);

/* ---- What each part reads and changes ---- */

/* The items of a model are numbered in one row: its pools, then its variables, policies, events, reactions
 * and crews. */
typedef enum {
    LANG_POOLS,
    LANG_VARIABLES,
    LANG_POLICIES,
    LANG_EVENTS,
    LANG_REACTIONS,
    LANG_CREWS,
    LANG_ITEM_KINDS
} LangItemKind;

/* The number of the first item of a kind; for LANG_ITEM_KINDS, how many there are in all. */
size_t lang_first_item(const LangModel *model, LangItemKind kind);

/* Told of what one part does itself; the caller follows the expressions further if it likes. Any may be NULL.
 */
typedef struct {
    void (*evaluates)(void *data, const LangExpr *expr);
    void (*reads)(void *data, size_t item);
    void (*changes)(void *data, size_t item); /* for a crew: takes its repairers */
    void (*crashes)(void *data);
    void *data;
} LangFootprint;

void lang_item_footprint(const LangModel *model, size_t item, const LangFootprint *footprint);
void lang_action_footprint(const LangModel *model, const LangAction *action, const LangFootprint *footprint);
/* Of every item, schedule and `initial`. */
void lang_model_footprint(const LangModel *model, const LangFootprint *footprint);
bool lang_may_crash(const LangModel *model);
/* It evaluates its operands, and the expressions of the `up` or the graph that it names. */
void lang_expr_footprint(const LangModel *model, const LangExpr *expr, const LangFootprint *footprint);

bool lang_block_may_crash(LangBlock block);

/* Whether nothing but reactions and policies can make the start differ from the fresh state. */
bool lang_starts_fresh(const LangModel *model);

/* Whether the action does to each of its pools or policies what it would do to that one alone. */
static inline bool lang_acts_on_each(const LangAction *action) {
    return action->kind == LANG_FAIL_ALL || action->kind == LANG_REPAIR_ALL || action->kind == LANG_RENEW ||
           action->kind == LANG_START_REPAIR;
}

/* ---- Deriving one model from another ---- */

typedef struct LangDraft LangDraft;

/* Changes `model`, a copy of the base that still shares all its arrays and expressions. It must keep the
 * promises of a checked model. If memory runs out it is left at once, so it must hold nothing of its own. */
typedef void LangEdit(LangDraft *draft, LangModel *model, void *data);

/* The result borrows `base`. It fails only for lack of memory. */
upk_status lang_derive(const LangModel *base, LangEdit *edit, void *data, LangModel **derived);
/* Makes lang_model_free free the base too. */
void lang_model_adopt(LangModel *derived, LangModel *base);

/* These never return NULL, and what they make belongs to the derived model. */
/* `room` items of `size` bytes: a copy of `count`, and then zeros. */
void *lang_draft_array(LangDraft *draft, const void *items, size_t count, size_t room, size_t size);
/* The caller sets `is_condition`, and the value, index, parts or members, where they apply. */
LangExpr *lang_draft_node(LangDraft *draft, LangOp op, LangLocation where, const LangExpr *const *operands,
                          size_t count);
LangExpr *lang_draft_constant(LangDraft *draft, double value, LangLocation where);

/* ---- One module as a model of its own ---- */

/* A model whose items are shared out among modules, so that none reads or changes another's. */
typedef struct {
    const size_t *module_of; /* [items]; that of a crew is not read, since several modules may have a copy */
    const size_t *place;     /* [items]: how many earlier items of its kind are in its module */
    /* The module of each outermost action of each schedule, and then of each `initial`, unless that action
     * lang_acts_on_each. If there are several initials, one module has all their actions. */
    const size_t *action_owner;
} LangPartition;

typedef struct {
    size_t number;
    const size_t *items; /* [item_count], ascending, with no crew */
    size_t item_count;
    /* What others read of it. A count, a flow or `repairing` may span modules, and then means this one's
     * part. */
    const LangExpr *const *observed; /* [observed_count] */
    size_t observed_count;
} LangModule;

/* Models with the same signature have the same chain and rewards. */
typedef struct {
    const uint32_t *words; /* [length]; they belong to the extracted model */
    size_t length;
} LangSignature;

/* The module has no `restore` and is up unless crashed. Its rewards are what is observed, taken as 0 in the
 * crash state, and then the rate at which its units fail or are repaired and its events happen. */
upk_status lang_extract(const LangModel *model, const LangPartition *partition, const LangModule *module,
                        LangModel **extracted, LangSignature *signature);

#endif
