/* Constants are folded straight from their decimal digits, and rounded to a double once. So 1 - 99.9999999%
 * is 1e-9 to the last bit, and 0.1 * 30 is a whole number. */
#include "lang/check/checker.h"

#include "base/text.h"
#include "lang/base/precise.h"

#include <math.h>
#include <stdio.h>

/* Past FULL_DIGIT_WORK, a model's constants get fewer digits, which bounds the time and the memory. */
enum { SLOW_FUNCTION_STEPS = 5, SLOW_FUNCTION_WORK = 20, FULL_DIGIT_WORK = 200000 };

static int bits_now(const Checker *checker) {
    return checker->digit_work < FULL_DIGIT_WORK ? PRECISE_FULL_BITS : PRECISE_QUICK_BITS;
}

static const Precise *keep(Checker *checker, const Precise *digits) {
    return precise_copy(job_alloc(&checker->job, 1, precise_size(digits)), digits);
}

static Value constant_of(Checker *checker, const Precise *digits) {
    Value value = value_constant(precise_to_double(digits));
    if (digits->error == 0 && precise_compare(digits, (double)value.number) == 0)
        return value;
    checker->digit_work++;
    value.number = precise_to_quad(digits);
    value.digits = keep(checker, digits);
    return value;
}

static const Precise *digits_of(Value constant, Precise *room) {
    return constant.digits ? constant.digits : precise_from_double(room, (double)constant.number);
}

const Precise *constant_digits(Checker *checker, Value constant) {
    Precise room;
    return constant.digits ? constant.digits : keep(checker, digits_of(constant, &room));
}

uint64_t constant_hash(Value constant) {
    return constant.digits ? precise_hash(constant.digits) : 0;
}

int constant_compare(Value constant, double number) {
    if (constant.digits)
        return precise_compare(constant.digits, number);
    double own = (double)constant.number;
    return own == number ? 0 : own < number ? -1 : 1;
}

/* Sums and products of two such numbers are exact in doubles. */
static bool is_small_whole(double number) {
    return fabs(number) < 0x1p26 && number == floor(number);
}

Value constant_of_double(Checker *checker, double number) {
    for (int places = DBL_DIG - 1; places <= DBL_DIG; places++) {
        char text[40];
        Precise digits;
        snprintf(text, sizeof text, "%.*e", places, fabs(number));
        precise_from_decimal(&digits, PRECISE_FULL_BITS, text, strlen(text));
        mpfr_setsign(digits.middle, digits.middle, number < 0, MPFR_RNDN);
        if (precise_to_double(&digits) == number)
            return constant_of(checker, &digits);
    }
    return value_constant(number);
}

Value constant_of_decimal(Checker *checker, const char *text) {
    Precise digits;
    return constant_of(checker, precise_from_decimal(&digits, bits_now(checker), text, strlen(text)));
}

/* Of the number that starts at `text`, or 0. The sign of its exponent may be any of the many minus signs. */
static size_t literal_length(const char *text, const char *end) {
    const char *at = text;
    while (at < end && (text_is_digit(*at) || *at == '.'))
        at++;
    if (at > text && at < end && (*at == 'e' || *at == 'E')) {
        while (at < end && !text_is_digit(*at))
            at++;
        while (at < end && text_is_digit(*at))
            at++;
    }
    return (size_t)(at - text);
}

/* The term holds only the leading digits. Its text holds all, perhaps among brackets and comments. */
static Value read_literal(Checker *checker, const Term *number) {
    double nearest = (double)number->number;
    if (number->where.length <= DBL_DIG && is_small_whole(nearest))
        return value_constant(nearest);
    const char *text = number->where.source->text + number->where.offset, *end = text + number->where.length;
    while (text < end) {
        size_t length = literal_length(text, end);
        Precise digits;
        if (length &&
            precise_to_double(precise_from_decimal(&digits, bits_now(checker), text, length)) == nearest)
            return constant_of(checker, &digits);
        text += length ? length : 1;
    }
    return constant_of_double(checker, nearest);
}

Value constant_of_term(Checker *checker, const Term *number) {
    size_t places = sizeof checker->literals / sizeof *checker->literals;
    KnownLiteral *known = &checker->literals[number->where.offset % places];
    if (known->term != number)
        *known = (KnownLiteral){number, read_literal(checker, number)};
    return known->value;
}

static Value arithmetic(Checker *checker, LangOp op, LangLocation where, Value a, Value b) {
    double x = (double)a.number, y = (double)b.number;
    if (!a.digits && op == LANG_NEGATE)
        return value_constant(-x);
    if (!a.digits && !b.digits && (op == LANG_SUM || op == LANG_PRODUCT) && is_small_whole(x) &&
        is_small_whole(y))
        return value_constant(op == LANG_SUM ? x + y : x * y);
    Precise rooms[2], result;
    const Precise *left = digits_of(a, &rooms[0]), *right = digits_of(b, &rooms[1]);
    precise_apply(&result, bits_now(checker), op, left, right);
    if (op == LANG_POWER || op == LANG_EXP || op == LANG_LOG) {
        check_spend(checker, SLOW_FUNCTION_STEPS, where);
        checker->digit_work += result.error != 0 ? SLOW_FUNCTION_WORK : 0;
    }
    if (!precise_is_kept(&result) && precise_is_kept(left) && precise_is_kept(right)) {
        job_warn(&checker->job, where, "digits are lost here, so this may be off by %.0Le", result.error);
        job_hint(&checker->job, "write it without the difference of nearly equal numbers");
    }
    return constant_of(checker, &result);
}

/* a - b */
static Value difference(Checker *checker, LangLocation where, Value a, Value b) {
    return arithmetic(checker, LANG_SUM, where, a, arithmetic(checker, LANG_NEGATE, where, b, b));
}

Value constant_complement(Checker *checker, LangLocation where, Value constant) {
    return difference(checker, where, value_constant(1), constant);
}

/* Rounding to a double first lets a whole number that was reached by way of fractions be whole. */
static Value floor_of_quotient(Value a, Quad divisor) {
    return value_constant(floor((double)(a.number / divisor)));
}

static Value modulo(Checker *checker, LangLocation where, Value a, Value b) {
    Value quotient = floor_of_quotient(a, b.number);
    if (!(fabs((double)quotient.number) < 0x1p53))
        return value_constant((double)fmodl((long double)a.number, (long double)b.number));
    return difference(checker, where, a, arithmetic(checker, LANG_PRODUCT, where, b, quotient));
}

/* Constants are compared as doubles, but those that round to 1 by their distance from 1. */
static bool compare(Checker *checker, LangOp op, LangLocation where, Value a, Value b) {
    double x = (double)a.number, y = (double)b.number;
    if (x == 1 && y == 1) {
        x = -(double)constant_complement(checker, where, a).number;
        y = -(double)constant_complement(checker, where, b).number;
    }
    switch (op) {
    case LANG_EQUAL: return x == y;
    case LANG_NOT_EQUAL: return x != y;
    case LANG_LESS: return x < y;
    case LANG_LESS_EQUAL: return x <= y;
    case LANG_GREATER: return x > y;
    default: return x >= y;
    }
}

Value constant_fold(Checker *checker, LangOp op, LangLocation where, Value a, Value b) {
    if (precise_can_apply(op))
        return arithmetic(checker, op, where, a, b);
    switch (op) {
    case LANG_AND: return value_constant(a.number != 0 && b.number != 0);
    case LANG_OR: return value_constant(a.number != 0 || b.number != 0);
    case LANG_NOT: return value_constant(a.number == 0);
    case LANG_FLOOR: return value_constant(floor((double)a.number));
    case LANG_CEIL: return value_constant(ceil((double)a.number));
    case LANG_MOD: return modulo(checker, where, a, b);
    case LANG_BIT:
        return modulo(checker, where, floor_of_quotient(a, exp2((double)b.number)), value_constant(2));
    default: return value_constant(compare(checker, op, where, a, b));
    }
}
