/* `uncertain`: the law of a param, and its value in a sample. */
#include "base/special.h"
#include "base/text.h"
#include "lang/check/checker.h"

#include <math.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define FACTOR_TAIL 0.05   /* the chance of a value above the median times the factor */
#define JEFFREYS_SHAPE 0.5 /* that the prior adds to the failures observed */

typedef struct {
    Checker *checker;
    Pace pace;
    const Scope *scope;
    Value declared;
    const char *form;
    const Term *next; /* argument */
    const char *unit; /* of time, that the param is declared in; NULL for hours or none */
    bool is_valid;
} Reader;

/* Checks the arguments, and gives the value that has this share of the law below it. */
typedef double Quantile(Reader *reader, double share);

static void require(Reader *reader, bool holds, LangLocation where, const char *rule) {
    if (holds || !reader->is_valid)
        return;
    job_error(&reader->checker->job, where, "%s", rule);
    job_hint(&reader->checker->job, "the form is %s", reader->form);
    reader->is_valid = false;
}

/* Zero is the same in every unit. */
static void warn_if_bare(const Reader *reader, const Term *term, Value value, int time_power) {
    Job *job = &reader->checker->job;
    if (reader->is_valid && reader->unit && time_power != 0 && value.time_power == 0 && value.number != 0 &&
        job_warn(job, term->where, "this has no unit and is taken as %s, though the param is given in %s",
                 time_power > 0 ? "hours" : "per hour", reader->unit))
        job_hint(job, "write its unit after it");
}

/* The next argument, which is above `bound`, or at it too if `may_touch`. */
static double read_number(Reader *reader, const char *name, int time_power, double bound, bool may_touch) {
    Checker *checker = reader->checker;
    const Term *term = reader->next;
    require(reader, term, reader->pace.where, job_format(&checker->job, "%s is missing", name));
    if (!term)
        return 1;
    reader->next = term->next;
    Value value = expect_constant(checker, evaluate_operand(checker, term, reader->scope), name);
    reader->is_valid &= value.kind != VALUE_INVALID;
    double number = (double)value.number;
    if (reader->is_valid && value.time_power != 0 && value.time_power != time_power)
        require(reader, false, term->where,
                job_format(&checker->job, "%s is %s, but this is %s", name,
                           value_describe_unit(checker, time_power),
                           value_describe_unit(checker, value.time_power)));
    if (reader->is_valid && (number < bound || (number == bound && !may_touch)))
        require(reader, false, term->where,
                job_format(&checker->job, "%s must be %s %s, but this is %s", name,
                           may_touch ? "at least" : "above", quad_show(bound).text, quad_show(number).text));
    warn_if_bare(reader, term, value, time_power);
    return number;
}

static double read_value(Reader *reader, const char *name, double bound, bool may_touch) {
    return read_number(reader, name, reader->declared.time_power, bound, may_touch);
}

static double read_shape(Reader *reader, const char *name, bool may_be_zero) {
    double shape = read_number(reader, name, 0, 0, may_be_zero);
    require(reader, shape <= MOST_SHAPE, reader->pace.where,
            job_format(&reader->checker->job, "%s can be %g at most", name, MOST_SHAPE));
    return shape;
}

/* Whether the value is wanted, and can be worked out. */
static bool is_drawn(const Reader *reader, double share) {
    return reader->is_valid && share > 0;
}

static double of_factor(Reader *reader, double share) {
    double factor = read_number(reader, "the factor", 0, 1, true), median = (double)reader->declared.number;
    require(reader, median > 0, reader->pace.where, "'factor' needs a param whose value is above 0");
    return is_drawn(reader, share)
               ? median * pow(factor, -normal_tail_point(share) / normal_tail_point(FACTOR_TAIL))
               : 0;
}

static double of_observed(Reader *reader, double share) {
    double failures = read_shape(reader, "the number of failures", true);
    double time = read_number(reader, "the time observed", 1, 0, false);
    require(reader, reader->declared.time_power == 0 || reader->declared.time_power == -1, reader->pace.where,
            "'observed' gives a rate, and this param is not one");
    return is_drawn(reader, share) ? gamma_quantile(failures + JEFFREYS_SHAPE, share) / time : 0;
}

static double of_uniform(Reader *reader, double share) {
    double low = read_value(reader, "the low end", -INFINITY, true);
    double high = read_value(reader, "the high end", low, true);
    return fmin(fmax(low * (1 - share) + high * share, low), high); /* rounding may step outside */
}

static double of_normal(Reader *reader, double share) {
    double mean = read_value(reader, "the mean", -INFINITY, true);
    double deviation = read_value(reader, "the deviation", 0, true);
    return is_drawn(reader, share) ? mean - deviation * normal_tail_point(share) : 0;
}

static double of_gamma(Reader *reader, double share) {
    double shape = read_shape(reader, "the shape", false), scale = read_value(reader, "the scale", 0, false);
    return is_drawn(reader, share) ? scale * gamma_quantile(shape, share) : 0;
}

static double of_beta(Reader *reader, double share) {
    double a = read_shape(reader, "the first shape", false),
           b = read_shape(reader, "the second shape", false);
    require(reader, reader->declared.time_power == 0, reader->pace.where,
            "'beta' gives a probability, and this param has a unit");
    return is_drawn(reader, share) ? beta_quantile(a, b, share) : 0;
}

static double of_histogram(Reader *reader, double share) {
    size_t room = 2, bins = 0;
    for (const Term *term = reader->next; term; term = term->next)
        room++;
    double *ends = job_alloc(&reader->checker->job, room, sizeof *ends); /* and the weight up to each */
    double *below = job_alloc(&reader->checker->job, room, sizeof *below);
    ends[0] = read_value(reader, "the low end", -INFINITY, true);
    do {
        ends[bins + 1] = read_value(reader, "the high end of a bin", ends[bins], false);
        below[bins + 1] = below[bins] + read_number(reader, "the weight of a bin", 0, 0, true);
        bins++;
    } while (reader->next);
    require(reader, below[bins] > 0, reader->pace.where, "some bin must have a weight above 0");
    if (!is_drawn(reader, share))
        return 0;
    double weight = share * below[bins];
    size_t bin = 0;
    while (bin + 1 < bins && below[bin + 1] < weight)
        bin++;
    return ends[bin] + (ends[bin + 1] - ends[bin]) * (weight - below[bin]) / (below[bin + 1] - below[bin]);
}

/* The laws that a time may have too. */
static double of_time(Reader *reader, double share) {
    Law law;
    reader->next = NULL;
    reader->is_valid =
        law_check(reader->checker, reader->pace, reader->scope, reader->declared.time_power, &law);
    const Term *term = reader->pace.value;
    for (; reader->is_valid && reader->unit && term; term = term->next)
        if (reader->pace.kind != PACE_WEIBULL || term != reader->pace.value) /* which is the shape */
            warn_if_bare(reader, term, evaluate(reader->checker, term, reader->scope),
                         reader->declared.time_power);
    return is_drawn(reader, share) ? law_quantile(&law, share) : 0;
}

static const struct {
    const char *name, *form;
    Quantile *quantile;
} laws[] = {{"factor", "factor K", of_factor},
            {"observed", "observed(FAILURES, TIME)", of_observed},
            {"uniform", "uniform(LOW, HIGH)", of_uniform},
            {"normal", "normal(MEAN, DEVIATION)", of_normal},
            {"gamma", "gamma(SHAPE, SCALE)", of_gamma},
            {"beta", "beta(A, B)", of_beta},
            {"histogram", "histogram(LOW, HIGH, WEIGHT, HIGH, WEIGHT, ...)", of_histogram},
            {"lognormal", NULL, of_time},
            {"weibull", NULL, of_time},
            {"fixed", NULL, of_time}};

/* The index of the law whose name the text begins with, or their count after an error. */
static size_t find_law(Checker *checker, LangLocation where) {
    const char *text = where.source->text + where.offset, *names[COUNT(laws)];
    size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789");
    const char *name = job_copy_text(&checker->job, text, length);
    for (size_t i = 0; i < COUNT(laws); i++)
        if (text_same_word(name, names[i] = laws[i].name))
            return i;
    const char *meant = text_suggest(name, names, COUNT(laws));
    job_error(&checker->job, where, "this is no law of an uncertain param");
    if (meant)
        job_hint(&checker->job, "did you mean '%s'?", meant);
    else
        job_hint(&checker->job,
                 "the laws are factor, observed, uniform, lognormal, normal, gamma, beta, weibull, "
                 "histogram and fixed");
    return COUNT(laws);
}

Value doubt_check(Checker *checker, const Symbol *param, Value declared) {
    Pace pace = param->statement->pace;
    if (pace.kind == PACE_NONE || declared.kind == VALUE_INVALID)
        return declared;
    if (declared.kind != VALUE_CONSTANT || declared.is_condition) {
        job_error(&checker->job, pace.where, "only a param that is one number can be uncertain");
        return INVALID_VALUE;
    }
    size_t law = find_law(checker, pace.where);
    if (law == COUNT(laws))
        return INVALID_VALUE;
    const LangSample *sample = checker->sample;
    double share = sample ? sample->share(sample->data, param->text) : 0;
    const char *unit = declared.time_power
                           ? param_declared_unit(checker, param->statement->value, declared.time_power)
                           : NULL;
    Reader reader = {checker, pace, param->scope, declared, laws[law].form, pace.value, unit, true};
    double drawn = laws[law].quantile(&reader, share);
    require(&reader, !reader.next, reader.next ? reader.next->where : pace.where,
            "this is one argument too many");
    if (!is_drawn(&reader, share))
        return reader.is_valid ? declared : INVALID_VALUE;
    if (!isfinite(drawn)) {
        job_error(&checker->job, pace.where, "a value drawn from this law is too large a number");
        return INVALID_VALUE;
    }
    Value value = constant_of_double(checker, drawn);
    value.time_power = declared.time_power;
    value.is_loose = declared.is_loose;
    return value;
}
