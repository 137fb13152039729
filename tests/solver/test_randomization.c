/* The standard and stationary methods. */
#include "tests/support/failing_alloc.h"
#include "tests/support/method_check.h"
#include "tests/support/oracle.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { MAX_TIMES = 400 };

static const TransientMethod *const methods[] = {&standard_method, &stationary_method};

typedef struct {
    uint32_t states;
    size_t transitions;
    uint32_t source[8], target[8];
    double rate[8], reward[5];
} SmallModel;

static const SmallModel tmr = {5,
                               8,
                               {0, 0, 1, 1, 1, 2, 3, 4},
                               {1, 2, 0, 3, 4, 0, 1, 1},
                               {3e-3, 1e-4, 0.5, 1e-4, 2e-3, 1, 1, 0.5},
                               {0, 0, 1, 1, 1}};
static const SmallModel periodic = {2, 2, {0, 1}, {1, 0}, {1, 1}, {0, 1}};
static const SmallModel two_ends = {3, 2, {0, 0}, {1, 2}, {0.1, 0.9}, {0, 1, 0}};

typedef struct {
    const TransientMethod *method;
    const SmallModel *model;
    Tolerance tolerance;
    size_t time_count;
    double times[MAX_TIMES];
    double budget; /* 0 for none */
    MethodEffort effort;
    double spent;
    bool skips_oracle; /* which needs memory */
} Trial;

/* Solves for ETRR and EARR, and checks a success against the oracle. */
static upk_status attempt(Trial *asked) {
    const SmallModel *model = asked->model;
    upk_context *context = upk_context_create();
    upk_chain *chain = NULL;
    upk_status status = context ? upk_chain_create(context, model->states, model->transitions, model->source,
                                                   model->target, model->rate, NULL, &chain)
                                : UPK_NO_MEMORY;
    double largest = 0;
    for (uint32_t state = 0; state < model->states; state++)
        largest = fmax(largest, model->reward[state]);
    double floor = fmax(SMALLEST_SHARE * largest, DBL_MIN);
    RewardCurve curves[] = {{model->reward, largest, floor, false, NULL},
                            {model->reward, largest, floor, true, NULL}};
    TransientProblem problem = {context,          chain, 2, curves, asked->time_count, asked->times,
                                asked->tolerance, NULL};
    Interval values[2 * MAX_TIMES];
    TransientSolution solution = {.values = values};
    WorkMeter work = work_start(context, "test", asked->budget > 0 ? asked->budget : INFINITY);
    if (status == UPK_OK)
        status = asked->method->run(&problem, &work, &solution);
    size_t checked = status == UPK_OK && !asked->skips_oracle ? 2 * asked->time_count : 0;
    for (size_t i = 0; i < checked; i += 1 + asked->time_count / 20) {
        double time = asked->times[i % asked->time_count];
        long double truth = oracle_value(chain, model->reward, time, i >= asked->time_count);
        double allowed = problem_allowed_error(&problem, 0, (double)truth);
        if (!(values[i].lower <= truth && truth <= values[i].upper &&
              values[i].upper - values[i].lower <= 2 * allowed))
            fail_msg("%s at %g: [%.17g, %.17g] for %.17Lg", asked->method->name, time, values[i].lower,
                     values[i].upper, truth);
    }
    asked->effort = solution.effort;
    asked->spent = work.spent;
    upk_chain_destroy(chain);
    upk_context_destroy(context);
    return status;
}

static MethodEffort solve(const TransientMethod *method, const SmallModel *model, double time,
                          double relative) {
    Trial asked = {method, model, {relative, 0}, 1, .times = {time}};
    assert_int_equal(attempt(&asked), UPK_OK);
    return asked.effort;
}

static void random_chains_hold_the_mpfr_value(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++)
        for (int shape = 0; shape < SHAPE_COUNT; shape++) {
            assert_int_equal(check_method(methods[i], (ChainShape)shape, 10, 30, 15), 15);
            assert_int_equal(check_method(methods[i], (ChainShape)shape, 1e6, 1e4, 15), 15);
        }
}

static void standard_truncates_where_the_paper_does(void **state) {
    (void)state;
    const double table_2[][2] = {{0.01, 4}, {1, 11}, {10, 33}, {100, 163}, {1e3, 1189}, {1e5, 101843}};
    for (size_t i = 0; i < sizeof table_2 / sizeof *table_2; i++)
        assert_int_equal(solve(&standard_method, &tmr, table_2[i][0], 1e-4).steps, table_2[i][1]);
    Trial absolute = {&standard_method, &tmr, {0, 1e-8}, 1, .times = {1000}};
    assert_int_equal(attempt(&absolute), UPK_OK);
    assert_int_equal(absolute.effort.steps, 1182);
}

static void a_million_steps_keep_eight_digits(void **state) {
    (void)state;
    solve(&standard_method, &tmr, 1e6, 1e-8);
}

static void extreme_values_keep_their_relative_accuracy(void **state) {
    (void)state;
    const SmallModel falling = {3, 3, {0, 0, 1}, {1, 2, 0}, {3, 1, 5}, {1, 1, 0}};
    const SmallModel remote = {
        5, 5, {0, 1, 2, 3, 1}, {1, 2, 3, 4, 0}, {1e-11, 1e-11, 1e-11, 1e-11, 1}, {0, 0, 0, 0, 1}};
    const SmallModel faint = {2, 2, {0, 1}, {1, 0}, {1e-3, 1}, {0, 1e-280}};
    const SmallModel still = {1, 0, {0}, {0}, {0}, {7}};
    for (size_t i = 0; i < 2; i++) {
        solve(methods[i], &falling, 800, 1e-9); /* about 1e-200, all from the left tail */
        solve(methods[i], &remote, 10, 1e-9);
        solve(methods[i], &faint, 10, 1e-9);
        solve(methods[i], &still, 10, 1e-12);
        solve(methods[i], &periodic, 1e-200, 1e-9);
        solve(methods[i], &periodic, 1e-310, 1e-9);
        solve(methods[i], &tmr, 5, 1e-12);
    }
}

static void many_times_take_one_pass(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        Trial asked = {methods[i], &two_ends, {1e-9, 0}, MAX_TIMES, .times = {0}};
        for (size_t time = 0; time < MAX_TIMES; time++)
            asked.times[time] = 1e-3 * pow(1.045, (double)time);
        assert_int_equal(attempt(&asked), UPK_OK);
        assert_int_equal(asked.effort.steps,
                         solve(methods[i], &two_ends, asked.times[MAX_TIMES - 1], 1e-9).steps);
    }
}

static void stationary_stops_growing_and_bounds_the_limit(void **state) {
    (void)state;
    MethodEffort effort = solve(&stationary_method, &tmr, 1e9, 1e-11);
    assert_in_range(effort.steps, 20, 100);
    assert_int_equal(solve(&stationary_method, &tmr, 1e30, 1e-11).steps, effort.steps);
    assert_true(fabs(effort.figures[1].value - 1.2384e-4) < 5e-9 &&
                fabs(effort.figures[2].value - 1.2384e-4) < 5e-9);
    effort = solve(&stationary_method, &periodic, 3e9, 1e-9);
    assert_true(effort.figures[1].value <= 0.5 && 0.5 <= effort.figures[2].value);
}

static void stationary_is_not_fooled_by_a_chain_that_looks_settled(void **state) {
    (void)state;
    const SmallModel slow_leak = {3, 3, {0, 1, 1}, {1, 0, 2}, {1, 1, 1e-11}, {1, 1, 0}};
    assert_true(solve(&stationary_method, &slow_leak, 1e5, 1e-8).steps > 100000);
    assert_true(solve(&stationary_method, &two_ends, 1e4, 1e-8).steps > 10000);
}

static void hopeless_work_is_given_up_early(void **state) {
    (void)state;
    Trial uncountable = {&standard_method, &tmr, {1e-6, 0}, 1, .times = {1e300}};
    assert_int_equal(attempt(&uncountable), UPK_LIMIT);
    const SmallModel stiff = {
        4, 6, {0, 1, 2, 3, 1, 2}, {1, 0, 3, 2, 2, 1}, {1, 1, 1, 1, 1e-7, 1e-7}, {1, 1, 0, 0}};
    Trial outbid = {&stationary_method, &stiff, {1e-6, 0}, 1, .times = {1e9}, .budget = 1e6};
    assert_int_equal(attempt(&outbid), UPK_LIMIT);
    assert_true(outbid.spent > 0 && outbid.spent < outbid.budget / 5);
}

static bool attempt_without_memory(void *data) {
    upk_status status = attempt(data);
    assert_true(status == UPK_OK || status == UPK_NO_MEMORY);
    return status == UPK_OK;
}

static void a_lack_of_memory_is_survived(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++)
        failing_alloc_sweep(attempt_without_memory,
                            &(Trial){methods[i], &tmr, {1e-6, 0}, 1, .times = {10}, .skips_oracle = true});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_chains_hold_the_mpfr_value),
        cmocka_unit_test(standard_truncates_where_the_paper_does),
        cmocka_unit_test(a_million_steps_keep_eight_digits),
        cmocka_unit_test(extreme_values_keep_their_relative_accuracy),
        cmocka_unit_test(many_times_take_one_pass),
        cmocka_unit_test(stationary_stops_growing_and_bounds_the_limit),
        cmocka_unit_test(stationary_is_not_fooled_by_a_chain_that_looks_settled),
        cmocka_unit_test(hopeless_work_is_given_up_early),
        cmocka_unit_test(a_lack_of_memory_is_survived)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
