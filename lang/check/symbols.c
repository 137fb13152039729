/* Builds the tables of declared names. */
#include "lang/check/checker.h"

#include <stdlib.h>

Space symbols_space(StatementKind kind) {
    switch (kind) {
    case STATEMENT_CREW: return SPACE_CREWS;
    case STATEMENT_EVERY:
    case STATEMENT_EVENT: return SPACE_EVENTS;
    case STATEMENT_GRAPH: return SPACE_GRAPHS;
    case STATEMENT_REWARD: return SPACE_REWARDS;
    case STATEMENT_SUBSYSTEM: return SPACE_SUBSYSTEMS;
    default: return SPACE_VALUES;
    }
}

const char *symbols_describe(StatementKind kind) {
    static const char *const descriptions[] = {
        [STATEMENT_PARAM] = "a param",         [STATEMENT_CONST] = "a constant",
        [STATEMENT_LET] = "a formula",         [STATEMENT_VAR] = "a variable",
        [STATEMENT_COMPONENT] = "a component", [STATEMENT_CREW] = "a crew",
        [STATEMENT_EVENT] = "an event",        [STATEMENT_GRAPH] = "a graph",
        [STATEMENT_REWARD] = "a reward",       [STATEMENT_EVERY] = "a schedule",
        [STATEMENT_SUBSYSTEM] = "a subsystem", [STATEMENT_COPIES] = "a copy of a subsystem",
    };
    return descriptions[kind];
}

Family *symbols_own_family(const Copy *copy, Space space, const char *name) {
    Family *family = NULL;
    HASH_FIND_STR(copy->families[space], name, family);
    return family;
}

Family *symbols_family(const Checker *checker, const Scope *scope, Space space, const char *name) {
    const Copy *own = copies_around(checker, scope);
    Family *family = symbols_own_family(own, space, name);
    for (const Copy *copy = own->definer; copy && !family; copy = copy->definer)
        family = symbols_own_family(copy, space, name);
    for (const Copy *copy = own->parent; copy && !family; copy = copy->parent)
        family = symbols_own_family(copy, space, name);
    return family;
}

void symbols_append(Checker *checker, Symbols *list, Symbol *symbol) {
    list->items = (Symbol **)job_grow(&checker->job, (void *)list->items, list->count, sizeof(Symbol *));
    list->items[list->count++] = symbol;
}

void symbols_add_member(Checker *checker, LangMembers *list, size_t member) {
    size_t *items = job_grow(&checker->job, (size_t *)list->items, list->count, sizeof *items);
    items[list->count] = member;
    *list = (LangMembers){items, list->count + 1};
}

static int compare_members(const void *left, const void *right) {
    size_t a = *(const size_t *)left, b = *(const size_t *)right;
    return (a > b) - (a < b);
}

LangMembers symbols_as_set(LangMembers list) {
    size_t *items = (size_t *)list.items, kept = 0;
    if (list.count)
        qsort(items, list.count, sizeof *items, compare_members);
    for (size_t i = 0; i < list.count; i++)
        if (kept == 0 || items[kept - 1] != items[i])
            items[kept++] = items[i];
    return (LangMembers){items, kept};
}

Symbol *symbols_child(const Checker *checker, const Symbol *parent, int32_t index) {
    SymbolKey key;
    memset(&key, 0, sizeof key); /* its bytes are hashed */
    key.parent = parent;
    key.index = index;
    Symbol *child = NULL;
    HASH_FIND(hh, checker->indexed_symbols, &key, sizeof key, child);
    return child;
}

LangName symbols_name(const Symbol *leaf) {
    const char *own = tables_own_name(leaf);
    return (LangName){own ? own : leaf->text, leaf->family->base, leaf->statement->target->where};
}

bool symbols_path(Checker *checker, const Term *reference, const Term *storage[TREE_MAX_INDICES],
                  Path *path) {
    size_t count = 0;
    const Term *term = reference;
    for (; term->kind == TERM_INDEX; term = term->subject)
        count += term->operands.count;
    if (count > TREE_MAX_INDICES)
        job_refuse(&checker->job, reference->where, "the number of indices", TREE_MAX_INDICES);
    if (term->kind != TERM_NAME && term->kind != TERM_MEMBER) {
        job_error(&checker->job, reference->where, "a name is needed here, with or without indices");
        return false;
    }
    *path = (Path){term, storage, count};
    for (term = reference; term->kind == TERM_INDEX; term = term->subject) {
        count -= term->operands.count;
        size_t position = count;
        for (const Term *index = term->operands.first; index; index = index->next)
            storage[position++] = index;
    }
    return true;
}

static void report_second(Checker *checker, Family *family, const Statement *second, const char *name,
                          const Statement *first) {
    family->is_broken = true;
    if (!job_error(&checker->job, second->target->where, "'%s' is declared twice", name))
        return;
    if (family->is_parameter)
        job_hint(&checker->job, "it is also a parameter of the subsystem");
    else if (first == second)
        job_hint(&checker->job, "a name declared inside 'for' needs the loop's indices, as in %s[i]",
                 family->name);
    else
        job_hint(&checker->job, "it is also %s on %s", symbols_describe(first->kind),
                 job_line(&checker->job, first->where, second->where));
}

static const char *within(Checker *checker, const char *copy, const char *name) {
    return job_join(&checker->job, job_join(&checker->job, copy, "."), name);
}

static Family *add_family(Checker *checker, Copy *copy, StatementKind kind, const char *name) {
    Family *family = job_alloc(&checker->job, 1, sizeof *family);
    *family = (Family){
        .name = name, .base = name, .kind = kind, .copy = copy, .root = {.family = family, .text = name}};
    HASH_ADD_KEYPTR(hh, copy->families[symbols_space(kind)], name, (unsigned)strlen(name), family);
    if (copy->parent) {
        family->base = within(checker, copy->symbol->family->base, name);
        family->root.text = within(checker, copy->symbol->text, name);
        copies_note_family(checker, family);
    }
    return family;
}

/* NULL after an error. */
static Family *collect_declaration(Checker *checker, Copy *copy, const Statement *statement,
                                   const Loops *loops) {
    const char *name = tree_head(statement->target)->text;
    Family *family = symbols_own_family(copy, symbols_space(statement->kind), name);
    if (!family) {
        family = add_family(checker, copy, statement->kind, name);
    } else if (family->kind != statement->kind || family->is_parameter) {
        report_second(checker, family, statement, name, family->declarations[0].statement);
        return NULL;
    }
    family->declarations = job_grow(&checker->job, family->declarations, family->declaration_count,
                                    sizeof *family->declarations);
    family->declarations[family->declaration_count++] = (Declaration){statement, loops};
    return family;
}

static void collect(Checker *checker, Copy *copy, Statements statements, const Loops *loops) {
    for (const Statement *statement = statements.first; statement; statement = statement->next) {
        check_spend(checker, 1, statement->where);
        checker->has_copies |= statement->kind == STATEMENT_COPIES;
        if (statement->kind == STATEMENT_SUBSYSTEM && !copy->parent)
            copies_check_definition(checker, statement->body);
        if (statement->kind == STATEMENT_SUBSYSTEM && loops) {
            job_error(&checker->job, statement->target->where, "a subsystem cannot be declared inside 'for'");
            job_hint(&checker->job, "move it outside, and give it the loop's indices as parameters");
        }
        if (tree_declares_name(statement) || (statement->kind == STATEMENT_EVERY && statement->target)) {
            collect_declaration(checker, copy, statement, loops);
        } else if (statement->kind == STATEMENT_FOR) {
            Loops *inner = job_alloc(&checker->job, 1, sizeof *inner);
            *inner = (Loops){statement->binder, loops};
            collect(checker, copy, statement->body, inner);
        }
    }
}

void symbols_collect(Checker *checker, Copy *copy, Statements statements) {
    collect(checker, copy, statements, NULL);
}

void symbols_declare_parameter(Checker *checker, Copy *copy, const Statement *formula, const Scope *scope) {
    Family *family = collect_declaration(checker, copy, formula, NULL);
    if (!family)
        return;
    family->is_parameter = true;
    family->progress = DONE;
    symbols_make_leaf(checker, &family->root, formula, scope);
}

static Symbol *add_child(Checker *checker, Symbol *parent, int32_t index) {
    Symbol *child = job_alloc(&checker->job, 1, sizeof *child);
    *child = (Symbol){.key = {parent, index}, .family = parent->family};
    const char *shown = tables_show_index(checker, index);
    child->text = parent->key.parent ? job_format(&checker->job, "%.*s, %s]", (int)strlen(parent->text) - 1,
                                                  parent->text, shown)
                                     : job_format(&checker->job, "%s[%s]", parent->text, shown);
    HASH_ADD(hh, checker->indexed_symbols, key, sizeof child->key, child);
    symbols_append(checker, &parent->children, child);
    return child;
}

void symbols_make_leaf(Checker *checker, Symbol *leaf, const Statement *statement, const Scope *scope) {
    if (++checker->name_count > CHECK_MAX_NAMES)
        job_refuse(&checker->job, statement->target->where, "the number of declared names", CHECK_MAX_NAMES);
    leaf->statement = statement;
    leaf->scope = scope_keep(checker, scope);
    tables_note_leaf(checker, leaf);
    leaf->number = checker->declared[statement->kind].count;
    symbols_append(checker, &checker->declared[statement->kind], leaf);
    for (Symbol *above = leaf; above; above = (Symbol *)above->key.parent)
        symbols_add_member(checker, &above->leaves, leaf->number);
    copies_note_leaf(checker, leaf);
    if (statement->kind == STATEMENT_COPIES)
        copies_make(checker, leaf);
}

/* Unlike the units of a pool, copies have a state of their own, and so a last index from 1. */
static bool declare_copies(Checker *checker, Symbol *group, const Statement *statement, const Scope *scope) {
    int32_t count = 0;
    if (!expect_whole_value(checker, evaluate_operand(checker, statement->value, scope),
                            "the number of copies", 0, CHECK_MAX_NAMES, &count))
        return false;
    for (int32_t i = 1; i <= count && !group->family->is_broken; i++)
        symbols_make_leaf(checker, add_child(checker, group, i), statement, scope);
    return true;
}

/* A declaration on its way through the loops around it. */
typedef struct {
    Family *family;
    const Statement *statement;
    Path path;
    const Binder **binders; /* [binder_count] that are still to be entered, innermost first */
    size_t binder_count;
} Descent;

static bool declare(Checker *checker, const Descent *descent, const Scope *scope) {
    Family *family = descent->family;
    Symbol *symbol = &family->root;
    size_t used = 0;
    for (; used < descent->path.count && !symbol->statement; used++) {
        int32_t index = 0;
        if (!tables_index(checker, evaluate_operand(checker, descent->path.indices[used], scope), "an index",
                          &index))
            return false;
        Symbol *child = symbols_child(checker, symbol, index);
        symbol = child ? child : add_child(checker, symbol, index);
    }
    bool has_count = descent->statement->kind == STATEMENT_COPIES && descent->statement->value;
    const Statement *first =
        has_count && symbol->children.count ? symbol->children.items[0]->statement : symbol->statement;
    if (first && used == descent->path.count) {
        report_second(checker, family, descent->statement, symbol->text, first);
        return false;
    }
    if (symbol->statement || symbol->children.count) {
        job_error(&checker->job, descent->statement->target->where,
                  "'%s' is declared both as it is and with more indices", symbol->text);
        return false;
    }
    if (has_count)
        return declare_copies(checker, symbol, descent->statement, scope);
    symbols_make_leaf(checker, symbol, descent->statement, scope);
    return true;
}

static bool descend(Checker *checker, const Scope *scope, Operand filter, void *data) {
    (void)filter;
    Descent *descent = data;
    bool is_good = false;
    if (descent->binder_count == 0) {
        is_good = declare(checker, descent, scope);
    } else {
        is_good =
            scope_unroll(checker, descent->binders[--descent->binder_count], scope, false, descend, descent);
        descent->binder_count++;
    }
    descent->family->is_broken |= !is_good;
    return is_good;
}

static void unroll_declaration(Checker *checker, Family *family, Declaration declaration) {
    const Term *indices[TREE_MAX_INDICES] = {0};
    Descent descent = {.family = family, .statement = declaration.statement};
    symbols_path(checker, declaration.statement->target, indices, &descent.path);
    if (family->most_indices < descent.path.count)
        family->most_indices = descent.path.count;
    for (const Loops *loops = declaration.loops; loops; loops = loops->outer) {
        descent.binders = (const Binder **)job_grow(&checker->job, (void *)descent.binders,
                                                    descent.binder_count, sizeof(Binder *));
        descent.binders[descent.binder_count++] = loops->binder;
    }
    descend(checker, family->copy->parent ? &family->copy->scope : NULL, (Operand){0}, &descent);
}

void symbols_unroll(Checker *checker, Family *family, LangLocation where) {
    /* While a family is unrolled, what it has so far may be used: `for i in 1..n[0] { const n[i] ... }`. */
    if (family->progress != NOT_STARTED)
        return;
    family->progress = UNDER_WAY;
    check_enter(checker, where);
    for (size_t i = 0; i < family->declaration_count; i++)
        unroll_declaration(checker, family, family->declarations[i]);
    check_leave(checker);
    family->progress = DONE;
}

void symbols_unroll_kind(Checker *checker, StatementKind kind, LangLocation where) {
    for (Family *family = checker->whole.families[symbols_space(kind)]; family; family = family->hh.next)
        if (family->kind == kind)
            symbols_unroll(checker, family, where);
}
