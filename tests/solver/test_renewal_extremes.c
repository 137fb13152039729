/* Chains that take the renewal routes to their limits. */
#include "tests/support/oracle.h"
#include "tests/support/small_chain.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Solves at both times, checks the first, and destroys the chain. */
static void check_regenerative(upk_chain *chain, const double *reward, double time, double horizon,
                               double relative) {
    upk_query *query = small_query(UPK_POINT, reward, time, relative);
    upk_query_set_times(query, 2, (double[]){time, horizon});
    upk_query_set_method(query, "regenerative");
    upk_results *results = small_solve(chain, query);
    assert_result(upk_results_at(results, 0, 0), oracle_value(chain, reward, time, false), relative);
    upk_results_destroy(results);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
}

static void a_line_with_no_provable_decay_takes_another_route(void **state) {
    (void)state;
    upk_chain *chain =
        SMALL_CHAIN(4, ((double[]){0, 0, 1, 0}), {0, 1, 1.7e-24}, {0, 3, 1}, {1, 0, 1}, {1, 2, 1}, {2, 0, 1});
    check_regenerative(chain, (double[]){0, 0, 1, 0}, 0.4, 6e11, 1e-6);
}

static void many_ends_with_rewards_of_their_own(void **state) {
    (void)state;
    upk_chain *chain = SMALL_CHAIN(8, NULL, {0, 1, 1e-3}, {1, 0, 1}, {1, 2, 1e-6}, {1, 3, 2e-6}, {1, 4, 3e-6},
                                   {1, 5, 4e-6}, {1, 6, 5e-6}, {1, 7, 6e-6});
    check_regenerative(chain, (double[]){0, 1, 2, 3, 4, 5, 6, 7}, 1e7, 1e7, 1e-6);
}

static void a_far_horizon_does_not_widen_an_early_time(void **state) {
    (void)state;
    check_regenerative(SMALL_CHAIN(2, NULL, {0, 1, 1}, {1, 0, 3}), (double[]){0, 1}, 1, 1e18, 1e-9);
}

static void denormal_rates_and_times(void **state) {
    (void)state;
    check_regenerative(SMALL_CHAIN(2, NULL, {0, 1, 1e-308}), (double[]){0, 1}, 1e307, 1e307, 1e-10);
    check_regenerative(SMALL_CHAIN(2, NULL, {0, 1, 1e140}, {1, 0, 1e140}), (double[]){0, 1}, 1e-310, 3e-138,
                       1e-3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_line_with_no_provable_decay_takes_another_route),
        cmocka_unit_test(many_ends_with_rewards_of_their_own),
        cmocka_unit_test(a_far_horizon_does_not_widen_an_early_time),
        cmocka_unit_test(denormal_rates_and_times),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
