/* Products far too large for their joint chain, against closed forms and independent values. */
#include "tests/product/products.h"
#include "tests/support/failing_alloc.h"

#include <string.h>

#define YEAR 8760.0

static void check(const Built *built, ProductMeasure measure, double time, long double truth,
                  double relative) {
    upk_results *results = solve_one(built, measure, time, relative);
    assert_result(upk_results_at(results, 0, 0), truth, relative);
    assert_null(upk_result_note(upk_results_at(results, 0, 0)));
    upk_results_destroy(results);
}

/* The reference is itself good to about 1e-8. */
static void check_near(const Built *built, ProductMeasure measure, double time, double reference,
                       double relative) {
    upk_results *results = solve_one(built, measure, time, relative);
    const upk_result *result = upk_results_at(results, 0, 0);
    assert_true(upk_result_lower(result) <= reference * (1 + 1e-8) &&
                upk_result_upper(result) >= reference * (1 - 1e-8));
    assert_true(upk_result_upper(result) - upk_result_lower(result) <= 2 * relative * reference);
    upk_results_destroy(results);
}

static void a_line_of_200_stations(void **state) {
    (void)state;
    Built *repaired = built_create();
    Built *mortal = built_create();
    for (int i = 1; i <= 200; i++) {
        add_pair(repaired, 1 / ((2 + i / 50.0) * YEAR), 1.0 / (8 + 4 * (i % 5)), 0, 1);
        add_mortal_pair(mortal, 1 / ((2 + i / 50.0) * YEAR), 1.0 / (8 + 4 * (i % 5)), 1);
    }
    Series series = add_series(repaired);
    check_near(repaired, measure_of(UPK_AVERAGE, series.down, 0), YEAR, 6.173607674424596e-05, 1e-10);
    check_near(repaired, measure_of(UPK_AVERAGE, series.failures, 0), YEAR, 6.8795035897516496e-06, 1e-6);
    check_near(mortal, measure_of(UPK_POINT, PRODUCT_NONE, 1), YEAR, 0.05844968599603208, 1e-10);
    check_near(mortal, measure_of(UPK_TOTAL, add_series(mortal).one, 0), INFINITY, 145168.7533824325, 1e-10);
    built_destroy(repaired);
    built_destroy(mortal);
}

static Built *plant(int controllers) {
    Built *built = built_create();
    for (int i = 1; i <= controllers; i++)
        add_pair(built, 1 / ((3 + i / 20.0) * YEAR), 1.0 / (12 + 6 * (i % 4)), 1e-3, 1);
    built->product.restart_rate = 0.25;
    return built;
}

static void a_plant_that_restarts(void **state) {
    (void)state;
    Built *built = plant(60);
    ProductMeasure down = measure_of(UPK_POINT, add_series(built).down, 1);
    check_near(built, down, INFINITY, 3.337553378899271e-05, 1e-9);
    check_near(built, down, 1e9, 3.337553378899271e-05, 1e-6);
    built_destroy(built);
}

static void add_unit(Built *built, double fail, double repair, uint32_t fatal, uint32_t copies) {
    Signals *signals = add_chain(built, SMALL_CHAIN(2, NULL, {0, 1, fail}, {1, 0, repair}), 2, fatal, copies);
    signals->class_of[1] = CLASS_DOWN;
    signals->lower[0] = fail;
}

static void errors_do_not_add_up_over_2000_factors(void **state) {
    (void)state;
    Built *built = built_create();
    add_unit(built, 1e-19, 0, 1, 2000);
    uint32_t one = add_series(built).one;
    long double rate = 2000 * (long double)1e-19;
    check(built, measure_of(UPK_POINT, PRODUCT_NONE, 1), 5, -expm1l(-5 * rate), 1e-12);
    check(built, measure_of(UPK_AVERAGE, PRODUCT_NONE, 1), 5, 2.5L * rate * (1 - 5 * rate / 3), 1e-10);
    check(built, measure_of(UPK_TOTAL, one, 0), INFINITY, 1 / rate, 1e-10);
    built_destroy(built);
}

/* So stiff a pair has a life that is exponential to 18 digits. */
static void a_life_of_1e16_repairs(void **state) {
    (void)state;
    Built *built = built_create();
    add_mortal_pair(built, 0x1p-30, 1, 32);
    check(built, measure_of(UPK_TOTAL, add_series(built).one, 0), INFINITY, (1 + 0x3p-30L) * 0x1p54L, 1e-6);
    built_destroy(built);
}

/* No factor has a usual class. All are up with chance ((1 + exp(-2t)) / 2)^n, whose integral is a binomial
 * sum. */
static void factors_that_are_down_half_the_time(void **state) {
    (void)state;
    enum { COUNT = 100 };
    Built *built = built_create();
    add_unit(built, 1, 1, UPK_NO_STATE, COUNT);
    Series series = add_series(built);
    static const double times[] = {0.01, 0.3, 10, 300, 1e14};
    for (size_t i = 0; i < sizeof times / sizeof *times; i++) {
        double time = times[i];
        long double binomial = 1;
        long double sum = time;
        for (int k = 1; k <= COUNT; k++) {
            binomial *= (COUNT - k + 1.0L) / k;
            sum -= binomial * expm1l(-2.0L * k * time) / (2 * k);
        }
        check(built, measure_of(UPK_TOTAL, series.up, 0), time, ldexpl(sum, -COUNT), 1e-8);
    }
    built_destroy(built);
}

/* The last of n like units fails after the harmonic number of mean lives. */
static void a_parallel_system_without_repair(void **state) {
    (void)state;
    enum { COUNT = 300 };
    Built *built = built_create();
    add_unit(built, 0.125, 0, UPK_NO_STATE, COUNT);
    uint32_t up = end_node(built);
    long double harmonic = 0;
    for (uint32_t i = 0; i < COUNT; i++) {
        add_term(built, 1, i, CLASS_UP, PRODUCT_NONE);
        add_term(built, 1, i, CLASS_DOWN, up);
        up = end_node(built);
        harmonic += 1.0L / (i + 1);
    }
    check(built, measure_of(UPK_TOTAL, up, 0), INFINITY, 8 * harmonic, 1e-8);
    upk_results *results = solve_one(built, measure_of(UPK_TOTAL, add_series(built).down, 0), INFINITY, 1e-6);
    assert_true(upk_result_lower(upk_results_at(results, 0, 0)) == INFINITY);
    assert_non_null(upk_result_note(upk_results_at(results, 0, 0)));
    upk_results_destroy(results);
    built_destroy(built);
}

static Built *inspected_units(double fail, double period, uint32_t copies) {
    Built *built = built_create();
    upk_context *context = upk_context_create();
    add_unit(built, fail, 0, UPK_NO_STATE, copies);
    assert_int_equal(upk_chain_add_schedule(context, (upk_chain *)built->chains[0].chain, period, 1,
                                            (uint32_t[]){1}, (uint32_t[]){0}, (double[]){1}),
                     UPK_OK);
    upk_context_destroy(context);
    return built;
}

static void ten_million_inspections(void **state) {
    (void)state;
    Built *built = inspected_units(0x1p-10, 24, 64);
    long double truth = -16 * (1e7L * expm1l(-1.5L) + expm1l(-0.5L));
    check(built, measure_of(UPK_TOTAL, add_series(built).up, 0), 24e7 + 8, truth, 1e-6);
    built_destroy(built);
}

/* Multiples of 0.1 are not doubles, so the cycles are not folded. */
static void work_beyond_reach_leaves_a_wide_interval(void **state) {
    (void)state;
    Built *built = inspected_units(1, 0.1, 1);
    for (uint32_t i = 0; i < 600; i++) /* to make each time dear */
        add_unit(built, 0, 0, UPK_NO_STATE, 1);
    upk_results *results = solve_one(built, measure_of(UPK_AVERAGE, add_series(built).up, 0), 1e6, 1e-6);
    const upk_result *result = upk_results_at(results, 0, 0);
    double truth = -expm1(-0.1) / 0.1;
    assert_true(upk_result_lower(result) > 0 && upk_result_lower(result) < truth &&
                truth < upk_result_upper(result));
    assert_non_null(strstr(upk_result_note(result), "beyond reach"));
    upk_results_destroy(results);
    built_destroy(built);
}

/* The pair's down state is left unexplored, but is known to be left within an hour. */
static void a_promised_return_bounds_the_limit(void **state) {
    (void)state;
    Built *built = built_create();
    upk_context *context = upk_context_create();
    upk_chain *chain = SMALL_CHAIN(3, NULL, {0, 1, 2e-3}, {1, 0, 1}, {1, 2, 1e-3});
    assert_int_equal(upk_chain_set_sink(context, chain, 2), UPK_OK);
    assert_int_equal(upk_chain_set_return(context, chain, 0, 1), UPK_OK);
    add_chain(built, chain, 2, UPK_NO_STATE, 10);
    upk_results *results = solve_one(built, measure_of(UPK_POINT, add_series(built).down, 0), INFINITY, 1e-6);
    const upk_result *result = upk_results_at(results, 0, 0);
    assert_true(upk_result_lower(result) == 0 && upk_result_upper(result) > 1.99e-5 &&
                upk_result_upper(result) < 2.1e-5);
    assert_true(upk_result_sink_width(result) > 0.99 * upk_result_upper(result));
    upk_results_destroy(results);
    upk_context_destroy(context);
    built_destroy(built);
}

static void an_absolute_tolerance_alone(void **state) {
    (void)state;
    Built *built = built_create();
    add_unit(built, 0x1p-20, 0, 1, 8);
    ProductMeasure life = measure_of(UPK_TOTAL, add_series(built).one, 0);
    upk_results *results = solve_built(built, &(ProductQuery){&life, &(double){INFINITY}, 1, 1, 0, 1e-5});
    assert_result(upk_results_at(results, 0, 0), 0x1p17, 1e-5 / 0x1p17);
    upk_results_destroy(results);
    built_destroy(built);
}

static upk_status solve_on(upk_context *context, const Built *built, ProductMeasure measure, double time,
                           upk_results **results) {
    return product_solve(context, &built->product, &(ProductQuery){&measure, &time, 1, 1, 1e-6, 0}, results);
}

static void the_same_bits_on_any_number_of_threads(void **state) {
    (void)state;
    Built *built = plant(20);
    ProductMeasure down = measure_of(UPK_AVERAGE, add_series(built).down, 1);
    upk_context *context = upk_context_create();
    upk_results *results[2];
    for (int i = 0; i < 2; i++) {
        upk_context_set_threads(context, i + 1);
        assert_int_equal(solve_on(context, built, down, YEAR, &results[i]), UPK_OK);
    }
    assert_true(upk_result_lower(upk_results_at(results[0], 0, 0)) ==
                upk_result_lower(upk_results_at(results[1], 0, 0)));
    assert_true(upk_result_upper(upk_results_at(results[0], 0, 0)) ==
                upk_result_upper(upk_results_at(results[1], 0, 0)));
    upk_results_destroy(results[0]);
    upk_results_destroy(results[1]);
    upk_context_destroy(context);
    built_destroy(built);
}

static bool count_down(void *data, const char *task, double fraction, double seconds_left) {
    assert_true(*task && fraction >= 0 && fraction <= 1 && seconds_left >= 0);
    return --*(int *)data > 0;
}

static void can_be_cancelled(void **state) {
    (void)state;
    Built *built = plant(60);
    upk_context *context = upk_context_create();
    int calls_left = 3;
    upk_context_set_progress(context, count_down, &calls_left);
    upk_results *results = NULL;
    assert_int_equal(solve_on(context, built, measure_of(UPK_POINT, PRODUCT_NONE, 1), YEAR, &results),
                     UPK_CANCELLED);
    assert_int_equal(calls_left, 0);
    assert_null(results);
    upk_context_destroy(context);
    built_destroy(built);
}

static void refuses_what_breaks_the_rules(void **state) {
    (void)state;
    Built *built = inspected_units(1, 1, 2);
    ProductMeasure down = measure_of(UPK_POINT, add_series(built).down, 0);
    upk_context *context = upk_context_create();
    upk_results *results = NULL;
    assert_int_equal(solve_on(context, built, down, -1, &results), UPK_INVALID);
    assert_int_equal(solve_on(context, built, measure_of(UPK_POINT, 99, 0), 1, &results), UPK_INVALID);
    add_unit(built, 1, 0, 1, 1);
    built->product.restart_rate = 1;
    assert_int_equal(solve_on(context, built, down, 1, &results), UPK_NOT_APPLICABLE);
    built->chains[1].fatal = 0;
    assert_int_equal(solve_on(context, built, down, 1, &results), UPK_INVALID);
    built->chains[1].fatal = 1;
    built->terms[1].coefficient = -1;
    assert_int_equal(solve_on(context, built, down, 1, &results), UPK_INVALID);
    upk_context_destroy(context);
    built_destroy(built);
}

static void refuses_a_schedule_that_leaves_the_fatal_state(void **state) {
    (void)state;
    upk_context *context = upk_context_create();
    upk_chain *chain = SMALL_CHAIN(2, NULL, {0, 1, 1});
    assert_int_equal(
        upk_chain_add_schedule(context, chain, 1, 1, &(uint32_t){1}, &(uint32_t){0}, &(double){1}), UPK_OK);
    Built *built = built_create();
    add_chain(built, chain, 1, 1, 2);
    upk_results *results = NULL;
    assert_int_equal(solve_on(context, built, measure_of(UPK_POINT, PRODUCT_NONE, 1), 3.5, &results),
                     UPK_INVALID);
    upk_context_destroy(context);
    built_destroy(built);
}

typedef struct {
    upk_context *context;
    Built *built;
    ProductMeasure measure;
    double time, value;
} Sweep;

static bool solve_once(void *data) {
    Sweep *sweep = data;
    upk_results *results = NULL;
    upk_status status = solve_on(sweep->context, sweep->built, sweep->measure, sweep->time, &results);
    if (status == UPK_OK)
        assert_result(upk_results_at(results, 0, 0), sweep->value, 1e-6);
    else
        assert_int_equal(status, UPK_NO_MEMORY);
    upk_results_destroy(results);
    return status == UPK_OK;
}

static void sweep_allocations(Built *built, upk_kind kind, double time) {
    Sweep sweep = {upk_context_create(), built, measure_of(kind, add_series(built).up, 0), time, 0};
    upk_results *results = solve_one(built, sweep.measure, time, 1e-6);
    sweep.value = upk_result_value(upk_results_at(results, 0, 0));
    upk_results_destroy(results);
    failing_alloc_sweep(solve_once, &sweep);
    upk_context_destroy(sweep.context);
    built_destroy(built);
}

static void survives_failed_allocations(void **state) {
    (void)state;
    sweep_allocations(inspected_units(0.1, 1, 2), UPK_AVERAGE, 10.5);
    sweep_allocations(plant(1), UPK_POINT, INFINITY);
    Built *worn = plant(1);
    worn->chains[0].fresh = 1;
    sweep_allocations(worn, UPK_TOTAL, 5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_line_of_200_stations),
        cmocka_unit_test(a_plant_that_restarts),
        cmocka_unit_test(errors_do_not_add_up_over_2000_factors),
        cmocka_unit_test(a_life_of_1e16_repairs),
        cmocka_unit_test(factors_that_are_down_half_the_time),
        cmocka_unit_test(a_parallel_system_without_repair),
        cmocka_unit_test(ten_million_inspections),
        cmocka_unit_test(work_beyond_reach_leaves_a_wide_interval),
        cmocka_unit_test(a_promised_return_bounds_the_limit),
        cmocka_unit_test(an_absolute_tolerance_alone),
        cmocka_unit_test(the_same_bits_on_any_number_of_threads),
        cmocka_unit_test(can_be_cancelled),
        cmocka_unit_test(refuses_what_breaks_the_rules),
        cmocka_unit_test(refuses_a_schedule_that_leaves_the_fatal_state),
        cmocka_unit_test(survives_failed_allocations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
