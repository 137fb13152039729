/* Comparisons of a count with a constant. A loop or a formula makes many comparisons of one place in the
 * text, and the place is a slip only if they all are. */
#include "lang/check/declarations/slips.h"

#include "base/text.h"

#include <math.h>

typedef enum { NO_SLIP, FRACTION, NEVER_HOLDS, ALWAYS_HOLDS } Slip;

/* count `op` value, where the count lies in 0..most. */
typedef struct {
    const LangExpr *comparison, *count, *constant;
    LangOp op;
    double most;
    bool has_fixed_most;
} Threshold;

typedef struct {
    uint64_t key;
    Threshold first;
    Slip slip;
    UT_hash_handle hh;
} Place;

typedef struct {
    Checker *checker;
    bool is_resized;   /* a param that may be a count has been given a new value */
    size_t steps_left; /* a warning is not worth a long wait */
    bool *is_seen;     /* [expr_count] */
    Place *places;
} Search;

static bool spend(Search *search, size_t steps) {
    if (steps > search->steps_left)
        return false;
    search->steps_left -= steps;
    return true;
}

static bool add_units(Search *search, LangParts parts, Threshold *threshold) {
    if (!spend(search, parts.count))
        return false;
    for (size_t i = 0; i < parts.count; i++) {
        size_t pool = parts.items[i].pool;
        const Symbol *symbol = search->checker->declared[STATEMENT_COMPONENT].items[pool];
        if (i == 0 || parts.items[i - 1].pool != pool)
            threshold->most += search->checker->model->pools[pool].count;
        threshold->has_fixed_most &= slips_has_fixed_count(symbol) && !(symbol->scope && search->is_resized);
    }
    return true;
}

/* False unless `expr` counts units or conditions. */
static bool add_count(Search *search, const LangExpr *expr, Threshold *threshold) {
    if (!spend(search, 1))
        return false;
    if (expr->op == LANG_WORKING || expr->op == LANG_FAILED)
        return add_units(search, expr->parts, threshold);
    if (expr->is_condition && expr != threshold->count) {
        threshold->most++;
        threshold->has_fixed_most &= !search->is_resized;
        return true;
    }
    bool is_count = expr->op == LANG_SUM;
    for (size_t i = 0; is_count && i < expr->operand_count; i++)
        is_count = add_count(search, expr->operands[i], threshold);
    return is_count;
}

static bool is_written_comparison(const LangExpr *expr) {
    return expr->op >= LANG_EQUAL && expr->op <= LANG_GREATER_EQUAL && !node_of(expr)->is_component &&
           !node_of(expr)->is_written_out;
}

static LangOp mirror(LangOp op) {
    switch (op) {
    case LANG_LESS: return LANG_GREATER;
    case LANG_LESS_EQUAL: return LANG_GREATER_EQUAL;
    case LANG_GREATER: return LANG_LESS;
    case LANG_GREATER_EQUAL: return LANG_LESS_EQUAL;
    default: return op;
    }
}

static bool read_threshold(Search *search, const LangExpr *expr, Threshold *threshold) {
    if (!is_written_comparison(expr))
        return false;
    bool is_mirrored = lang_is_constant(expr->operands[0]);
    *threshold = (Threshold){.comparison = expr,
                             .count = expr->operands[is_mirrored],
                             .constant = expr->operands[!is_mirrored],
                             .op = is_mirrored ? mirror(expr->op) : expr->op,
                             .has_fixed_most = true};
    if (!lang_is_constant(threshold->constant))
        return false;
    /* In `pump >= 50%` the condition stands for the count of which it asks whether it is 0. */
    if (node_of(threshold->count)->is_component && threshold->constant->value > 0 &&
        threshold->constant->value < 1)
        threshold->count = threshold->count->operands[0];
    return add_count(search, threshold->count, threshold) && threshold->most > 0;
}

static bool holds_at(const Threshold *threshold, double count) {
    double value = threshold->constant->value;
    switch (threshold->op) {
    case LANG_EQUAL: return count == value;
    case LANG_NOT_EQUAL: return count != value;
    case LANG_LESS: return count < value;
    case LANG_LESS_EQUAL: return count <= value;
    case LANG_GREATER: return count > value;
    default: return count >= value;
    }
}

/* The outcome can change only at the count next to the constant. */
static Slip settled_outcome(const Threshold *threshold) {
    double nearest = fmin(fmax(round(threshold->constant->value), 0), threshold->most);
    bool holds = holds_at(threshold, nearest);
    if (holds != holds_at(threshold, 0) || holds != holds_at(threshold, threshold->most))
        return NO_SLIP;
    return holds ? ALWAYS_HOLDS : NEVER_HOLDS;
}

/* How a constant is written, which the checked model does not keep. */
typedef enum {
    AS_NUMBER,     /* 2 or 0.5 */
    AS_SHARE,      /* 2/3 or 50% */
    AS_ARITHMETIC, /* 25% * 2 */
    AS_NAME,       /* need */
    AS_EXPRESSION, /* demand / capacity */
} Spelling;

static Spelling spelling_of(Search *search, LangLocation where) {
    if (!spend(search, where.length))
        return AS_EXPRESSION;
    const char *text = where.source->text + where.offset;
    size_t letters = 0, digits = 0, share_signs = 0, operators = 0;
    for (size_t i = 0; i < where.length; i++) {
        if (text_is_digit(text[i]))
            digits++;
        else if (strchr("/%", text[i]))
            share_signs++;
        else if (strchr("+-*^", text[i]))
            operators++;
        else
            letters += !strchr(".() \t\n", text[i]);
    }
    if (letters)
        return letters + digits == where.length && !text_is_digit(text[0]) ? AS_NAME : AS_EXPRESSION;
    return operators ? AS_ARITHMETIC : share_signs ? AS_SHARE : AS_NUMBER;
}

static Slip judge(Search *search, const Threshold *threshold) {
    Spelling spelling = spelling_of(search, threshold->constant->where);
    double value = threshold->constant->value;
    /* 100% and 3/3 come to one unit, but are meant as all of them. */
    bool is_whole_share = value == 1 && spelling == AS_SHARE && threshold->most > 1;
    if (is_whole_share || (value > 0 && value < 1 && spelling != AS_ARITHMETIC && spelling != AS_EXPRESSION))
        return FRACTION;
    bool is_fixed = spelling != AS_NAME && spelling != AS_EXPRESSION && threshold->has_fixed_most;
    return is_fixed ? settled_outcome(threshold) : NO_SLIP;
}

static void note_comparison(Search *search, const LangExpr *expr) {
    Checker *checker = search->checker;
    Threshold threshold = {0};
    Slip slip = read_threshold(search, expr, &threshold) ? judge(search, &threshold) : NO_SLIP;
    uint64_t key = (uint64_t)expr->where.offset << 32 | expr->where.length;
    Place *place = NULL;
    HASH_FIND(hh, search->places, &key, sizeof key, place);
    if (!place) {
        place = job_alloc(&checker->job, 1, sizeof *place);
        *place = (Place){.key = key, .first = threshold, .slip = slip};
        HASH_ADD(hh, search->places, key, sizeof key, place);
    } else if (place->slip != slip) {
        place->slip = NO_SLIP;
    }
}

static void search_expr(Search *search, const LangExpr *expr) {
    if (!expr || search->is_seen[expr->id])
        return;
    search->is_seen[expr->id] = true;
    if (is_written_comparison(expr))
        note_comparison(search, expr);
    for (size_t i = 0; i < expr->operand_count; i++)
        search_expr(search, expr->operands[i]);
}

static void search_block(Search *search, LangBlock block) {
    for (size_t i = 0; i < block.count; i++) {
        search_expr(search, block.actions[i].value);
        search_expr(search, block.actions[i].probability.value);
        search_block(search, block.actions[i].then);
        search_block(search, block.actions[i].otherwise);
    }
}

static void search_pool(Search *search, const LangPool *pool) {
    search_expr(search, pool->fail.rate);
    search_expr(search, pool->standby.rate);
    search_expr(search, pool->dormant);
    for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++) {
        search_expr(search, mode->probability);
        search_expr(search, mode->coverage.value);
        search_expr(search, mode->common_cause.value);
        search_expr(search, mode->repair.rate);
        search_expr(search, mode->repair_when);
        search_block(search, mode->on_fail);
        search_block(search, mode->on_repair);
    }
}

static void search_graph(Search *search, const LangGraph *graph) {
    for (size_t i = 0; i < graph->vertex_count; i++) {
        search_expr(search, graph->vertices[i].present);
        search_expr(search, graph->vertices[i].weight);
    }
    for (size_t i = 0; i < graph->edge_count; i++)
        search_expr(search, graph->edges[i].present);
}

static void search_model(Search *search, const LangModel *model) {
    search_expr(search, model->up);
    search_expr(search, model->dormant);
    search_expr(search, model->truncate);
    for (size_t i = 0; i < model->copy_count; i++)
        search_expr(search, model->copies[i].condition);
    for (size_t i = 0; i < model->pool_count; i++)
        search_pool(search, &model->pools[i]);
    for (size_t i = 0; i < model->graph_count; i++)
        search_graph(search, &model->graphs[i]);
    for (size_t i = 0; i < model->policy_count; i++) {
        search_expr(search, model->policies[i].until);
        search_expr(search, model->policies[i].stop);
    }
    for (size_t i = 0; i < model->event_count; i++) {
        search_expr(search, model->events[i].guard);
        search_expr(search, model->events[i].pace.rate);
        search_block(search, model->events[i].body);
    }
    for (size_t i = 0; i < model->reaction_count; i++) {
        search_expr(search, model->reactions[i].condition);
        search_block(search, model->reactions[i].body);
    }
    for (size_t i = 0; i < model->schedule_count; i++)
        search_block(search, model->schedules[i].body);
    for (size_t i = 0; i < model->reward_count; i++) {
        search_expr(search, model->rewards[i].value);
        for (size_t k = 0; k < model->rewards[i].charge_count; k++)
            search_expr(search, model->rewards[i].charges[k].amount);
    }
}

static void warn(Job *job, const Threshold *threshold, Slip slip) {
    double value = threshold->constant->value, most = threshold->most;
    if (slip == FRACTION) {
        job_warn(job, threshold->comparison->where,
                 "this compares a count, from 0 to %.0f, with the fraction %.6g", most, value);
        job_hint(job, "compare it with a number of units: that share of %.0f is %.10g", most, value * most);
    } else {
        job_warn(job, threshold->comparison->where, "this %s holds, as the count lies between 0 and %.0f",
                 slip == NEVER_HOLDS ? "never" : "always", most);
        job_hint(job, value != floor(value) ? "a count is a whole number"
                      : value > most
                          ? "lower the threshold, or declare more units, as in 'component NAME * COUNT'"
                          : "check the threshold, and whether the comparison should include it");
    }
}

/* A model is of no use if `condition` cannot hold, so here the values that the params are declared with count
 * too. */
static void warn_if_unattainable(Search *search, const LangExpr *condition) {
    Threshold threshold;
    if (read_threshold(search, condition, &threshold) && settled_outcome(&threshold) == NEVER_HOLDS)
        warn(&search->checker->job, &threshold, NEVER_HOLDS);
    for (size_t i = 0; condition->op == LANG_AND && i < condition->operand_count && spend(search, 1); i++)
        warn_if_unattainable(search, condition->operands[i]);
}

/* `up when failed(pump) >= 2` */
static void warn_if_upside_down(Search *search, const LangExpr *up) {
    Threshold threshold;
    if (!read_threshold(search, up, &threshold) || threshold.count->op == LANG_SUM)
        return;
    double fresh = threshold.count->op == LANG_WORKING ? threshold.most : 0;
    if (!holds_at(&threshold, fresh) && holds_at(&threshold, threshold.most - fresh)) {
        job_warn(&search->checker->job, up->where,
                 "the system is down while these units all work, and up when all have failed");
        job_hint(&search->checker->job, "if this says when it is down, write 'up when not (...);'");
    }
}

static bool is_resized(const Checker *checker) {
    Symbols params = checker->declared[STATEMENT_PARAM];
    for (size_t i = 0; i < params.count; i++) {
        Value value = params.items[i]->value;
        bool may_be_count = value.kind != VALUE_CONSTANT ||
                            (value.time_power == 0 && (double)value.number == floor((double)value.number));
        if (params.items[i]->param.is_overridden && may_be_count)
            return true;
    }
    return false;
}

void slips_in_comparisons(Checker *checker) {
    const LangModel *model = checker->model;
    Search search = {.checker = checker,
                     .is_resized = is_resized(checker),
                     .steps_left = CHECK_MAX_STEPS,
                     .is_seen = job_alloc(&checker->job, model->expr_count, sizeof(bool))};
    search_model(&search, model);
    for (const Place *place = search.places; place; place = place->hh.next)
        if (place->slip != NO_SLIP)
            warn(&checker->job, &place->first, place->slip);
    warn_if_upside_down(&search, model->up);
    for (size_t i = 0; i < model->copy_count; i++)
        if (model->copies[i].condition)
            warn_if_upside_down(&search, model->copies[i].condition);
    if (search.is_resized)
        return;
    warn_if_unattainable(&search, model->up);
    for (size_t i = 0; i < model->policy_count; i++)
        if (!model->policies[i].after.rate && !checker->is_policy_started[i])
            warn_if_unattainable(&search, model->policies[i].until);
}
