/* Constants are folded in quadruple precision, straight from their decimal digits, and rounded to a double
 * once. So 1 - 99.9999999% is 1e-9 to the last bit, and 0.1 * 30 is a whole number. */
#ifndef LANG_BASE_WIDE_H
#define LANG_BASE_WIDE_H

#include <float.h>
#include <stddef.h>

#ifdef __SIZEOF_FLOAT128__
typedef __float128 wide;
#define WIDE_EPSILON 0x1p-112
#else
typedef long double wide;
#define WIDE_EPSILON LDBL_EPSILON
#endif

/* Reads digits with an optional point and exponent. A value far outside the range of doubles stays outside.
 */
wide wide_from_decimal(const char *text, size_t length);

/* The decimal of at most 15 digits that was rounded to `value`, or else `value` itself. */
wide wide_from_double(double value);

/* a + b, but exactly 0 where all that is left is rounding, as in 1 - 0.1 - 0.9. */
wide wide_add(wide a, wide b);

wide wide_power(wide base, wide exponent);

struct wide_text {
    char text[32];
};

/* For messages. */
struct wide_text wide_show(wide value);

#endif
