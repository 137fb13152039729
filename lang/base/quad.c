#include "lang/base/quad.h"

#include "lang/base/text.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { KEPT_DIGITS = 33, FAR_EXPONENT = 1000, LARGEST_EXACT_POWER = 4096 };

static quad whole_power(quad base, unsigned long exponent) {
    quad result = 1;
    for (; exponent; exponent /= 2) {
        if (exponent % 2)
            result *= base;
        base *= base;
    }
    return result;
}

/* Any sign but "+" is one of the many minus signs. */
static long read_exponent(const char *text, size_t length) {
    long exponent = 0;
    for (size_t i = 0; i < length; i++)
        if (text_is_digit(text[i]) && exponent < 100000000)
            exponent = 10 * exponent + (text[i] - '0');
    return text[0] == '+' || text_is_digit(text[0]) ? exponent : -exponent;
}

quad quad_from_decimal(const char *text, size_t length) {
    quad digits = 0;
    long exponent = 0;
    int kept = 0;
    bool is_fraction = false;
    size_t i = 0;
    for (; i < length && text[i] != 'e' && text[i] != 'E'; i++) {
        if (!text_is_digit(text[i])) {
            is_fraction = true;
        } else if (kept < KEPT_DIGITS) {
            digits = 10 * digits + (text[i] - '0');
            kept += digits != 0;
            exponent -= is_fraction;
        } else {
            exponent += !is_fraction;
        }
    }
    if (i + 1 < length)
        exponent += read_exponent(text + i + 1, length - i - 1);
    unsigned long size = (unsigned long)(exponent < 0 ? -exponent : exponent);
    quad scale = whole_power(10, size < FAR_EXPONENT ? size : FAR_EXPONENT);
    return exponent < 0 ? digits / scale : digits * scale;
}

quad quad_from_double(double value) {
    char text[40];
    if (!isfinite(value))
        return value;
    snprintf(text, sizeof text, "%.14e", fabs(value));
    quad decimal = quad_from_decimal(text, strlen(text));
    if (value < 0)
        decimal = -decimal;
    return (double)decimal == value ? decimal : value;
}

quad quad_add(quad a, quad b) {
    quad sum = a + b;
    quad noise = (a < 0 ? -a : a) * 256 * QUAD_EPSILON;
    return -noise < sum && sum < noise ? 0 : sum;
}

quad quad_power(quad base, quad exponent) {
    double size = fabs((double)exponent);
    if (size > LARGEST_EXACT_POWER || size != floor(size))
        return powl((long double)base, (long double)exponent);
    quad power = whole_power(base, (unsigned long)size);
    return exponent < 0 ? 1 / power : power;
}

struct quad_text quad_show(quad value) {
    struct quad_text shown;
    snprintf(shown.text, sizeof shown.text, "%.15g", (double)value);
    char *comma = strchr(shown.text, ',');
    if (comma)
        *comma = '.';
    return shown;
}
