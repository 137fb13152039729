/* Let p be the probabilities of the live states, and w their integral from a to b. Then w Q = p(b) - p(a),
 * with no cancellation between rates. If that lies between r w and s w, then w exp(Qt) lies between exp(rt) w
 * and exp(st) w at every t. And if p(a) lies between two multiples of w, it is enclosed in the same way. */
#include "solver/product/sample/settle.h"

#include "solver/product/sample/ladder.h"

#include <stdlib.h>

#define LEAST_STEPS 512 /* up to the horizon; below that quadrature is cheaper */
#define CUBE_COST 100   /* of both ladders, for each of the states cubed */
#define NODE_COST 1e5   /* of a chain, at one node */
#define NODES_PER_ROOT 4
#define NEARLY_SETTLED 1e-8 /* twice the time squares this */
#define ROUNDING_SLACK 5e-12
#define MANY_STEPS 1e8 /* too many for quadrature, so that a looser enclosure is the better choice */
#define LOOSE_SLACK 1e-5
#define FADED_FALL 140 /* after so many mean lives, the chain and the exponential are both below */
#define FADED 1e-60

static Interval expected(const Factor *factor, const Interval *probabilities, size_t column) {
    Interval sum = {0, 0};
    for (uint32_t state = 0; state < factor->chain.states; state++)
        sum = bounds_plus(
            sum, bounds_scale(probabilities[state], factor->least[column * factor->chain.states + state]));
    return sum;
}

static Interval stopping_rate(const Factor *factor, const Interval *probabilities, Interval live) {
    Interval flow = {0, 0};
    for (uint32_t state = 0; state < factor->chain.states; state++)
        flow = bounds_plus(flow, bounds_scale(probabilities[state],
                                              factor_rate_into(&factor->chain, state, factor->given->fatal)));
    return bounds_over(flow, live);
}

/* The least c with |w Q + decay w| <= c w. */
static double drift_of(const Factor *factor, const Interval *start, const Interval *end,
                       const Interval *between, double decay) {
    double most = 0;
    for (uint32_t state = 0; state < factor->chain.states; state++) {
        if (state == factor->given->fatal || between[state].upper == 0)
            continue;
        Interval gained = bounds_plus(end[state], bounds_scale(between[state], decay));
        double miss = fmax(gained.upper - start[state].lower, start[state].upper - gained.lower);
        most = fmax(most, miss / between[state].lower);
    }
    return most;
}

/* The exponential that starts from that rung, with the slack in its rate of stopping. */
static Settled exponential_from(const Factor *factor, const Ladder *points, size_t rung) {
    const Interval *start = ladder_row(points, factor, rung);
    Settled settled = {.from = points->times[rung], .columns = factor->settled.columns};
    for (size_t column = 0; column < factor->column_count; column++)
        settled.columns[column] = expected(factor, start, column);
    factor_use_complements(factor, settled.columns);
    Interval decay = stopping_rate(factor, start, settled.columns[COLUMN_LIVE]);
    settled.decay = decay.lower / 2 + decay.upper / 2;
    settled.slack = decay.upper > 0 ? log(decay.upper / decay.lower) / 2 + 2 * DBL_EPSILON : 0;
    return settled;
}

typedef struct {
    const Run *run;
    double horizon, allowed_slack;
} Settling;

static upk_status settle_with(upk_context *context, const Settling *settling, Factor *factor, Ladder *points,
                              Ladder *totals) {
    double relative = settling->allowed_slack / 64;
    ladder_add_rungs(points, 0, ldexp(8, ilogb(1 / factor->chain.max_exit_rate)), settling->horizon);
    TRY(ladder_solve(context, factor, UPK_POINT, relative, points));
    size_t first = ladder_first_steady(points, factor, NEARLY_SETTLED) + 1;
    if (first + 1 >= points->count)
        return UPK_OK;
    Settled settled = exponential_from(factor, points, first);
    size_t last = first + 1;
    while (last + 1 < points->count && settled.decay * points->times[last] < 1)
        last++;
    *totals = (Ladder){2, {points->times[first], points->times[last]}, NULL};
    TRY(ladder_solve(context, factor, UPK_TOTAL, relative, totals));
    Interval *between = totals->rows;
    const Interval *until_end = ladder_row(totals, factor, 1);
    for (uint32_t state = 0; state < factor->chain.states; state++)
        between[state] = bounds_round((Interval){fmax(0, until_end[state].lower - between[state].upper),
                                                 until_end[state].upper - between[state].lower},
                                      0);
    const Interval *start = ladder_row(points, factor, first);
    Interval multiple = ladder_growth(factor, between, start);
    settled.slack += log(multiple.upper / multiple.lower) + DBL_EPSILON;
    settled.drift = drift_of(factor, start, ladder_row(points, factor, last), between, settled.decay);
    bool is_long = factor->chain.max_exit_rate * settling->horizon > MANY_STEPS;
    if (settled.slack + settled.drift * fmin(settling->horizon, 4 / settled.decay) <=
        fmax(settling->allowed_slack, is_long ? LOOSE_SLACK : 0))
        factor->settled = settled;
    return UPK_OK;
}

/* The ladders square dense matrices. Without them the nodes grow with the root of the steps, and each costs
 * the chain and the circuit a little. */
static bool settling_pays(const Settling *settling, const Factor *factor) {
    double steps = factor->chain.max_exit_rate * settling->horizon, states = factor->chain.states;
    double nodes = NODES_PER_ROOT * sqrt(steps);
    return steps >= LEAST_STEPS &&
           (steps > MANY_STEPS ||
            CUBE_COST * states * states * states < nodes * (NODE_COST + run_sample_cost(settling->run)));
}

static upk_status settle_factor(void *data, size_t index, upk_context *context) {
    const Settling *settling = data;
    Factor *factor = &settling->run->factors[index];
    if (!ladder_suits(factor) || factor->chain.schedule_count > 0 || !settling_pays(settling, factor))
        return UPK_OK;
    Ladder points = {0};
    Ladder totals = {0};
    upk_status status = settle_with(context, settling, factor, &points, &totals);
    free(points.rows);
    free(totals.rows);
    return status == UPK_LIMIT ? UPK_OK : status;
}

upk_status settle_factors(Run *run, double horizon) {
    double share = run->goal->relative / (16.0 * (run->wiring.product->factor_count + 1));
    Settling settling = {run, horizon, fmax(share, ROUNDING_SLACK)};
    return jobs_run(run->work, run->chain_count, LADDER_COST, false, settle_factor, &settling);
}

void settle_forget(Run *run) {
    for (size_t i = 0; i < run->chain_count; i++)
        run->factors[i].settled.from = INFINITY;
}

void settled_columns(const Factor *factor, double time, Interval *columns) {
    const Settled *settled = &factor->settled;
    double fall = fmin(settled->decay * (time - settled->from), 700);
    double kept = exp(-fall);
    Interval share = bounds_round((Interval){kept, fmax(kept, BOUNDS_FLOOR)}, (2 * fall + 2) * UNIT_ROUNDOFF);
    for (size_t column = 0; column < factor->column_count; column++)
        columns[column] = bounds_times(settled->columns[column], share);
    Interval lost =
        bounds_round(bounds_scale(settled->columns[COLUMN_LIVE], -expm1(-fall)), 4 * UNIT_ROUNDOFF);
    columns[COLUMN_DEAD] = bounds_plus(settled->columns[COLUMN_DEAD], lost);
}

SettledError settled_error(const Run *run, size_t curve, double time) {
    double slack = 0;
    bool has_faded = false;
    for (const Factor *factor = run->factors; factor < run->factors + run->chain_count; factor++) {
        const Settled *settled = &factor->settled;
        double span = time - settled->from;
        if (span <= 0 || factor->copies == 0)
            continue;
        slack += factor->copies * (settled->slack + settled->drift * fmin(span, FADED_FALL / settled->decay));
        has_faded = has_faded || span * settled->decay >= FADED_FALL;
    }
    return (SettledError){expm1(1.001 * slack), has_faded ? FADED * run->curves[curve].reach.largest : 0};
}
