#include "base/law.h"

#include <math.h>
#include <mpfr.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* -log(erfc(z / sqrt 2) / 2) */
static double exact_normal_hazard(double z) {
    mpfr_t x;
    mpfr_init2(x, 1400);
    mpfr_sqrt_ui(x, 2, MPFR_RNDN);
    mpfr_d_div(x, z, x, MPFR_RNDN);
    mpfr_erfc(x, x, MPFR_RNDN);
    mpfr_div_ui(x, x, 2, MPFR_RNDN);
    mpfr_log(x, x, MPFR_RNDN);
    double hazard = -mpfr_get_d(x, MPFR_RNDN);
    mpfr_clear(x);
    return hazard;
}

static void a_lognormal_keeps_both_tails(void **state) {
    (void)state;
    Law law = {LAW_LOGNORMAL, 0, 1, 1};
    for (int z = -36; z <= 60; z += 3) {
        double exact = exact_normal_hazard(z);
        assert_true(fabs(law_cumulative_hazard(&law, exp(z)) / exact - 1) < 1e-12);
        assert_true(fabs(log(law_time_at_hazard(&law, exact)) - z) < 1e-12);
    }
    mpfr_free_cache();
}

static void moments_are_those_of_the_quantiles(void **state) {
    (void)state;
    enum { STEPS = 20000 };
    Law laws[] = {
        {LAW_FIXED, 7, 0, 0}, {LAW_UNIFORM, 2, 5, 0}, {LAW_WEIBULL, 3, 10, 2.5}, law_lognormal(10, 3)};
    for (const Law *law = laws; law < laws + sizeof laws / sizeof *laws; law++) {
        double mean = 0, square = 0;
        for (int i = 0; i < STEPS; i++) {
            double time = law_quantile(law, (i + 0.5) / STEPS);
            mean += time / STEPS;
            square += time * time / STEPS;
        }
        assert_true(fabs(mean / law_mean(law) - 1) < 1e-4);
        assert_true(fabs(square / law_mean_square(law) - 1) < 1e-3);
    }
    assert_true(fabs(law_mean(&laws[3]) - 10) < 1e-12 && fabs(law_mean_square(&laws[3]) - 109) < 1e-11);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_lognormal_keeps_both_tails),
                                       cmocka_unit_test(moments_are_those_of_the_quantiles)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
