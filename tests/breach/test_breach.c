/* The distribution of interval availability, by each method, against MPFR and closed forms. */
#include "solver/breach/breach.h"
#include "tests/support/failing_alloc.h"
#include "tests/support/random_chain.h"
#include "tests/support/small_chain.h"

#include <mpfr.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { BITS = 128, MOST_STEPS = 90, STATES = RANDOM_CHAIN_MAX_STATES };

static const BreachMethod every_method[] = {BREACH_AUTO, BREACH_LATTICE, BREACH_SQUARING, BREACH_RENEWAL};

static upk_status try_solve(const upk_chain *chain, const double *down, BreachPeriod period, double relative,
                            BreachMethod method, BreachResult *result) {
    BreachQuery query = {down, &period, 1, relative, .most_seconds = 1, .method = method};
    upk_context *context = upk_context_create();
    upk_status status = context ? breach_solve(context, chain, &query, result) : UPK_NO_MEMORY;
    upk_context_destroy(context);
    return status;
}

static BreachResult solve(const upk_chain *chain, const double *down, BreachPeriod period, double relative,
                          BreachMethod method) {
    BreachResult result = {0};
    assert_int_equal(try_solve(chain, down, period, relative, method, &result), UPK_OK);
    return result;
}

static void assert_holds(BreachResult result, long double truth, double relative) {
    Interval bounds = result.bounds;
    if (!(bounds.lower <= truth && truth <= bounds.upper &&
          bounds.upper - bounds.lower <= 2 * relative * truth))
        fail_msg("%s gives %.15g to %.15g for %.15Lg", result.method, bounds.lower, bounds.upper, truth);
}

/* ---- The sum with one clock ---- */

typedef struct {
    mpfr_t at[MOST_STEPS + 2][STATES]; /* by the visits to down states so far, and the state */
} Visits;

static void take_step(const upk_chain *chain, const double *down, double clock, int steps, Visits *from,
                      Visits *to) {
    MPFR_DECL_INIT(moved, BITS);
    for (int visits = 0; visits <= steps + 1; visits++)
        for (uint32_t state = 0; state < upk_chain_states(chain); state++) {
            mpfr_ptr staying = from->at[visits][state];
            MPFR_DECL_INIT(whole, BITS);
            mpfr_div_d(whole, staying, clock, MPFR_RNDN);
            const uint32_t *target;
            const double *rate;
            for (size_t i = mpfr_zero_p(whole) ? 0 : upk_chain_row(chain, state, &target, &rate); i-- > 0;) {
                mpfr_ptr there = to->at[visits + (down[target[i]] != 0)][target[i]];
                mpfr_mul_d(moved, whole, rate[i], MPFR_RNDN);
                mpfr_add(there, there, moved, MPFR_RNDN);
                mpfr_sub(staying, staying, moved, MPFR_RNDN);
            }
            mpfr_ptr here = to->at[visits + (down[state] != 0)][state];
            mpfr_add(here, here, staying, MPFR_RNDN);
            mpfr_set_zero(staying, 1);
        }
}

/* With k of n + 1 stays down, the downtime passes s if fewer than k of the n ticks come within a time s. */
static void add_step(uint32_t states, Visits *now, int steps, double clock, BreachPeriod period, mpfr_t sum) {
    MPFR_DECL_INIT(weight, BITS);
    MPFR_DECL_INIT(head, BITS);
    mpfr_set_d(weight, period.uptime, MPFR_RNDN);
    mpfr_add_d(weight, weight, period.downtime, MPFR_RNDN);
    mpfr_mul_d(weight, weight, -clock, MPFR_RNDN);
    mpfr_exp(weight, weight, MPFR_RNDN);
    for (int i = 1; i <= steps; i++) {
        mpfr_mul_d(weight, weight, clock * period.uptime, MPFR_RNDN);
        mpfr_div_si(weight, weight, i, MPFR_RNDN);
    }
    mpfr_set_zero(head, 1);
    for (int visits = 1; visits <= steps + 1; visits++) {
        mpfr_add(head, head, weight, MPFR_RNDN);
        for (uint32_t state = 0; state < states; state++)
            mpfr_fma(sum, head, now->at[visits][state], sum, MPFR_RNDN);
        mpfr_mul_d(weight, weight, period.downtime, MPFR_RNDN);
        mpfr_div_d(weight, weight, period.uptime, MPFR_RNDN);
        mpfr_mul_si(weight, weight, steps - visits + 1, MPFR_RNDN);
        mpfr_div_si(weight, weight, visits, MPFR_RNDN);
    }
}

/* `clock` is a power of 2 above every exit rate, and ticks at most 16 times in the period. */
static long double one_clock(const upk_chain *chain, const double *down, double clock, BreachPeriod period) {
    static Visits visits[2];
    for (size_t i = 0; i < (size_t)2 * (MOST_STEPS + 2) * STATES; i++) {
        mpfr_ptr entry = visits[i % 2].at[i / 2 / STATES][i / 2 % STATES];
        mpfr_init2(entry, BITS);
        mpfr_set_zero(entry, 1);
    }
    for (uint32_t state = 0; state < upk_chain_states(chain); state++)
        mpfr_set_d(visits[0].at[down[state] != 0][state], upk_chain_initial(chain, state), MPFR_RNDN);
    MPFR_DECL_INIT(sum, BITS);
    mpfr_set_zero(sum, 1);
    for (int steps = 0; steps < MOST_STEPS; steps++) {
        add_step(upk_chain_states(chain), &visits[steps % 2], steps, clock, period, sum);
        take_step(chain, down, clock, steps, &visits[steps % 2], &visits[1 - steps % 2]);
    }
    for (size_t i = 0; i < (size_t)2 * (MOST_STEPS + 2) * STATES; i++)
        mpfr_clear(visits[i % 2].at[i / 2 / STATES][i / 2 % STATES]);
    mpfr_free_cache();
    return mpfr_get_ld(sum, MPFR_RNDN);
}

/* The same transitions from state 0, and the least power of 2 above its exit rates. */
static upk_chain *from_first_state(const upk_chain *chain, double *clock) {
    TestTransition moves[STATES * STATES];
    size_t count = 0;
    *clock = 0x1p-40;
    for (uint32_t state = 0; state < upk_chain_states(chain); state++) {
        const uint32_t *target;
        const double *rate;
        double exit_rate = 0;
        for (size_t i = upk_chain_row(chain, state, &target, &rate); i-- > 0; exit_rate += rate[i])
            moves[count++] = (TestTransition){state, target[i], rate[i]};
        while (*clock <= exit_rate * 1.001)
            *clock *= 2;
    }
    return small_chain(upk_chain_states(chain), count, moves, NULL);
}

static void choose_down(RandomSource *source, uint32_t states, bool may_start_down, double *down) {
    for (uint32_t state = 0; state < states; state++)
        down[state] = (random_below(source, 3) == 0 || state + 1 == states) && (state > 0 || may_start_down);
}

static void random_chains_agree_with_mpfr(void **state) {
    (void)state;
    RandomSource source = {17};
    for (int round = 0; round < 24; round++) {
        double down[STATES], clock;
        upk_chain *drawn = random_chain(&source, (ChainShape)(round % SHAPE_COUNT), round % 4 ? 1e3 : 3);
        upk_chain *fresh = from_first_state(drawn, &clock), *chain = round % 2 ? drawn : fresh;
        choose_down(&source, upk_chain_states(chain), round % 2, down);
        double time = random_scale(&source, 0.1, 16) / clock, share = random_scale(&source, 1e-4, 0.95);
        BreachPeriod period = {(1 - share) * time, share * time};
        long double truth = one_clock(chain, down, clock, period);
        assert_holds(solve(chain, down, period, 1e-9, BREACH_LATTICE), truth, 1e-9);
        assert_holds(solve(chain, down, period, 1e-9, BREACH_SQUARING), truth, 1e-9);
        assert_holds(solve(chain, down, period, 0.1, BREACH_AUTO), truth, 0.1);
        upk_chain_destroy(drawn);
        upk_chain_destroy(fresh);
    }
}

/* Each state has a way back to the first, so that cycles are short. The periods are far beyond MPFR's. */
static void methods_agree_on_long_periods(void **state) {
    (void)state;
    RandomSource source = {5};
    for (int round = 0; round < 8; round++) {
        uint32_t states = 3 + random_below(&source, 4);
        TestTransition moves[3 * STATES];
        size_t count = 0;
        for (uint32_t from = 0; from < states; from++) {
            moves[count++] = (TestTransition){from, 0, random_scale(&source, 0.5, 1)};
            moves[count++] = (TestTransition){from, (from + 1) % states, random_scale(&source, 1e-3, 0.1)};
            moves[count++] =
                (TestTransition){from, random_below(&source, states), random_scale(&source, 1e-6, 0.1)};
        }
        double down[STATES];
        choose_down(&source, states, false, down);
        upk_chain *chain = small_chain(states, count, moves, NULL);
        BreachPeriod period = {random_scale(&source, 300, 2e4), random_scale(&source, 0.1, 40)};
        Interval fine = solve(chain, down, period, 1e-9, BREACH_LATTICE).bounds;
        for (BreachMethod method = BREACH_SQUARING; method <= BREACH_RENEWAL; method++) {
            BreachResult result = solve(chain, down, period, 1e-7, method);
            assert_holds(result, fmin(fmax(result.bounds.lower, fine.lower), fine.upper), 1e-7);
        }
        upk_chain_destroy(chain);
    }
}

/* ---- One unit ---- */

/* It is a breach if more failures come in the uptime than repairs in the downtime. */
static long double one_unit(double failure_rate, double repair_rate, BreachPeriod period) {
    long double failures = (long double)failure_rate * period.uptime,
                repairs = (long double)repair_rate * period.downtime;
    long double of_failures = expl(-failures), of_repairs = expl(-repairs), fewer_repairs = 0, sum = 0;
    for (int count = 1; count < 20000; count++) {
        fewer_repairs += of_repairs;
        of_repairs *= repairs / count;
        of_failures *= failures / count;
        sum += of_failures * fewer_repairs;
    }
    return fminl(sum, 1);
}

/* Beside the unit is a switch that flips at these rates while the unit is up and down, and changes nothing.
 */
static upk_chain *stiff_unit(double failure_rate, double repair_rate, double up_flips, double down_flips) {
    return SMALL_CHAIN(4, NULL, {0, 2, failure_rate}, {1, 3, failure_rate}, {2, 0, repair_rate},
                       {3, 1, repair_rate}, {0, 1, up_flips}, {1, 0, 3 * up_flips}, {2, 3, down_flips},
                       {3, 2, down_flips});
}

static const double unit_down[] = {0, 0, 1, 1};

static void one_unit_has_its_closed_form(void **state) {
    (void)state;
    static const struct {
        double failure_rate, repair_rate;
        BreachPeriod period;
    } cases[] = {{1e-4, 1, {729.27, 0.73}}, {1e-3, 0.25, {8700, 60}}, {1e-9, 1, {700, 60}},
                 {1e-4, 1, {700, 300}},     {0.02, 2, {87000, 1050}}, {0.5, 0.5, {1, 9}},
                 {1e-3, 0, {100, 1}},       {0.1, 1, {900, 10}}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        upk_chain *chain = SMALL_CHAIN(2, NULL, {0, 1, cases[i].failure_rate}, {1, 0, cases[i].repair_rate});
        long double truth = one_unit(cases[i].failure_rate, cases[i].repair_rate, cases[i].period);
        for (size_t k = 0; k < sizeof every_method / sizeof *every_method; k++)
            assert_holds(solve(chain, (double[]){0, 1}, cases[i].period, 1e-7, every_method[k]), truth, 1e-7);
        upk_chain_destroy(chain);
    }
}

/* A billion ticks of one clock, or a million of the other, within the second that the query allows. */
static void stiffness_costs_little(void **state) {
    (void)state;
    static const double flips[][2] = {{4000, 1}, {1e-3, 1e4}, {400, 400}};
    BreachPeriod decade = {87600 * 0.999, 87600 * 0.001};
    for (size_t i = 0; i < sizeof flips / sizeof *flips; i++) {
        upk_chain *chain = stiff_unit(1e-4, 0.25, flips[i][0], flips[i][1]);
        assert_holds(solve(chain, unit_down, decade, 1e-6, BREACH_AUTO), one_unit(1e-4, 0.25, decade), 1e-6);
        upk_chain_destroy(chain);
    }
}

static void what_is_out_of_reach_is_refused_at_once(void **state) {
    (void)state;
    BreachResult result;
    upk_chain *chain = stiff_unit(1e-4, 0.25, 1e6, 1e6);
    assert_int_equal(try_solve(chain, unit_down, (BreachPeriod){1e5, 1e4}, 1e-6, BREACH_AUTO, &result),
                     UPK_LIMIT);
    assert_int_equal(try_solve(chain, unit_down, (BreachPeriod){1e300, 1}, 1e-6, BREACH_AUTO, &result),
                     UPK_LIMIT);
    upk_chain_destroy(chain);
}

static void a_budget_may_end_at_any_point(void **state) {
    (void)state;
    upk_chain *chain = SMALL_CHAIN(2, NULL, {0, 1, 0.1}, {1, 0, 1});
    upk_context *context = upk_context_create();
    BreachPeriod period = {900, 100};
    for (BreachMethod method = BREACH_AUTO; method <= BREACH_RENEWAL; method++) {
        BreachQuery query = {(double[]){0, 1}, &period, 1, 1e-6, .most_seconds = 1e-7, .method = method};
        BreachResult result;
        upk_status status;
        while ((status = breach_solve(context, chain, &query, &result)) == UPK_LIMIT)
            query.most_seconds *= 1.5;
        assert_int_equal(status, UPK_OK);
        assert_true(query.most_seconds > 1e-6);
        assert_holds(result, one_unit(0.1, 1, period), 1e-6);
    }
    upk_context_destroy(context);
    upk_chain_destroy(chain);
}

static void a_sink_may_be_a_breach_or_not(void **state) {
    (void)state;
    BreachPeriod period = {99, 1};
    upk_context *context = upk_context_create();
    upk_chain *chain = SMALL_CHAIN(3, NULL, {0, 1, 0.01}, {1, 0, 1}, {0, 2, 1e-4});
    assert_int_equal(upk_chain_set_sink(context, chain, 2), UPK_OK);
    Interval bounds = solve(chain, (double[]){0, 1, 0}, period, 1e-9, BREACH_AUTO).bounds;
    upk_chain *whole = SMALL_CHAIN(3, NULL, {0, 1, 0.01}, {1, 0, 1}, {0, 2, 1e-4});
    Interval least = solve(whole, (double[]){0, 1, 0}, period, 1e-9, BREACH_SQUARING).bounds;
    Interval most = solve(whole, (double[]){0, 1, 1}, period, 1e-9, BREACH_SQUARING).bounds;
    assert_true(bounds.lower <= least.upper && most.upper <= bounds.upper);
    assert_true(bounds.upper - bounds.lower < 1.05 * 1e-4 * 100);
    upk_chain_destroy(chain);
    upk_chain_destroy(whole);
    upk_context_destroy(context);
}

static void a_chain_that_is_never_down_never_breaches(void **state) {
    (void)state;
    upk_chain *chain = SMALL_CHAIN(3, NULL, {0, 1, 1}, {2, 0, 1});
    assert_true(solve(chain, (double[]){0, 0, 1}, (BreachPeriod){9, 1}, 1e-6, BREACH_AUTO).bounds.upper == 0);
    assert_holds(solve(chain, (double[]){1, 1, 1}, (BreachPeriod){9, 1}, 1e-6, BREACH_AUTO), 1, 1e-6);
    upk_chain_destroy(chain);
}

typedef struct {
    const upk_chain *chain;
    BreachMethod method;
} Attempt;

static bool solve_or_run_out(void *data) {
    const Attempt *attempt = data;
    BreachResult result;
    upk_status status =
        try_solve(attempt->chain, (double[]){0, 1}, (BreachPeriod){9, 1}, 1e-3, attempt->method, &result);
    if (status)
        assert_int_equal(status, UPK_NO_MEMORY);
    return status == UPK_OK;
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    upk_chain *chain = SMALL_CHAIN(2, NULL, {0, 1, 0.1}, {1, 0, 1});
    for (size_t k = 0; k < sizeof every_method / sizeof *every_method; k++)
        failing_alloc_sweep(solve_or_run_out, &(Attempt){chain, every_method[k]});
    upk_chain_destroy(chain);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_chains_agree_with_mpfr),
                                       cmocka_unit_test(methods_agree_on_long_periods),
                                       cmocka_unit_test(one_unit_has_its_closed_form),
                                       cmocka_unit_test(stiffness_costs_little),
                                       cmocka_unit_test(what_is_out_of_reach_is_refused_at_once),
                                       cmocka_unit_test(a_budget_may_end_at_any_point),
                                       cmocka_unit_test(a_sink_may_be_a_breach_or_not),
                                       cmocka_unit_test(a_chain_that_is_never_down_never_breaches),
                                       cmocka_unit_test(every_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
