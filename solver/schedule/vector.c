#include "solver/schedule/vector.h"

#include <stdlib.h>
#include <string.h>

/* Smaller probabilities are dropped before their products can underflow. */
#define NEGLIGIBLE 1e-300

static void charge(const VectorWorkspace *space, const ChainSchedule *schedule, TransientVector *vector) {
    size_t offset = (size_t)(schedule - space->chain->schedules) * space->states;
    bool is_charged = false;
    for (size_t i = space->states; i < space->width; i++) {
        const double *charges = space->charges[i - space->states];
        long double sum = 0;
        for (size_t state = 0; charges && state < space->states; state++)
            sum += vector->value[state] * charges[offset + state];
        vector->value[i] += sum;
        is_charged = is_charged || charges;
    }
    vector->error.rounding += is_charged ? (double)(space->states + 2) * LONG_ROUNDOFF : 0;
}

/* A row is scaled to sum to 1, or its rounding would grow with the number of periods. */
void vector_jump(const VectorWorkspace *space, const ChainSchedule *schedule, TransientVector *vector) {
    size_t longest_row = 0;
    charge(space, schedule, vector);
    memset(space->scratch, 0, space->states * sizeof *space->scratch);
    for (size_t state = 0; state < space->states; state++) {
        size_t begin = schedule->row_start[state];
        size_t end = schedule->row_start[state + 1];
        long double total = 0;
        for (size_t i = begin; i < end; i++)
            total += schedule->probability[i];
        for (size_t i = begin; i < end; i++)
            space->scratch[schedule->target[i]] += vector->value[state] * (schedule->probability[i] / total);
        if (begin == end)
            space->scratch[state] += vector->value[state];
        longest_row = end - begin > longest_row ? end - begin : longest_row;
    }
    memcpy(vector->value, space->scratch, space->states * sizeof *vector->value);
    size_t most_terms = schedule->row_start[space->states] + 1; /* in one state's sum */
    vector->error.rounding += (double)(most_terms + longest_row + 2) * LONG_ROUNDOFF;
    vector->error.lost += NEGLIGIBLE * (double)most_terms;
}

static long double *power_at(const VectorWorkspace *space, const MatrixPowers *powers, size_t power) {
    return powers->entry + power * space->width * space->states;
}

static upk_status apply_power(const VectorWorkspace *space, const MatrixPowers *powers, size_t power,
                              TransientVector *vector) {
    const long double *column = power_at(space, powers, power);
    for (size_t to = 0; to < space->width; to++, column += space->states) {
        long double sum = 0;
        for (size_t from = 0; from < space->states; from++)
            sum += vector->value[from] * column[from];
        if (to < space->states)
            space->scratch[to] = sum < NEGLIGIBLE ? 0 : sum;
        else
            space->scratch[to] = vector->value[to] + sum;
    }
    memcpy(vector->value, space->scratch, space->width * sizeof *vector->value);
    vector->error.rounding += powers->errors[power].rounding + (double)(space->states + 1) * LONG_ROUNDOFF;
    vector->error.lost += powers->errors[power].lost + NEGLIGIBLE * (double)space->states;
    return workspace_spend(space, power_cost((double)space->states));
}

size_t matrix_powers_needed(double count) {
    return count >= 1 ? (size_t)ilogb(fmin(count, DBL_MAX)) + 1 : 0;
}

/* A row of a power is the vector that starts in one state. */
static upk_status build_row(const VectorWorkspace *space, LinearMap *map, void *data, MatrixPowers *powers,
                            size_t power, size_t from, TransientVector *row) {
    for (size_t to = 0; to < space->width; to++)
        row->value[to] =
            power > 0 ? power_at(space, powers, power - 1)[to * space->states + from] : to == from;
    row->error = power > 0 ? powers->errors[power - 1] : (VectorError){0};
    TRY(power > 0 ? apply_power(space, powers, power - 1, row) : map(data, row));
    for (size_t to = 0; to < space->width; to++)
        power_at(space, powers, power)[to * space->states + from] = row->value[to];
    VectorError *worst = &powers->errors[power];
    *worst = (VectorError){fmax(worst->lost, row->error.lost), fmax(worst->rounding, row->error.rounding)};
    return UPK_OK;
}

upk_status matrix_powers_build(const VectorWorkspace *space, size_t power_count, LinearMap *map, void *data,
                               MatrixPowers *powers) {
    *powers = (MatrixPowers){0};
    if (power_count == 0)
        return UPK_OK;
    powers->entry = calloc(power_count * space->width * space->states, sizeof *powers->entry);
    powers->errors = calloc(power_count, sizeof *powers->errors);
    TransientVector row = {.value = calloc(space->width, sizeof *row.value)};
    upk_status status = UPK_OK;
    if (!powers->entry || !powers->errors || !row.value)
        status = context_no_memory(space->work->context);
    for (size_t power = 0; power < power_count; power++)
        for (size_t from = 0; status == UPK_OK && from < space->states; from++)
            status = build_row(space, map, data, powers, power, from, &row);
    free(row.value);
    powers->count = power_count;
    return status;
}

void matrix_powers_free(MatrixPowers *powers) {
    free(powers->entry);
    free(powers->errors);
    *powers = (MatrixPowers){0};
}

upk_status matrix_powers_apply(const VectorWorkspace *space, const MatrixPowers *powers, double count,
                               TransientVector *vector) {
    for (size_t power = powers->count; power-- > 0;)
        for (double repeats = ldexp(1, (int)power); count >= repeats;) {
            TRY(apply_power(space, powers, power, vector));
            count -= repeats;
        }
    return UPK_OK;
}
