/* The three ways to solve renewal lines. The problem has no chain, and its rewards are scaled as the lines'
 * are. */
#ifndef SOLVER_REGENERATIVE_ROUTES_H
#define SOLVER_REGENERATIVE_ROUTES_H

#include "solver/regenerative/lines.h"

typedef struct {
    double size, cycle_size, slow_states, exit_count;
    double fast_rate;
    double cycle_rate;
} RouteShape;

static inline RouteShape route_shape_of(const RenewalLines *lines) {
    size_t fast_states = lines->line[CYCLE].fast_count + lines->line[FIRST_PASSAGE].fast_count;
    return (RouteShape){(double)lines->size,
                        (double)lines->line[CYCLE].length,
                        (double)(lines->line_states - fast_states),
                        (double)lines->exit_count,
                        lines->fast_rate,
                        lines->cycle_rate};
}

/* Each is infinite where the horizon is out of its reach. */
double route_steps_cost(const TransientProblem *problem, RouteShape shape, double *rounding);
double route_squaring_cost(const TransientProblem *problem, RouteShape shape);

double route_settling_cost(const TransientProblem *problem, RouteShape shape); /* if it settles at once */

/* The mass by state after a given number of steps, which is below the mean. */
typedef struct {
    double step;
    double *mass;    /* the lines' size */
    double rounding; /* relative */
} LineSnapshot;

/* `snapshot` may be NULL. */
upk_status route_by_steps(const RenewalLines *lines, const TransientProblem *problem, LineSnapshot *snapshot,
                          WorkMeter *work, Interval *values);
/* Gives up, with `settled` false and nothing of use in `values`, rather than spend more than `budget`. */
upk_status route_by_settling(const RenewalLines *lines, const TransientProblem *problem, double budget,
                             WorkMeter *work, Interval *values, bool *settled);
upk_status route_by_squaring(const RenewalLines *lines, const TransientProblem *problem, WorkMeter *work,
                             Interval *values);

#endif
