/* Remembers the successors of the first states. The search expands a state twice on average, and making the
 * chain does so again. */
#ifndef GEN_TRUNCATE_RECALL_H
#define GEN_TRUNCATE_RECALL_H

#include "gen/run/machine.h"

/* Starts as zeros and a limit. It only saves time, so it never fails: without room it stops remembering. */
typedef struct {
    size_t most_bytes;
    successor_list kept;
    struct {
        uint32_t first, count; /* in `kept`; none if the state is not remembered */
    } * spans;                 /* [span_count], by state */
    size_t span_count, span_room;
} successor_recall;

void recall_keep(successor_recall *recall, size_t state, const successor_list *successors);
/* Appends the state's successors, or returns false. */
bool recall_list(const successor_recall *recall, size_t state, successor_list *out);

void recall_forget(successor_recall *recall);

#endif
