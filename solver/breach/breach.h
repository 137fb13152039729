/* The distribution of interval availability: the chance that a period holds more downtime than is allowed.
 * docs/breach.md has the methods. */
#ifndef SOLVER_BREACH_BREACH_H
#define SOLVER_BREACH_BREACH_H

#include "base/interval.h"
#include "solver/upkeep.h"

/* Both are finite and above 0, and may each be off by a few roundings. The period is their sum. */
typedef struct {
    double uptime, downtime;
} BreachPeriod;

typedef enum { BREACH_AUTO, BREACH_LATTICE, BREACH_SQUARING, BREACH_RENEWAL } BreachMethod;

typedef struct {
    const double *down;          /* [states]: 1 or 0, and 0 for a sink, beyond which anything may happen */
    const BreachPeriod *periods; /* [period_count] */
    size_t period_count;
    double relative, absolute;
    bool may_lump;
    double most_seconds; /* of counted work; UPK_LIMIT as soon as more is foreseen */
    BreachMethod method; /* any but BREACH_AUTO is for tests */
} BreachQuery;

typedef struct {
    Interval bounds;
    double sink_width;  /* the part of the width that only exploring further removes */
    const char *note;   /* a literal that says why rounding leaves it wide, or NULL */
    const char *method; /* a literal */
    uint32_t states;    /* after any lumping */
    size_t transitions;
    uint64_t steps;
} BreachResult;

/* One result for each period. UPK_NOT_APPLICABLE for a chain with schedules. */
upk_status breach_solve(upk_context *context, const upk_chain *chain, const BreachQuery *query,
                        BreachResult *results);

#endif
