#include "solver/step/dense/dense.h"

#include "base/system/threads.h"
#include "solver/core/tolerance.h"

#include <stdlib.h>
#include <string.h>

#define LANES 16 /* a stride is a multiple of this */
#define DOT_GROUP 4
#define ALIGNMENT 64
/* Entries times terms, below which waking a thread on a busy machine costs more than it saves. */
#define PARALLEL_WORK 2e6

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
    Wide factor[DENSE_PANEL];
} TermList;

#define PATH(name) name##_portable
#define TARGET
#define VECTOR double
#define SPREAD(number) (number)
#define LOAD(numbers) (*(numbers))
#define FUSED fma
#include "solver/step/dense/dense_path.h"

#ifdef __x86_64__
#include <immintrin.h>

#define PATH(name) name##_avx2
#define TARGET CPU_TARGET_AVX2
#define VECTOR __m256d
#define SPREAD _mm256_set1_pd
#define LOAD _mm256_loadu_pd
#define FUSED _mm256_fmadd_pd
#include "solver/step/dense/dense_path.h"

#define PATH(name) name##_avx512
#define TARGET CPU_TARGET_AVX512
#define VECTOR __m512d
#define SPREAD _mm512_set1_pd
#define LOAD _mm512_loadu_pd
#define FUSED _mm512_fmadd_pd
#include "solver/step/dense/dense_path.h"
#endif

static const struct {
    void (*combine)(const TermList *terms, DenseColumn sum, size_t stride);
    void (*combine_plainly)(const TermList *terms, DenseColumn sum, size_t stride);
    double (*dot)(const double *first, const double *second, size_t stride);
    void (*dot_group)(const double *first, const DenseColumn *columns, size_t stride, double *dots);
} paths[] = {
    [CPU_PORTABLE] = {combine_portable, combine_plainly_portable, dot_portable, dot_group_portable},
#ifdef __x86_64__
    [CPU_AVX2] = {combine_avx2, combine_plainly_avx2, dot_avx2, dot_group_avx2},
    [CPU_AVX512] = {combine_avx512, combine_plainly_avx512, dot_avx512, dot_group_avx512},
#endif
};

static void list_term(TermList *terms, DenseColumn column, Wide factor) {
    if (factor.high == 0)
        return;
    terms->high[terms->count] = column.high;
    terms->low[terms->count] = column.low;
    terms->factor[terms->count++] = factor;
}

void dense_add_multiple(CpuPath path, DenseColumn sum, DenseColumn column, Wide factor, size_t stride) {
    TermList terms;
    terms.count = 0;
    list_term(&terms, column, factor);
    if (terms.count > 0)
        paths[path].combine(&terms, sum, stride);
}

void dense_add_plainly(CpuPath path, DenseColumn sum, DenseColumn column, double factor, size_t stride) {
    TermList terms;
    terms.count = 0;
    list_term(&terms, column, (Wide){factor, 0});
    if (terms.count > 0)
        paths[path].combine_plainly(&terms, sum, stride);
}

static void multiply_column(CpuPath path, const DensePanel *panel, DenseColumn factors, DenseColumn product) {
    TermList terms;
    terms.count = 0;
    for (size_t i = 0; i < panel->count; i++)
        list_term(&terms, panel->columns[i], dense_get(factors, panel->first + i));
    if (terms.count > 0)
        (panel->is_plain ? paths[path].combine_plainly : paths[path].combine)(&terms, product, panel->stride);
}

typedef struct {
    CpuPath path;
    const DensePanel *panel;
    size_t count;
    double *factors, *products;
} Multiplication;

static void multiply_part(void *data, int part, int parts) {
    const Multiplication *job = data;
    size_t stride = job->panel->stride;
    size_t end = job->count * (size_t)(part + 1) / (size_t)parts;
    uint64_t mode = cpu_flush_denormals();
    for (size_t i = job->count * (size_t)part / (size_t)parts; i < end; i++)
        multiply_column(job->path, job->panel, dense_column_at(job->factors, stride, i),
                        dense_column_at(job->products, stride, i));
    cpu_set_mode(mode);
}

void dense_multiply(CpuPath path, int threads, const DensePanel *panel, size_t count, double *factors,
                    double *products) {
    if (count < 4 || (double)(count * panel->stride * panel->count) < PARALLEL_WORK)
        threads = 1;
    threads_run(threads, multiply_part, &(Multiplication){path, panel, count, factors, products});
}

double dense_dot(CpuPath path, const double *first, const double *second, size_t stride) {
    return paths[path].dot(first, second, stride);
}

void dense_dot_panel(CpuPath path, const double *vector, const DensePanel *panel, double *product) {
    size_t column = 0;
    for (; column + DOT_GROUP <= panel->count; column += DOT_GROUP)
        paths[path].dot_group(vector, panel->columns + column, panel->stride,
                              product + panel->first + column);
    for (; column < panel->count; column++)
        product[panel->first + column] = dense_dot(path, vector, panel->columns[column].high, panel->stride);
}

double dense_dot_rounding(double size) {
    return (size / LANES + 6) * UNIT_ROUNDOFF;
}

double dense_plain_rounding(double size) {
    return (size / DENSE_PANEL + DENSE_PANEL + 4) * UNIT_ROUNDOFF;
}

double dense_combine_cost(double size, bool is_plain) {
    return is_plain ? 3 + 0.1 * size : 4 + 0.45 * size;
}

double dense_dot_cost(double size) {
    return 6 + 0.08 * size;
}
