/* Blocks of actions. Loops are unrolled, and of a constant `if` only the branch taken is kept. */
#include "lang/check/checker.h"

typedef struct {
    LangAction *items; /* [count] */
    size_t count;
} ActionList;

static void add_statements(Checker *checker, ActionList *list, Statements statements, const Scope *scope);

static void add(Checker *checker, ActionList *list, LangAction action) {
    list->items = job_grow(&checker->job, list->items, list->count, sizeof action);
    list->items[list->count++] = action;
}

static void add_assignment(Checker *checker, ActionList *list, const Statement *statement,
                           const Scope *scope) {
    Symbol *variable = lookup_leaf(checker, statement->target, scope, STATEMENT_VAR);
    Operand value = expect_plain(checker, statement->value, scope, "a variable");
    origin_use(value.value.origin, USED_DISCRETELY);
    if (!variable)
        return;
    if (statement->kind == ACTION_DECREASE)
        value.value = operator_apply(checker, LANG_NEGATE, value.where, &value, 1);
    if (statement->kind != ACTION_ASSIGN) {
        LangLocation where = statement->target->where;
        Operand terms[] = {{names_value(checker, variable, where), where}, value};
        value.value = operator_apply(checker, LANG_SUM, statement->where, terms, 2);
    }
    LangAction *action = job_alloc(&checker->job, 1, sizeof *action);
    *action = (LangAction){.kind = LANG_ASSIGN,
                           .where = statement->where,
                           .variable = variable->number,
                           .value = value_expr(checker, value)};
    add(checker, list, *rules_while_alive(checker, variable->family->copy, (LangBlock){action, 1}).actions);
}

static LangBlock guarded_block(Checker *checker, Statements statements, const Scope *scope) {
    Reach outer = guard_enter(checker, true);
    LangBlock block = actions_check(checker, statements, scope);
    checker->reach = outer;
    return block;
}

static void add_choice(Checker *checker, ActionList *list, const Statement *statement, const Scope *scope) {
    LangAction action = {.kind = statement->kind == ACTION_IF ? LANG_BRANCH : LANG_DRAW,
                         .where = statement->where};
    if (action.kind == LANG_DRAW)
        action.probability = expect_probability(checker, statement->value, scope);
    else
        action.value = expect_condition(checker, statement->condition, scope);
    if (action.value && lang_is_constant(action.value)) {
        if (!node_of(action.value)->is_invalid)
            add_statements(checker, list, action.value->value != 0 ? statement->body : statement->otherwise,
                           scope);
        return;
    }
    action.then = guarded_block(checker, statement->body, scope);
    action.otherwise = guarded_block(checker, statement->otherwise, scope);
    add(checker, list, action);
}

typedef struct {
    ActionList *list;
    const Statement *statement;
} Loop;

static bool add_iteration(Checker *checker, const Scope *scope, Operand filter, void *data) {
    const Loop *loop = data;
    if (filter.value.kind == VALUE_CONSTANT) {
        add_statements(checker, loop->list, loop->statement->body, scope);
        return true;
    }
    LangAction action = {.kind = LANG_BRANCH, .where = loop->statement->where};
    action.value = expect_condition(checker, loop->statement->binder->filter, scope);
    action.then = guarded_block(checker, loop->statement->body, scope);
    add(checker, loop->list, action);
    return true;
}

static void add_move(Checker *checker, ActionList *list, const Statement *statement, const Scope *scope,
                     LangActionKind kind) {
    LangAction action = {.kind = kind, .where = statement->where};
    PartsModes modes = kind == LANG_REPAIR_ALL ? MODES_OPTIONAL
                       : kind == LANG_RENEW    ? MODES_REFUSED
                                               : MODES_REQUIRED;
    bool moves_one = kind == LANG_FAIL_ONE || kind == LANG_REPAIR_ONE;
    if (!(moves_one ? parts_of_terms : parts_within)(checker, statement->names, scope, modes, &action.parts))
        return;
    if (moves_one && (action.parts.count != 1 || statement->names.count != 1)) {
        const char *verb = kind == LANG_FAIL_ONE ? "fail" : "repair";
        job_error(&checker->job, statement->where,
                  "'%s' moves one unit of one pool, but this names %zu pools", verb,
                  statement->names.count > 1 ? statement->names.count : action.parts.count);
        job_hint(&checker->job, "name one pool with all its indices, or write '%s all'", verb);
        return;
    }
    if (kind == LANG_FAIL_ONE || kind == LANG_FAIL_ALL)
        warnings_note_failure(checker, action.parts);
    add(checker, list, action);
}

static void add_start(Checker *checker, ActionList *list, const Statement *statement, const Scope *scope) {
    LangMembers policies = policy_members(checker, statement->names, scope, statement->where);
    check_spend(checker, policies.count, statement->where);
    for (size_t i = 0; i < policies.count; i++)
        checker->is_policy_started[policies.items[i]] = true;
    add(checker, list,
        (LangAction){.kind = LANG_START_REPAIR, .where = statement->where, .policies = policies});
}

static void add_crash(Checker *checker, ActionList *list, const Statement *statement, Copy *copy) {
    if (!copy->parent) {
        checker->has_crash_action = true;
        add(checker, list, (LangAction){.kind = LANG_CRASH, .where = statement->where});
        return;
    }
    LangAction crash = *rules_while_alive(checker, copy, rules_crash(checker, copy)).actions;
    crash.where = statement->where;
    add(checker, list, crash);
}

static void add_statement(Checker *checker, ActionList *list, const Statement *statement,
                          const Scope *scope) {
    Loop loop = {list, statement};
    switch (statement->kind) {
    case STATEMENT_FOR: scope_unroll(checker, statement->binder, scope, true, add_iteration, &loop); break;
    case ACTION_IF:
    case ACTION_WITH: add_choice(checker, list, statement, scope); break;
    case ACTION_FAIL_ONE: add_move(checker, list, statement, scope, LANG_FAIL_ONE); break;
    case ACTION_FAIL_ALL: add_move(checker, list, statement, scope, LANG_FAIL_ALL); break;
    case ACTION_REPAIR_ONE: add_move(checker, list, statement, scope, LANG_REPAIR_ONE); break;
    case ACTION_REPAIR_ALL: add_move(checker, list, statement, scope, LANG_REPAIR_ALL); break;
    case ACTION_RENEW: add_move(checker, list, statement, scope, LANG_RENEW); break;
    case ACTION_START_REPAIR: add_start(checker, list, statement, scope); break;
    case ACTION_CRASH: add_crash(checker, list, statement, copies_around(checker, scope)); break;
    default: add_assignment(checker, list, statement, scope);
    }
}

static void add_statements(Checker *checker, ActionList *list, Statements statements, const Scope *scope) {
    for (const Statement *statement = statements.first; statement; statement = statement->next) {
        check_enter(checker, statement->where);
        add_statement(checker, list, statement, scope);
        check_leave(checker);
    }
}

LangBlock actions_check(Checker *checker, Statements statements, const Scope *scope) {
    ActionList list = {0};
    add_statements(checker, &list, statements, scope);
    return (LangBlock){list.items, list.count};
}
