/* Walks over the names that the text mentions, whether or not they are ever worked out. */
#include "lang/check/checker.h"

#include "lang/base/text.h"

struct walk {
    struct family *owner; /* whose declaration is being read, or NULL */
    bool reports_unknown;
};

static void walk_term(struct checker *checker, struct walk walk, const struct term *term,
                      const struct scope *scope);

static void mention(struct checker *checker, struct walk walk, const struct term *name,
                    const struct scope *scope) {
    if (scope_find(checker, scope, name))
        return;
    struct family *family = NULL;
    for (enum space space = 0; space < SPACE_COUNT && !family; space++)
        family = symbols_family(checker, space, name->text);
    if (!family && walk.reports_unknown && !text_same_word(name->text, "callout"))
        lookup_report_unknown(checker, name, scope);
    if (!family || walk.reports_unknown)
        return;
    family->is_mentioned = true;
    struct family *owner = walk.owner;
    if (owner) {
        owner->mentioned = (struct family **)job_grow(&checker->job, (void *)owner->mentioned,
                                                      owner->mentioned_count, sizeof(struct family *));
        owner->mentioned[owner->mentioned_count++] = family;
    }
}

/* The scope in which the names are bound, to no values. Of a binder it walks the bounds too. */
static const struct scope *bind(struct checker *checker, struct walk walk, struct terms names,
                                const struct scope *scope) {
    for (const struct term *name = names.first; name; name = name->next) {
        walk_term(checker, walk, name->operands.first, scope);
        walk_term(checker, walk, name->operands.last, scope);
        for (const struct term *later = name->next; later; later = later->next)
            if (strcmp(name->text, later->text) == 0)
                job_error(&checker->job, later->where, "'%s' is given twice here", name->text);
        struct scope *inner = job_alloc(&checker->job, 1, sizeof *inner);
        *inner = (struct scope){.name = name->text, .outer = scope};
        scope = inner;
    }
    return scope;
}

static const struct scope *walk_binder(struct checker *checker, struct walk walk, const struct binder *binder,
                                       const struct scope *scope) {
    scope = bind(checker, walk, binder->ranges, scope);
    walk_term(checker, walk, binder->filter, scope);
    return scope;
}

static void walk_callee(struct checker *checker, struct walk walk, const struct term *callee,
                        const struct scope *scope) {
    if (callee->kind != TERM_NAME || symbols_family(checker, SPACE_VALUES, callee->text))
        walk_term(checker, walk, callee, scope);
    else if (walk.reports_unknown && !function_exists(callee->text))
        function_report_unknown(checker, callee);
}

static void walk_term(struct checker *checker, struct walk walk, const struct term *term,
                      const struct scope *scope) {
    if (!term)
        return;
    if (term->kind == TERM_NAME)
        mention(checker, walk, term, scope);
    bool is_call = term->kind == TERM_CALL || term->kind == TERM_OVER;
    (is_call ? walk_callee : walk_term)(checker, walk, term->subject, scope);
    if (term->kind == TERM_OVER)
        scope = walk_binder(checker, walk, term->binder, scope);
    for (const struct term *operand = term->operands.first; operand; operand = operand->next) {
        bool is_divisor = term->kind == TERM_OPERATOR && term->op == LANG_DIVIDE && !operand->next;
        if (!walk.reports_unknown || !is_divisor || operand->kind != TERM_NAME || !unit_find(operand->text))
            walk_term(checker, walk, operand, scope);
    }
}

static void walk_statements(struct checker *checker, struct walk walk, struct statements statements,
                            const struct scope *scope);

static void walk_statement(struct checker *checker, struct walk walk, const struct statement *statement,
                           const struct scope *scope) {
    if (statement->binder)
        scope = walk_binder(checker, walk, statement->binder, scope);
    if (tree_declares_name(statement)) {
        walk.owner =
            symbols_family(checker, symbols_space(statement->kind), tree_head(statement->target)->text);
        for (const struct term *part = statement->target; part->kind == TERM_INDEX; part = part->subject)
            for (const struct term *index = part->operands.first; index; index = index->next)
                walk_term(checker, walk, index, scope);
    } else if (statement->kind != CLAUSE_MODE) {
        walk_term(checker, walk, statement->target, scope);
    }
    if (statement->kind == STATEMENT_LET)
        scope = bind(checker, walk, statement->names, scope);
    else
        for (const struct term *name = statement->names.first; name; name = name->next)
            walk_term(checker, walk, name, scope);
    const struct term *terms[] = {statement->value, statement->condition, statement->low, statement->high,
                                  statement->pace.value};
    for (size_t i = 0; i < sizeof terms / sizeof(struct term *); i++)
        walk_term(checker, walk, terms[i], scope);
    walk_statements(checker, walk, statement->body, scope);
    walk_statements(checker, walk, statement->otherwise, scope);
}

static void walk_statements(struct checker *checker, struct walk walk, struct statements statements,
                            const struct scope *scope) {
    for (const struct statement *statement = statements.first; statement; statement = statement->next)
        if (statement->kind != STATEMENT_TITLE)
            walk_statement(checker, walk, statement, scope);
}

void mentions_note(struct checker *checker) {
    walk_statements(checker, (struct walk){0}, checker->syntax->statements, NULL);
}

void mentions_report_unknown(struct checker *checker) {
    walk_statements(checker, (struct walk){.reports_unknown = true}, checker->syntax->statements, NULL);
}

static void work_out(struct checker *checker, struct family *family) {
    symbols_unroll(checker, family, family->declarations[0].statement->where);
    for (size_t i = 0; i < family->root.leaves.count; i++) {
        struct symbol *symbol = checker->declared[family->kind].items[family->root.leaves.items[i]];
        if (symbol->statement->names.count == 0)
            names_value(checker, symbol, symbol->statement->target->where);
    }
}

/* A depth-first search with a stack of its own: a chain of declarations may be far longer than recursion
 * allows. */
void mentions_work_out(struct checker *checker, enum statement_kind last_kind) {
    struct step {
        struct family *family;
        size_t next;
    } *stack = job_alloc(&checker->job, HASH_COUNT(checker->families[SPACE_VALUES]), sizeof *stack);
    for (struct family *root = checker->families[SPACE_VALUES]; root; root = root->hh.next) {
        if (root->kind > last_kind || root->is_ordered)
            continue;
        size_t depth = 1;
        stack[0] = (struct step){root, 0};
        root->is_ordered = true;
        while (depth) {
            struct step *top = &stack[depth - 1];
            if (top->next == top->family->mentioned_count) {
                work_out(checker, stack[--depth].family);
                continue;
            }
            struct family *needed = top->family->mentioned[top->next++];
            if (needed->kind <= last_kind && !needed->is_ordered) {
                needed->is_ordered = true;
                stack[depth++] = (struct step){needed, 0};
            }
        }
    }
}
