#include "solver/step/dense/dense.h"

#include "base/system/threads.h"
#include "solver/core/tolerance.h"

#include <stdlib.h>
#include <string.h>

#define LANES 16 /* a stride is a multiple of this */
#define COLUMN_GROUP 4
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

/* Multiples of a panel's columns from `first` to before `end`, for each of several sums. */
typedef struct {
    const DenseColumn *columns;
    size_t first, end;
    const double *factors[COLUMN_GROUP];
    double *sums[COLUMN_GROUP];
} GroupTerms;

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
    void (*combine_plainly)(const GroupTerms *terms, size_t stride);
    void (*add_plainly)(const double *start, const double *column, double factor, double *sum, size_t stride);
    double (*dot)(const double *first, const double *second, size_t stride);
    void (*dot_group)(const double *first, const DenseColumn *columns, size_t stride, double *dots);
} paths[] = {
    [CPU_PORTABLE] = {combine_portable, combine_plainly_portable, add_plainly_portable, dot_portable,
                      dot_group_portable},
#ifdef __x86_64__
    [CPU_AVX2] = {combine_avx2, combine_plainly_avx2, add_plainly_avx2, dot_avx2, dot_group_avx2},
    [CPU_AVX512] = {combine_avx512, combine_plainly_avx512, add_plainly_avx512, dot_avx512, dot_group_avx512},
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

void dense_add_plainly(CpuPath path, const double *start, const double *column, double factor, double *sum,
                       size_t stride) {
    paths[path].add_plainly(start, column, factor, sum, stride);
}

typedef struct {
    CpuPath path;
    const DensePanel *panel;
    size_t count;
    double *factors, *products;
} Multiplication;

static void multiply_column(const Multiplication *job, size_t column) {
    const DensePanel *panel = job->panel;
    DenseColumn factors = dense_column_at(job->factors, panel->stride, column);
    TermList terms;
    terms.count = 0;
    for (size_t i = 0; i < panel->count; i++)
        list_term(&terms, panel->columns[i], dense_get(factors, panel->first + i));
    if (terms.count > 0)
        paths[job->path].combine(&terms, dense_column_at(job->products, panel->stride, column),
                                 panel->stride);
}

static bool is_idle(const GroupTerms *terms, size_t term) {
    for (size_t j = 0; j < COLUMN_GROUP; j++)
        if (terms->factors[j][term] != 0)
            return false;
    return true;
}

/* A group that `end` cuts short adds 0 to its first column in place of the others. */
static void multiply_group(const Multiplication *job, size_t first, size_t end) {
    static const double zeros[DENSE_PANEL];
    const DensePanel *panel = job->panel;
    GroupTerms terms = {panel->columns, .end = panel->count};
    for (size_t j = 0; j < COLUMN_GROUP; j++) {
        bool is_there = first + j < end;
        terms.factors[j] =
            is_there ? dense_column_at(job->factors, panel->stride, first + j).high + panel->first : zeros;
        terms.sums[j] = dense_column_at(job->products, panel->stride, is_there ? first + j : first).high;
    }
    while (terms.first < terms.end && is_idle(&terms, terms.first))
        terms.first++;
    while (terms.first < terms.end && is_idle(&terms, terms.end - 1))
        terms.end--;
    if (terms.first < terms.end)
        paths[job->path].combine_plainly(&terms, panel->stride);
}

static void multiply_part(void *data, int part, int parts) {
    const Multiplication *job = data;
    size_t first = job->count * (size_t)part / (size_t)parts;
    size_t end = job->count * (size_t)(part + 1) / (size_t)parts;
    uint64_t mode = cpu_flush_denormals();
    if (job->panel->is_plain)
        for (size_t column = first; column < end; column += COLUMN_GROUP)
            multiply_group(job, column, end);
    else
        for (size_t column = first; column < end; column++)
            multiply_column(job, column);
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
    for (; column + COLUMN_GROUP <= panel->count; column += COLUMN_GROUP)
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
    return is_plain ? 2 + 0.06 * size : 4 + 0.45 * size;
}

double dense_dot_cost(double size) {
    return 6 + 0.08 * size;
}
