#include "tests/support/method_check.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static void split_holds_the_mpfr_value(void **state) {
    (void)state;
    assert_int_equal(check_method(&split_method, SHAPE_DEFERRED, 1e3, 1e4, 30), 30);
    assert_int_equal(check_method(&split_method, SHAPE_DEFERRED, 3, 30, 20), 20);
    assert_in_range(check_method(&split_method, SHAPE_ANY, 10, 100, 60), 5, 59);
}

static void split_holds_at_any_horizon(void **state) {
    (void)state;
    assert_int_equal(check_method(&split_method, SHAPE_DEFERRED, 1e6, 1e10, 4), 4);
}

static void regenerative_holds_the_mpfr_value(void **state) {
    (void)state;
    assert_int_equal(check_method(&regenerative_method, SHAPE_IRREDUCIBLE, 30, 1e3, 20), 20);
    assert_int_equal(check_method(&regenerative_method, SHAPE_ANY, 1e4, 300, 30), 30);
    assert_int_equal(check_method(&regenerative_method, SHAPE_DEFERRED, 1e6, 1e3, 10), 10);
}

static void regenerative_holds_at_any_horizon(void **state) {
    (void)state;
    assert_int_equal(check_method(&regenerative_method, SHAPE_IRREDUCIBLE, 3, 1e8, 6), 6);
}

static void squaring_holds_the_mpfr_value(void **state) {
    (void)state;
    for (chain_shape shape = 0; shape < SHAPE_COUNT; shape++) {
        assert_int_equal(check_method(&squaring_method, shape, 10, 10, 10), 10);
        assert_int_equal(check_method(&squaring_method, shape, 1e12, 1e14, 10), 10);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(squaring_holds_the_mpfr_value),
        cmocka_unit_test(split_holds_the_mpfr_value),
        cmocka_unit_test(split_holds_at_any_horizon),
        cmocka_unit_test(regenerative_holds_the_mpfr_value),
        cmocka_unit_test(regenerative_holds_at_any_horizon),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
