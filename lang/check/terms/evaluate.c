/* From a term to its value. Of a constant choice only the branch taken is worked out, so that
 * `i > 0 and cpu[i - 1]` is fine. */
#include "lang/check/checker.h"

Operand evaluate_operand(Checker *checker, const Term *term, const Scope *scope) {
    return (Operand){evaluate(checker, term, scope), term->where};
}

static Operand evaluate_condition(Checker *checker, const Term *term, const Scope *scope) {
    return (Operand){operator_condition(checker, evaluate_operand(checker, term, scope)), term->where};
}

Value evaluate_one_of(Checker *checker, const Unit *unit, LangLocation where) {
    Value value = value_constant(unit->numerator);
    if (unit->denominator != 1)
        value = constant_fold(checker, LANG_DIVIDE, where, value, value_constant(unit->denominator));
    value.time_power = (int16_t)unit->time_power;
    return value;
}

static Value evaluate_unit(Checker *checker, const Term *term, const Scope *scope) {
    Operand operands[] = {evaluate_operand(checker, term->operands.first, scope),
                          {evaluate_one_of(checker, term->unit, term->where), term->where}};
    if (term->unit->time_power != 0 && !dimension_is_none(checker, operands[0], "what comes before a unit"))
        return INVALID_VALUE;
    Value value = operator_apply(checker, LANG_PRODUCT, term->where, operands, 2);
    if (term->unit->time_power != 0) {
        value.time_power = (int16_t)term->unit->time_power;
        value.is_loose = false;
    }
    return value;
}

/* The unit that a divisor names, unless a declared name hides it. */
static const Unit *divisor_unit(Checker *checker, const Term *term, const Scope *scope) {
    const Unit *unit = term->kind == TERM_NAME ? unit_find(term->text) : NULL;
    if (!unit ||
        (!scope_find(checker, scope, term) && !symbols_family(checker, scope, SPACE_VALUES, term->text)))
        return unit;
    job_warn(&checker->job, term->where, "this '%s' is the declared name, which hides the unit", term->text);
    job_hint(&checker->job, "for the unit, write /(1 %s); or choose another name", term->text);
    return NULL;
}

static Value evaluate_quotient(Checker *checker, const Term *term, const Scope *scope) {
    const Term *divisor = term->operands.last;
    const Unit *unit = divisor_unit(checker, divisor, scope);
    Operand operands[2] = {evaluate_operand(checker, term->operands.first, scope)};
    operands[1] =
        (Operand){unit ? evaluate_one_of(checker, unit, divisor->where) : evaluate(checker, divisor, scope),
                  divisor->where};
    Value value = operator_apply(checker, LANG_DIVIDE, term->where, operands, 2);
    value.is_loose &= !unit;
    return value;
}

static Value evaluate_if(Checker *checker, const Term *term, const Scope *scope) {
    const Term *then = term->operands.first->next, *otherwise = term->operands.last;
    Operand choices[3] = {evaluate_condition(checker, term->operands.first, scope)};
    if (choices[0].value.kind == VALUE_INVALID)
        return INVALID_VALUE;
    if (choices[0].value.kind == VALUE_CONSTANT)
        return evaluate(checker, value_is(choices[0].value, 0) ? otherwise : then, scope);
    Reach outer = guard_enter(checker, true);
    choices[1] = evaluate_operand(checker, then, scope);
    choices[2] = evaluate_operand(checker, otherwise, scope);
    checker->reach = outer;
    return operator_choose(checker, LANG_IF, term->where, choices, 3);
}

static Value evaluate_operator(Checker *checker, const Term *term, const Scope *scope) {
    LangOp op = term->op;
    if (term->operands.count == 0)
        return readings_state(checker, copies_around(checker, scope), op, term->where);
    Operand few[4];
    Operand *operands =
        term->operands.count <= 4 ? few : job_alloc(&checker->job, term->operands.count, sizeof *operands);
    bool is_logical = op == LANG_AND || op == LANG_OR || op == LANG_NOT;
    size_t count = 0;
    Reach outer = checker->reach;
    for (const Term *operand = term->operands.first; operand; operand = operand->next) {
        operands[count++] = (is_logical ? evaluate_condition : evaluate_operand)(checker, operand, scope);
        if (is_logical && value_is(operands[count - 1].value, op == LANG_OR))
            break;
        guard_enter(checker, is_logical && operands[count - 1].value.kind == VALUE_STATE);
    }
    checker->reach = outer;
    return operator_apply(checker, op, term->where, operands, count);
}

static Value evaluate_list(Checker *checker, const Term *term, const Scope *scope) {
    Value *items = job_alloc(&checker->job, term->operands.count, sizeof *items);
    Value list = {.kind = VALUE_LIST, .items = items};
    for (const Term *item = term->operands.first; item; item = item->next) {
        Value value = items[list.count++] = evaluate(checker, item, scope);
        list.list_reads_state |=
            value.kind == VALUE_STATE || (value.kind == VALUE_LIST && value.list_reads_state);
    }
    return list;
}

Value evaluate_index(Checker *checker, Operand list, Operand index) {
    if (list.value.kind == VALUE_INVALID)
        return INVALID_VALUE;
    if (list.value.kind == VALUE_ENTRY)
        return tables_pick(checker, list, index);
    if (list.value.kind != VALUE_LIST) {
        job_error(&checker->job, index.where, "this index follows something that is not a list");
        return INVALID_VALUE;
    }
    size_t count = list.value.count;
    bool is_outside =
        index.value.kind == VALUE_CONSTANT && (index.value.number < 0 || index.value.number >= count);
    if (is_outside && count > 0 && checker->reach != REACHED_SURELY &&
        guard_excuses(checker, index.where, "this index is outside the list"))
        index.value = guard_postpone(checker, index);
    if (index.value.kind != VALUE_STATE) {
        int32_t position = 0;
        if (!expect_whole_value(checker, index, "an index into this list", 0, (int32_t)count - 1, &position))
            return INVALID_VALUE;
        return list.value.items[position];
    }
    if (!dimension_is_none(checker, index, "an index"))
        return INVALID_VALUE;
    origin_use(index.value.origin, USED_DISCRETELY);
    Operand *choices = job_alloc(&checker->job, count + 1, sizeof *choices);
    choices[0] = index;
    for (size_t i = 0; i < count; i++)
        choices[i + 1] = (Operand){list.value.items[i], list.where};
    return operator_choose(checker, LANG_SELECT, list.where, choices, count + 1);
}

static Value evaluate_indexed(Checker *checker, const Term *term, const Scope *scope) {
    if (tree_without_indices(term)->kind == TERM_NAME)
        return names_reference(checker, term, scope);
    Operand item = {.where = term->where};
    if (members_value(checker, term, scope, &item.value))
        return item.value;
    item.value = evaluate(checker, term->subject, scope);
    for (const Term *index = term->operands.first; index; index = index->next)
        item.value = evaluate_index(checker, item, evaluate_operand(checker, index, scope));
    return item.value;
}

static Value evaluate_member(Checker *checker, const Term *term, const Scope *scope) {
    Value inside;
    if (members_value(checker, term, scope, &inside))
        return inside;
    Value subject = evaluate(checker, term->subject, scope);
    if (subject.kind == VALUE_ENTRY)
        return tables_member(checker, subject, term);
    if (subject.kind == VALUE_INVALID)
        return subject;
    job_error(&checker->job, term->where, "'.%s' gives no value on its own", term->text);
    job_hint(&checker->job, "write failed(X.mode) to count a mode, or flow(X.fail) for a rate");
    return INVALID_VALUE;
}

static Value evaluate_by_kind(Checker *checker, const Term *term, const Scope *scope) {
    switch (term->kind) {
    case TERM_NUMBER: return constant_of_term(checker, term);
    case TERM_TRUTH: return value_truth(term->number != 0);
    case TERM_UNIT: return evaluate_unit(checker, term, scope);
    case TERM_LIST: return evaluate_list(checker, term, scope);
    case TERM_NAME: return names_reference(checker, term, scope);
    case TERM_TABLE:
    case TERM_TEXT: return tables_of_term(checker, term);
    case TERM_INDEX: return evaluate_indexed(checker, term, scope);
    case TERM_MEMBER: return evaluate_member(checker, term, scope);
    case TERM_CALL:
    case TERM_OVER: return function_call(checker, term, scope);
    case TERM_REPAIRING: return state_repairing(checker, term, scope);
    default: break;
    }
    if (term->op == LANG_IF)
        return evaluate_if(checker, term, scope);
    return (term->op == LANG_DIVIDE ? evaluate_quotient : evaluate_operator)(checker, term, scope);
}

Value evaluate(Checker *checker, const Term *term, const Scope *scope) {
    check_enter(checker, term->where);
    copies_focus(checker, scope);
    Value value = evaluate_by_kind(checker, term, scope);
    copies_focus(checker, scope);
    check_leave(checker);
    const Flaw *flaw = value.kind == VALUE_STATE ? value.node->flaw : NULL;
    return !flaw || guard_excuses(checker, flaw->where, flaw->message) ? value : INVALID_VALUE;
}
