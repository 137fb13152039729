/* A crashed copy keeps its units in their fresh state, and the counts make up for that. Each is written so
 * that it plainly moves one way with failures, which the bounds on truncated states look for. */
#include "lang/check/checker.h"

#include <stdlib.h>

static Value apply(Checker *checker, LangOp op, LangLocation where, Value a, Value b) {
    return operator_apply(checker, op, where, (Operand[]){{a, where}, {b, where}}, op == LANG_NOT ? 1 : 2);
}

static LangLocation place_of(const Copy *copy) {
    return copy->symbol->statement->target->where;
}

/* The crash of the whole model fails these pools too. */
static Copy *with_crash_readings(Checker *checker, const Copy *crashable) {
    Copy *copy = (Copy *)crashable;
    if (copy->crashed.kind != VALUE_INVALID)
        return copy;
    LangMembers pools = {0};
    for (const Copy *outer = copy; outer; outer = outer->parent->crashable)
        symbols_add_member(checker, &pools, outer->crash->number);
    LangLocation where = place_of(copy);
    Value count = state_of_parts(checker, LANG_FAILED, parts_of_pools(checker, symbols_as_set(pools)), where);
    copy->crashed = apply(checker, LANG_GREATER, where, count, value_constant(0));
    copy->alive = apply(checker, LANG_NOT, where, copy->crashed, copy->crashed);
    ((Node *)copy->crashed.node)->is_written_out = true;
    return copy;
}

const LangExpr *readings_alive(Checker *checker, const Copy *copy) {
    return copy->crashable ? &with_crash_readings(checker, copy->crashable)->alive.node->expr : NULL;
}

const LangExpr *readings_while_alive(Checker *checker, const Scope *scope, const LangExpr *condition) {
    const LangExpr *alive = readings_alive(checker, copies_around(checker, scope));
    if (!alive || (lang_is_constant(condition) && condition->value == 0))
        return condition;
    Value both = apply(checker, LANG_AND, condition->where, value_of_node(node_of(alive)),
                       value_of_node(node_of(condition)));
    return value_expr(checker, (Operand){both, condition->where});
}

static Value crashed(Checker *checker, const Copy *copy, LangLocation where) {
    return copy->crashable ? with_crash_readings(checker, copy->crashable)->crashed
                           : value_of_node(node_new(checker, LANG_CRASHED, where, NULL, 0));
}

static const LangExpr *up_condition(Checker *checker, const Copy *copy) {
    copies_focus(checker, &copy->scope);
    const Placement *rule = scope_only(checker, copy->up_rules, "up when");
    if (!rule)
        return value_expr(checker, (Operand){value_truth(true), place_of(copy)});
    const Copy *outer = checker->alive;
    Reach reach = checker->reach;
    checker->alive = copy;
    checker->reach = REACHED_SURELY;
    const LangExpr *condition = expect_condition(checker, rule->statement->value, rule->scope);
    checker->alive = outer;
    checker->reach = reach;
    return condition;
}

/* A node of its own, which carries the copy through formulas and shows where it stands in `up when`. */
static void find_up(Checker *checker, Copy *copy) {
    LangLocation where = place_of(copy);
    const LangExpr *condition = copy->condition = up_condition(checker, copy);
    Node *node;
    if (copy->crashable || checker->may_crash || lang_is_constant(condition)) {
        Value is_crashed = crashed(checker, copy, where);
        Operand both[] = {{apply(checker, LANG_NOT, where, is_crashed, is_crashed), where},
                          {value_of_node(node_of(condition)), where}};
        node = node_new(checker, LANG_AND, where, both, 2);
    } else {
        node = node_new(checker, LANG_AND, where, NULL, 0);
        size_t id = node->expr.id;
        *node = *node_of(condition);
        node->expr.id = id;
        node->expr.where = where;
        node->expr.formula = NULL;
        node->is_component = false;
        node->is_written_out = true;
        node->last_tape = 0;
    }
    LangParts *self = job_alloc(&checker->job, 1, sizeof *self);
    *self = parts_of_symbol(checker, (Symbol *)copy->symbol);
    node->units = self;
    copy->up = node_of(condition)->is_invalid ? INVALID_VALUE : value_of_node(node);
    copy->down = apply(checker, LANG_NOT, where, copy->up, copy->up);
}

static Value up(Checker *checker, Copy *copy, LangLocation where) {
    if (!checker->has_policies) {
        job_error(&checker->job, where, "this depends on the state, but a range or an index is made from it");
        return INVALID_VALUE;
    }
    if (copy->progress == UNDER_WAY) {
        job_error(&checker->job, where, "whether '%s' is up depends on itself", copy->symbol->text);
        job_hint(&checker->job,
                 "its 'up when' defines 'up' and 'down'; it may read other copies' components");
        return INVALID_VALUE;
    }
    if (copy->progress == NOT_STARTED) {
        copy->progress = UNDER_WAY;
        check_enter(checker, where);
        find_up(checker, copy);
        check_leave(checker);
        copy->progress = DONE;
    }
    return copy->up;
}

Value readings_state(Checker *checker, Copy *copy, LangOp op, LangLocation where) {
    if (!copy->parent)
        return value_of_node(node_new(checker, op, where, NULL, 0));
    return op == LANG_UP ? up(checker, copy, where) : crashed(checker, copy, where);
}

/* ---- Counts ---- */

typedef struct {
    const Copy *crashable; /* whose crash hides it, or NULL */
    LangPart part;
} Counted;

static size_t rank_of(const Copy *copy) {
    return copy ? copy->symbol->number + 1 : 0;
}

static int by_crash(const void *left, const void *right) {
    const Counted *a = left, *b = right;
    if (a->crashable != b->crashable)
        return rank_of(a->crashable) < rank_of(b->crashable) ? -1 : 1;
    if (a->part.pool != b->part.pool)
        return a->part.pool < b->part.pool ? -1 : 1;
    return (a->part.mode > b->part.mode) - (a->part.mode < b->part.mode);
}

static const Copy *hidden_by(const Checker *checker, size_t pool) {
    const Copy *crashable = checker->declared[STATEMENT_COMPONENT].items[pool]->family->copy->crashable;
    return crashable && checker->alive && copies_lies_in(checker->alive, crashable) ? NULL : crashable;
}

static bool is_plain(Checker *checker, LangParts parts) {
    if (!checker->has_copies)
        return true;
    check_spend(checker, parts.count / 8, checker->job.focus);
    for (size_t i = 0; i < parts.count; i++)
        if (parts.items[i].pool >= PARTS_FIRST_COPY || hidden_by(checker, parts.items[i].pool))
            return false;
    return true;
}

typedef struct {
    Operand *items; /* [count] */
    size_t count;
    LangLocation where;
} Summands;

static void add(Checker *checker, Summands *terms, Value value) {
    terms->items = job_grow(&checker->job, terms->items, terms->count, sizeof *terms->items);
    terms->items[terms->count++] = (Operand){value, terms->where};
}

/* In a crash every unit counts as failed, though in no particular mode. */
static double units_lost(Checker *checker, LangParts parts) {
    double units = 0;
    for (const LangPart *part = parts.items; part < parts.items + parts.count; part++) {
        Symbol *pool = checker->declared[STATEMENT_COMPONENT].items[part->pool];
        if (part->mode == LANG_ALL_MODES || parts_mode_count(checker, pool) <= 1)
            units += component_count(checker, pool);
    }
    return units;
}

/* The whole model's crash has counted them already. */
static Value crashed_alone(Checker *checker, const Copy *copy, LangLocation where) {
    Value is_crashed = crashed(checker, copy, where);
    if (!checker->may_crash)
        return is_crashed;
    Value whole = crashed(checker, &checker->whole, where);
    return apply(checker, LANG_AND, where, is_crashed, apply(checker, LANG_NOT, where, whole, whole));
}

static void add_group(Checker *checker, LangOp op, const Copy *crashable, LangParts parts, Summands *terms) {
    LangLocation where = terms->where;
    if (op == LANG_WORKING) {
        Value count = state_of_parts(checker, op, parts, where);
        add(checker, terms,
            crashable
                ? apply(checker, LANG_PRODUCT, where, count, with_crash_readings(checker, crashable)->alive)
                : count);
        return;
    }
    double lost = crashable ? units_lost(checker, parts) : 0;
    if (lost > 0)
        add(checker, terms,
            apply(checker, LANG_PRODUCT, where, value_constant(lost),
                  crashed_alone(checker, crashable, where)));
}

static void add_pools(Checker *checker, LangOp op, LangParts pools, Summands *terms) {
    Counted *counted = job_alloc(&checker->job, pools.count, sizeof *counted);
    LangPart *sorted = job_alloc(&checker->job, pools.count, sizeof *sorted);
    for (size_t i = 0; i < pools.count; i++)
        counted[i] = (Counted){hidden_by(checker, pools.items[i].pool), pools.items[i]};
    qsort(counted, pools.count, sizeof *counted, by_crash);
    if (op == LANG_FAILED)
        add(checker, terms, state_of_parts(checker, op, pools, terms->where));
    for (size_t first = 0, end = 0; first < pools.count; first = end) {
        for (; end < pools.count && counted[end].crashable == counted[first].crashable; end++)
            sorted[end] = counted[end].part;
        add_group(checker, op, counted[first].crashable, (LangParts){sorted + first, end - first}, terms);
    }
}

static Summands list_summands(Checker *checker, LangOp op, LangParts parts, LangLocation where) {
    Summands terms = {.where = where};
    check_spend(checker, parts.count, where);
    LangParts pools = {parts.items, 0};
    while (pools.count < parts.count && parts.items[pools.count].pool < PARTS_FIRST_COPY)
        pools.count++;
    if (pools.count)
        add_pools(checker, op, pools, &terms);
    for (size_t i = pools.count; i < parts.count; i++) {
        Copy *copy = copies_numbered(checker, parts.items[i].pool - PARTS_FIRST_COPY);
        copy->is_read_as_unit = true;
        Value is_up = up(checker, copy, where);
        add(checker, &terms, op == LANG_WORKING || is_up.kind == VALUE_INVALID ? is_up : copy->down);
    }
    return terms;
}

Value readings_count(Checker *checker, LangOp op, LangParts parts, LangLocation where) {
    if (is_plain(checker, parts))
        return state_of_parts(checker, op, parts, where);
    Summands terms = list_summands(checker, op, parts, where);
    return operator_apply(checker, LANG_SUM, where, terms.items, terms.count);
}

Value readings_any_works(Checker *checker, LangParts parts, LangLocation where) {
    if (is_plain(checker, parts))
        return value_of_component(checker, parts, where);
    Summands terms = list_summands(checker, LANG_WORKING, parts, where);
    if (parts.count == 1 && parts.items[0].pool >= PARTS_FIRST_COPY)
        return terms.items[0].value;
    for (size_t i = 0; i < terms.count; i++) {
        Value *term = &terms.items[i].value;
        if (term->kind == VALUE_INVALID)
            return INVALID_VALUE;
        if (!term->is_condition) {
            *term = apply(checker, LANG_GREATER, where, *term, value_constant(0));
            ((Node *)term->node)->is_written_out = true;
        }
    }
    Node *node = terms.count == 1 ? (Node *)terms.items[0].value.node
                                  : node_new(checker, LANG_OR, where, terms.items, terms.count);
    LangParts *units = job_alloc(&checker->job, 1, sizeof *units);
    *units = parts;
    node->units = units;
    return value_of_node(node);
}
