/* Limits, mean times and charges of chains with schedules, against the oracle's matrices for one tick of
 * time. */
#include "solver/periodic/embedded.h"
#include "solver/periodic/returns.h"
#include "tests/support/failing_alloc.h"
#include "tests/support/oracle.h"
#include "tests/support/random_chain.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

/* Every period divides a cycle, and every schedule has begun within one. */
enum { MOST = RANDOM_CHAIN_MAX_STATES + 1, MOST_SCHEDULES = 3, CYCLE_TICKS = 12, DOUBLINGS = 90 };

/* What a stretch of time does from each state. */
typedef struct {
    long double move[MOST][MOST];
    long double earned[MOST];
} Stretch;

/* The rows are scaled to sum to 1, so that no error grows with the doublings. */
static void append(uint32_t states, Stretch *first, const Stretch *second) {
    Stretch both = {0};
    for (uint32_t from = 0; from < states; from++) {
        long double sum = 0;
        both.earned[from] = first->earned[from];
        for (uint32_t via = 0; via < states; via++) {
            both.earned[from] += first->move[from][via] * second->earned[via];
            for (uint32_t to = 0; to < states; to++) {
                both.move[from][to] += first->move[from][via] * second->move[via][to];
                sum += first->move[from][via] * second->move[via][to];
            }
        }
        for (uint32_t to = 0; to < states; to++)
            both.move[from][to] /= sum;
    }
    *first = both;
}

static Stretch tick_of(upk_chain *chain, const double *reward, double tick) {
    Stretch stretch = {0};
    double *initial = chain->initial;
    double unit[MOST][MOST] = {{0}};
    for (uint32_t state = 0; state < chain->states; state++)
        unit[state][state] = 1;
    for (uint32_t from = 0; from < chain->states; from++) {
        chain->initial = unit[from];
        stretch.earned[from] = tick * (long double)oracle_value(chain, reward, tick, true);
        for (uint32_t to = 0; to < chain->states; to++)
            stretch.move[from][to] = oracle_value(chain, unit[to], tick, false);
    }
    chain->initial = initial;
    return stretch;
}

static Stretch jump_of(const upk_chain *chain, size_t index, const double *reward) {
    const ChainSchedule *schedule = &chain->schedules[index];
    Stretch jump = {0};
    for (uint32_t state = 0; state < chain->states; state++) {
        jump.earned[state] = reward[(1 + index) * chain->states + state];
        jump.move[state][state] = schedule->row_start[state] == schedule->row_start[state + 1];
        for (size_t i = schedule->row_start[state]; i < schedule->row_start[state + 1]; i++)
            jump.move[state][schedule->target[i]] += schedule->probability[i];
    }
    return jump;
}

/* From just before the jumps at tick `first`. */
static Stretch cycle_from(const upk_chain *chain, const double *reward, double tick, const Stretch *one_tick,
                          int first) {
    Stretch cycle = {0};
    for (uint32_t state = 0; state < chain->states; state++)
        cycle.move[state][state] = 1;
    for (int ticks = first; ticks < first + CYCLE_TICKS; ticks++) {
        for (size_t i = 0; i < chain->schedule_count; i++) {
            double since = ticks * tick - chain->schedules[i].first;
            Stretch jump = jump_of(chain, i, reward);
            if (since >= 0 && fmod(since, chain->schedules[i].period) == 0)
                append(chain->states, &cycle, &jump);
        }
        append(chain->states, &cycle, one_tick);
    }
    return cycle;
}

typedef struct {
    long double first_cycle, mean, total;
} Truth;

static long double earned_from_start(const upk_chain *chain, const Stretch *stretch) {
    long double sum = 0;
    for (uint32_t state = 0; state < chain->states; state++)
        sum += chain->initial[state] * stretch->earned[state];
    return sum;
}

static Truth truth_of(upk_chain *chain, const double *reward, double tick) {
    Stretch one_tick = tick_of(chain, reward, tick);
    Stretch whole = cycle_from(chain, reward, tick, &one_tick, 0);
    Stretch later = cycle_from(chain, reward, tick, &one_tick, CYCLE_TICKS);
    Truth truth = {.first_cycle = earned_from_start(chain, &whole)};
    for (int i = 0; i < DOUBLINGS; i++)
        append(chain->states, &later, &later);
    append(chain->states, &whole, &later);
    long double so_far = earned_from_start(chain, &whole);
    append(chain->states, &whole, &later);
    long double more = earned_from_start(chain, &whole) - so_far;
    bool is_finite = more <= 1e-15L * so_far;
    truth.mean = is_finite ? 0 : more / ldexpl(CYCLE_TICKS * tick, DOUBLINGS);
    truth.total = is_finite ? so_far : INFINITY;
    return truth;
}

static void assert_holds(Interval bounds, long double truth) {
    bool holds = isinf(truth)
                     ? isinf(bounds.lower)
                     : bounds.lower <= truth * (1 + 1e-13L) && truth * (1 - 1e-13L) <= bounds.upper &&
                           bounds.upper - bounds.lower <= 2e-7 * truth;
    if (!holds)
        fail_msg("[%.17g, %.17g] against %.17Lg", bounds.lower, bounds.upper, truth);
}

static upk_status solve(const upk_chain *chain, upk_kind kind, const double *reward, double time,
                        Interval *bounds) {
    upk_context context = {.threads = 1};
    upk_query *query = upk_query_create();
    upk_results *results = NULL;
    upk_status status = query ? upk_query_add_measure(query, kind, reward) : UPK_NO_MEMORY;
    if (status == UPK_OK && (status = upk_query_set_times(query, 1, &time)) == UPK_OK) {
        solver_charge_runs(query, 0);
        upk_query_set_tolerance(query, 1e-7, 0);
        status = upk_solve(&context, chain, query, &results);
    }
    if (status == UPK_OK)
        *bounds = (Interval){upk_result_lower(upk_results_at(results, 0, 0)),
                             upk_result_upper(upk_results_at(results, 0, 0))};
    upk_results_destroy(results);
    upk_query_destroy(query);
    return status;
}

static void assert_solves(const upk_chain *chain, upk_kind kind, const double *reward, double time,
                          long double truth) {
    Interval bounds = {0, 0};
    assert_int_equal(solve(chain, kind, reward, time, &bounds), UPK_OK);
    assert_holds(bounds, truth);
}

static void add_random_schedule(upk_chain *chain, RandomSource *random, double tick) {
    static const int periods[] = {1, 2, 3, 4, 6, 12};
    uint32_t source[2 * MOST], target[2 * MOST];
    double probability[2 * MOST];
    size_t count = 0;
    for (uint32_t state = 0; state < chain->states; state++)
        for (uint32_t draw = random_below(random, 5), branches = draw < 3 ? draw : 0, i = 0; i < branches;
             i++) {
            source[count] = state;
            target[count] = random_below(random, chain->states);
            probability[count++] = branches == 1 ? 1 : 0.25 + 0.5 * i;
        }
    assert_int_equal(upk_chain_add_schedule(&(upk_context){0}, chain, tick * periods[random_below(random, 6)],
                                            count, source, target, probability),
                     UPK_OK);
    solver_begin_schedule_at(chain, tick * random_below(random, CYCLE_TICKS + 1));
}

static void check_mean_time(const upk_chain *chain, uint32_t stop, double tick) {
    bool stops[MOST] = {false};
    double ends[(1 + MOST_SCHEDULES) * MOST] = {0}, clock[(1 + MOST_SCHEDULES) * MOST] = {0};
    stops[stop] = true;
    ends[stop] = 1;
    for (uint32_t state = 0; state < chain->states; state++)
        clock[state] = 1;
    upk_chain *stopped = NULL;
    assert_int_equal(solver_absorb(&(upk_context){0}, chain, stops, &stopped), UPK_OK);
    assert_solves(chain, UPK_MEAN_TIME, ends, 1, truth_of(stopped, clock, tick).total);
    upk_chain_destroy(stopped);
}

static void holds_on_random_chains(void **unused) {
    (void)unused;
    for (uint64_t seed = 0, tried = 0; tried < 24; seed++) {
        RandomSource random = {seed};
        upk_chain *chain = random_chain(&random, seed % SHAPE_COUNT, seed % 2 ? 1e3 : 10);
        if (chain->states <= 6 && chain->max_exit_rate > 0) {
            tried++;
            double tick = ldexp(1, (int)random_below(&random, 4) - ilogb(chain->max_exit_rate) - 2);
            for (uint32_t count = 1 + random_below(&random, MOST_SCHEDULES); count > 0; count--)
                add_random_schedule(chain, &random, tick);
            double reward[(1 + MOST_SCHEDULES) * MOST] = {0};
            reward[random_below(&random, chain->states)] = 3;
            reward[chain->states + random_below(&random, chain->states)] = seed % 3 ? 5 * tick : 0;
            Truth truth = truth_of(chain, reward, tick);
            assert_solves(chain, UPK_TOTAL, reward, CYCLE_TICKS * tick, truth.first_cycle);
            assert_solves(chain, UPK_AVERAGE, reward, INFINITY, truth.mean);
            assert_solves(chain, UPK_TOTAL, reward, INFINITY, truth.total);
            check_mean_time(chain, chain->states - 1, tick);
        }
        upk_chain_destroy(chain);
    }
}

/* ---- Parts that are tested in turn ---- */

enum { PARTS = 7, SETS = 1 << PARTS };

/* A state is the set of the parts that have failed. Each part's test mends it, a seventh of a year after the
 * last one's. */
static upk_chain *tested_parts(double rate) {
    uint32_t source[PARTS * SETS], target[PARTS * SETS];
    double weight[PARTS * SETS];
    size_t count = 0;
    for (uint32_t i = 0; i < PARTS * SETS; i++) {
        source[count] = i / PARTS;
        target[count] = i / PARTS | 1U << i % PARTS;
        weight[count++] = rate;
    }
    upk_context context = {0};
    upk_chain *chain = NULL;
    assert_int_equal(upk_chain_create(&context, SETS, count, source, target, weight, NULL, &chain), UPK_OK);
    for (uint32_t part = 0; part < PARTS; part++) {
        for (uint32_t set = 0; set < SETS; set++) {
            source[set] = set;
            target[set] = set & ~(1U << part);
            weight[set] = 1;
        }
        assert_int_equal(upk_chain_add_schedule(&context, chain, 8760, SETS, source, target, weight), UPK_OK);
        solver_begin_schedule_at(chain, 8760.0 * part / PARTS);
    }
    return chain;
}

/* By returns, and then by the whole matrix. */
static void solve_both_ways(const upk_chain *chain, const double *reward, uint32_t end, Interval *values) {
    upk_context context = {.threads = 1};
    RewardCurve curve = {reward, 1, .averaged = true};
    CalendarCycle cycle;
    CycleView view;
    assert_int_equal(cycle_of_all(&context, chain, &cycle), UPK_OK);
    assert_int_equal(cycle_open(&context, chain, cycle, 1, &curve, &view), UPK_OK);
    assert_int_equal(returns_solve(&view, end, 1e-8, 1e-90, &values[0]), UPK_OK);
    assert_int_equal(embedded_solve(&view, end != UPK_NO_STATE, (Tolerance){1e-8, 0}, 1e-90, &values[1]),
                     UPK_OK);
    cycle_close(&view);
}

static void returns_agree_with_the_matrix(void **unused) {
    (void)unused;
    upk_chain *chain = tested_parts(1e-6), *stopped = NULL;
    double first_is_failed[SETS], clock[SETS + 1] = {0};
    bool stops[SETS] = {[SETS - 1] = true};
    for (uint32_t set = 0; set < SETS; set++) {
        first_is_failed[set] = set & 1;
        clock[set] = 1;
    }
    Interval values[2];
    solve_both_ways(chain, first_is_failed, UPK_NO_STATE, values);
    for (int way = 0; way < 2; way++)
        assert_holds(values[way], 1 + expm1l(-1e-6 * 8760.0L) / (1e-6 * 8760.0L));
    assert_int_equal(solver_absorb(&(upk_context){0}, chain, stops, &stopped), UPK_OK);
    solve_both_ways(stopped, clock, SETS, values);
    assert_true(values[0].lower > 1e18);
    assert_true(values[0].lower <= values[1].upper && values[1].lower <= values[0].upper);
    for (int way = 0; way < 2; way++)
        assert_holds(values[way], (values[way].lower + values[way].upper) / 2);
    upk_chain_destroy(stopped);
    upk_chain_destroy(chain);
}

/* ---- A pair that one test renews ---- */

static upk_chain *tested_pair(double rate, double period) {
    upk_context context = {0};
    upk_chain *chain = NULL;
    assert_int_equal(upk_chain_create(&context, 3, 2, (uint32_t[]){0, 1}, (uint32_t[]){1, 2},
                                      (double[]){2 * rate, rate}, NULL, &chain),
                     UPK_OK);
    assert_int_equal(upk_chain_add_schedule(&context, chain, period, 2, (uint32_t[]){1, 2},
                                            (uint32_t[]){0, 0}, (double[]){1, 1}),
                     UPK_OK);
    return chain;
}

static const double BOTH_FAILED[3 * (1 + MOST_SCHEDULES)] = {0, 0, 1};

static void keeps_the_digits_of_a_huge_mean_time(void **unused) {
    (void)unused;
    for (int digits = 6; digits < 100; digits += 12) {
        double rate = pow(10, -digits);
        long double one = -expm1l(-rate * 8760.0L);
        upk_chain *chain = tested_pair(rate, 8760);
        assert_solves(chain, UPK_MEAN_TIME, BOTH_FAILED, 1, (one + one * one / 2) / rate / (one * one));
        upk_chain_destroy(chain);
    }
}

static void refuses_periods_with_no_common_multiple(void **unused) {
    (void)unused;
    upk_chain *chain = tested_pair(1e-6, 8760);
    assert_int_equal(upk_chain_add_schedule(&(upk_context){0}, chain, sqrt(2e6), 0, NULL, NULL, NULL),
                     UPK_OK);
    assert_int_equal(solve(chain, UPK_MEAN_TIME, BOTH_FAILED, 1, &(Interval){0, 0}), UPK_NOT_APPLICABLE);
    upk_chain_destroy(chain);
}

static bool try_solving(void *chain) {
    upk_status status = solve(chain, UPK_MEAN_TIME, BOTH_FAILED, 1, &(Interval){0, 0});
    if (status == UPK_OK)
        status = solve(chain, UPK_AVERAGE, BOTH_FAILED, INFINITY, &(Interval){0, 0});
    assert_true(status == UPK_OK || status == UPK_NO_MEMORY);
    return status == UPK_OK;
}

static void survives_failed_allocations(void **unused) {
    (void)unused;
    upk_chain *chain = tested_pair(1e-6, 8760);
    failing_alloc_sweep(try_solving, chain);
    upk_chain_destroy(chain);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(holds_on_random_chains),
        cmocka_unit_test(returns_agree_with_the_matrix),
        cmocka_unit_test(keeps_the_digits_of_a_huge_mean_time),
        cmocka_unit_test(refuses_periods_with_no_common_multiple),
        cmocka_unit_test(survives_failed_allocations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
