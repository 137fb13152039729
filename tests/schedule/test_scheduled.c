#include "solver/schedule/calendar.h"
#include "solver/schedule/route.h"
#include "tests/support/failing_alloc.h"
#include "tests/support/oracle.h"
#include "tests/support/random_chain.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum { MOST = RANDOM_CHAIN_MAX_STATES, MOST_TIMES = 4, CHOSEN = 4 };

typedef struct {
    upk_context context;
    upk_chain *chain;
    double reward[MOST];
    size_t time_count;
    double times[MOST_TIMES];
    int route; /* bit 0: dense; bit 1: by cycles; or CHOSEN */
    Interval values[2 * MOST_TIMES];
    uint64_t steps;
} Trial;

static upk_status solve(Trial *test) {
    double most = 0;
    for (uint32_t state = 0; state < test->chain->states; state++)
        most = fmax(most, test->reward[state]);
    RewardCurve curves[] = {{test->reward, most, SMALLEST_SHARE * most, false, NULL},
                            {test->reward, most, SMALLEST_SHARE * most, true, NULL}};
    TransientProblem problem = {&test->context,   test->chain, 2,         curves,
                                test->time_count, test->times, {1e-8, 0}, NULL};
    TransientSolution solution = {.values = test->values};
    WorkMeter work = work_start(&test->context, "scheduled", INFINITY);
    /* The ordinary route takes the cycle of all the schedules, and the dense one that of the faster few. */
    double limit = test->route & 1 ? 1.5 * test->chain->schedules[0].period : problem_horizon(&problem);
    CalendarCycle cycle = test->route & 2 ? calendar_cycle(test->chain, limit) : NO_CYCLE;
    ScheduleRoute route = schedule_plan(&problem, test->route & 1, cycle);
    upk_status status = test->route == CHOSEN ? scheduled_method.run(&problem, &work, &solution)
                                              : schedule_follow(&problem, &route, &work, &solution);
    test->steps = solution.effort.steps;
    return status;
}

static void assert_holds(const Trial *test, size_t time, bool averaged, long double truth) {
    Interval bounds = test->values[averaged * test->time_count + time];
    if (!(bounds.lower <= truth && truth <= bounds.upper &&
          bounds.upper - bounds.lower <= 2e-8 * truth + (truth > 0 ? 1e-240 : 0)))
        fail_msg("route %d, %s at %g: [%.17g, %.17g] against %.17Lg", test->route, averaged ? "EARR" : "ETRR",
                 test->times[time], bounds.lower, bounds.upper, truth);
}

/* ---- Random chains, against the oracle's matrices for one tick of time ---- */

typedef struct {
    long double move[MOST][MOST];
    long double mean_reward[MOST];
} TickMatrix;

static void find_tick(Trial *test, double tick, TickMatrix *matrix) {
    uint32_t states = test->chain->states;
    double *initial = test->chain->initial;
    double unit[MOST][MOST] = {{0}};
    for (uint32_t state = 0; state < states; state++)
        unit[state][state] = 1;
    for (uint32_t from = 0; from < states; from++) {
        test->chain->initial = unit[from];
        matrix->mean_reward[from] = oracle_value(test->chain, test->reward, tick, true);
        for (uint32_t to = 0; to < states; to++)
            matrix->move[from][to] = oracle_value(test->chain, unit[to], tick, false);
    }
    test->chain->initial = initial;
}

static void jump_plainly(const ChainSchedule *schedule, uint32_t states, long double *mass) {
    long double next[MOST] = {0};
    for (uint32_t state = 0; state < states; state++) {
        if (schedule->row_start[state] == schedule->row_start[state + 1])
            next[state] += mass[state];
        for (size_t i = schedule->row_start[state]; i < schedule->row_start[state + 1]; i++)
            next[schedule->target[i]] += mass[state] * schedule->probability[i];
    }
    memcpy(mass, next, sizeof next);
}

static void run_schedules(const upk_chain *chain, double now, long double *mass) {
    for (const ChainSchedule *own = chain->schedules; own < chain->schedules + chain->schedule_count; own++)
        if (now >= own->first && fmod(now - own->first, own->period) == 0)
            jump_plainly(own, chain->states, mass);
}

static void check_by_ticks(const Trial *test, double tick, const TickMatrix *matrix) {
    const upk_chain *chain = test->chain;
    long double mass[MOST] = {0};
    long double earned = 0;
    for (uint32_t state = 0; state < chain->states; state++)
        mass[state] = chain->initial[state];
    run_schedules(chain, 0, mass);
    for (size_t ticks = 1, time = 0; time < test->time_count; ticks++) {
        long double next[MOST] = {0};
        long double point = 0;
        for (uint32_t from = 0; from < chain->states; from++) {
            earned += mass[from] * matrix->mean_reward[from];
            for (uint32_t to = 0; to < chain->states; to++) {
                next[to] += mass[from] * matrix->move[from][to];
                point += mass[from] * matrix->move[from][to] * test->reward[to];
            }
        }
        memcpy(mass, next, sizeof next);
        if ((double)ticks * tick == test->times[time]) {
            assert_holds(test, time, false, point);
            assert_holds(test, time++, true, earned / ticks);
        }
        run_schedules(chain, (double)ticks * tick, mass);
    }
}

static void add_random_schedule(Trial *test, RandomSource *random, double tick) {
    uint32_t source[2 * MOST];
    uint32_t target[2 * MOST];
    double probability[2 * MOST];
    size_t count = 0;
    for (uint32_t state = 0; state < test->chain->states; state++)
        for (uint32_t branches = random_below(random, 3), i = 0; i < branches; i++) {
            source[count] = state;
            target[count] = random_below(random, test->chain->states);
            probability[count++] = branches == 1 ? 1 : 0.25 + 0.5 * i;
        }
    double period = tick * (1 + random_below(random, 6));
    assert_int_equal(
        upk_chain_add_schedule(&test->context, test->chain, period, count, source, target, probability),
        UPK_OK);
    if (random_below(random, 3) > 0)
        solver_begin_schedule_at(test->chain, tick * random_below(random, 14));
}

static void every_route_holds_on_random_chains(void **unused) {
    (void)unused;
    for (uint64_t seed = 0, tried = 0; tried < 24; seed++) {
        RandomSource random = {seed};
        Trial test = {.chain = random_chain(&random, seed % SHAPE_COUNT, seed % 2 ? 1e6 : 10),
                      .time_count = MOST_TIMES};
        if (test.chain->states <= 7) {
            double tick = ldexp(1, (int)random_below(&random, 16) - 9);
            random_reward(&random, test.chain->states, test.reward);
            for (uint32_t i = 1 + random_below(&random, 3); i > 0; i--)
                add_random_schedule(&test, &random, tick);
            for (uint32_t i = 0, ticks = 0; i < MOST_TIMES; i++) {
                ticks += 1 + random_below(&random, 3U << 2 * i);
                test.times[i] = tick * ticks;
            }
            TickMatrix matrix;
            find_tick(&test, tick, &matrix);
            for (test.route = 0; test.route <= CHOSEN; test.route++) {
                assert_int_equal(solve(&test), UPK_OK);
                check_by_ticks(&test, tick, &matrix);
            }
            tried++;
        }
        upk_chain_destroy(test.chain);
    }
}

/* ---- Closed forms ---- */

/* State 1 is down. */
static Trial one_unit(double failure_rate, double repair_rate, double time) {
    Trial test = {.reward = {0, 1}, .time_count = 1, .times = {time}, .route = CHOSEN};
    assert_int_equal(upk_chain_create(&test.context, 2, 2, (uint32_t[]){0, 1}, (uint32_t[]){1, 0},
                                      (double[]){failure_rate, repair_rate}, NULL, &test.chain),
                     UPK_OK);
    return test;
}

static void move_every(Trial *test, double period, uint32_t from, uint32_t to) {
    assert_int_equal(upk_chain_add_schedule(&test->context, test->chain, period, 1, &from, &to, &(double){1}),
                     UPK_OK);
}

static void rounded_instants_coincide(void **unused) {
    (void)unused;
    const double periods[][3] = {{0.1, 0.3, 0.9}, {0.7, 2.1, 4.2}, {8760.0 / 7, 8760, 87600}};
    for (size_t i = 0; i < sizeof periods / sizeof *periods * (CHOSEN + 1); i++) {
        const double *period = periods[i / (CHOSEN + 1)];
        for (int repair_first = 0; repair_first < 2; repair_first++) {
            Trial test = one_unit(0, 0, period[2]);
            test.route = (int)(i % (CHOSEN + 1));
            test.times[1] = period[2] + period[0] / 2;
            test.time_count = 2;
            move_every(&test, period[!repair_first], (uint32_t)repair_first, !repair_first);
            move_every(&test, period[repair_first], !repair_first, (uint32_t)repair_first);
            assert_int_equal(solve(&test), UPK_OK);
            assert_holds(&test, 0, false, 0);
            assert_holds(&test, 1, false, repair_first);
            upk_chain_destroy(test.chain);
        }
    }
}

static void passes_a_hundred_million_periods_in_a_few_steps(void **unused) {
    (void)unused;
    Trial test = one_unit(1e-40, 0, 1e7);
    move_every(&test, 0.1, 1, 0);
    assert_int_equal(solve(&test), UPK_OK);
    assert_holds(&test, 0, false, 1e-41L);
    assert_holds(&test, 0, true, 0.5e-41L);
    assert_true(test.steps < 1000);
    test.times[0] = 1e15;
    assert_int_equal(solve(&test), UPK_LIMIT);
    upk_chain_destroy(test.chain);
}

/* The yearly action brings the unit down, and it stays so until the next repair. */
static void passes_the_fast_cycles_between_slow_actions(void **unused) {
    (void)unused;
    Trial test = one_unit(0, 0, 87601);
    move_every(&test, 0x1p-13 * 7, 1, 0);
    move_every(&test, 8760, 0, 1);
    assert_int_equal(solve(&test), UPK_OK);
    long double downtime = 0;
    for (long year = 1; year <= 10; year++)
        downtime += 0x1p-13L * (long double)(7 - year * 8760 * 8192 % 7);
    assert_holds(&test, 0, true, downtime / 87601);
    assert_true(test.steps < 10000);
    upk_chain_destroy(test.chain);
}

static void keeps_its_digits_on_a_stiff_chain(void **unused) {
    (void)unused;
    Trial test = one_unit(1e-5, 3600, 87600);
    move_every(&test, 8760, 1, 0);
    assert_int_equal(solve(&test), UPK_OK);
    long double total = 3600 + 1e-5L;
    assert_holds(&test, 0, false, 1e-5L / total);
    assert_holds(&test, 0, true, 1e-5L / total * (1 - 1 / (total * 8760)));
    assert_true(test.steps < 10000);
    upk_chain_destroy(test.chain);
}

static void assert_exactly(const Trial *test, size_t time, bool averaged, double truth) {
    Interval bounds = test->values[averaged * test->time_count + time];
    if (bounds.lower != truth || bounds.upper != truth)
        fail_msg("route %d at %g: [%g, %.17g]", test->route, test->times[time], bounds.lower, bounds.upper);
}

/* The unit is never repaired, and the first action stops it for certain. */
static void a_certain_outcome_is_exact(void **unused) {
    (void)unused;
    Trial test = one_unit(1e-4, 0, 720);
    test.times[1] = 8760;
    test.time_count = 2;
    move_every(&test, 720, 0, 1);
    for (int i = 0; i < 2 * (CHOSEN + 1); i++) {
        bool counts_down = i % 2;
        test.route = i / 2;
        test.reward[counts_down] = 1;
        test.reward[!counts_down] = 0;
        assert_int_equal(solve(&test), UPK_OK);
        assert_holds(&test, 0, false, counts_down ? -expm1l(-0.072L) : expl(-0.072L));
        assert_exactly(&test, 1, false, counts_down);
        long double uptime = -expm1l(-0.072L) / 1e-4L / 8760;
        assert_holds(&test, 1, true, counts_down ? 1 - uptime : uptime);
    }
    upk_chain_destroy(test.chain);
}

/* Each hour moves the chain one place round a ring of three. */
static void a_rotation_is_followed_through_a_billion_periods(void **unused) {
    (void)unused;
    Trial test = {
        .reward = {0, 1, 0}, .time_count = 4, .times = {1, 1e9 + 0.5, 1e9 + 1.5, 2e9 + 2.5}, .route = CHOSEN};
    assert_int_equal(upk_chain_create(&test.context, 3, 0, NULL, NULL, NULL, NULL, &test.chain), UPK_OK);
    assert_int_equal(upk_chain_add_schedule(&test.context, test.chain, 1, 3, (uint32_t[]){0, 1, 2},
                                            (uint32_t[]){1, 2, 0}, (double[]){1, 1, 1}),
                     UPK_OK);
    assert_int_equal(solve(&test), UPK_OK);
    for (size_t time = 0; time < 4; time++)
        assert_exactly(&test, time, false, time % 2 == 1);
    assert_exactly(&test, 0, true, 0);
    upk_chain_destroy(test.chain);
}

/* The chance of being up is exp(-100000). */
static void an_underflow_is_not_taken_for_zero(void **unused) {
    (void)unused;
    Trial test = one_unit(1000, 0, 200);
    test.reward[0] = 1;
    test.reward[1] = 0;
    move_every(&test, 100, 1, 0);
    for (test.route = 0; test.route <= CHOSEN; test.route++) {
        assert_int_equal(solve(&test), UPK_OK);
        assert_true(test.values[0].lower == 0 && test.values[0].upper > 0);
    }
    upk_chain_destroy(test.chain);
}

static void finds_the_cycle(void **unused) {
    (void)unused;
    Trial test = one_unit(1, 1, 1);
    move_every(&test, 0.4, 1, 0);
    move_every(&test, 0.6, 1, 0);
    move_every(&test, sqrt(2e6), 1, 0);
    assert_true(times_coincide(calendar_cycle(test.chain, 1e3).length, 1.2));
    assert_true(calendar_cycle(test.chain, 1e6).length == 0);
    assert_true(calendar_cycle(test.chain, 1).length == 0);
    upk_chain_destroy(test.chain);
}

static bool try_solving(void *test) {
    upk_status status = solve(test);
    assert_true(status == UPK_OK || status == UPK_NO_MEMORY);
    return status == UPK_OK;
}

static void survives_failed_allocations(void **unused) {
    (void)unused;
    Trial test = one_unit(1e-30, 1, 1000);
    move_every(&test, 100, 1, 0);
    for (test.route = 0; test.route < CHOSEN; test.route++) {
        failing_alloc_sweep(try_solving, &test);
        assert_holds(&test, 0, false, 1e-30L);
    }
    upk_chain_destroy(test.chain);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_route_holds_on_random_chains),
        cmocka_unit_test(rounded_instants_coincide),
        cmocka_unit_test(passes_a_hundred_million_periods_in_a_few_steps),
        cmocka_unit_test(keeps_its_digits_on_a_stiff_chain),
        cmocka_unit_test(passes_the_fast_cycles_between_slow_actions),
        cmocka_unit_test(a_certain_outcome_is_exact),
        cmocka_unit_test(a_rotation_is_followed_through_a_billion_periods),
        cmocka_unit_test(an_underflow_is_not_taken_for_zero),
        cmocka_unit_test(finds_the_cycle),
        cmocka_unit_test(survives_failed_allocations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
