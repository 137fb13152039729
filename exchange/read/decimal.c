#include "exchange/read/decimal.h"

#include "base/text.h"

#include <float.h>

enum { MOST_DIGITS = 19, MOST_EXPONENT_DIGITS = 3, LAST_POWER = 22, LONGEST = 100 };

/* Each is exact as a double. */
static const double powers[LAST_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                              1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                              1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static long double times_power(long double x, int exponent) {
    return exponent < 0 ? x / powers[-exponent] : x * powers[exponent];
}

/* With exact operands, one operation rounds as it should. Otherwise the result is found with a few more bits,
 * in at most three roundings, and stands if its neighbours that far away round to the same double. */
static bool scale(uint64_t digits, int exponent, double *value) {
    if (digits >> DBL_MANT_DIG == 0 && exponent >= -LAST_POWER && exponent <= LAST_POWER) {
        *value = exponent < 0 ? (double)digits / powers[-exponent] : (double)digits * powers[exponent];
        return FLT_EVAL_METHOD == 0;
    }
    if (exponent < -2 * LAST_POWER || exponent > 2 * LAST_POWER)
        return false;
    long double near = times_power(times_power((long double)digits, exponent / 2), exponent - exponent / 2);
    *value = (double)(near * (1 - 3 * LDBL_EPSILON));
    return *value == (double)(near * (1 + 3 * LDBL_EPSILON));
}

/* Returns the place after it, or NULL if it is not one that can be read here. */
static const char *read_exponent(const char *at, int *exponent) {
    int sign = *at == '-' ? -1 : 1, size = 0;
    at += *at == '-' || *at == '+';
    const char *first = at;
    for (; text_is_digit(*at) && at - first < MOST_EXPONENT_DIGITS; at++)
        size = 10 * size + (*at - '0');
    *exponent += sign * size;
    return at > first && !text_is_digit(*at) ? at : NULL;
}

size_t decimal_read(const char *text, double *value) {
    const char *at = text, *point = NULL;
    uint64_t digits = 0;
    size_t significant = 0;
    for (; text_is_digit(*at) || (*at == '.' && !point); at++) {
        if (*at == '.') {
            point = at;
        } else {
            significant += significant > 0 || *at != '0';
            digits = significant <= MOST_DIGITS ? 10 * digits + (uint64_t)(*at - '0') : 0;
        }
    }
    if (at - text == (point != NULL) || at - text > LONGEST || significant > MOST_DIGITS)
        return 0;
    int exponent = point ? (int)(point + 1 - at) : 0;
    if (*at == 'e' || *at == 'E')
        at = read_exponent(at + 1, &exponent);
    return at && scale(digits, exponent, value) ? (size_t)(at - text) : 0;
}
