/* Terms in the places that want a certain kind of value. */
#include "lang/check/checker.h"

#include <math.h>

/* What a value that was typed or computed in doubles may be off by. */
static const double ROUNDING = 1e-15;
/* How far from 1 probabilities may sum: silently, and at all (as three times 0.333333). */
static const double EXACT_SUM = 1e-12, ROUNDED_SUM = 2e-6;

static Operand outside_rewards(Checker *checker, const Term *term, const Scope *scope) {
    Operand operand = {operator_scalar(checker, evaluate_operand(checker, term, scope)), term->where};
    if (operand.value.kind == VALUE_STATE && operand.value.node->reads & READS_FLOW) {
        job_error(&checker->job, term->where, "this uses flow(...), which is allowed only in a reward");
        operand.value = INVALID_VALUE;
    }
    return operand;
}

const LangExpr *expect_structure(Checker *checker, const Term *term, const Scope *scope) {
    Value value = operator_condition(checker, outside_rewards(checker, term, scope));
    return value_expr(checker, (Operand){value, term->where});
}

const LangExpr *expect_condition(Checker *checker, const Term *term, const Scope *scope) {
    return node_limit_size(checker, expect_structure(checker, term, scope));
}

const LangExpr *expect_guard(Checker *checker, const Statement *statement, const Scope *scope) {
    if (statement->condition)
        return expect_condition(checker, statement->condition, scope);
    return value_expr(checker, (Operand){value_truth(true), statement->where});
}

const LangExpr *expect_any_of(Checker *checker, Placements statements) {
    if (statements.count == 0)
        return NULL;
    Operand *conditions = job_alloc(&checker->job, statements.count, sizeof *conditions);
    for (size_t i = 0; i < statements.count; i++) {
        const Term *term = statements.items[i].statement->value;
        const LangExpr *condition = expect_condition(checker, term, statements.items[i].scope);
        conditions[i] = (Operand){value_of_node(node_of(condition)), term->where};
    }
    Value any = operator_apply(checker, LANG_OR, conditions[0].where, conditions, statements.count);
    return value_expr(checker, (Operand){any, conditions[0].where});
}

Operand expect_plain(Checker *checker, const Term *term, const Scope *scope, const char *what) {
    Operand operand = outside_rewards(checker, term, scope);
    if (operand.value.kind != VALUE_INVALID && !dimension_is_none(checker, operand, what))
        operand.value = INVALID_VALUE;
    operand.value.time_power = 0;
    return operand;
}

static bool has_unit_of_pace(Checker *checker, Operand operand, bool is_mean) {
    int wanted = is_mean ? 1 : -1, power = operand.value.time_power;
    if (power == 0 || power == wanted)
        return true;
    job_error(&checker->job, operand.where, "'%s' needs %s, but this is %s", is_mean ? "mean" : "rate",
              value_describe_unit(checker, wanted), value_describe_unit(checker, power));
    if (power == -wanted)
        job_hint(&checker->job,
                 is_mean
                     ? "write 'rate' in place of 'mean'; for half an hour write 0.5 h, as 1/2 h is 1/(2 h)"
                     : "write 'mean' in place of 'rate', or a rate such as 1/(8 h)");
    else
        job_hint(&checker->job, "a unit is given twice, perhaps once in a param and once here");
    return false;
}

static Value judge_pace(Checker *checker, Operand operand, bool is_mean) {
    if (operand.value.kind == VALUE_INVALID || !has_unit_of_pace(checker, operand, is_mean))
        return INVALID_VALUE;
    if (operand.value.kind == VALUE_STATE)
        return operand.value;
    Quad number = operand.value.number;
    if (number < 0 || (is_mean && number == 0)) {
        const char *rule = is_mean ? "a mean time must be positive" : "a rate cannot be negative";
        const char *fault = job_format(&checker->job, "%s, but this is %s", rule, quad_show(number).text);
        return guard_excuses(checker, operand.where, fault) ? guard_postpone(checker, operand)
                                                            : INVALID_VALUE;
    }
    if (number == 0 || isnormal((double)number))
        return operand.value;
    job_error(&checker->job, operand.where, "this is too small a number");
    return INVALID_VALUE;
}

static const LangExpr *expect_rate(Checker *checker, Pace pace, const Scope *scope) {
    Operand operand = outside_rewards(checker, pace.value, scope);
    bool is_mean = pace.kind != PACE_RATE;
    origin_use(operand.value.origin, USED_SMOOTHLY);
    operand.value = judge_pace(checker, operand, is_mean);
    if (is_mean) {
        Operand quotient[] = {{value_constant(1), operand.where}, operand};
        operand.value = operator_apply(checker, LANG_DIVIDE, operand.where, quotient, 2);
    }
    return delicate_protect(checker, value_expr(checker, operand));
}

LangPace expect_pace(Checker *checker, Pace pace, const Scope *scope) {
    if (pace.kind != PACE_RATE && pace.kind != PACE_MEAN)
        return law_pace(checker, pace, scope);
    const Term *stages = pace.stages;
    LangPace checked = {.rate = expect_rate(checker, pace, scope), .stages = 1};
    if (stages)
        checked.stages = expect_count(checker, stages, scope, "the number of stages", 1);
    if (stages && checked.stages > CHECK_MAX_STAGES)
        job_refuse(&checker->job, stages->where, "the number of stages", CHECK_MAX_STAGES);
    return checked;
}

static void warn_if_too_small(Checker *checker, Value share, LangLocation where, const char *end) {
    if (value_is(share, 0) || isnormal((double)share.number))
        return;
    job_warn(&checker->job, where, "this probability is within 1e-307 of %s, so the difference is lost", end);
    job_hint(&checker->job, "if the difference does not matter, write %s", end);
}

static Value judge_probability(Checker *checker, Operand constant) {
    Quad p = constant.value.number;
    if (p >= -ROUNDING && p <= 1 + ROUNDING) {
        if (constant_compare(constant.value, 0) < 0 || constant_compare(constant.value, 1) > 0)
            return value_constant(p > 0.5);
        warn_if_too_small(checker, constant.value, constant.where, "0");
        warn_if_too_small(checker, constant_complement(checker, constant.where, constant.value),
                          constant.where, "1");
        return constant.value;
    }
    bool is_excused = guard_excuses(
        checker, constant.where,
        job_format(&checker->job, "a probability lies between 0 and 1, but this is %s", quad_show(p).text));
    if (p > 1 && p <= 100)
        job_hint(&checker->job, "for a percentage, write %s%%", quad_show(p).text);
    return is_excused ? guard_postpone(checker, constant) : INVALID_VALUE;
}

LangProbability expect_probability(Checker *checker, const Term *term, const Scope *scope) {
    Operand operand = expect_plain(checker, term, scope, "a probability");
    origin_use(operand.value.origin, USED_SMOOTHLY);
    if (operand.value.kind == VALUE_CONSTANT)
        operand.value = judge_probability(checker, operand);
    const LangExpr *value = value_expr(checker, operand);
    return (LangProbability){delicate_protect(checker, value),
                             delicate_protect(checker, node_complement(checker, value))};
}

LangProbability expect_certainty(Checker *checker, bool is_certain, LangLocation where) {
    const LangExpr *value = value_number_expr(checker, is_certain, where);
    return (LangProbability){value, node_complement(checker, value)};
}

Value expect_constant(Checker *checker, Operand operand, const char *what) {
    Value value = operator_scalar(checker, operand);
    if (value.kind != VALUE_STATE)
        return value;
    job_error(&checker->job, operand.where, "%s must be a constant, but this depends on the state", what);
    return INVALID_VALUE;
}

bool expect_whole_value(Checker *checker, Operand operand, const char *what, int32_t low, int32_t high,
                        int32_t *whole) {
    Value value = expect_constant(checker, operand, what);
    if (value.kind == VALUE_INVALID || !dimension_is_none(checker, operand, what))
        return false;
    origin_use(value.origin, USED_DISCRETELY);
    double number = (double)value.number;
    if (number != floor(number)) {
        job_error(&checker->job, operand.where, "%s must be a whole number, but this is %s", what,
                  quad_show(number).text);
        job_hint(&checker->job, "round it with floor(...) or ceil(...)");
        return false;
    }
    if (number < low || number > high) {
        job_error(&checker->job, operand.where, "%s must lie between %d and %d, but this is %s", what, low,
                  high, quad_show(number).text);
        return false;
    }
    *whole = (int32_t)number;
    return true;
}

uint32_t expect_count(Checker *checker, const Term *term, const Scope *scope, const char *what, int32_t low) {
    int32_t count = low;
    expect_whole_value(checker, evaluate_operand(checker, term, scope), what, low, CHECK_MAX_WHOLE, &count);
    return (uint32_t)count;
}

bool expect_integer(Checker *checker, const Term *term, const Scope *scope, const char *what,
                    int32_t *whole) {
    return expect_whole_value(checker, evaluate_operand(checker, term, scope), what, -CHECK_MAX_WHOLE,
                              CHECK_MAX_WHOLE, whole);
}

Value expect_time(Checker *checker, const Term *term, const Scope *scope, const char *what) {
    Value value = expect_constant(checker, evaluate_operand(checker, term, scope), what);
    if (value.kind == VALUE_INVALID)
        return value;
    if (value.time_power != 0 && value.time_power != 1) {
        job_error(&checker->job, term->where, "%s is a time, but this is %s", what,
                  value_describe_unit(checker, value.time_power));
        job_hint(&checker->job, "write a time such as 90 d or 0.5 y; 1/2 y is 1/(2 y)");
    } else if (!((double)value.number > 0)) {
        job_error(&checker->job, term->where, "%s must be positive, but this is %s", what,
                  quad_show(value.number).text);
    }
    return value;
}

bool expect_sum_of_one(Checker *checker, Quad sum, LangLocation where, const char *what) {
    double deviation = fabs((double)(sum - 1));
    if (deviation > ROUNDED_SUM) {
        job_error(&checker->job, where, "the probabilities of %s sum to %s, not to 1", what,
                  quad_show(sum).text);
        return false;
    }
    if (deviation > EXACT_SUM) {
        job_warn(&checker->job, where, "the probabilities of %s sum to %s, and are scaled to sum to 1", what,
                 quad_show(sum).text);
        job_hint(&checker->job, "a fraction such as 1/3 is exact");
    }
    return true;
}
