#include "solver/step/dense/dense.h"
#include "tests/support/random_chain.h"

#include <mpfr.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

enum { SIZE = 500, COLUMNS = 256 };

static double *random_block(size_t stride, size_t columns, uint64_t seed) {
    RandomSource random = {seed};
    double *block = dense_allocate(2 * stride * columns);
    assert_non_null(block);
    for (size_t i = 0; i < columns * SIZE; i++) {
        double high = random_scale(&random, 1e-3, 1);
        dense_set(dense_column_at(block, stride, i / SIZE), i % SIZE,
                  wide_sum(high, high * 1e-16 * random_unit(&random)));
    }
    return block;
}

static DensePanel panel_of(double *matrix, size_t stride) {
    DensePanel panel = {.first = 7, .count = DENSE_PANEL, .stride = stride};
    for (size_t i = 0; i < DENSE_PANEL; i++)
        panel.columns[i] = dense_column_at(matrix, stride, i);
    return panel;
}

static void set_exactly(mpfr_t number, Wide value) {
    mpfr_set_d(number, value.high, MPFR_RNDN);
    mpfr_add_d(number, number, value.low, MPFR_RNDN);
}

static void check_against_mpfr(const DensePanel *panel, DenseColumn factors, DenseColumn product) {
    mpfr_t sum, term, factor;
    mpfr_inits2(300, sum, term, factor, (mpfr_ptr)NULL);
    for (size_t row = 0; row < SIZE; row++) {
        mpfr_set_zero(sum, 1);
        for (size_t i = 0; i < panel->count; i++) {
            set_exactly(term, dense_get(panel->columns[i], row));
            set_exactly(factor, dense_get(factors, panel->first + i));
            mpfr_fma(sum, term, factor, sum, MPFR_RNDN);
        }
        set_exactly(term, dense_get(product, row));
        mpfr_reldiff(term, sum, term, MPFR_RNDN);
        assert_true(mpfr_get_d(term, MPFR_RNDN) < DENSE_TERM_ERROR);
    }
    mpfr_clears(sum, term, factor, (mpfr_ptr)NULL);
}

static void every_path_and_thread_count_gives_the_same_product(void **state) {
    (void)state;
    size_t stride = dense_stride(SIZE);
    double *matrix = random_block(stride, DENSE_PANEL, 1);
    double *factors = random_block(stride, COLUMNS, 2);
    DensePanel panel = panel_of(matrix, stride);
    double *expected = dense_allocate(2 * stride * COLUMNS);
    dense_multiply(CPU_PORTABLE, 1, &panel, COLUMNS, factors, expected);
    check_against_mpfr(&panel, dense_column_at(factors, stride, 3), dense_column_at(expected, stride, 3));

    for (CpuPath path = CPU_PORTABLE; path <= cpu_best_path(); path++) {
        double *products = dense_allocate(2 * stride * COLUMNS);
        dense_multiply(path, 3, &panel, COLUMNS, factors, products);
        assert_memory_equal(products, expected, 2 * stride * COLUMNS * sizeof(double));
        assert_true(dense_dot(path, matrix, factors, stride) ==
                    dense_dot(CPU_PORTABLE, matrix, factors, stride));
        DensePanel part = panel;
        part.count = DENSE_PANEL - 1;
        dense_dot_panel(path, factors, &part, products);
        for (size_t i = 0; i < part.count; i++)
            assert_true(products[part.first + i] ==
                        dense_dot(CPU_PORTABLE, factors, part.columns[i].high, stride));
        free(products);
    }
    free(matrix);
    free(factors);
    free(expected);
}

/* Column c has c % 23 zeros at the panel's start or end, and the last group of columns is not full. */
static void a_plain_product_is_close_to_the_wide_one_on_every_path(void **state) {
    (void)state;
    size_t stride = dense_stride(SIZE), count = COLUMNS - 1, entries = 2 * stride * COLUMNS;
    double *matrix = random_block(stride, DENSE_PANEL, 1), *factors = random_block(stride, COLUMNS, 2);
    DensePanel panel = panel_of(matrix, stride);
    for (size_t column = 0; column < COLUMNS; column++)
        for (size_t i = 0; i < column % 23 && i < DENSE_PANEL; i++)
            dense_set(dense_column_at(factors, stride, column),
                      panel.first + (column < COLUMNS / 2 ? i : DENSE_PANEL - 1 - i), (Wide){0, 0});
    double *wide = dense_allocate(entries), *plain = dense_allocate(entries);
    dense_multiply(CPU_PORTABLE, 1, &panel, count, factors, wide);
    panel.is_plain = true;
    dense_multiply(CPU_PORTABLE, 1, &panel, count, factors, plain);
    for (size_t i = 0; i < entries; i++)
        if (i / stride % 2 == 0)
            assert_true(fabs(plain[i] - wide[i]) <= dense_plain_rounding(DENSE_PANEL) * wide[i]);
    for (CpuPath path = CPU_PORTABLE; path <= cpu_best_path(); path++) {
        double *products = dense_allocate(entries);
        dense_multiply(path, 3, &panel, count, factors, products);
        assert_memory_equal(products, plain, entries * sizeof(double));
        dense_add_plainly(path, factors + 1, matrix, 0.3, products, stride);
        for (size_t row = 0; row < stride; row++)
            assert_true(products[row] == fma(matrix[row], 0.3, factors[row + 1]));
        free(products);
    }
    free(matrix);
    free(factors);
    free(wide);
    free(plain);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_path_and_thread_count_gives_the_same_product),
        cmocka_unit_test(a_plain_product_is_close_to_the_wide_one_on_every_path)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
