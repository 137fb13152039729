/* What the two halves of writing a model as a term share. Each `put_` function leaves one term on the stack.
 */
#ifndef GEN_SYMMETRY_ENCODER_H
#define GEN_SYMMETRY_ENCODER_H

#include "gen/symmetry/grid.h"
#include "gen/symmetry/terms.h"

#include <string.h>

/* How an expression is used: so that its last bit may decide something, or by a tape, or both. */
enum { USE_SMOOTH = 0, USE_EXACT = 1, USE_ON_TAPE = 2, USE_KINDS = 4 };

/* Which policies' phases an expression reads: none is 0, one is its index plus one, and several are this. */
#define SEVERAL_POLICIES UINT32_MAX

#define RECENT_PARTS 61

typedef struct {
    uint32_t terms[USE_KINDS]; /* plus one; 0 until it is made */
    uint32_t policy;
    Grid grid;
} ExprTerms;

typedef struct {
    size_t first_vertex;      /* an item */
    uint32_t term, numbering; /* plus one */
    uint32_t policy;
    Grid weight;
} GraphTerms;

typedef struct {
    const LangModel *model;
    TermGraph *graph;
    size_t first[LANG_ITEM_KINDS];
    double units;       /* in all pools */
    ExprTerms *exprs;   /* [expr_count] */
    GraphTerms *graphs; /* [graph_count] */
    Ordering ordering;
    uint32_t *hooks; /* [2 pool_count]: the terms of `on fail` and of `on repair`, plus one */
    bool is_crash_barrier, is_in_hook, reads_unit_flow;
    struct { /* every `failed()` shares one long list */
        LangParts parts;
        uint32_t term;
    } recent[RECENT_PARTS];
} Encoder;

static inline size_t begin(const Encoder *e) {
    return e->graph->stack.count;
}

static inline uint32_t end_tuple(Encoder *e, size_t mark) {
    return terms_close(e->graph, mark, FORM_TUPLE, 0, false);
}

static inline uint32_t end_set(Encoder *e, size_t mark) {
    return terms_close(e->graph, mark, FORM_TUPLE, 0, true);
}

static inline uint32_t put_number(Encoder *e, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return terms_close(e->graph, begin(e), FORM_NUMBER, bits, false);
}

static inline void put_nothing(Encoder *e) {
    end_tuple(e, begin(e));
}

static inline void put_item(Encoder *e, LangItemKind kind, size_t index) {
    if (index == LANG_NONE)
        put_nothing(e);
    else
        terms_push(e->graph, e->first[kind] + index);
}

static inline uint32_t either_policy(uint32_t a, uint32_t b) {
    return a == 0 || a == b ? b : b == 0 ? a : SEVERAL_POLICIES;
}

/* ---- expressions.c ---- */

void put_members(Encoder *e, LangItemKind kind, LangMembers members);
void put_parts(Encoder *e, LangParts parts);
/* `expr` may be NULL. */
const ExprTerms *put_expr(Encoder *e, const LangExpr *expr, unsigned use);

#endif
