/* Reduces the chain, picks a method by its cost, and repeats it if the chance proves smaller than was
 * guessed. */
#include "solver/breach/methods.h"
#include "solver/core/tolerance.h"
#include "solver/lump/lump.h"
#include "solver/randomization/poisson.h"
#include "solver/solve/reduce/reduction.h"

#include <stdlib.h>

#define TASK "the chance of a breach"
#define FIRST_GUESS 1e-7
#define GUESS_STEP 1e-20      /* where a try has shown no more than that the chance is small */
#define TAIL_SHARE (1.0 / 64) /* of the tolerance, for the ticks of the down clock */
#define LEFT_OUT_SHARE 0.125
#define SINK_TOLERANCE 0.01
#define TRIFLING_COST 5e6
#define LUMPING_SHARE 0.25
#define MOST_DOWN_TICKS 1e11
#define MOST_UP_TICKS 1e15
#define MOST_COST 1e14

static const struct {
    const char *name;
    BreachRun *run;
} methods[] = {[BREACH_LATTICE] = {"lattice", breach_by_lattice},
               [BREACH_SQUARING] = {"squaring", breach_by_squaring},
               [BREACH_RENEWAL] = {"regenerative", breach_by_renewal}};

typedef struct {
    upk_context *context;
    const BreachQuery *query;
    Tolerance asked;
    double cost_left;
    double rate_error; /* from lumping */
    ClockedChain clocked;
    BreachSum *sums; /* [open]: of the periods that are not yet settled */
    size_t *periods; /* [open] */
    size_t open;
} Solving;

static double down_tail(const Solving *self) {
    return fmin(TAIL_SHARE * tolerance_allowed(self->asked, 1), TAIL_SHARE / 16);
}

static double negligible_beside(const Solving *self, double chance) {
    return fmin(LEFT_OUT_SHARE * tolerance_allowed(self->asked, fmax(chance, SMALLEST_SHARE)), TAIL_SHARE);
}

static upk_status start_clocks(Solving *self, const ChainReduction *reduction) {
    clocks_free(&self->clocked);
    TRY(clocks_create(self->context, reduction->chain, reduction->query->measures[0].lower_reward,
                      &self->clocked));
    for (self->open = 0; self->open < self->query->period_count; self->open++) {
        BreachPeriod period = self->query->periods[self->open];
        double up_mean = self->clocked.up_rate * period.uptime,
               down_mean = self->clocked.down_rate * period.downtime;
        if (!(up_mean <= MOST_UP_TICKS && down_mean <= MOST_DOWN_TICKS))
            return context_fail(self->context, UPK_LIMIT, UPK_NO_STATE,
                                "the period is too long for the chain's fastest rates");
        self->periods[self->open] = self->open;
        self->sums[self->open] = (BreachSum){up_mean, down_mean, poisson_quantile(down_mean, down_tail(self)),
                                             .negligible = negligible_beside(self, FIRST_GUESS),
                                             .negligible_share = LEFT_OUT_SHARE * self->asked.relative};
    }
    return UPK_OK;
}

/* ---- The choice of a method ---- */

/* Of the two that always apply, the cheaper, unless only the other can round finely enough. */
static BreachMethod plain_method(const Solving *self, double *cost) {
    BreachForecast lattice = breach_forecast_lattice(&self->clocked, self->sums, self->open);
    BreachForecast squaring = breach_forecast_squaring(&self->clocked, self->sums, self->open);
    double allowed = tolerance_allowed(self->asked, 1) / 2;
    bool is_finer = lattice.rounding > allowed && squaring.rounding < lattice.rounding &&
                    squaring.cost < fmin(self->cost_left, 100 * (lattice.cost + TRIFLING_COST));
    bool squares = squaring.cost < self->cost_left && (squaring.cost < lattice.cost || is_finer);
    *cost = squares ? squaring.cost : lattice.cost;
    return squares ? BREACH_SQUARING : BREACH_LATTICE;
}

static upk_status run(Solving *self, BreachMethod method, double budget) {
    WorkMeter work = work_start(self->context, TASK, fmin(budget, self->cost_left));
    upk_status status = methods[method].run(&self->clocked, self->sums, self->open, &work);
    self->cost_left -= work.spent;
    return status;
}

/* The cost of a cycle and the gain from pruning show only on trying, so each gets a share of the plain cost.
 */
static upk_status run_best(Solving *self, BreachMethod *method) {
    static const struct {
        BreachMethod method;
        double share;
    } tries[] = {{BREACH_RENEWAL, 0.02}, {BREACH_LATTICE, 0.125}, {BREACH_RENEWAL, 0.25}};
    if (self->query->method != BREACH_AUTO)
        return run(self, *method = self->query->method, INFINITY);
    double cost;
    BreachMethod plain = plain_method(self, &cost);
    /* Both round as the lattice does. */
    bool is_fine =
        plain == BREACH_LATTICE || breach_forecast_lattice(&self->clocked, self->sums, self->open).rounding <
                                       tolerance_allowed(self->asked, 1) / 2;
    for (size_t i = 0; cost > TRIFLING_COST && is_fine && i < sizeof tries / sizeof *tries; i++) {
        upk_status status =
            run(self, *method = tries[i].method, fmin(tries[i].share * cost, self->cost_left / 2));
        if (status != UPK_LIMIT && !(status == UPK_NO_MEMORY && self->context->hit_memory_limit))
            return status;
    }
    return run(self, *method = plain, INFINITY);
}

/* ---- Results ---- */

/* The T_k fall as k grows, so the terms beyond the last add no more than their share of the weights. A
 * rounded mean moves a weight by its count's distance from the mean, and a rounded rate moves a path by its
 * steps. */
static Interval bounds_of(const Solving *self, const BreachSum *sum) {
    double up_steps = poisson_underflow_count(sum->up_mean),
           down_steps = poisson_underflow_count(sum->down_mean);
    double distance = up_steps - sum->up_mean + down_steps - sum->down_mean;
    double rounding = 4 * DBL_EPSILON * distance + 2 * self->rate_error * (up_steps + down_steps);
    Interval bounds = {sum->found.lower,
                       sum->found.upper * (1 + 2 * poisson_tail(sum->down_mean, sum->down_steps))};
    return interval_intersection(interval_widen(bounds, rounding, UNDERFLOW_SHARE), (Interval){0, 1});
}

/* Keeps open the periods for which leaving out less would help. */
static void record(Solving *self, BreachMethod method, BreachResult *results) {
    size_t count = self->open;
    self->open = 0;
    for (size_t i = 0; i < count; i++) {
        BreachSum sum = self->sums[i];
        BreachResult *result = &results[self->periods[i]];
        Interval bounds = result->bounds = interval_intersection(result->bounds, bounds_of(self, &sum));
        result->method = methods[method].name;
        result->steps = sum.steps;
        double allowed = 2 * tolerance_allowed(self->asked, bounds.lower);
        bool is_wide = bounds.upper - bounds.lower > allowed;
        result->note = !is_wide ? NULL
                       : bounds.upper < SMALLEST_SHARE
                           ? "the value is too small for double precision"
                           : "rounding over so many steps allows no narrower bounds";
        if (!is_wide || sum.left_out <= (bounds.upper - bounds.lower) / 4 ||
            sum.negligible <= negligible_beside(self, 0))
            continue;
        double guess = bounds.lower > 0 ? bounds.lower : bounds.upper * fmin(GUESS_STEP, bounds.upper);
        sum.negligible =
            fmax(fmin(negligible_beside(self, guess), sum.negligible / 8), negligible_beside(self, 0));
        sum.negligible_share /= 8;
        self->sums[self->open] = sum;
        self->periods[self->open++] = self->periods[i];
    }
}

static upk_status find_chances(Solving *self, BreachResult *results) {
    for (bool is_first = true; self->open > 0; is_first = false) {
        BreachMethod method;
        upk_status status = run_best(self, &method);
        for (size_t i = 0; status == UPK_LIMIT && !is_first && i < self->open; i++)
            results[self->periods[i]].note =
                "the chance is so small that narrower bounds would take too long";
        if (status)
            return status == UPK_LIMIT && !is_first ? UPK_OK : status;
        record(self, method, results);
    }
    return UPK_OK;
}

/* ---- The chain ---- */

static upk_status solve_reduced(Solving *self, const ChainReduction *pruned, ChainReduction *lumped,
                                BreachResult *results) {
    const upk_chain *chain = pruned->chain;
    TRY(start_clocks(self, pruned));
    bool never_fails = self->clocked.up_states == self->clocked.states;
    double cost = 0;
    if (!never_fails)
        plain_method(self, &cost);
    cost = fmin(cost, self->cost_left);
    if (self->query->may_lump && cost > TRIFLING_COST && lump_cost(chain) < LUMPING_SHARE * cost) {
        TRY(reduction_lump(self->context, chain, pruned->query, 2 * LUMPING_SHARE * cost, lumped));
        chain = lumped->chain;
        self->rate_error = lumped->rate_error;
        if (lumped->own_chain)
            TRY(start_clocks(self, lumped));
    }
    for (size_t i = 0; i < self->query->period_count; i++)
        results[i] = (BreachResult){.bounds = {0, !never_fails},
                                    .method = methods[BREACH_LATTICE].name,
                                    .states = chain->states,
                                    .transitions = chain_transitions(chain)};
    return never_fails ? UPK_OK : find_chances(self, results);
}

/* As if the sink were up for ever. */
static upk_status solve_explored(upk_context *context, const upk_chain *chain, const BreachQuery *query,
                                 BreachResult *results) {
    Solving self = {.context = context,
                    .query = query,
                    .asked = {query->relative, query->absolute},
                    .cost_left = fmin(query->most_seconds / SECONDS_PER_COST, MOST_COST),
                    .sums = calloc(query->period_count, sizeof *self.sums),
                    .periods = calloc(query->period_count, sizeof *self.periods)};
    ChainReduction pruned = {0}, lumped = {0};
    upk_query *labels = upk_query_create();
    upk_status status =
        self.sums && self.periods && labels && upk_query_add_measure(labels, UPK_POINT, query->down) == UPK_OK
            ? reduction_prune(context, chain, labels, &pruned)
            : context_no_memory(context);
    if (status == UPK_OK)
        status = solve_reduced(&self, &pruned, &lumped, results);
    reduction_free(&lumped);
    reduction_free(&pruned);
    upk_query_destroy(labels);
    clocks_free(&self.clocked);
    free(self.sums);
    free(self.periods);
    return status;
}

/* Any history that comes to the sink within the period may be a breach. */
static upk_status allow_for_sink(upk_context *context, const upk_chain *chain, const BreachQuery *query,
                                 double *is_sink, double *times, BreachResult *results) {
    upk_chain absorbing = *chain;
    absorbing.sink = absorbing.home = UPK_NO_STATE;
    is_sink[chain->sink] = 1;
    for (size_t i = 0; i < query->period_count; i++)
        times[i] = (query->periods[i].uptime + query->periods[i].downtime) * (1 + 8 * DBL_EPSILON);
    upk_query *sunk = upk_query_create();
    upk_results *chances = NULL;
    upk_status status = sunk && upk_query_add_measure(sunk, UPK_POINT, is_sink) == UPK_OK &&
                                upk_query_set_times(sunk, query->period_count, times) == UPK_OK
                            ? upk_query_set_tolerance(sunk, SINK_TOLERANCE, 0)
                            : context_no_memory(context);
    if (status == UPK_OK)
        status = upk_solve(context, &absorbing, sunk, &chances);
    for (size_t i = 0; status == UPK_OK && i < query->period_count; i++) {
        results[i].sink_width = upk_result_upper(upk_results_at(chances, 0, i));
        results[i].bounds.upper =
            fmin(1, interval_of_sum(results[i].bounds.upper, results[i].sink_width).upper);
    }
    upk_results_destroy(chances);
    upk_query_destroy(sunk);
    return status;
}

upk_status breach_solve(upk_context *context, const upk_chain *chain, const BreachQuery *query,
                        BreachResult *results) {
    if (chain->schedule_count > 0)
        return context_fail(context, UPK_NOT_APPLICABLE, UPK_NO_STATE,
                            TASK " has no proved bounds for a model with scheduled actions");
    if (chain->sink != UPK_NO_STATE && query->down[chain->sink] != 0)
        return context_fail(context, UPK_INVALID, chain->sink, "the sink is marked as down");
    TRY(solve_explored(context, chain, query, results));
    if (chain->sink == UPK_NO_STATE)
        return UPK_OK;
    double *is_sink = calloc(chain->states, sizeof *is_sink),
           *times = calloc(query->period_count, sizeof *times);
    upk_status status = is_sink && times ? allow_for_sink(context, chain, query, is_sink, times, results)
                                         : context_no_memory(context);
    free(is_sink);
    free(times);
    return status;
}
