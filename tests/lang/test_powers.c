/* Powers of units and of ten, as engineers write and paste them. */
#include "tests/support/reading.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static void assert_quantity(const char *text, double value, int time_power) {
    LangQuantity got = {0};
    LangDiagnostics diagnostics = {0};
    upk_status status = lang_parse_quantity("test", text, &got, &diagnostics);
    if (status != UPK_OK || diagnostics.count)
        fail_msg("%s: %s", text, diagnostics.items[0].text);
    if (!(fabs(got.value - value) <= 1e-15 * fabs(value)) || got.time_power != time_power)
        fail_msg("%s gave %.17g h^%d", text, got.value, got.time_power);
}

static void every_spelling_of_a_rate_has_one_value(void **state) {
    (void)state;
    static const char *const numbers[] = {"2e-6",      "2×10⁻⁶",        "2 * 10^-6",
                                          "2·10^(−6)", "(1e-6 + 1e-6)", "(2/10⁶)"};
    static const char *const exponents[] = {"^-1", "^(-1)", "^−1", " ^ -1", "^-1.0", "⁻¹", "-¹", "−¹", "¯¹"};
    static const struct {
        const char *name;
        double hours;
    } units[] = {{"h", 1}, {"hr", 1}, {"d", 24}, {"Years", 8760}, {"min", 1.0 / 60}, {"month", 730}};
    for (size_t n = 0; n < COUNT(numbers); n++) {
        for (size_t u = 0; u < COUNT(units); u++) {
            for (size_t e = 0; e < COUNT(exponents); e++) {
                char text[100];
                snprintf(text, sizeof text, "%s %s%s", numbers[n], units[u].name, exponents[e]);
                assert_quantity(text, 2e-6 / units[u].hours, -1);
            }
        }
    }
}

static void other_powers_bind_as_in_print(void **state) {
    (void)state;
    assert_quantity("2 h^-1 * 3", 6, -1);
    assert_quantity("2 h^-1 - 1 d^-1", 47.0 / 24, -1);
    assert_quantity("3 d^-2", 3.0 / 576, -2);
    assert_quantity("(2 h)^-1", 0.5, -1);
    assert_quantity("(1/2000) h^-1", 5e-4, -1);
    assert_quantity("1/(5e-4 h^-1)", 2000, 1);
    assert_quantity("3 / 1e6 h", 3e-6, -1);
    assert_quantity("3 / 10^6 h", 3e-6, -1);
    assert_quantity("3 / 10⁶ h", 3e-6, -1);
    assert_quantity("1/(2 * 10^6 h)", 5e-7, -1);
    assert_quantity("(1/2) * 10^6 h", 5e5, 1);
    assert_quantity("10^5 h", 1e5, 1);
    assert_quantity("10^3 FIT", 1e-6, -1);
    assert_quantity("10^50%", sqrt(10), 0);
    assert_quantity("5%^2", 0.0025, 0);
    assert_quantity("5%²", 0.0025, 0);
    assert_quantity("-2²", -4, 0);
    assert_quantity("10⁺¹²", 1e12, 0);
    assert_quantity("1.0³⁴⁵⁷⁸⁹ + 2¹⁰", 1025, 0);
    assert_quantity("1 d - 1", 23, 1);
    assert_quantity("1d-1h", 23, 1);
    assert_quantity("10-1", 9, 0);
    assert_quantity("10 - 6", 4, 0);
    assert_quantity("10\n- 6", 4, 0);
    assert_quantity("10-(6/2)", 7, 0);
    assert_quantity("10-0.5", 9.5, 0);
}

static void a_name_takes_the_unit_even_where_another_hides_it(void **state) {
    (void)state;
    Reading reading = reading_of_valid("const d = 7; param lambda = 48; component p { fail rate "
                                       "lambda d^-1; repair rate 2e-6 h^-1; } up when p;");
    reading_assert_shape(reading.model->pools[0].fail.rate, "2");
    assert_true(reading.model->pools[0].modes[0].repair.rate->value == 2e-6);
    assert_int_equal(reading.diagnostics.count, 0);
    reading_free(&reading);
}

static void a_new_value_for_a_param_is_read_alike(void **state) {
    (void)state;
    static const char text[] = "param lambda = 1/h; component p { fail rate lambda; } up when p;";
    LangOverride override = {.name = "lambda", .text = "48 d⁻¹"};
    Reading reading =
        reading_of_bytes(text, strlen(text), &(LangRequest){.overrides = &override, .override_count = 1});
    assert_int_equal(reading.status, UPK_OK);
    reading_assert_shape(reading.model->pools[0].fail.rate, "2");
    reading_free(&reading);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_of_a_rate_has_one_value),
        cmocka_unit_test(other_powers_bind_as_in_print),
        cmocka_unit_test(a_name_takes_the_unit_even_where_another_hides_it),
        cmocka_unit_test(a_new_value_for_a_param_is_read_alike),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
