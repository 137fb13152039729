/* Finds the continuous params: those that reach a rate, a probability or a reward through arithmetic, and
 * never reach a place that wants a whole number or a threshold. Only for these does a derivative make sense.
 *
 * Each value points into a graph whose leaves are the params it was made from. */
#include "lang/check/checker.h"

struct origin {
    struct origin *sources[2]; /* NULL for a param */
    struct origin *older;
    unsigned uses;
};

struct origin *origin_new(struct checker *checker) {
    struct origin *origin = job_alloc(&checker->job, 1, sizeof *origin);
    origin->older = checker->newest_origin;
    checker->newest_origin = origin;
    return origin;
}

struct origin *origin_join(struct checker *checker, struct origin *a, struct origin *b) {
    if (!a || !b || a == b)
        return a ? a : b;
    struct origin *origin = origin_new(checker);
    origin->sources[0] = a;
    origin->sources[1] = b;
    return origin;
}

void origin_use(struct origin *origin, enum origin_use use) {
    if (origin)
        origin->uses |= use;
}

/* Sources are older than what is made of them, so one pass from the newest is enough. */
void origin_settle(struct checker *checker) {
    for (const struct origin *origin = checker->newest_origin; origin; origin = origin->older)
        for (size_t i = 0; i < 2 && origin->sources[i]; i++)
            origin->sources[i]->uses |= origin->uses;
}

bool origin_is_continuous(const struct origin *origin) {
    return origin && origin->uses == USED_SMOOTHLY;
}
