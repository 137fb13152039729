/* Dense kernels for squaring: non-negative columns of double-doubles. Every vector path and any number of
 * threads give the same bits. */
#ifndef SOLVER_STEP_DENSE_DENSE_H
#define SOLVER_STEP_DENSE_DENSE_H

#include "base/wide.h"
#include "solver/core/context.h"
#include "solver/step/cpu.h"

#define DENSE_PANEL 16
/* Bounds the relative error that each term adds to an entry. */
#define DENSE_TERM_ERROR (8 * WIDE_ERROR)

/* Both have a stride's worth of entries, 0 past the column's size. */
typedef struct {
    double *high, *low;
} DenseColumn;

/* Columns `first` to `first + count - 1` of a square matrix. */
typedef struct {
    size_t first, count, stride;
    bool is_plain; /* to be multiplied in plain doubles, which is several times quicker */
    DenseColumn columns[DENSE_PANEL];
} DensePanel;

size_t dense_stride(size_t size);
double *dense_allocate(size_t count); /* zeroed and aligned; NULL without memory */

/* A block holds columns one after another, each in two strides. */
static inline DenseColumn dense_column_at(double *block, size_t stride, size_t index) {
    return (DenseColumn){block + 2 * index * stride, block + (2 * index + 1) * stride};
}

static inline Wide dense_get(DenseColumn column, size_t row) {
    return (Wide){column.high[row], column.low[row]};
}

static inline void dense_set(DenseColumn column, size_t row, Wide value) {
    column.high[row] = value.high;
    column.low[row] = value.low;
}

void dense_add_multiple(CpuPath path, DenseColumn sum, DenseColumn column, Wide factor, size_t stride);
/* Sets `sum` to `start` plus a multiple of `column`, in plain doubles. `start` may be `sum`, or unaligned. */
void dense_add_plainly(CpuPath path, const double *start, const double *column, double factor, double *sum,
                       size_t stride);

/* Adds the panel's part of matrix x `factors` to `products`; both are blocks of `count` columns. */
void dense_multiply(CpuPath path, int threads, const DensePanel *panel, size_t count, double *factors,
                    double *products);

double dense_plain_rounding(double size); /* of a whole product of plain panels */

/* In plain doubles. `second` need not be aligned. */
double dense_dot(CpuPath path, const double *first, const double *second, size_t stride);
/* Sets the panel's part of `vector` x matrix, each entry as dense_dot would. */
void dense_dot_panel(CpuPath path, const double *vector, const DensePanel *panel, double *product);
double dense_dot_rounding(double size);

/* In the work meter's unit: of adding a multiple of one column, and of one dot product. */
double dense_combine_cost(double size, bool is_plain);
double dense_dot_cost(double size);

#endif
