/* A model's expressions as one network of cells, like a spreadsheet's: when an input changes, only the cells
 * that read it are worked out again. Long sums and conditions are trees, so that one change costs their
 * depth. The generator's code, which works a formula out whole, would cost their length at every event. */
#ifndef STUDY_SIMULATE_FORMULAS_FORMULAS_H
#define STUDY_SIMULATE_FORMULAS_FORMULAS_H

#include "base/interner.h"
#include "lang/lang.h"

#include <string.h>

/* The number of a cell. Operands come before the cells that read them. */
typedef uint32_t Cell;
enum { CELL_ZERO, CELL_ONE };

/* A cell's op is one of these, or a LangOp. A counter is a sum of inputs and conditions, which is exact and
 * so can follow their changes at once. */
enum { CELL_INPUT = 100, CELL_TAPE, CELL_COUNTER };

typedef struct {
    uint8_t op;
    bool may_fault, is_whole;
    uint32_t depth;
    /* Those of a graph's cell are each vertex's presence and weight, each edge's presence, and its own. */
    uint32_t first_operand, operand_count;
} Formula;

typedef enum {
    LINK_WATCHER,
    LINK_COUNTER,
    /* Of a count and the link's bound: */
    LINK_AT_LEAST,
    LINK_BELOW,
    LINK_MAX,
    LINK_SOLE,  /* a cell whose other operands are constant, so that it need not wait its turn */
    LINK_READER /* any other cell */
} LinkKind;

/* From a cell to what must follow its changes. */
typedef struct {
    LinkKind kind;
    uint32_t to;
    double bound;
} Link;

/* The inputs that expressions read. */
typedef struct {
    Cell *working, *failed; /* [pool_count] */
    Cell *in_mode;          /* [all modes], failed units */
    size_t *first_mode;     /* [pool_count + 1] */
    Cell *variables;        /* [variable_count] */
    Cell *phases;           /* [policy_count], a PolicyPhase */
    Cell crashed;
} Inputs;

typedef enum { PHASE_IDLE, PHASE_CALLED, PHASE_REPAIRING } PolicyPhase;

typedef struct {
    Cell cell;
    uint32_t watcher;
} Watch;

/* After a lack of memory every call is safe, and gives CELL_ZERO. */
typedef struct {
    const LangModel *model;
    bool is_short_of_memory;
    Inputs inputs;
    Formula *formulas;        /* [count] */
    double *initial;          /* [count], of constants and inputs */
    const LangExpr **sources; /* [count], of the cells that read a tape or a graph, or that can fault */
    Cell *operands;
    Link *links;
    uint32_t *first_link;  /* [count + 1] */
    uint32_t *depth_start; /* [depth_count + 1]: how many cells lie less deep */
    size_t count, depth_count, watcher_count, most_vertices, tape_room, most_tape_inputs;

    /* While it is built. */
    Interner known;
    Cell *of_expr; /* [expr_count], plus 1 */
    Watch *watches;
    size_t room, operand_count, operand_room, watch_count, watch_room;
} Formulas;

/* ---- build.c ---- */

/* Makes the inputs, with the values of the fresh state. Free it even after a lack of memory. */
void formulas_begin(Formulas *f, const LangModel *model);
void formulas_free(Formulas *f);
Cell formulas_constant(Formulas *f, double value);
Cell formulas_unary(Formulas *f, LangOp op, Cell a);
Cell formulas_binary(Formulas *f, LangOp op, Cell a, Cell b);
Cell formulas_if(Formulas *f, Cell condition, Cell then, Cell otherwise);
/* For an op that takes any number of operands. It overwrites them. With none it is CELL_ZERO. */
Cell formulas_fold(Formulas *f, LangOp op, Cell *operands, size_t count);
/* Flows are 0 in it, and so is NULL. */
Cell formulas_of(Formulas *f, const LangExpr *expr);
Cell formulas_failed(Formulas *f, LangParts parts);
Cell formulas_in_phase(Formulas *f, size_t policy, PolicyPhase phase);
/* Whenever the cell changes, this watcher is listed. */
void formulas_watch(Formulas *f, Cell cell, uint32_t watcher);
/* Ends the building. False if memory ran out at any time. */
bool formulas_finish(Formulas *f, size_t watcher_count);

/* ---- update.c ---- */

typedef struct {
    uint64_t key;
    double value;
} TapeMemo;

/* One thread's room for working cells out. Between transitions it holds nothing of any state. */
typedef struct {
    const Formulas *formulas;
    bool *is_stale;       /* [count] */
    Cell *stale;          /* [count], by depth */
    uint32_t *stale_end;  /* [depth_count] */
    uint32_t stale_count; /* at all depths */
    bool *is_listed;      /* [watcher_count] */
    uint32_t *listed;     /* [watcher_count] */
    uint32_t listed_count;
    uint64_t cost; /* of all work so far, in predicted nanoseconds */

    size_t graph;   /* whose parts these are, or LANG_NONE */
    uint32_t *part; /* [most_vertices] */
    double *part_weight;
    TapeMemo *tape_memos;
    double *tape_inputs;
    void *tape_scratch;
} Evaluator;

/* False without memory. Free it in either case. */
bool evaluator_create(const Formulas *f, Evaluator *e);
void evaluator_free(Evaluator *e);
/* Fills in the values of the fresh state. */
void evaluator_fill(Evaluator *e, double *values);
/* Brings every cell up to date with the inputs. */
void evaluator_run(Evaluator *e, double *values);

static inline void evaluator_update(Evaluator *e, double *values) {
    if (e->stale_count > 0)
        evaluator_run(e, values);
}

static inline void evaluator_list(Evaluator *e, uint32_t watcher) {
    if (e->is_listed[watcher])
        return;
    e->is_listed[watcher] = true;
    e->listed[e->listed_count++] = watcher;
}

/* The same as evaluator_set, for a cell that has links. */
void evaluator_spread(Evaluator *e, double *values, Cell cell, double value);

static inline void evaluator_set(Evaluator *e, double *values, Cell cell, double value) {
    const uint32_t *links = &e->formulas->first_link[cell];
    if (links[0] != links[1])
        evaluator_spread(e, values, cell, value);
    else
        values[cell] = value;
}

/* The index of the vertex with that number, or LANG_NONE. */
size_t formulas_vertex(const LangGraph *graph, double number);

/* A wrong index or vertex, or a lack of digits, is an error only where the value is needed. Until then it is
 * a NaN that names its cell. Returns that cell's expression, or NULL for any other value. */
const LangExpr *formulas_fault(const Formulas *f, double value);

#endif
