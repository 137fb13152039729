#include "tests/support/method_check.h"
#include "tests/support/small_chain.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

static void window_holds_the_mpfr_value(void **state) {
    (void)state;
    for (chain_shape shape = 0; shape < SHAPE_COUNT; shape++) {
        assert_int_equal(check_method(&window_method, shape, 10, 300, 15), 15);
        assert_int_equal(check_method(&window_method, shape, 1e9, 300, 15), 15);
    }
}

/* Of many units that fail at rate 1 and are never repaired, a share 1 - e^-t has failed on average. */
static void auto_follows_a_population_as_it_wears_out(void **state) {
    (void)state;
    enum { UNITS = 60000 };
    size_t *row_start = calloc(UNITS + 2, sizeof *row_start);
    uint32_t *target = calloc(UNITS, sizeof *target);
    double *rate = calloc(UNITS, sizeof *rate);
    static double failed[UNITS + 1];
    if (!row_start || !target || !rate)
        abort();
    for (uint32_t i = 0; i < UNITS; i++) {
        row_start[i + 1] = row_start[i + 2] = i + 1;
        target[i] = i + 1;
        rate[i] = UNITS - i;
        failed[i + 1] = i + 1;
    }
    upk_context *context = upk_context_create();
    upk_chain *chain;
    assert_int_equal(upk_chain_adopt(context, UNITS + 1, row_start, target, rate, NULL, &chain), UPK_OK);
    upk_query *query = small_query(UPK_POINT, failed, 0.2, 1e-6);
    upk_query_set_lumping(query, false);
    upk_results *results = small_solve(chain, query);
    assert_string_equal(upk_result_method(upk_results_at(results, 0, 0)), "window");
    assert_result(upk_results_at(results, 0, 0), -UNITS * expm1l(-0.2), 1e-6);
    upk_results_destroy(results);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
    upk_context_destroy(context);
}

/* A rare branch ends in state 2 with the chance 1e-230, whatever the unit of time. */
static void a_small_mass_survives_huge_rates(void **state) {
    (void)state;
    const double rates[] = {1e-60, 1, 1e100, 1e149};
    for (size_t i = 0; i < sizeof rates / sizeof *rates; i++) {
        double rate = rates[i];
        double rare = rate * 1e-230;
        upk_chain *chain = SMALL_CHAIN(4, NULL, {0, 1, rare}, {0, 3, rate}, {1, 2, rate});
        static const double reward[4] = {[2] = 1};
        upk_query *query = small_query(UPK_POINT, reward, 1000 / rate, 1e-6);
        assert_int_equal(upk_query_set_method(query, "window"), UPK_OK);
        upk_results *results = small_solve(chain, query);
        assert_result(upk_results_at(results, 0, 0), (long double)rare / rate, 1e-6);
        upk_results_destroy(results);
        upk_query_destroy(query);
        upk_chain_destroy(chain);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(window_holds_the_mpfr_value),
        cmocka_unit_test(auto_follows_a_population_as_it_wears_out),
        cmocka_unit_test(a_small_mass_survives_huge_rates),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
