#include "gen/truncate/unseen.h"

#include <math.h>
#include <stdlib.h>

/* ---- The greatest rates ---- */

static double most(range_finder *ranges, const struct lang_expr *rate) {
    return fmax(range_of(ranges, rate).upper, 0);
}

static double for_each(double units, double rate) {
    return units == 0 ? 0 : units * rate;
}

static double most_steps(range_finder *ranges, struct lang_pace pace) {
    return for_each(pace.stages, most(ranges, pace.rate));
}

/* Bounds both the rate of a pool's failures and the units that they take from it in an hour. */
static double most_failures(range_finder *ranges, const struct lang_pool *pool) {
    double rate = most(ranges, pool->fail_rate) + most(ranges, pool->standby_rate);
    if (isinf(rate)) { /* as where a load is divided among the working units */
        range_assume(ranges, (range_facts){.working = pool});
        rate = most(ranges, pool->fail_rate) + most(ranges, pool->standby_rate);
        range_assume(ranges, (range_facts){0});
    }
    return for_each(pool->count, rate);
}

/* While the policy `idle`, unless that is LANG_NONE, holds its repairs back. */
static double most_repairs(range_finder *ranges, const struct lang_pool *pool, size_t idle) {
    double rate = 0;
    for (size_t m = 0; m < pool->mode_count; m++)
        if (idle == LANG_NONE || pool->modes[m].policy != idle)
            rate = fmax(rate, most_steps(ranges, pool->modes[m].repair));
    return for_each(pool->count, rate);
}

static double most_events(range_finder *ranges) {
    double rate = 0;
    for (size_t i = 0; i < ranges->model->event_count; i++)
        rate += most(ranges, ranges->model->events[i].rate);
    return rate;
}

static double most_failures_and_events(range_finder *ranges) {
    double rate = most_events(ranges);
    for (size_t i = 0; i < ranges->model->pool_count; i++)
        rate += most_failures(ranges, &ranges->model->pools[i]);
    return rate;
}

static double most_transitions(range_finder *ranges, size_t idle) {
    const struct lang_model *model = ranges->model;
    double rate = most_failures_and_events(ranges);
    for (size_t i = 0; i < model->pool_count; i++)
        rate += most_repairs(ranges, &model->pools[i], idle);
    for (size_t i = 0; i < model->policy_count; i++)
        rate += most_steps(ranges, model->policies[i].after) +
                (i == idle ? 0 : most_steps(ranges, model->policies[i].delay));
    return rate;
}

/* Beside a pool's own transitions, any event, or any failure by propagation, may move all its units. */
static double most_unit_flow(range_finder *ranges, const struct lang_expr *flow) {
    bool is_failure = flow->op == LANG_FLOW_FAIL;
    double own = 0;
    double units = 0;
    for (size_t i = 0; i < flow->parts.count; i++) {
        const struct lang_pool *pool = &ranges->model->pools[flow->parts.items[i].pool];
        units += pool->count;
        own += is_failure ? most_failures(ranges, pool) : most_repairs(ranges, pool, LANG_NONE);
    }
    return own + for_each(units, is_failure ? most_failures_and_events(ranges) : most_events(ranges));
}

static double most_flow(range_finder *ranges, const struct lang_expr *flow) {
    if (flow->op == LANG_FLOW_FAIL || flow->op == LANG_FLOW_REPAIR)
        return most_unit_flow(ranges, flow);
    double rate = 0;
    for (size_t i = 0; i < flow->members.count; i++) {
        size_t member = flow->members.items[i];
        rate += flow->op == LANG_FLOW_EVENT ? most(ranges, ranges->model->events[member].rate)
                                            : most_transitions(ranges, member);
    }
    return rate;
}

bool unseen_reward(const struct lang_model *model, size_t reward, value_range *range) {
    const struct lang_reward *declared = &model->rewards[reward];
    *range = (value_range){declared->low, declared->high};
    range_finder ranges;
    if (declared->has_range)
        return true;
    if (!range_begin(model, &ranges))
        return false;
    ranges.most_flow = most_flow;
    *range = range_of(&ranges, declared->value);
    range_end(&ranges);
    return true;
}

bool unseen_down(const program *compiled, value_range *range) {
    range_finder ranges;
    if (!range_begin(compiled->model, &ranges))
        return false;
    *range = (value_range){0, range_of(&ranges, compiled->model->up).lower == 0};
    range_end(&ranges);
    for (size_t i = 0; i < compiled->action_count; i++)
        if (compiled->actions[i].kind == ACT_CRASH || compiled->actions[i].kind == ACT_COVER)
            range->upper = 1;
    return true;
}

/* ---- Trends: how a value may move when a unit fails and no variable changes ---- */

enum { STEADY = 0, RISES = 1, FALLS = 2, EITHER = 3, KNOWN = 4 };

typedef struct {
    range_finder ranges;
    unsigned char *memo; /* [expr_count] */
} trend_finder;

static unsigned trend_of(trend_finder *trends, const struct lang_expr *expr);

static unsigned flipped(unsigned trend) {
    return (trend & RISES ? FALLS : STEADY) | (trend & FALLS ? RISES : STEADY);
}

static unsigned blurred(unsigned trend) {
    return trend == STEADY ? STEADY : EITHER;
}

/* For a product or a sum of weights, which rises with each term only while none is negative. */
static unsigned term_trend(trend_finder *trends, const struct lang_expr *term) {
    return range_of(&trends->ranges, term).lower >= 0 ? trend_of(trends, term) : EITHER;
}

static unsigned graph_trend(trend_finder *trends, const struct lang_graph *graph) {
    unsigned trend = STEADY;
    for (size_t i = 0; i < graph->vertex_count; i++)
        trend |= trend_of(trends, graph->vertices[i].present) | term_trend(trends, graph->vertices[i].weight);
    for (size_t i = 0; i < graph->edge_count; i++)
        trend |= trend_of(trends, graph->edges[i].present);
    return trend;
}

/* A test for one end of a range, such as failed(x) == 0, is an inequality. */
static unsigned equality_trend(trend_finder *trends, const struct lang_expr *left,
                               const struct lang_expr *right) {
    unsigned trend = trend_of(trends, left);
    value_range range = range_of(&trends->ranges, left);
    if (lang_is_constant(right) && right->value <= range.lower)
        return flipped(trend);
    if (lang_is_constant(right) && right->value >= range.upper)
        return trend;
    return blurred(trend | trend_of(trends, right));
}

static unsigned find_trend(trend_finder *trends, const struct lang_expr *expr) {
    const struct lang_model *model = trends->ranges.model;
    const struct lang_expr *const *operands = expr->operands;
    unsigned all = STEADY;
    for (size_t i = 0; i < expr->operand_count; i++)
        all |= expr->op == LANG_PRODUCT ? term_trend(trends, operands[i]) : trend_of(trends, operands[i]);
    switch (expr->op) {
    case LANG_WORKING: return FALLS;
    case LANG_FAILED: return RISES;
    case LANG_REPAIRING: return EITHER;
    case LANG_UP: return trend_of(trends, model->up);
    case LANG_LARGEST:
    case LANG_CONNECTED: return graph_trend(trends, &model->graphs[expr->index]) | blurred(all);
    case LANG_SUM:
    case LANG_PRODUCT:
    case LANG_AND:
    case LANG_OR:
    case LANG_MIN:
    case LANG_MAX: return all;
    case LANG_NEGATE:
    case LANG_NOT: return flipped(all);
    case LANG_EQUAL: return equality_trend(trends, operands[0], operands[1]);
    case LANG_NOT_EQUAL: return flipped(equality_trend(trends, operands[0], operands[1]));
    case LANG_LESS:
    case LANG_LESS_EQUAL: return flipped(trend_of(trends, operands[0])) | trend_of(trends, operands[1]);
    case LANG_GREATER:
    case LANG_GREATER_EQUAL: return trend_of(trends, operands[0]) | flipped(trend_of(trends, operands[1]));
    default: return blurred(all);
    }
}

static unsigned trend_of(trend_finder *trends, const struct lang_expr *expr) {
    if (!trends->memo[expr->id])
        trends->memo[expr->id] = (unsigned char)(KNOWN | find_trend(trends, expr));
    return trends->memo[expr->id] & EITHER;
}

/* Where no failure brings the system up, no repair takes it down, and the fast repair rates drop out. */
bool unseen_failures(const struct lang_model *model, value_range *range) {
    trend_finder trends = {.memo = calloc(model->expr_count + 1, sizeof *trends.memo)};
    bool has_memory = range_begin(model, &trends.ranges) && trends.memo;
    if (has_memory && trend_of(&trends, model->up) & RISES)
        *range = (value_range){0, most_transitions(&trends.ranges, LANG_NONE)};
    else if (has_memory)
        *range = (value_range){0, most_failures_and_events(&trends.ranges)};
    range_end(&trends.ranges);
    free(trends.memo);
    return has_memory;
}
