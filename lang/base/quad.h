/* Constants are folded in quadruple precision, straight from their decimal digits, and rounded to a double
 * once. So 1 - 99.9999999% is 1e-9 to the last bit, and 0.1 * 30 is a whole number. */
#ifndef LANG_BASE_QUAD_H
#define LANG_BASE_QUAD_H

#include <float.h>
#include <stddef.h>

#ifdef __SIZEOF_FLOAT128__
typedef __float128 quad;
#define QUAD_EPSILON 0x1p-112
#else
typedef long double quad;
#define QUAD_EPSILON LDBL_EPSILON
#endif

/* Reads digits with an optional point and exponent. A value far outside the range of doubles stays outside.
 */
quad quad_from_decimal(const char *text, size_t length);

/* The decimal of at most 15 digits that was rounded to `value`, or else `value` itself. */
quad quad_from_double(double value);

/* a + b, but exactly 0 where all that is left is rounding, as in 1 - 0.1 - 0.9. */
quad quad_add(quad a, quad b);

quad quad_power(quad base, quad exponent);

struct quad_text {
    char text[32];
};

/* For messages. */
struct quad_text quad_show(quad value);

#endif
