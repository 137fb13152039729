/* The asymptotic method as a whole, against MPFR and closed forms. */
#include "solver/asymptotic/evaluate.h"
#include "solver/asymptotic/excursion.h"
#include "solver/core/classes.h"
#include "tests/support/oracle.h"
#include "tests/support/random_chain.h"
#include "tests/support/small_chain.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#ifndef SEEDS
#define SEEDS 45
#endif

static void check_bounds(const upk_chain *chain, const double *reward, double time, bool averaged,
                         Interval bounds, int seed) {
    long double truth = oracle_value(chain, reward, time, averaged);
    long double doubt = 2 * RANDOM_CHAIN_MAX_STATES * LDBL_EPSILON * truth; /* the oracle's last sums */
    if (!(bounds.lower <= truth + doubt && truth - doubt <= bounds.upper))
        fail_msg("seed %d, %s at %g: [%.17g, %.17g] misses %.17Lg", seed, averaged ? "EARR" : "ETRR", time,
                 bounds.lower, bounds.upper, truth);
}

/* NULL if the method does not apply. */
static upk_results *solve_or_refuse(const upk_chain *chain, upk_query *query) {
    upk_context *context = upk_context_create();
    upk_results *results;
    assert_int_equal(upk_query_set_method(query, "asymptotic"), UPK_OK);
    upk_status status = upk_solve(context, chain, query, &results);
    if (status != UPK_OK) {
        assert_int_equal(status, UPK_NOT_APPLICABLE);
        assert_non_null(strstr(upk_error_message(context), "asymptotic"));
    }
    upk_context_destroy(context);
    return results;
}

/* Such a chain settles sooner or later, so the method must take it. */
static bool always_returns(const upk_chain *chain) {
    ChainClasses classes;
    assert_int_equal(classes_find(&(upk_context){0}, chain, &classes), UPK_OK);
    uint32_t closed = 0, absorbing = 0;
    for (uint32_t i = 0; i < classes.count; i++) {
        closed += classes.closed[i];
        absorbing += classes.closed[i] && classes.size[i] == 1;
    }
    classes_free(&classes);
    return closed == 1 && absorbing == 0;
}

/* At the earliest time that it accepts, give or take a factor of 3, and at a far later one. */
static bool solves_once_settled(ChainShape shape, double stiffness, int seed) {
    RandomSource random = {(uint64_t)seed * SHAPE_COUNT + shape};
    upk_chain *chain = random_chain(&random, shape, stiffness);
    double reward[RANDOM_CHAIN_MAX_STATES];
    double most = random_reward(&random, chain->states, reward);
    double relative = random_scale(&random, 1e-9, 1e-2), later = random_scale(&random, 1, 1e6);
    upk_results *results = NULL;
    for (int power = 0; !results && power < 30; power++) {
        double times[] = {pow(3, power), later * pow(3, power)};
        upk_query *query = small_query(UPK_POINT, reward, times[0], relative);
        upk_query_add_measure(query, UPK_AVERAGE, reward);
        upk_query_set_times(query, 2, times);
        results = solve_or_refuse(chain, query);
        for (size_t i = 0; results && i < 4; i++) {
            const upk_result *result = upk_results_at(results, i / 2, i % 2);
            Interval bounds = {upk_result_lower(result), upk_result_upper(result)};
            check_bounds(chain, reward, times[i % 2], i / 2, bounds, seed);
            if (!(bounds.upper - bounds.lower <= 2 * fmax(relative * bounds.upper, SMALLEST_SHARE * most)))
                fail_msg("seed %d: [%.17g, %.17g] is wider than %g", seed, bounds.lower, bounds.upper,
                         relative);
        }
        upk_query_destroy(query);
    }
    bool solved = results;
    if (!solved && always_returns(chain))
        fail_msg("seed %d: refused at every time", seed);
    upk_results_destroy(results);
    upk_chain_destroy(chain);
    return solved;
}

static void asymptotic_holds_the_mpfr_value(void **state) {
    (void)state;
    const int least_percent[SHAPE_COUNT] = {100, 50, 60};
    for (ChainShape shape = 0; shape < SHAPE_COUNT; shape++) {
        int solved = 0;
        for (int seed = 0; seed < SEEDS; seed++)
            solved += solves_once_settled(shape, seed % 2 ? 10 : 1e5, seed);
        assert_true(100 * solved >= least_percent[shape] * SEEDS);
    }
}

enum { CURVES = 2, TIMES = 5 };

/* False if the witness or a term is not found. */
static bool expand_roughly(const Expansion *series, RandomSource *random, WorkMeter *work, Excursion *both) {
    const upk_chain *chain = series->problem->chain;
    uint32_t home = series->regenerative_state;
    double rates[RANDOM_CHAIN_MAX_STATES] = {0}, gain;
    bool stop[RANDOM_CHAIN_MAX_STATES];
    for (uint32_t state = 0; state < chain->states; state++)
        stop[state] = state == home || chain_is_absorbing(chain, state);
    for (size_t i = chain->row_start[home]; i < chain->row_start[home + 1]; i++)
        rates[chain->target[i]] = chain->rate[i];
    GraphCutter cutter;
    bool found = graph_cutter_begin(work->context, chain, &cutter) == UPK_OK;
    RewardColumns columns = {series->columns->count, series->columns->values, NULL};
    uint32_t terms = 2 + random_below(random, 2) * random_below(random, 20);
    for (size_t i = 0; i < 2; i++) {
        found =
            found &&
            excursion_begin(&cutter, i ? chain->initial : rates, stop, columns, work, &both[i]) == UPK_OK &&
            excursion_restart(&both[i], series->kappa, &gain) == UPK_OK;
        for (uint32_t term = 0; found && term < terms; term++)
            found = excursion_extend(&both[i], random_scale(random, 1e-13, 1)) == UPK_OK;
    }
    graph_cutter_end(&cutter);
    return found;
}

/* Returns how many of the intervals say something. */
static int check_rough_expansion(const TransientProblem *problem, uint32_t home, RandomSource *random,
                                 double kappa, int seed) {
    ColumnSet columns;
    assert_int_equal(columns_create(problem, home, true, &columns), UPK_OK);
    WorkMeter work = work_start(problem->context, "asymptotic", INFINITY);
    Excursion both[2] = {0};
    Expansion series = {problem, home, &columns, .kappa = kappa};
    Interval values[CURVES * TIMES] = {0};
    ExpansionOutcome outcome = {.shortfall = INFINITY};
    if (expand_roughly(&series, random, &work, both)) {
        series.cycle = both[0].series;
        series.passage = both[1].series;
        assert_int_equal(expansion_evaluate(&series, values, &outcome), UPK_OK);
    }
    int telling = 0;
    for (size_t i = 0; isfinite(outcome.shortfall) && i < (size_t)CURVES * TIMES; i++) {
        const RewardCurve *curve = &problem->curves[i / TIMES];
        check_bounds(problem->chain, curve->reward, problem->times[i % TIMES], curve->averaged, values[i],
                     seed);
        telling += values[i].lower > values[i].upper / 2;
    }
    excursion_end(&both[0]);
    excursion_end(&both[1]);
    columns_free(&columns);
    return telling;
}

/* The method's own choices leave each part of the bound far below the tolerance, where a fault would not
 * show. Here r, kappa, the number of terms and their accuracy are arbitrary, and the times are early. */
static void the_bounds_hold_whatever_is_chosen(void **state) {
    (void)state;
    int telling = 0;
    for (int seed = 0; seed < 10 * SEEDS; seed++) {
        RandomSource random = {(uint64_t)seed};
        upk_chain *chain =
            random_chain(&random, (ChainShape)(seed % SHAPE_COUNT), random_scale(&random, 1.1, 300));
        double reward[RANDOM_CHAIN_MAX_STATES];
        double most = random_reward(&random, chain->states, reward);
        uint32_t home = random_below(&random, 2) * random_below(&random, chain->states);
        double kappa = random_scale(&random, 1e-3, 1);
        RewardCurve curves[CURVES] = {{reward, most, most, false, NULL}, {reward, most, most, true, NULL}};
        double times[TIMES] = {0.01 / kappa, 0.7 / kappa, 3 / kappa, 9 / kappa, 40 / kappa};
        TransientProblem problem = {
            upk_context_create(), chain, CURVES, curves, TIMES, times, {1e-6, 0}, NULL};
        if (!chain_is_absorbing(chain, home))
            telling += check_rough_expansion(&problem, home, &random, kappa, seed);
        upk_context_destroy(problem.context);
        upk_chain_destroy(chain);
    }
    assert_true(telling > 2 * SEEDS);
}

/* A ring of equal rates swings for long after every excursion has ended: its slowest modes are not real. */
static void a_chain_that_still_swings_is_refused_or_right(void **state) {
    (void)state;
    enum { RING = 12 };
    TestTransition ring[RING];
    for (uint32_t i = 0; i < RING; i++)
        ring[i] = (TestTransition){i, (i + 1) % RING, 1};
    upk_chain *chain = small_chain(RING, RING, ring, NULL);
    static const double reward[RING] = {1};
    for (int power = 0; power < 40; power++) {
        double time = 10 * pow(1.3, power);
        upk_query *query = small_query(UPK_POINT, reward, time, 1e-8);
        upk_results *results = solve_or_refuse(chain, query);
        if (results)
            assert_result(upk_results_at(results, 0, 0), oracle_value(chain, reward, time, false), 1e-8);
        if (results ? time < 100 : time > 1e5)
            fail_msg("%s at %g", results ? "solved while it swings" : "refused", time);
        upk_results_destroy(results);
        upk_query_destroy(query);
    }
    upk_chain_destroy(chain);
}

static void tiny_values_and_huge_times_keep_their_digits(void **state) {
    (void)state;
    static const double down[] = {0, 0, 1}, up[] = {1, 1, 0};
    const struct {
        double failure, time;
        const double *reward;
    } cases[] = {{1e-100, 100, down}, {1e-10, 1e15, down}, {1e-10, 1e20, down}, {1e-5, 3e12, up}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double failure = cases[i].failure;
        upk_chain *chain = SMALL_CHAIN(3, NULL, {0, 1, failure}, {1, 0, 1}, {1, 2, failure});
        upk_query *query = small_query(UPK_POINT, cases[i].reward, cases[i].time, 1e-9);
        upk_results *results = solve_or_refuse(chain, query);
        assert_non_null(results);
        assert_result(upk_results_at(results, 0, 0),
                      oracle_value(chain, cases[i].reward, cases[i].time, false), 1e-9);
        upk_results_destroy(results);
        upk_query_destroy(query);
        upk_chain_destroy(chain);
    }
}

/* A queue that is served in bursts by a server that seldom wakes, and a fast clock that changes nothing. The
 * share of time asleep is known, as the server heeds neither. */
static void auto_takes_it_for_a_large_stiff_chain(void **state) {
    (void)state;
    enum { PLACES = 3000, STATES = 2 * PLACES };
    const double dozing = 1e-3, waking = 0.1;
    static TestTransition transitions[3 * STATES];
    static double asleep[STATES];
    size_t count = 0;
    for (uint32_t i = 0; i < STATES; i++) {
        asleep[i] = i % 2;
        transitions[count++] = (TestTransition){i, i ^ 1U, i % 2 ? waking : dozing};
        if (i + 2 < STATES)
            transitions[count++] = (TestTransition){i, i + 2, 1};
        if (i >= 2 && i % 2 == 0)
            transitions[count++] = (TestTransition){i, i - 2, 1e4};
    }
    upk_chain *chain = small_chain(STATES, count, transitions, NULL);
    upk_query *query = small_query(UPK_AVERAGE, asleep, 5000, 1e-9);
    upk_query_set_lumping(query, false);
    upk_results *results = small_solve(chain, query);
    assert_string_equal(upk_result_method(upk_results_at(results, 0, 0)), "asymptotic");
    long double rate = (long double)dozing + waking;
    assert_result(upk_results_at(results, 0, 0), dozing / rate * (1 - 1 / (rate * 5000)), 1e-9);
    upk_results_destroy(results);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
}

static bool count_down(void *reports_left, const char *task, double fraction, double seconds_left) {
    (void)task, (void)fraction, (void)seconds_left;
    return --*(int *)reports_left > 0;
}

/* Progress is reported by the work done, so counting the reports does not depend on the machine. */
static void a_slowly_mixing_chain_is_refused_soon(void **state) {
    (void)state;
    enum { STATES = 8000, TRANSITIONS = 2 * (STATES - 1) };
    static TestTransition line[TRANSITIONS];
    for (uint32_t i = 0; i < TRANSITIONS; i++)
        line[i] = (TestTransition){i / 2 + i % 2, i / 2 + 1 - i % 2, 1};
    upk_chain *chain = small_chain(STATES, TRANSITIONS, line, NULL);
    static const double reward[STATES] = {1};
    upk_query *query = small_query(UPK_POINT, reward, 1e25, 1e-6);
    upk_query_set_lumping(query, false);
    assert_int_equal(upk_query_set_method(query, "asymptotic"), UPK_OK);
    upk_context *context = upk_context_create();
    int reports_left = 150;
    upk_context_set_progress(context, count_down, &reports_left);
    upk_results *results;
    assert_int_equal(upk_solve(context, chain, query, &results), UPK_NOT_APPLICABLE);
    upk_context_destroy(context);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
}

static void a_locked_reward_that_underflows_is_refused(void **state) {
    (void)state;
    upk_chain *chain = SMALL_CHAIN(2, NULL, {0, 1, 1e-200});
    RewardCurve curve = {(const double[]){1, 1e-200}, 1, 1, false, NULL};
    TransientProblem problem = {upk_context_create(), chain, 1, &curve, 1, &(double){1}, {1e-6, 0}, NULL};
    ColumnSet columns;
    assert_int_equal(columns_create(&problem, 0, true, &columns), UPK_NOT_APPLICABLE);
    columns_free(&columns);
    upk_context_destroy(problem.context);
    upk_chain_destroy(chain);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(asymptotic_holds_the_mpfr_value),
        cmocka_unit_test(the_bounds_hold_whatever_is_chosen),
        cmocka_unit_test(a_chain_that_still_swings_is_refused_or_right),
        cmocka_unit_test(tiny_values_and_huge_times_keep_their_digits),
        cmocka_unit_test(auto_takes_it_for_a_large_stiff_chain),
        cmocka_unit_test(a_slowly_mixing_chain_is_refused_soon),
        cmocka_unit_test(a_locked_reward_that_underflows_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
