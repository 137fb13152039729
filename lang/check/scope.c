/* Binders and the scopes they make, and the limits on unrolling them. */
#include "lang/check/checker.h"

void check_spend(Checker *checker, size_t steps, LangLocation where) {
    checker->job.focus = where;
    if (steps > CHECK_MAX_STEPS - checker->steps)
        job_refuse(&checker->job, where,
                   "with its loops and formulas written out, the number of terms in the model",
                   CHECK_MAX_STEPS);
    checker->steps += steps;
}

void check_enter(Checker *checker, LangLocation where) {
    check_spend(checker, 1, where);
    if (++checker->depth > LANG_MAX_DEPTH)
        job_refuse(&checker->job, where, "with its formulas written out, the nesting here", LANG_MAX_DEPTH);
}

void check_leave(Checker *checker) {
    checker->depth--;
}

const Value *scope_find(Checker *checker, const Scope *scope, const Term *name) {
    size_t passed = 0;
    for (; scope && strcmp(scope->name, name->text) != 0; scope = scope->outer)
        passed++;
    check_spend(checker, passed / 8, name->where);
    return scope ? &scope->value : NULL;
}

const Scope *scope_keep(Checker *checker, const Scope *scope) {
    const Scope *kept = scope;
    for (const Scope **link = &kept; *link && !(*link)->is_kept;) {
        Scope *copy = job_alloc(&checker->job, 1, sizeof *copy);
        *copy = **link;
        copy->is_kept = true;
        *link = copy;
        link = &copy->outer;
    }
    return kept;
}

typedef struct {
    const Binder *binder;
    bool may_read_state;
    ScopeVisitor *visit;
    void *data;
    bool has_failed;
} Unrolling;

static bool visit_if_wanted(Checker *checker, Unrolling *unrolling, const Scope *scope) {
    const Term *term = unrolling->binder->filter;
    Operand filter = {.value = value_truth(true)};
    if (term) {
        filter = (Operand){operator_condition(checker, evaluate_operand(checker, term, scope)), term->where};
        if (!unrolling->may_read_state)
            filter.value = expect_constant(checker, filter, "this 'where'");
    }
    unrolling->has_failed = filter.value.kind == VALUE_INVALID;
    return !unrolling->has_failed &&
           (value_is(filter.value, 0) || unrolling->visit(checker, scope, filter, unrolling->data));
}

static bool unroll_from(Checker *checker, Unrolling *unrolling, const Term *range, const Scope *outer);

static bool unroll_at(Checker *checker, Unrolling *unrolling, const Term *range, const Scope *outer,
                      Value value) {
    Scope scope = {.name = range->text, .value = value, .outer = outer};
    check_enter(checker, range->where);
    bool goes_on = unroll_from(checker, unrolling, range->next, &scope);
    check_leave(checker);
    return goes_on;
}

static bool unroll_rows(Checker *checker, Unrolling *unrolling, const Term *range, const Scope *outer) {
    const Table *table = tables_expect(checker, range->operands.first, outer);
    unrolling->has_failed = !table;
    bool goes_on = table != NULL;
    for (size_t i = 0; goes_on && i < tables_row_count(table); i++)
        goes_on = unroll_at(checker, unrolling, range, outer, tables_row(checker, table, i));
    checker->job.last_cell = (JobCell){0};
    return goes_on;
}

/* False once the unrolling is to stop. */
static bool unroll_from(Checker *checker, Unrolling *unrolling, const Term *range, const Scope *outer) {
    if (!range)
        return visit_if_wanted(checker, unrolling, outer);
    if (range->operands.count == 1)
        return unroll_rows(checker, unrolling, range, outer);
    int32_t low = 0, high = 0;
    bool has_low = expect_integer(checker, range->operands.first, outer, "the start of a range", &low);
    bool has_high = expect_integer(checker, range->operands.last, outer, "the end of a range", &high);
    unrolling->has_failed = !has_low || !has_high;
    if (unrolling->has_failed)
        return false;
    if (high - low >= CHECK_MAX_RANGE)
        job_refuse(&checker->job, range->where, "the length of this range", CHECK_MAX_RANGE);
    bool goes_on = true;
    for (int32_t i = low; goes_on && i <= high; i++)
        goes_on = unroll_at(checker, unrolling, range, outer, value_constant(i));
    return goes_on;
}

bool scope_unroll(Checker *checker, const Binder *binder, const Scope *scope, bool may_read_state,
                  ScopeVisitor *visit, void *data) {
    Unrolling unrolling = {binder, may_read_state, visit, data, false};
    unroll_from(checker, &unrolling, binder->ranges.first, scope);
    return !unrolling.has_failed;
}

typedef struct {
    Statements body;
    Placements *by_kind;
} Placing;

static bool place_body(Checker *checker, const Scope *scope, Operand filter, void *data) {
    (void)filter;
    const Placing *placing = data;
    scope_place(checker, placing->body, scope, placing->by_kind);
    return true;
}

void scope_place(Checker *checker, Statements statements, const Scope *scope,
                 Placements by_kind[STATEMENT_KIND_COUNT]) {
    for (const Statement *statement = statements.first; statement; statement = statement->next) {
        check_spend(checker, 1, statement->where);
        if (statement->kind == STATEMENT_FOR) {
            Placing placing = {statement->body, by_kind};
            scope_unroll(checker, statement->binder, scope, false, place_body, &placing);
        } else if (statement->kind == STATEMENT_COPIES) {
            copies_place(checker, statement, scope);
        } else if (!tree_declares_name(statement)) {
            Placements *list = by_kind == checker->rules ? copies_rules(checker, scope, statement->kind)
                                                         : &by_kind[statement->kind];
            scope = scope_keep(checker, scope);
            list->items = job_grow(&checker->job, list->items, list->count, sizeof *list->items);
            list->items[list->count++] = (Placement){statement, scope};
        }
    }
}

const Placement *scope_only(Checker *checker, Placements placements, const char *keyword) {
    if (placements.count > 1) {
        const Statement *first = placements.items[0].statement, *second = placements.items[1].statement;
        bool is_new = job_error(&checker->job, second->where, "'%s' is given twice", keyword);
        if (is_new && first == second)
            job_hint(&checker->job, "the 'for' around it repeats it; move it outside");
        else if (is_new)
            job_hint(&checker->job, "the first is on %s",
                     job_line(&checker->job, first->where, second->where));
    }
    return placements.count ? placements.items : NULL;
}
