/* The checker turns a syntax tree into a checked model. After an error it goes on, to find more. */
#ifndef LANG_CHECK_CHECKER_H
#define LANG_CHECK_CHECKER_H

#include "lang/check/subsystems/copies.h"
#include "lang/check/symbols.h"
#include "lang/check/terms/tables.h"

enum {
    CHECK_MAX_WHOLE = 1000000000, /* of counts, indices and the ranges of variables */
    CHECK_MAX_RANGE = 1000000,
    CHECK_MAX_NAMES = 250000,
    CHECK_MAX_STAGES = 100000,
    CHECK_MAX_MODES = 250,
    CHECK_MAX_SUBSYSTEM_DEPTH = 32,
    CHECK_MAX_STEPS = 10000000,
};

/* Whether the running model comes to the term in hand. */
typedef enum { REACHED_SURELY, REACHED_UNDER_GUARD, REACHED_IF_USED /* in a `let` */ } Reach;

typedef struct Memo Memo;
typedef struct TapedConstant TapedConstant;
typedef struct Override Override;
typedef struct Deferral Deferral;

/* So that a number in a loop is read once. */
typedef struct {
    const Term *term;
    Value value;
} KnownLiteral;

struct Checker {
    Job job;
    const LangSyntax *syntax;
    LangModel *model;
    size_t steps, depth;
    KnownLiteral literals[31];
    size_t digit_work;             /* spent on the digits of constants */
    size_t tape_count, tape_steps; /* of all tapes */
    TapedConstant *taped_constants;
    Origin *newest_origin;
    Memo *memos;
    Override *overrides; /* [override_count] */
    size_t override_count;
    const LangSample *sample; /* or NULL */
    Node **up_nodes;          /* [up_node_count]: every LANG_UP */
    size_t up_node_count;
    Reach reach;
    bool is_request_wrong;

    Copy whole;
    Namesakes *namesakes;
    const Copy *alive; /* the term in hand matters only while this copy has not crashed; or NULL */
    Symbol *indexed_symbols;
    Symbols declared[STATEMENT_KIND_COUNT]; /* by the kind of statement */
    size_t name_count;
    Label *labels, **label_list; /* by text, and by number */

    Placements rules[STATEMENT_KIND_COUNT]; /* the statements that declare no name, unrolled */
    bool has_policies;                      /* the next three are filled in */
    LangPolicy *policies;                   /* [model->policy_count] */
    bool *is_policy_started;                /* [model->policy_count] */
    Deferral *deferrals;                    /* by copy and crew */
    bool *is_pool_failed_by_others;         /* [pools] by an action or by propagation */
    bool has_crash_action;
    bool has_copies, may_crash; /* the latter says it of the whole model */
};

/* scope.c */
/* Counts work against the limit, so that no model can keep the checker busy for long. */
void check_spend(Checker *checker, size_t steps, LangLocation where);
/* Around anything recursive. */
void check_enter(Checker *checker, LangLocation where);
void check_leave(Checker *checker);
const Value *scope_find(Checker *checker, const Scope *scope, const Term *name);
/* Scopes live on the stack. This gives a copy that lasts. */
const Scope *scope_keep(Checker *checker, const Scope *scope);
/* `filter` is the binder's `where`: true, or a condition on the state. Returns false to stop. */
typedef bool ScopeVisitor(Checker *checker, const Scope *scope, Operand filter, void *data);
/* Visits each binding in turn. False after an error in the binder. */
bool scope_unroll(Checker *checker, const Binder *binder, const Scope *scope, bool may_read_state,
                  ScopeVisitor *visit, void *data);
/* Appends each statement, with every `for` unrolled, to by_kind[its kind]. Leaves out declarations of names.
 */
void scope_place(Checker *checker, Statements statements, const Scope *scope,
                 Placements by_kind[STATEMENT_KIND_COUNT]);
/* The statement, or NULL if there is none. A second one is an error. */
const Placement *scope_only(Checker *checker, Placements placements, const char *keyword);

/* evaluate.c */
Value evaluate(Checker *checker, const Term *term, const Scope *scope);
Operand evaluate_operand(Checker *checker, const Term *term, const Scope *scope);
Value evaluate_one_of(Checker *checker, const Unit *unit, LangLocation where);
Value evaluate_index(Checker *checker, Operand list, Operand index);

/* guards.c: constants that break a rule, in places that the running model may never reach */
/* Returns what to put back in `checker->reach` at the end of the guarded part. */
Reach guard_enter(Checker *checker, bool is_guard);
/* Whether a rate, a probability or a condition may be 0, and so guards what follows it. */
bool guard_may_be_zero(const LangExpr *expr);
/* An error, or under a guard a warning. Returns whether the fault is left to the running model. */
bool guard_excuses(Checker *checker, LangLocation where, const char *fault);
/* The constant as an expression, which the running model will judge like any other. */
Value guard_postpone(Checker *checker, Operand constant);

/* names.c: the values of names */
Value names_reference(Checker *checker, const Term *reference, const Scope *scope);
/* The same, in a family that has been found for its name. */
Value names_in_family(Checker *checker, Family *family, const Term *reference, const Scope *scope);
Value names_call(Checker *checker, const Term *call, const Scope *scope);
/* Works out the declaration if that is still to be done. `where` is the place that needs it. */
Value names_value(Checker *checker, Symbol *symbol, LangLocation where);

/* doubt.c: checks a param's law, if it has one. Gives its value in the sample, or else `declared`. */
Value doubt_check(Checker *checker, const Symbol *param, Value declared);

/* functions.c */
Value function_call(Checker *checker, const Term *call, const Scope *scope);
bool function_exists(const char *name);
void function_report_unknown(Checker *checker, const Term *name, const Scope *scope);

/* state.c: the functions of the state */
Value state_of_parts(Checker *checker, LangOp op, LangParts parts, LangLocation where);
Value state_of_members(Checker *checker, LangOp op, LangMembers members, LangLocation where);
Value state_units(Checker *checker, LangOp op, const Term *call, const Scope *scope);
Value state_graph(Checker *checker, LangOp op, const Term *call, const Scope *scope);
Value state_flow(Checker *checker, const Term *call, const Scope *scope);
Value state_repairing(Checker *checker, const Term *term, const Scope *scope);

/* expect.c: terms in the places that want a certain kind of value */
const LangExpr *expect_condition(Checker *checker, const Term *term, const Scope *scope);
/* The same, but its formulas may be shared as heavily as the gates of a fault tree are. */
const LangExpr *expect_structure(Checker *checker, const Term *term, const Scope *scope);
/* The statement's `when`, which is true by default. */
const LangExpr *expect_guard(Checker *checker, const Statement *statement, const Scope *scope);
/* That the condition of some statement holds. NULL if there are no statements. */
const LangExpr *expect_any_of(Checker *checker, Placements statements);
LangProbability expect_probability(Checker *checker, const Term *term, const Scope *scope);
LangProbability expect_certainty(Checker *checker, bool is_certain, LangLocation where);
LangPace expect_pace(Checker *checker, Pace pace, const Scope *scope);
/* A number with no unit, which may read the state. `what` is "a weight", say. */
Operand expect_plain(Checker *checker, const Term *term, const Scope *scope, const char *what);
Value expect_constant(Checker *checker, Operand operand, const char *what);
/* Leaves `*whole` alone and returns false after an error. */
bool expect_whole_value(Checker *checker, Operand operand, const char *what, int32_t low, int32_t high,
                        int32_t *whole);
/* A whole number from `low` up. It is `low` after an error. */
uint32_t expect_count(Checker *checker, const Term *term, const Scope *scope, const char *what, int32_t low);
bool expect_integer(Checker *checker, const Term *term, const Scope *scope, const char *what, int32_t *whole);
/* A positive constant, in hours. */
Value expect_time(Checker *checker, const Term *term, const Scope *scope, const char *what);
/* Checks that probabilities sum to 1, as nearly as their digits allow. */
bool expect_sum_of_one(Checker *checker, Quad sum, LangLocation where, const char *what);

/* schedules.c */
void schedules_check(Checker *checker);
/* Takes the flows of schedules out of the rewards' values, and makes charges of them. */
void schedules_charge(Checker *checker, LangReward *rewards, size_t count);

/* laws.c */
/* Of a quantity in the given unit. False after an error. */
bool law_check(Checker *checker, Pace pace, const Scope *scope, int time_power, Law *law);
LangPace law_pace(Checker *checker, Pace pace, const Scope *scope);

/* parts.c: sets of pools and their modes */
typedef enum { MODES_REFUSED, MODES_OPTIONAL, MODES_REQUIRED } PartsModes;
bool parts_of_term(Checker *checker, const Term *term, const Scope *scope, PartsModes modes,
                   LangParts *parts);
/* With no terms, every pool of the scope's copy. */
bool parts_of_terms(Checker *checker, Terms terms, const Scope *scope, PartsModes modes, LangParts *parts);
/* The same, where a copy of a subsystem stands for all the pools within it. */
bool parts_within(Checker *checker, Terms terms, const Scope *scope, PartsModes modes, LangParts *parts);
/* The same, where a copy is one unit. It is listed as the pool PARTS_FIRST_COPY + its number. */
enum { PARTS_FIRST_COPY = CHECK_MAX_NAMES };
bool parts_to_count(Checker *checker, Terms terms, const Scope *scope, PartsModes modes, LangParts *parts);
LangParts parts_of_pools(Checker *checker, LangMembers pools);
size_t parts_mode_count(Checker *checker, const Symbol *pool);
LangParts parts_of_symbol(Checker *checker, Symbol *symbol);

/* policy.c */
/* Settles which crews each policy covers. That reads no state, so it can come before the expressions. */
void policy_assign_crews(Checker *checker);
/* Those of the crews or copies named, or else all of the scope's copy. Warns if that leaves none. */
LangMembers policy_members(Checker *checker, Terms crews, const Scope *scope, LangLocation where);
/* Of a repair clause. */
size_t policy_covering(Checker *checker, const Scope *scope, size_t crew);
/* After the components and every action. */
void policy_finish(Checker *checker);

/* param_unit.c */
/* As it would follow a number: "y", "/d", "FIT" or "%". NULL for hours, per hour or none. */
const char *param_declared_unit(Checker *checker, const Term *value, int time_power);

/* request.c */
/* Before the model's names are known, so that none of them hides a unit. */
void request_read_overrides(Checker *checker, const LangRequest *request);
/* After every param has been worked out. */
void request_report_unused(Checker *checker);
void request_check_conditions(Checker *checker, const LangRequest *request);
/* The value that a param has after any override. */
Value request_override(Checker *checker, Symbol *param, Value declared);

/* The declarations, each in the file of its name. */
void component_check(Checker *checker, Symbol *symbol, LangPool *pool);
uint32_t component_count(Checker *checker, Symbol *symbol);
/* Whether it has a `coverage` clause, even one that is 1 for the present params. */
bool component_has_coverage(const LangPool *pool);
/* Gives the value of largest(G). */
Value graph_check(Checker *checker, Symbol *symbol);
/* The index of a vertex, or LANG_NONE after an error. */
size_t graph_find_vertex(Checker *checker, const LangGraph *graph, Operand number);
Value variable_check(Checker *checker, Symbol *symbol);
LangBlock actions_check(Checker *checker, Statements statements, const Scope *scope);
/* At least one. */
const LangInitial *behaviour_initials(Checker *checker, Placements placements, size_t *count);
void behaviour_check(Checker *checker);
/* After the components and the events are complete. */
void shocks_check(Checker *checker);
void warnings_note_failure(Checker *checker, LangParts parts);
void warnings_give(Checker *checker);

/* mentions.c */
/* Notes which names each declaration mentions. */
void mentions_note(Checker *checker, Statements statements, const Scope *scope);
/* Works out the declarations of the kinds up to `last_kind`, each after those that it mentions. */
void mentions_work_out(Checker *checker, StatementKind last_kind);
/* Finds unknown names in what was never worked out: branches not taken, empty loops, unused formulas. */
void mentions_report_unknown(Checker *checker);

#endif
