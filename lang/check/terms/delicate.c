/* Finds the expressions on the state whose digits doubles may lose, and gives each a tape that keeps them.
 * Sums of one sign, products and quotients lose next to nothing, so most expressions need none. */
#include "lang/check/checker.h"

#include "lang/base/tape.h"

#include <math.h>

enum { EITHER_SIGN = MAY_BE_POSITIVE | MAY_BE_NEGATIVE };
/* A power of at most SMALL_POWER is no worse than a product. */
enum { SMALL_POWER = 4, MAX_TAPE_STEPS = 1000000 /* in a model */ };

static const double FINE = 1e-4;

/* ---- Traits ---- */

/* Whether a tape can do the operation. All else is an input. */
static bool is_arithmetic(LangOp op) {
    return precise_can_apply(op) || op == LANG_IF || op == LANG_SELECT;
}

static unsigned traits_of(const LangExpr *expr) {
    return node_of(expr)->traits;
}

static unsigned constant_traits(const Node *node) {
    double value = node->expr.value;
    unsigned traits = value > 0 ? MAY_BE_POSITIVE : value < 0 ? MAY_BE_NEGATIVE : 0;
    bool is_short = !node->digits && fabs(value) <= CHECK_MAX_WHOLE && value * 16 == floor(value * 16);
    bool is_fine = fabs(value) < FINE || fabs(fabs(value) - 1) < FINE || fabs(value) > 1 / FINE;
    return is_short ? traits : traits | IS_ROUNDED | (is_fine ? IS_FINE : 0);
}

static unsigned opposite_sign(unsigned traits) {
    return (traits & MAY_BE_POSITIVE ? MAY_BE_NEGATIVE : 0U) |
           (traits & MAY_BE_NEGATIVE ? MAY_BE_POSITIVE : 0U);
}

static unsigned product_sign(const LangExpr *product) {
    unsigned sign = MAY_BE_POSITIVE;
    for (size_t i = 0; i < product->operand_count; i++) {
        unsigned factor = traits_of(product->operands[i]);
        sign = (factor & MAY_BE_POSITIVE ? sign : 0) | (factor & MAY_BE_NEGATIVE ? opposite_sign(sign) : 0);
    }
    return sign;
}

static unsigned power_traits(const LangExpr *base, const LangExpr *exponent, unsigned rest) {
    unsigned sign = MAY_BE_POSITIVE | (traits_of(base) & MAY_BE_NEGATIVE);
    bool is_small = lang_is_constant(exponent) && fabs(exponent->value) <= SMALL_POWER;
    if (is_small && exponent->value >= 0 && exponent->value == floor(exponent->value))
        return sign | rest | (rest & IS_ROUNDED ? IS_FINE : 0);
    return sign | rest | IS_ROUNDED | IS_FINE | (!is_small && traits_of(base) & IS_ROUNDED ? IS_DELICATE : 0);
}

/* `all` has every trait of an operand. */
static unsigned operator_traits(const LangExpr *expr, unsigned all) {
    unsigned rest = all & ~(unsigned)EITHER_SIGN;
    unsigned blown_up = all & IS_ROUNDED ? IS_DELICATE : 0;
    switch (expr->op) {
    case LANG_SUM: return all | ((all & EITHER_SIGN) == EITHER_SIGN ? blown_up : 0);
    case LANG_PRODUCT: return product_sign(expr) | rest;
    case LANG_DIVIDE: return product_sign(expr) | rest | IS_ROUNDED;
    case LANG_NEGATE: return opposite_sign(all) | rest;
    case LANG_ABS: return MAY_BE_POSITIVE | rest;
    case LANG_EXP:
    case LANG_SQRT: return MAY_BE_POSITIVE | rest | IS_ROUNDED | IS_FINE;
    case LANG_LOG: return EITHER_SIGN | rest | IS_ROUNDED | IS_FINE | blown_up;
    case LANG_POWER: return power_traits(expr->operands[0], expr->operands[1], rest);
    case LANG_MIN:
    case LANG_MAX:
    case LANG_IF:
    case LANG_SELECT: return all;
    case LANG_MOD:
    case LANG_FLOOR:
    case LANG_CEIL: return all & EITHER_SIGN;
    default: return MAY_BE_POSITIVE;
    }
}

uint8_t delicate_traits(const Node *node) {
    const LangExpr *expr = &node->expr;
    if (lang_is_constant(expr))
        return (uint8_t)constant_traits(node);
    unsigned all = 0;
    for (size_t i = expr->op == LANG_IF || expr->op == LANG_SELECT; i < expr->operand_count; i++)
        all |= traits_of(expr->operands[i]);
    return (uint8_t)operator_traits(expr, all);
}

/* ---- Tapes ---- */

typedef struct {
    Checker *checker;
    const LangExpr **inputs;
    LangStep *steps;
    size_t input_count, step_count;
} Recorder;

static uint32_t record(Recorder *recorder, const LangExpr *expr);

static uint32_t add_step(Recorder *recorder, LangStep step) {
    recorder->checker->tape_steps++;
    recorder->steps = job_grow(&recorder->checker->job, recorder->steps, recorder->step_count, sizeof step);
    recorder->steps[recorder->step_count] = step;
    return (uint32_t)recorder->step_count++;
}

static uint32_t add_input(Recorder *recorder, const LangExpr *expr) {
    recorder->inputs = (const LangExpr **)job_grow(&recorder->checker->job, (void *)recorder->inputs,
                                                   recorder->input_count, sizeof(LangExpr *));
    recorder->inputs[recorder->input_count] = expr;
    return (uint32_t)recorder->input_count++;
}

/* Laid out without padding, since its bytes are hashed. */
typedef struct {
    double high, middle, low; /* the number is their sum */
    uint64_t digits;
} ConstantKey;

struct TapedConstant {
    ConstantKey key;
    size_t id;
    UT_hash_handle hh;
};

/* Constants whose digits all agree get one id, which is how the generator can tell that two tapes are alike.
 */
static void share_id(Checker *checker, Node *node) {
    ConstantKey key;
    memset(&key, 0, sizeof key);
    key.digits = constant_hash(value_of_node(node));
    key.high = (double)node->number;
    key.middle = (double)(node->number - key.high);
    key.low = (double)(node->number - key.high - key.middle);
    TapedConstant *known;
    HASH_FIND(hh, checker->taped_constants, &key, sizeof key, known);
    if (!known) {
        known = job_alloc(&checker->job, 1, sizeof *known);
        *known = (TapedConstant){.key = key, .id = node->expr.id};
        HASH_ADD(hh, checker->taped_constants, key, sizeof key, known);
    }
    node->expr.id = known->id;
}

static uint32_t record_constant(Recorder *recorder, Node *node) {
    share_id(recorder->checker, node);
    TapeConstant *constant = job_alloc(&recorder->checker->job, 1, sizeof *constant);
    constant->precise = constant_digits(recorder->checker, value_of_node(node));
    constant->near = near_from_precise(constant->precise);
    return add_step(recorder, (LangStep){.op = LANG_CONSTANT, .constant = constant});
}

/* A condition is an index too, with `else` as the choice 0. */
static uint32_t record_choice(Recorder *recorder, const LangExpr *expr) {
    uint32_t count = (uint32_t)expr->operand_count - 1;
    uint32_t *choices = job_alloc(&recorder->checker->job, count, sizeof *choices);
    for (uint32_t i = 0; i < count; i++)
        choices[i] = record(recorder, expr->operands[expr->op == LANG_IF ? count - i : i + 1]);
    uint32_t index = add_input(recorder, expr->operands[0]);
    return add_step(recorder, (LangStep){LANG_SELECT, index, count, .choices = choices});
}

static uint32_t record_new(Recorder *recorder, const LangExpr *expr) {
    if (lang_is_constant(expr))
        return record_constant(recorder, (Node *)expr);
    if (!(traits_of(expr) & IS_ROUNDED))
        return add_step(recorder, (LangStep){.op = LANG_VARIABLE, .a = add_input(recorder, expr)});
    if (expr->op == LANG_IF || expr->op == LANG_SELECT)
        return record_choice(recorder, expr);
    uint32_t result = record(recorder, expr->operands[0]);
    if (expr->operand_count == 1)
        return add_step(recorder, (LangStep){.op = expr->op, .a = result, .b = result});
    for (size_t i = 1; i < expr->operand_count; i++) {
        uint32_t next = record(recorder, expr->operands[i]);
        result = add_step(recorder, (LangStep){.op = expr->op, .a = result, .b = next});
    }
    return result;
}

static uint32_t record(Recorder *recorder, const LangExpr *expr) {
    Node *node = (Node *)expr;
    if (node->last_tape != recorder->checker->tape_count) {
        node->step = record_new(recorder, expr);
        node->last_tape = (uint32_t)recorder->checker->tape_count;
    }
    return node->step;
}

static const LangTape *tape_of(Checker *checker, const LangExpr *expr) {
    Recorder recorder = {.checker = checker};
    checker->tape_count++;
    record(&recorder, expr);
    LangTape *tape = job_alloc(&checker->job, 1, sizeof *tape);
    *tape = (LangTape){recorder.inputs, recorder.input_count, recorder.steps, recorder.step_count};
    return tape;
}

const LangExpr *delicate_protect(Checker *checker, const LangExpr *expr) {
    node_limit_size(checker, expr);
    if (!(traits_of(expr) & IS_DELICATE) || expr->tape)
        return expr;
    if (checker->tape_steps < MAX_TAPE_STEPS) {
        ((Node *)expr)->expr.tape = tape_of(checker, expr);
        return expr;
    }
    job_warn(&checker->job, expr->where,
             "this may lose digits, since the model has too many like it to keep them");
    job_hint(&checker->job, "write it without differences, logarithms or high powers of numbers near 1");
    return expr;
}

/* ---- Operands ---- */

/* Those who bound an expression take a whole constant, or one as short as 0.75, to be exact. So one that only
 * rounds to such a number, as 1 - 1e-18 does, is shown to them as the sum that it is. */
static const LangExpr *unmasked(Checker *checker, const LangExpr *constant) {
    double value = constant->value;
    Value all = value_of_node(node_of(constant));
    bool looks_exact =
        (value == floor(value) && fabs(value) <= 0x1p53) || (fabs(value) <= FLT_MAX && (float)value == value);
    if (!looks_exact || !isnormal(value) || constant_compare(all, value) == 0)
        return constant;
    LangLocation where = constant->where;
    Operand terms[] = {{value_constant(value), where},
                       {constant_fold(checker, LANG_SUM, where, all, value_constant(-value)), where}};
    Node *sum = node_new(checker, LANG_SUM, where, terms, 2);
    sum->traits = node_of(constant)->traits;
    return &sum->expr;
}

/* A plain threshold such as 0.7 * working(pump) - 2.1 >= 0 is left to doubles on both its sides. */
const LangExpr *delicate_operand(Checker *checker, LangOp op, const LangExpr *expr) {
    if (is_arithmetic(op))
        return lang_is_constant(expr) ? unmasked(checker, expr) : expr;
    return traits_of(expr) & IS_FINE ? delicate_protect(checker, expr) : expr;
}
