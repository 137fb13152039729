/* Declared names. All declarations of one base name form a family, which is unrolled when first needed into a
 * tree of symbols: `link` has the children link[0], link[1] ..., whose leaves are what was declared. */
#ifndef LANG_CHECK_SYMBOLS_H
#define LANG_CHECK_SYMBOLS_H

#include "lang/check/terms/value.h"

/* Tables live in the arena of the `checker` at hand. */
#define uthash_malloc(size) job_alloc(&checker->job, 1, size)
#define uthash_free(memory, size) ((void)0)
#include <uthash.h>

/* A crew, an event, a graph or a reward may share its name with something else. */
enum space { SPACE_VALUES, SPACE_CREWS, SPACE_EVENTS, SPACE_GRAPHS, SPACE_REWARDS, SPACE_COUNT };

enum progress { NOT_STARTED, UNDER_WAY, DONE };

/* The names bound by binders and by a formula's parameters, innermost first. */
struct scope {
    const char *name;
    struct value value;
    const struct scope *outer;
    bool is_kept;
};

struct placement {
    const struct statement *statement;
    const struct scope *scope;
};

struct placements {
    struct placement *items; /* [count] */
    size_t count;
};

/* The `for` statements around a declaration, innermost first. */
struct loops {
    const struct binder *binder;
    const struct loops *outer;
};

struct declaration {
    const struct statement *statement;
    const struct loops *loops;
};

struct symbols {
    struct symbol **items; /* [count] */
    size_t count;
};

struct symbol_key {
    const struct symbol *parent;
    intptr_t index;
};

struct symbol {
    struct symbol_key key;
    struct family *family;
    const char *text;
    struct symbols children;
    struct lang_members leaves; /* the numbers of the leaves at or below it */
    struct lang_parts parts;    /* the same for a component, once it has been asked for */

    /* Of a leaf. `statement` is NULL in the others. */
    const struct statement *statement;
    const struct scope *scope;
    size_t number; /* among the declarations of its kind */
    enum progress progress;
    struct value value;
    union {
        const struct lang_variable *variable;
        const struct lang_graph *graph;
        struct {
            struct origin *origin;
            bool is_overridden;
        } param;
    };
    UT_hash_handle hh;
};

struct family {
    const char *name;
    enum statement_kind kind;
    struct declaration *declarations; /* [declaration_count] */
    size_t declaration_count;
    size_t most_indices;
    enum progress progress;
    bool is_broken; /* by an error, so symbols may be missing */
    struct symbol root;

    /* See mentions.c. */
    struct family **mentioned; /* [mentioned_count] */
    size_t mentioned_count;
    bool is_mentioned, is_ordered;
    UT_hash_handle hh;
};

/* A reference with its indices in one row: a[i][j] and a[i, j] are alike. */
struct path {
    const struct term *name;
    const struct term **indices; /* [count] */
    size_t count;
};

/* symbols.c */
void symbols_collect(struct checker *checker);
struct family *symbols_family(const struct checker *checker, enum space space, const char *name);
void symbols_unroll(struct checker *checker, struct family *family, struct lang_location where);
void symbols_unroll_kind(struct checker *checker, enum statement_kind kind, struct lang_location where);
struct symbol *symbols_child(const struct checker *checker, const struct symbol *parent, int32_t index);
struct lang_name symbols_name(const struct symbol *leaf);
enum space symbols_space(enum statement_kind kind);
/* "a component" */
const char *symbols_describe(enum statement_kind kind);
/* `reference` is a name with any indices. False after an error. */
bool symbols_path(struct checker *checker, const struct term *reference,
                  const struct term *storage[TREE_MAX_INDICES], struct path *path);

/* lookup.c. Each of these gives NULL after an error. */
/* The family for a reference to a declaration of the given kind, unrolled. */
struct family *lookup_family(struct checker *checker, const struct term *name, enum statement_kind kind);
/* One step down a path, by the value of its index at `position`. */
struct symbol *lookup_child(struct checker *checker, const struct symbol *parent, const struct path *path,
                            size_t position, struct value index);
/* A leaf, or with leading indices a group of them. */
struct symbol *lookup_group(struct checker *checker, const struct term *reference, const struct scope *scope,
                            enum statement_kind kind);
struct symbol *lookup_leaf(struct checker *checker, const struct term *reference, const struct scope *scope,
                           enum statement_kind kind);
void lookup_report_incomplete(struct checker *checker, const struct symbol *group,
                              struct lang_location where);
void lookup_report_unknown(struct checker *checker, const struct term *name, const struct scope *scope);
/* The name of a declaration of the given kind that `name` is likely a slip for, or NULL. */
const char *lookup_suggest(struct checker *checker, const char *name, enum statement_kind kind);

#endif
