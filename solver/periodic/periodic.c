/* Puts limits and mean times as means and totals over the cycles of the calendar. See docs/long-run.md. */
#include "solver/periodic/periodic.h"

#include "solver/limit/limit.h"
#include "solver/periodic/embedded.h"
#include "solver/periodic/returns.h"

#include <stdlib.h>

/* The probability that a cycle leaves out: at first, and for a value too small or too slow for that. */
static const double LOSSES[] = {1e-45, 1e-270};
/* With no more starts than this, the whole matrix is cheap. */
#define FEW_STARTS 64
#define FIRST_GUESS 1e-6 /* where only an absolute tolerance is given */

static const char BEYOND_SINK[] =
    "nothing bounds the time that the schedules spend beyond the explored states, "
    "so in the long run anything may happen there";

typedef struct {
    upk_context *context;
    CalendarCycle cycle;
    Tolerance asked;
    MethodEffort effort;
} Task;

/* The curves' totals over all time, or else their means. */
typedef struct {
    const upk_chain *chain;
    bool totals;
    uint32_t end; /* a state that absorbs and earns nothing, or UPK_NO_STATE */
    size_t count;
    const RewardCurve *curves;
    Interval *values;
} Goal;

static bool are_narrow(const Task *task, const Goal *goal) {
    for (const Interval *value = goal->values; value < goal->values + goal->count; value++)
        if (value->upper > value->lower &&
            !(value->upper - value->lower <= tolerance_allowed(task->asked, value->lower)))
            return false;
    return true;
}

static upk_status solve_in_view(Task *task, const Goal *goal, CycleView *view) {
    Tolerance asked = {task->asked.relative > 0 ? task->asked.relative : FIRST_GUESS, 0};
    bool by_returns = view->count > FEW_STARTS && (!goal->totals || goal->end != UPK_NO_STATE);
    for (size_t pass = 0; pass < sizeof LOSSES / sizeof *LOSSES; pass++) {
        upk_status status = by_returns
                                ? returns_solve(view, goal->end, asked.relative, LOSSES[pass], goal->values)
                                : UPK_NOT_APPLICABLE;
        by_returns = status != UPK_NOT_APPLICABLE;
        TRY(by_returns ? status : embedded_solve(view, goal->totals, asked, LOSSES[pass], goal->values));
        if (are_narrow(task, goal))
            break;
    }
    task->effort = (MethodEffort){view->carrier.space.steps,
                                  {{"cycle_hours", view->cycle.length}, {"cycle_starts", view->count}}};
    return UPK_OK;
}

static upk_status solve_goal(Task *task, const Goal *goal) {
    if (goal->count == 0)
        return UPK_OK;
    CycleView view;
    upk_status status = cycle_open(task->context, goal->chain, task->cycle, goal->count, goal->curves, &view);
    if (status == UPK_OK)
        status = solve_in_view(task, goal, &view);
    cycle_close(&view);
    return status;
}

static upk_result result_between(const Task *task, Interval from_lower, Interval from_upper) {
    return (upk_result){.bounds = {from_lower.lower, from_upper.upper},
                        .sink_width =
                            from_upper.lower > from_lower.upper ? from_upper.lower - from_lower.upper : 0,
                        .method = "periodic",
                        .effort = task->effort};
}

/* ---- Limits and totals ---- */

static RewardCurve curve_of(const upk_chain *chain, const double *reward, bool has_charges) {
    RewardCurve curve = {reward, .averaged = true, .charges = has_charges ? reward + chain->states : NULL};
    for (size_t i = 0; i < chain->states * (1 + (has_charges ? chain->schedule_count : 0)); i++)
        curve.reward_max = fmax(curve.reward_max, reward[i]);
    return curve;
}

static bool is_bracketed(const RewardBracket *measure) {
    return measure->lower_reward != measure->upper_reward;
}

static bool is_hidden_by_sink(const upk_chain *chain, const RewardBracket *measure) {
    return chain->sink != UPK_NO_STATE && is_bracketed(measure);
}

static bool belongs(const Goal *goal, const RewardBracket *measure) {
    return measure->kind != UPK_MEAN_TIME && (measure->kind == UPK_TOTAL) == goal->totals &&
           !is_hidden_by_sink(goal->chain, measure);
}

/* `curves` and the goal's values have room for two for each measure. */
static upk_status solve_long_run(Task *task, Goal goal, RewardCurve *curves, size_t count,
                                 const RewardBracket *measures, upk_result *results) {
    goal.curves = curves;
    for (const RewardBracket *measure = measures; measure < measures + count; measure++) {
        if (belongs(&goal, measure))
            curves[goal.count++] = curve_of(goal.chain, measure->lower_reward, measure->has_charges);
        if (belongs(&goal, measure) && is_bracketed(measure))
            curves[goal.count++] = curve_of(goal.chain, measure->upper_reward, measure->has_charges);
    }
    TRY(solve_goal(task, &goal));
    const Interval *next = goal.values;
    for (size_t i = 0; i < count; i++) {
        if (!belongs(&goal, &measures[i]))
            continue;
        results[i] = result_between(task, next[0], next[is_bracketed(&measures[i])]);
        next += 1 + is_bracketed(&measures[i]);
        if (isinf(results[i].bounds.lower))
            results[i].note = "the total grows without bound, since the reward is earned for ever";
    }
    return UPK_OK;
}

static upk_result anything_beyond_sink(const upk_chain *chain, const RewardBracket *measure) {
    RewardCurve curve = curve_of(chain, measure->upper_reward, measure->has_charges);
    double runs = 0;
    for (size_t i = 0; curve.charges && i < chain->schedule_count; i++)
        runs += 1 / chain->schedules[i].period;
    double most = measure->kind == UPK_TOTAL ? INFINITY : curve.reward_max * (1 + 2 * runs);
    return (upk_result){.bounds = {0, most}, .sink_width = most, .note = BEYOND_SINK, .method = "periodic"};
}

/* ---- Mean times ---- */

/* `clock` is room for the states and one more. */
static upk_status time_until(Task *task, const upk_chain *chain, const bool *stop, double *clock,
                             Interval *time) {
    bool may_stop = false;
    for (uint32_t state = 0; state < chain->states; state++) {
        clock[state] = 1;
        may_stop = may_stop || stop[state];
    }
    *time = (Interval){INFINITY, INFINITY};
    if (!may_stop)
        return UPK_OK;
    upk_chain *stopped = NULL;
    TRY(solver_absorb(task->context, chain, stop, &stopped));
    RewardCurve curve = {clock, 1, .averaged = true};
    upk_status status = solve_goal(task, &(Goal){stopped, true, chain->states, 1, &curve, time});
    upk_chain_destroy(stopped);
    return status;
}

/* At the soonest the wait ends at any state that may end it, and at the latest at one that surely does. */
static upk_status bound_mean_time(Task *task, const upk_chain *chain, const RewardBracket *measure,
                                  bool *stop, double *clock, upk_result *result) {
    bool is_exact = true;
    for (uint32_t state = 0; state < chain->states; state++)
        stop[state] = measure->upper_reward[state] > 0;
    Interval soonest;
    TRY(time_until(task, chain, stop, clock, &soonest));
    for (uint32_t state = 0; state < chain->states; state++) {
        is_exact = is_exact && stop[state] == (measure->lower_reward[state] > 0);
        stop[state] = measure->lower_reward[state] > 0;
    }
    bool is_hidden = !is_exact && chain->sink != UPK_NO_STATE && !stop[chain->sink];
    Interval latest = is_hidden ? (Interval){INFINITY, INFINITY} : soonest;
    if (!is_exact && !is_hidden)
        TRY(time_until(task, chain, stop, clock, &latest));
    *result = result_between(task, soonest, latest);
    if (isinf(soonest.lower))
        result->note = "failure is not certain: the system can reach states from which it never fails";
    else if (is_hidden)
        result->note = BEYOND_SINK;
    else if (isinf(latest.upper))
        result->note = "the value is too large for double precision";
    return UPK_OK;
}

static upk_status solve_mean_time(Task *task, const upk_chain *chain, const RewardBracket *measure,
                                  upk_result *result) {
    bool *stop = calloc(chain->states, sizeof *stop);
    double *clock = calloc((size_t)chain->states + 1, sizeof *clock);
    upk_status status = stop && clock ? bound_mean_time(task, chain, measure, stop, clock, result)
                                      : context_no_memory(task->context);
    free(stop);
    free(clock);
    return status;
}

upk_status periodic_or_plain_limits(upk_context *context, const upk_chain *chain, size_t measure_count,
                                    const RewardBracket *measures, Tolerance asked, upk_result *results) {
    if (chain->schedule_count == 0)
        return limit_solve(context, chain, measure_count, measures, asked, results);
    Task task = {.context = context, .asked = asked};
    TRY(cycle_of_all(context, chain, &task.cycle));
    RewardCurve *curves = calloc(2 * measure_count + 1, sizeof *curves);
    Interval *values = calloc(2 * measure_count + 1, sizeof *values);
    upk_status status = curves && values ? UPK_OK : context_no_memory(context);
    for (int totals = 0; totals < 2 && status == UPK_OK; totals++)
        status = solve_long_run(&task, (Goal){chain, totals, UPK_NO_STATE, .values = values}, curves,
                                measure_count, measures, results);
    for (size_t i = 0; i < measure_count && status == UPK_OK; i++)
        if (measures[i].kind == UPK_MEAN_TIME)
            status = solve_mean_time(&task, chain, &measures[i], &results[i]);
        else if (is_hidden_by_sink(chain, &measures[i]))
            results[i] = anything_beyond_sink(chain, &measures[i]);
    free(curves);
    free(values);
    return status;
}

/* ---- The distribution ---- */

static upk_status try_cycle(upk_context *context, const upk_chain *chain, CalendarCycle cycle,
                            double relative, double *period, Interval *limit) {
    CycleView view;
    cycle.start = ceil(cycle.start / cycle.length) * cycle.length;
    upk_status status = cycle_open(context, chain, cycle, 0, NULL, &view);
    if (status == UPK_OK)
        status = embedded_distribution(&view, relative, LOSSES[1], period, limit);
    cycle_close(&view);
    return status;
}

upk_status periodic_distribution(upk_context *context, const upk_chain *chain, double relative,
                                 double *length, Interval *limit) {
    CalendarCycle cycle;
    TRY(cycle_of_all(context, chain, &cycle));
    double period = 0;
    while (period != 1) {
        TRY(try_cycle(context, chain, cycle, relative, &period, limit));
        cycle.length *= period;
    }
    *length = cycle.length;
    return UPK_OK;
}
