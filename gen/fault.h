/* The rules that a model can break only in some state. */
#ifndef GEN_FAULT_H
#define GEN_FAULT_H

#include "base/failure.h"
#include "lang/lang.h"

#define MAX_RATE 1e100
/* How far rounding may carry a probability, such as the rest of a sum, out of [0, 1]. */
#define PROBABILITY_SLACK 1e-12
#define SUM_SLACK 1e-9
/* Rounding may carry a reward just past its declared range. */
#define RANGE_SLACK 1e-12
/* Between two actions a variable may leave its range, while sums on it stay exact. */
#define MAX_STRAY 1e15
/* Of reactions and runs of `on fail` and `on repair`, in one transition. */
#define MAX_CASCADE 1000000

typedef enum {
    FAULT_NONE,
    FAULT_NO_MEMORY,
    FAULT_TOO_WIDE, /* the successors of one state do not fit */
    FAULT_RATE,
    FAULT_PROBABILITY,
    FAULT_MODE_SUM,
    FAULT_VARIABLE, /* variables[index] */
    FAULT_REWARD,   /* rewards[index] */
    FAULT_INDEX,    /* into a list of `index` items */
    FAULT_VERTEX,   /* graphs[index] */
    FAULT_DIGITS,
    FAULT_OUTCOMES,
    FAULT_STARTS, /* `initially failed` gives too many */
    FAULT_ENDLESS /* a cascade, after `value` steps; or if that is 0, on coming back to a state */
} FaultKind;

typedef struct {
    FaultKind kind;
    const LangLocation *where;
    double value;
    size_t index;
} Fault;

/* Words it, with its place and a hint. It never returns UPK_OK. */
upk_status gen_fail_with(const LangModel *model, Fault found, Failure *failure);

#endif
