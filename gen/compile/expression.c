/* Compiles expressions to register code. One that is used twice becomes a shared formula, which a machine
 * works out once for each state. */
#include "gen/compile/compiler.h"

static uint32_t compile(Compiler *c, const LangExpr *expr);

static uint32_t emit(Compiler *c, Instruction step) {
    Program *out = c->out;
    Instruction *code = compiler_reserve(c, out->code, &c->code_room, out->code_count, sizeof *code);
    if (!code)
        return 0;
    out->code = code;
    code[out->code_count] = step;
    return (uint32_t)out->code_count++;
}

/* Jumps that wait for one target form a list through `b`, which ends in 0. Sends them to the next place. */
static void land(Compiler *c, uint32_t jumps) {
    while (jumps != 0 && c->status == UPK_OK) {
        Instruction *jump = &c->out->code[jumps];
        jumps = jump->b;
        jump->b = formula_begin(c);
    }
}

static uint32_t emit_move(Compiler *c, uint32_t to, uint32_t from, uint32_t jumps) {
    return emit(c, (Instruction){OP_MOVE, to, from, jumps, NULL});
}

static uint32_t emit_result(Compiler *c, uint32_t op, uint32_t a, uint32_t b, const LangExpr *source) {
    uint32_t result = compiler_cell(c, 0);
    emit(c, (Instruction){op, result, a, b, source});
    return result;
}

bool formula_is_cell(const LangExpr *expr) {
    return expr->op == LANG_CONSTANT || expr->op == LANG_VARIABLE || expr->op == LANG_WORKING ||
           expr->op == LANG_FAILED;
}

uint32_t formula_begin(const Compiler *c) {
    return (uint32_t)c->out->code_count;
}

Formula formula_end(Compiler *c, uint32_t begin, uint32_t cell) {
    if (begin == formula_begin(c))
        return (Formula){0, cell};
    emit(c, (Instruction){.op = OP_RETURN});
    return (Formula){begin, cell};
}

uint32_t formula_op(Compiler *c, LangOp op, uint32_t a, uint32_t b) {
    return emit_result(c, op, a, b, NULL);
}

uint32_t formula_repairing(Compiler *c, size_t policy) {
    const PolicyLayout *layout = &c->out->policies[policy];
    return formula_op(c, LANG_EQUAL, layout->slot, compiler_cell(c, layout->repairing));
}

/* A cell that is 0 just when the condition is false: a count needs no comparison with 0. */
static uint32_t compile_test(Compiler *c, const LangExpr *expr) {
    bool is_count = expr->op == LANG_GREATER && lang_is_constant(expr->operands[1]) &&
                    expr->operands[1]->value == 0 &&
                    (expr->operands[0]->op == LANG_WORKING || expr->operands[0]->op == LANG_FAILED);
    return compile(c, is_count ? expr->operands[0] : expr);
}

/* One instruction that gives 0 or 1, which is cheaper to repeat than to share. */
static bool is_simple_test(const LangExpr *expr) {
    if (expr->op == LANG_NOT)
        return formula_is_cell(expr->operands[0]);
    return expr->op >= LANG_EQUAL && expr->op <= LANG_GREATER_EQUAL && formula_is_cell(expr->operands[0]) &&
           formula_is_cell(expr->operands[1]);
}

static void compile_logic_into(Compiler *c, const LangExpr *expr, uint32_t result);

/* Leaves 0 or 1 in `result`. */
static void compile_truth_into(Compiler *c, const LangExpr *expr, uint32_t result) {
    if (is_simple_test(expr)) {
        uint32_t first = compile(c, expr->operands[0]);
        emit(c, (Instruction){expr->op, result, first, compile(c, expr->operands[expr->operand_count - 1]),
                              expr});
    } else if ((expr->op == LANG_AND || expr->op == LANG_OR) && c->notes[expr->id].uses <= 1) {
        compile_logic_into(c, expr, result);
    } else {
        emit(c, (Instruction){LANG_NOT_EQUAL, result, compile_test(c, expr), c->zero, NULL});
    }
}

static void compile_logic_into(Compiler *c, const LangExpr *expr, uint32_t result) {
    uint32_t jumps = 0;
    size_t last = expr->operand_count - 1;
    for (size_t i = 0; i < last; i++)
        jumps = emit(c, (Instruction){expr->op, result, compile_test(c, expr->operands[i]), jumps, NULL});
    compile_truth_into(c, expr->operands[last], result);
    land(c, jumps);
}

static uint32_t compile_logic(Compiler *c, const LangExpr *expr) {
    uint32_t result = compiler_cell(c, 0);
    compile_logic_into(c, expr, result);
    return result;
}

static uint32_t compile_if(Compiler *c, const LangExpr *expr) {
    uint32_t result = compiler_cell(c, 0);
    uint32_t to_else = emit(c, (Instruction){OP_UNLESS, 0, compile_test(c, expr->operands[0]), 0, NULL});
    uint32_t jumps = emit_move(c, result, compile(c, expr->operands[1]), 0);
    land(c, to_else);
    land(c, emit_move(c, result, compile(c, expr->operands[2]), jumps));
    return result;
}

static uint32_t compile_select(Compiler *c, const LangExpr *expr) {
    const LangExpr *const *items = expr->operands + 1;
    uint32_t count = (uint32_t)expr->operand_count - 1;
    uint32_t result = emit_result(c, LANG_SELECT, compile(c, expr->operands[0]), count, expr);
    uint32_t table = formula_begin(c);
    uint32_t jumps = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (lang_is_constant(items[i]))
            jumps = emit_move(c, result, compile(c, items[i]), jumps);
        else
            emit_move(c, result, result, 0);
    }
    for (uint32_t i = 0; i < count; i++) {
        if (lang_is_constant(items[i]))
            continue;
        land(c, table + i);
        jumps = emit_move(c, result, compile(c, items[i]), jumps);
    }
    land(c, jumps);
    return result;
}

static uint32_t add_term(Compiler *c, uint32_t sum, uint32_t term) {
    return sum == c->zero ? term : formula_op(c, LANG_SUM, sum, term);
}

static uint32_t compile_flow(Compiler *c, const LangExpr *expr) {
    uint32_t sum = c->zero;
    c->out->reads_flows = true;
    if (expr->op == LANG_FLOW_EVENT || expr->op == LANG_FLOW_CALLOUT) {
        uint32_t first = expr->op == LANG_FLOW_EVENT ? c->out->event_tally : c->out->callout_tally;
        for (size_t i = 0; i < expr->members.count; i++)
            sum = add_term(c, sum, first + (uint32_t)expr->members.items[i]);
        return sum;
    }
    for (size_t i = 0; i < expr->parts.count; i++) {
        const ModeLayout *mode;
        for (const ModeLayout *end = layout_modes(c->out, expr->parts.items[i], &mode); mode < end; mode++)
            sum = add_term(c, sum, expr->op == LANG_FLOW_FAIL ? mode->fail_tally : mode->repair_tally);
    }
    return sum;
}

static uint32_t compile_repairing(Compiler *c, LangMembers policies) {
    uint32_t any = c->zero;
    for (size_t i = 0; i < policies.count; i++)
        any = formula_op(c, LANG_MAX, any, formula_repairing(c, policies.items[i]));
    return any;
}

static uint32_t compile_up(Compiler *c) {
    if (c->model->is_crash_up)
        return formula_expr(c, c->model->up);
    uint32_t result = compiler_cell(c, 0);
    uint32_t alive = formula_op(c, LANG_NOT, KIND_SLOT, KIND_SLOT);
    uint32_t jump = emit(c, (Instruction){LANG_AND, result, alive, 0, NULL});
    land(c, emit_move(c, result, formula_expr(c, c->model->up), jump));
    return result;
}

static uint32_t compile_arithmetic(Compiler *c, const LangExpr *expr) {
    uint32_t result = compile(c, expr->operands[0]);
    if (expr->operand_count == 1)
        return emit_result(c, expr->op, result, result, expr);
    for (size_t i = 1; i < expr->operand_count; i++)
        result = emit_result(c, expr->op, result, compile(c, expr->operands[i]), expr);
    return result;
}

static uint32_t compile_in_doubles(Compiler *c, const LangExpr *expr) {
    switch (expr->op) {
    case LANG_AND:
    case LANG_OR: return compile_logic(c, expr);
    case LANG_IF: return compile_if(c, expr);
    case LANG_SELECT: return compile_select(c, expr);
    case LANG_UP: return compile_up(c);
    case LANG_REPAIRING: return compile_repairing(c, expr->members);
    case LANG_LARGEST: return emit_result(c, LANG_LARGEST, c->zero, c->zero, expr);
    case LANG_FLOW_EVENT:
    case LANG_FLOW_FAIL:
    case LANG_FLOW_REPAIR:
    case LANG_FLOW_CALLOUT: return compile_flow(c, expr);
    default: return compile_arithmetic(c, expr);
    }
}

static bool add_shared(Compiler *c, Formula body) {
    Program *out = c->out;
    Formula *shared = compiler_reserve(c, out->shared, &c->shared_room, out->shared_count, sizeof body);
    if (!shared)
        return false;
    out->shared = shared;
    shared[out->shared_count++] = body;
    return true;
}

uint32_t formula_share(Compiler *c, Formula body) {
    return add_shared(c, body) ? (uint32_t)c->out->shared_count - 1 : 0;
}

uint32_t formula_shared(Compiler *c, uint32_t number) {
    return emit_result(c, OP_SHARED, number, 0, NULL);
}

static uint32_t compile_tape(Compiler *c, const LangExpr *expr) {
    Program *out = c->out;
    const LangTape *tape = expr->tape;
    uint32_t first_formula = (uint32_t)out->shared_count, first_cell = (uint32_t)out->cell_count;
    for (size_t i = 0; i <= tape->input_count; i++) {
        compiler_cell(c, 0);
        if (!add_shared(c, (Formula){0}))
            return 0;
    }
    uint32_t over = emit(c, (Instruction){OP_UNLESS, 0, c->zero, 0, NULL});
    for (size_t i = 0; i < tape->input_count; i++) {
        Formula input = formula_of(c, tape->inputs[i]);
        out->shared[first_formula + i] = input;
    }
    uint32_t begin = formula_begin(c);
    Formula plain = formula_end(c, begin, compile_in_doubles(c, expr));
    out->shared[first_formula + tape->input_count] = plain;
    land(c, over);
    if (out->tape_room < lang_tape_room(tape))
        out->tape_room = lang_tape_room(tape);
    if (out->tape_inputs < tape->input_count)
        out->tape_inputs = tape->input_count;
    return emit_result(c, OP_TAPE, first_formula, first_cell, expr);
}

static uint32_t compile_in_place(Compiler *c, const LangExpr *expr) {
    return expr->tape ? compile_tape(c, expr) : compile_in_doubles(c, expr);
}

/* The body is laid where it is first needed, behind a jump. */
static uint32_t compile_shared(Compiler *c, const LangExpr *expr, ExprNote *note) {
    Program *out = c->out;
    if (note->shared == 0) {
        uint32_t over = emit(c, (Instruction){OP_UNLESS, 0, c->zero, 0, NULL});
        uint32_t begin = formula_begin(c);
        Formula body = formula_end(c, begin, compile_in_place(c, expr));
        land(c, over);
        if (!add_shared(c, body))
            return 0;
        note->shared = (uint32_t)out->shared_count;
    }
    return emit_result(c, OP_SHARED, note->shared - 1, 0, NULL);
}

static uint32_t compile(Compiler *c, const LangExpr *expr) {
    ExprNote *note = &c->notes[expr->id];
    if (note->cell != 0 || c->status != UPK_OK)
        return note->cell;
    switch (expr->op) {
    case LANG_CONSTANT: return note->cell = compiler_cell(c, expr->value);
    case LANG_WORKING:
    case LANG_FAILED: return note->cell = layout_counter(c, expr->parts, expr->op == LANG_WORKING);
    case LANG_VARIABLE: return c->out->first_variable + (uint32_t)expr->index;
    case LANG_CRASHED: return KIND_SLOT;
    case LANG_UP: return compile_shared(c, expr, &c->up_note);
    case LANG_LARGEST: return compile_shared(c, expr, &c->largest_notes[expr->index]);
    default:
        return note->uses > 1 && !is_simple_test(expr) ? compile_shared(c, expr, note)
                                                       : compile_in_place(c, expr);
    }
}

static void count_uses(Compiler *c, const LangExpr *expr) {
    if (c->notes[expr->id].uses++ > 0)
        return;
    for (size_t i = 0; i < expr->operand_count; i++)
        count_uses(c, expr->operands[i]);
}

uint32_t formula_expr(Compiler *c, const LangExpr *expr) {
    count_uses(c, expr);
    return compile(c, expr);
}

uint32_t formula_only_if(Compiler *c, uint32_t cell, const LangExpr *condition) {
    uint32_t result = compiler_cell(c, 0);
    uint32_t jump = emit(c, (Instruction){LANG_AND, result, cell, 0, NULL});
    emit(c, (Instruction){LANG_PRODUCT, result, cell, formula_expr(c, condition), NULL});
    land(c, jump);
    return result;
}

Formula formula_of(Compiler *c, const LangExpr *expr) {
    uint32_t begin = formula_begin(c);
    return formula_end(c, begin, expr ? formula_expr(c, expr) : c->zero);
}

Formula formula_of_test(Compiler *c, const LangExpr *expr) {
    if (!expr)
        return (Formula){0, c->zero};
    uint32_t begin = formula_begin(c);
    count_uses(c, expr);
    return formula_end(c, begin, compile_test(c, expr));
}

Formula formula_of_up(Compiler *c) {
    uint32_t begin = formula_begin(c);
    return formula_end(c, begin, compile_shared(c, &(LangExpr){.op = LANG_UP}, &c->up_note));
}
