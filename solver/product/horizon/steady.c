/* Each chain starts anew from the limit of its distribution at the multiples of the common cycle, and the
 * product is integrated over one cycle. The limit is known only within intervals. A curve is a sum of
 * products with one factor from each chain, so their relative errors add up, and so do the probabilities of
 * the states that are too rare to have one. */
#include "solver/product/horizon/steady.h"

#include "solver/periodic/periodic.h"
#include "solver/product/integrate/integrate.h"
#include "solver/product/sample/ladder.h"
#include "solver/schedule/calendar.h"

#include <stdlib.h>

/* Less likely states are bounded absolutely: in a limit, and on the way there. */
#define RARE 1e-150
#define UNLIKELY 1e-40
#define MOST_INSTANTS 1e5

typedef struct {
    upk_chain chain; /* shares the rows of the given one */
    double cycle;    /* its own; 0 if it has no schedule */
    double relative, absolute;
} Steady;

typedef struct {
    const Run *run;
    Steady *chains; /* [chain] */
} Settling;

/* Of the tolerance. */
static double share_of_each(const Run *run) {
    return fmax(run->goal->relative / (16.0 * run->wiring.product->factor_count), 1e-15);
}

/* Of its first run after a multiple of its period. */
static double phase_of(const ChainSchedule *schedule) {
    double phase = fmod(schedule->first, schedule->period);
    bool is_whole =
        times_coincide(round(schedule->first / schedule->period) * schedule->period, schedule->first);
    return is_whole ? schedule->period : phase;
}

typedef struct {
    double first;  /* its phase, as the settled schedule `anchor` has it */
    double anchor; /* the phase of that one; INFINITY while there is none */
    bool is_settled;
} Shift;

/* The phase that puts some runs of `own` at runs of `other`, whose phase is settled; or 0 if none fall due
 * together. The runs of two schedules are apart by the multiples of their periods' common divisor. */
static double phase_beside(const ChainSchedule *own, const ChainSchedule *other, double settled) {
    double cycle = calendar_common_multiple(own->period, other->period, DBL_MAX), phase = phase_of(own);
    if (cycle == 0)
        return 0;
    double divisor = own->period / round(cycle / other->period);
    double apart = round((phase - phase_of(other)) / divisor) * divisor;
    double late = fmax(own->first, other->first) + cycle;
    return times_coincide(late + phase_of(other) + apart, late + phase) ? fmax(settled + apart, 0) : 0;
}

/* Those that run at the cycle's end come first, then those that meet a settled one, and each by its phase. */
static size_t next_to_settle(const upk_chain *given, const Shift *shifts) {
    size_t next = SIZE_MAX;
    for (size_t i = 0; i < given->schedule_count; i++) {
        if (shifts[i].is_settled)
            continue;
        if (shifts[i].anchor == 0)
            return i;
        if (next == SIZE_MAX || (isfinite(shifts[i].anchor) == isfinite(shifts[next].anchor)
                                     ? shifts[i].first < shifts[next].first
                                     : isinf(shifts[next].anchor)))
            next = i;
    }
    return next;
}

/* A late first run leaves its rounding in the phase, which must not part runs that fall due together, in any
 * part of the cycle. So each phase is taken from the earliest schedule that it meets. False without memory.
 */
static bool shift_schedules(const upk_chain *given, ChainSchedule *shifted) {
    const ChainSchedule *own = given->schedules;
    Shift *shifts = calloc(given->schedule_count + 1, sizeof *shifts);
    if (!shifts)
        return false;
    for (size_t i = 0; i < given->schedule_count; i++)
        shifts[i] = (Shift){phase_of(&own[i]), phase_of(&own[i]) == own[i].period ? 0 : INFINITY, false};
    for (size_t i; (i = next_to_settle(given, shifts)) != SIZE_MAX;) {
        shifts[i].is_settled = true;
        shifted[i] = own[i];
        double phase = shifted[i].first = shifts[i].first;
        for (size_t k = 0; k < given->schedule_count; k++) {
            bool may_follow = !shifts[k].is_settled && phase < shifts[k].anchor;
            double near = may_follow ? phase_beside(&own[k], &own[i], phase) : 0;
            if (near > 0)
                shifts[k] = (Shift){near, phase, false};
        }
    }
    free(shifts);
    return true;
}

static void start_within(const Interval *limit, Steady *steady) {
    upk_chain *chain = &steady->chain;
    long double sum = 0;
    for (uint32_t state = 0; state < chain->states; state++)
        sum += limit[state].lower > RARE ? limit[state].lower + limit[state].upper : 0;
    steady->absolute = sum > 0 ? 0 : 1;
    chain->initial[0] = 1;
    for (uint32_t state = 0; sum > 0 && state < chain->states; state++) {
        Interval own = limit[state];
        double taken = chain->initial[state] = own.lower > RARE ? (double)((own.lower + own.upper) / sum) : 0;
        if (taken > 0)
            steady->relative = fmax(steady->relative, fmax(own.upper / taken, taken / own.lower) - 1);
        else
            steady->absolute += own.upper;
    }
    steady->relative += 8 * DBL_EPSILON;
}

static upk_status settle_chain(void *data, size_t index, upk_context *context) {
    const Settling *settling = data;
    const Factor *factor = &settling->run->factors[index];
    const upk_chain *given = &factor->chain;
    Steady *steady = &settling->chains[index];
    steady->chain = *given;
    steady->chain.initial = calloc(given->states, sizeof *given->initial);
    steady->chain.schedules = calloc(given->schedule_count + 1, sizeof *given->schedules);
    if (!steady->chain.initial || !steady->chain.schedules ||
        !shift_schedules(given, steady->chain.schedules))
        return context_no_memory(context);
    double relative = share_of_each(settling->run);
    Ladder limit = {.count = 1, .times = {INFINITY}};
    upk_status status;
    if (given->schedule_count == 0)
        status = ladder_solve(context, factor, UPK_POINT, relative, &limit);
    else if ((limit.rows = calloc(given->states, sizeof *limit.rows)))
        status = periodic_distribution(context, given, relative, &steady->cycle, limit.rows);
    else
        status = context_no_memory(context);
    if (status == UPK_OK)
        start_within(limit.rows, steady);
    free(limit.rows);
    return status;
}

static upk_status find_common_cycle(const Run *run, const Steady *chains, double *cycle) {
    double shortest = INFINITY;
    *cycle = 0;
    for (size_t i = 0; i < run->chain_count; i++) {
        if (chains[i].cycle == 0)
            continue;
        shortest = fmin(shortest, chains[i].cycle);
        *cycle = *cycle > 0 ? calendar_common_multiple(*cycle, chains[i].cycle, MOST_INSTANTS * shortest)
                            : chains[i].cycle;
        if (*cycle == 0)
            return context_fail(
                run->work->context, UPK_NOT_APPLICABLE, UPK_NO_STATE,
                "the modules' schedules have no common cycle within reach, which the long run "
                "needs; round their periods, or ask for a finite time");
    }
    return UPK_OK;
}

static upk_status integrate_cycle(const Run *run, const Product *product, double cycle, Interval *totals) {
    RunGoal goal = *run->goal;
    goal.product = product;
    Run steady;
    upk_status status = run_create(&goal, (FactorView){0}, &steady);
    for (size_t i = 0; status == UPK_OK && i < run->curve_count; i++)
        steady.curves[i].is_wanted = run->curves[i].is_wanted;
    if (status == UPK_OK)
        status = integrate_until(&steady, 1, &cycle, totals);
    run_free(&steady);
    goal.product = run->goal->product;
    *run->goal = goal;
    return status;
}

static upk_status settle_all(Run *run, Steady **steady, double *cycle) {
    for (size_t i = 0; i < run->chain_count; i++)
        if (!ladder_suits(&run->factors[i]))
            return context_fail(run->work->context, UPK_NOT_APPLICABLE, UPK_NO_STATE,
                                "a module is too large for the long run of a model with schedules");
    if (!(*steady = calloc(run->chain_count + 1, sizeof **steady)))
        return context_no_memory(run->work->context);
    TRY(jobs_run(run->work, run->chain_count, LADDER_COST, false, settle_chain, &(Settling){run, *steady}));
    return find_common_cycle(run, *steady, cycle);
}

static void free_all(const Run *run, Steady *steady) {
    for (size_t i = 0; steady && i < run->chain_count; i++) {
        free(steady[i].chain.initial);
        free(steady[i].chain.schedules);
    }
    free(steady);
}

static upk_status average(Run *run, const Steady *steady, double cycle, ProductChain *chains,
                          Interval *means) {
    double relative = 0, absolute = 0;
    Product product = *run->wiring.product;
    for (size_t i = 0; i < run->chain_count; i++) {
        chains[i] = product.chains[i];
        chains[i].chain = &steady[i].chain;
        relative += run->factors[i].copies * steady[i].relative;
        absolute += run->factors[i].copies * steady[i].absolute;
    }
    product.chains = chains;
    TRY(integrate_cycle(run, &product, cycle, means));
    for (size_t i = 0; i < run->curve_count; i++)
        if (run->curves[i].is_wanted)
            means[i] = interval_widen(bounds_over(means[i], (Interval){cycle, cycle}), relative,
                                      2 * absolute * run->curves[i].reach.largest);
    return UPK_OK;
}

upk_status steady_means(Run *run, Interval *means) {
    Steady *steady = NULL;
    double cycle = 0;
    ProductChain *chains = calloc(run->chain_count, sizeof *chains);
    upk_status status = chains ? settle_all(run, &steady, &cycle) : context_no_memory(run->work->context);
    if (status == UPK_OK)
        status = average(run, steady, cycle, chains, means);
    free_all(run, steady);
    free(chains);
    return status;
}

/* ---- When the limit is reached ---- */

typedef struct {
    const Run *run;
    const Steady *chains;
    double cycle, horizon;
    Repetition *found; /* [chain]: each from `time` on, against its limit */
} Approach;

/* No move has a negative entry, so a distribution that is this close to the limit stays so. */
static Repetition distance(const Interval *row, const Interval *limit, uint32_t states) {
    Repetition apart = {0, 0, 0};
    for (uint32_t state = 0; state < states; state++) {
        Interval both = interval_hull(row[state], limit[state]);
        if (both.lower > UNLIKELY / 2)
            apart.slack = fmax(apart.slack, both.upper / both.lower - 1 + 2 * DBL_EPSILON);
        else
            apart.absolute += both.upper;
    }
    return apart;
}

/* Multiples of the cycle that double, once every schedule has begun. */
static void lay_rungs(const Approach *approach, const upk_chain *chain, Ladder *ladder) {
    double span =
        approach->cycle > 0 ? approach->cycle : 1 / fmax(chain->max_exit_rate, 4 / approach->horizon);
    double begun = 0;
    for (size_t i = 0; i < chain->schedule_count; i++)
        begun = fmax(begun, ceil(chain->schedules[i].first / span) * span);
    ladder_add_rungs(ladder, begun, span, approach->horizon - begun);
}

static upk_status approach_limit(void *data, size_t index, upk_context *context) {
    const Approach *approach = data;
    const Factor *factor = &approach->run->factors[index];
    const Steady *steady = &approach->chains[index];
    uint32_t states = factor->chain.states;
    double relative = share_of_each(approach->run);
    Ladder limit = {.count = 1, .times = {approach->cycle}}, ladder = {0};
    lay_rungs(approach, &factor->chain, &ladder);
    upk_status status =
        ladder_solve(context, &(Factor){.chain = steady->chain}, UPK_POINT, relative / 8, &limit);
    if (status == UPK_OK)
        status = ladder_solve(context, factor, UPK_POINT, relative / 8, &ladder);
    approach->found[index].time = INFINITY;
    for (size_t rung = ladder.count; status == UPK_OK && rung-- > 0;) {
        Repetition apart = distance(ladder_row(&ladder, factor, rung), limit.rows, states);
        if (apart.slack <= relative + 2 * steady->relative && apart.absolute <= states * UNLIKELY)
            approach->found[index] = (Repetition){ladder.times[rung], apart.slack + steady->relative,
                                                  apart.absolute + steady->absolute};
    }
    free(limit.rows);
    free(ladder.rows);
    return status;
}

upk_status steady_repetition(Run *run, double horizon, Repetition *found) {
    Steady *steady = NULL;
    Approach approach = {run, .horizon = horizon, .found = calloc(run->chain_count + 1, sizeof(Repetition))};
    upk_status status =
        approach.found ? settle_all(run, &steady, &approach.cycle) : context_no_memory(run->work->context);
    approach.chains = steady;
    if (status == UPK_OK)
        status = jobs_run(run->work, run->chain_count, LADDER_COST, false, approach_limit, &approach);
    *found = (Repetition){status == UPK_OK ? 0 : INFINITY, 0, 0};
    /* Twice: from a later time to the limit, and from that to the time that it repeats. */
    for (size_t i = 0; status == UPK_OK && i < run->chain_count; i++) {
        found->time = fmax(found->time, approach.found[i].time + approach.cycle);
        found->slack += 2 * run->factors[i].copies * approach.found[i].slack;
        found->absolute += 4 * run->factors[i].copies * approach.found[i].absolute;
    }
    free_all(run, steady);
    free(approach.found);
    return status == UPK_NOT_APPLICABLE || status == UPK_LIMIT ? UPK_OK : status;
}
