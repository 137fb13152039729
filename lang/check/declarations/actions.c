/* Blocks of actions. Loops are unrolled, and of a constant `if` only the branch taken is kept. */
#include "lang/check/checker.h"

struct action_list {
    struct lang_action *items; /* [count] */
    size_t count;
};

static void add_statements(struct checker *checker, struct action_list *list, struct statements statements,
                           const struct scope *scope);

static void add(struct checker *checker, struct action_list *list, struct lang_action action) {
    list->items = job_grow(&checker->job, list->items, list->count, sizeof action);
    list->items[list->count++] = action;
}

static void add_assignment(struct checker *checker, struct action_list *list,
                           const struct statement *statement, const struct scope *scope) {
    struct symbol *variable = lookup_leaf(checker, statement->target, scope, STATEMENT_VAR);
    struct operand value = expect_plain(checker, statement->value, scope, "a variable");
    origin_use(value.value.origin, USED_DISCRETELY);
    if (!variable)
        return;
    if (statement->kind == ACTION_DECREASE)
        value.value = operator_apply(checker, LANG_NEGATE, value.where, &value, 1);
    if (statement->kind != ACTION_ASSIGN) {
        struct lang_location where = statement->target->where;
        struct operand terms[] = {{names_value(checker, variable, where), where}, value};
        value.value = operator_apply(checker, LANG_SUM, statement->where, terms, 2);
    }
    add(checker, list,
        (struct lang_action){.kind = LANG_ASSIGN,
                             .where = statement->where,
                             .variable = variable->number,
                             .value = value_expr(checker, value)});
}

static struct lang_block guarded_block(struct checker *checker, struct statements statements,
                                       const struct scope *scope) {
    enum reach outer = guard_enter(checker, true);
    struct lang_block block = actions_check(checker, statements, scope);
    checker->reach = outer;
    return block;
}

static void add_choice(struct checker *checker, struct action_list *list, const struct statement *statement,
                       const struct scope *scope) {
    struct lang_action action = {.kind = statement->kind == ACTION_IF ? LANG_BRANCH : LANG_DRAW,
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

struct loop {
    struct action_list *list;
    const struct statement *statement;
};

static bool add_iteration(struct checker *checker, const struct scope *scope, struct operand filter,
                          void *data) {
    const struct loop *loop = data;
    if (filter.value.kind == VALUE_CONSTANT) {
        add_statements(checker, loop->list, loop->statement->body, scope);
        return true;
    }
    struct lang_action action = {.kind = LANG_BRANCH, .where = loop->statement->where};
    action.value = expect_condition(checker, loop->statement->binder->filter, scope);
    action.then = guarded_block(checker, loop->statement->body, scope);
    add(checker, loop->list, action);
    return true;
}

static void add_move(struct checker *checker, struct action_list *list, const struct statement *statement,
                     const struct scope *scope, enum lang_action_kind kind) {
    struct lang_action action = {.kind = kind, .where = statement->where};
    enum parts_modes modes = kind == LANG_REPAIR_ALL ? MODES_OPTIONAL : MODES_REQUIRED;
    if (!parts_of_terms(checker, statement->names, scope, modes, &action.parts))
        return;
    if ((kind == LANG_FAIL_ONE || kind == LANG_REPAIR_ONE) &&
        (action.parts.count != 1 || statement->names.count != 1)) {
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

static void add_start(struct checker *checker, struct action_list *list, const struct statement *statement,
                      const struct scope *scope) {
    struct lang_members policies = policy_members(checker, statement->names, scope, statement->where);
    check_spend(checker, policies.count, statement->where);
    for (size_t i = 0; i < policies.count; i++)
        checker->is_policy_started[policies.items[i]] = true;
    add(checker, list,
        (struct lang_action){.kind = LANG_START_REPAIR, .where = statement->where, .policies = policies});
}

static void add_statement(struct checker *checker, struct action_list *list,
                          const struct statement *statement, const struct scope *scope) {
    struct loop loop = {list, statement};
    switch (statement->kind) {
    case STATEMENT_FOR: scope_unroll(checker, statement->binder, scope, true, add_iteration, &loop); break;
    case ACTION_IF:
    case ACTION_WITH: add_choice(checker, list, statement, scope); break;
    case ACTION_FAIL_ONE: add_move(checker, list, statement, scope, LANG_FAIL_ONE); break;
    case ACTION_FAIL_ALL: add_move(checker, list, statement, scope, LANG_FAIL_ALL); break;
    case ACTION_REPAIR_ONE: add_move(checker, list, statement, scope, LANG_REPAIR_ONE); break;
    case ACTION_REPAIR_ALL: add_move(checker, list, statement, scope, LANG_REPAIR_ALL); break;
    case ACTION_START_REPAIR: add_start(checker, list, statement, scope); break;
    case ACTION_CRASH:
        checker->has_crash_action = true;
        add(checker, list, (struct lang_action){.kind = LANG_CRASH, .where = statement->where});
        break;
    default: add_assignment(checker, list, statement, scope);
    }
}

static void add_statements(struct checker *checker, struct action_list *list, struct statements statements,
                           const struct scope *scope) {
    for (const struct statement *statement = statements.first; statement; statement = statement->next) {
        check_enter(checker, statement->where);
        add_statement(checker, list, statement, scope);
        check_leave(checker);
    }
}

struct lang_block actions_check(struct checker *checker, struct statements statements,
                                const struct scope *scope) {
    struct action_list list = {0};
    add_statements(checker, &list, statements, scope);
    return (struct lang_block){list.items, list.count};
}
