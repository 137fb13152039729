/* Applies an operator to values: folds what is constant and builds a node of the rest. */
#include "lang/check/checker.h"

#include <math.h>

Value operator_scalar(Checker *checker, Operand operand) {
    if (operand.value.kind == VALUE_ENTRY)
        return tables_refuse(checker, operand);
    if (operand.value.kind != VALUE_LIST)
        return operand.value;
    job_error(&checker->job, operand.where, "this is a list, but one value is needed here");
    job_hint(&checker->job, "pick an item with an index, as in list[0]");
    return INVALID_VALUE;
}

Value operator_condition(Checker *checker, Operand operand) {
    Value value = operator_scalar(checker, operand);
    if (value.kind == VALUE_INVALID || value.is_condition)
        return value;
    if (value.time_power != 0) {
        job_error(&checker->job, operand.where, "a condition is needed here, but this is %s",
                  value_describe_unit(checker, value.time_power));
        job_hint(&checker->job, "compare it with something");
        return INVALID_VALUE;
    }
    origin_use(value.origin, USED_DISCRETELY);
    Operand operands[] = {operand, {value_constant(0), operand.where}};
    return operator_apply(checker, LANG_NOT_EQUAL, operand.where, operands, 2);
}

static bool is_logical(LangOp op) {
    return op == LANG_AND || op == LANG_OR || op == LANG_NOT;
}

static bool is_associative(LangOp op) {
    return op >= LANG_SUM && op <= LANG_MAX;
}

/* Why the result of folding is not finite. */
static Flaw find_flaw(LangOp op, Quad number, LangLocation where, Operand last) {
    if ((op == LANG_DIVIDE || op == LANG_MOD) && value_is(last.value, 0))
        return (Flaw){last.where, "division by zero"};
    if (op == LANG_LOG)
        return (Flaw){where, "this is the logarithm of a number that is not positive"};
    if (op == LANG_SQRT)
        return (Flaw){where, "this is the square root of a negative number"};
    return (Flaw){where, isnan((double)number) ? "this has no value" : "this is too large a number"};
}

/* The operation left undone. `evaluate` reports its flaw, knowing the guards around it. */
static Value unfolded(Checker *checker, LangOp op, LangLocation where, const Operand *operands, size_t count,
                      Quad number) {
    Flaw *flaw = job_alloc(&checker->job, 1, sizeof *flaw);
    *flaw = find_flaw(op, number, where, operands[count - 1]);
    Node *node = node_new(checker, op, where, operands, count);
    node->flaw = flaw;
    return value_of_node(node);
}

static bool is_neutral(LangOp op, Value constant) {
    return value_is(constant, 0) ? op == LANG_SUM || op == LANG_OR
                                 : value_is(constant, 1) && (op == LANG_PRODUCT || op == LANG_AND);
}

/* Gathers the constants of an associative operator into one, and leaves it out if it changes nothing. */
static Value combine(Checker *checker, LangOp op, LangLocation where, const Operand *operands, size_t count) {
    Operand constant = {INVALID_VALUE, where};
    size_t varying = 0;
    for (size_t i = 0; i < count; i++) {
        if (operands[i].value.kind != VALUE_CONSTANT)
            varying++;
        else if (constant.value.kind == VALUE_INVALID)
            constant = (Operand){{.kind = VALUE_CONSTANT,
                                  .number = operands[i].value.number,
                                  .digits = operands[i].value.digits},
                                 operands[i].where};
        else
            constant.value = constant_fold(checker, op, where, constant.value, operands[i].value);
    }
    bool has_constant = constant.value.kind == VALUE_CONSTANT;
    if (has_constant && !isfinite((double)constant.value.number))
        return unfolded(checker, op, where, operands, count, constant.value.number);
    has_constant = has_constant && !is_neutral(op, constant.value);
    if (varying == 0 || (has_constant && is_logical(op)))
        return constant.value;

    Operand *kept = job_alloc(&checker->job, varying + 1, sizeof *kept);
    size_t kept_count = 0;
    for (size_t i = 0; i < count; i++) {
        bool is_constant = operands[i].value.kind == VALUE_CONSTANT;
        if (!is_constant || has_constant)
            kept[kept_count++] = is_constant ? constant : operands[i];
        has_constant = has_constant && !is_constant;
    }
    if (kept_count == 1)
        return value_of_node(kept[0].value.node);
    return value_of_node(node_flatten_if_deep(checker, node_new(checker, op, where, kept, kept_count)));
}

static bool is_fine(Value value) {
    return value.kind == VALUE_STATE && value.node->traits & IS_FINE;
}

static bool rounds_to_one(Value value) {
    return value.kind == VALUE_CONSTANT && (double)value.number == 1;
}

/* Doubles cannot tell (1 - 1e-18)^n from 1, but can tell their difference from 0. */
static Value compare_by_difference(Checker *checker, LangOp op, LangLocation where, const Operand *operands) {
    Operand terms[] = {operands[0], {operator_apply(checker, LANG_NEGATE, where, &operands[1], 1), where}};
    Operand sides[] = {{combine(checker, LANG_SUM, where, terms, 2), where}, {value_constant(0), where}};
    return value_of_node(node_new(checker, op, where, sides, 2));
}

static Value build(Checker *checker, LangOp op, LangLocation where, const Operand *operands, size_t count) {
    if (is_associative(op))
        return combine(checker, op, where, operands, count);
    Value first = operands[0].value, last = operands[count - 1].value;
    if (first.kind == VALUE_CONSTANT && last.kind == VALUE_CONSTANT) {
        Value folded = constant_fold(checker, op, where, first, last);
        return isfinite((double)folded.number) ? folded
                                               : unfolded(checker, op, where, operands, count, folded.number);
    }
    if (lang_is_comparison(op) &&
        ((is_fine(first) && rounds_to_one(last)) || (rounds_to_one(first) && is_fine(last))))
        return compare_by_difference(checker, op, where, operands);
    if (op == LANG_DIVIDE && value_is(last, 1))
        return value_of_node(first.node);
    if (op == LANG_NEGATE && first.node->expr.op == LANG_NEGATE)
        return value_of_node(node_of(first.node->expr.operands[0]));
    return value_of_node(node_new(checker, op, where, operands, count));
}

/* A step in the result, as from rounding or a threshold on the state, makes its params discrete. */
static Origin *origin_of(Checker *checker, LangOp op, const Operand *operands, size_t count,
                         bool reads_state) {
    Origin *origin = NULL;
    for (size_t i = 0; i < count; i++)
        origin = origin_join(checker, origin, operands[i].value.origin);
    bool rounds = op == LANG_FLOOR || op == LANG_CEIL || op == LANG_MOD || op == LANG_BIT;
    if (rounds || (lang_is_comparison(op) && reads_state))
        origin_use(origin, USED_DISCRETELY);
    return rounds || lang_is_comparison(op) ? NULL : origin;
}

static void warn_of_counting_a_condition(Checker *checker, const Operand *operands) {
    for (size_t i = 0; i < 2; i++) {
        Value other = operands[1 - i].value;
        if (value_component(operands[i].value) && other.kind == VALUE_CONSTANT && other.number > 1) {
            job_warn(&checker->job, operands[i].where,
                     "a component on its own is a condition, so it is 0 or 1");
            job_hint(&checker->job, "to count its units, write working(...) around it");
        }
    }
}

Value operator_apply(Checker *checker, LangOp op, LangLocation where, const Operand *operands, size_t count) {
    if ((op == LANG_EQUAL || op == LANG_NOT_EQUAL) &&
        (operands[0].value.kind == VALUE_ENTRY || operands[1].value.kind == VALUE_ENTRY))
        return tables_compare(checker, op, operands);
    for (size_t i = 0; i < count; i++)
        if (operator_scalar(checker, operands[i]).kind == VALUE_INVALID)
            return INVALID_VALUE;
    Value unit = {0};
    if (!dimension_of(checker, op, operands, count, &unit))
        return INVALID_VALUE;
    Value result = build(checker, op, where, operands, count);
    result.origin = origin_of(checker, op, operands, count, result.kind == VALUE_STATE);
    result.is_condition = lang_is_comparison(op) || is_logical(op);
    if (lang_is_comparison(op)) {
        warn_of_counting_a_condition(checker, operands);
    } else {
        result.time_power = unit.time_power;
        result.is_loose = unit.is_loose;
    }
    return result;
}

/* A choice among lists is the list of the choices among their items. */
static Value choose_among_lists(Checker *checker, LangOp op, LangLocation where, const Operand *choices,
                                size_t count) {
    uint32_t length = choices[1].value.count;
    for (size_t i = 1; i < count; i++) {
        if (choices[i].value.kind != VALUE_LIST || choices[i].value.count != length) {
            job_error(&checker->job, where, "the state can choose only among lists of one length");
            return INVALID_VALUE;
        }
    }
    check_enter(checker, where);
    Value *items = job_alloc(&checker->job, length, sizeof *items);
    Operand *column = job_alloc(&checker->job, count, sizeof *column);
    column[0] = choices[0];
    for (size_t item = 0; item < length; item++) {
        for (size_t i = 1; i < count; i++)
            column[i] = (Operand){choices[i].value.items[item], choices[i].where};
        items[item] = operator_choose(checker, op, where, column, count);
    }
    check_leave(checker);
    return (Value){.kind = VALUE_LIST, .items = items, .count = length, .list_reads_state = true};
}

Value operator_choose(Checker *checker, LangOp op, LangLocation where, const Operand *choices, size_t count) {
    check_spend(checker, count, where);
    for (size_t i = 0; i < count; i++)
        if (choices[i].value.kind == VALUE_INVALID)
            return INVALID_VALUE;
    if (choices[1].value.kind == VALUE_LIST)
        return choose_among_lists(checker, op, where, choices, count);
    Value result = {.kind = VALUE_STATE, .is_condition = true};
    for (size_t i = 1; i < count; i++) {
        if (operator_scalar(checker, choices[i]).kind == VALUE_INVALID)
            return INVALID_VALUE;
        result.is_condition &= choices[i].value.is_condition;
        result.origin = origin_join(checker, result.origin, choices[i].value.origin);
    }
    if (!dimension_shared(checker, choices + 1, count - 1, &result))
        return INVALID_VALUE;
    Node *node = node_new(checker, op, where, choices, count);
    node->expr.is_condition = result.is_condition;
    result.node = node;
    return result;
}
