/* The numerical expressions of Open-PSA as constants of the language. Each parameter is written to the model
 * when it is first used, so make the expressions of a line before starting to write it. */
#ifndef EXCHANGE_TREE_OPENPSA_EXPRESSIONS_H
#define EXCHANGE_TREE_OPENPSA_EXPRESSIONS_H

#include "exchange/tree/openpsa/definitions.h"

typedef struct {
    const char *text; /* never NULL */
    double value;     /* near enough to check a range by; a random deviate gives its mean */
    bool is_simple;   /* it needs no brackets as an operand */
} Expression;

/* The definition that an expression stands in, and how many others wait for it. */
typedef struct {
    Definitions *all;
    const Definition *owner;
    size_t depth;
} Context;

Expression expression_of(Context context, Element *element);
/* With an error unless it lies in low..high. `what` is such as "a probability". */
Expression expression_within(Context context, Element *element, double low, double high, const char *what);
/* Its text, in brackets if it needs them. */
const char *expression_operand(Translation *translation, Expression expression);
/* The pattern, with the arguments in place of $1 to $9 and, where they need no brackets, of #1 to #9. */
Expression expression_fill(Translation *translation, const char *pattern, const Expression *arguments,
                           double value);

/* Follows references to parameters to the expression itself, moving the context along. NULL after an error.
 */
Element *expression_follow(Context *context, Element *element);

/* ---- Random deviates (deviates.c) ---- */

bool deviate_is(const Element *element);
/* Its mean. `*law` is what follows `uncertain`. */
Expression deviate_of(Context context, Element *element, const char **law);

#endif
