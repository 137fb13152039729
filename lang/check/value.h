/* What a term comes to: a folded constant, an expression on the state or a list, with its unit. */
#ifndef LANG_CHECK_VALUE_H
#define LANG_CHECK_VALUE_H

#include "lang/syntax/tree.h"

typedef struct Checker Checker;
typedef struct Entry Entry;
typedef struct Origin Origin;
typedef struct Precise Precise;

/* A LANG_FLOW_EVENT that READS_RUNS is of named schedules. It becomes a charge before the check ends. */
typedef enum { READS_UP = 1, READS_FLOW = 2, READS_RUNS = 4 } Reads;

/* A part of an expression that is constant and has no value, such as 1/0. */
typedef struct {
    LangLocation where;
    const char *message;
} Flaw;

/* What doubles make of an expression. */
typedef enum {
    MAY_BE_POSITIVE = 1,
    MAY_BE_NEGATIVE = 2,
    IS_ROUNDED = 4,
    IS_DELICATE = 8, /* its rounding may be blown up, as by a difference */
    IS_FINE = 16,    /* it has a power, a logarithm or the like, or a constant that is tiny, huge or near 1 */
} Trait;

typedef struct Node Node;

/* A lang_expr and what only the checker needs to know of it. */
struct Node {
    LangExpr expr;
    Quad number; /* of a constant, as is the next */
    const Precise *digits;
    uint32_t size;            /* written out; it stops just past the limit */
    uint32_t arithmetic_size; /* the same, with each condition in it counted as 1 */
    uint16_t depth;
    uint8_t reads, traits;
    bool is_invalid;          /* it stands in for a value that had an error */
    bool is_component;        /* it is working(...) > 0, for a component used as a condition */
    bool is_written_out;      /* it stands for a copy of a subsystem, and its place is not that of its text */
    const LangParts *units;   /* of a component or a copy that is used as a condition */
    const Flaw *flaw;         /* one that no guard within the expression keeps it from, or NULL */
    const Node *complement;   /* once it has been asked for */
    uint32_t last_tape, step; /* the last tape that it was put on, and where */
};

/* An invalid value has had its error. Whatever is made of it is invalid too, with no further message. */
typedef enum {
    VALUE_INVALID,
    VALUE_CONSTANT,
    VALUE_STATE,
    VALUE_LIST,
    VALUE_ENTRY /* see terms/tables.h */
} ValueKind;

typedef struct Value Value;

struct Value {
    union {
        Quad number;
        const Node *node;
        const Entry *entry;
        struct {
            const Value *items; /* [count] */
            uint32_t count;
            bool list_reads_state;
        };
    };
    const Precise *digits; /* all those of a constant, or NULL if `number` is a double and exact */
    Origin *origin;        /* the params that it varies smoothly with, or NULL */
    ValueKind kind;
    int16_t time_power;
    bool is_condition;
    /* It mixes a unit with a factor that has none. That factor may stand for hours or for per hour, so the
     * product may be meant to have no unit at all, as in exp(-1e-4 * 8 h). */
    bool is_loose;
};

/* A value and the place where it is used. */
typedef struct {
    Value value;
    LangLocation where;
} Operand;

#define INVALID_VALUE ((Value){.kind = VALUE_INVALID})

static inline Value value_constant(double number) {
    return (Value){.kind = VALUE_CONSTANT, .number = number};
}

static inline Value value_truth(bool truth) {
    return (Value){.kind = VALUE_CONSTANT, .number = truth, .is_condition = true};
}

static inline const Node *node_of(const LangExpr *expr) {
    return (const Node *)expr;
}

/* value.c */
Node *node_new(Checker *checker, LangOp op, LangLocation where, const Operand *operands, size_t count);
/* Makes `node` stand above `part` in depth, size and what it reads. */
void node_include(Checker *checker, Node *node, const LangExpr *part);
/* Refuses it if it is too large to be walked as a tree. Only `up when` is spared this. */
const LangExpr *node_limit_size(Checker *checker, const LangExpr *expr);
/* For an associative operator: keeps a long chain such as `let s2 = s1 + x2;` within the limit on depth. */
const Node *node_flatten_if_deep(Checker *checker, const Node *node);
const LangExpr *node_complement(Checker *checker, const LangExpr *probability);
Value value_of_node(const Node *node);
/* An invalid value gives a constant 0, so that a model with errors is whole enough to go on with. */
const LangExpr *value_expr(Checker *checker, Operand operand);
const LangExpr *value_number_expr(Checker *checker, double number, LangLocation where);
/* A component as a condition carries its pools with it, through formulas too. NULL for anything else. */
const LangParts *value_component(Value value);
Value value_of_component(Checker *checker, LangParts parts, LangLocation where);
const char *value_describe_unit(Checker *checker, int time_power);

/* constants.c: arithmetic on all the digits of constants */
Value constant_of_term(Checker *checker, const Term *number);
/* Digits with an optional point and exponent. */
Value constant_of_decimal(Checker *checker, const char *text);
/* The decimal of at most 16 digits that was rounded to `number`, or else `number` itself. */
Value constant_of_double(Checker *checker, double number);
/* `b` repeats `a` for an operator of one operand. Warns at `where` if digits are lost. */
Value constant_fold(Checker *checker, LangOp op, LangLocation where, Value a, Value b);
Value constant_complement(Checker *checker, LangLocation where, Value constant);
/* The sign of constant - number. */
int constant_compare(Value constant, double number);
/* In the checker's arena. */
const Precise *constant_digits(Checker *checker, Value constant);
/* Tells apart constants whose `number` is the same. */
uint64_t constant_hash(Value constant);

static inline bool value_is(Value value, int number) {
    return value.kind == VALUE_CONSTANT && constant_compare(value, number) == 0;
}

/* delicate.c: expressions on the state whose digits doubles would lose */
uint8_t delicate_traits(const Node *node);
/* Gives the expression a tape if it needs one, and returns it. */
const LangExpr *delicate_protect(Checker *checker, const LangExpr *expr);
/* What stands for `expr` as an operand of `op`, so that its digits are neither lost nor hidden. */
const LangExpr *delicate_operand(Checker *checker, LangOp op, const LangExpr *expr);

/* origin.c: which params are continuous */
typedef enum { USED_SMOOTHLY = 1, USED_DISCRETELY = 2 } OriginUse;
Origin *origin_new(Checker *checker);
Origin *origin_join(Checker *checker, Origin *a, Origin *b);
void origin_use(Origin *origin, OriginUse use);
/* Passes every use on to the params. Call it once, at the end. */
void origin_settle(Checker *checker);
bool origin_is_continuous(const Origin *origin);

/* operators.c. These fold constants and check units. */
Value operator_apply(Checker *checker, LangOp op, LangLocation where, const Operand *operands, size_t count);
/* Refuses a list. */
Value operator_scalar(Checker *checker, Operand operand);
/* A number stands for the condition that it is not 0. */
Value operator_condition(Checker *checker, Operand operand);
/* `choices[0]` is a condition (LANG_IF) or an index (LANG_SELECT) that reads the state. */
Value operator_choose(Checker *checker, LangOp op, LangLocation where, const Operand *choices, size_t count);

/* dimensions.c. These fill in the unit of `result`, and return false after an error. */
bool dimension_of(Checker *checker, LangOp op, const Operand *operands, size_t count, Value *result);
bool dimension_shared(Checker *checker, const Operand *operands, size_t count, Value *result);
/* `what` is "a probability", say. */
bool dimension_is_none(Checker *checker, Operand operand, const char *what);

#endif
