#include "study/lifetimes/lifetimes.h"

#include <math.h>
#include <stdlib.h>

/* Of an expression. It RISES if the failure of a lone unit may make it greater. */
enum { SEEN = 1, RISES = 2, FALLS = 4, READS_REST = 8, READS_FLOW = 16, NEEDED = 32, NEEDED_FALSE = 64 };

typedef struct {
    const LangModel *model;
    bool *is_tied;   /* [items]: a part of the model reads or changes it */
    uint8_t *traits; /* [expr_count] */
    bool may_crash;
    uint8_t gathered;
} Survey;

/* ---- Which pools are lone ---- */

static void tie(void *data, size_t item) {
    ((Survey *)data)->is_tied[item] = true;
}

static void note_crash(void *data) {
    ((Survey *)data)->may_crash = true;
}

static void tie_what_is_read(void *data, const LangExpr *expr) {
    Survey *survey = data;
    if (survey->traits[expr->id])
        return;
    survey->traits[expr->id] = SEEN;
    lang_expr_footprint(survey->model, expr,
                        &(LangFootprint){.evaluates = tie_what_is_read, .reads = tie, .data = data});
}

static void find_ties(Survey *survey) {
    const LangModel *model = survey->model;
    lang_model_footprint(model, &(LangFootprint){tie_what_is_read, tie, tie, note_crash, survey});
    if (model->truncate)
        tie_what_is_read(survey, model->truncate);
}

static bool just_fails(const LangMode *mode) {
    return lang_is_constant(mode->probability) && lang_is_exactly(mode->common_cause.value, 0) &&
           lang_is_exactly(mode->coverage.complement, 0) && mode->propagation_count == 0 &&
           !mode->repair.rate && mode->on_fail.count == 0;
}

static bool is_lone(const Survey *survey, size_t index) {
    const LangModel *model = survey->model;
    const LangPool *pool = &model->pools[index];
    bool is = !survey->is_tied[index] && !(survey->may_crash && model->restore.rate) && !model->dormant &&
              !pool->dormant && !pool->alive && pool->active == pool->count && !pool->standby.rate &&
              pool->fail.stages == 1 && (!pool->fail.rate || lang_is_constant(pool->fail.rate));
    for (size_t i = 0; is && i < pool->mode_count; i++)
        is = just_fails(&pool->modes[i]);
    return is;
}

static bool ages(const LangPool *pool) {
    return pool->fail.rate && pool->fail.rate->value > 0;
}

/* ---- The rest ---- */

static void add_pace(Lifetimes *lifetimes, LangPace pace, double units) {
    if (!pace.rate || units == 0)
        return;
    lifetimes->has_every_law &= !pace.law;
    lifetimes->rest_rate += lang_is_constant(pace.rate) ? units * pace.stages * pace.rate->value : INFINITY;
}

static void add_pool(Lifetimes *lifetimes, const LangPool *pool) {
    add_pace(lifetimes, pool->fail, pool->count + 1.0); /* the one more is a shock */
    add_pace(lifetimes, pool->standby, pool->count + 1.0);
    for (size_t i = 0; i < pool->mode_count; i++)
        add_pace(lifetimes, pool->modes[i].repair, pool->count + 1.0);
}

static void add_rules(Lifetimes *lifetimes, const Survey *survey) {
    const LangModel *model = survey->model;
    for (size_t i = 0; i < model->event_count; i++)
        add_pace(lifetimes, model->events[i].pace, 1);
    for (size_t i = 0; i < model->policy_count; i++) {
        add_pace(lifetimes, model->policies[i].after, 1);
        add_pace(lifetimes, model->policies[i].delay, 1);
    }
    add_pace(lifetimes, model->restore, 1);
    if (model->schedule_count > 0)
        lifetimes->rest_rate = INFINITY;
}

/* ---- How expressions move as lone units fail ---- */

static uint8_t reversed(uint8_t traits) {
    return (uint8_t)((traits & ~(RISES | FALLS)) | (traits & RISES ? FALLS : 0) |
                     (traits & FALLS ? RISES : 0));
}

static uint8_t traits_of(Survey *survey, const LangExpr *expr);

static void gather(void *data, const LangExpr *expr) {
    Survey *survey = data;
    uint8_t before = survey->gathered;
    uint8_t traits = traits_of(survey, expr);
    survey->gathered = before | traits;
}

static void gather_item(void *data, size_t item) {
    Survey *survey = data;
    const LangModel *model = survey->model;
    if (item >= model->pool_count || !is_lone(survey, item))
        survey->gathered |= READS_REST;
    else if (ages(&model->pools[item]))
        survey->gathered |= RISES;
}

static bool is_count(const LangExpr *expr) {
    return expr->op == LANG_WORKING || expr->op == LANG_FAILED;
}

static bool has_no_negative_operand(const LangExpr *expr) {
    for (size_t i = 0; i < expr->operand_count; i++) {
        const LangExpr *x = expr->operands[i];
        if (!x->is_condition && !is_count(x) && !(lang_is_constant(x) && x->value >= 0))
            return false;
    }
    return true;
}

/* `all` is what its operands and the units that it counts have together. */
static uint8_t traits_by_operator(Survey *survey, const LangExpr *expr, uint8_t all) {
    const LangExpr *const *x = expr->operands;
    switch (expr->op) {
    case LANG_FAILED:
    case LANG_SUM:
    case LANG_AND:
    case LANG_OR:
    case LANG_MIN:
    case LANG_MAX: return all;
    case LANG_WORKING:
    case LANG_NOT:
    case LANG_NEGATE: return reversed(all);
    case LANG_GREATER:
    case LANG_GREATER_EQUAL: return traits_of(survey, x[0]) | reversed(traits_of(survey, x[1]));
    case LANG_LESS:
    case LANG_LESS_EQUAL: return reversed(traits_of(survey, x[0])) | traits_of(survey, x[1]);
    case LANG_EQUAL: return is_count(x[0]) && lang_is_exactly(x[1], 0) ? reversed(all) : all | reversed(all);
    case LANG_NOT_EQUAL: return is_count(x[0]) && lang_is_exactly(x[1], 0) ? all : all | reversed(all);
    case LANG_PRODUCT: return has_no_negative_operand(expr) ? all : all | reversed(all);
    case LANG_CONNECTED: return lang_is_constant(x[0]) && lang_is_constant(x[1]) ? all : all | reversed(all);
    case LANG_FLOW_FAIL: return all & RISES ? all | FALLS | READS_FLOW : all;
    default: return all | reversed(all);
    }
}

static uint8_t traits_of(Survey *survey, const LangExpr *expr) {
    if (!survey->traits[expr->id]) {
        survey->gathered = SEEN;
        lang_expr_footprint(survey->model, expr,
                            &(LangFootprint){.evaluates = gather, .reads = gather_item, .data = survey});
        survey->traits[expr->id] = traits_by_operator(survey, expr, survey->gathered);
    }
    return survey->traits[expr->id] & (NEEDED - 1);
}

/* Of an expression that `up` needs to be true, or else to be false. */
static bool is_in_series(Survey *survey, const LangExpr *expr, bool truth) {
    uint8_t traits = traits_of(survey, expr), need = truth ? NEEDED : NEEDED_FALSE;
    if (!(traits & (RISES | FALLS)) || !(traits & (READS_REST | (truth ? RISES : FALLS))) ||
        survey->traits[expr->id] & need)
        return true;
    survey->traits[expr->id] |= need;
    bool is = expr->op == LANG_NOT || expr->op == (truth ? LANG_AND : LANG_OR);
    for (size_t i = 0; is && i < expr->operand_count; i++)
        is = is_in_series(survey, expr->operands[i], truth != (expr->op == LANG_NOT));
    return is;
}

static void survey_model(Survey *survey, Lifetimes *lifetimes) {
    const LangModel *model = survey->model;
    find_ties(survey);
    for (size_t i = 0; i < model->pool_count; i++) {
        const LangPool *pool = &model->pools[i];
        if (!is_lone(survey, i))
            add_pool(lifetimes, pool);
        else if (ages(pool))
            lifetimes->items[lifetimes->count++] = (Lifetime){
                i, pool->count,
                pool->fail.law ? *pool->fail.law : (Law){LAW_WEIBULL, 0, 1 / pool->fail.rate->value, 1}};
    }
    add_rules(lifetimes, survey);
    for (size_t i = 0; i < model->expr_count; i++)
        survey->traits[i] = 0;
    lifetimes->are_in_series = !model->avoid && !model->is_crash_up && is_in_series(survey, model->up, true);
    for (size_t i = 0; i < model->reward_count; i++)
        lifetimes->counts_failures[i] = traits_of(survey, model->rewards[i].value) & READS_FLOW;
}

bool lifetimes_find(const LangModel *model, Lifetimes *lifetimes) {
    *lifetimes = (Lifetimes){.items = calloc(model->pool_count + 1, sizeof(Lifetime)),
                             .has_every_law = true,
                             .counts_failures = calloc(model->reward_count + 1, sizeof(bool))};
    Survey survey = {.model = model,
                     .is_tied = calloc(lang_first_item(model, LANG_ITEM_KINDS) + 1, sizeof(bool)),
                     .traits = calloc(model->expr_count + 1, 1)};
    bool has_memory = lifetimes->items && lifetimes->counts_failures && survey.is_tied && survey.traits;
    if (has_memory)
        survey_model(&survey, lifetimes);
    free(survey.is_tied);
    free(survey.traits);
    return has_memory;
}

void lifetimes_free(Lifetimes *lifetimes) {
    free(lifetimes->items);
    free(lifetimes->counts_failures);
}
