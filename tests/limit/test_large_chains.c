/* Chains too large for cheap elimination. Independent birth-death coordinates give closed forms. */
#include "solver/limit/limit.h"
#include "tests/support/failing_alloc.h"
#include "tests/support/random_chain.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define MAX_AXES 11

typedef struct {
    uint32_t size;
    double up, down;
} GridAxis;

typedef struct {
    size_t axes;
    GridAxis axis[MAX_AXES];
    upk_chain *chain;
    double *corner; /* 1 in the state where every coordinate is greatest */
    double *edge;   /* 1 where the first coordinate is */
} GridChain;

static void build(GridChain *grid) {
    uint32_t states = 1;
    for (size_t k = 0; k < grid->axes; k++)
        states *= grid->axis[k].size;
    size_t *row_start = calloc(states + 1, sizeof *row_start);
    uint32_t *target = calloc(states, 2 * (grid->axes + 1) * sizeof *target);
    double *rate = calloc(states, 2 * (grid->axes + 1) * sizeof *rate);
    grid->corner = calloc(states, sizeof *grid->corner);
    grid->edge = calloc(states, sizeof *grid->edge);
    size_t count = 0;
    for (uint32_t state = 0; state < states; state++) {
        uint32_t stride = 1;
        for (size_t k = 0; k < grid->axes; stride *= grid->axis[k++].size) {
            uint32_t place = state / stride % grid->axis[k].size;
            if (place > 0) {
                target[count] = state - stride;
                rate[count++] = grid->axis[k].down;
            }
            if (place + 1 < grid->axis[k].size) {
                target[count] = state + stride;
                rate[count++] = grid->axis[k].up;
            } else if (k == 0) {
                grid->edge[state] = 1;
            }
        }
        row_start[state + 1] = count;
    }
    grid->corner[states - 1] = 1;
    upk_context context = {0};
    assert_int_equal(upk_chain_adopt(&context, states, row_start, target, rate, NULL, &grid->chain), UPK_OK);
}

static void release(GridChain *grid) {
    upk_chain_destroy(grid->chain);
    free(grid->corner);
    free(grid->edge);
}

static long double chance_of_top(GridAxis axis) {
    long double sum = 0;
    for (uint32_t i = 0; i < axis.size; i++)
        sum = sum * axis.down / axis.up + 1;
    return 1 / sum;
}

static long double time_to_top(GridAxis axis) {
    long double step = 0;
    long double time = 0;
    for (uint32_t i = 1; i < axis.size; i++)
        time += step = (1 + axis.down * step) / axis.up;
    return time;
}

static void assert_tight(upk_result result, long double truth, double relative) {
    if (!(result.bounds.lower <= truth * (1 + 1e-17L) && truth * (1 - 1e-17L) <= result.bounds.upper &&
          result.bounds.upper - result.bounds.lower <= 2 * relative * result.bounds.lower))
        fail_msg("[%.17g, %.17g] for %.20Lg", result.bounds.lower, result.bounds.upper, truth);
}

static upk_status solve_and_check(upk_context *context, const GridChain *grid, double relative,
                                  const char *method) {
    RewardBracket measures[] = {{UPK_POINT, grid->corner, grid->corner, false},
                                {UPK_AVERAGE, grid->edge, grid->edge, false},
                                {UPK_MEAN_TIME, grid->edge, grid->edge, false}};
    upk_result results[3];
    TRY(limit_solve(context, grid->chain, 3, measures, (Tolerance){relative, 0}, results));
    long double corner = 1;
    for (size_t k = 0; k < grid->axes; k++)
        corner *= chance_of_top(grid->axis[k]);
    assert_tight(results[0], corner, relative);
    assert_tight(results[1], chance_of_top(grid->axis[0]), relative);
    assert_tight(results[2], time_to_top(grid->axis[0]), relative);
    assert_string_equal(results[0].method, method);
    return UPK_OK;
}

static void check(GridChain grid, double relative, const char *method) {
    upk_context context = {0};
    build(&grid);
    assert_int_equal(solve_and_check(&context, &grid, relative, method), UPK_OK);
    release(&grid);
}

static GridChain components(size_t count, double failure_rate) {
    GridChain grid = {.axes = count};
    for (size_t k = 0; k < count; k++)
        grid.axis[k] = (GridAxis){k == 0 ? 4 : 2, failure_rate * (double)(1 + k % 5), (double)(1 + k % 3)};
    return grid;
}

static void rare_states_keep_their_digits(void **state) {
    (void)state;
    check(components(11, 1e-4), 1e-14, "iteration");
    check(components(11, 1e-15), 1e-10, "iteration");
}

static void slow_mixing_is_no_obstacle(void **state) {
    (void)state;
    check((GridChain){.axes = 2, .axis = {{100, 1, 1}, {100, 1, 1}}}, 1e-9, "iteration");
    check((GridChain){.axes = 3, .axis = {{16, 9, 1}, {16, 1, 9}, {16, 3, 1}}}, 1e-9, "iteration");
}

static GridChain with_slow_components(size_t count, double pace) {
    GridChain grid = components(count, 1e-2);
    grid.axis[0] = (GridAxis){3, pace, pace};
    grid.axis[3] = (GridAxis){2, pace * 1e-6, pace * 3};
    return grid;
}

static void parts_that_rarely_meet_are_weighed_against_each_other(void **state) {
    (void)state;
    check(with_slow_components(11, 1e-8), 1e-10, "iteration");
    check(with_slow_components(11, 1e-13), 1e-8, "iteration");
}

/* At a loose tolerance the true error is of the order of the bound, so a bound too small would show. */
static void random_grids_are_bounded_at_any_tolerance(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 8; seed++) {
        RandomSource random = {seed};
        GridChain grid = {.axes = 5};
        for (size_t k = 0; k < grid.axes; k++)
            grid.axis[k] = (GridAxis){4 + random_below(&random, 2), random_scale(&random, 1e-3, 1),
                                      random_scale(&random, 1e-2, 1)};
        check(grid, seed % 2 ? 0.1 : 1e-12, "iteration");
    }
}

static void weights_may_pass_the_range_of_any_float(void **state) {
    (void)state;
    check((GridChain){.axes = 1, .axis = {{50000, 8, 1}}}, 1e-11, "elimination");
}

static void a_mean_time_beyond_doubles_is_bounded_from_below(void **state) {
    (void)state;
    GridChain grid = {.axes = 1, .axis = {{10000, 1, 8}}};
    build(&grid);
    upk_context context = {0};
    RewardBracket measure = {UPK_MEAN_TIME, grid.edge, grid.edge, false};
    upk_result result;
    assert_int_equal(limit_solve(&context, grid.chain, 1, &measure, (Tolerance){1e-6, 0}, &result), UPK_OK);
    assert_true(result.bounds.lower > 1e250 && isfinite(result.bounds.lower) && isinf(result.bounds.upper));
    assert_non_null(strstr(result.note, "too large"));
    release(&grid);
}

static bool refuse(void *data, const char *task, double fraction, double seconds_left) {
    (void)data, (void)task, (void)fraction, (void)seconds_left;
    return false;
}

static void the_context_can_stop_the_work(void **state) {
    (void)state;
    GridChain grid = components(9, 1e-3);
    build(&grid);
    assert_int_equal(solve_and_check(&(upk_context){.progress = refuse}, &grid, 1e-6, ""), UPK_CANCELLED);
    assert_int_equal(solve_and_check(&(upk_context){.max_memory = 1000}, &grid, 1e-6, ""), UPK_NO_MEMORY);
    release(&grid);
}

static bool solve_grid(void *grid) {
    upk_status status = solve_and_check(&(upk_context){0}, grid, 1e-6, "iteration");
    assert_true(status == UPK_OK || status == UPK_NO_MEMORY);
    return status == UPK_OK;
}

static void failed_allocations_leak_nothing(void **state) {
    (void)state;
    GridChain grid = with_slow_components(9, 1e-9);
    build(&grid);
    failing_alloc_sweep(solve_grid, &grid);
    release(&grid);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rare_states_keep_their_digits),
        cmocka_unit_test(slow_mixing_is_no_obstacle),
        cmocka_unit_test(parts_that_rarely_meet_are_weighed_against_each_other),
        cmocka_unit_test(random_grids_are_bounded_at_any_tolerance),
        cmocka_unit_test(weights_may_pass_the_range_of_any_float),
        cmocka_unit_test(a_mean_time_beyond_doubles_is_bounded_from_below),
        cmocka_unit_test(the_context_can_stop_the_work),
        cmocka_unit_test(failed_allocations_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
