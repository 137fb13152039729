/* The ends of a range go through the same operations as a value does, and rounding keeps order, so the range
 * holds what the generator computes without being rounded outward. */
#include "gen/bound/range.h"

#include <math.h>
#include <stdlib.h>

struct range_memo {
    uint64_t epoch;
    value_range range;
};

static const value_range ANYTHING = {-INFINITY, INFINITY};

bool range_begin(const struct lang_model *model, range_finder *finder) {
    *finder = (range_finder){.model = model, .epoch = 1};
    finder->memo = calloc(model->expr_count + 1, sizeof *finder->memo);
    return finder->memo != NULL;
}

void range_end(range_finder *finder) {
    free(finder->memo);
}

static double units_of(const struct lang_model *model, struct lang_parts parts) {
    double units = 0;
    for (size_t i = 0; i < parts.count; i++)
        if (i == 0 || parts.items[i].pool != parts.items[i - 1].pool)
            units += model->pools[parts.items[i].pool].count;
    return units;
}

void range_assume(range_finder *finder, range_facts facts) {
    finder->facts = facts;
    finder->covered_units = facts.policy ? units_of(finder->model, facts.policy->covered) : 0;
    finder->epoch++;
}

/* Whether the part takes in every failure of its pool that the policy covers, and there is one. */
static bool spans_covered(const range_finder *finder, struct lang_part part) {
    const struct lang_pool *pool = &finder->model->pools[part.pool];
    size_t policy = (size_t)(finder->facts.policy - finder->model->policies);
    bool some = false;
    for (size_t mode = 0; mode < pool->mode_count; mode++) {
        if (pool->modes[mode].policy != policy)
            continue;
        if (part.mode != LANG_ALL_MODES && part.mode != mode)
            return false;
        some = true;
    }
    return some;
}

static double surely_working(const range_finder *finder, struct lang_parts parts) {
    for (size_t i = 0; finder->facts.working && i < parts.count; i++)
        if (&finder->model->pools[parts.items[i].pool] == finder->facts.working)
            return 1;
    return 0;
}

/* The failures that the facts promise may all lie elsewhere, as far as there is room. */
static value_range failed_range(const range_finder *finder, struct lang_parts parts) {
    double elsewhere = finder->covered_units;
    for (size_t i = 0; finder->facts.policy && i < parts.count; i++)
        if (spans_covered(finder, parts.items[i]))
            elsewhere -= finder->model->pools[parts.items[i].pool].count;
    return (value_range){fmax(0, finder->facts.least_failed - elsewhere), units_of(finder->model, parts)};
}

static value_range hull(value_range a, value_range b) {
    return (value_range){fmin(a.lower, b.lower), fmax(a.upper, b.upper)};
}

static value_range condition(bool surely, bool possibly) {
    return (value_range){surely, possibly};
}

static double product(double a, double b) {
    return a == 0 || b == 0 ? 0 : a * b;
}

static double quotient(double a, double b) {
    return a / b;
}

/* For an operation that is monotonic in each operand over the ranges given. */
static value_range at_corners(double (*operation)(double, double), value_range a, value_range b) {
    value_range range = {INFINITY, -INFINITY};
    for (int corner = 0; corner < 4; corner++) {
        double value = operation(corner & 1 ? a.upper : a.lower, corner & 2 ? b.upper : b.lower);
        range = hull(range, isnan(value) ? ANYTHING : (value_range){value, value});
    }
    return range;
}

static value_range magnitude(value_range a) {
    return (value_range){fmax(0, fmax(a.lower, -a.upper)), fmax(-a.lower, a.upper)};
}

static value_range power_range(value_range base, value_range exponent) {
    if (base.lower > 0 || (base.lower == 0 && exponent.lower >= 0))
        return at_corners(pow, base, exponent);
    if (exponent.lower != exponent.upper || exponent.lower < 0 || exponent.lower != floor(exponent.lower))
        return ANYTHING;
    return at_corners(pow, fmod(exponent.lower, 2) == 0 ? magnitude(base) : base, exponent);
}

static value_range equality(value_range a, value_range b) {
    return condition(a.lower == b.upper && a.upper == b.lower, a.lower <= b.upper && b.lower <= a.upper);
}

static value_range negation(value_range a) {
    return condition(a.upper == 0, a.lower == 0);
}

static value_range combine(enum lang_op op, value_range a, value_range b) {
    switch (op) {
    case LANG_SUM: return (value_range){a.lower + b.lower, a.upper + b.upper};
    case LANG_PRODUCT: return at_corners(product, a, b);
    case LANG_AND:
    case LANG_MIN: return (value_range){fmin(a.lower, b.lower), fmin(a.upper, b.upper)};
    case LANG_OR:
    case LANG_MAX: return (value_range){fmax(a.lower, b.lower), fmax(a.upper, b.upper)};
    case LANG_DIVIDE: return b.lower > 0 || b.upper < 0 ? at_corners(quotient, a, b) : ANYTHING;
    case LANG_POWER: return power_range(a, b);
    case LANG_MOD: return hull((value_range){0, 0}, b);
    case LANG_EQUAL: return equality(a, b);
    case LANG_NOT_EQUAL: return negation(equality(a, b));
    case LANG_LESS: return condition(a.upper < b.lower, a.lower < b.upper);
    case LANG_LESS_EQUAL: return condition(a.upper <= b.lower, a.lower <= b.upper);
    case LANG_GREATER: return condition(b.upper < a.lower, b.lower < a.upper);
    case LANG_GREATER_EQUAL: return condition(b.upper <= a.lower, b.lower <= a.upper);
    default: return ANYTHING;
    }
}

static value_range transform(enum lang_op op, value_range a) {
    switch (op) {
    case LANG_NEGATE: return (value_range){-a.upper, -a.lower};
    case LANG_NOT: return negation(a);
    case LANG_ABS: return magnitude(a);
    case LANG_FLOOR: return (value_range){floor(a.lower), floor(a.upper)};
    case LANG_CEIL: return (value_range){ceil(a.lower), ceil(a.upper)};
    case LANG_EXP: return (value_range){exp(a.lower), exp(a.upper)};
    case LANG_LOG: return (value_range){log(fmax(0, a.lower)), log(fmax(0, a.upper))};
    case LANG_SQRT: return (value_range){sqrt(fmax(0, a.lower)), sqrt(fmax(0, a.upper))};
    default: return ANYTHING;
    }
}

static value_range if_range(range_finder *finder, const struct lang_expr *expr) {
    value_range test = range_of(finder, expr->operands[0]);
    if (test.lower == test.upper)
        return range_of(finder, expr->operands[test.lower != 0 ? 1 : 2]);
    return hull(range_of(finder, expr->operands[1]), range_of(finder, expr->operands[2]));
}

static value_range select_range(range_finder *finder, const struct lang_expr *expr) {
    value_range index = range_of(finder, expr->operands[0]);
    value_range range = {INFINITY, -INFINITY};
    for (size_t i = 1; i < expr->operand_count; i++)
        if (index.lower <= (double)(i - 1) && (double)(i - 1) <= index.upper)
            range = hull(range, range_of(finder, expr->operands[i]));
    return range;
}

static value_range largest_range(range_finder *finder, const struct lang_graph *graph) {
    value_range range = {0, 0};
    for (size_t i = 0; i < graph->vertex_count; i++)
        range =
            combine(LANG_SUM, range, hull((value_range){0, 0}, range_of(finder, graph->vertices[i].weight)));
    return range;
}

static value_range operator_range(range_finder *finder, const struct lang_expr *expr) {
    value_range range = range_of(finder, expr->operands[0]);
    if (expr->operand_count == 1)
        return transform(expr->op, range);
    for (size_t i = 1; i < expr->operand_count; i++)
        range = combine(expr->op, range, range_of(finder, expr->operands[i]));
    return range;
}

static value_range find_range(range_finder *finder, const struct lang_expr *expr) {
    const struct lang_model *model = finder->model;
    switch (expr->op) {
    case LANG_VARIABLE:
        return (value_range){model->variables[expr->index].low, model->variables[expr->index].high};
    case LANG_IF: return if_range(finder, expr);
    case LANG_SELECT: return select_range(finder, expr);
    case LANG_FAILED:
    case LANG_WORKING: {
        value_range failed = failed_range(finder, expr->parts);
        double working = surely_working(finder, expr->parts);
        return expr->op == LANG_FAILED ? (value_range){failed.lower, failed.upper - working}
                                       : (value_range){working, failed.upper - failed.lower};
    }
    case LANG_UP:
        return condition(finder->facts.is_up, finder->facts.is_up || range_of(finder, model->up).upper > 0);
    case LANG_LARGEST: return largest_range(finder, &model->graphs[expr->index]);
    case LANG_BIT:
    case LANG_CRASHED:
    case LANG_REPAIRING:
    case LANG_CONNECTED: return condition(false, true);
    case LANG_FLOW_EVENT:
    case LANG_FLOW_FAIL:
    case LANG_FLOW_REPAIR:
    case LANG_FLOW_CALLOUT:
        return (value_range){0, finder->most_flow ? finder->most_flow(finder, expr) : INFINITY};
    default: return operator_range(finder, expr);
    }
}

value_range range_of(range_finder *finder, const struct lang_expr *expr) {
    if (!expr)
        return (value_range){0, 0};
    if (lang_is_constant(expr))
        return (value_range){expr->value, expr->value};
    struct range_memo *memo = &finder->memo[expr->id];
    if (memo->epoch != finder->epoch) {
        value_range range = find_range(finder, expr);
        *memo = (struct range_memo){finder->epoch, range.lower <= range.upper ? range : ANYTHING};
    }
    return memo->range;
}
