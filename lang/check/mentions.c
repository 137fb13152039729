/* Walks over the names that the text mentions, whether or not they are ever worked out. */
#include "lang/check/checker.h"

#include "base/text.h"

typedef struct {
    Family *owner; /* whose declaration is being read, or NULL */
    bool reports_unknown;
    bool is_blueprint; /* in the text of a subsystem, whose names only a copy settles */
} Walk;

static void walk_term(Checker *checker, Walk walk, const Term *term, const Scope *scope);

/* A subsystem sees what is around its text before what is around its copy. */
static void warn_if_ambiguous(Checker *checker, const Term *name, const Scope *scope, const Family *family) {
    for (const Copy *copy = copies_around(checker, scope); copy != family->copy; copy = copy->parent) {
        const Family *nearer = symbols_own_family(copy, symbols_space(family->kind), name->text);
        if (nearer && job_warn(&checker->job, name->where, "this is the '%s' on %s, not %s", name->text,
                               job_line(&checker->job, family->declarations->statement->where, name->where),
                               nearer->base))
            job_hint(&checker->job, "to use that one, pass it as a parameter");
    }
}

static void mention(Checker *checker, Walk walk, const Term *name, const Scope *scope) {
    if (scope_find(checker, scope, name))
        return;
    Family *family = NULL;
    for (Space space = 0; space < SPACE_COUNT && !family; space++)
        family = symbols_family(checker, scope, space, name->text);
    if (family && walk.reports_unknown)
        warn_if_ambiguous(checker, name, scope, family);
    if (!family && walk.reports_unknown && !text_same_word(name->text, "callout"))
        lookup_report_unknown(checker, name, scope);
    if (!family || walk.reports_unknown)
        return;
    family->is_mentioned = true;
    Family *owner = walk.owner;
    if (owner) {
        owner->mentioned = (Family **)job_grow(&checker->job, (void *)owner->mentioned,
                                               owner->mentioned_count, sizeof(Family *));
        owner->mentioned[owner->mentioned_count++] = family;
    }
}

/* The scope in which the names are bound, to no values. Of a binder it walks the bounds too. */
static const Scope *bind(Checker *checker, Walk walk, Terms names, const Scope *scope) {
    for (const Term *name = names.first; name; name = name->next) {
        walk_term(checker, walk, name->operands.first, scope);
        walk_term(checker, walk, name->operands.last, scope);
        for (const Term *later = name->next; later; later = later->next)
            if (strcmp(name->text, later->text) == 0)
                job_error(&checker->job, later->where, "'%s' is given twice here", name->text);
        Scope *inner = job_alloc(&checker->job, 1, sizeof *inner);
        *inner = (Scope){.name = name->text, .outer = scope};
        scope = inner;
    }
    return scope;
}

static const Scope *walk_binder(Checker *checker, Walk walk, const Binder *binder, const Scope *scope) {
    scope = bind(checker, walk, binder->ranges, scope);
    walk_term(checker, walk, binder->filter, scope);
    return scope;
}

static void walk_callee(Checker *checker, Walk walk, const Term *callee, const Scope *scope) {
    if (callee->kind != TERM_NAME || symbols_family(checker, scope, SPACE_VALUES, callee->text))
        walk_term(checker, walk, callee, scope);
    else if (walk.reports_unknown && !function_exists(callee->text))
        function_report_unknown(checker, callee, scope);
}

static void walk_term(Checker *checker, Walk walk, const Term *term, const Scope *scope) {
    if (!term)
        return;
    if (checker->has_copies)
        check_spend(checker, 1, term->where);
    if (term->kind == TERM_NAME)
        mention(checker, walk, term, scope);
    bool is_call = term->kind == TERM_CALL || term->kind == TERM_OVER;
    (is_call ? walk_callee : walk_term)(checker, walk, term->subject, scope);
    if (term->kind == TERM_OVER)
        scope = walk_binder(checker, walk, term->binder, scope);
    for (const Term *operand = term->operands.first; operand; operand = operand->next) {
        bool is_divisor = term->kind == TERM_OPERATOR && term->op == LANG_DIVIDE && !operand->next;
        if (!walk.reports_unknown || !is_divisor || operand->kind != TERM_NAME || !unit_find(operand->text))
            walk_term(checker, walk, operand, scope);
    }
}

static void walk_statements(Checker *checker, Walk walk, Statements statements, const Scope *scope);

static void walk_copies(Checker *checker, Walk walk, const Statement *statement, const Scope *scope) {
    const Term *call = statement->condition;
    Family *subsystem = symbols_family(checker, scope, SPACE_SUBSYSTEMS, call->subject->text);
    if (subsystem)
        subsystem->is_mentioned = true;
    walk_term(checker, walk, statement->value, scope);
    for (const Term *argument = call->operands.first; argument; argument = argument->next)
        walk_term(checker, walk, argument, scope);
}

static void walk_statement(Checker *checker, Walk walk, const Statement *statement, const Scope *scope) {
    if (statement->kind == STATEMENT_SUBSYSTEM) {
        walk = (Walk){.is_blueprint = true};
        walk_statements(checker, walk, statement->body, bind(checker, walk, statement->names, scope));
        return;
    }
    if (statement->binder)
        scope = walk_binder(checker, walk, statement->binder, scope);
    if (tree_declares_name(statement)) {
        walk.owner = walk.is_blueprint ? NULL
                                       : symbols_family(checker, scope, symbols_space(statement->kind),
                                                        tree_head(statement->target)->text);
        for (const Term *part = statement->target; part->kind == TERM_INDEX; part = part->subject)
            for (const Term *index = part->operands.first; index; index = index->next)
                walk_term(checker, walk, index, scope);
    } else if (statement->kind != CLAUSE_MODE) {
        walk_term(checker, walk, statement->target, scope);
    }
    if (statement->kind == STATEMENT_COPIES) {
        walk_copies(checker, walk, statement, scope);
        return;
    }
    if (statement->kind == STATEMENT_LET)
        scope = bind(checker, walk, statement->names, scope);
    else
        for (const Term *name = statement->names.first; name; name = name->next)
            walk_term(checker, walk, name, scope);
    const Term *terms[] = {statement->value, statement->condition, statement->low, statement->high,
                           statement->pace.stages};
    for (size_t i = 0; i < sizeof terms / sizeof(Term *); i++)
        walk_term(checker, walk, terms[i], scope);
    for (const Term *argument = statement->pace.value; argument; argument = argument->next)
        walk_term(checker, walk, argument, scope);
    walk_statements(checker, walk, statement->body, scope);
    walk_statements(checker, walk, statement->otherwise, scope);
}

static void walk_statements(Checker *checker, Walk walk, Statements statements, const Scope *scope) {
    for (const Statement *statement = statements.first; statement; statement = statement->next)
        if (statement->kind != STATEMENT_TITLE)
            walk_statement(checker, walk, statement, scope);
}

void mentions_note(Checker *checker, Statements statements, const Scope *scope) {
    walk_statements(checker, (Walk){0}, statements, scope);
}

void mentions_report_unknown(Checker *checker) {
    walk_statements(checker, (Walk){.reports_unknown = true}, checker->syntax->statements, NULL);
    for (size_t i = 0; i < checker->declared[STATEMENT_COPIES].count; i++) {
        const Copy *copy = copies_numbered(checker, i);
        copies_focus(checker, &copy->scope);
        walk_statements(checker, (Walk){.reports_unknown = true}, copy->subsystem->body, &copy->scope);
    }
    copies_focus(checker, NULL);
}

static void work_out(Checker *checker, Family *family) {
    symbols_unroll(checker, family, family->declarations[0].statement->where);
    for (size_t i = 0; i < family->root.leaves.count; i++) {
        Symbol *symbol = checker->declared[family->kind].items[family->root.leaves.items[i]];
        if (symbol->statement->names.count == 0 && !family->is_parameter)
            names_value(checker, symbol, symbol->statement->target->where);
    }
}

typedef struct {
    Family *family;
    size_t next;
} Step;

typedef struct {
    Step *steps; /* [room] */
    size_t room, depth;
} Trail;

static void push(Checker *checker, Trail *trail, Family *family, StatementKind last_kind) {
    if (family->kind > last_kind || family->is_ordered)
        return;
    family->is_ordered = true;
    if (trail->depth == trail->room)
        trail->steps = job_grow(&checker->job, trail->steps, trail->room++, sizeof *trail->steps);
    trail->steps[trail->depth++] = (Step){family, 0};
}

/* A depth-first search with a stack of its own: a chain of declarations may be far longer than recursion
 * allows. */
static void work_out_copy(Checker *checker, const Copy *copy, Trail *trail, StatementKind last_kind) {
    for (Family *root = copy->families[SPACE_VALUES]; root; root = root->hh.next) {
        push(checker, trail, root, last_kind);
        while (trail->depth) {
            Step *top = &trail->steps[trail->depth - 1];
            if (top->next == top->family->mentioned_count)
                work_out(checker, trail->steps[--trail->depth].family);
            else
                push(checker, trail, top->family->mentioned[top->next++], last_kind);
        }
    }
}

void mentions_work_out(Checker *checker, StatementKind last_kind) {
    Trail trail = {0};
    work_out_copy(checker, &checker->whole, &trail, last_kind);
    for (size_t i = 0; i < checker->declared[STATEMENT_COPIES].count; i++)
        work_out_copy(checker, copies_numbered(checker, i), &trail, last_kind);
}
