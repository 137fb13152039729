/* The laws `fixed`, `uniform`, `weibull` and `lognormal`, and their arguments. */
#include "lang/check/checker.h"

#include <math.h>

enum { MOST_ARGUMENTS = 3 };

typedef struct {
    const char *name;
    bool is_plain; /* it has no unit */
    bool may_be_zero;
} Argument;

static const struct {
    const char *form;
    size_t least, most;
    Argument arguments[MOST_ARGUMENTS];
} laws[] = {
    [PACE_FIXED] = {"fixed T", 1, 1, {{"a fixed value", false, false}}},
    [PACE_UNIFORM] = {"uniform(LOW, HIGH)",
                      2,
                      2,
                      {{"the low end", false, true}, {"the high end", false, false}}},
    [PACE_WEIBULL] = {"weibull(SHAPE, SCALE) or weibull(SHAPE, SCALE, LOCATION)",
                      2,
                      3,
                      {{"the shape", true, false},
                       {"the scale", false, false},
                       {"the location", false, true}}},
    [PACE_LOGNORMAL] = {"lognormal(MEAN, DEVIATION)",
                        2,
                        2,
                        {{"the mean", false, false}, {"the deviation", false, true}}},
};

static bool read_argument(Checker *checker, Operand operand, Argument argument, int time_power,
                          const char *form, double *number) {
    Value value = expect_constant(checker, operand, argument.name);
    if (value.kind == VALUE_INVALID)
        return false;
    origin_use(value.origin, USED_SMOOTHLY);
    int wanted = argument.is_plain ? 0 : time_power;
    *number = (double)value.number;
    if (value.time_power != 0 && value.time_power != wanted)
        job_error(&checker->job, operand.where, "%s is %s, but this is %s", argument.name,
                  value_describe_unit(checker, wanted), value_describe_unit(checker, value.time_power));
    else if (*number < 0 || (*number == 0 && !argument.may_be_zero))
        job_error(&checker->job, operand.where, "%s %s, but this is %s", argument.name,
                  argument.may_be_zero ? "cannot be negative" : "must be positive", quad_show(*number).text);
    else
        return true;
    job_hint(&checker->job, "the form is %s", form);
    return false;
}

static bool read_arguments(Checker *checker, Pace pace, const Scope *scope, int time_power, double *numbers) {
    size_t count = 0;
    for (const Term *term = pace.value; term; term = term->next)
        count++;
    if (count < laws[pace.kind].least || count > laws[pace.kind].most) {
        job_error(&checker->job, pace.where, "this law does not take %zu argument%s", count,
                  count == 1 ? "" : "s");
        job_hint(&checker->job, "the form is %s", laws[pace.kind].form);
        return false;
    }
    bool are_valid = true;
    const Argument *argument = laws[pace.kind].arguments;
    for (const Term *term = pace.value; term; term = term->next)
        are_valid &= read_argument(checker, evaluate_operand(checker, term, scope), *argument++, time_power,
                                   laws[pace.kind].form, numbers++);
    return are_valid;
}

static Law law_of(PaceKind kind, const double *x) {
    if (kind == PACE_WEIBULL)
        return (Law){LAW_WEIBULL, x[2], x[1], x[0]};
    if (kind == PACE_UNIFORM && x[0] != x[1])
        return (Law){LAW_UNIFORM, x[0], x[1] - x[0], 0};
    if (kind == PACE_LOGNORMAL && law_lognormal(x[0], x[1]).shape > 0)
        return law_lognormal(x[0], x[1]);
    return (Law){LAW_FIXED, x[0], 0, 0};
}

bool law_check(Checker *checker, Pace pace, const Scope *scope, int time_power, Law *law) {
    double numbers[MOST_ARGUMENTS] = {0};
    if (!read_arguments(checker, pace, scope, time_power, numbers))
        return false;
    *law = law_of(pace.kind, numbers);
    if (law->scale < 0) {
        job_error(&checker->job, pace.where, "the low end of 'uniform' is above its high end");
        job_hint(&checker->job, "the form is %s", laws[pace.kind].form);
        return false;
    }
    if (!isnormal(law_mean(law)) || !isnormal(1 / law_mean(law))) {
        job_error(&checker->job, pace.where, "the mean of this law is too large or too small a number");
        job_hint(&checker->job, "the form is %s", laws[pace.kind].form);
        return false;
    }
    return true;
}

LangPace law_pace(Checker *checker, Pace pace, const Scope *scope) {
    Law *law = job_alloc(&checker->job, 1, sizeof *law);
    if (pace.stages) {
        job_error(&checker->job, pace.stages->where,
                  "'stages' cannot follow a law, which has its own spread");
        job_hint(&checker->job, "leave it out, or write 'mean TIME stages K'");
    }
    if (!law_check(checker, pace, scope, 1, law))
        return (LangPace){.rate = value_expr(checker, (Operand){INVALID_VALUE, pace.where}), .stages = 1};
    const LangExpr *rate = value_number_expr(checker, 1 / law_mean(law), pace.where);
    bool is_exponential = law->kind == LAW_WEIBULL && law->shape == 1 && law->location == 0;
    if (!is_exponential && !checker->model->first_law.source)
        checker->model->first_law = pace.where;
    return (LangPace){rate, 1, is_exponential ? NULL : law};
}
