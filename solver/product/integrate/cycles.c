/* Each chain is compared with itself 1, 2, 4, ... cycles later. Any number of cycles is a sum of distinct
 * ones of these, so their errors add up only once each. */
#include "solver/product/integrate/cycles.h"

#include "solver/product/sample/ladder.h"

#include <stdlib.h>

#define LEAST_CYCLES 6
/* Too many to integrate one by one, so that a wide interval is the better choice. */
#define MANY_CYCLES 2000
#define MOST_MULTIPLES 1000
#define ROUNDING_SLACK 1e-10
#define RARE 1e-200

/* Whether count x length is a double for every count up to the horizon. */
static bool has_exact_multiples(double length, double horizon) {
    return fmod(length, ldexp(1, ilogb(horizon) - (DBL_MANT_DIG - 3))) == 0;
}

/* The least common multiple of the periods; or 0. */
static double common_cycle(const Run *run, double horizon) {
    double cycle = 0;
    for (const Factor *factor = run->factors; factor < run->factors + run->chain_count; factor++)
        for (size_t i = 0; i < factor->chain.schedule_count; i++) {
            double period = factor->chain.schedules[i].period;
            double longer = fmax(cycle, period);
            double shorter = cycle > 0 ? fmin(cycle, period) : period;
            int count = 1;
            while (count < MOST_MULTIPLES && fmod(count * longer, shorter) != 0)
                count++;
            cycle = count * longer;
            if (count == MOST_MULTIPLES || LEAST_CYCLES * cycle > horizon ||
                !has_exact_multiples(period, horizon))
                return 0;
        }
    return cycle;
}

typedef struct {
    const Run *run;
    double length, horizon, allowed_slack;
    Cycles *found; /* [chain] */
} Search;

/* A state as rare as "still in repair a year after the test" has no ratio that doubles can tell. Takes such
 * states out of the rungs, and returns a bound on what they add to any later probability. */
static double drop_rare_states(const Factor *factor, Ladder *ladder) {
    size_t states = factor->chain.states;
    double dropped = 0;
    for (size_t state = 0; state < states; state++) {
        double most = 0;
        for (size_t rung = 0; rung < ladder->count; rung++)
            most = fmax(most, ladder->rows[rung * states + state].upper);
        if (most == 0 || most >= RARE)
            continue;
        for (size_t rung = 0; rung < ladder->count; rung++)
            ladder->rows[rung * states + state] = (Interval){0, 0};
        dropped += 4 * RARE * (double)ladder->count;
    }
    return dropped;
}

static void judge(const Factor *factor, const Ladder *ladder, Cycles *found) {
    const Interval *start = ladder_row(ladder, factor, 0);
    found->slack = 0;
    for (size_t rung = ladder->count - 1; rung > 0; rung--) {
        Interval growth = ladder_growth(factor, start, ladder_row(ladder, factor, rung));
        double count = ldexp(1, (int)rung - 1);
        if (rung == ladder->count - 1)
            found->fall = fmax(0, -log(growth.upper) / count);
        double fall = count * found->fall;
        found->slack += fmax(log(growth.upper) + fall, -log(growth.lower) - fall) + 4 * DBL_EPSILON * fall;
    }
}

/* The whole cycles that pass before every schedule of the factor is within a period of its first run. */
static double lead_in(const Factor *factor, double length) {
    double wait = 0;
    for (size_t i = 0; i < factor->chain.schedule_count; i++)
        wait = fmax(wait, factor->chain.schedules[i].first - factor->chain.schedules[i].period);
    return ceil(wait / length) * length;
}

static upk_status climb(upk_context *context, const Search *search, size_t index, Ladder *early,
                        Ladder *late) {
    const Factor *factor = &search->run->factors[index];
    Cycles *found = &search->found[index];
    double relative = search->allowed_slack / 256;
    double start = lead_in(factor, search->length);
    ladder_add_rungs(early, start, search->length, search->horizon - start);
    TRY(ladder_solve(context, factor, UPK_POINT, relative, early));
    drop_rare_states(factor, early);
    size_t first = ladder_first_steady(early, factor, search->allowed_slack / (double)early->count);
    if (first == early->count)
        return UPK_OK;
    found->from = late->times[late->count++] = early->times[first];
    ladder_add_rungs(late, found->from, search->length, search->horizon - found->from);
    if (late->count == 1)
        return UPK_OK;
    TRY(ladder_solve(context, factor, UPK_POINT, relative, late));
    found->absolute = drop_rare_states(factor, late);
    judge(factor, late, found);
    return UPK_OK;
}

static upk_status search_factor(void *data, size_t index, upk_context *context) {
    const Search *search = data;
    search->found[index] = (Cycles){.slack = INFINITY};
    Ladder early = {0};
    Ladder late = {0};
    upk_status status = climb(context, search, index, &early, &late);
    free(early.rows);
    free(late.rows);
    return status;
}

static Cycles gather(const Search *search) {
    const Run *run = search->run;
    Cycles cycles = {.length = search->length};
    for (size_t i = 0; i < run->chain_count; i++) {
        if (!isfinite(search->found[i].slack))
            return (Cycles){0};
        cycles.from = fmax(cycles.from, search->found[i].from);
        cycles.fall += run->factors[i].copies * search->found[i].fall;
        cycles.absolute += run->factors[i].copies * search->found[i].absolute;
        cycles.slack += run->factors[i].copies * search->found[i].slack;
    }
    cycles.slack +=
        (double)(run->chain_count + 4) * DBL_EPSILON * cycles.fall * search->horizon / search->length;
    double allowed = search->horizon / search->length > MANY_CYCLES ? 0.1 : run->goal->relative / 2;
    return cycles.slack <= allowed ? cycles : (Cycles){0};
}

static bool may_fold(const Run *run) {
    for (size_t i = 0; i < run->chain_count; i++)
        if (!ladder_suits(&run->factors[i]))
            return false;
    /* The chance of being stopped grows, and as 1 less the rest it would lose its digits. */
    return !run->curves[CURVE_STOPPED].is_wanted || run->curves[CURVE_STOPPED].reach.largest == 0;
}

upk_status cycles_find(Run *run, double horizon, Cycles *cycles) {
    *cycles = (Cycles){0};
    double share = run->goal->relative / (16.0 * (run->wiring.product->factor_count + 1));
    Search search = {run, common_cycle(run, horizon), horizon, fmax(share, ROUNDING_SLACK), NULL};
    if (search.length == 0 || !may_fold(run))
        return UPK_OK;
    search.found = calloc(run->chain_count, sizeof *search.found);
    upk_status status =
        search.found ? jobs_run(run->work, run->chain_count, LADDER_COST, false, search_factor, &search)
                     : context_no_memory(run->work->context);
    if (status == UPK_OK)
        *cycles = gather(&search);
    free(search.found);
    return status;
}

static double whole_cycles(const Cycles *cycles, double time) {
    double rest = fmod(time, cycles->length);
    return (time - rest - cycles->from) / cycles->length - (rest == 0);
}

double cycles_fold(const Cycles *cycles, double time) {
    return time <= cycles->from ? time : time - whole_cycles(cycles, time) * cycles->length;
}

Interval cycles_unfold(const Cycles *cycles, double time, double largest, Interval whole, Interval part) {
    double count = whole_cycles(cycles, time);
    double weight = cycles->fall > 0 ? expm1(-count * cycles->fall) / expm1(-cycles->fall) : count;
    double last = exp(-count * cycles->fall);
    Interval sum = bounds_plus(bounds_scale(whole, weight),
                               bounds_times(part, (Interval){last, fmax(last, BOUNDS_FLOOR)}));
    return interval_widen(sum, cycles->slack + 4 * DBL_EPSILON, cycles->absolute * largest * time);
}
