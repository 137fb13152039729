#include "solver/schedule/route.h"

#define MOST_POWERS_BYTES 1e9
/* How many times dearer a route may be for keeping its rounding within the tolerance. */
#define ACCURACY_PREMIUM 30

ScheduleRoute schedule_plan(const TransientProblem *problem, bool is_dense, CalendarCycle cycle) {
    const upk_chain *chain = problem->chain;
    double horizon = problem_horizon(problem);
    double longest_span = fmin(horizon, calendar_longest_span(chain));
    double times = (double)problem->time_count;
    ScheduleRoute route = {.flow = flow_plan_make(chain, is_dense, longest_span),
                           .cycle = cycle,
                           .spans = calendar_count(chain, NO_CYCLE, horizon) + times};

    double span = horizon / route.spans;
    double span_cost = flow_cost(chain, route.flow, span) + 15.0 * chain->states;
    double cost = route.spans * span_cost;
    if (cycle.length > 0) {
        double in_cycle = calendar_count_within(chain, cycle) + 1;
        double lead_in = calendar_count(chain, NO_CYCLE, cycle.start);
        double stops = times + calendar_count(chain, cycle, horizon);
        double power_count = (double)matrix_powers_needed(horizon / cycle.length);
        cost = (chain->states * in_cycle + fmin(route.spans, lead_in + 2 * stops * in_cycle)) * span_cost +
               (chain->states + stops) * power_count * power_cost(chain->states);
    }
    route.forecast =
        (MethodForecast){.cost = cost + flow_setup_cost(chain, route.flow),
                         .rounding = route.spans * flow_likely_rounding(chain, route.flow, span)};
    return route;
}

static bool fits_in_memory(const TransientProblem *problem, const ScheduleRoute *route) {
    double states = problem->chain->states;
    size_t power_count =
        flow_power_count(route->flow) +
        (route->cycle.length > 0 ? matrix_powers_needed(problem_horizon(problem) / route->cycle.length) : 0);
    double bytes =
        (double)power_count * states * (states + (double)problem->curve_count) * sizeof(long double);
    size_t allowed = problem->context->max_memory;
    return bytes <= MOST_POWERS_BYTES && (allowed == 0 || bytes <= (double)allowed);
}

static double ranking_cost(const TransientProblem *problem, const ScheduleRoute *route) {
    if (!fits_in_memory(problem, route) || !(route->forecast.rounding <= USELESS_ROUNDING))
        return INFINITY;
    for (size_t curve = 0; curve < problem->curve_count; curve++) {
        double most = problem->curves[curve].reward_max;
        if (route->forecast.rounding * most > problem_allowed_error(problem, curve, most) / 4)
            return ACCURACY_PREMIUM * (route->forecast.cost + 1e8 * log10(route->forecast.rounding / 1e-20));
    }
    return route->forecast.cost;
}

static void consider_cycle(const TransientProblem *problem, CalendarCycle cycle, ScheduleRoute *best) {
    for (int is_dense = 0; is_dense < 2; is_dense++) {
        ScheduleRoute route = schedule_plan(problem, is_dense, cycle);
        if (ranking_cost(problem, &route) < ranking_cost(problem, best))
            *best = route;
    }
}

upk_status schedule_best_route(const TransientProblem *problem, ScheduleRoute *route) {
    double horizon = problem_horizon(problem);
    if (calendar_count(problem->chain, NO_CYCLE, horizon) > MOST_PERIODS)
        return context_fail(problem->context, UPK_LIMIT, UPK_NO_STATE,
                            "over %g scheduled actions fall before the time %g; ask for a shorter time",
                            MOST_PERIODS, horizon);
    *route = schedule_plan(problem, false, NO_CYCLE);
    consider_cycle(problem, NO_CYCLE, route);
    /* A cycle of the faster schedules alone may be far shorter than one of them all. */
    for (int halvings = 0; ldexp(horizon, -halvings) > route->flow.longest_span; halvings++)
        consider_cycle(problem, calendar_cycle(problem->chain, ldexp(horizon, -halvings)), route);
    if (isinf(ranking_cost(problem, route)))
        return context_fail(problem->context, UPK_LIMIT, UPK_NO_STATE,
                            "rounding would swamp the result before the time %g; ask for a shorter time",
                            horizon);
    return UPK_OK;
}
