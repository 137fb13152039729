/* The loops over LANES are written for the compiler to vectorize, once for each instruction set. */
#include "solver/step/dense.h"

#include "solver/core/interval.h"

#include <stdlib.h>
#include <string.h>

#define LANES 16
#define ALIGNMENT 64
/* Entries times terms, below which waking a thread on a busy machine costs more than it saves. */
#define PARALLEL_WORK 2e6

#define KERNEL static inline __attribute__((always_inline))

size_t dense_stride(size_t size) {
    return (size + LANES - 1) / LANES * LANES;
}

double *dense_allocate(size_t count) {
    size_t bytes = dense_stride(count + 1) * sizeof(double);
    double *block = aligned_alloc(ALIGNMENT, bytes);
    return block ? memset(block, 0, bytes) : NULL;
}

typedef struct {
    size_t count;
    const double *high[DENSE_PANEL], *low[DENSE_PANEL];
    wide factor[DENSE_PANEL];
} term_list;

KERNEL void add_term(double *restrict high, double *restrict low, const double *restrict term_high,
                     const double *restrict term_low, wide factor) {
#pragma GCC unroll 16
    for (size_t lane = 0; lane < LANES; lane++) {
        double product = term_high[lane] * factor.high;
        double rest = fma(term_high[lane], factor.high, -product);
        rest = fma(term_low[lane], factor.high, fma(term_high[lane], factor.low, rest));
        wide sum = wide_sum(high[lane], product);
        high[lane] = sum.high;
        low[lane] += sum.low + rest;
    }
}

KERNEL void combine(const term_list *terms, double *restrict sum_high, double *restrict sum_low,
                    size_t stride) {
    for (size_t row = 0; row < stride; row += LANES) {
        double high[LANES];
        double low[LANES];
        memcpy(high, sum_high + row, sizeof high);
        memcpy(low, sum_low + row, sizeof low);
        for (size_t i = 0; i < terms->count; i++)
            add_term(high, low, terms->high[i] + row, terms->low[i] + row, terms->factor[i]);
        for (size_t lane = 0; lane < LANES; lane++) {
            double total = high[lane] + low[lane];
            sum_low[row + lane] = low[lane] - (total - high[lane]);
            sum_high[row + lane] = total;
        }
    }
}

KERNEL double dot(const double *first, const double *second, size_t stride) {
    double sums[LANES] = {0};
    for (size_t row = 0; row < stride; row += LANES)
#pragma GCC unroll 16
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] = fma(first[row + lane], second[row + lane], sums[lane]);
    double quarters[LANES / 4];
    for (size_t lane = 0; lane < LANES / 4; lane++)
        quarters[lane] = (sums[lane] + sums[lane + 8]) + (sums[lane + 4] + sums[lane + 12]);
    return (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
}

#define DEFINE_PATH(name, target)                                                                            \
    target static void combine_##name(const term_list *terms, dense_column sum, size_t stride) {             \
        combine(terms, sum.high, sum.low, stride);                                                           \
    }                                                                                                        \
    target static double dot_##name(const double *first, const double *second, size_t stride) {              \
        return dot(first, second, stride);                                                                   \
    }

DEFINE_PATH(portable, )
#ifdef __x86_64__
DEFINE_PATH(avx2, CPU_TARGET_AVX2)
DEFINE_PATH(avx512, CPU_TARGET_AVX512)
#endif

static const struct {
    void (*combine)(const term_list *terms, dense_column sum, size_t stride);
    double (*dot)(const double *first, const double *second, size_t stride);
} paths[] = {
    [CPU_PORTABLE] = {combine_portable, dot_portable},
#ifdef __x86_64__
    [CPU_AVX2] = {combine_avx2, dot_avx2},
    [CPU_AVX512] = {combine_avx512, dot_avx512},
#endif
};

static void list_term(term_list *terms, dense_column column, wide factor) {
    if (factor.high == 0)
        return;
    terms->high[terms->count] = column.high;
    terms->low[terms->count] = column.low;
    terms->factor[terms->count++] = factor;
}

void dense_add_multiple(cpu_path path, dense_column sum, dense_column column, wide factor, size_t stride) {
    term_list terms;
    terms.count = 0;
    list_term(&terms, column, factor);
    if (terms.count > 0)
        paths[path].combine(&terms, sum, stride);
}

static void multiply_column(cpu_path path, const dense_panel *panel, dense_column factors,
                            dense_column product) {
    term_list terms;
    terms.count = 0;
    for (size_t i = 0; i < panel->count; i++)
        list_term(&terms, panel->columns[i], dense_get(factors, panel->first + i));
    if (terms.count > 0)
        paths[path].combine(&terms, product, panel->stride);
}

void dense_multiply(cpu_path path, int threads, const dense_panel *panel, size_t count, double *factors,
                    double *products) {
    size_t stride = panel->stride;
    if (count < 4 || (double)(count * stride * panel->count) < PARALLEL_WORK)
        threads = 1;
#ifdef _OPENMP
#pragma omp parallel num_threads(threads) if (threads > 1)
#endif
    {
        uint64_t mode = cpu_flush_denormals();
#ifdef _OPENMP
#pragma omp for schedule(static) nowait
#endif
        for (size_t i = 0; i < count; i++)
            multiply_column(path, panel, dense_column_at(factors, stride, i),
                            dense_column_at(products, stride, i));
        cpu_set_mode(mode);
    }
    (void)threads;
}

double dense_dot(cpu_path path, const double *first, const double *second, size_t stride) {
    return paths[path].dot(first, second, stride);
}

double dense_dot_rounding(size_t stride) {
    return ((double)stride / LANES + 5) * UNIT_ROUNDOFF;
}

double dense_combine_cost(double size) {
    return 4 + 0.45 * size;
}

double dense_dot_cost(double size) {
    return 6 + 0.08 * size;
}
