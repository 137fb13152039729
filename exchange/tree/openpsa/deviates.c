/* Random deviates: the mean is the parameter's value, and the law is what samples are drawn from. */
#include "exchange/tree/openpsa/expressions.h"

#include <float.h>
#include <math.h>

typedef Expression Deviate(Context context, const Element *element, const char **law);

static Expression any_number(Context context, Element *element) {
    return expression_within(context, element, -DBL_MAX, DBL_MAX, "this argument");
}

static Expression positive(Context context, Element *element) {
    return expression_within(context, element, DBL_MIN, DBL_MAX, "this argument");
}

static Expression of_uniform(Context context, const Element *element, const char **law) {
    Translation *translation = context.all->translation;
    Expression x[2] = {any_number(context, element->first)};
    x[1] = any_number(context, element->last);
    if (x[0].value >= x[1].value)
        tree_error(translation, element->where, NULL, "the lower bound must be below the upper");
    *law = expression_fill(translation, "uniform(#1, #2)", x, 0).text;
    return expression_fill(translation, "($1 + $2) / 2", x, (x[0].value + x[1].value) / 2);
}

static Expression of_normal(Context context, const Element *element, const char **law) {
    Expression x[2] = {any_number(context, element->first)};
    x[1] = positive(context, element->last);
    *law = expression_fill(context.all->translation, "normal(#1, #2)", x, 0).text;
    return x[0];
}

/* By bisection, which ends when the doubles do. */
static double normal_quantile(double probability) {
    double low = -40, high = 40;
    for (int step = 0; step < 80; step++) {
        double middle = (low + high) / 2;
        *(erfc(-middle / sqrt(2)) / 2 < probability ? &low : &high) = middle;
    }
    return low;
}

/* With three arguments: the mean, the error factor and its level. With two: those of the logarithm. */
static Expression of_lognormal(Context context, const Element *element, const char **law) {
    Translation *translation = context.all->translation;
    Expression x[3] = {(element->count == 3 ? positive : any_number)(context, element->first)};
    x[1] = positive(context, element->first->next);
    if (element->count == 2) {
        x[2] =
            expression_fill(translation, "exp(#1 + $2^2 / 2)", x, exp(x[0].value + pow(x[1].value, 2) / 2));
        *law = expression_fill(translation, "lognormal(#3, $3 * sqrt(exp($2^2) - 1))", x, 0).text;
        return x[2];
    }
    /* The level is no part of the model, so it is not written. */
    double level = 0;
    const Element *given = expression_follow(&context, element->last);
    if (!given || !element_number(translation, given, "value", &level) || x[1].value <= 1 || level <= 0.5 ||
        level >= 1)
        tree_error(translation, element->where, NULL,
                   "the error factor must be above 1, and its level a number between 0.5 and 1");
    x[2] = (Expression){tree_format(translation, "%.10g", normal_quantile(level)), 0, true};
    *law = expression_fill(translation, "lognormal(#1, $1 * sqrt(exp((log(#2) / $3)^2) - 1))", x, 0).text;
    return x[0];
}

static Expression of_gamma(Context context, const Element *element, const char **law) {
    Expression x[2] = {positive(context, element->first)};
    x[1] = positive(context, element->last);
    *law = expression_fill(context.all->translation, "gamma(#1, #2)", x, 0).text;
    return expression_fill(context.all->translation, "$1 * $2", x, x[0].value * x[1].value);
}

static Expression of_beta(Context context, const Element *element, const char **law) {
    Expression x[2] = {positive(context, element->first)};
    x[1] = positive(context, element->last);
    *law = expression_fill(context.all->translation, "beta(#1, #2)", x, 0).text;
    return expression_fill(context.all->translation, "$1 / ($1 + $2)", x,
                           x[0].value / (x[0].value + x[1].value));
}

/* A lower bound, and then bins of an upper bound and a weight. */
static Expression of_histogram(Context context, const Element *element, const char **law) {
    Translation *translation = context.all->translation;
    /* The weighted sum of bounds, the sum of weights, and the bin's bounds and weight. */
    Expression x[5] = {{"0", 0, true}, {"0", 0, true}, any_number(context, element->first)};
    const char *bins = x[2].text;
    for (const Element *bin = element->first->next; bin && !translation->status; bin = bin->next) {
        if (!(element_is(bin, "bin") || element_refuse(translation, bin)) ||
            !element_has_children(translation, bin, 2, 2))
            break;
        x[3] = any_number(context, bin->first);
        x[4] = expression_within(context, bin->last, 0, DBL_MAX, "a weight");
        if (x[3].value <= x[2].value)
            tree_error(translation, bin->where, NULL, "the bounds of a histogram must increase");
        bool is_first = bin == element->first->next;
        x[0] = expression_fill(translation, is_first ? "($3 + $4) * $5" : "#1 + ($3 + $4) * $5", x,
                               x[0].value + (x[2].value + x[3].value) * x[4].value);
        x[1] = expression_fill(translation, is_first ? "$5" : "#2 + $5", x, x[1].value + x[4].value);
        bins = tree_format(translation, "%s, %s, %s", bins, x[3].text, x[4].text);
        x[2] = x[3];
    }
    *law = tree_format(translation, "histogram(%s)", bins);
    return expression_fill(translation, "$1 / (2 * $2)", x, x[0].value / (2 * x[1].value));
}

enum { MAX_BINS = 100 };

static const struct {
    const char *tag;
    size_t least, most;
    Deviate *read;
} deviates[] = {
    {"uniform-deviate", 2, 2, of_uniform},     {"normal-deviate", 2, 2, of_normal},
    {"lognormal-deviate", 2, 3, of_lognormal}, {"gamma-deviate", 2, 2, of_gamma},
    {"beta-deviate", 2, 2, of_beta},           {"histogram", 2, 1 + MAX_BINS, of_histogram},
};

enum { DEVIATE_COUNT = sizeof deviates / sizeof *deviates };

static size_t index_of(const Element *element) {
    size_t index = 0;
    while (index < DEVIATE_COUNT && !element_is(element, deviates[index].tag))
        index++;
    return index;
}

bool deviate_is(const Element *element) {
    return index_of(element) < DEVIATE_COUNT;
}

Expression deviate_of(Context context, Element *element, const char **law) {
    Translation *translation = context.all->translation;
    size_t index = index_of(element);
    if (index == DEVIATE_COUNT ||
        !element_has_children(translation, element, deviates[index].least, deviates[index].most))
        return (Expression){"0", 0, true};
    context.all->deviates_read++;
    return deviates[index].read(context, element, law);
}
