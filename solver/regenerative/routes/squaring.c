/* In the lines' scaling, mass moves along a line undiminished and each exit gets a share of it. A fast state
 * lasts exactly one step, so squaring keeps only the slow states' columns and the last fast one's, and a
 * squaring costs the square of the states, not the cube. */
#include "solver/regenerative/routes/routes.h"

#include "solver/squaring/powers.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const RenewalLines *lines;
    CpuPath path;
    size_t stride;
    Wide moves, stays; /* a slow state's chances in a step */
    double *exits;     /* a column for each exit: its entries of P */
} LineMatrix;

static PowersPlan plan_for(const TransientProblem *problem, RouteShape shape) {
    /* A fast state's column is 0 in the ends, so only the exit to state 0 costs anything. */
    double apply_cost =
        60 + 0.3 * shape.size + dense_combine_cost(shape.size, false) * 2 + 15 * shape.slow_states;
    return powers_plan(problem,
                       (PowersShape){.size = shape.size,
                                     .stored_columns = fmin(shape.size, shape.slow_states + shape.exit_count),
                                     .apply_terms = 2 * shape.exit_count + 2,
                                     .apply_cost = apply_cost,
                                     .plain_apply_cost = 25 + 0.12 * shape.size + 2 * shape.slow_states,
                                     .rate = shape.fast_rate});
}

double route_squaring_cost(const TransientProblem *problem, RouteShape shape) {
    return plan_for(problem, shape).cost;
}

static DenseColumn exit_column(const LineMatrix *matrix, size_t exit) {
    return dense_column_at(matrix->exits, matrix->stride, exit);
}

static void copy_entries(DenseColumn from, size_t first, size_t count, DenseColumn to, size_t place) {
    memcpy(to.high + place, from.high + first, count * sizeof(double));
    memcpy(to.low + place, from.low + first, count * sizeof(double));
}

static void apply_lines(const void *data, DenseColumn column, DenseColumn product) {
    const LineMatrix *matrix = data;
    const RenewalLines *lines = matrix->lines;
    for (size_t comb = 0; comb < COMB_COUNT; comb++) {
        const StateLine *line = &lines->line[comb];
        size_t end = line->first + line->length;
        size_t shifted = line->fast_count - (line->length > 0 && line->fast_count == line->length);
        copy_entries(column, line->first + 1, shifted, product, line->first);
        for (size_t state = line->first + line->fast_count; state < end; state++) {
            Wide next = state + 1 < end ? dense_get(column, state + 1) : (Wide){0, 0};
            dense_set(product, state,
                      wide_add(wide_multiply(matrix->stays, dense_get(column, state)),
                               wide_multiply(matrix->moves, next)));
        }
    }
    copy_entries(column, lines->line_states, lines->size - lines->line_states, product, lines->line_states);
    for (size_t exit = 0; exit < lines->exit_count; exit++)
        dense_add_multiple(matrix->path, product, exit_column(matrix, exit),
                           dense_get(column, lines_exit_target(lines, exit)), matrix->stride);
}

/* One pass treats every state as a fast one with an exit to state 0, and the few others are then mended. */
static void apply_lines_plainly(const void *data, DenseColumn column, DenseColumn product) {
    const LineMatrix *matrix = data;
    const RenewalLines *lines = matrix->lines;
    const double *from = column.high, *returns = exit_column(matrix, 0).high;
    double *to = product.high;
    dense_add_plainly(matrix->path, from + 1, returns, from[0], to, matrix->stride);
    to[matrix->stride - 1] = 0; /* it came from the low part */
    for (const StateLine *line = lines->line; line < lines->line + COMB_COUNT; line++) {
        if (line->length == 0)
            continue;
        size_t last = line->first + line->length - 1, slow = line->first + line->fast_count;
        for (size_t state = slow; state < last; state++)
            to[state] = matrix->stays.high * from[state] + matrix->moves.high * from[state + 1] +
                        returns[state] * from[0];
        to[last] = (slow <= last ? matrix->stays.high * from[last] : 0) + returns[last] * from[0];
    }
    for (size_t exit = 1; exit < lines->exit_count; exit++) {
        size_t end = lines_exit_target(lines, exit);
        to[end] = from[end];
        if (from[end] > 0)
            dense_add_plainly(matrix->path, to, exit_column(matrix, exit).high, from[end], to,
                              matrix->stride);
    }
}

/* The exits must sum to 1 far more closely than doubles can: what a cycle gains or loses, all cycles do. */
static void fill_exits(const LineMatrix *matrix, const StateLine *line) {
    const RenewalLines *lines = matrix->lines;
    Wide total = {0, 0};
    for (size_t exit = 0; exit < lines->exit_count; exit++)
        for (size_t state = line->first; state < line->first + line->length; state++)
            total = wide_add(total, (Wide){lines->exits[exit * lines->line_states + state], 0});
    for (size_t exit = 0; total.high > 0 && exit < lines->exit_count; exit++)
        for (size_t state = line->first; state < line->first + line->length; state++) {
            Wide chance = wide_divide((Wide){lines->exits[exit * lines->line_states + state], 0}, total);

            dense_set(exit_column(matrix, exit), state,
                      lines_is_fast(lines, state) ? chance : wide_multiply(chance, matrix->moves));
        }
}

upk_status route_by_squaring(const RenewalLines *lines, const TransientProblem *problem, WorkMeter *work,
                             Interval *values) {
    Wide fast = {lines->fast_rate, 0};
    LineMatrix matrix = {.lines = lines,
                         .path = cpu_best_path(),
                         .stride = dense_stride(lines->size),
                         .moves = wide_divide((Wide){lines->slow_rate, 0}, fast),
                         .stays = wide_divide(wide_sum(lines->fast_rate, -lines->slow_rate), fast)};
    matrix.exits = dense_allocate(2 * lines->exit_count * matrix.stride);
    bool *is_derived = calloc(lines->size, sizeof *is_derived);
    upk_status status = matrix.exits && is_derived ? UPK_OK : context_no_memory(problem->context);
    if (status == UPK_OK) {
        for (size_t comb = 0; comb < COMB_COUNT; comb++) {
            const StateLine *line = &lines->line[comb];
            fill_exits(&matrix, line);
            for (size_t i = 0; i + 1 < line->fast_count; i++)
                is_derived[line->first + i] = true;
        }
        LinearSystem system = {.size = lines->size,
                               .initial = lines->initial,
                               .is_derived = is_derived,
                               .apply = apply_lines,
                               .apply_plainly = apply_lines_plainly,
                               .data = &matrix};
        PowersPlan plan = plan_for(problem, route_shape_of(lines));
        status = powers_solve(&system, problem, &plan, work, &(TransientSolution){.values = values});
    }
    free(matrix.exits);
    free(is_derived);
    return status;
}
