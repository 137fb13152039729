/* Sets of pools and their modes, from references such as `cpu`, `link[3]` and `module.hard`. */
#include "lang/check/checker.h"

#include <stdlib.h>

/* What a copy of a subsystem stands for. */
typedef enum { COPY_REFUSED, COPY_AS_POOLS, COPY_AS_UNIT } CopyUse;

static LangParts whole_pools(Checker *checker, LangMembers members, size_t first) {
    LangPart *items = job_alloc(&checker->job, members.count, sizeof *items);
    for (size_t i = 0; i < members.count; i++)
        items[i] = (LangPart){first + members.items[i], LANG_ALL_MODES};
    return (LangParts){items, members.count};
}

LangParts parts_of_pools(Checker *checker, LangMembers pools) {
    return whole_pools(checker, pools, 0);
}

LangParts parts_of_symbol(Checker *checker, Symbol *symbol) {
    if (symbol->parts.count != symbol->leaves.count)
        symbol->parts = whole_pools(checker, symbol->leaves,
                                    symbol->family->kind == STATEMENT_COPIES ? PARTS_FIRST_COPY : 0);
    return symbol->parts;
}

static LangParts every_pool(Checker *checker, Copy *copy) {
    if (!checker->has_policies) {
        symbols_unroll_kind(checker, STATEMENT_COMPONENT, checker->job.focus);
        symbols_unroll_kind(checker, STATEMENT_COPIES, checker->job.focus);
        copies_unroll(checker);
    }
    if (copy->pools_in_units != copy->pools.count) {
        LangMembers pools = {0};
        for (size_t i = 0; i < copy->pools.count; i++) {
            const Symbol *pool = checker->declared[STATEMENT_COMPONENT].items[copy->pools.items[i]];
            if (pool != pool->family->copy->crash)
                symbols_add_member(checker, &pools, pool->number);
        }
        copy->units = parts_of_pools(checker, pools);
        copy->pools_in_units = copy->pools.count;
    }
    return copy->units;
}

/* Returns their number. */
static size_t mode_names(Checker *checker, const Symbol *pool, const char *names[CHECK_MAX_MODES]) {
    size_t count = 0;
    for (const Statement *clause = pool->statement->body.first; clause; clause = clause->next) {
        check_spend(checker, 1, checker->job.focus);
        if (clause->kind == CLAUSE_MODE && count < CHECK_MAX_MODES)
            names[count++] = clause->target->text;
    }
    return count;
}

size_t parts_mode_count(Checker *checker, const Symbol *pool) {
    const char *names[CHECK_MAX_MODES];
    return mode_names(checker, pool, names);
}

/* The mode that `reference` names, or else the only one. LANG_NONE after an error. */
static size_t find_mode(Checker *checker, const Symbol *pool, const Term *reference, bool names_mode) {
    const char *names[CHECK_MAX_MODES];
    size_t count = mode_names(checker, pool, names);
    if (!names_mode) {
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
        const char *meant = text_suggest(reference->text, names, count);
        job_hint(&checker->job, meant ? "did you mean '%s'?" : "its first mode is '%s'",
                 meant ? meant : names[0]);
    }
    return LANG_NONE;
}

/* A formula or a parameter of one may stand for a component. */
static bool pools_of(Checker *checker, const Term *reference, const Scope *scope, LangParts *parts) {
    LangMembers copies;
    Naming naming = members_copies(checker, reference, scope, &copies);
    if (naming != NAMES_NO_COPY) {
        check_spend(checker, copies.count, reference->where);
        *parts = whole_pools(checker, copies, PARTS_FIRST_COPY);
        return naming == NAMES_COPIES;
    }
    const Term *name = tree_without_indices(reference);
    const Family *family =
        name->kind == TERM_NAME ? symbols_family(checker, scope, SPACE_VALUES, name->text) : NULL;
    if (name->kind != TERM_NAME || scope_find(checker, scope, name) ||
        (family && family->kind == STATEMENT_LET)) {
        Value value = evaluate(checker, reference, scope);
        const LangParts *carried = value_component(value);
        if (carried)
            *parts = *carried;
        else if (value.kind != VALUE_INVALID)
            job_error(&checker->job, reference->where, "the name of a component is needed here");
        return carried != NULL;
    }
    Symbol *symbol = lookup_group(checker, reference, scope, STATEMENT_COMPONENT);
    if (symbol)
        *parts = parts_of_symbol(checker, symbol);
    return symbol != NULL;
}

/* By pool, with LANG_ALL_MODES (which wraps round to 0) before the single modes that it covers. */
static int compare_parts(const void *left, const void *right) {
    const LangPart *a = left, *b = right;
    if (a->pool != b->pool)
        return a->pool < b->pool ? -1 : 1;
    return (a->mode + 1 > b->mode + 1) - (a->mode + 1 < b->mode + 1);
}

static bool merge(Checker *checker, LangPart *items, size_t count, PartsModes modes, LangLocation where,
                  LangParts *parts) {
    if (count)
        qsort(items, count, sizeof *items, compare_parts);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const LangPart *last = kept && items[kept - 1].pool == items[i].pool ? &items[kept - 1] : NULL;
        if (last && (last->mode == LANG_ALL_MODES || last->mode == items[i].mode))
            continue;
        if (last && modes == MODES_REQUIRED) {
            job_error(&checker->job, where, "a unit cannot fail in two modes at once");
            return false;
        }
        items[kept++] = items[i];
    }
    *parts = (LangParts){items, kept};
    return true;
}

static void add_parts(Checker *checker, LangParts *list, LangParts more) {
    check_spend(checker, more.count + 1, checker->job.focus);
    for (size_t i = 0; i < more.count; i++) {
        LangPart *items = job_grow(&checker->job, (LangPart *)list->items, list->count, sizeof *items);
        items[list->count] = more.items[i];
        *list = (LangParts){items, list->count + 1};
    }
}

/* Copies come after all pools. */
static bool open_copies(Checker *checker, LangLocation where, CopyUse use, LangParts *parts) {
    if (use == COPY_AS_UNIT || parts->count == 0 || parts->items[parts->count - 1].pool < PARTS_FIRST_COPY)
        return true;
    if (use == COPY_REFUSED) {
        const Copy *copy = copies_numbered(checker, parts->items[parts->count - 1].pool - PARTS_FIRST_COPY);
        LangParts units = every_pool(checker, (Copy *)copy);
        job_error(&checker->job, where,
                  "a component with clauses of its own is needed here, but '%s' is a copy of a subsystem",
                  copy->symbol->text);
        if (units.count)
            job_hint(&checker->job, "name what is inside it, such as %s",
                     checker->declared[STATEMENT_COMPONENT].items[units.items[0].pool]->text);
        return false;
    }
    LangParts pools = {0};
    for (const LangPart *part = parts->items; part < parts->items + parts->count; part++)
        add_parts(checker, &pools,
                  part->pool < PARTS_FIRST_COPY
                      ? (LangParts){part, 1}
                      : every_pool(checker, copies_numbered(checker, part->pool - PARTS_FIRST_COPY)));
    return merge(checker, (LangPart *)pools.items, pools.count, MODES_OPTIONAL, where, parts);
}

static bool read_term(Checker *checker, const Term *term, const Scope *scope, PartsModes modes, CopyUse use,
                      LangParts *parts) {
    LangMembers copies;
    bool names_mode =
        term->kind == TERM_MEMBER && members_copies(checker, term->subject, scope, &copies) == NAMES_NO_COPY;
    if (names_mode && modes == MODES_REFUSED) {
        job_error(&checker->job, term->where, "a working unit is in no mode; only failed(...) takes one");
        return false;
    }
    if (!pools_of(checker, names_mode ? term->subject : term, scope, parts) ||
        !open_copies(checker, term->where, names_mode ? COPY_REFUSED : use, parts))
        return false;
    if (!names_mode && modes != MODES_REQUIRED)
        return true;
    check_spend(checker, parts->count, term->where);
    LangPart *items = job_alloc(&checker->job, parts->count, sizeof *items);
    for (size_t i = 0; i < parts->count; i++) {
        items[i].pool = parts->items[i].pool;
        items[i].mode =
            find_mode(checker, checker->declared[STATEMENT_COMPONENT].items[items[i].pool], term, names_mode);
        if (items[i].mode == LANG_NONE)
            return false;
    }
    parts->items = items;
    return true;
}

static bool read_terms(Checker *checker, Terms terms, const Scope *scope, PartsModes modes, CopyUse use,
                       LangParts *parts) {
    if (!terms.first) {
        *parts = every_pool(checker, copies_around(checker, scope));
        return true;
    }
    if (terms.count == 1)
        return read_term(checker, terms.first, scope, modes, use, parts);
    LangParts all = {0};
    bool is_valid = true;
    for (const Term *term = terms.first; term; term = term->next) {
        LangParts some = {0};
        is_valid &= read_term(checker, term, scope, modes, use, &some);
        add_parts(checker, &all, some);
    }
    return is_valid && merge(checker, (LangPart *)all.items, all.count, modes, terms.first->where, parts);
}

bool parts_of_term(Checker *checker, const Term *term, const Scope *scope, PartsModes modes,
                   LangParts *parts) {
    return read_term(checker, term, scope, modes, COPY_REFUSED, parts);
}

bool parts_of_terms(Checker *checker, Terms terms, const Scope *scope, PartsModes modes, LangParts *parts) {
    return read_terms(checker, terms, scope, modes, COPY_REFUSED, parts);
}

bool parts_within(Checker *checker, Terms terms, const Scope *scope, PartsModes modes, LangParts *parts) {
    return read_terms(checker, terms, scope, modes, COPY_AS_POOLS, parts);
}

bool parts_to_count(Checker *checker, Terms terms, const Scope *scope, PartsModes modes, LangParts *parts) {
    return read_terms(checker, terms, scope, modes, COPY_AS_UNIT, parts);
}
