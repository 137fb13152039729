/* Why a system goes down: the shares of its downtime, by failure combination and by uncovered fault. */
#ifndef CLI_INSIGHT_CAUSES_CAUSES_H
#define CLI_INSIGHT_CAUSES_CAUSES_H

#include "cli/insight/causes/suspects.h"

struct cause {
    struct phrase name;
    struct phrase example; /* the likeliest of several members */
    size_t members;
    bool is_crash;
    struct estimate share; /* its bounds hold */
};

struct causes {
    struct cause items[MAX_SUSPECTS + 1]; /* [count], the largest first */
    size_t count;
    struct estimate remainder;
};

/* Over [0, horizon] on a whole view, where the mean `unavailability` is known and its lower bound positive.
 */
enum status causes_find(struct view *view, const struct settings *settings, double horizon,
                        struct estimate unavailability, struct causes *causes, struct failure *failure);

#endif
