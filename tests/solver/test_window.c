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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(window_holds_the_mpfr_value),
        cmocka_unit_test(auto_follows_a_population_as_it_wears_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
