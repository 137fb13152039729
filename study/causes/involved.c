#include "study/causes/involved.h"

#include "study/engine/variant.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_FAMILIES = 200 };

#define TOLERANCE 0.02 /* of the whole downtime */

/* The rewards are one for each family, and then one for the crash state. */
typedef struct {
    size_t first[MOST_FAMILIES]; /* pool */
    size_t count;
    bool is_each_pool_one;
    char names[MOST_FAMILIES + 1][8];
} Families;

static const char *family_name(const Families *families, const LangPool *pool) {
    return families->is_each_pool_one ? pool->name.text : pool->name.base;
}

static bool is_in(const Families *families, const LangModel *model, size_t family, size_t pool) {
    return strcmp(family_name(families, &model->pools[families->first[family]]),
                  family_name(families, &model->pools[pool])) == 0;
}

static bool list_families(const LangModel *model, Families *families) {
    families->is_each_pool_one = model->pool_count <= MAX_GROUPS;
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        size_t family = 0;
        while (family < families->count && !is_in(families, model, family, pool))
            family++;
        if (family == MOST_FAMILIES)
            return false;
        if (family == families->count)
            families->first[families->count++] = pool;
    }
    return true;
}

static const LangExpr *condition(LangDraft *draft, LangOp op, LangLocation where,
                                 const LangExpr *const *operands, size_t count) {
    LangExpr *node = lang_draft_node(draft, op, where, operands, count);
    node->is_condition = true;
    return node;
}

static const LangExpr *has_failed_unit(LangDraft *draft, const LangModel *model, const Families *families,
                                       size_t family) {
    LangLocation where = model->pools[families->first[family]].name.where;
    size_t count = 0;
    for (size_t pool = 0; pool < model->pool_count; pool++)
        count += is_in(families, model, family, pool);
    LangPart *parts = lang_draft_array(draft, NULL, 0, count, sizeof *parts);
    LangExpr *failed = lang_draft_node(draft, LANG_FAILED, where, NULL, 0);
    failed->parts = (LangParts){parts, count};
    for (size_t pool = 0; pool < model->pool_count; pool++)
        if (is_in(families, model, family, pool))
            *parts++ = (LangPart){pool, LANG_ALL_MODES};
    const LangExpr *sides[] = {failed, lang_draft_constant(draft, 0, where)};
    return condition(draft, LANG_GREATER, where, sides, 2);
}

static void replace_rewards(LangDraft *draft, LangModel *model, void *data) {
    Families *families = data;
    LangLocation where = model->up->where;
    const LangExpr *crashed = condition(draft, LANG_CRASHED, where, NULL, 0);
    const LangExpr *needs[] = {condition(draft, LANG_NOT, where, &crashed, 1),
                               condition(draft, LANG_NOT, where, &model->up, 1), NULL};
    LangReward *rewards = lang_draft_array(draft, NULL, 0, families->count + 1, sizeof *rewards);
    for (size_t i = 0; i <= families->count; i++) {
        snprintf(families->names[i], sizeof families->names[i], "%u", (unsigned)i % 1000);
        rewards[i] = (LangReward){.name = {families->names[i], families->names[i], where},
                                  .value = crashed,
                                  .has_range = true,
                                  .high = 1};
        if (i == families->count)
            break;
        needs[2] = has_failed_unit(draft, model, families, i);
        rewards[i].value = condition(draft, LANG_AND, where, needs, 3);
    }
    model->rewards = rewards;
    model->reward_count = families->count + 1;
}

/* Keeps the largest, in order. */
static void insert(Causes *causes, const Cause *cause) {
    size_t place = causes->count;
    for (; place > 0 && causes->items[place - 1].share.value < cause->share.value; place--)
        if (place <= MAX_GROUPS)
            causes->items[place] = causes->items[place - 1];
    if (place <= MAX_GROUPS)
        causes->items[place] = *cause;
    causes->count += causes->count <= MAX_GROUPS;
}

static upk_status share_out(const LangModel *model, const Families *families, const Answers *answers,
                            Estimate whole, Causes *causes, Failure *failure) {
    for (size_t i = 0; i < answers->measure_count; i++) {
        const Answer *answer = &answers->items[i];
        if (answer->refused)
            return FAIL(failure, UPK_LIMIT, "%s", answer->note);
        Estimate share = estimate_divide(estimate_intersect(answer->estimate, (Estimate){0, 0, 1}), whole);
        Cause cause = {.members = 1,
                       .is_crash = i == families->count,
                       .share = {fmin(share.value, 1), fmin(share.lower, 1), fmin(share.upper, 1)}};
        if (cause.is_crash)
            phrase_add(&cause.name, "uncovered fault or crash");
        else
            phrase_add(&cause.name, "%s failed", family_name(families, &model->pools[families->first[i]]));
        if (!cause.is_crash)
            cause.culprits = (Culprits){{families->first[i]}, 1, !families->is_each_pool_one};
        if (share.value > 0)
            insert(causes, &cause);
        causes->confidence = fmax(causes->confidence, answer->confidence);
    }
    return UPK_OK;
}

upk_status involved_find(Analysis *analysis, double horizon, const Answer *unavailability, Causes *causes,
                         Failure *failure) {
    Families families = {0};
    LangModel *model;
    if (!list_families(analysis->model, &families))
        return FAIL(failure, UPK_LIMIT,
                    "without a chain, downtime is shared out among at most %d names of components",
                    MOST_FAMILIES);
    if (lang_derive(analysis->model, replace_rewards, &families, &model) != UPK_OK)
        return FAIL_NO_MEMORY(failure);
    Measure measures[MOST_FAMILIES + 1];
    /* A simulation would search long for a crash that cannot come. */
    size_t count = families.count + (lang_may_crash(analysis->model) && !analysis->model->is_crash_up);
    for (size_t i = 0; i < count; i++)
        measures[i] = (Measure){
            .quantity = MEASURE_REWARD, .kind = UPK_AVERAGE, .reward = families.names[i], .index = i};
    Settings settings = analysis->settings;
    settings.absolute =
        TOLERANCE * unavailability->estimate.value * (unavailability->confidence > 0 ? 1 : TOLERANCE);
    Answers answers;
    Question question = {measures, count, &horizon, 1, .lenient = true};
    upk_status status = variant_solve(analysis->study, &settings, model, &question,
                                      budget_left(&analysis->budget), &answers, failure);
    *causes = (Causes){.overlap = true, .confidence = unavailability->confidence};
    if (status == UPK_OK)
        status = share_out(analysis->model, &families, &answers, unavailability->estimate, causes, failure);
    answers_free(&answers);
    return status;
}
