/* Limits, totals and mean times of small chains, against MPFR and closed forms. */
#include "solver/limit/limit.h"
#include "tests/support/failing_alloc.h"
#include "tests/support/oracle.h"
#include "tests/support/random_chain.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#define FOR_EVER 1e33
#define MAX_STATES RANDOM_CHAIN_MAX_STATES

static upk_result solve_one(const upk_chain *chain, upk_kind kind, const double *reward) {
    upk_context context = {0};
    upk_result result;
    RewardBracket measure = {kind, reward, reward, false};
    assert_int_equal(limit_solve(&context, chain, 1, &measure, (Tolerance){1e-10, 0}, &result), UPK_OK);
    return result;
}

/* The oracle's time is long but finite, which leaves a trace of what is 0 in the limit. */
static void assert_tight(upk_result result, long double truth) {
    if (result.bounds.upper == 0 && truth < 1e-25L)
        return;
    if (!(result.bounds.lower <= truth * (1 + 1e-18L) && truth * (1 - 1e-18L) <= result.bounds.upper &&
          result.bounds.upper - result.bounds.lower <= 1e-13 * result.bounds.lower))
        fail_msg("[%.17g, %.17g] for %.20Lg", result.bounds.lower, result.bounds.upper, truth);
    assert_true(result.sink_width == 0);
}

static void limits_hold_the_oracle(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 150; seed++) {
        RandomSource random = {seed};
        upk_chain *chain = random_chain(&random, (ChainShape)(seed % SHAPE_COUNT), seed % 2 ? 1e2 : 1e4);
        double reward[MAX_STATES];
        random_reward(&random, chain->states, reward);
        assert_tight(solve_one(chain, UPK_POINT, reward), oracle_value(chain, reward, FOR_EVER, false));
        upk_chain_destroy(chain);
    }
}

static void assert_total(upk_result result, const upk_chain *chain, const double *reward) {
    long double total = oracle_value(chain, reward, FOR_EVER, true) * FOR_EVER;
    if (total < 1e22L) {
        assert_tight(result, total);
        return;
    }
    assert_true(result.bounds.lower == INFINITY && result.bounds.upper == INFINITY);
    assert_non_null(result.note);
}

static void totals_hold_the_oracle(void **state) {
    (void)state;
    int finite = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
        RandomSource random = {seed};
        upk_chain *chain = random_chain(&random, seed % 2 ? SHAPE_ANY : SHAPE_DEFERRED, 1e2);
        double reward[MAX_STATES];
        random_reward(&random, chain->states, reward);
        for (uint32_t i = 0; i < chain->states; i++)
            reward[i] *= !chain_is_absorbing(chain, i);
        upk_result result = solve_one(chain, UPK_TOTAL, reward);
        assert_total(result, chain, reward);
        finite += isfinite(result.bounds.upper);
        upk_chain_destroy(chain);
    }
    assert_in_range(finite, 20, 80);
}

static upk_chain *make_chain(uint32_t states, size_t count, const uint32_t *source, const uint32_t *target,
                             const double *rate, const double *initial) {
    upk_context context = {0};
    upk_chain *chain = NULL;
    assert_int_equal(upk_chain_create(&context, states, count, source, target, rate, initial, &chain),
                     UPK_OK);
    return chain;
}

static upk_chain *stopped_at(const upk_chain *chain, const double *ends) {
    uint32_t source[MAX_STATES * MAX_STATES];
    double rate[MAX_STATES * MAX_STATES];
    for (uint32_t state = 0; state < chain->states; state++)
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++) {
            source[i] = state;
            rate[i] = ends[state] > 0 ? 0 : chain->rate[i];
        }
    return make_chain(chain->states, chain_transitions(chain), source, chain->target, rate, chain->initial);
}

static void mean_times_hold_the_oracle(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 120; seed++) {
        RandomSource random = {seed};
        upk_chain *chain = random_chain(&random, (ChainShape)(seed % SHAPE_COUNT), 1e2);
        double ends[MAX_STATES] = {0};
        double waiting[MAX_STATES];
        ends[random_below(&random, chain->states)] = ends[random_below(&random, chain->states)] = 1;
        for (uint32_t i = 0; i < chain->states; i++)
            waiting[i] = 1 - ends[i];
        upk_chain *stopped = stopped_at(chain, ends);
        assert_total(solve_one(chain, UPK_MEAN_TIME, ends), stopped, waiting);
        upk_chain_destroy(stopped);
        upk_chain_destroy(chain);
    }
}

static upk_chain *two_ends(void) {
    return make_chain(4, 4, (uint32_t[]){0, 0, 2, 3}, (uint32_t[]){1, 2, 3, 2}, (double[]){1e-40, 1, 2, 6},
                      NULL);
}

static void tiny_values_keep_their_digits_and_zeros_are_exact(void **state) {
    (void)state;
    upk_chain *chain = two_ends();
    assert_tight(solve_one(chain, UPK_AVERAGE, (double[]){0, 1, 0, 0}), 1e-40);
    assert_tight(solve_one(chain, UPK_POINT, (double[]){0, 0, 0, 1}), 0.25);
    assert_true(solve_one(chain, UPK_POINT, (double[]){1, 0, 0, 0}).bounds.upper == 0);
    assert_true(solve_one(chain, UPK_MEAN_TIME, (double[]){1, 0, 0, 0}).bounds.upper == 0);
    upk_chain_destroy(chain);
}

static void an_infinite_mean_time_has_its_reason(void **state) {
    (void)state;
    upk_chain *chain = two_ends();
    upk_result unlikely = solve_one(chain, UPK_MEAN_TIME, (double[]){0, 0, 1, 0});
    assert_true(unlikely.bounds.lower == INFINITY);
    assert_non_null(strstr(unlikely.note, "not certain"));
    assert_string_equal(solve_one(chain, UPK_MEAN_TIME, (double[]){0, 0, 0, 0}).note,
                        "the system never fails");
    upk_chain_destroy(chain);
}

static bool solve_every_kind(void *chain) {
    upk_context context = {0};
    const double late[] = {0, 1, 0, 1};
    const double early[] = {1, 0, 0, 0};
    RewardBracket measures[] = {
        {UPK_POINT, late, late, false}, {UPK_TOTAL, early, early, false}, {UPK_MEAN_TIME, late, late, false}};
    upk_result results[3];
    upk_status status = limit_solve(&context, chain, 3, measures, (Tolerance){1e-6, 0}, results);
    if (status == UPK_NO_MEMORY)
        return false;
    assert_int_equal(status, UPK_OK);
    assert_tight(results[0], 0.25);
    assert_tight(results[1], 1);
    assert_tight(results[2], 1.5);
    return true;
}

static void failed_allocations_leak_nothing(void **state) {
    (void)state;
    upk_chain *chain = two_ends();
    failing_alloc_sweep(solve_every_kind, chain);
    upk_chain_destroy(chain);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(limits_hold_the_oracle),
        cmocka_unit_test(totals_hold_the_oracle),
        cmocka_unit_test(mean_times_hold_the_oracle),
        cmocka_unit_test(tiny_values_keep_their_digits_and_zeros_are_exact),
        cmocka_unit_test(an_infinite_mean_time_has_its_reason),
        cmocka_unit_test(failed_allocations_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
