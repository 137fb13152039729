/* Declared names. All declarations of one base name form a family, which is unrolled when first needed into a
 * tree of symbols: `link` has the children link[0], link[1] ..., whose leaves are what was declared. */
#ifndef LANG_CHECK_SYMBOLS_H
#define LANG_CHECK_SYMBOLS_H

#include "lang/check/value.h"

/* Tables live in the arena of the `checker` at hand. */
#define uthash_malloc(size) job_alloc(&checker->job, 1, size)
#define uthash_free(memory, size) ((void)0)
#include <uthash.h>

/* A crew, an event, a graph, a reward or a subsystem may share its name with something else. */
typedef enum {
    SPACE_VALUES,
    SPACE_CREWS,
    SPACE_EVENTS,
    SPACE_GRAPHS,
    SPACE_REWARDS,
    SPACE_SUBSYSTEMS,
    SPACE_COUNT
} Space;

typedef enum { NOT_STARTED, UNDER_WAY, DONE } Progress;

typedef struct Scope Scope;
typedef struct Copy Copy;

/* The names bound by binders and by a formula's parameters, innermost first. */
struct Scope {
    const char *name;
    Value value;
    const Scope *outer;
    Copy *copy; /* of the outermost scope within a copy of a subsystem, which binds nothing */
    bool is_kept;
};

typedef struct {
    const Statement *statement;
    const Scope *scope;
} Placement;

typedef struct {
    Placement *items; /* [count] */
    size_t count;
} Placements;

typedef struct Loops Loops;

/* The `for` statements around a declaration, innermost first. */
struct Loops {
    const Binder *binder;
    const Loops *outer;
};

typedef struct {
    const Statement *statement;
    const Loops *loops;
} Declaration;

typedef struct Symbol Symbol;

typedef struct {
    Symbol **items; /* [count] */
    size_t count;
} Symbols;

typedef struct {
    const Symbol *parent;
    intptr_t index;
} SymbolKey;

typedef struct Family Family;
typedef struct Label Label;

struct Symbol {
    SymbolKey key;
    Family *family;
    const char *text;
    Symbols children;
    LangMembers leaves; /* the numbers of the leaves at or below it */
    LangParts parts;    /* the same for a component, once it has been asked for */

    /* Of a leaf. `statement` is NULL in the others. */
    const Statement *statement;
    const Scope *scope;
    size_t number;      /* among the declarations of its kind */
    const Label *label; /* of a component whose only index is a name */
    Progress progress;
    Value value;
    union {
        const LangVariable *variable;
        const LangGraph *graph;
        Copy *copy;
        struct {
            Origin *origin;
            bool is_overridden;
        } param;
    };
    UT_hash_handle hh;
};

struct Family {
    const char *name, *base; /* "unit", and after the names of the copies around it, "spoke.unit" */
    StatementKind kind;
    Copy *copy;                /* that declares it */
    bool is_parameter;         /* of a subsystem */
    Declaration *declarations; /* [declaration_count] */
    size_t declaration_count;
    size_t most_indices;
    Progress progress;
    bool is_broken; /* by an error, so symbols may be missing */
    Symbol root;

    /* See mentions.c. */
    Family **mentioned; /* [mentioned_count] */
    size_t mentioned_count;
    bool is_mentioned, is_ordered;
    UT_hash_handle hh;
};

/* A reference with its indices in one row: a[i][j] and a[i, j] are alike. */
typedef struct {
    const Term *name;     /* or the member in hub.link[1] */
    const Term **indices; /* [count] */
    size_t count;
} Path;

/* symbols.c */
void symbols_collect(Checker *checker, Copy *copy, Statements statements);
/* `scope` is that of the argument. */
void symbols_declare_parameter(Checker *checker, Copy *copy, const Statement *formula, const Scope *scope);
void symbols_make_leaf(Checker *checker, Symbol *leaf, const Statement *statement, const Scope *scope);
Family *symbols_own_family(const Copy *copy, Space space, const char *name);
/* In the scope's copy, or else around the text of its subsystem, or else around that copy. */
Family *symbols_family(const Checker *checker, const Scope *scope, Space space, const char *name);
void symbols_append(Checker *checker, Symbols *list, Symbol *symbol);
/* For lists that only this has made. */
void symbols_add_member(Checker *checker, LangMembers *list, size_t member);
/* Sorts such a list in place, and drops repeats. */
LangMembers symbols_as_set(LangMembers list);
void symbols_unroll(Checker *checker, Family *family, LangLocation where);
void symbols_unroll_kind(Checker *checker, StatementKind kind, LangLocation where);
Symbol *symbols_child(const Checker *checker, const Symbol *parent, int32_t index);
LangName symbols_name(const Symbol *leaf);
Space symbols_space(StatementKind kind);
/* "a component" */
const char *symbols_describe(StatementKind kind);
/* `reference` is a name with any indices. False after an error. */
bool symbols_path(Checker *checker, const Term *reference, const Term *storage[TREE_MAX_INDICES], Path *path);

/* lookup.c. Each of these gives NULL after an error. */
/* The family for a reference to a declaration of the given kind, unrolled. */
Family *lookup_family(Checker *checker, const Term *name, const Scope *scope, StatementKind kind);
/* One step down a path, by the value of its index at `position`. */
Symbol *lookup_child(Checker *checker, const Symbol *parent, const Path *path, size_t position, Value index);
/* Down from a symbol, by all the indices of a path. */
Symbol *lookup_along(Checker *checker, Symbol *symbol, const Path *path, const Scope *scope);
/* A leaf, or with leading indices a group of them. */
Symbol *lookup_group(Checker *checker, const Term *reference, const Scope *scope, StatementKind kind);
Symbol *lookup_leaf(Checker *checker, const Term *reference, const Scope *scope, StatementKind kind);
void lookup_report_incomplete(Checker *checker, const Symbol *group, LangLocation where);
void lookup_report_unknown(Checker *checker, const Term *name, const Scope *scope);
/* The name of a declaration of the given kind that `name` is likely a slip for, or NULL. */
const char *lookup_suggest(Checker *checker, const char *name, const Scope *scope, StatementKind kind);

#endif
