/* Decimal numbers at the speed that a file of millions needs. */
#ifndef EXCHANGE_READ_DECIMAL_H
#define EXCHANGE_READ_DECIMAL_H

#include <stddef.h>

/* Reads an unsigned decimal such as 2.5E-6 to the nearest double, as strtod would, and returns its length.
 * Returns 0 for any other text, and for the few numbers that need more digits than it works with. */
size_t decimal_read(const char *text, double *value);

#endif
