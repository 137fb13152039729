#include "cli/insight/causes/cuts.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_CANDIDATES = 4000 };

struct candidate {
    uint32_t state;
    uint64_t failed;
    double weight;
};

static int heaviest_first(const void *left, const void *right) {
    const struct candidate *a = left, *b = right;
    if (a->weight != b->weight)
        return a->weight > b->weight ? -1 : 1;
    return a->state < b->state ? -1 : 1;
}

static int fewest_failed_first(const void *left, const void *right) {
    const struct candidate *a = left, *b = right;
    if (a->failed != b->failed)
        return a->failed < b->failed ? -1 : 1;
    return heaviest_first(left, right);
}

static uint64_t count_failed(const struct view *view, uint32_t state) {
    uint64_t failed = 0;
    for (size_t pool = 0; view->model && pool < view->model->pool_count; pool++)
        for (size_t mode = 0; mode < view->model->pools[pool].mode_count; mode++)
            failed += gen_failed(view->space, state, pool, mode);
    return failed;
}

/* The likeliest down states, ordered so that a combination comes before those that contain it. */
static struct candidate *list_candidates(const struct view *view, const double *down, const double *occupancy,
                                         size_t *count) {
    uint32_t states = upk_chain_states(view_chain(view));
    struct candidate *candidates = calloc(states, sizeof *candidates);
    if (!candidates)
        return NULL;
    *count = 0;
    for (uint32_t state = 0; state < states; state++)
        if (down[state] != 0 && (!view->space || gen_kind(view->space, state) == GEN_STATE_PLAIN))
            candidates[(*count)++] = (struct candidate){.state = state, .weight = occupancy[state]};
    qsort(candidates, *count, sizeof *candidates, heaviest_first);
    if (*count > MAX_CANDIDATES)
        *count = MAX_CANDIDATES;
    for (size_t i = 0; i < *count; i++)
        candidates[i].failed = count_failed(view, candidates[i].state);
    qsort(candidates, *count, sizeof *candidates, fewest_failed_first);
    return candidates;
}

static void mark_variables(const struct lang_model *model, const struct lang_expr *expr, bool *seen,
                           bool *is_read) {
    if (seen[expr->id])
        return;
    seen[expr->id] = true;
    if (expr->op == LANG_VARIABLE)
        is_read[expr->index] = true;
    if (expr->op == LANG_LARGEST || expr->op == LANG_CONNECTED) {
        const struct lang_graph *graph = &model->graphs[expr->index];
        for (size_t i = 0; i < graph->vertex_count; i++) {
            mark_variables(model, graph->vertices[i].present, seen, is_read);
            mark_variables(model, graph->vertices[i].weight, seen, is_read);
        }
        for (size_t i = 0; i < graph->edge_count; i++)
            mark_variables(model, graph->edges[i].present, seen, is_read);
    }
    for (size_t i = 0; i < expr->operand_count; i++)
        mark_variables(model, expr->operands[i], seen, is_read);
}

/* Which variables `up when` reads: no other can be a reason for being down. */
static bool *find_deciding_variables(const struct lang_model *model) {
    bool *is_read = calloc(model ? model->variable_count + model->expr_count + 1 : 1, sizeof *is_read);
    if (is_read && model)
        mark_variables(model, model->up, is_read + model->variable_count, is_read);
    return is_read;
}

/* Counts the terms of a state, and writes them unless `terms` is NULL. */
static size_t read_terms(const struct view *view, const bool *deciding, uint32_t state,
                         struct cut_term *terms) {
    const struct lang_model *model = view->model;
    size_t count = 0;
    for (size_t pool = 0; model && pool < model->pool_count; pool++) {
        for (size_t mode = 0; mode < model->pools[pool].mode_count; mode++) {
            uint32_t failed = gen_failed(view->space, state, pool, mode);
            if (failed && terms)
                terms[count] = (struct cut_term){.index = pool, .mode = mode, .value = failed};
            count += failed > 0;
        }
    }
    for (size_t variable = 0; model && variable < model->variable_count; variable++) {
        if (deciding[variable] && terms)
            terms[count] = (struct cut_term){
                .is_variable = true, .index = variable, .value = gen_variable(view->space, state, variable)};
        count += deciding[variable];
    }
    return count;
}

bool cut_holds(const struct view *view, const struct cut *cut, uint32_t state) {
    if (!view->model)
        return state == cut->state;
    for (size_t i = 0; i < cut->term_count; i++) {
        const struct cut_term *term = &cut->terms[i];
        if (term->is_variable ? gen_variable(view->space, state, term->index) != term->value
                              : gen_failed(view->space, state, term->index, term->mode) < term->value)
            return false;
    }
    return true;
}

static bool explain(const struct view *view, const bool *deciding, struct candidate candidate,
                    struct cuts *cuts) {
    for (size_t i = 0; i < cuts->count; i++) {
        if (cut_holds(view, &cuts->items[i], candidate.state)) {
            cuts->items[i].weight += candidate.weight;
            return true;
        }
    }
    size_t term_count = read_terms(view, deciding, candidate.state, NULL);
    struct cut_term *terms = calloc(term_count + 1, sizeof *terms);
    if (!terms)
        return false;
    read_terms(view, deciding, candidate.state, terms);
    cuts->items[cuts->count++] = (struct cut){terms, term_count, candidate.state, candidate.weight};
    return true;
}

bool cuts_find(const struct view *view, const double *down, const double *occupancy, struct cuts *cuts) {
    size_t count = 0;
    struct candidate *candidates = list_candidates(view, down, occupancy, &count);
    bool *deciding = find_deciding_variables(view->model);
    *cuts = (struct cuts){.items = calloc(count + 1, sizeof *cuts->items)};
    bool ok = candidates && deciding && cuts->items;
    for (size_t i = 0; ok && i < count; i++)
        ok = explain(view, deciding, candidates[i], cuts);
    free(candidates);
    free(deciding);
    return ok;
}

void cuts_free(struct cuts *cuts) {
    for (size_t i = 0; i < cuts->count; i++)
        free(cuts->items[i].terms);
    free(cuts->items);
    *cuts = (struct cuts){0};
}

/* The units that term `index` is written with. In a family, the first term of a name speaks for the others.
 */
static int64_t units_named(const struct lang_model *model, const struct cut *cut, size_t index, bool family) {
    if (cut->terms[index].is_variable)
        return 0;
    if (!family)
        return cut->terms[index].value;
    const char *base = model->pools[cut->terms[index].index].name.base;
    int64_t units = 0;
    for (size_t i = 0; i < cut->term_count && !cut->terms[i].is_variable; i++) {
        if (strcmp(model->pools[cut->terms[i].index].name.base, base) != 0)
            continue;
        if (i < index)
            return 0;
        units += cut->terms[i].value;
    }
    return units;
}

static void describe_failures(const struct lang_model *model, const struct cut *cut, bool family,
                              struct phrase *words) {
    size_t count = 0, written = 0;
    for (size_t i = 0; i < cut->term_count; i++)
        count += units_named(model, cut, i, family) > 0;
    for (size_t i = 0; i < cut->term_count; i++) {
        int64_t units = units_named(model, cut, i, family);
        if (units == 0)
            continue;
        const struct lang_pool *pool = &model->pools[cut->terms[i].index];
        phrase_add(words, "%s", phrase_joint(written++, count));
        if (units > 1)
            phrase_add(words, "%lld × ", (long long)units);
        phrase_add(words, "%s", family ? pool->name.base : pool->name.text);
        if (!family && pool->mode_count > 1)
            phrase_add(words, ".%s", pool->modes[cut->terms[i].mode].name);
    }
    if (count > 0)
        phrase_add(words, " failed");
}

static void describe_variables(const struct lang_model *model, const struct cut *cut, bool changed_only,
                               struct phrase *words) {
    for (size_t i = 0; i < cut->term_count; i++) {
        const struct cut_term *term = &cut->terms[i];
        if (!term->is_variable)
            continue;
        const struct lang_variable *variable = &model->variables[term->index];
        if (changed_only && term->value == variable->initial)
            continue;
        phrase_separate(words, ", ");
        if (variable->is_condition)
            phrase_add(words, "%s = %s", variable->name.text, term->value ? "true" : "false");
        else
            phrase_add(words, "%s = %lld", variable->name.text, (long long)term->value);
    }
}

struct phrase cut_describe(const struct view *view, const struct cut *cut, bool family) {
    struct phrase words = {0};
    if (view->model) {
        describe_failures(view->model, cut, family, &words);
        describe_variables(view->model, cut, true, &words);
        if (words.length == 0)
            describe_variables(view->model, cut, false, &words);
    }
    if (words.length == 0) {
        char state[sizeof words.text];
        phrase_add(&words, "%s", view_describe(view, cut->state, state, sizeof state));
    }
    return words;
}
