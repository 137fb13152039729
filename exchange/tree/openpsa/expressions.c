#include "exchange/tree/openpsa/expressions.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_DEPTH = 400, MAX_TEXT_BYTES = 20000, MAX_FIXED_ARGUMENTS = 4 };

static const Expression INVALID = {"0", 0, true};

const char *expression_operand(Translation *translation, Expression expression) {
    return expression.is_simple ? expression.text : tree_format(translation, "(%s)", expression.text);
}

static Expression finish(Translation *translation, Text *text, double value, bool is_simple) {
    if (text->out_of_memory)
        tree_out_of_memory(translation);
    Expression made = INVALID;
    if (!translation->status && text->start)
        made = (Expression){tree_copy(translation, text->start, text->length), value, is_simple};
    free(text->start);
    return made;
}

static void add_operand(Text *text, Expression operand, bool is_enclosed) {
    text_add(text, is_enclosed || operand.is_simple ? "%s" : "(%s)", operand.text);
}

/* Whether it is one call, such as "log(#1)". */
static bool is_call(const char *pattern) {
    return *pattern >= 'a' && *pattern <= 'z' &&
           !pattern[strcspn(pattern, ")") + (strchr(pattern, ')') != NULL)] &&
           pattern[strspn(pattern, "abcdefghijklmnopqrstuvwxyz")] == '(';
}

Expression expression_fill(Translation *translation, const char *pattern, const Expression *arguments,
                           double value) {
    Text text = {0};
    for (const char *c = pattern; *c; c++) {
        if (*c != '$' && *c != '#') {
            text_add(&text, "%c", *c);
            continue;
        }
        add_operand(&text, arguments[c[1] - '1'], *c == '#');
        c++;
    }
    return finish(translation, &text, value, is_call(pattern));
}

/* ---- Operations ---- */

typedef enum {
    ADD,
    SUB,
    MUL,
    DIV,
    MIN,
    MAX,
    MEAN,
    AND,
    OR, /* of any number of arguments */
    PI,
    NEG,
    ABS,
    EXP,
    LOG,
    LOG10,
    SQRT,
    CEIL,
    FLOOR,
    SINH,
    COSH,
    TANH,
    NOT,
    MOD,
    POW,
    EQ,
    DF,
    LT,
    GT,
    LEQ,
    GEQ,
    ITE,
    EXPONENTIAL,
    GLM,
    WEIBULL,
    OPERATION_COUNT
} Operation;

/* Those of any number have a separator between their opening and their closing; the rest a pattern. */
static const struct {
    const char *tag;
    size_t arity;
    const char *pattern, *opening;
} operations[OPERATION_COUNT] = {
    [ADD] = {"add", 0, " + ", ""},
    [SUB] = {"sub", 0, " - ", ""},
    [MUL] = {"mul", 0, " * ", ""},
    [DIV] = {"div", 0, " / ", ""},
    [MIN] = {"min", 0, ", ", "min("},
    [MAX] = {"max", 0, ", ", "max("},
    [MEAN] = {"mean", 0, ", ", "sum("},
    [AND] = {"and", 0, " and ", ""},
    [OR] = {"or", 0, " or ", ""},
    [PI] = {"pi", 0, "3.14159265358979324", NULL},
    [NEG] = {"neg", 1, "-$1", NULL},
    [ABS] = {"abs", 1, "abs(#1)", NULL},
    [EXP] = {"exp", 1, "exp(#1)", NULL},
    [LOG] = {"log", 1, "log(#1)", NULL},
    [LOG10] = {"log10", 1, "log(#1) / log(10)", NULL},
    [SQRT] = {"sqrt", 1, "sqrt(#1)", NULL},
    [CEIL] = {"ceil", 1, "ceil(#1)", NULL},
    [FLOOR] = {"floor", 1, "floor(#1)", NULL},
    [SINH] = {"sinh", 1, "(exp(#1) - exp(-$1)) / 2", NULL},
    [COSH] = {"cosh", 1, "(exp(#1) + exp(-$1)) / 2", NULL},
    [TANH] = {"tanh", 1, "1 - 2 / (exp(2 * $1) + 1)", NULL},
    [NOT] = {"not", 1, "not $1", NULL},
    [MOD] = {"mod", 2, "mod(#1, #2)", NULL},
    [POW] = {"pow", 2, "$1^$2", NULL},
    [EQ] = {"eq", 2, "$1 == $2", NULL},
    [DF] = {"df", 2, "$1 != $2", NULL},
    [LT] = {"lt", 2, "$1 < $2", NULL},
    [GT] = {"gt", 2, "$1 > $2", NULL},
    [LEQ] = {"leq", 2, "$1 <= $2", NULL},
    [GEQ] = {"geq", 2, "$1 >= $2", NULL},
    [ITE] = {"ite", 3, "if #1 then $2 else $3", NULL},
    [EXPONENTIAL] = {"exponential", 2, "1 - exp(-$1 * $2)", NULL},
    [GLM] = {"GLM", 4, "($2 - ($2 - $1 * ($2 + $3)) * exp(-($2 + $3) * $4)) / ($2 + $3)", NULL},
    [WEIBULL] = {"Weibull", 4, "1 - exp(-(max(#4 - $3, 0) / $1)^$2)", NULL},
};

static double operate(Operation operation, double a, double b, double c, double d) {
    switch (operation) {
    case ADD:
    case MEAN: return a + b;
    case SUB: return a - b;
    case MUL: return a * b;
    case DIV: return a / b;
    case MIN: return fmin(a, b);
    case MAX: return fmax(a, b);
    case AND: return a != 0 && b != 0;
    case OR: return a != 0 || b != 0;
    case PI: return acos(-1);
    case NEG: return -a;
    case ABS: return fabs(a);
    case EXP: return exp(a);
    case LOG: return log(a);
    case LOG10: return log10(a);
    case SQRT: return sqrt(a);
    case CEIL: return ceil(a);
    case FLOOR: return floor(a);
    case SINH: return sinh(a);
    case COSH: return cosh(a);
    case TANH: return tanh(a);
    case NOT: return a == 0;
    /* Tools differ on fractions and on negative numbers. */
    case MOD: return a >= 0 && b > 0 && a == floor(a) && b == floor(b) ? fmod(a, b) : NAN;
    case POW: return pow(a, b);
    case EQ: return a == b;
    case DF: return a != b;
    case LT: return a < b;
    case GT: return a > b;
    case LEQ: return a <= b;
    case GEQ: return a >= b;
    case ITE: return a != 0 ? b : c;
    case EXPONENTIAL: return -expm1(-a * b);
    case GLM: return a * exp(-(b + c) * d) - b * expm1(-(b + c) * d) / (b + c);
    default: return -expm1(-pow(fmax(d - c, 0) / a, b));
    }
}

static Expression of_any_number(Context context, const Element *element, Operation operation) {
    Translation *translation = context.all->translation;
    if (!element_has_children(translation, element, 1, SIZE_MAX))
        return INVALID;
    bool is_list = *operations[operation].opening != '\0';
    Text text = {0};
    double value = 0;
    for (Element *argument = element->first; argument && text.length <= MAX_TEXT_BYTES;
         argument = argument->next) {
        bool is_first = argument == element->first;
        Expression next = expression_of(context, argument);
        text_add(&text, "%s", is_first ? operations[operation].opening : operations[operation].pattern);
        add_operand(&text, next, is_list);
        value = is_first ? next.value : operate(operation, value, next.value, 0, 0);
    }
    text_add(&text, "%s", is_list ? ")" : "");
    if (operation != MEAN)
        return finish(translation, &text, value, is_list);
    text_add(&text, " / %zu", element->count);
    return finish(translation, &text, value / (double)element->count, false);
}

static Expression of_fixed_number(Context context, const Element *element, Operation operation) {
    Translation *translation = context.all->translation;
    Expression x[MAX_FIXED_ARGUMENTS] = {INVALID, INVALID, INVALID, INVALID};
    if (!element_has_children(translation, element, operations[operation].arity, operations[operation].arity))
        return INVALID;
    size_t count = 0;
    for (Element *argument = element->first; argument && count < MAX_FIXED_ARGUMENTS;
         argument = argument->next)
        x[count++] = expression_of(context, argument);
    double value = operate(operation, x[0].value, x[1].value, x[2].value, x[3].value);
    if (operation == MOD && isnan(value))
        tree_error(translation, element->where, NULL, "<mod> is supported only of whole numbers above 0");
    return expression_fill(translation, operations[operation].pattern, x, value);
}

static Expression of_switch(Context context, const Element *element) {
    Translation *translation = context.all->translation;
    if (!element_has_children(translation, element, 1, SIZE_MAX))
        return INVALID;
    Text text = {0};
    double value = 0;
    bool is_chosen = false;
    for (const Element *branch = element->first; branch->next && text.length <= MAX_TEXT_BYTES;
         branch = branch->next) {
        if (!(element_is(branch, "case") || element_refuse(translation, branch)) ||
            !element_has_children(translation, branch, 2, 2))
            break;
        Expression condition = expression_of(context, branch->first);
        Expression then = expression_of(context, branch->last);
        text_add(&text, "if %s then %s else ", condition.text, expression_operand(translation, then));
        value = is_chosen ? value : then.value;
        is_chosen |= condition.value != 0;
    }
    Expression otherwise = expression_of(context, element->last);
    add_operand(&text, otherwise, false);
    return finish(translation, &text, is_chosen ? value : otherwise.value, false);
}

/* ---- Parameters ---- */

/* Writes it as a `param`, and returns its value. */
static double declare(Context context, Element *element, const char *name, const Definition *definition) {
    Translation *translation = context.all->translation;
    const char *law = NULL;
    Expression value =
        deviate_is(element) ? deviate_of(context, element, &law) : expression_of(context, element);
    tree_write(translation, "param %s = %s%s%s;", name, value.text, law ? " uncertain " : "", law ? law : "");
    tree_end_line(translation, name, definition ? definition->id : NULL,
                  definition ? definition->element->label : NULL);
    return value.value;
}

static Definition *parameter_of(Context context, Element *reference) {
    Translation *translation = context.all->translation;
    Definition *parameter = definitions_resolve(context.all, context.owner, reference);
    if (!parameter || !element_has_children(translation, parameter->element, 1, 1))
        return NULL;
    if (parameter->is_under_way || context.depth > MAX_DEPTH) {
        tree_error(translation, reference->where, NULL,
                   "the parameter '%s' is defined in terms of itself, or of too long a row of others",
                   parameter->id);
        return NULL;
    }
    parameter->is_used = true;
    return parameter;
}

static Expression of_parameter(Context context, Element *reference) {
    Definition *parameter = parameter_of(context, reference);
    if (!parameter)
        return INVALID;
    if (!parameter->is_done) {
        context.owner = parameter;
        parameter->is_under_way = true;
        size_t before = context.all->deviates_read;
        parameter->value = declare(context, parameter->element->first, parameter->name, parameter);
        parameter->is_random = context.all->deviates_read > before;
        parameter->is_under_way = false;
        parameter->is_done = true;
    }
    context.all->deviates_read += parameter->is_random;
    return (Expression){parameter->name, parameter->value, true};
}

Element *expression_follow(Context *context, Element *element) {
    while (element && element_is(element, "parameter")) {
        context->depth++;
        const Definition *parameter = parameter_of(*context, element);
        context->owner = parameter ? parameter : context->owner;
        element = parameter ? parameter->element->first : NULL;
    }
    return element;
}

/* ---- Any expression ---- */

static Expression of_constant(Translation *translation, const Element *element) {
    Expression constant = INVALID;
    bool truth;
    if (element_is(element, "bool"))
        return element_truth(translation, element, &truth) ? (Expression){truth ? "1" : "0", truth, true}
                                                           : INVALID;
    constant.text = element_number(translation, element, "value", &constant.value);
    if (!constant.text || !element_has_children(translation, element, 0, 0))
        return INVALID;
    constant.is_simple = *constant.text != '-';
    return constant;
}

/* A law that is a parameter is read again for each event that has it, and they must share its draws. */
static Expression of_deviate(Context context, Element *element) {
    Translation *translation = context.all->translation;
    if (element->param) {
        context.all->deviates_read++;
    } else {
        element->param =
            tree_new_name(translation, tree_format(translation, "%s_value", context.owner->name));
        element->mean = declare(context, element, element->param, NULL);
    }
    return (Expression){element->param, element->mean, true};
}

static Expression by_kind(Context context, Element *element) {
    Translation *translation = context.all->translation;
    if (element_is(element, "float") || element_is(element, "int") || element_is(element, "bool"))
        return of_constant(translation, element);
    if (element_is(element, "parameter"))
        return of_parameter(context, element);
    if (element_is(element, "switch"))
        return of_switch(context, element);
    for (Operation operation = ADD; operation < OPERATION_COUNT; operation++)
        if (element_is(element, operations[operation].tag))
            return (operation < PI ? of_any_number : of_fixed_number)(context, element, operation);
    if (deviate_is(element))
        return of_deviate(context, element);
    if (element_is(element, "system-mission-time") || element_is(element, "periodic-test"))
        tree_error(translation, element->where,
                   "an event may change with time only as a whole <exponential>, <GLM>, <Weibull> or "
                   "<periodic-test> of the mission time; for a fixed probability, give the time as a number",
                   "<%s> is not supported in this place", element->tag);
    element_refuse(translation, element);
    return INVALID;
}

Expression expression_of(Context context, Element *element) {
    Translation *translation = context.all->translation;
    context.depth++;
    Expression made = translation->status ? INVALID : by_kind(context, element);
    if (strlen(made.text) > MAX_TEXT_BYTES)
        tree_error(translation, element->where, "give its parts parameters of their own",
                   "this expression is too long");
    return translation->status ? INVALID : made;
}

Expression expression_within(Context context, Element *element, double low, double high, const char *what) {
    size_t before = context.all->deviates_read;
    Expression made = expression_of(context, element);
    if (!(made.value >= low && made.value <= high))
        tree_error(context.all->translation, element->where, NULL, "%s must be %s, and this is %.6g", what,
                   high < DBL_MAX ? "from 0 to 1"
                   : low > 0      ? "above 0"
                   : low == 0     ? "at least 0"
                                  : "finite",
                   made.value);
    /* The tail of a lognormal law passes 1, however small its mean. */
    bool needs_cap = high == 1 && context.all->deviates_read > before;
    return needs_cap ? expression_fill(context.all->translation, "min(#1, 1)", &made, made.value) : made;
}
