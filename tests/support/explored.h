/* A model explored from a string, for the tests of the generator. States are named by their descriptions. */
#ifndef TESTS_SUPPORT_EXPLORED_H
#define TESTS_SUPPORT_EXPLORED_H

#include "gen/gen.h"
#include "tests/support/reading.h"

typedef struct {
    struct reading reading;
    gen_space *space;
} explored;

/* All of these fail the running test unless they succeed. */
explored explored_with(const char *text, gen_options options);
explored explored_from(const char *text);
void explored_free(explored *model);

uint32_t state_named(const gen_space *space, const char *description);
double rate_between(const gen_space *space, const char *from, const char *to);
gen_reward reward_of(gen_space *space, gen_reward_kind kind, size_t index);
/* To within a few roundings. */
void assert_about(double value, double expected);
/* The same numbering and the same bits. */
void assert_same_chain(const upk_chain *one, const upk_chain *other);

#endif
