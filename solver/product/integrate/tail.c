/* Each chain gives the integral of a signal beyond T, as its total over all time less its total up to T. The
 * integral of a product is at most that of one of its factors times the greatest values of the others. */
#include "solver/product/integrate/tail.h"

#include <stdlib.h>

#define BATCH 6
#define MOST_BATCHES 16
#define LONGEST_HORIZON 0x1p1000 /* leaves room for the ellipses around its panels */
#define TAIL_SHARE (1.0 / 16)

/* Upper bounds on a function beyond the horizon. */
typedef struct {
    double peak, area;
} Beyond;

typedef struct {
    Run *run;
    Interval *limits;  /* [curve] */
    Interval *forever; /* [column]: the totals over all time */
    double *guesses;   /* [curve]: of the integral so far */
    Beyond *columns;   /* [column] */
    Beyond *nodes;     /* [node] */
} Search;

static double times_up(double first, double second) {
    return bounds_times((Interval){0, first}, (Interval){0, second}).upper;
}

static Beyond beyond_product(Beyond first, Beyond second) {
    return (Beyond){times_up(first.peak, second.peak),
                    fmin(times_up(first.area, second.peak), times_up(first.peak, second.area))};
}

/* Signals are taken as shares of the live chance at the horizon, which only falls. A signal falls no faster
 * than the chain's greatest rate, so its area bounds its peak, unless a schedule can cut it off. Returns the
 * bounds of CURVE_RUNNING. */
static Beyond bound_columns(const Search *search, const Interval *points, const Interval *totals) {
    const Run *run = search->run;
    Beyond running = {1, INFINITY};
    for (size_t i = 0; i < run->chain_count; i++) {
        const Factor *factor = &run->factors[i];
        size_t first = factor->first_column;
        double live = points[first + COLUMN_LIVE].upper;
        for (size_t k = 0; k < factor->column_count; k++) {
            double area = fmax(0, search->forever[first + k].upper - totals[first + k].lower);
            area = times_up(area, (1 + 2 * DBL_EPSILON) / live);
            bool is_smooth = isfinite(area) && factor->chain.schedule_count == 0;
            double peak =
                fmin(factor->largest[k], is_smooth ? times_up(area, factor->chain.max_exit_rate) : INFINITY);
            search->columns[first + k] = (Beyond){peak, area};
        }
        Beyond own = {live, times_up(live, search->columns[first + COLUMN_LIVE].area)};
        for (uint32_t copy = 0; copy < (uint32_t)factor->copies; copy++)
            running = beyond_product(running, own);
    }
    return running;
}

static void bound_nodes(const Search *search) {
    const Wiring *wiring = &search->run->wiring;
    const ProductCircuit *circuit = &wiring->product->circuit;
    for (uint32_t node = 0; node < circuit->node_count; node++) {
        Beyond sum = {0, 0};
        for (size_t i = circuit->term_start[node]; i < circuit->term_start[node + 1]; i++) {
            const ProductTerm *term = &circuit->terms[i];
            Beyond value = {term->coefficient, INFINITY};
            if (term->factor != PRODUCT_NONE)
                value = beyond_product(value, search->columns[wiring_column(wiring, term)]);
            if (term->child != PRODUCT_NONE)
                value = beyond_product(value, search->nodes[term->child]);
            sum.peak = times_up(sum.peak + value.peak, 1);
            sum.area = times_up(sum.area + (value.peak > 0 ? value.area : 0), 1);
        }
        search->nodes[node] = sum;
    }
}

static Interval tail_of(const Search *search, size_t index, Beyond running) {
    const Curve *curve = &search->run->curves[index];
    /* With schedules, a product of the chains' means is not the mean of their product. */
    if (search->limits[index].lower > 0 && (index < CURVE_NODES || !search->run->has_schedule))
        return (Interval){INFINITY, INFINITY};
    if (index == CURVE_STOPPED) /* it never falls */
        return (Interval){0, search->limits[index].upper > 0 ? INFINITY : 0};
    double area = times_up(curve->reach.largest, running.area);
    if (index >= CURVE_NODES)
        area = fmin(area, times_up(running.peak, search->nodes[curve->node].area));
    return (Interval){0, area};
}

/* Where a sink leaves a tail unbounded, or rounding keeps it from falling, only the lower end can still gain.
 */
static bool is_far_enough(const Search *search, double time, const Interval *values, Beyond running,
                          Interval *tails) {
    const Run *run = search->run;
    bool is_enough = true;
    for (size_t i = 0; i < run->curve_count; i++) {
        if (!run->curves[i].is_wanted)
            continue;
        double before = tails[i].upper;
        tails[i] = tail_of(search, i, running);
        search->guesses[i] = fmax(search->guesses[i], time * values[i].lower);
        double allowed = TAIL_SHARE * run->goal->relative * search->guesses[i];
        bool is_stuck = tails[i].upper > 0.9 * before || isinf(tails[i].upper);
        if (tails[i].upper > allowed && tails[i].lower == 0 &&
            !(is_stuck && time * values[i].lower <= allowed))
            is_enough = false;
    }
    return is_enough;
}

/* Sets `*horizon` to the first of BATCH doublings from it that is enough, or else to the last. */
static upk_status try_batch(const Search *search, double *horizon, Interval *tails, bool *is_found) {
    Run *run = search->run;
    double times[BATCH];
    for (int i = 0; i < BATCH; i++)
        times[i] = fmin(ldexp(*horizon, i + 1), LONGEST_HORIZON);
    Interval *points = NULL;
    Interval *totals = NULL;
    Interval *values = NULL;
    upk_status status = run_columns(run, run_query(run, UPK_POINT, BATCH, times), &points);
    if (status == UPK_OK)
        status = run_columns(run, run_query(run, UPK_TOTAL, BATCH, times), &totals);
    if (status == UPK_OK) /* it leaves COLUMN_LIVE as it is */
        status = run_combine(run, BATCH, points, &values);
    for (size_t i = 0; status == UPK_OK && i < BATCH && !*is_found; i++) {
        Beyond running =
            bound_columns(search, points + i * run->column_count, totals + i * run->column_count);
        bound_nodes(search);
        *horizon = times[i];
        *is_found = is_far_enough(search, times[i], values + i * run->curve_count, running, tails);
    }
    free(points);
    free(totals);
    free(values);
    return status;
}

/* About the mean time to the first stop, or else the shortest in which a chain moves. */
static double time_scale(const Search *search) {
    double stops = 0;
    double moves = 0;
    for (size_t i = 0; i < search->run->chain_count; i++) {
        const Factor *factor = &search->run->factors[i];
        stops += factor->copies / search->forever[factor->first_column + COLUMN_LIVE].lower;
        moves += factor->copies * factor->chain.max_exit_rate;
    }
    double scale = 1 / (stops > 0 ? stops : moves);
    return isfinite(scale) && scale > 0 ? ldexp(1, ilogb(scale) - 1) : 1;
}

static upk_status search_horizon(Search *search, double *horizon, Interval *tails) {
    Run *run = search->run;
    const double never = INFINITY;
    TRY(run_sample(run, 1, &never, true, &search->limits));
    TRY(run_columns(run, run_query(run, UPK_TOTAL, 1, &never), &search->forever));
    *horizon = time_scale(search);
    bool is_found = false;
    for (int batch = 0; batch < MOST_BATCHES && !is_found; batch++)
        TRY(try_batch(search, horizon, tails, &is_found));
    return UPK_OK;
}

upk_status tail_find(Run *run, double *horizon, Interval *tails) {
    Search search = {.run = run,
                     .guesses = calloc(run->curve_count, sizeof *search.guesses),
                     .columns = calloc(run->column_count + 1, sizeof *search.columns),
                     .nodes =
                         calloc((size_t)run->wiring.product->circuit.node_count + 1, sizeof *search.nodes)};
    for (size_t i = 0; i < run->curve_count; i++)
        tails[i] = (Interval){0, INFINITY};
    upk_status status = search.guesses && search.columns && search.nodes
                            ? search_horizon(&search, horizon, tails)
                            : context_no_memory(run->work->context);
    free(search.limits);
    free(search.forever);
    free(search.guesses);
    free(search.columns);
    free(search.nodes);
    return status;
}
