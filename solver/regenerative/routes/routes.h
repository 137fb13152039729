/* The three ways to solve renewal lines. The problem has no chain, and its rewards are scaled as the lines'
 * are. */
#ifndef SOLVER_REGENERATIVE_ROUTES_H
#define SOLVER_REGENERATIVE_ROUTES_H

#include "solver/regenerative/lines.h"

typedef struct {
    double size, cycle_size, slow_states, exit_count;
    double fast_rate;
    double cycle_rate;
} route_shape;

static inline route_shape route_shape_of(const renewal_lines *lines) {
    size_t fast_states = lines->line[CYCLE].fast_count + lines->line[FIRST_PASSAGE].fast_count;
    return (route_shape){(double)lines->size,
                         (double)lines->line[CYCLE].length,
                         (double)(lines->line_states - fast_states),
                         (double)lines->exit_count,
                         lines->fast_rate,
                         lines->cycle_rate};
}

/* Each is infinite where the horizon is out of its reach. */
double route_steps_cost(const transient_problem *problem, route_shape shape, double *rounding);
double route_squaring_cost(const transient_problem *problem, route_shape shape);

double route_settling_cost(const transient_problem *problem, route_shape shape); /* if it settles at once */

/* The mass by state after a given number of steps, which is below the mean. */
typedef struct {
    double step;
    double *mass;    /* the lines' size */
    double rounding; /* relative */
} line_snapshot;

/* `snapshot` may be NULL. */
upk_status route_by_steps(const renewal_lines *lines, const transient_problem *problem,
                          line_snapshot *snapshot, work_meter *work, interval *values);
/* Gives up, with `settled` false and nothing of use in `values`, rather than spend more than `budget`. */
upk_status route_by_settling(const renewal_lines *lines, const transient_problem *problem, double budget,
                             work_meter *work, interval *values, bool *settled);
upk_status route_by_squaring(const renewal_lines *lines, const transient_problem *problem, double cost,
                             work_meter *work, interval *values);

#endif
