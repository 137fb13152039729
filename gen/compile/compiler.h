/* What the stages of compilation share. A failure sticks: later calls do nothing harmful, and the status is
 * read once at the end. */
#ifndef GEN_COMPILE_COMPILER_H
#define GEN_COMPILE_COMPILER_H

#include "gen/compile/program.h"

#define MAX_PROGRAM_ITEMS ((size_t)1 << 24) /* of each kind */

typedef struct known_counter known_counter;

typedef struct {
    uint32_t uses;
    uint32_t shared; /* 1 + its index among the shared formulas, or 0 */
    uint32_t cell;   /* of a constant or counter, or 0 */
} expr_note;

typedef struct {
    program *out;
    const struct lang_model *model;
    gen_status status;
    size_t feed_room, cell_room, code_room, shared_room, action_room, rule_room;

    uint32_t zero, one;         /* cells */
    expr_note *notes;           /* [expr_count] */
    expr_note up_note;          /* of LANG_UP, wherever it stands */
    expr_note *largest_notes;   /* [graph_count] */
    struct lang_part *pools;    /* [pool_count], each pool as a whole */
    known_counter *counters[2]; /* of failed and of working units, by parts */
} compiler;

/* ---- program.c ---- */

/* Returns `items` with room for one more than `count`, or NULL. */
void *compiler_reserve(compiler *c, void *items, size_t *room, size_t count, size_t size);
void *compiler_calloc(compiler *c, size_t count, size_t size);
uint32_t compiler_cell(compiler *c, double value);

/* ---- layout.c ---- */

void layout_state(compiler *c);
uint32_t layout_counter(compiler *c, struct lang_parts parts, bool working);
uint32_t layout_working(compiler *c, size_t pool);
void layout_feed_mode(compiler *c, const mode_layout *mode, uint32_t counter, double coefficient);
/* Once every counter is known. */
void layout_finish(compiler *c);
void layout_forget_counters(compiler *c);

/* The modes of a part are those from `*first` up to the one returned. */
const mode_layout *layout_modes(const program *compiled, struct lang_part part, const mode_layout **first);

/* ---- expression.c ---- */

/* Whether the frame always holds its value, so that it needs no code. */
bool formula_is_cell(const struct lang_expr *expr);

/* A formula is what is emitted between these two. */
uint32_t formula_begin(const compiler *c);
formula formula_end(compiler *c, uint32_t begin, uint32_t cell);

/* These emit code and return the cell of the result. */
uint32_t formula_op(compiler *c, enum lang_op op, uint32_t a, uint32_t b);
uint32_t formula_expr(compiler *c, const struct lang_expr *expr);
uint32_t formula_repairing(compiler *c, size_t policy);

/* NULL is 0. */
formula formula_of(compiler *c, const struct lang_expr *expr);
/* The same where all that matters is whether it is 0. */
formula formula_of_test(compiler *c, const struct lang_expr *expr);
formula formula_of_up(compiler *c);

/* ---- actions.c ---- */

uint32_t actions_add(compiler *c, action step);
/* Makes the action at `from` jump to the next one added. */
void actions_land(compiler *c, uint32_t from);
void actions_fail(compiler *c, struct lang_parts parts, double most);
void actions_block(compiler *c, struct lang_block block);
/* The actions added next are the rule's. */
void actions_begin_rule(compiler *c, rule head);

/* ---- components.c ---- */

void components_lower_failures(compiler *c, size_t index);
void components_lower_repairs(compiler *c);

/* ---- banks.c ---- */

/* Of every pool, as the first rules. */
void banks_lower_failures(compiler *c);

#endif
