#include "solver/randomization/poisson.h"
#include "solver/squaring/plan.h"
#include "tests/support/random_chain.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static const RewardCurve curve = {.reward_max = 1, .floor = SMALLEST_SHARE, .averaged = true};

static PowersPlan plan_line(double size, double rate, size_t time_count, const double *times,
                            double relative) {
    TransientProblem problem = {.curve_count = 1,
                                .curves = &curve,
                                .time_count = time_count,
                                .times = times,
                                .tolerance = {relative, 0}};
    return powers_plan(&problem, (PowersShape){size, fmin(size, 10), 6, 200 + size, 40 + size / 8, rate});
}

static void a_loose_tolerance_spares_squarings_at_both_ends(void **state) {
    (void)state;
    PowersPlan loose = plan_line(400, 0.5, 1, (double[]){87600}, 1e-3);
    assert_true(loose.starts_plainly && loose.base_mean.high > 16 && loose.top_passes > 1);
    PowersPlan tight = plan_line(400, 0.5, 1, (double[]){87600}, 1e-13);
    assert_true(!tight.starts_plainly && tight.base_mean.high <= 1 && tight.top_passes == 1);
}

static void every_plan_reaches_the_horizon_within_the_tolerance(void **state) {
    (void)state;
    RandomSource random = {1};
    for (int trial = 0; trial < 5000; trial++) {
        double rate = random_scale(&random, 1e-150, 1e150), relative = random_scale(&random, 1e-11, 0.1);
        double horizon = random_scale(&random, 1e-3, 1e13) / rate;
        horizon = trial % 3 ? horizon : ldexp(1, ilogb(horizon)); /* as the steps are */
        double times[] = {horizon / 3, horizon};
        size_t count = 1 + random_below(&random, 2);
        PowersPlan plan =
            plan_line(ceil(random_scale(&random, 2, 2000)), rate, count, times + 2 - count, relative);
        double reach = ldexp(plan.base_time, plan.top);
        assert_true(plan.top_passes * reach <= horizon && horizon < (plan.top_passes + 1) * reach);
        assert_true(plan.has_rests || plan.top_passes * reach == horizon);

        double share = trial % 2 ? POWERS_USUAL_SHARE : POWERS_FINEST_SHARE;
        SeriesCut cut = powers_cut_series(&plan, horizon, share);
        assert_true(poisson_tail(plan.base_mean.high, (double)cut.terms - 1) <= cut.dropped);
        assert_true(cut.dropped * (horizon / plan.base_time) <= share);
        Interval bounds = powers_enclose(&plan, cut, horizon, 1, 0.5);
        assert_true(bounds.upper - bounds.lower <= relative / 4);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_loose_tolerance_spares_squarings_at_both_ends),
                                       cmocka_unit_test(every_plan_reaches_the_horizon_within_the_tolerance)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
