#include "study/modules/measure/calendar_restarts.h"

#include "base/interval.h"

#include <stdlib.h>

/* The ages of the first crash that are told apart, and the times at which a module's freshness is found. */
enum { AGES = 256, FRESH_TIMES = 256 };
/* For what comes after a restart, which is only bounded. */
#define ROUGH 1e-3
#define LEAST_FRESHNESS 1e-3
/* Differences of the chance of a crash must keep some digits. */
#define FINE 1e-10
/* Covers the roundings of one sum. */
#define ROOM 1e-12

typedef struct {
    upk_context *context;
    const ProductQuery *query;
    Product once; /* with no restart */
    double restore_rate, greatest_hazard, horizon;
} Restarts;

static bool jumps_are_harmless(const ProductChain *chain) {
    for (size_t schedule = 0; schedule < solver_schedule_count(chain->chain); schedule++)
        for (uint32_t state = 0; state < upk_chain_states(chain->chain); state++) {
            const uint32_t *target;
            for (size_t i = solver_jump_targets(chain->chain, schedule, state, &target); i-- > 0;)
                if (target[i] != state && (target[i] == chain->fatal || state == chain->fresh))
                    return false;
        }
    return true;
}

bool calendar_restarts_apply(const Product *product) {
    bool has_schedule = false;
    for (const ProductChain *own = product->chains; own < product->chains + product->chain_count; own++) {
        has_schedule |= solver_schedule_count(own->chain) > 0;
        if (product->restart_rate == 0 || upk_chain_sink(own->chain) != UPK_NO_STATE ||
            !jumps_are_harmless(own))
            return false;
    }
    return has_schedule;
}

/* From a state into another, or into any for UPK_NO_STATE. */
static double rate_from(const upk_chain *chain, uint32_t state, uint32_t into) {
    const uint32_t *target;
    const double *rate;
    double sum = 0;
    for (size_t i = upk_chain_row(chain, state, &target, &rate); i-- > 0;)
        sum = interval_of_sum(sum, into == UPK_NO_STATE || target[i] == into ? rate[i] : 0).upper;
    return sum;
}

static double greatest_hazard(const Product *product) {
    double sum = 0;
    for (uint32_t i = 0; i < product->factor_count; i++) {
        const ProductChain *own = &product->chains[product->chain_of[i]];
        double most = 0;
        for (uint32_t state = 0; own->fatal != UPK_NO_STATE && state < upk_chain_states(own->chain); state++)
            most = fmax(most, rate_from(own->chain, state, own->fatal));
        sum = interval_of_sum(sum, most).upper;
    }
    return sum;
}

static Interval bounds_at(const upk_results *results, size_t measure, size_t time) {
    const upk_result *result = upk_results_at(results, measure, time);
    return (Interval){upk_result_lower(result), upk_result_upper(result)};
}

/* ---- What is earned after a restart ---- */

/* A lower bound on the chance that the chain is fresh, at every time up to the horizon. */
static upk_status least_freshness(const Restarts *self, const ProductChain *own, double *least) {
    static const size_t starts[] = {0, 1};
    uint32_t *is_fresh = calloc(upk_chain_states(own->chain), sizeof *is_fresh);
    if (!is_fresh)
        return UPK_NO_MEMORY;
    is_fresh[own->fresh] = 1;
    ProductChain chain = {own->chain, is_fresh, 2, .fatal = own->fatal};
    Product alone = {&chain, &(uint32_t){0}, 1, 1, {starts, &(ProductTerm){1, 0, 1, PRODUCT_NONE}, 1}, 0};
    double times[FRESH_TIMES], step = self->horizon / FRESH_TIMES;
    for (size_t i = 0; i < FRESH_TIMES; i++)
        times[i] = step * (double)i;
    ProductQuery query = {&(ProductMeasure){UPK_POINT, 0, PRODUCT_NONE, 0}, times, 1, FRESH_TIMES, ROUGH, 0};
    upk_results *results = NULL;
    upk_status status = product_solve(self->context, &alone, &query, &results);
    *least = 1;
    for (size_t i = 0; status == UPK_OK && i < FRESH_TIMES; i++)
        *least = fmin(*least, bounds_at(results, 0, i).lower);
    *least *= exp(-1.001 * step * rate_from(own->chain, own->fresh, UPK_NO_STATE)) * (1 - ROOM);
    upk_results_destroy(results);
    free(is_fresh);
    return status;
}

/* A module is fresh at the time of a restart with some chance anyway. So its signals after a restart are at
 * most those from the start over that chance, and its fresh class is at most 1. */
static upk_status inflate_terms(const Restarts *self, ProductTerm *terms, size_t count) {
    const Product *product = &self->once;
    double *freshness = calloc(product->chain_count, sizeof *freshness);
    upk_status status = freshness ? UPK_OK : UPK_NO_MEMORY;
    for (uint32_t i = 0; i < product->chain_count && status == UPK_OK; i++)
        status = least_freshness(self, &product->chains[i], &freshness[i]);
    for (size_t i = 0; i < count && status == UPK_OK; i++) {
        terms[i] = product->circuit.terms[i];
        if (terms[i].factor == PRODUCT_NONE)
            continue;
        uint32_t chain = product->chain_of[terms[i].factor];
        if (terms[i].signal == product->chains[chain].class_of[product->chains[chain].fresh])
            terms[i].factor = PRODUCT_NONE;
        else if (freshness[chain] < LEAST_FRESHNESS)
            status = UPK_NOT_APPLICABLE;
        else
            terms[i].coefficient /= freshness[chain];
    }
    free(freshness);
    return status;
}

/* The gain and then the loss of each measure, on the inflated circuit. */
static upk_status solve_inflated(const Restarts *self, upk_results **results) {
    ProductQuery query = *self->query;
    Product inflated = self->once;
    size_t count = inflated.circuit.term_start[inflated.circuit.node_count];
    ProductTerm *terms = calloc(count + 1, sizeof *terms);
    ProductMeasure *sides = calloc(2 * query.measure_count, sizeof *sides);
    upk_status status = terms && sides ? inflate_terms(self, terms, count) : UPK_NO_MEMORY;
    for (size_t i = 0; status == UPK_OK && i < 2 * query.measure_count; i++) {
        ProductMeasure measure = query.measures[i / 2];
        sides[i] = (ProductMeasure){measure.kind, i % 2 ? measure.loss : measure.gain, PRODUCT_NONE, 0};
    }
    inflated.circuit.terms = terms;
    query = (ProductQuery){sides, query.times, 2 * query.measure_count, query.time_count, ROUGH, 0};
    if (status == UPK_OK)
        status = product_solve(self->context, &inflated, &query, results);
    free(terms);
    free(sides);
    return status;
}

/* ---- The time spent in the crash state ---- */

typedef struct {
    double crashed;       /* at most, by the time */
    Interval now, in_all; /* the chance of being in the crash state then, and its integral */
} Stops;

/* The first crash is not yet restored with the chance exp(-μ age). The ages are cut where its cube root
 * falls by equal steps, which leaves little to the last and longest. The chance of a crash only grows. */
static upk_status solve_stops(const Restarts *self, double time, Stops *stops) {
    double rate = self->restore_rate, share = -expm1(-rate * time / 3) / AGES, times[AGES + 1];
    for (size_t i = 0; i <= AGES; i++)
        times[i] = i == AGES ? 0 : fmax(0, time + 3 * log1p(-share * (double)i) / rate);
    ProductMeasure crashed = {UPK_POINT, PRODUCT_NONE, PRODUCT_NONE, 1};
    upk_results *results = NULL;
    upk_status status = product_solve(self->context, &self->once,
                                      &(ProductQuery){&crashed, times, 1, AGES + 1, FINE, 0}, &results);
    if (status)
        return status;
    Interval last = bounds_at(results, 0, 0);
    double unrestored = exp(-rate * time);
    Interval now = {last.lower * unrestored, last.upper * unrestored}, in_all = {0, 0};
    for (size_t i = 0; i < AGES; i++) {
        Interval later = bounds_at(results, 0, i), earlier = bounds_at(results, 0, i + 1);
        double weight = -exp(-rate * (time - times[i])) * expm1(-rate * (times[i] - times[i + 1]));
        now.lower += weight * fmax(0, last.lower - later.upper);
        now.upper += weight * (last.upper - earlier.lower);
        in_all.lower += weight * earlier.lower / rate;
        in_all.upper += weight * later.upper / rate;
    }
    upk_results_destroy(results);
    /* Later crashes come at no more than the greatest hazard, on the paths that have had one. */
    double again = last.upper * self->greatest_hazard * fmin(time, 1 / rate);
    *stops = (Stops){last.upper, interval_widen((Interval){now.lower, now.upper + again}, ROOM, 0),
                     interval_widen((Interval){in_all.lower, in_all.upper + again * time}, ROOM, 0)};
    return UPK_OK;
}

/* ---- Together ---- */

static Estimate add_parts(const Restarts *self, ProductMeasure measure, double time, Stops stops,
                          Interval until_crash, Interval inflated) {
    Interval stopped = measure.kind == UPK_POINT || time == 0 ? stops.now : stops.in_all;
    double scale = measure.when_stopped / (measure.kind == UPK_AVERAGE && time > 0 ? time : 1);
    /* The expected restarts, over the chance of no crash, which the inflated values were multiplied by. */
    double restarts = fmin(self->greatest_hazard * time, stops.crashed * (1 + self->greatest_hazard * time));
    double weight = (1 + ROOM) * restarts / fmax(1 - stops.crashed, 0);
    Interval later = {inflated.lower < 0 && weight > 0 ? inflated.lower * weight : 0,
                      inflated.upper > 0 && weight > 0 ? inflated.upper * weight : 0};
    Interval down =
        interval_hull(interval_of_product(scale, stopped.lower), interval_of_product(scale, stopped.upper));
    double lower = interval_of_sum(interval_of_sum(until_crash.lower, down.lower).lower, later.lower).lower;
    double upper = interval_of_sum(interval_of_sum(until_crash.upper, down.upper).upper, later.upper).upper;
    return (Estimate){isfinite(upper - lower) ? lower + (upper - lower) / 2 : until_crash.lower + down.lower,
                      lower, upper};
}

static upk_status solve_until_crash(const Restarts *self, upk_results **results) {
    ProductQuery query = *self->query;
    ProductMeasure *measures = calloc(query.measure_count, sizeof *measures);
    for (size_t i = 0; measures && i < query.measure_count; i++) {
        measures[i] = query.measures[i];
        measures[i].when_stopped = 0;
    }
    query.measures = measures;
    upk_status status = measures ? product_solve(self->context, &self->once, &query, results) : UPK_NO_MEMORY;
    free(measures);
    return status;
}

upk_status calendar_restarts_solve(upk_context *context, const Product *product, const ProductQuery *query,
                                   upk_results **results, Estimate *estimates) {
    Restarts self = {context, query, *product, product->restart_rate, greatest_hazard(product), 0};
    self.once.restart_rate = 0;
    for (size_t time = 0; time < query->time_count; time++)
        self.horizon = fmax(self.horizon, query->times[time]);
    upk_results *inflated = NULL;
    upk_status status = solve_inflated(&self, &inflated);
    if (status == UPK_OK)
        status = solve_until_crash(&self, results);
    for (size_t time = 0; time < query->time_count && status == UPK_OK; time++) {
        Stops stops;
        status = solve_stops(&self, query->times[time], &stops);
        for (size_t i = 0; i < query->measure_count && status == UPK_OK; i++) {
            Interval sides = {-bounds_at(inflated, 2 * i + 1, time).upper,
                              bounds_at(inflated, 2 * i, time).upper};
            estimates[i * query->time_count + time] = add_parts(&self, query->measures[i], query->times[time],
                                                                stops, bounds_at(*results, i, time), sides);
        }
    }
    upk_results_destroy(inflated);
    return status;
}
