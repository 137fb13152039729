#include "study/modules/split/ties.h"

#include "base/sets.h"

#include <stdlib.h>

typedef struct {
    size_t item; /* one that it reads, to which all the others are tied; or LANG_NONE */
    bool is_known, reads_policy;
} Reading;

typedef struct {
    const LangModel *model;
    Ties *ties;
    Reading *readings; /* [expr_count] */
    bool *is_ample;    /* [crew_count]: it has a repairer for every unit, so nobody waits for it */
} Finder;

/* Ties together all that it is told of. */
typedef struct {
    Finder *finder;
    Reading so_far;
    bool crashes;
} Knot;

static void tie(Knot *knot, size_t item) {
    if (knot->so_far.item == LANG_NONE)
        knot->so_far.item = item;
    if (item != LANG_NONE)
        sets_join(knot->finder->ties->leader, knot->so_far.item, item);
}

static void touch(void *data, size_t item) {
    Knot *knot = data;
    const LangModel *model = knot->finder->model;
    size_t first_crew = lang_first_item(model, LANG_CREWS);
    if (item >= first_crew && knot->finder->is_ample[item - first_crew])
        return;
    knot->so_far.reads_policy |=
        item >= lang_first_item(model, LANG_POLICIES) && item < lang_first_item(model, LANG_EVENTS);
    tie(knot, item);
}

static void note_crash(void *data) {
    ((Knot *)data)->crashes = true;
}

static void evaluate(void *data, const LangExpr *expr);

static LangFootprint footprint_of(Knot *knot) {
    return (LangFootprint){evaluate, touch, touch, note_crash, knot};
}

static Knot knot_at(Finder *finder, size_t item) {
    return (Knot){.finder = finder, .so_far.item = item};
}

static void evaluate(void *data, const LangExpr *expr) {
    Knot *knot = data;
    Reading *reading = &knot->finder->readings[expr->id];
    if (!reading->is_known) {
        Knot inner = knot_at(knot->finder, LANG_NONE);
        LangFootprint footprint = footprint_of(&inner);
        lang_expr_footprint(knot->finder->model, expr, &footprint);
        *reading = inner.so_far;
        reading->is_known = true;
    }
    knot->so_far.reads_policy |= reading->reads_policy;
    tie(knot, reading->item);
}

static void tie_items(Finder *finder) {
    const LangModel *model = finder->model;
    size_t first_policy = lang_first_item(model, LANG_POLICIES);
    for (size_t item = 0; item < lang_first_item(model, LANG_CREWS); item++) {
        Knot knot = knot_at(finder, item);
        LangFootprint footprint = footprint_of(&knot);
        lang_item_footprint(model, item, &footprint);
        finder->ties->crashes[item] = knot.crashes;
        if (item >= first_policy && item < first_policy + model->policy_count)
            finder->ties->policy_reads_policy |= knot.so_far.reads_policy;
    }
    for (size_t i = 0; i < model->reaction_count; i++)
        finder->ties->reaction_reads_policy |=
            finder->readings[model->reactions[i].condition->id].reads_policy;
}

/* With `together`, all the block's actions join that knot. Otherwise each has its own. */
static void tie_block(Finder *finder, LangBlock block, Knot *together) {
    Ties *ties = finder->ties;
    for (const LangAction *action = block.actions; action < block.actions + block.count; action++) {
        Knot own = knot_at(finder, LANG_NONE), *knot = together ? together : &own;
        LangFootprint footprint = footprint_of(knot);
        if (together || !lang_acts_on_each(action))
            lang_action_footprint(finder->model, action, &footprint);
        if (knot->so_far.item == LANG_NONE) /* it can only crash, which any module may do for it */
            knot->so_far.item = 0;
        ties->crashes[knot->so_far.item] |= knot->crashes;
        ties->action_item[ties->action_count++] = knot->so_far.item;
    }
}

static bool find_ample_crews(Finder *finder) {
    const LangModel *model = finder->model;
    uint64_t *units = calloc(model->crew_count + 1, sizeof *units);
    for (const LangPool *pool = model->pools; units && pool < model->pools + model->pool_count; pool++)
        for (size_t mode = 0; mode < pool->mode_count; mode++)
            if (pool->modes[mode].crew != LANG_NONE)
                units[pool->modes[mode].crew] += pool->count;
    for (size_t crew = 0; units && crew < model->crew_count; crew++)
        finder->is_ample[crew] = model->crews[crew].size >= units[crew];
    free(units);
    return units != NULL;
}

static size_t count_shared_actions(const LangModel *model) {
    size_t count = 0;
    for (size_t i = 0; i < model->schedule_count; i++)
        count += model->schedules[i].body.count;
    for (size_t i = 0; i < model->initial_count; i++)
        count += model->initials[i].body.count;
    return count;
}

bool ties_find(const LangModel *model, Ties *ties) {
    size_t items = lang_first_item(model, LANG_ITEM_KINDS);
    *ties = (Ties){calloc(items, sizeof *ties->leader), calloc(items, sizeof(bool)),
                   .action_item = calloc(count_shared_actions(model) + 1, sizeof(size_t))};
    Finder finder = {model, ties, calloc(model->expr_count, sizeof(Reading)),
                     calloc(model->crew_count + 1, sizeof(bool))};
    bool has_memory = ties->leader && ties->crashes && ties->action_item && finder.readings &&
                      finder.is_ample && find_ample_crews(&finder);
    if (has_memory) {
        for (size_t item = 0; item < items; item++)
            ties->leader[item] = (uint32_t)item;
        tie_items(&finder);
        for (size_t i = 0; i < model->schedule_count; i++)
            tie_block(&finder, model->schedules[i].body, NULL);
        Knot one_draw = knot_at(&finder, LANG_NONE); /* picks among several initials */
        for (size_t i = 0; i < model->initial_count; i++)
            tie_block(&finder, model->initials[i].body, model->initial_count > 1 ? &one_draw : NULL);
        for (size_t item = 0; item < items; item++)
            ties->leader[item] = sets_leader(ties->leader, item);
    }
    free(finder.readings);
    free(finder.is_ample);
    return has_memory;
}

void ties_free(Ties *ties) {
    free(ties->leader);
    free(ties->crashes);
    free(ties->action_item);
    *ties = (Ties){0};
}

/* ---- One kind of tie alone ---- */

static void tie_mode(Knot *knot, const LangMode *mode, TieKind kind) {
    if (kind == TIE_CREW && mode->crew != LANG_NONE)
        touch(knot, lang_first_item(knot->finder->model, LANG_CREWS) + mode->crew);
    for (size_t i = 0; kind == TIE_PROPAGATION && i < mode->propagation_count; i++)
        for (size_t part = 0; part < mode->propagations[i].targets.count; part++)
            tie(knot, mode->propagations[i].targets.items[part].pool);
    if (kind == TIE_RATE && mode->repair.rate)
        evaluate(knot, mode->repair.rate);
    if (kind == TIE_RATE && mode->repair_when)
        evaluate(knot, mode->repair_when);
    LangFootprint footprint = footprint_of(knot);
    for (size_t i = 0; kind == TIE_HOOK && i < mode->on_fail.count; i++)
        lang_action_footprint(knot->finder->model, &mode->on_fail.actions[i], &footprint);
    for (size_t i = 0; kind == TIE_HOOK && i < mode->on_repair.count; i++)
        lang_action_footprint(knot->finder->model, &mode->on_repair.actions[i], &footprint);
}

/* Returns whether the pool has a clause of that kind that reads or changes anything. */
static bool tie_pool(Finder *finder, size_t index, TieKind kind) {
    const LangPool *pool = &finder->model->pools[index];
    const LangExpr *reads[TIE_KINDS][2] = {[TIE_DORMANCY] = {pool->dormant, finder->model->dormant},
                                           [TIE_RATE] = {pool->fail.rate, pool->standby.rate}};
    Knot knot = knot_at(finder, LANG_NONE);
    for (size_t i = 0; i < 2; i++)
        if (reads[kind][i])
            evaluate(&knot, reads[kind][i]);
    for (size_t mode = 0; mode < pool->mode_count; mode++)
        tie_mode(&knot, &pool->modes[mode], kind);
    bool has_clause = knot.so_far.item != LANG_NONE;
    tie(&knot, index);
    return has_clause;
}

/* `pools` is zeroed room for a count at each item, and `is_cause` for a mark. */
static Tie find_strongest(Finder *finder, TieKind kind, size_t *pools, bool *is_cause) {
    static const LangItemKind causes[TIE_KINDS] = {[TIE_CREW] = LANG_CREWS,
                                                   [TIE_POLICY] = LANG_POLICIES,
                                                   [TIE_EVENT] = LANG_EVENTS,
                                                   [TIE_REACTION] = LANG_REACTIONS};
    const LangModel *model = finder->model;
    uint32_t *leader = finder->ties->leader;
    size_t first = lang_first_item(model, causes[kind]), end = lang_first_item(model, causes[kind] + 1);
    for (size_t pool = 0; pool < model->pool_count; pool++)
        is_cause[pool] = tie_pool(finder, pool, kind);
    for (size_t item = first; causes[kind] != LANG_POOLS && item < end; item++) {
        Knot knot = knot_at(finder, item);
        LangFootprint footprint = footprint_of(&knot);
        lang_item_footprint(model, item, &footprint);
        is_cause[item] = true;
    }
    for (size_t pool = 0; pool < model->pool_count; pool++)
        pools[sets_leader(leader, pool)]++;
    Tie strongest = {0};
    for (size_t item = first; item < end; item++)
        if (is_cause[item] && pools[sets_leader(leader, item)] > strongest.pools)
            strongest = (Tie){pools[sets_leader(leader, item)], item - first};
    return strongest;
}

Tie ties_strongest(const LangModel *model, TieKind kind) {
    size_t items = lang_first_item(model, LANG_ITEM_KINDS);
    Ties ties = {.leader = calloc(items + 1, sizeof *ties.leader)};
    Finder finder = {model, &ties, calloc(model->expr_count, sizeof(Reading)),
                     calloc(model->crew_count + 1, sizeof(bool))};
    size_t *pools = calloc(items + 1, sizeof *pools);
    bool *is_cause = calloc(items + 1, sizeof *is_cause);
    Tie strongest = {0};
    if (ties.leader && finder.readings && finder.is_ample && pools && is_cause && find_ample_crews(&finder)) {
        for (size_t item = 0; item < items; item++)
            ties.leader[item] = (uint32_t)item;
        strongest = find_strongest(&finder, kind, pools, is_cause);
    }
    free(pools);
    free(is_cause);
    free(finder.readings);
    free(finder.is_ample);
    ties_free(&ties);
    return strongest;
}
