/* Sets of pools and their modes, from references such as `cpu`, `link[3]` and `module.hard`. */
#include "lang/check/checker.h"

#include <stdlib.h>

static struct lang_parts whole_pools(struct checker *checker, const size_t *pools, size_t count) {
    struct lang_part *items = job_alloc(&checker->job, count, sizeof *items);
    for (size_t i = 0; i < count; i++)
        items[i] = (struct lang_part){pools ? pools[i] : i, LANG_ALL_MODES};
    return (struct lang_parts){items, count};
}

struct lang_parts parts_of_symbol(struct checker *checker, struct symbol *symbol) {
    if (symbol->parts.count != symbol->leaves.count)
        symbol->parts = whole_pools(checker, symbol->leaves.items, symbol->leaves.count);
    return symbol->parts;
}

static struct lang_parts every_pool(struct checker *checker) {
    if (!checker->every_pool.items) {
        symbols_unroll_kind(checker, STATEMENT_COMPONENT, checker->job.focus);
        checker->every_pool = whole_pools(checker, NULL, checker->declared[STATEMENT_COMPONENT].count);
    }
    return checker->every_pool;
}

/* Returns their number. */
static size_t mode_names(struct checker *checker, const struct symbol *pool,
                         const char *names[CHECK_MAX_MODES]) {
    size_t count = 0;
    for (const struct statement *clause = pool->statement->body.first; clause; clause = clause->next) {
        check_spend(checker, 1, checker->job.focus);
        if (clause->kind == CLAUSE_MODE && count < CHECK_MAX_MODES)
            names[count++] = clause->target->text;
    }
    return count;
}

/* The mode that `reference` names, or else the only one. LANG_NONE after an error. */
static size_t find_mode(struct checker *checker, const struct symbol *pool, const struct term *reference) {
    const char *names[CHECK_MAX_MODES];
    size_t count = mode_names(checker, pool, names);
    if (reference->kind != TERM_MEMBER) {
        if (count <= 1)
            return 0;
        job_error(&checker->job, reference->where, "'%s' has modes, so one must be named here", pool->text);
        job_hint(&checker->job, "write %s.%s, for one", pool->text, names[0]);
        return LANG_NONE;
    }
    for (size_t i = 0; i < count; i++)
        if (strcmp(names[i], reference->text) == 0)
            return i;
    if (job_error(&checker->job, reference->where, "'%s' has no mode '%s'", pool->text, reference->text) &&
        count) {
        const char *meant = lang_suggest(reference->text, names, count);
        job_hint(&checker->job, meant ? "did you mean '%s'?" : "its first mode is '%s'",
                 meant ? meant : names[0]);
    }
    return LANG_NONE;
}

/* A formula or a parameter of one may stand for a component. */
static bool pools_of(struct checker *checker, const struct term *reference, const struct scope *scope,
                     struct lang_parts *parts) {
    const struct term *name = tree_head(reference);
    const struct family *family =
        name->kind == TERM_NAME ? symbols_family(checker, SPACE_VALUES, name->text) : NULL;
    if (name->kind != TERM_NAME || scope_find(checker, scope, name) ||
        (family && family->kind == STATEMENT_LET)) {
        struct value value = evaluate(checker, reference, scope);
        const struct lang_parts *carried = value_component(value);
        if (carried)
            *parts = *carried;
        else if (value.kind != VALUE_INVALID)
            job_error(&checker->job, reference->where, "the name of a component is needed here");
        return carried != NULL;
    }
    struct symbol *symbol = lookup_group(checker, reference, scope, STATEMENT_COMPONENT);
    if (symbol)
        *parts = parts_of_symbol(checker, symbol);
    return symbol != NULL;
}

bool parts_of_term(struct checker *checker, const struct term *term, const struct scope *scope,
                   enum parts_modes modes, struct lang_parts *parts) {
    bool names_mode = term->kind == TERM_MEMBER;
    if (names_mode && modes == MODES_REFUSED) {
        job_error(&checker->job, term->where, "a working unit is in no mode; only failed(...) takes one");
        return false;
    }
    if (!pools_of(checker, names_mode ? term->subject : term, scope, parts))
        return false;
    if (!names_mode && modes != MODES_REQUIRED)
        return true;
    check_spend(checker, parts->count, term->where);
    struct lang_part *items = job_alloc(&checker->job, parts->count, sizeof *items);
    for (size_t i = 0; i < parts->count; i++) {
        items[i].pool = parts->items[i].pool;
        items[i].mode = find_mode(checker, checker->declared[STATEMENT_COMPONENT].items[items[i].pool], term);
        if (items[i].mode == LANG_NONE)
            return false;
    }
    parts->items = items;
    return true;
}

/* By pool, with LANG_ALL_MODES (which wraps round to 0) before the single modes that it covers. */
static int compare_parts(const void *left, const void *right) {
    const struct lang_part *a = left, *b = right;
    if (a->pool != b->pool)
        return a->pool < b->pool ? -1 : 1;
    return (a->mode + 1 > b->mode + 1) - (a->mode + 1 < b->mode + 1);
}

static bool merge(struct checker *checker, struct lang_part *items, size_t count, enum parts_modes modes,
                  struct lang_location where, struct lang_parts *parts) {
    if (count)
        qsort(items, count, sizeof *items, compare_parts);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const struct lang_part *last =
            kept && items[kept - 1].pool == items[i].pool ? &items[kept - 1] : NULL;
        if (last && (last->mode == LANG_ALL_MODES || last->mode == items[i].mode))
            continue;
        if (last && modes == MODES_REQUIRED) {
            job_error(&checker->job, where, "a unit cannot fail in two modes at once");
            return false;
        }
        items[kept++] = items[i];
    }
    *parts = (struct lang_parts){items, kept};
    return true;
}

bool parts_of_terms(struct checker *checker, struct terms terms, const struct scope *scope,
                    enum parts_modes modes, struct lang_parts *parts) {
    if (!terms.first) {
        *parts = every_pool(checker);
        return true;
    }
    if (terms.count == 1)
        return parts_of_term(checker, terms.first, scope, modes, parts);
    struct lang_part *items = NULL;
    size_t count = 0;
    bool is_valid = true;
    for (const struct term *term = terms.first; term; term = term->next) {
        struct lang_parts some = {0};
        is_valid &= parts_of_term(checker, term, scope, modes, &some);
        check_spend(checker, some.count + 1, term->where);
        for (size_t i = 0; i < some.count; i++) {
            items = job_grow(&checker->job, items, count, sizeof *items);
            items[count++] = some.items[i];
        }
    }
    return is_valid && merge(checker, items, count, modes, terms.first->where, parts);
}
