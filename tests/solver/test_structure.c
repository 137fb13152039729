/* The choice of r and E, and the conditions, as upk_explain and upk_solve report them. */
#include "tests/support/oracle.h"
#include "tests/support/small_chain.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

/* Repair waits for the second fault and a crew's journey. The fault-free state is neither first nor the
 * start. */
enum { WAITING, TRAVELLING, FAULT_FREE, TWO_IN_REPAIR, ONE_IN_REPAIR, LOST, STATES };

static const double reward[STATES] = {0, 1, 0, 1, 0, 1};

static upk_chain *deferred_chain(double stop_rate) {
    return SMALL_CHAIN(STATES, ((double[STATES]){[WAITING] = 1}), {FAULT_FREE, WAITING, 3e-4},
                       {WAITING, TRAVELLING, 2e-4}, {TRAVELLING, TWO_IN_REPAIR, 0.25},
                       {TWO_IN_REPAIR, ONE_IN_REPAIR, 0.2}, {TWO_IN_REPAIR, WAITING, stop_rate},
                       {TWO_IN_REPAIR, LOST, 1e-4}, {ONE_IN_REPAIR, FAULT_FREE, 0.1},
                       {ONE_IN_REPAIR, TWO_IN_REPAIR, 2e-4});
}

static double plan_figure(const upk_plan *plan, const char *name) {
    double value;
    for (size_t i = 0; upk_plan_figure(plan, i, &value); i++)
        if (strcmp(upk_plan_figure(plan, i, &value), name) == 0)
            return value;
    return NAN;
}

static void deferred_repair_gets_the_natural_choice(void **state) {
    (void)state;
    upk_context *context = upk_context_create();
    upk_chain *chain = deferred_chain(0);
    upk_query *query = small_query(UPK_POINT, reward, 1e5, 1e-6);
    upk_plan *plan;
    assert_int_equal(upk_explain(context, chain, query, &plan), UPK_OK);
    assert_int_equal(upk_plan_regenerative_state(plan), FAULT_FREE);
    for (uint32_t i = 0; i < STATES; i++)
        assert_int_equal(upk_plan_in_subset(plan, i), i == FAULT_FREE || i == WAITING);
    bool holds;
    uint32_t witness;
    size_t conditions = 0;
    for (; upk_plan_condition(plan, conditions, &holds, &witness); conditions++)
        assert_true(holds);
    assert_int_equal(conditions, 11);
    assert_true(fabs(plan_figure(plan, "R_E") - 1.5) < 1e-12);
    assert_true(fabs(plan_figure(plan, "δ") - 2e-3) < 1e-12);
    assert_true(plan_figure(plan, "absorbing states") == 1);
    upk_plan_destroy(plan);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
    upk_context_destroy(context);
}

static void assert_refused(upk_chain *chain, uint32_t regenerative_state, const bool *subset,
                           const char *condition, uint32_t witness) {
    upk_context *context = upk_context_create();
    upk_query *query = small_query(UPK_POINT, reward, 100, 1e-6);
    upk_query_set_method(query, "split");
    upk_query_set_regenerative_state(query, regenerative_state);
    upk_query_set_subset(query, subset);
    upk_results *results;
    assert_int_equal(upk_solve(context, chain, query, &results), UPK_NOT_APPLICABLE);
    assert_non_null(strstr(upk_error_message(context), condition));
    assert_int_equal(upk_error_state(context), witness);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
    upk_context_destroy(context);
}

static void a_refusal_names_the_condition_and_a_state(void **state) {
    (void)state;
    static const bool natural[STATES] = {[FAULT_FREE] = true, [WAITING] = true};
    static const bool with_lost[STATES] = {[FAULT_FREE] = true, [LOST] = true};
    static const bool with_repair[STATES] = {[FAULT_FREE] = true, [ONE_IN_REPAIR] = true};
    static const bool all_moving[STATES] = {true, true, true, true, true, false};
    assert_refused(SMALL_CHAIN(5, NULL, {0, 1, 1}, {0, 3, 1}, {1, 2, 1}, {2, 1, 1}, {3, 4, 1}, {4, 3, 1}),
                   UPK_NO_STATE, NULL, "C1:", 3);
    assert_refused(deferred_chain(0), FAULT_FREE, with_lost, "C4:", LOST);
    assert_refused(deferred_chain(0), TRAVELLING, natural, "C5:", TRAVELLING);
    assert_refused(deferred_chain(0.1), FAULT_FREE, NULL, "C6:", FAULT_FREE);
    assert_refused(deferred_chain(0), FAULT_FREE, all_moving, "C7:", FAULT_FREE);
    assert_refused(deferred_chain(0), FAULT_FREE, with_repair, "C8:", ONE_IN_REPAIR);
    assert_refused(deferred_chain(0.1), FAULT_FREE, natural, "C9:", TWO_IN_REPAIR);
}

static void assert_split_solves(upk_chain *chain, uint32_t regenerative_state, const bool *subset) {
    upk_query *query = small_query(UPK_AVERAGE, reward, 200, 1e-9);
    upk_query_set_method(query, "split");
    upk_query_set_regenerative_state(query, regenerative_state);
    upk_query_set_subset(query, subset);
    upk_results *results = small_solve(chain, query);
    assert_result(upk_results_at(results, 0, 0), oracle_value(chain, reward, 200, true), 1e-9);
    upk_results_destroy(results);
    upk_query_destroy(query);
    upk_chain_destroy(chain);
}

static void split_gets_round_c2_and_c10(void **state) {
    (void)state;
    assert_split_solves(
        SMALL_CHAIN(4, ((double[]){0, 0, 1, 0}), {0, 1, 0.01}, {1, 0, 1}, {2, 1, 0.02}, {3, 2, 1}), 0,
        (bool[]){true, false, true, false});
}

static void split_allows_a_subset_faster_than_the_rest(void **state) {
    (void)state;
    assert_split_solves(SMALL_CHAIN(4, ((double[]){0.25, 0.25, 0.25, 0.25}), {0, 1, 2}, {1, 2, 1.5},
                                    {2, 3, 0.1}, {3, 0, 0.15}, {2, 0, 0.05}),
                        0, (bool[]){true, true, false, false});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(deferred_repair_gets_the_natural_choice),
        cmocka_unit_test(a_refusal_names_the_condition_and_a_state),
        cmocka_unit_test(split_gets_round_c2_and_c10),
        cmocka_unit_test(split_allows_a_subset_faster_than_the_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
