/* Counts and variables range freely over all that the facts allow, which takes in the crash state too. A
 * variable may stray from its range between two actions, so nothing here speaks of that time. */
#include "gen/bound/range.h"

#include <float.h>
#include <stdlib.h>

typedef struct {
    Interval range;
    bool may_be_nan, is_whole;
} ValueSet;

struct RangeMemo {
    uint64_t epoch;
    ValueSet values;
};

bool range_begin(const LangModel *model, RangeFinder *finder) {
    *finder = (RangeFinder){.model = model, .epoch = 1};
    finder->memo = calloc(model->expr_count + 1, sizeof *finder->memo);
    return finder->memo != NULL;
}

void range_end(RangeFinder *finder) {
    free(finder->memo);
}

static double units_of(const LangModel *model, LangParts parts) {
    double units = 0;
    for (size_t i = 0; i < parts.count; i++)
        if (i == 0 || parts.items[i].pool != parts.items[i - 1].pool)
            units += model->pools[parts.items[i].pool].count;
    return units;
}

void range_assume(RangeFinder *finder, RangeFacts facts) {
    finder->facts = facts;
    finder->covered_units = facts.policy ? units_of(finder->model, facts.policy->covered) : 0;
    finder->epoch++;
}

/* Whether the part takes in every failure of its pool that the policy covers, and there is one. */
static bool spans_covered(const RangeFinder *finder, LangPart part) {
    const LangPool *pool = &finder->model->pools[part.pool];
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

static double surely_working(const RangeFinder *finder, LangParts parts) {
    for (size_t i = 0; finder->facts.working && i < parts.count; i++)
        if (&finder->model->pools[parts.items[i].pool] == finder->facts.working)
            return 1;
    return 0;
}

/* The failures that the facts promise may all lie elsewhere, as far as there is room. */
static Interval failed_range(const RangeFinder *finder, LangParts parts) {
    double elsewhere = finder->covered_units;
    for (size_t i = 0; finder->facts.policy && i < parts.count; i++)
        if (spans_covered(finder, parts.items[i]))
            elsewhere -= finder->model->pools[parts.items[i].pool].count;
    return (Interval){fmax(0, finder->facts.least_failed - elsewhere), units_of(finder->model, parts)};
}

static Interval count_range(const RangeFinder *finder, const LangExpr *expr) {
    Interval failed = failed_range(finder, expr->parts);
    double working = surely_working(finder, expr->parts);
    return expr->op == LANG_FAILED ? (Interval){failed.lower, failed.upper - working}
                                   : (Interval){working, failed.upper - failed.lower};
}

static ValueSet values_of(RangeFinder *finder, const LangExpr *expr);

static ValueSet wholes(double lower, double upper) {
    return (ValueSet){{lower, upper}, false, true};
}

/* A constant was rounded once, unless it is whole or as short in binary as 0.75 is. */
static ValueSet constant_values(double value) {
    if (value == floor(value) && fabs(value) <= 0x1p53)
        return wholes(value, value);
    bool is_short = fabs(value) <= FLT_MAX && (float)value == value;
    return (ValueSet){.range = is_short ? (Interval){value, value} : interval_around(value)};
}

static ValueSet either(ValueSet a, ValueSet b) {
    return (ValueSet){interval_hull(a.range, b.range), a.may_be_nan || b.may_be_nan,
                      a.is_whole && b.is_whole};
}

static ValueSet unary_values(LangOp op, ValueSet a) {
    bool leaves_domain = (op == LANG_LOG || op == LANG_SQRT) && a.range.lower < 0;
    bool stays_whole = a.is_whole && (op == LANG_NEGATE || op == LANG_NOT || op == LANG_ABS);
    return (ValueSet){range_unary(op, a.range), a.may_be_nan || leaves_domain,
                      stays_whole || op == LANG_FLOOR || op == LANG_CEIL};
}

/* NaN comes from an operand outside the domain, or from an infinity: inf - inf, 0 inf, inf / inf. A range
 * with 0 / 0 in it is itself infinite. */
static ValueSet binary_values(LangOp op, ValueSet a, ValueSet b) {
    ValueSet result = {range_binary(op, a.range, b.range), a.may_be_nan || b.may_be_nan,
                       a.is_whole && b.is_whole && op != LANG_DIVIDE && op != LANG_POWER};
    if (op >= LANG_EQUAL && op <= LANG_GREATER_EQUAL)
        return result.may_be_nan ? wholes(0, 1) : wholes(result.range.lower, result.range.upper);
    if (op == LANG_POWER)
        result.may_be_nan |= a.range.lower < 0 && !b.is_whole;
    if (op == LANG_MOD) {
        result.range = range_mod(a.range, b.range, result.is_whole);
        result.may_be_nan |= b.range.lower <= 0 && b.range.upper >= 0;
    }
    if (op == LANG_BIT) {
        Interval place = range_binary(LANG_POWER, (Interval){2, 2}, b.range);
        result.may_be_nan |= !interval_is_finite(range_binary(LANG_DIVIDE, a.range, place));
        result.range = (Interval){0, 1};
    }
    result.may_be_nan |= !interval_is_finite(result.range);
    return result;
}

static ValueSet operator_values(RangeFinder *finder, const LangExpr *expr) {
    ValueSet values = values_of(finder, expr->operands[0]);
    if (expr->operand_count == 1)
        return unary_values(expr->op, values);
    for (size_t i = 1; i < expr->operand_count; i++)
        values = binary_values(expr->op, values, values_of(finder, expr->operands[i]));
    return values;
}

static ValueSet if_values(RangeFinder *finder, const LangExpr *expr) {
    Interval test = range_of(finder, expr->operands[0]);
    if (test.lower == test.upper)
        return values_of(finder, expr->operands[test.lower != 0 ? 1 : 2]);
    return either(values_of(finder, expr->operands[1]), values_of(finder, expr->operands[2]));
}

/* An index that fits no item is an error wherever it is met, so any answer will do for it. */
static ValueSet select_values(RangeFinder *finder, const LangExpr *expr) {
    Interval index = range_of(finder, expr->operands[0]);
    ValueSet values = wholes(INFINITY, -INFINITY);
    for (size_t i = 1; i < expr->operand_count; i++)
        if (index.lower <= (double)(i - 1) && (double)(i - 1) <= index.upper)
            values = either(values, values_of(finder, expr->operands[i]));
    return values.range.lower <= values.range.upper ? values : wholes(0, 1);
}

/* Each vertex is in the heaviest part or not. */
static ValueSet largest_values(RangeFinder *finder, const LangGraph *graph) {
    ValueSet values = wholes(0, 0);
    for (size_t i = 0; i < graph->vertex_count; i++)
        values = binary_values(LANG_SUM, values,
                               either(wholes(0, 0), values_of(finder, graph->vertices[i].weight)));
    return values;
}

static ValueSet find_values(RangeFinder *finder, const LangExpr *expr) {
    const LangModel *model = finder->model;
    switch (expr->op) {
    case LANG_VARIABLE: return wholes(model->variables[expr->index].low, model->variables[expr->index].high);
    case LANG_IF: return if_values(finder, expr);
    case LANG_SELECT: return select_values(finder, expr);
    case LANG_FAILED:
    case LANG_WORKING: return (ValueSet){count_range(finder, expr), false, true};
    case LANG_UP: /* the crash state is down, whatever `up when` says */
        return wholes(finder->facts.is_up, finder->facts.is_up || range_of(finder, model->up).upper > 0);
    case LANG_LARGEST: return largest_values(finder, &model->graphs[expr->index]);
    case LANG_CRASHED: return wholes(0, !finder->facts.is_up || model->is_crash_up);
    case LANG_REPAIRING:
    case LANG_CONNECTED: return wholes(0, 1);
    case LANG_FLOW_EVENT:
    case LANG_FLOW_FAIL:
    case LANG_FLOW_REPAIR:
    case LANG_FLOW_CALLOUT:
        return (ValueSet){.range = {0, finder->most_flow ? finder->most_flow(finder, expr) : INFINITY}};
    default: return operator_values(finder, expr);
    }
}

static ValueSet values_of(RangeFinder *finder, const LangExpr *expr) {
    if (lang_is_constant(expr))
        return constant_values(expr->value);
    RangeMemo *memo = &finder->memo[expr->id];
    if (memo->epoch != finder->epoch) {
        ValueSet values = find_values(finder, expr);
        values.may_be_nan |= !interval_is_finite(values.range);
        *memo = (RangeMemo){finder->epoch, values};
    }
    return memo->values;
}

Interval range_of(RangeFinder *finder, const LangExpr *expr) {
    return expr ? values_of(finder, expr).range : (Interval){0, 0};
}

bool range_may_be_nan(RangeFinder *finder, const LangExpr *expr) {
    return values_of(finder, expr).may_be_nan;
}

/* Each of K stages runs at K times the rate or faster. */
double range_mean_time(RangeFinder *finder, const LangExpr *rate) {
    double least = range_of(finder, rate).lower;
    return least > 0 ? 1 / least : INFINITY;
}
