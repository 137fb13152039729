/* T(z) for a chain with few up states, however stiff, where z counts the ticks of the down clock.
 *
 * Each outage is folded into the up step that begins it. With a last column that gathers the visits to down
 * states,
 *
 *     P = | P_UU + P_UD S z P_DU   P_UD S 1 |     and     T(z) = start x exp(mean of M x (P - I)) x that
 * column. |          0                 1    |
 *
 * The exponential is found by squaring, so the cost grows with the logarithm of M. */
#include "solver/breach/methods.h"
#include "solver/breach/outages.h"
#include "solver/randomization/poisson.h"

#include <stdlib.h>
#include <string.h>

#define MOST_UP_STATES 1000
#define LONGEST_FIRST_STEP 2.0 /* in ticks */

typedef struct {
    const ClockedChain *chain;
    Outages outages;
    size_t size; /* of P */
    double first_step;
    int degree, squarings;
    size_t repeats;    /* of the last square, which costs less than squaring further */
    double step_error; /* for each use of P */
    double lost;       /* the chance of more ticks in a first step than its degree */
    GeneratingFunction function;
    Complex *step, *power, *product; /* [size x size] */
} Squarer;

static Squarer plan_for(const ClockedChain *chain, const BreachSum *sum) {
    Squarer self = {chain, outages_plan(chain, (uint64_t)sum->down_steps + 1, contour_expected_values(sum)),
                    .size = (size_t)chain->up_states + 1, .first_step = sum->up_mean, .repeats = 1};
    double steps = 1, size = (double)self.size;
    while (self.first_step > LONGEST_FIRST_STEP) {
        self.first_step /= 2;
        steps *= 2;
        if (self.repeats < self.size)
            self.repeats *= 2;
        else
            self.squarings++;
    }
    self.degree = (int)poisson_quantile(self.first_step, sum->negligible / 4 / steps);
    self.lost = 2 * steps * poisson_tail(self.first_step, self.degree);
    self.step_error = (size + 8) * LONG_EPSILON + CLOCKS_ERROR;
    self.function.rounding = 2 * (steps + 1) * self.step_error + self.outages.error;
    self.function.worst_rounding =
        self.function.rounding + steps * self.degree * (self.step_error + self.outages.error);
    double filled =
        fmin(size * size, (double)chain->row_start[chain->up_states] + size * (double)self.outages.columns);
    self.function.cost = self.outages.cost + COMPLEX_COST * size *
                                                 (size * (self.squarings * size + (double)self.repeats) +
                                                  self.degree * (filled + size));
    return self;
}

BreachForecast breach_forecast_squaring(const ClockedChain *chain, const BreachSum *sums, size_t count) {
    BreachForecast forecast = {chain->up_states > MOST_UP_STATES ? INFINITY : 0, 0};
    for (size_t i = 0; i < count; i++) {
        Squarer plan = plan_for(chain, &sums[i]);
        forecast.cost += contour_expected_values(&sums[i]) * plan.function.cost + plan.outages.setup_cost;
        forecast.rounding = fmax(forecast.rounding, CONTOUR_USUAL_CANCELLATION * plan.function.rounding);
    }
    return forecast;
}

/* `right` and `product` have `columns`. Zeros on the left are passed over. */
static void multiply(size_t size, size_t columns, bool is_real, const Complex *left, const Complex *right,
                     Complex *product) {
    uint32_t places[MOST_UP_STATES + 1];
    for (const Complex *row = left; row < left + size * size; row += size) {
        size_t count = 0;
        for (size_t k = 0; k < size; k++)
            if (row[k].real != 0 || row[k].imaginary != 0)
                places[count++] = (uint32_t)k;
        for (size_t j = 0; j < columns; j++) {
            Complex sum = {0, 0};
            for (size_t i = 0; is_real && i < count; i++)
                sum.real += row[places[i]].real * right[places[i] * columns + j].real;
            for (size_t i = 0; !is_real && i < count; i++)
                complex_add(&sum, complex_product(row[places[i]], right[places[i] * columns + j]));
            *product++ = sum;
        }
    }
}

/* Begins a row of P, or the start, with its outages. */
static void begin_row(const Squarer *self, size_t row, long double factor, Complex *entries) {
    const Outages *outages = &self->outages;
    const Complex *folded = outages->entries + row * outages->columns;
    for (size_t j = 0; j + 1 < self->size; j++)
        entries[j] = outages->column_of[j] == UPK_NO_STATE
                         ? (Complex){0, 0}
                         : complex_scaled(folded[outages->column_of[j]], factor);
    entries[self->size - 1] = complex_scaled(folded[outages->columns - 1], factor);
}

static void make_step(const Squarer *self, double magnifier) {
    const ClockedChain *chain = self->chain;
    long double factor = expl(magnifier * self->step_error),
                outage_factor = factor * expl(magnifier * self->outages.error);
    Complex *row = self->step;
    for (uint32_t state = 0; state < chain->up_states; state++, row += self->size) {
        begin_row(self, state, outage_factor, row);
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
            if (chain->target[i] < chain->up_states)
                row[chain->target[i]].real += factor * chain->probability[i];
    }
    memset(row, 0, self->size * sizeof *row);
    row[self->size - 1].real = factor;
}

/* Taylor's series by Horner's rule for the first step, and then its squares. */
static void exponentiate(Squarer *self, bool is_real) {
    size_t size = self->size, entries = size * size;
    memset(self->product, 0, entries * sizeof(Complex));
    for (int term = self->degree; term >= 0; term--) {
        for (size_t i = 0; i < entries; i++)
            self->power[i] = complex_scaled(self->product[i], self->first_step / (term + 1.0L));
        for (size_t i = 0; i < entries; i += size + 1)
            self->power[i].real += 1;
        if (term > 0)
            multiply(size, size, is_real, self->step, self->power, self->product);
    }
    long double no_tick = expl(-(long double)self->first_step);
    for (size_t i = 0; i < entries; i++)
        self->power[i] = complex_scaled(self->power[i], no_tick);
    for (int squaring = 0; squaring < self->squarings; squaring++) {
        Complex *square = self->product;
        multiply(size, size, is_real, self->power, self->power, square);
        self->product = self->power;
        self->power = square;
    }
}

static Complex evaluate(void *data, CirclePoint z, double magnifier) {
    Squarer *self = data;
    outages_evaluate(&self->outages, z);
    make_step(self, magnifier);
    exponentiate(self, z.turn == 0);
    Complex *column = memset(self->product, 0, self->size * sizeof(Complex)), *other = self->step;
    column[self->size - 1].real = 1;
    for (size_t repeat = 0; repeat < self->repeats; repeat++) {
        Complex *last = column;
        multiply(self->size, 1, z.turn == 0, self->power, last, column = other);
        other = last;
    }
    Complex *start = other, value = {0, 0};
    begin_row(self, self->size - 1, 1, start);
    for (size_t i = 0; i < self->size; i++) {
        start[i].real += i < self->chain->up_states ? self->chain->initial[i] : 0;
        complex_add(&value, complex_product(start[i], column[i]));
    }
    return value;
}

static upk_status find_sum(Squarer *self, Complex *room, BreachSum *sum, WorkMeter *work) {
    self->step = room;
    self->power = room + self->size * self->size;
    self->product = room + 2 * self->size * self->size;
    self->function.evaluate = evaluate;
    self->function.data = self;
    TRY(outages_prepare(&self->outages, work));
    TRY(contour_sum(&self->function, sum, work));
    sum->found.upper += self->lost;
    sum->left_out += self->lost;
    /* What is the same for every z only changes the T_k a little. */
    sum->found = interval_widen(sum->found, 2 * (sum->down_steps + 1) * self->outages.tick_error, 0);
    return UPK_OK;
}

static upk_status solve_period(const ClockedChain *chain, BreachSum *sum, WorkMeter *work) {
    Squarer self = plan_for(chain, sum);
    size_t entries = 3 * self.size * self.size;
    TRY(context_check_memory(work->context, self.outages.bytes + (double)(entries * sizeof(Complex))));
    Complex *room = calloc(entries, sizeof *room);
    upk_status status = room ? find_sum(&self, room, sum, work) : context_no_memory(work->context);
    outages_free(&self.outages);
    free(room);
    return status;
}

upk_status breach_by_squaring(const ClockedChain *chain, BreachSum *sums, size_t count, WorkMeter *work) {
    if (chain->up_states > MOST_UP_STATES)
        return context_fail(work->context, UPK_LIMIT, UPK_NO_STATE, "%s would take too long", work->task);
    for (size_t i = 0; i < count; i++)
        TRY(solve_period(chain, &sums[i], work));
    return UPK_OK;
}
