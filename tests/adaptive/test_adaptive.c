#include "tests/support/failing_alloc.h"
#include "tests/support/method_check.h"
#include "tests/support/oracle.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

typedef struct {
    uint32_t states;
    size_t transitions;
    const uint32_t *source, *target;
    const double *rate, *reward;
    double time;
    Interval values[2]; /* ETRR and EARR */
    uint64_t steps;
} SmallCase;

static upk_status make_chain(upk_context *context, const SmallCase *asked, upk_chain **chain) {
    return upk_chain_create(context, asked->states, asked->transitions, asked->source, asked->target,
                            asked->rate, NULL, chain);
}

static bool try_case(void *data) {
    SmallCase *asked = data;
    upk_context context = {0};
    upk_chain *chain;
    upk_status status = make_chain(&context, asked, &chain);
    RewardCurve curves[] = {{asked->reward, 1, SMALLEST_SHARE, false, NULL},
                            {asked->reward, 1, SMALLEST_SHARE, true, NULL}};
    TransientProblem problem = {&context, chain, 2, curves, 1, &asked->time, {1e-8, 0}, NULL};
    TransientSolution solution = {.values = asked->values};
    WorkMeter work = work_start(&context, "adaptive", INFINITY);
    MethodForecast forecast;
    if (status == UPK_OK)
        status = adaptive_method.forecast(&problem, &forecast);
    if (status == UPK_OK)
        status = adaptive_method.run(&problem, &work, &solution);
    assert_true(status == UPK_OK || status == UPK_NO_MEMORY);
    asked->steps = solution.effort.steps;
    upk_chain_destroy(chain);
    return status == UPK_OK;
}

/* Returns the number of jumps. */
static uint64_t check_case(SmallCase asked) {
    upk_context context = {0};
    upk_chain *chain;
    assert_true(try_case(&asked));
    assert_int_equal(make_chain(&context, &asked, &chain), UPK_OK);
    for (size_t curve = 0; curve < 2; curve++) {
        long double truth = oracle_value(chain, asked.reward, asked.time, curve == 1);
        Interval bounds = asked.values[curve];
        bool is_narrow = bounds.upper - bounds.lower <= 2e-8 * truth + 2 * SMALLEST_SHARE;
        if (!(bounds.lower <= truth && truth <= bounds.upper && is_narrow))
            fail_msg("at %g: [%.17g, %.17g] against %.17Lg", asked.time, bounds.lower, bounds.upper, truth);
    }
    upk_chain_destroy(chain);
    return asked.steps;
}

static void holds_on_random_chains(void **unused) {
    (void)unused;
    for (ChainShape shape = 0; shape < SHAPE_COUNT; shape++) {
        assert_int_equal(check_method(&adaptive_method, shape, 10, 30, 15), 15);
        assert_int_equal(check_method(&adaptive_method, shape, 1e7, 2e4, 15), 15);
    }
}

/* One initial state and short rows with exact sums, so that states leave and the rates rise and fall. */
static void holds_on_sparse_chains(void **unused) {
    (void)unused;
    enum { STATES = 8 };
    for (uint64_t seed = 0; seed < 120; seed++) {
        RandomSource random = {seed};
        uint32_t source[2 * STATES];
        uint32_t target[2 * STATES];
        double rate[2 * STATES];
        double reward[STATES] = {0};
        uint32_t states = 2 + random_below(&random, STATES - 1);
        uint32_t count = states - 1 + random_below(&random, 4);
        for (uint32_t i = 0; i < count; i++) {
            source[i] = i < states ? i : random_below(&random, states);
            target[i] = i + 1 < states ? i + 1 : random_below(&random, states);
            rate[i] = ldexp(1 + random_below(&random, 3), -3 * (int)random_below(&random, 5));
        }
        reward[random_below(&random, states)] = 1;
        double time = random_scale(&random, 1e-2, 1e4);
        check_case((SmallCase){states, count, source, target, rate, reward, .time = time});
    }
}

/* Standard randomization would take 1e9 steps. */
static void never_meets_a_distant_fast_state(void **unused) {
    (void)unused;
    enum { STATES = 12 };
    uint32_t source[STATES];
    uint32_t target[STATES];
    double rate[STATES];
    double reward[STATES] = {0, 0, 1, 1, 1};
    for (uint32_t state = 0; state < STATES; state++) {
        source[state] = state;
        target[state] = (state + 1) % STATES;
        rate[state] = state + 1 < STATES ? 1e-6 * (STATES - state) : 1e6;
    }
    assert_in_range(check_case((SmallCase){STATES, STATES, source, target, rate, reward, .time = 1e3}), 4, 8);
}

/* Only ACE can weigh these jumps: uniformizing them would take 1e13 events. */
static void slows_down_after_a_fast_start(void **unused) {
    (void)unused;
    const uint32_t source[] = {0, 1, 2};
    const uint32_t target[] = {1, 2, 1};
    const double rate[] = {1e9, 1e-3, 3e-3};
    const double reward[] = {0, 0, 1};
    assert_in_range(check_case((SmallCase){3, 3, source, target, rate, reward, .time = 1e4}), 20, 100);
}

static SmallCase failing_pair(double time) {
    static const uint32_t source[] = {0, 1, 1};
    static const uint32_t target[] = {1, 0, 2};
    static const double rate[] = {2e-15, 0.1, 1e-15};
    static const double reward[] = {0, 0, 1};
    return (SmallCase){3, 3, source, target, rate, reward, .time = time};
}

static void keeps_tiny_values_accurate(void **unused) {
    (void)unused;
    const double times[] = {1e-300, 1e-60, 1e-3, 1e3};
    for (size_t i = 0; i < sizeof times / sizeof *times; i++)
        check_case(failing_pair(times[i]));
}

static void solves_a_chain_that_never_moves(void **unused) {
    (void)unused;
    assert_in_range(check_case((SmallCase){.states = 1, .reward = (double[]){1}, .time = 1e9}), 0, 1);
}

static void survives_failed_allocations(void **unused) {
    (void)unused;
    SmallCase asked = failing_pair(100);
    failing_alloc_sweep(try_case, &asked);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(holds_on_random_chains),           cmocka_unit_test(holds_on_sparse_chains),
        cmocka_unit_test(never_meets_a_distant_fast_state), cmocka_unit_test(slows_down_after_a_fast_start),
        cmocka_unit_test(keeps_tiny_values_accurate),       cmocka_unit_test(solves_a_chain_that_never_moves),
        cmocka_unit_test(survives_failed_allocations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
