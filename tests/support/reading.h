/* Reading a model from a string, for the tests of the language. */
#ifndef TESTS_SUPPORT_READING_H
#define TESTS_SUPPORT_READING_H

#include "lang/lang.h"

struct reading {
    enum lang_status status;
    struct lang_syntax *syntax;
    struct lang_model *model; /* or NULL */
    struct lang_diagnostics diagnostics;
};

/* Parses and checks, as "test.upk". `request` may be NULL. */
struct reading reading_of_bytes(const void *bytes, size_t size, const struct lang_request *request);
struct reading reading_of(const char *text);
/* Fails the test, with the diagnostic, unless the model is valid. */
struct reading reading_of_valid(const char *text);
void reading_free(struct reading *reading);

/* Fails the test unless the first diagnostic, as printed, holds `expected`. */
void reading_assert_says(const struct reading *reading, const char *expected);

/* Fails the test unless `expr`, in prefix form such as "sum(1, failed(0, 2.1))", is `expected`. Pools, modes,
 * variables and the like appear as their indices. */
void reading_assert_shape(const struct lang_expr *expr, const char *expected);

#endif
