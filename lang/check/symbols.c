/* Builds the tables of declared names. */
#include "lang/check/checker.h"

enum space symbols_space(enum statement_kind kind) {
    switch (kind) {
    case STATEMENT_CREW: return SPACE_CREWS;
    case STATEMENT_EVENT: return SPACE_EVENTS;
    case STATEMENT_GRAPH: return SPACE_GRAPHS;
    case STATEMENT_REWARD: return SPACE_REWARDS;
    default: return SPACE_VALUES;
    }
}

const char *symbols_describe(enum statement_kind kind) {
    static const char *const descriptions[] = {
        [STATEMENT_PARAM] = "a param",         [STATEMENT_CONST] = "a constant",
        [STATEMENT_LET] = "a formula",         [STATEMENT_VAR] = "a variable",
        [STATEMENT_COMPONENT] = "a component", [STATEMENT_CREW] = "a crew",
        [STATEMENT_EVENT] = "an event",        [STATEMENT_GRAPH] = "a graph",
        [STATEMENT_REWARD] = "a reward",
    };
    return descriptions[kind];
}

struct family *symbols_family(const struct checker *checker, enum space space, const char *name) {
    struct family *family = NULL;
    HASH_FIND_STR(checker->families[space], name, family);
    return family;
}

struct symbol *symbols_child(const struct checker *checker, const struct symbol *parent, int32_t index) {
    struct symbol_key key;
    memset(&key, 0, sizeof key); /* its bytes are hashed */
    key.parent = parent;
    key.index = index;
    struct symbol *child = NULL;
    HASH_FIND(hh, checker->indexed_symbols, &key, sizeof key, child);
    return child;
}

struct lang_name symbols_name(const struct symbol *leaf) {
    return (struct lang_name){leaf->text, leaf->family->name, leaf->statement->target->where};
}

bool symbols_path(struct checker *checker, const struct term *reference,
                  const struct term *storage[TREE_MAX_INDICES], struct path *path) {
    size_t count = 0;
    const struct term *term = reference;
    for (; term->kind == TERM_INDEX; term = term->subject)
        count += term->operands.count;
    if (count > TREE_MAX_INDICES)
        job_refuse(&checker->job, reference->where, "the number of indices", TREE_MAX_INDICES);
    if (term->kind != TERM_NAME) {
        job_error(&checker->job, reference->where, "a name is needed here, with or without indices");
        return false;
    }
    *path = (struct path){term, storage, count};
    for (term = reference; term->kind == TERM_INDEX; term = term->subject) {
        count -= term->operands.count;
        size_t position = count;
        for (const struct term *index = term->operands.first; index; index = index->next)
            storage[position++] = index;
    }
    return true;
}

static void report_second(struct checker *checker, struct family *family, const struct statement *second,
                          const char *name, const struct statement *first) {
    family->is_broken = true;
    if (!job_error(&checker->job, second->target->where, "'%s' is declared twice", name))
        return;
    if (first == second)
        job_hint(&checker->job, "a name declared inside 'for' needs the loop's indices, as in %s[i]",
                 family->name);
    else
        job_hint(&checker->job, "it is also %s on line %zu", symbols_describe(first->kind),
                 lang_position_of(first->where).line);
}

static void collect_declaration(struct checker *checker, const struct statement *statement,
                                const struct loops *loops) {
    const char *name = tree_head(statement->target)->text;
    enum space space = symbols_space(statement->kind);
    struct family *family = symbols_family(checker, space, name);
    if (!family) {
        family = job_alloc(&checker->job, 1, sizeof *family);
        *family =
            (struct family){.name = name, .kind = statement->kind, .root = {.family = family, .text = name}};
        HASH_ADD_KEYPTR(hh, checker->families[space], name, (unsigned)strlen(name), family);
    } else if (family->kind != statement->kind) {
        report_second(checker, family, statement, name, family->declarations[0].statement);
        return;
    }
    family->declarations = job_grow(&checker->job, family->declarations, family->declaration_count,
                                    sizeof *family->declarations);
    family->declarations[family->declaration_count++] = (struct declaration){statement, loops};
}

static void collect(struct checker *checker, struct statements statements, const struct loops *loops) {
    for (const struct statement *statement = statements.first; statement; statement = statement->next) {
        check_spend(checker, 1, statement->where);
        if (tree_declares_name(statement)) {
            collect_declaration(checker, statement, loops);
        } else if (statement->kind == STATEMENT_FOR) {
            struct loops *inner = job_alloc(&checker->job, 1, sizeof *inner);
            *inner = (struct loops){statement->binder, loops};
            collect(checker, statement->body, inner);
        }
    }
}

void symbols_collect(struct checker *checker) {
    collect(checker, checker->syntax->statements, NULL);
}

static void append(struct checker *checker, struct symbols *list, struct symbol *symbol) {
    list->items =
        (struct symbol **)job_grow(&checker->job, (void *)list->items, list->count, sizeof(struct symbol *));
    list->items[list->count++] = symbol;
}

static struct symbol *add_child(struct checker *checker, struct symbol *parent, int32_t index) {
    struct symbol *child = job_alloc(&checker->job, 1, sizeof *child);
    *child = (struct symbol){.key = {parent, index}, .family = parent->family};
    child->text = parent->key.parent ? job_format(&checker->job, "%.*s, %d]", (int)strlen(parent->text) - 1,
                                                  parent->text, index)
                                     : job_format(&checker->job, "%s[%d]", parent->text, index);
    HASH_ADD(hh, checker->indexed_symbols, key, sizeof child->key, child);
    append(checker, &parent->children, child);
    return child;
}

static void make_leaf(struct checker *checker, struct symbol *leaf, const struct statement *statement,
                      const struct scope *scope) {
    if (++checker->name_count > CHECK_MAX_NAMES)
        job_refuse(&checker->job, statement->target->where, "the number of declared names", CHECK_MAX_NAMES);
    leaf->statement = statement;
    leaf->scope = scope_keep(checker, scope);
    leaf->number = checker->declared[statement->kind].count;
    append(checker, &checker->declared[statement->kind], leaf);
    for (struct symbol *above = leaf; above; above = (struct symbol *)above->key.parent) {
        size_t *items =
            job_grow(&checker->job, (size_t *)above->leaves.items, above->leaves.count, sizeof *items);
        items[above->leaves.count] = leaf->number;
        above->leaves = (struct lang_members){items, above->leaves.count + 1};
    }
}

/* A declaration on its way through the loops around it. */
struct descent {
    struct family *family;
    const struct statement *statement;
    struct path path;
    const struct binder **binders; /* [binder_count] that are still to be entered, innermost first */
    size_t binder_count;
};

static bool declare(struct checker *checker, const struct descent *descent, const struct scope *scope) {
    struct family *family = descent->family;
    struct symbol *symbol = &family->root;
    size_t used = 0;
    for (; used < descent->path.count && !symbol->statement; used++) {
        int32_t index = 0;
        if (!expect_integer(checker, descent->path.indices[used], scope, "an index", &index))
            return false;
        struct symbol *child = symbols_child(checker, symbol, index);
        symbol = child ? child : add_child(checker, symbol, index);
    }
    if (symbol->statement && used == descent->path.count) {
        report_second(checker, family, descent->statement, symbol->text, symbol->statement);
        return false;
    }
    if (symbol->statement || symbol->children.count) {
        job_error(&checker->job, descent->statement->target->where,
                  "'%s' is declared both as it is and with more indices", symbol->text);
        return false;
    }
    make_leaf(checker, symbol, descent->statement, scope);
    return true;
}

static bool descend(struct checker *checker, const struct scope *scope, struct operand filter, void *data) {
    (void)filter;
    struct descent *descent = data;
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

static void unroll_declaration(struct checker *checker, struct family *family,
                               struct declaration declaration) {
    const struct term *indices[TREE_MAX_INDICES] = {0};
    struct descent descent = {.family = family, .statement = declaration.statement};
    symbols_path(checker, declaration.statement->target, indices, &descent.path);
    if (family->most_indices < descent.path.count)
        family->most_indices = descent.path.count;
    for (const struct loops *loops = declaration.loops; loops; loops = loops->outer) {
        descent.binders = (const struct binder **)job_grow(&checker->job, (void *)descent.binders,
                                                           descent.binder_count, sizeof(struct binder *));
        descent.binders[descent.binder_count++] = loops->binder;
    }
    descend(checker, NULL, (struct operand){0}, &descent);
}

void symbols_unroll(struct checker *checker, struct family *family, struct lang_location where) {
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

void symbols_unroll_kind(struct checker *checker, enum statement_kind kind, struct lang_location where) {
    for (struct family *family = checker->families[symbols_space(kind)]; family; family = family->hh.next)
        if (family->kind == kind)
            symbols_unroll(checker, family, where);
}
