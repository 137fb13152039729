/* The syntax tree: a file as it was written, with nothing resolved. */
#ifndef LANG_SYNTAX_TREE_H
#define LANG_SYNTAX_TREE_H

#include "lang/base/job.h"
#include "lang/base/quad.h"
#include "lang/syntax/units.h"

enum {
    TREE_MAX_NESTING = 1000,
    TREE_MAX_NAME_BYTES = 200,
    TREE_MAX_INDICES = 32, /* also of a formula's parameters, and of the ranges in a binder */
};

typedef enum {
    TERM_NUMBER,    /* `number` */
    TERM_TRUTH,     /* `number` is 0 or 1 */
    TERM_TABLE,     /* `table`; once that is read, STATEMENT_TABLE becomes a STATEMENT_CONST of this value */
    TERM_UNIT,      /* one operand, in `unit` */
    TERM_OPERATOR,  /* `op` of the operands, which may be none */
    TERM_LIST,      /* the operands */
    TERM_NAME,      /* `text` */
    TERM_TEXT,      /* `text`, which stood in quotes */
    TERM_INDEX,     /* subject[operands] */
    TERM_MEMBER,    /* subject.text */
    TERM_CALL,      /* subject(operands) */
    TERM_OVER,      /* subject(operands for binder) */
    TERM_REPAIRING, /* of the crews that are the operands */
    TERM_RANGE,     /* text in low..high, or in a table, which are the operands; only in a binder */
} TermKind;

typedef struct Term Term;
typedef struct Table Table;

typedef struct {
    Term *first, *last;
    size_t count;
} Terms;

typedef struct {
    Terms ranges;
    const Term *filter; /* or NULL */
} Binder;

struct Term {
    TermKind kind;
    LangOp op;
    LangLocation where;
    union {
        Quad number;
        const char *text;
        const Unit *unit;
        const Table *table;
        const Binder *binder;
    };
    const Term *subject;
    Terms operands;
    Term *next; /* among the operands of its parent */
    size_t depth;
};

/* The comments name the fields that each kind uses; those in brackets may be missing. */
typedef enum {
    /* Declarations of a name, which is `target`. */
    STATEMENT_PARAM,     /* value, [pace] if it is uncertain */
    STATEMENT_CONST,     /* value */
    STATEMENT_LET,       /* value, [names] */
    STATEMENT_VAR,       /* [low, high], [value] */
    STATEMENT_COMPONENT, /* [value] is the count, body */
    STATEMENT_COPIES,    /* [value] is the count, condition is a TERM_CALL of the subsystem */
    STATEMENT_SUBSYSTEM, /* [names], body */
    STATEMENT_CREW,      /* [value] is the size */
    STATEMENT_EVENT,     /* [condition], pace, body */
    STATEMENT_GRAPH,     /* body */
    STATEMENT_REWARD,    /* [low, high], value */

    STATEMENT_FOR,          /* binder, body */
    STATEMENT_TITLE,        /* value is a TERM_NAME that holds the text */
    STATEMENT_MISSION,      /* value */
    STATEMENT_UP,           /* value */
    STATEMENT_DORMANT,      /* value; also a clause of a component */
    STATEMENT_TRUNCATE,     /* value */
    STATEMENT_RESTORE,      /* pace */
    STATEMENT_INITIAL,      /* [value], body */
    STATEMENT_DEFER,        /* [names], body */
    STATEMENT_EVERY,        /* value, [low] is the first time, [target], body */
    STATEMENT_REACTION,     /* condition, body */
    STATEMENT_COMMON_CAUSE, /* value, names */
    STATEMENT_INCLUDE,      /* value holds the path */
    STATEMENT_TABLE,        /* target, value holds the path */

    CLAUSE_FAIL,             /* pace */
    CLAUSE_STANDBY,          /* pace */
    CLAUSE_ACTIVE,           /* value */
    CLAUSE_COMMON_CAUSE,     /* value */
    CLAUSE_COVERAGE,         /* value */
    CLAUSE_PROPAGATE,        /* value, names */
    CLAUSE_REPAIR,           /* pace; body holds the next four */
    CLAUSE_STAGES,           /* value */
    CLAUSE_BY,               /* value */
    CLAUSE_PRIORITY,         /* value */
    CLAUSE_REPAIR_WHEN,      /* value */
    CLAUSE_INITIALLY_FAILED, /* value */
    CLAUSE_ON_FAIL,          /* body */
    CLAUSE_ON_REPAIR,        /* body */
    CLAUSE_MODE,             /* target, [value], body */
    CLAUSE_UNTIL,            /* value */
    CLAUSE_STOP,             /* value */
    CLAUSE_AFTER,            /* pace */
    CLAUSE_DELAY,            /* pace */
    CLAUSE_VERTEX,           /* target, [condition], [value] is the weight */
    CLAUSE_EDGE,             /* low and high are its ends, [condition] */

    ACTION_ASSIGN,   /* target, value */
    ACTION_INCREASE, /* target, value */
    ACTION_DECREASE, /* target, value */
    ACTION_IF,       /* condition, body, otherwise */
    ACTION_WITH,     /* value, body, otherwise */
    ACTION_FAIL_ONE, /* names */
    ACTION_FAIL_ALL,
    ACTION_REPAIR_ONE,
    ACTION_REPAIR_ALL,
    ACTION_START_REPAIR, /* [names] */
    ACTION_RENEW,        /* names */
    ACTION_CRASH,

    STATEMENT_KIND_COUNT
} StatementKind;

typedef enum {
    PACE_NONE,
    PACE_RATE,
    PACE_MEAN,
    PACE_FIXED,
    PACE_UNIFORM,
    PACE_WEIBULL,
    PACE_LOGNORMAL,
    PACE_FACTOR, /* only after `uncertain`, as are the next two */
    PACE_OBSERVED,
    PACE_NAMED, /* a law whose name is no keyword; its place begins with that name */
} PaceKind;

typedef struct {
    PaceKind kind;
    LangLocation where;
    const Term *value;  /* the first argument; any others follow it */
    const Term *stages; /* or NULL; those of a repair are in its body */
} Pace;

typedef struct Statement Statement;

typedef struct {
    Statement *first, *last;
} Statements;

struct Statement {
    StatementKind kind;
    LangLocation where;
    const Term *target, *value, *condition, *low, *high;
    Terms names;
    Pace pace;
    const Binder *binder;
    Statements body, otherwise;
    Statement *next;
    size_t depth;
};

struct LangSyntax {
    JobArena *arena;
    const LangSource *source;
    Statements statements;
    LangFile *files; /* [file_count] */
    size_t file_count;
};

static inline bool tree_declares_name(const Statement *statement) {
    return statement->kind <= STATEMENT_REWARD;
}

/* The name that a reference such as a[1].b starts with. */
static inline const Term *tree_head(const Term *term) {
    while (term->kind == TERM_INDEX || term->kind == TERM_MEMBER)
        term = term->subject;
    return term;
}

/* The a.b of a.b[1][2]. */
static inline const Term *tree_without_indices(const Term *term) {
    while (term->kind == TERM_INDEX)
        term = term->subject;
    return term;
}

/* Parses text that is one expression and no part of a file. NULL after an error. */
const Term *tree_parse_term(Job *job, const char *name, const char *text);

#endif
