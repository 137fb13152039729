#include "study/lifetimes/integral.h"

#include "solver/solver.h"
#include "study/lifetimes/panels.h"

#include <stdlib.h>

enum { MOST_ROUNDS = 5 };

/* The first round only finds the size of the results, with this remainder for each hour. */
#define ROUGH_REMAINDER 1e-3
#define PANEL_SHARE (1.0 / 128) /* of the tolerance */
#define LEAST_NARROWING 1e-12   /* from one round to the next */

typedef struct {
    long double value, lower, upper, size;
} Sum;

typedef struct {
    const Snapshots *snapshots;
    Answer *at_node; /* [measure_count] */
    Sum *sums;       /* [2 x measure_count]: each measure, and then its complement */
    double remainder;
    size_t nodes;
} Running;

static void add(Sum *sum, double weight, Estimate x) {
    sum->value += (long double)weight * x.value;
    sum->lower += (long double)weight * x.lower;
    sum->upper += (long double)weight * x.upper;
    sum->size += (long double)weight * fmax(fabs(x.lower), fabs(x.upper));
}

static upk_status add_panel(Running *running, Panel panel, Failure *failure) {
    GaussRule rule = gauss_rule(panel.nodes);
    double length = panel.end - panel.start;
    for (size_t node = 0; node < panel.nodes; node++) {
        upk_status status = snapshot_solve(running->snapshots, panel.start + length * rule.node[node],
                                           4 * DBL_EPSILON * panel.end, running->at_node, failure);
        if (status)
            return status;
        for (size_t i = 0; i < running->snapshots->measure_count; i++) {
            add(&running->sums[2 * i], length * rule.weight[node], running->at_node[i].estimate);
            add(&running->sums[2 * i + 1], length * rule.weight[node], running->at_node[i].complement);
        }
    }
    running->remainder += panel.remainder;
    running->nodes += panel.nodes;
    return UPK_OK;
}

static double size_of(Interval range) {
    return fmax(fabs(range.lower), fabs(range.upper));
}

static Estimate enclose(const Running *running, Sum sum, Interval range) {
    double rounding = 4 * DBL_EPSILON + GAUSS_WEIGHT_ERROR + 2 * (double)running->nodes * LONG_ROUNDOFF;
    double error = size_of(range) * running->remainder + rounding * (double)sum.size;
    double lower = (double)(sum.lower - error);
    return (Estimate){(double)sum.value, range.lower >= 0 ? fmax(lower, 0) : lower,
                      (double)(sum.upper + error)};
}

static void record(const Running *running, size_t time, Answers *answers) {
    for (size_t i = 0; i < answers->measure_count; i++) {
        Answer *answer = answers_at(answers, i, time);
        *answer = running->at_node[i];
        answer->estimate = enclose(running, running->sums[2 * i], running->snapshots->ranges[i]);
        answer->complement = enclose(running, running->sums[2 * i + 1], (Interval){0, 1});
        answer->steps = running->nodes;
    }
}

static upk_status integrate(const Snapshots *snapshots, double allowed, Answers *answers, Failure *failure) {
    Panels panels;
    upk_status status =
        panels_plan(snapshots->lifetimes, answers->times, answers->time_count, allowed, &panels, failure);
    Running running = {.snapshots = snapshots,
                       .at_node = calloc(snapshots->measure_count, sizeof(Answer)),
                       .sums = calloc(2 * snapshots->measure_count, sizeof(Sum))};
    if (status == UPK_OK && !(running.at_node && running.sums))
        status = FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < panels.count && status == UPK_OK; i++) {
        status = add_panel(&running, panels.items[i], failure);
        for (size_t time = 0; time < answers->time_count && status == UPK_OK; time++)
            if (answers->times[time] == panels.items[i].end)
                record(&running, time, answers);
    }
    free(panels.items);
    free(running.at_node);
    free(running.sums);
    return status;
}

/* The remainder that a result can afford of each panel; INFINITY if it is narrow enough. */
static double needed_for(const Snapshots *snapshots, size_t measure, Estimate x, double time) {
    double relative = snapshots->analysis->settings.relative, absolute = snapshots->absolute * time;
    if (estimate_meets(x, relative, absolute))
        return INFINITY;
    return PANEL_SHARE * estimate_allowance(x, relative, absolute) / size_of(snapshots->ranges[measure]);
}

static bool is_integrated(double time) {
    return time > 0 && isfinite(time);
}

static double needed_for_all(const Snapshots *snapshots, const Answers *answers) {
    double needed = INFINITY;
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++) {
        size_t measure = i / answers->time_count;
        double time = answers->times[i % answers->time_count];
        if (!is_integrated(time))
            continue;
        needed = fmin(needed, needed_for(snapshots, measure, answers->items[i].estimate, time));
        if (measure_is_success(snapshots->measures[measure]))
            needed = fmin(needed, needed_for(snapshots, measure, answers->items[i].complement, time));
    }
    return needed;
}

/* False if no finer round is needed, or if one would not help. */
static bool narrow(double *allowed, double needed) {
    bool goes_on = needed < *allowed / 2;
    *allowed = fmax(needed, *allowed * LEAST_NARROWING);
    return goes_on;
}

upk_status integral_solve(const Snapshots *snapshots, Answers *answers, Failure *failure) {
    double allowed = INFINITY;
    for (size_t time = 0; time < answers->time_count; time++)
        if (is_integrated(answers->times[time]))
            allowed = fmin(allowed, ROUGH_REMAINDER * answers->times[time]);
    upk_status status = UPK_OK;
    for (int round = 0; round < MOST_ROUNDS; round++)
        if ((status = integrate(snapshots, allowed, answers, failure)) ||
            !narrow(&allowed, needed_for_all(snapshots, answers)))
            break;
    return status;
}

upk_status integral_solve_forever(const Snapshots *snapshots, Answer *answer, Failure *failure) {
    const Lifetimes *lifetimes = snapshots->lifetimes;
    double horizon = INFINITY;
    for (size_t i = 0; i < lifetimes->count; i++)
        horizon = fmin(horizon, law_mean(&lifetimes->items[i].law));
    double allowed = ROUGH_REMAINDER * horizon;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        while (isfinite(horizon) && !(panels_tail(lifetimes, horizon) <= allowed))
            horizon *= 2;
        if (isinf(horizon))
            return FAIL(failure, UPK_LIMIT, "the tail of a lifetime is too long to bound");
        upk_status status = integrate(snapshots, allowed, &(Answers){answer, &horizon, 1, 1}, failure);
        if (status)
            return status;
        answer->estimate = estimate_add(answer->estimate, (Estimate){0, 0, panels_tail(lifetimes, horizon)});
        if (!narrow(&allowed, needed_for(snapshots, 0, answer->estimate, horizon)))
            break;
    }
    return UPK_OK;
}
