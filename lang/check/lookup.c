/* From a reference to its symbol, with a helpful error where there is none. */
#include "lang/check/checker.h"

#include "base/text.h"
#include "lang/syntax/spellings.h"

typedef struct {
    const char **names; /* [count] */
    size_t count;
} Candidates;

static void add_candidate(Checker *checker, Candidates *candidates, const char *name) {
    candidates->names = (const char **)job_grow(&checker->job, (void *)candidates->names, candidates->count,
                                                sizeof *candidates->names);
    candidates->names[candidates->count++] = name;
}

const char *lookup_suggest(Checker *checker, const char *name, const Scope *scope, StatementKind kind) {
    Candidates candidates = {0};
    for (const Copy *copy = copies_around(checker, scope); copy; copy = copy->parent)
        for (const Family *family = copy->families[symbols_space(kind)]; family; family = family->hh.next)
            if (family->kind == kind)
                add_candidate(checker, &candidates, family->name);
    return text_suggest(name, candidates.names, candidates.count);
}

static const Family *family_of_any_kind(const Checker *checker, const Scope *scope, const char *name) {
    const Family *family = NULL;
    for (Space space = 0; space < SPACE_COUNT && !family; space++)
        family = symbols_family(checker, scope, space, name);
    return family;
}

/* For a name that only a copy has. */
static bool hint_at_copy(Checker *checker, const char *name, const Scope *scope) {
    Symbols copies = copies_around(checker, scope)->children;
    for (size_t i = 0; i < copies.count; i++) {
        for (Space space = 0; space < SPACE_SUBSYSTEMS; space++) {
            if (symbols_own_family(copies.items[i]->copy, space, name)) {
                job_hint(&checker->job, "to reach inside a copy, write %s.%s", copies.items[i]->family->name,
                         name);
                return true;
            }
        }
    }
    return false;
}

static bool is_divisor(const Term *name) {
    const char *text = name->where.source->text;
    size_t offset = name->where.offset;
    while (offset > 0 && text[offset - 1] == ' ')
        offset--;
    return offset > 0 && text[offset - 1] == '/';
}

static void hint_at_unknown(Checker *checker, const Term *term, const Scope *scope) {
    const char *name = term->text;
    static const char *const reserved[] = {"true", "false", "down", "crashed", "repairing"};
    Candidates candidates = {0};
    for (const Scope *bound = scope; bound && !bound->copy; bound = bound->outer)
        add_candidate(checker, &candidates, bound->name);
    for (const Copy *copy = copies_around(checker, scope); copy; copy = copy->parent)
        for (const Family *family = copy->families[SPACE_VALUES]; family; family = family->hh.next)
            add_candidate(checker, &candidates, family->name);
    for (size_t i = 0; i < sizeof reserved / sizeof *reserved; i++)
        add_candidate(checker, &candidates, reserved[i]);
    const char *meant = text_suggest(name, candidates.names, candidates.count);
    const char *unit_hint = is_divisor(term) && !unit_find(name) ? spellings_hint(&checker->job, name) : NULL;
    if (function_exists(name))
        job_hint(&checker->job, "'%s' is a function: write %s(...)", name, name);
    else if (meant && unit_hint)
        job_hint(&checker->job, "did you mean '%s'? If it is a unit: %s", meant, unit_hint);
    else if (unit_hint)
        job_hint(&checker->job, "%s", unit_hint);
    else if (meant)
        job_hint(&checker->job, "did you mean '%s'?", meant);
    else if (unit_find(name))
        job_hint(&checker->job,
                 "a unit follows a number with no '*' between, as in 8 %s or 2 %s^-1, or stands alone after "
                 "'/', as in 2/%s",
                 name, name, name);
    else if (checker->is_request_wrong)
        job_hint(&checker->job,
                 "a param's new value is made of numbers and units; a condition may use the model's names");
    else
        job_hint(&checker->job, "to give it a value, write 'param %s = ...;'", name);
}

static bool means_the_time(const Checker *checker, const char *name) {
    bool is_t = strcmp(name, "t") == 0 && !symbols_family(checker, NULL, SPACE_VALUES, "T");
    bool is_in_model = checker->syntax && !checker->is_request_wrong;
    return is_in_model && (is_t || text_same_word(name, "time"));
}

static void report_time(Checker *checker, const Term *name) {
    job_error(&checker->job, name->where, "'%s' has no value: rates and conditions cannot depend on time",
              name->text);
    job_hint(&checker->job, "for ageing, let the rate read a variable that a schedule steps: "
                            "'var age in 0..20; every 1 y { age = min(age + 1, 20); }'");
}

void lookup_report_unknown(Checker *checker, const Term *name, const Scope *scope) {
    const Family *other = family_of_any_kind(checker, scope, name->text);
    if (!other && means_the_time(checker, name->text)) {
        report_time(checker, name);
        return;
    }
    if (!other) {
        if (job_error(&checker->job, name->where, "unknown name '%s'", name->text) &&
            !hint_at_copy(checker, name->text, scope))
            hint_at_unknown(checker, name, scope);
        return;
    }
    job_error(&checker->job, name->where, "'%s' is %s, which has no value", name->text,
              symbols_describe(other->kind));
    if (other->kind == STATEMENT_SUBSYSTEM)
        job_hint(&checker->job, "declare a copy of it, as in 'component main = %s(...);', and name that",
                 name->text);
    else
        job_hint(&checker->job, "did you mean %s(%s)?",
                 other->kind == STATEMENT_CREW    ? "repairing"
                 : other->kind == STATEMENT_GRAPH ? "largest"
                                                  : "flow",
                 name->text);
}

Family *lookup_family(Checker *checker, const Term *name, const Scope *scope, StatementKind kind) {
    Family *family = symbols_family(checker, scope, symbols_space(kind), name->text);
    if (family && family->kind == kind) {
        symbols_unroll(checker, family, name->where);
        return family;
    }
    const Family *other = family_of_any_kind(checker, scope, name->text);
    const char *wanted = symbols_describe(kind);
    if (other) {
        job_error(&checker->job, name->where, "'%s' is %s, not %s", name->text, symbols_describe(other->kind),
                  wanted);
    } else if (job_error(&checker->job, name->where, "unknown %s '%s'", strchr(wanted, ' ') + 1,
                         name->text) &&
               !hint_at_copy(checker, name->text, scope)) {
        const char *meant = lookup_suggest(checker, name->text, scope, kind);
        if (meant)
            job_hint(&checker->job, "did you mean '%s'?", meant);
        else if (kind == STATEMENT_CREW)
            job_hint(&checker->job, "declare it with 'crew %s size 1;'", name->text);
        else if (kind == STATEMENT_VAR)
            job_hint(&checker->job, "declare it with 'var %s in 0..1 = 0;'", name->text);
    }
    return NULL;
}

static void hint_at_indices(Checker *checker, const Symbol *parent) {
    if (parent->children.count == 0)
        return;
    intptr_t low = INTPTR_MAX, high = INTPTR_MIN;
    for (size_t i = 0; i < parent->children.count; i++) {
        intptr_t index = parent->children.items[i]->key.index;
        low = index < low ? index : low;
        high = index > high ? index : high;
    }
    job_hint(&checker->job, "the lowest index here is %ld and the highest is %ld", (long)low, (long)high);
}

/* A loop may well pass over leading indices that a sparse family lacks, as link[7] of a cube. */
static bool may_be_empty(const Symbol *parent, const Path *path, size_t position) {
    const Family *family = parent->family;
    return (family->kind == STATEMENT_COMPONENT || family->kind == STATEMENT_EVENT) &&
           path->count < family->most_indices && path->indices[position]->kind != TERM_NUMBER &&
           path->indices[position]->kind != TERM_TEXT;
}

Symbol *lookup_child(Checker *checker, const Symbol *parent, const Path *path, size_t position, Value index) {
    LangLocation where = path->indices[position]->where;
    int32_t whole = 0;
    if (parent->statement) {
        job_error(&checker->job, where, "'%s' takes no %sindex", parent->text, position ? "further " : "");
        if (parent->family->kind == STATEMENT_COMPONENT)
            job_hint(&checker->job,
                     "the units of a pool have no numbers; to name each, declare them inside 'for'");
        return NULL;
    }
    if (!tables_index(checker, (Operand){index, where}, "this index", &whole))
        return NULL;
    Symbol *child = symbols_child(checker, parent, whole);
    if (child || parent->family->is_broken)
        return child;
    const char *shown = tables_show_index(checker, whole);
    if (may_be_empty(parent, path, position)) {
        job_warn(&checker->job, where, "'%s' has nothing at the index %s, so this covers nothing there",
                 parent->text, shown);
        child = job_alloc(&checker->job, 1, sizeof *child);
        *child = (Symbol){.family = parent->family, .text = parent->text};
    } else if (job_error(&checker->job, where, "'%s' has nothing at the index %s", parent->text, shown) &&
               !tables_hint_at_names(checker, parent, whole)) {
        hint_at_indices(checker, parent);
    }
    return child;
}

Symbol *lookup_along(Checker *checker, Symbol *symbol, const Path *path, const Scope *scope) {
    for (size_t i = 0; symbol && i < path->count; i++)
        symbol = lookup_child(checker, symbol, path, i, evaluate(checker, path->indices[i], scope));
    return symbol;
}

/* The parameter of a subsystem that stands for a declaration of this kind, if the name is one. */
static const Symbol *parameter_for(const Checker *checker, const Term *name, const Scope *scope,
                                   StatementKind kind) {
    const Family *family = symbols_family(checker, scope, SPACE_VALUES, name->text);
    if (!family || !family->is_parameter || tree_head(family->root.statement->value)->kind != TERM_NAME)
        return NULL;
    const Family *nearest = symbols_family(checker, scope, symbols_space(kind), name->text);
    return !nearest || nearest == family || nearest->copy->depth < family->copy->depth ? &family->root : NULL;
}

static Symbol *lookup_name(Checker *checker, const Term *name, const Scope *scope, StatementKind kind) {
    const Symbol *parameter = parameter_for(checker, name, scope, kind);
    if (!parameter) {
        Family *family = lookup_family(checker, name, scope, kind);
        return family ? &family->root : NULL;
    }
    check_enter(checker, name->where);
    Symbol *symbol = lookup_group(checker, parameter->statement->value, parameter->scope, kind);
    check_leave(checker);
    return symbol;
}

Symbol *lookup_group(Checker *checker, const Term *reference, const Scope *scope, StatementKind kind) {
    const Term *indices[TREE_MAX_INDICES];
    Path path;
    if (!symbols_path(checker, reference, indices, &path))
        return NULL;
    if (path.name->kind == TERM_MEMBER)
        return members_lookup(checker, &path, scope, kind);
    if (symbols_space(kind) == SPACE_VALUES && scope_find(checker, scope, path.name)) {
        job_error(&checker->job, path.name->where, "here '%s' is a value, not %s", path.name->text,
                  symbols_describe(kind));
        return NULL;
    }
    return lookup_along(checker, lookup_name(checker, path.name, scope, kind), &path, scope);
}

void lookup_report_incomplete(Checker *checker, const Symbol *group, LangLocation where) {
    if (group->family->is_broken)
        return;
    const Symbol *example = group;
    while (example->children.count)
        example = example->children.items[0];
    if (example->statement) {
        job_error(&checker->job, where, "'%s' needs %s", group->text,
                  group->key.parent ? "more indices" : "an index");
        job_hint(&checker->job, "name one of them, such as %s", example->text);
    } else if (group->family->progress == UNDER_WAY) {
        job_error(&checker->job, where, "'%s' is needed to declare itself", group->text);
    } else {
        job_error(&checker->job, where, "'%s' is declared in a 'for' that repeats nothing", group->text);
    }
}

Symbol *lookup_leaf(Checker *checker, const Term *reference, const Scope *scope, StatementKind kind) {
    Symbol *symbol = lookup_group(checker, reference, scope, kind);
    if (!symbol || symbol->statement)
        return symbol;
    lookup_report_incomplete(checker, symbol, reference->where);
    return NULL;
}
