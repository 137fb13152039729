/* Intervals hold at the ends of the range of doubles. */
#include "solver/solve/query.h"
#include "tests/support/oracle.h"
#include "tests/support/small_chain.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void every_method_follows_denormal_rates(void **state) {
    (void)state;
    static const double rate = 1e-309;
    static const double time = 1e307;
    static const double reward[] = {0, 1, 0};
    upk_chain *chain = SMALL_CHAIN(3, NULL, {0, 1, rate}, {1, 2, rate}, {2, 0, rate});
    upk_query *query = small_query(UPK_POINT, reward, time, 1e-9);
    long double truth = oracle_value(chain, reward, time, false);
    for (size_t i = 0; upk_method_name(i); i++) {
        if (strcmp(upk_method_name(i), "asymptotic") == 0) /* the chain has hardly moved */
            continue;
        assert_int_equal(upk_query_set_method(query, upk_method_name(i)), UPK_OK);
        upk_results *results = small_solve(chain, query);
        assert_result(upk_results_at(results, 0, 0), truth, 1e-9);
        upk_results_destroy(results);
    }
    upk_query_destroy(query);
    upk_chain_destroy(chain);
}

/* Squaring's step is a power of two, so these times are a step, or a half or a double of one, and so on. */
static void squaring_takes_a_lone_time_that_is_a_power_of_two(void **state) {
    (void)state;
    upk_chain *chain = SMALL_CHAIN(2, NULL, {0, 1, 0.5}, {1, 0, 0.25});
    for (int exponent = -4; exponent <= 12; exponent++) {
        double time = ldexp(1, exponent);
        upk_query *query = small_query(UPK_POINT, (double[]){0, 1}, time, 1e-9);
        upk_query_add_measure(query, UPK_AVERAGE, (double[]){0, 1});
        assert_int_equal(upk_query_set_method(query, "squaring"), UPK_OK);
        upk_results *results = small_solve(chain, query);
        long double decays = 0.75L * time, risen = -expm1l(-decays);
        assert_result(upk_results_at(results, 0, 0), risen * 2 / 3, 1e-9);
        assert_result(upk_results_at(results, 1, 0), (1 - risen / decays) * 2 / 3, 1e-9);
        upk_results_destroy(results);
        upk_query_destroy(query);
    }
    upk_chain_destroy(chain);
}

static void a_total_that_overflows_is_not_called_infinite(void **state) {
    (void)state;
    upk_chain *chain = SMALL_CHAIN(2, NULL, {0, 1, 1e-200});
    upk_query *query = small_query(UPK_TOTAL, (double[]){1e200, 0}, 1e200, 1e-6);
    upk_query_add_measure(query, UPK_TOTAL, (double[]){-1e200, 0});
    /* Gains of (1 - 1/e) x 1e400 and losses of as much, though the losses win in the long run. */
    upk_query_add_measure(query, UPK_TOTAL, (double[]){1e199, -1e199 * expm1(1)});
    upk_results *results = small_solve(chain, query);
    assert_true(upk_result_lower(upk_results_at(results, 0, 0)) == DBL_MAX);
    assert_true(upk_result_upper(upk_results_at(results, 1, 0)) == -DBL_MAX);
    assert_true(upk_result_lower(upk_results_at(results, 2, 0)) < 0);
    assert_true(upk_result_upper(upk_results_at(results, 2, 0)) > 0);
    for (size_t measure = 0; measure < 3; measure++)
        assert_non_null(strstr(upk_result_note(upk_results_at(results, measure, 0)), "too large"));
    upk_results_destroy(results);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
}

/* Each small probability is below half a unit of the large one's last place, even in a long double. */
static void lumping_keeps_many_small_initial_probabilities(void **state) {
    (void)state;
    enum { SMALL = 1 << 19, STATES = SMALL + 2 };
    const double small = 0x1p-66;
    double *initial = calloc((size_t)2 * STATES, sizeof *initial);
    assert_non_null(initial);
    double *reward = initial + STATES;
    for (size_t i = 1; i < STATES; i++) {
        initial[i] = i == 1 ? 0.5 : small;
        reward[i] = 1;
    }
    initial[0] = 0.5 - SMALL * small;
    upk_chain *chain = SMALL_CHAIN(STATES, initial, {0, 1, 1});
    upk_query *query = small_query(UPK_POINT, reward, 0, 1e-9);
    query->lumping = LUMPING_ALWAYS;
    upk_results *results = small_solve(chain, query);
    assert_int_equal(upk_result_states(upk_results_at(results, 0, 0)), 2);
    assert_result(upk_results_at(results, 0, 0), 0.5 + SMALL * small, 1e-9);
    upk_results_destroy(results);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
    free(initial);
}

static void rounding_is_named_under_an_absolute_tolerance(void **state) {
    (void)state;
    upk_chain *chain = SMALL_CHAIN(2, NULL, {0, 1, 1});
    upk_query *query = small_query(UPK_POINT, (double[]){0, 1}, 1, 1e-6);
    upk_query_set_tolerance(query, 0, 1e-18);
    upk_results *results = small_solve(chain, query);
    assert_result(upk_results_at(results, 0, 0), -expm1l(-1), 1e-12);
    assert_non_null(strstr(upk_result_note(upk_results_at(results, 0, 0)), "rounding"));
    upk_results_destroy(results);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
}

/* Each state's share of the reward underflows to 0, but their sum does not. */
static void a_denormal_reward_is_bounded(void **state) {
    (void)state;
    enum { STATES = 64 };
    double initial[STATES];
    double reward[STATES];
    for (size_t i = 0; i < STATES; i++) {
        initial[i] = 1.0 / STATES;
        reward[i] = i < 2 ? 0 : 31 * DBL_TRUE_MIN;
    }
    upk_chain *chain = SMALL_CHAIN(STATES, initial, {0, 1, 1});
    upk_query *query = small_query(UPK_POINT, reward, 1e-9, 1e-6);
    upk_query_set_method(query, "adaptive");
    upk_results *results = small_solve(chain, query);
    assert_result(upk_results_at(results, 0, 0), (long double)reward[2] * (STATES - 2) / STATES, 1e-6);
    upk_results_destroy(results);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_follows_denormal_rates),
        cmocka_unit_test(squaring_takes_a_lone_time_that_is_a_power_of_two),
        cmocka_unit_test(a_total_that_overflows_is_not_called_infinite),
        cmocka_unit_test(lumping_keeps_many_small_initial_probabilities),
        cmocka_unit_test(rounding_is_named_under_an_absolute_tolerance),
        cmocka_unit_test(a_denormal_reward_is_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
