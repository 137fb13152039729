#include "study/lifetimes/panels.h"

#include "base/array.h"
#include "base/interval.h"
#include "solver/solver.h"

#include <math.h>
#include <stdlib.h>

enum { PANEL_NODES = 20, MOST_NODES = 40000, ELLIPSES = 14 };

#define MARGIN 1.01 /* on a bound that is itself worked out in doubles */
#define NORMAL_PEAK 0.39894228040143270

/* How far the survival function can move within `radius` of `centre` in the complex plane. It is the piece
 * that holds at the centre which is continued. |(1 + w)^k - 1| is at most (1 - |w|)^-k - 1, and for a whole k
 * at most (1 + |w|)^k - 1. */
static double swing(const Law *law, double centre, double radius) {
    double age = centre - law->location, w = radius / age;
    if (law->kind == LAW_FIXED || age <= 0)
        return 0;
    if (law->kind == LAW_UNIFORM)
        return age < law->scale ? radius / law->scale : 0;
    bool is_entire = law->kind == LAW_WEIBULL && law->shape == floor(law->shape);
    if (w >= 1 && !is_entire)
        return INFINITY;
    if (law->kind == LAW_WEIBULL) {
        double hazard = fmax(law_cumulative_hazard(law, centre), 1e-300);
        double growth = MARGIN * expm1(law->shape * (is_entire ? log1p(w) : -log1p(-w)));
        return growth < 1 && isinf(hazard) ? 0 : -exp(hazard * (growth - 1)) * expm1(-hazard * growth);
    }
    double reach = -MARGIN * log1p(-w) / law->shape;
    double nearest = fmax(fabs(log(age / law->scale)) / law->shape - reach, 0);
    return reach * NORMAL_PEAK * exp((reach * reach - nearest * nearest) / 2);
}

/* A chain uniformized at the rate L has moduli that add up to at most exp(L (|z| - Re z)). */
static double log_modulus(const Lifetimes *lifetimes, double centre, double radius) {
    double bend = radius < centre ? fmin(radius * radius / (2 * (centre - radius)), 2 * radius) : 2 * radius;
    double sum = lifetimes->rest_rate * bend;
    for (const Lifetime *life = lifetimes->items; life < lifetimes->items + lifetimes->count; life++)
        sum += life->count * log1p(2 * swing(&life->law, centre, radius));
    return MARGIN * sum;
}

/* Bounds the chance that anything happens strictly within the panel. */
static double chance_of_change(const Lifetimes *lifetimes, Panel panel) {
    double sum = lifetimes->rest_rate * (panel.end - panel.start);
    for (const Lifetime *life = lifetimes->items; life < lifetimes->items + lifetimes->count; life++) {
        if (life->law.kind == LAW_FIXED)
            continue;
        double before = law_cumulative_hazard(&life->law, panel.start) * (1 - 1e-9);
        if (isfinite(before))
            sum -= life->count * exp(-before) * expm1(before - law_cumulative_hazard(&life->law, panel.end));
    }
    return fmin(MARGIN * sum, 1);
}

/* With the fewest nodes that will do, or with none. */
static Panel fit(const Lifetimes *lifetimes, Panel panel, double allowed) {
    double length = panel.end - panel.start, midpoint = 2 * length * chance_of_change(lifetimes, panel);
    if (midpoint <= allowed)
        return (Panel){panel.start, panel.end, 1, midpoint};
    for (int k = 0; k < ELLIPSES; k++) {
        double rho = 1.5 * pow(1.5, k);
        double bound = log(MARGIN * length) +
                       log_modulus(lifetimes, panel.start + length / 2, length * (rho + 1 / rho) / 4);
        for (size_t nodes = 2; nodes < (panel.nodes ? panel.nodes : PANEL_NODES + 1); nodes++) {
            double remainder = exp(bound + gauss_log_remainder(nodes, rho));
            if (remainder <= allowed)
                panel = (Panel){panel.start, panel.end, nodes, remainder};
        }
    }
    return panel;
}

static upk_status cover(const Lifetimes *lifetimes, double start, double end, double allowed, Panels *panels,
                        Failure *failure) {
    Panel panel = fit(lifetimes, (Panel){.start = start, .end = end}, allowed);
    double middle = start + (end - start) / 2;
    if (panel.nodes == 0 && (middle <= start || middle >= end))
        panel = (Panel){start, end, 1, 2 * (end - start)};
    if (panel.nodes == 0) {
        upk_status status = cover(lifetimes, start, middle, allowed, panels, failure);
        return status ? status : cover(lifetimes, middle, end, allowed, panels, failure);
    }
    if ((panels->nodes += panel.nodes) > MOST_NODES)
        return FAIL(failure, UPK_LIMIT, "the integral over time would take too many points");
    if (!ARRAY_GROW(panels->items, panels->count))
        return FAIL_NO_MEMORY(failure);
    panels->items[panels->count++] = panel;
    return UPK_OK;
}

static double sooner(double next, double time, double after) {
    return time > after && time < next ? time : next;
}

/* The end of a uniform law is no double, so the doubles on both sides of it are cuts. */
static double next_cut(const Lifetimes *lifetimes, double next, double after) {
    for (const Lifetime *life = lifetimes->items; life < lifetimes->items + lifetimes->count; life++) {
        next = sooner(next, life->law.location, after);
        if (life->law.kind == LAW_UNIFORM) {
            Interval end = interval_of_sum(life->law.location, life->law.scale);
            next = sooner(sooner(next, end.lower, after), end.upper, after);
        }
    }
    return next;
}

upk_status panels_plan(const Lifetimes *lifetimes, const double *times, size_t time_count, double allowed,
                       Panels *panels, Failure *failure) {
    *panels = (Panels){0};
    upk_status status = UPK_OK;
    for (double start = 0; status == UPK_OK;) {
        double end = INFINITY;
        for (size_t i = 0; i < time_count; i++)
            end = sooner(end, times[i], start);
        if (isinf(end))
            break;
        end = next_cut(lifetimes, end, start);
        status = cover(lifetimes, start, end, allowed, panels, failure);
        start = end;
    }
    return status;
}

/* A bound, by Minkowski's inequality, that squares no time: the square of a small one would be 0. */
static double root_mean_square(const Law *law) {
    return law->location + law->scale * sqrt(law_mean_square(&(Law){law->kind, 0, 1, law->shape}));
}

/* By Cauchy and Schwarz, E[X; X > t] is at most the root of E[X^2] P(X > t). */
double panels_tail(const Lifetimes *lifetimes, double time) {
    double sum = 0;
    for (const Lifetime *life = lifetimes->items; life < lifetimes->items + lifetimes->count; life++)
        sum += life->count *
               exp(log(root_mean_square(&life->law)) - law_cumulative_hazard(&life->law, time) / 2);
    return MARGIN * sum;
}
