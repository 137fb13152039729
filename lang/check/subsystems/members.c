/* References to copies, such as spoke[2], and to what is inside them, such as spoke.unit. */
#include "lang/check/checker.h"

#include "base/text.h"

static void report_missing(Checker *checker, const Copy *copy, const Term *member, const char *wanted) {
    const char **names = NULL;
    size_t count = 0;
    const Family *other = NULL;
    for (Space space = 0; space < SPACE_COUNT; space++) {
        other = other ? other : symbols_own_family(copy, space, member->text);
        for (const Family *family = copy->families[space]; family; family = family->hh.next) {
            names = (const char **)job_grow(&checker->job, (void *)names, count, sizeof *names);
            names[count++] = family->name;
        }
    }
    if (other) {
        job_error(&checker->job, member->where, "'%s' is %s, not %s", other->base,
                  symbols_describe(other->kind), wanted);
    } else if (!copy->symbol->family->is_broken &&
               job_error(&checker->job, member->where, "'%s' has nothing called '%s'", copy->symbol->text,
                         member->text)) {
        const char *meant = text_suggest(member->text, names, count);
        if (meant)
            job_hint(&checker->job, "did you mean '%s'?", meant);
        else
            job_hint(&checker->job, "its subsystem is declared on %s",
                     job_line(&checker->job, copy->subsystem->where, member->where));
    }
}

static Symbol *lookup_in(Checker *checker, const Copy *copy, const Path *path, const Scope *scope,
                         StatementKind kind) {
    Family *family = symbols_own_family(copy, symbols_space(kind), path->name->text);
    if (!family || family->kind != kind) {
        report_missing(checker, copy, path->name, symbols_describe(kind));
        return NULL;
    }
    symbols_unroll(checker, family, path->name->where);
    return lookup_along(checker, &family->root, path, scope);
}

static Symbol *lookup_in_each(Checker *checker, LangMembers copies, const Path *path, const Scope *scope,
                              StatementKind kind) {
    if (copies.count == 1)
        return lookup_in(checker, copies_numbered(checker, copies.items[0]), path, scope, kind);
    Family *family = job_alloc(&checker->job, 1, sizeof *family);
    const char *name = path->name->text;
    *family = (Family){.name = name, .base = name, .kind = kind, .root = {.family = family, .text = name}};
    Symbol *group = &family->root;
    for (size_t i = 0; i < copies.count; i++) {
        Symbol *found = lookup_in(checker, copies_numbered(checker, copies.items[i]), path, scope, kind);
        if (!found)
            return NULL;
        check_spend(checker, found->leaves.count + 1, path->name->where);
        group->text = found->family->base;
        symbols_append(checker, &group->children, found);
        for (size_t leaf = 0; leaf < found->leaves.count; leaf++)
            symbols_add_member(checker, &group->leaves, found->leaves.items[leaf]);
    }
    group->leaves = symbols_as_set(group->leaves);
    return group;
}

Symbol *members_lookup(Checker *checker, const Path *path, const Scope *scope, StatementKind kind) {
    LangMembers copies;
    Naming naming = members_copies(checker, path->name->subject, scope, &copies);
    if (naming == NAMES_NO_COPY)
        job_error(&checker->job, path->name->where,
                  "%s is needed here, and only a copy of a subsystem has "
                  "one after '.'",
                  symbols_describe(kind));
    return naming == NAMES_COPIES ? lookup_in_each(checker, copies, path, scope, kind) : NULL;
}

/* As the argument of a formula. */
static Naming carried_copies(Checker *checker, Value value, LangMembers *copies) {
    const LangParts *parts = value_component(value);
    if (!parts || parts->count == 0 || parts->items[0].pool < PARTS_FIRST_COPY)
        return NAMES_NO_COPY;
    check_spend(checker, parts->count, checker->job.focus);
    for (size_t i = 0; i < parts->count; i++)
        symbols_add_member(checker, copies, parts->items[i].pool - PARTS_FIRST_COPY);
    return NAMES_COPIES;
}

static Naming leaves_of(const Symbol *group, LangMembers *copies) {
    if (group)
        *copies = group->leaves;
    return group && !group->family->is_broken ? NAMES_COPIES : NAMES_WRONGLY;
}

/* Everything inside no copies at all is itself no copies. */
static Naming copies_inside(Checker *checker, const Term *term, const Scope *scope, LangMembers *copies) {
    const Term *member = tree_without_indices(term), *indices[TREE_MAX_INDICES];
    LangMembers owners;
    Naming naming = members_copies(checker, member->subject, scope, &owners);
    if (naming != NAMES_COPIES || owners.count == 0)
        return naming;
    const Family *family =
        symbols_own_family(copies_numbered(checker, owners.items[0]), SPACE_VALUES, member->text);
    if (!family || family->kind != STATEMENT_COPIES)
        return NAMES_NO_COPY;
    Path path;
    symbols_path(checker, term, indices, &path);
    return leaves_of(lookup_in_each(checker, owners, &path, scope, STATEMENT_COPIES), copies);
}

static Naming copies_by_name(Checker *checker, const Term *term, const Scope *scope, LangMembers *copies) {
    const Term *name = tree_without_indices(term);
    const Value *bound = scope_find(checker, scope, name);
    if (bound)
        return name == term ? carried_copies(checker, *bound, copies) : NAMES_NO_COPY;
    Family *family = symbols_family(checker, scope, SPACE_VALUES, name->text);
    if (family && family->is_parameter) {
        Naming naming = members_copies(checker, family->root.statement->value, family->root.scope, copies);
        if (naming != NAMES_COPIES || name == term)
            return naming;
    } else if (family && family->kind == STATEMENT_LET) {
        symbols_unroll(checker, family, name->where);
        const Symbol *formula = &family->root;
        if (name != term || !formula->statement || formula->statement->names.count ||
            formula->progress == UNDER_WAY ||
            tree_without_indices(formula->statement->value)->kind == TERM_CALL)
            return NAMES_NO_COPY;
        return carried_copies(checker, names_value(checker, &family->root, name->where), copies);
    } else if (!family || family->kind != STATEMENT_COPIES) {
        return NAMES_NO_COPY;
    }
    return leaves_of(lookup_group(checker, term, scope, STATEMENT_COPIES), copies);
}

Naming members_copies(Checker *checker, const Term *term, const Scope *scope, LangMembers *copies) {
    *copies = (LangMembers){0};
    TermKind kind = tree_without_indices(term)->kind;
    if (!checker->has_copies || (kind != TERM_NAME && kind != TERM_MEMBER))
        return NAMES_NO_COPY;
    check_enter(checker, term->where);
    Naming naming = (kind == TERM_NAME ? copies_by_name : copies_inside)(checker, term, scope, copies);
    check_leave(checker);
    return naming;
}

/* The members that are reserved words, so that no declaration can take them. */
static bool state_of(Checker *checker, Copy *copy, const Term *member, Value *value) {
    bool is_down = text_same_word(member->text, "down"), is_crashed = text_same_word(member->text, "crashed");
    if (text_same_word(member->text, "repairing")) {
        *value = state_of_members(checker, LANG_REPAIRING, copy->policies, member->where);
    } else if (is_down || is_crashed || text_same_word(member->text, "up")) {
        *value = readings_state(checker, copy, is_crashed ? LANG_CRASHED : LANG_UP, member->where);
        if (is_down)
            *value = operator_apply(checker, LANG_NOT, member->where, &(Operand){*value, member->where}, 1);
    } else {
        return false;
    }
    return true;
}

static Value value_in(Checker *checker, Copy *copy, const Term *reference, const Scope *scope) {
    const Term *member = tree_without_indices(reference);
    Value value;
    if (member == reference && state_of(checker, copy, member, &value))
        return value;
    Family *family = symbols_own_family(copy, SPACE_VALUES, member->text);
    Family *reward = symbols_own_family(copy, SPACE_REWARDS, member->text);
    if (reward && (!family || family->is_parameter))
        family = reward;
    if (family)
        return names_in_family(checker, family, reference, scope);
    report_missing(checker, copy, member, "a value");
    return INVALID_VALUE;
}

/* Over several copies, components stay one condition, and all else adds up. */
static Value value_in_each(Checker *checker, LangMembers copies, const Term *reference, const Scope *scope) {
    if (copies.count == 0)
        return value_constant(0);
    Copy *first = copies_numbered(checker, copies.items[0]);
    if (copies.count == 1)
        return value_in(checker, first, reference, scope);
    const Family *family = symbols_own_family(first, SPACE_VALUES, tree_without_indices(reference)->text);
    if (family && (family->kind == STATEMENT_COMPONENT || family->kind == STATEMENT_COPIES)) {
        Symbol *group = lookup_group(checker, reference, scope, family->kind);
        return group ? readings_any_works(checker, parts_of_symbol(checker, group), reference->where)
                     : INVALID_VALUE;
    }
    check_spend(checker, copies.count, reference->where);
    Operand *terms = job_alloc(&checker->job, copies.count, sizeof *terms);
    for (size_t i = 0; i < copies.count; i++) {
        terms[i].value = value_in(checker, copies_numbered(checker, copies.items[i]), reference, scope);
        terms[i].where = reference->where;
        if (terms[i].value.kind == VALUE_INVALID)
            return INVALID_VALUE;
    }
    copies_focus(checker, scope);
    return operator_apply(checker, LANG_SUM, reference->where, terms, copies.count);
}

bool members_value(Checker *checker, const Term *reference, const Scope *scope, Value *value) {
    const Term *member = tree_without_indices(reference);
    LangMembers copies;
    Naming naming = member->kind == TERM_MEMBER ? members_copies(checker, member->subject, scope, &copies)
                                                : NAMES_NO_COPY;
    *value = naming == NAMES_COPIES ? value_in_each(checker, copies, reference, scope) : INVALID_VALUE;
    return naming != NAMES_NO_COPY;
}

static void add_up(Checker *checker, Symbol *sum) {
    LangLocation where = sum->statement->value->where;
    Operand *terms = job_alloc(&checker->job, sum->children.count, sizeof *terms);
    for (size_t i = 0; i < sum->children.count; i++)
        terms[i] = (Operand){names_value(checker, sum->children.items[i], where), where};
    sum->value = sum->children.count == 1
                     ? terms->value
                     : operator_apply(checker, LANG_SUM, where, terms, sum->children.count);
    sum->progress = DONE;
}

Symbols members_rewards(Checker *checker) {
    Symbols declared = checker->declared[STATEMENT_REWARD], rewards = {0};
    Symbol *sums = NULL;
    for (size_t i = 0; i < declared.count; i++)
        if (!declared.items[i]->family->copy->parent)
            symbols_append(checker, &rewards, declared.items[i]);
    for (size_t i = 0; i < declared.count; i++) {
        Symbol *term = declared.items[i], *sum = NULL;
        Family *family = term->family;
        if (!family->copy->parent)
            continue;
        const char *name = job_join(&checker->job, family->base, term->text + strlen(family->root.text));
        HASH_FIND_STR(sums, name, sum);
        if (!sum) {
            sum = job_alloc(&checker->job, 1, sizeof *sum);
            *sum =
                (Symbol){.family = family, .text = name, .statement = term->statement, .scope = term->scope};
            HASH_ADD_KEYPTR(hh, sums, name, (unsigned)strlen(name), sum);
            symbols_append(checker, &rewards, sum);
        }
        symbols_append(checker, &sum->children, term);
    }
    for (Symbol *sum = sums; sum; sum = sum->hh.next)
        add_up(checker, sum);
    return rewards;
}
