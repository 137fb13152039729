/* Makes the copies of subsystems, and finds what they declare. */
#include "lang/check/checker.h"

/* The families of one base name, such as spoke.unit, in all copies. */
struct Namesakes {
    Family **families; /* [count] */
    size_t count;
    UT_hash_handle hh;
};

Copy *copies_around(const Checker *checker, const Scope *scope) {
    while (scope && scope->outer)
        scope = scope->outer;
    return scope && scope->copy ? scope->copy : (Copy *)&checker->whole;
}

Copy *copies_numbered(const Checker *checker, size_t number) {
    return checker->declared[STATEMENT_COPIES].items[number]->copy;
}

void copies_focus(Checker *checker, const Scope *scope) {
    const Copy *copy = checker->whole.children.count ? copies_around(checker, scope) : &checker->whole;
    checker->job.copy = copy->parent ? (JobCopy){copy->subsystem->where, copy->symbol->text} : (JobCopy){0};
}

void copies_check_definition(Checker *checker, Statements body) {
    static const char *const refused[STATEMENT_KIND_COUNT] = {[STATEMENT_TITLE] = "model",
                                                              [STATEMENT_MISSION] = "mission",
                                                              [STATEMENT_PARAM] = "param",
                                                              [STATEMENT_TRUNCATE] = "truncate"};
    for (const Statement *statement = body.first; statement; statement = statement->next) {
        check_spend(checker, 1, statement->where);
        if (statement->kind == STATEMENT_FOR || statement->kind == STATEMENT_SUBSYSTEM)
            copies_check_definition(checker, statement->body);
        if (!refused[statement->kind])
            continue;
        job_error(&checker->job, statement->where, "a subsystem cannot hold '%s'", refused[statement->kind]);
        job_hint(&checker->job, statement->kind == STATEMENT_PARAM
                                    ? "move it outside, where every copy sees it; a value that differs "
                                      "from copy to copy is a parameter, as in 'subsystem site(life)'"
                                    : "it belongs to the whole model; move it outside");
    }
}

bool copies_speak_of_crash(Statements statements) {
    for (const Statement *statement = statements.first; statement; statement = statement->next)
        if (statement->kind != STATEMENT_SUBSYSTEM &&
            (statement->kind == ACTION_CRASH || statement->kind == CLAUSE_COVERAGE ||
             copies_speak_of_crash(statement->body) || copies_speak_of_crash(statement->otherwise)))
            return true;
    return false;
}

static bool fits_call(Checker *checker, const Statement *subsystem, const Term *call, const Copy *parent) {
    const char *name = call->subject->text;
    for (const Copy *outer = parent; outer; outer = outer->parent) {
        if (outer->subsystem == subsystem) {
            job_error(&checker->job, call->where, "the subsystem '%s' would hold a copy of itself", name);
            job_hint(&checker->job, "subsystems nest without recursion; declare one for each level");
            return false;
        }
    }
    if (parent->depth == CHECK_MAX_SUBSYSTEM_DEPTH)
        job_refuse(&checker->job, call->where, "the nesting of subsystems", CHECK_MAX_SUBSYSTEM_DEPTH);
    size_t count = subsystem->names.count;
    if (call->operands.count != count)
        job_error(&checker->job, call->where, "'%s' takes %zu argument%s, not %zu", name, count,
                  count == 1 ? "" : "s", call->operands.count);
    return call->operands.count == count;
}

/* Each is a formula, which is worked out where the copy is declared, and only if it is needed as a value. So
 * it may also name a crew, a variable, or a copy that in turn is given this one. */
static void bind_parameters(Checker *checker, Copy *copy, const Term *call) {
    const Term *argument = call->operands.first;
    for (const Term *name = copy->subsystem->names.first; name;
         name = name->next, argument = argument->next) {
        Statement *formula = job_alloc(&checker->job, 1, sizeof *formula);
        *formula = (Statement){STATEMENT_LET, name->where, .target = name, .value = argument};
        symbols_declare_parameter(checker, copy, formula, copy->symbol->scope);
    }
}

/* It goes by the name of the copy, and no reference finds it. */
static void add_crash_state(Checker *checker, Copy *copy) {
    const Statement *declared = copy->symbol->statement;
    Statement *statement = job_alloc(&checker->job, 1, sizeof *statement);
    *statement = (Statement){STATEMENT_COMPONENT, declared->where, .target = tree_head(declared->target)};
    Family *family = job_alloc(&checker->job, 1, sizeof *family);
    *family = (Family){.name = copy->symbol->family->name,
                       .base = copy->symbol->family->base,
                       .kind = STATEMENT_COMPONENT,
                       .copy = copy,
                       .root = {.family = family, .text = copy->symbol->text}};
    symbols_make_leaf(checker, &family->root, statement, &copy->scope);
    copy->crash = &family->root;
    copy->crashable = copy;
}

void copies_make(Checker *checker, Symbol *leaf) {
    static const Statement nothing = {.kind = STATEMENT_SUBSYSTEM};
    const Term *call = leaf->statement->condition;
    Copy *parent = leaf->family->copy, *copy = leaf->copy = job_alloc(&checker->job, 1, sizeof *copy);
    *copy = (Copy){.symbol = leaf,
                   .subsystem = &nothing,
                   .parent = parent,
                   .definer = parent,
                   .depth = parent->depth + 1,
                   .scope = {.name = "", .copy = copy, .is_kept = true},
                   .crashable = parent->crashable};
    symbols_append(checker, &parent->children, leaf);
    copies_focus(checker, leaf->scope);
    const Family *definition = lookup_family(checker, call->subject, leaf->scope, STATEMENT_SUBSYSTEM);
    if (!definition || !fits_call(checker, definition->declarations->statement, call, parent)) {
        leaf->family->is_broken = true;
        return;
    }
    copy->subsystem = definition->declarations->statement;
    copy->definer = definition->copy;
    bind_parameters(checker, copy, call);
    symbols_collect(checker, copy, copy->subsystem->body);
    mentions_note(checker, copy->subsystem->body, &copy->scope);
    if (copies_speak_of_crash(copy->subsystem->body))
        add_crash_state(checker, copy);
}

void copies_note_family(Checker *checker, Family *family) {
    const char *key = job_join(&checker->job, symbols_describe(family->kind), family->base);
    Namesakes *known = NULL;
    HASH_FIND_STR(checker->namesakes, key, known);
    if (!known) {
        known = job_alloc(&checker->job, 1, sizeof *known);
        HASH_ADD_KEYPTR(hh, checker->namesakes, key, (unsigned)strlen(key), known);
    }
    known->families =
        (Family **)job_grow(&checker->job, (void *)known->families, known->count, sizeof(Family *));
    known->families[known->count++] = family;
}

void copies_note_leaf(Checker *checker, const Symbol *leaf) {
    StatementKind kind = leaf->statement->kind;
    if (kind != STATEMENT_COMPONENT && kind != STATEMENT_VAR)
        return;
    for (Copy *copy = leaf->family->copy; copy; copy = copy->parent)
        symbols_add_member(checker, kind == STATEMENT_VAR ? &copy->variables : &copy->pools, leaf->number);
}

/* By base name rather than by copy, since the model lists the declarations of one base name together. The
 * list grows as copies within copies are made. */
void copies_unroll(Checker *checker) {
    for (const Namesakes *known = checker->namesakes; known; known = known->hh.next)
        for (size_t i = 0; i < known->count; i++)
            symbols_unroll(checker, known->families[i], known->families[i]->declarations->statement->where);
}

void copies_place(Checker *checker, const Statement *statement, const Scope *scope) {
    Family *family =
        symbols_own_family(copies_around(checker, scope), SPACE_VALUES, tree_head(statement->target)->text);
    if (family->kind != STATEMENT_COPIES)
        return;
    const Term *indices[TREE_MAX_INDICES];
    Path path;
    symbols_path(checker, statement->target, indices, &path);
    const Symbol *group = lookup_along(checker, &family->root, &path, scope);
    for (size_t i = 0; group && i < group->leaves.count; i++) {
        Copy *copy = copies_numbered(checker, group->leaves.items[i]);
        if (copy->symbol->statement == statement && !copy->is_placed) {
            copy->is_placed = true;
            check_enter(checker, statement->where);
            scope_place(checker, copy->subsystem->body, &copy->scope, checker->rules);
            check_leave(checker);
        }
    }
}

Placements *copies_rules(Checker *checker, const Scope *scope, StatementKind kind) {
    Copy *copy = copies_around(checker, scope);
    switch (copy->parent ? kind : STATEMENT_KIND_COUNT) {
    case STATEMENT_UP: return &copy->up_rules;
    case STATEMENT_RESTORE: return &copy->restore_rules;
    case STATEMENT_DORMANT: return &copy->dormant_rules;
    case STATEMENT_INITIAL: return &copy->initial_rules;
    default: return &checker->rules[kind];
    }
}
