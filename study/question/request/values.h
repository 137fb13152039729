/* The values that options take, read from text. Each is stored only if it is valid. */
#ifndef STUDY_QUESTION_REQUEST_VALUES_H
#define STUDY_QUESTION_REQUEST_VALUES_H

#include "base/failure.h"
#include "base/listener.h"
#include "lang/lang.h"

#define MAX_LIST_LENGTH 100000

typedef struct {
    const char *option; /* its name, for messages */
    const Listener *listener;
    Failure *failure;
} ValueReader;

upk_status values_quantity(const ValueReader *reader, const char *text, LangQuantity *quantity);
upk_status values_number(const ValueReader *reader, const char *text, double *number);
/* A whole number from 1 to `most`. */
upk_status values_count(const ValueReader *reader, const char *text, size_t most, size_t *count);
upk_status values_bytes(const ValueReader *reader, const char *text, size_t *bytes);
/* "99.999%", "0.99999" or "5 nines". */
upk_status values_availability(const ValueReader *reader, const char *text, LangQuantity *availability);

/* The index of `word` among the choices, which end in NULL. `what` is what they are. */
upk_status values_choose(const char *what, const char *word, const char *const *choices, size_t *index,
                         Failure *failure);

/* A copy in UTF-8 with plain spaces and none at either end. The caller frees it. */
upk_status values_clean(const ValueReader *reader, const char *text, char **clean);
char *values_trim(char *text);

/* ---- Lists ---- */

typedef struct {
    LangQuantity quantity;
    char *text; /* a constant of the language, which keeps the digits of 1 - 1e-18 */
} ListValue;

typedef struct {
    ListValue *items; /* [count] */
    size_t count;
} ValueList;

/* Its text is NULL without memory. */
ListValue values_of_number(double value, int time_power);

/* Reads `LOW..HIGH` into an empty list, as its two ends. */
upk_status values_ends(const ValueReader *reader, const char *text, ValueList *list);

/* Appends values and ranges, separated by commas: `30d`, `inf`, `1..4`, `0..1y/50`, `1..1e5/log50`. After a
 * failure some may have been appended. */
upk_status values_list(const ValueReader *reader, const char *text, ValueList *list);
void values_shorten(ValueList *list, size_t count);
void values_free(ValueList *list);

#endif
