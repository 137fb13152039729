#include "solver/product/sample/run.h"

#include "solver/product/sample/settle.h"
#include "solver/schedule/calendar.h"

#include <stdlib.h>

#define LARGE_CHAIN 20000 /* transitions from which one chain can use several threads */
#define SOLVE_COST 4e4
#define COLUMN_COST 500.0
#define COLUMN_OVERHEAD 200.0 /* the part of that which a chain's own solver does not book */
#define TERM_COST 3.0
#define TIMES_PER_JOB 32

static upk_status create_factors(Run *run, FactorView view) {
    const Product *product = run->wiring.product;
    for (uint32_t i = 0; i < product->chain_count; i++) {
        Factor *factor = &run->factors[run->chain_count++];
        TRY(factor_create(run->work->context, &product->chains[i], view, factor));
        factor->first_column = run->column_count;
        run->column_count += factor->column_count;
        run->has_sink = run->has_sink || factor->chain.sink != UPK_NO_STATE;
        run->has_schedule = run->has_schedule || factor->chain.schedule_count > 0;
        run->has_large_chain = run->has_large_chain || chain_transitions(&factor->chain) >= LARGE_CHAIN;
    }
    for (uint32_t i = 0; i < product->factor_count; i++)
        run->factors[product->chain_of[i]].copies++;
    return UPK_OK;
}

static double sum_of_largest(const Run *run, size_t column) {
    double sum = 0;
    for (size_t i = 0; i < run->chain_count; i++)
        sum += run->factors[i].copies * run->factors[i].largest[column];
    return sum * (1 + (double)(run->chain_count + 2) * DBL_EPSILON);
}

static upk_status create_curves(Run *run, const uint32_t *nodes) {
    NodeReach *reach = calloc((size_t)run->wiring.product->circuit.node_count + 1, sizeof *reach);
    upk_status status = reach ? circuit_reach(run->work->context, &run->wiring, reach)
                              : context_no_memory(run->work->context);
    for (size_t i = CURVE_NODES; status == UPK_OK && i < run->curve_count; i++)
        run->curves[i] = (Curve){.node = nodes[i - CURVE_NODES], .reach = reach[nodes[i - CURVE_NODES]]};
    free(reach);
    run->curves[CURVE_RUNNING].reach = (NodeReach){1, 0};
    run->curves[CURVE_STOPPED].reach = (NodeReach){sum_of_largest(run, COLUMN_DEAD) > 0, 0};
    run->curves[CURVE_HAZARD].reach = (NodeReach){sum_of_largest(run, COLUMN_HAZARD), 1};
    run->curves[CURVE_LEAK].reach = (NodeReach){sum_of_largest(run, COLUMN_LEAK), 1};
    return status;
}

upk_status run_create(RunGoal *goal, FactorView view, Run *run) {
    const Product *product = goal->product;
    /* With complements, only the few factors outside their largest class add their errors. */
    double sharers = fmin(product->factor_count + 1.0, 32);
    *run = (Run){.goal = goal,
                 .work = &goal->work,
                 .factors = calloc((size_t)product->chain_count + 1, sizeof *run->factors),
                 .curves = calloc(goal->curve_count, sizeof *run->curves),
                 .curve_count = goal->curve_count,
                 .chain_relative = fmax(goal->relative / (16 * sharers), 1e-15)};
    run->wiring = (Wiring){product, run->factors};
    if (!run->factors || !run->curves)
        return context_no_memory(run->work->context);
    TRY(create_factors(run, view));
    return create_curves(run, goal->nodes);
}

void run_free(Run *run) {
    for (size_t i = 0; i < run->chain_count; i++)
        factor_free(&run->factors[i]);
    free(run->factors);
    free(run->curves);
}

void run_want(Run *run, const bool *is_wanted) {
    for (size_t i = 0; i < run->curve_count; i++)
        run->curves[i].is_wanted = is_wanted[i];
}

static double next_instant(const ChainSchedule *schedule, double now) {
    return schedule_instant(schedule, schedule_runs_through(schedule, now)).high;
}

double run_next_jump(const Run *run, double now) {
    double next = INFINITY;
    for (size_t i = 0; i < run->chain_count; i++)
        for (size_t k = 0; k < run->factors[i].chain.schedule_count; k++)
            next = fmin(next, next_instant(&run->factors[i].chain.schedules[k], now));
    return next;
}

double run_circuit_cost(const Run *run) {
    const Product *product = run->wiring.product;
    size_t terms = product->circuit.node_count ? product->circuit.term_start[product->circuit.node_count] : 0;
    return TERM_COST * (double)(terms + run->column_count + product->factor_count);
}

double run_sample_cost(const Run *run) {
    return COLUMN_COST * (double)(run->column_count + 1) + run_circuit_cost(run);
}

static upk_status create_table(const Run *run, size_t rows, size_t width, Interval **table) {
    *table = NULL;
    TRY(context_check_memory(run->work->context, (double)rows * (double)width * sizeof **table));
    *table = calloc(rows * width + 1, sizeof **table);
    return *table ? UPK_OK : context_no_memory(run->work->context);
}

typedef struct {
    const Run *run;
    FactorQuery query;
    Interval *columns;
} Sampling;

static upk_status sample_factor(void *data, size_t index, upk_context *context) {
    const Sampling *sampling = data;
    const Factor *factor = &sampling->run->factors[index];
    size_t stride = sampling->run->column_count;
    Interval *columns = sampling->columns + factor->first_column;
    FactorQuery query = sampling->query;
    if (query.kind != UPK_POINT)
        return factor_solve(context, factor, &query, stride, columns);
    for (; query.time_count > 0 && query.times[query.time_count - 1] > factor->settled.from;
         query.time_count--)
        settled_columns(factor, query.times[query.time_count - 1], columns + (query.time_count - 1) * stride);
    TRY(factor_solve(context, factor, &query, stride, columns));
    for (size_t time = 0; time < sampling->query.time_count; time++)
        factor_use_complements(factor, columns + time * stride);
    return UPK_OK;
}

upk_status run_columns(Run *run, FactorQuery query, Interval **columns) {
    TRY(create_table(run, query.time_count, run->column_count, columns));
    run->goal->samples += query.time_count;
    double width = (double)run->column_count / fmax(1, (double)run->chain_count);
    return jobs_run(run->work, run->chain_count,
                    SOLVE_COST + COLUMN_OVERHEAD * width * (double)query.time_count, run->has_large_chain,
                    sample_factor, &(Sampling){run, query, *columns});
}

static void combine_own_curves(const Run *run, Interval *columns, Interval *values) {
    const Product *product = run->wiring.product;
    Interval running = {1, 1};
    Interval logarithm = {0, 0};
    Interval flows[2] = {{0}};
    for (size_t i = 0; i < run->chain_count; i++) {
        const Factor *factor = &run->factors[i];
        Interval *own = columns + factor->first_column;
        factor_condition_on_live(factor, own);
        if (factor->copies == 0)
            continue;
        logarithm.lower -= factor->copies * log1p(-fmin(own[COLUMN_DEAD].lower, 1));
        logarithm.upper -= factor->copies * log1p(-fmin(own[COLUMN_DEAD].upper, 1));
        for (size_t flow = 0; flow < 2; flow++)
            flows[flow] = bounds_plus(flows[flow], bounds_scale(own[COLUMN_HAZARD + flow], factor->copies));
    }
    for (uint32_t i = 0; i < product->factor_count; i++) {
        Interval live = columns[wiring_factor(&run->wiring, i)->first_column + COLUMN_LIVE];
        running = live.lower == 1 ? running : bounds_times(running, live);
    }
    values[CURVE_RUNNING] = running;
    values[CURVE_STOPPED] = bounds_round((Interval){-expm1(-logarithm.lower), -expm1(-logarithm.upper)},
                                         (double)(run->chain_count + 8) * UNIT_ROUNDOFF);
    values[CURVE_HAZARD] = bounds_times(running, flows[0]);
    values[CURVE_LEAK] = bounds_times(running, flows[1]);
}

typedef struct {
    const Run *run;
    size_t time_count;
    const bool *is_needed; /* [node] */
    Interval *columns, *values;
} Combining;

static void combine_lanes(const Combining *combining, size_t first, size_t lanes, Interval *nodes) {
    const Run *run = combining->run;
    Interval *columns = combining->columns + first * run->column_count;
    Interval *values = combining->values + first * run->curve_count;
    for (size_t lane = 0; lane < lanes; lane++)
        combine_own_curves(run, columns + lane * run->column_count, values + lane * run->curve_count);
    circuit_evaluate(&run->wiring, combining->is_needed, lanes, columns, run->column_count, nodes);
    for (size_t lane = 0; lane < lanes; lane++, values += run->curve_count)
        for (size_t i = CURVE_NODES; i < run->curve_count; i++)
            if (run->curves[i].is_wanted)
                values[i] = bounds_times(values[CURVE_RUNNING], nodes[run->curves[i].node * lanes + lane]);
}

static upk_status combine_times(void *data, size_t index, upk_context *context) {
    const Combining *combining = data;
    size_t node_count = combining->run->wiring.product->circuit.node_count;
    Interval *nodes = malloc((node_count + 1) * CIRCUIT_LANES * sizeof *nodes);
    if (!nodes)
        return context_no_memory(context);
    size_t end = (index + 1) * TIMES_PER_JOB;
    end = end < combining->time_count ? end : combining->time_count;
    for (size_t time = index * TIMES_PER_JOB; time < end; time += CIRCUIT_LANES)
        combine_lanes(combining, time, end - time < CIRCUIT_LANES ? end - time : CIRCUIT_LANES, nodes);
    free(nodes);
    return UPK_OK;
}

upk_status run_combine(Run *run, size_t time_count, Interval *columns, Interval **values) {
    const ProductCircuit *circuit = &run->wiring.product->circuit;
    TRY(create_table(run, time_count, run->curve_count, values));
    bool *is_needed = calloc((size_t)circuit->node_count + 1, sizeof *is_needed);
    if (!is_needed)
        return context_no_memory(run->work->context);
    for (size_t i = CURVE_NODES; i < run->curve_count; i++)
        is_needed[run->curves[i].node] |= run->curves[i].is_wanted;
    circuit_mark_children(circuit, is_needed);
    upk_status status = jobs_run(run->work, (time_count + TIMES_PER_JOB - 1) / TIMES_PER_JOB,
                                 TIMES_PER_JOB * run_circuit_cost(run), false, combine_times,
                                 &(Combining){run, time_count, is_needed, columns, *values});
    free(is_needed);
    return status;
}

upk_status run_sample(Run *run, size_t time_count, const double *times, bool uses_return, Interval **values) {
    FactorQuery query = run_query(run, UPK_POINT, time_count, times);
    query.uses_return = uses_return;
    Interval *columns = NULL;
    *values = NULL;
    upk_status status = run_columns(run, query, &columns);
    if (status == UPK_OK)
        status = run_combine(run, time_count, columns, values);
    free(columns);
    return status;
}
