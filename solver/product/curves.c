#include "solver/product/curves.h"

#include "solver/product/check.h"
#include "solver/product/horizon/peak.h"
#include "solver/product/horizon/steady.h"
#include "solver/product/integrate/integrate.h"
#include "solver/product/restart/restart.h"
#include "solver/product/sample/times.h"

#include <stdlib.h>
#include <string.h>

enum {
    POINTS = 1 << UPK_POINT,
    AVERAGES = 1 << UPK_AVERAGE,
    TOTALS = 1 << UPK_TOTAL,
    PEAKS = 1 << PRODUCT_PEAK,
    ALL = POINTS | AVERAGES | TOTALS
};

static size_t curve_of_node(CurveTable *table, uint32_t node) {
    if (node == PRODUCT_NONE)
        return CURVE_NONE;
    size_t curve = CURVE_NODES;
    while (curve < table->goal.curve_count && table->nodes[curve - CURVE_NODES] != node)
        curve++;
    table->nodes[curve - CURVE_NODES] = node;
    table->goal.curve_count += curve == table->goal.curve_count;
    return curve;
}

upk_status curves_create(upk_context *context, const Product *product, const ProductQuery *query,
                         CurveTable *table) {
    *table = (CurveTable){.goal = {.work = work_start(context, "modules", INFINITY),
                                   .product = product,
                                   .curve_count = CURVE_NODES},
                          .query = query,
                          .nodes = calloc(2 * query->measure_count + 1, sizeof *table->nodes),
                          .curve_of = calloc(2 * query->measure_count + 1, sizeof *table->curve_of),
                          .times = calloc(query->time_count + 1, sizeof *table->times)};
    if (!table->nodes || !table->curve_of || !table->times)
        return context_no_memory(context);
    table->goal.nodes = table->nodes;
    for (size_t i = 0; i < query->measure_count; i++) {
        table->curve_of[2 * i] = curve_of_node(table, query->measures[i].gain);
        table->curve_of[2 * i + 1] = curve_of_node(table, query->measures[i].loss);
    }
    for (size_t i = 0; i < query->time_count; i++)
        table->times[i] = query->times[i];
    table->time_count = times_sort(table->times, query->time_count);
    size_t curves = table->goal.curve_count;
    table->points = calloc(table->time_count * curves + 1, sizeof *table->points);
    table->totals = calloc(table->time_count * curves + 1, sizeof *table->totals);
    table->peaks = calloc(query->measure_count * table->time_count + 1, sizeof *table->peaks);
    table->largest = calloc(curves, sizeof *table->largest);
    table->is_wanted = calloc(curves, sizeof *table->is_wanted);
    return table->points && table->totals && table->peaks && table->largest && table->is_wanted
               ? UPK_OK
               : context_no_memory(context);
}

void curves_free(CurveTable *table) {
    free(table->nodes);
    free(table->curve_of);
    free(table->times);
    free(table->points);
    free(table->totals);
    free(table->peaks);
    free(table->largest);
    free(table->is_wanted);
}

/* Makes the run want the curves of the measures of those kinds. Returns false if there are none. */
static bool want(const CurveTable *table, Run *run, unsigned kinds) {
    bool wants_any = false;
    memset(table->is_wanted, 0, run->curve_count * sizeof *table->is_wanted);
    for (size_t i = 0; i < 2 * table->query->measure_count; i++) {
        const ProductMeasure *measure = &table->query->measures[i / 2];
        if (!(kinds >> measure->kind & 1))
            continue;
        if (table->curve_of[i] != CURVE_NONE)
            wants_any = table->is_wanted[table->curve_of[i]] = true;
        if (measure->when_stopped != 0)
            wants_any = table->is_wanted[CURVE_STOPPED] = true;
    }
    run_want(run, table->is_wanted);
    return wants_any;
}

static upk_status sample_points(const CurveTable *table, Run *run, size_t first, size_t end) {
    Interval *values = NULL;
    upk_status status = run_sample(run, end - first, table->times + first, true, &values);
    if (status == UPK_OK)
        memcpy(table->points + first * run->curve_count, values,
               (end - first) * run->curve_count * sizeof *values);
    free(values);
    return status;
}

static upk_status solve_finite(const CurveTable *table, Run *run, size_t first, size_t end) {
    Interval *points = table->points + first * run->curve_count;
    Interval *totals = table->totals + first * run->curve_count;
    if (product_restarts(run->goal->product))
        return want(table, run, ALL) ? restart_until(run, end - first, table->times + first, points, totals)
                                     : UPK_OK;
    if (want(table, run, POINTS))
        TRY(sample_points(table, run, first, end));
    return want(table, run, AVERAGES | TOTALS)
               ? integrate_until(run, end - first, table->times + first, totals)
               : UPK_OK;
}

static upk_status solve_periodic(const CurveTable *table, Run *run, Interval *limits, Interval *totals) {
    run->curves[CURVE_STOPPED].is_wanted = false;
    TRY(steady_means(run, limits));
    if (!want(table, run, TOTALS) || !totals)
        return UPK_OK;
    bool has_finite = false;
    for (size_t i = 0; i < run->curve_count; i++) {
        if (run->curves[i].is_wanted && limits[i].lower > 0) {
            totals[i] = (Interval){INFINITY, INFINITY};
            run->curves[i].is_wanted = false;
        }
        has_finite = has_finite || run->curves[i].is_wanted;
    }
    return has_finite ? integrate_forever(run, totals) : UPK_OK;
}

static upk_status solve_infinite(const CurveTable *table, Run *run, size_t time) {
    Interval *limits = table->points + time * run->curve_count;
    Interval *totals = want(table, run, TOTALS) ? table->totals + time * run->curve_count : NULL;
    if (!want(table, run, ALL))
        return UPK_OK;
    if (product_restarts(run->goal->product))
        return restart_forever(run, limits, totals);
    TRY(sample_points(table, run, time, time + 1));
    /* With schedules, those limits hold only for the chance of a stop, and where a stop is certain. */
    if (run->has_schedule && limits[CURVE_RUNNING].upper > 0)
        return solve_periodic(table, run, limits, totals);
    return want(table, run, TOTALS) ? integrate_forever(run, totals) : UPK_OK;
}

static upk_status solve_peaks(const CurveTable *table, Run *run) {
    for (size_t i = 0; table->time_count > 0 && i < table->query->measure_count; i++) {
        const ProductMeasure *measure = &table->query->measures[i];
        if (measure->kind != PRODUCT_PEAK)
            continue;
        want(table, run, PEAKS);
        CurveSum sum = {table->curve_of[2 * i], table->curve_of[2 * i + 1], measure->when_stopped};
        TRY(peak_until(run, sum, table->time_count, table->times, table->peaks + i * table->time_count));
    }
    return UPK_OK;
}

static upk_status solve_times(CurveTable *table, Run *run) {
    table->has_sink = run->has_sink;
    for (size_t i = 0; i < run->curve_count; i++)
        table->largest[i] = run->curves[i].reach.largest;
    TRY(solve_peaks(table, run));
    size_t first = table->time_count > 0 && table->times[0] == 0;
    size_t end = table->time_count - (table->time_count > 0 && isinf(table->times[table->time_count - 1]));
    if (first > 0 && want(table, run, POINTS | AVERAGES))
        TRY(sample_points(table, run, 0, 1));
    if (first < end)
        TRY(solve_finite(table, run, first, end));
    return end < table->time_count ? solve_infinite(table, run, end) : UPK_OK;
}

upk_status curves_solve(CurveTable *table, double relative) {
    table->goal.relative = relative;
    Run run;
    upk_status status = run_create(&table->goal, (FactorView){0}, &run);
    if (status == UPK_OK)
        status = solve_times(table, &run);
    run_free(&run);
    return status;
}
