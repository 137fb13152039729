/* What a transient method is given, and what it gives back. */
#ifndef SOLVER_CORE_METHOD_H
#define SOLVER_CORE_METHOD_H

#include "solver/core/chain.h"
#include "solver/core/tolerance.h"

/* One function of time to bound: the ETRR or EARR of a reward that is never negative. */
typedef struct {
    const double *reward; /* states; curves of one reward share the pointer */
    double reward_max;    /* above 0 */
    double floor;         /* an absolute error that is always allowed; above 0 */
    bool averaged;
    /* NULL, or [schedule * states + state]: what each run earns, by the state just before it. Only an
     * averaged curve has them, and none is above reward_max. */
    const double *charges;
} RewardCurve;

typedef struct ChainStructure ChainStructure; /* see solver/structure/structure.h */

typedef struct {
    upk_context *context;
    const upk_chain *chain; /* every state is reachable; a sink is an absorbing state like any other */
    size_t curve_count;
    const RewardCurve *curves;
    size_t time_count;
    const double *times; /* ascending, finite and above 0 */
    Tolerance tolerance;
    ChainStructure *structure; /* worked out on demand; NULL for a method's own inner chain */
} TransientProblem;

static inline double problem_allowed_error(const TransientProblem *problem, size_t curve, double value) {
    return fmax(problem->curves[curve].floor, tolerance_allowed(problem->tolerance, value));
}

/* The relative error that the tolerance allows every curve, judged before the values are known. */
double problem_relative_room(const TransientProblem *problem);

static inline double problem_horizon(const TransientProblem *problem) {
    return problem->times[problem->time_count - 1];
}

/* Sharing a reward only saves work, so a search for an equal one looks back no further than this, and
 * thousands of measures do not cost their square. */
static inline size_t sharing_start(size_t listed) {
    enum { LOOK_BACK = 64 };
    return listed > LOOK_BACK ? listed - LOOK_BACK : 0;
}

/* Lists the distinct rewards, and where each curve's stands in the list. Both arrays have room for every
 * curve. Returns the length of the list. */
size_t problem_list_rewards(const TransientProblem *problem, const double **rewards, size_t *reward_of);

#define MAX_FIGURES 6

/* How much a method had to do, in its paper's terms. */
typedef struct {
    uint64_t steps;
    struct {
        const char *name; /* NULL past the last */
        double value;
    } figures[MAX_FIGURES];
} MethodEffort;

typedef struct {
    Interval *values; /* the caller's: [curve * time_count + time]; each covers truncation and rounding */
    MethodEffort effort;
} TransientSolution;

typedef struct {
    double cost;     /* predicted, in the work meter's unit */
    double rounding; /* the predicted relative allowance for rounding */
} MethodForecast;

typedef struct {
    const char *name;
    const char *summary;
    /* Cheap. Gives UPK_NOT_APPLICABLE, with the reason in the context, if the method does not apply. */
    upk_status (*forecast)(const TransientProblem *problem, MethodForecast *forecast);
    /* Called only after a forecast. Books its work, before the first step too, and passes on its status. */
    upk_status (*run)(const TransientProblem *problem, WorkMeter *work, TransientSolution *solution);
} TransientMethod;

extern const TransientMethod standard_method, stationary_method, regenerative_method, split_method,
    adaptive_method, squaring_method, window_method, asymptotic_method;

/* The only one for a chain with schedules, and for no other. */
extern const TransientMethod scheduled_method;

#endif
