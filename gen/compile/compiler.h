/* What the stages of compilation share. A failure sticks: later calls do nothing harmful, and the status is
 * read once at the end. */
#ifndef GEN_COMPILE_COMPILER_H
#define GEN_COMPILE_COMPILER_H

#include "gen/compile/program.h"

#define MAX_PROGRAM_ITEMS ((size_t)1 << 24) /* of each kind */

typedef struct KnownCounter KnownCounter;

typedef struct {
    uint32_t uses;
    uint32_t shared; /* 1 + its index among the shared formulas, or 0 */
    uint32_t cell;   /* of a constant or counter, or 0 */
} ExprNote;

typedef struct {
    Program *out;
    const LangModel *model;
    upk_status status;
    size_t term_room, cell_room, code_room, shared_room, action_room, rule_room;

    uint32_t zero, one;        /* cells */
    uint32_t crash_tally;      /* of the actions in hand, or 0 */
    ExprNote *notes;           /* [expr_count] */
    ExprNote up_note;          /* of LANG_UP, wherever it stands */
    ExprNote *largest_notes;   /* [graph_count] */
    LangPart *pools;           /* [pool_count], each pool as a whole */
    KnownCounter *counters[2]; /* of failed and of working units, by parts */
} Compiler;

/* ---- program.c ---- */

/* Returns `items` with room for one more than `count`, or NULL. */
void *compiler_reserve(Compiler *c, void *items, size_t *room, size_t count, size_t size);
void *compiler_calloc(Compiler *c, size_t count, size_t size);
uint32_t compiler_cell(Compiler *c, double value);

/* ---- layout.c ---- */

void layout_state(Compiler *c);
uint32_t layout_counter(Compiler *c, LangParts parts, bool working);
uint32_t layout_working(Compiler *c, size_t pool);
/* The counter of the sum of the slots from `first` up to `end`. */
uint32_t layout_sum(Compiler *c, uint32_t first, uint32_t end);
void layout_count_mode(Compiler *c, const ModeLayout *mode, uint32_t counter, double coefficient);
/* Once every counter is known. */
void layout_finish(Compiler *c);
void layout_forget_counters(Compiler *c);

/* The modes of a part are those from `*first` up to the one returned. */
const ModeLayout *layout_modes(const Program *compiled, LangPart part, const ModeLayout **first);

/* ---- expression.c ---- */

/* Whether the frame always holds its value, so that it needs no code. */
bool formula_is_cell(const LangExpr *expr);

/* A formula is what is emitted between these two. */
uint32_t formula_begin(const Compiler *c);
Formula formula_end(Compiler *c, uint32_t begin, uint32_t cell);

/* These emit code and return the cell of the result. */
uint32_t formula_op(Compiler *c, LangOp op, uint32_t a, uint32_t b);
uint32_t formula_expr(Compiler *c, const LangExpr *expr);
uint32_t formula_repairing(Compiler *c, size_t policy);
/* The value of `cell`, or 0 if that is not 0 and the condition fails. */
uint32_t formula_only_if(Compiler *c, uint32_t cell, const LangExpr *condition);
/* Of a formula that formula_share has numbered, and that is worked out once for each state. */
uint32_t formula_shared(Compiler *c, uint32_t number);

uint32_t formula_share(Compiler *c, Formula body);

/* NULL is 0. */
Formula formula_of(Compiler *c, const LangExpr *expr);
/* The same where all that matters is whether it is 0. */
Formula formula_of_test(Compiler *c, const LangExpr *expr);
Formula formula_of_up(Compiler *c);

/* ---- actions.c ---- */

uint32_t actions_add(Compiler *c, Action step);
/* Makes the action at `from` jump to the next one added. */
void actions_land(Compiler *c, uint32_t from);
void actions_shift(Compiler *c, uint32_t slot, double amount);
void actions_fail(Compiler *c, LangParts parts, double most, Victim victim);
/* Of the stages from `first_stage` on. */
void actions_repair(Compiler *c, const ModeLayout *mode, uint32_t first_stage, double most);
void actions_block(Compiler *c, LangBlock block);
/* The actions added next are the rule's. */
void actions_begin_rule(Compiler *c, Rule head);

/* Every hook and reaction. It comes before any other action. */
void actions_lower_routines(Compiler *c);

/* ---- triggers.c ---- */

void triggers_find(Compiler *c);

/* ---- starts.c ---- */

void starts_lower(Compiler *c);

/* ---- components.c ---- */

void components_lower_failures(Compiler *c, size_t index);
void components_lower_repairs(Compiler *c);

/* ---- failure_runs.c ---- */

/* Of every pool, as the first rules. */
void failure_runs_lower(Compiler *c);

#endif
