/* T(z) for a small chain, however stiff, where z counts the ticks of the down clock.
 *
 * A whole outage is folded into the up step that begins it, by S = the sum of (z P_DD)^k up to the last k.
 * With a last column that gathers the visits to down states,
 *
 *     P = | P_UU + P_UD S z P_DU   P_UD S 1 |     and     T(z) = start x exp(mean of M x (P - I)) x that
 * column. |          0                 1    |
 *
 * Both S and the exponential are found by squaring, so the cost grows with the logarithms of M and K. */
#include "solver/breach/contour.h"
#include "solver/breach/methods.h"
#include "solver/randomization/poisson.h"

#include <stdlib.h>
#include <string.h>

#define MOST_STATES 2000
#define LONGEST_FIRST_STEP 0.5 /* in ticks */
#define COST_PER_PRODUCT 2.5   /* of two complex numbers, added to a third */
#define EPSILON ((double)LDBL_EPSILON)
#define USUAL_CANCELLATION 100

/* What follows from the chain's size and the period. */
typedef struct {
    size_t columns, down_states; /* the columns are the up states and one more */
    uint64_t terms;              /* of S */
    int doublings, squarings, degree;
    double first_step;
    double step_error, outage_error; /* for each use of P, and each use of S */
    double lost;                     /* the chance of more ticks in a first step than its degree */
    GeneratingFunction function;
} Plan;

typedef struct {
    const ClockedChain *chain;
    Plan plan;
    long double *powers; /* [doublings][down_states^2]: of P_DD, each the square of the last */
    Complex *partial,
        *total;     /* [down_states x columns]: the first 2^i terms, and the sum so far, of S (z P_DU | 1) */
    Complex *moved; /* the same size */
    Complex *step, *power, *product; /* [columns^2] */
} Squarer;

static Plan plan_for(const ClockedChain *chain, const BreachSum *sum) {
    Plan plan = {.columns = (size_t)chain->up_states + 1,
                 .down_states = chain->states - chain->up_states,
                 .terms = (uint64_t)sum->down_steps + 1,
                 .first_step = sum->up_mean};
    while (plan.terms >> plan.doublings)
        plan.doublings++;
    for (; plan.first_step > LONGEST_FIRST_STEP; plan.first_step /= 2)
        plan.squarings++;
    double steps = ldexp(1, plan.squarings), columns = (double)plan.columns, down = (double)plan.down_states;
    plan.degree = (int)poisson_quantile(plan.first_step, sum->negligible / 4 / steps);
    plan.lost = 2 * steps * poisson_tail(plan.first_step, plan.degree);
    plan.step_error = (columns + 8) * EPSILON + CLOCKS_ERROR;
    plan.outage_error = (plan.doublings + 2) * ((down + 8) * EPSILON + CONTOUR_POWER_ERROR);
    plan.function.rounding = 2 * (steps + 1) * plan.step_error + plan.outage_error;
    plan.function.worst_rounding =
        plan.function.rounding + steps * plan.degree * (plan.step_error + plan.outage_error);
    double filled = fmin(columns * columns, (double)clocks_entries(chain) + columns * fmin(columns, down));
    plan.function.cost = COST_PER_PRODUCT * columns *
                             (plan.squarings * columns * columns + plan.degree * (filled + columns) +
                              plan.doublings * down * (down + 2)) +
                         200.0 * plan.doublings;
    return plan;
}

BreachForecast breach_forecast_squaring(const ClockedChain *chain, const BreachSum *sums, size_t count) {
    BreachForecast forecast = {chain->states > MOST_STATES ? INFINITY : 0, 0};
    for (size_t i = 0; i < count; i++) {
        Plan plan = plan_for(chain, &sums[i]);
        forecast.cost += contour_expected_values(&sums[i]) * plan.function.cost +
                         plan.doublings * pow((double)plan.down_states, 3);
        forecast.rounding = fmax(forecast.rounding, USUAL_CANCELLATION * plan.function.rounding);
    }
    return forecast;
}

/* ---- Outages ---- */

static upk_status find_powers(Squarer *self, WorkMeter *work) {
    const ClockedChain *chain = self->chain;
    size_t size = self->plan.down_states;
    for (uint32_t state = chain->up_states; state < chain->states; state++)
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
            if (chain->target[i] >= chain->up_states)
                self->powers[(state - chain->up_states) * size + chain->target[i] - chain->up_states] =
                    chain->probability[i];
    for (int doubling = 1; doubling < self->plan.doublings; doubling++) {
        long double *square = self->powers + (size_t)doubling * size * size;
        const long double *last = square - size * size;
        for (size_t i = 0; i < size; i++) {
            for (size_t k = 0; k < size; k++)
                for (size_t j = 0; last[i * size + k] > 0 && j < size; j++)
                    square[i * size + j] += last[i * size + k] * last[k * size + j];
            TRY(work_spend(work, (double)(size * size), 0));
        }
    }
    return UPK_OK;
}

/* to = partial + (z P_DD)^(2^doubling) from */
static void extend(const Squarer *self, int doubling, Complex z_power, const Complex *from, Complex *to) {
    size_t size = self->plan.down_states, columns = self->plan.columns;
    const long double *power = self->powers + (size_t)doubling * size * size;
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < columns; j++) {
            Complex sum = {0, 0};
            for (size_t k = 0; k < size; k++)
                complex_add(&sum, complex_scaled(from[k * columns + j], power[i * size + k]));
            self->moved[i * columns + j] = complex_product(z_power, sum);
        }
    for (size_t i = 0; i < size * columns; i++) {
        to[i] = self->partial[i];
        complex_add(&to[i], self->moved[i]);
    }
}

static void fold_outages(const Squarer *self, CirclePoint z) {
    const ClockedChain *chain = self->chain;
    size_t columns = self->plan.columns, bytes = self->plan.down_states * columns * sizeof(Complex);
    memset(self->partial, 0, bytes);
    memset(self->total, 0, bytes);
    Complex tick = contour_power(z, 1);
    for (uint32_t state = chain->up_states; state < chain->states; state++) {
        Complex *row = self->partial + (state - chain->up_states) * columns;
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
            if (chain->target[i] < chain->up_states)
                row[chain->target[i]] = complex_scaled(tick, chain->probability[i]);
        row[columns - 1].real = 1;
    }
    for (int doubling = 0; doubling < self->plan.doublings; doubling++) {
        Complex z_power = contour_power(z, (uint64_t)1 << doubling);
        if (self->plan.terms >> doubling & 1)
            extend(self, doubling, z_power, self->total, self->total);
        if (doubling + 1 < self->plan.doublings)
            extend(self, doubling, z_power, self->partial, self->partial);
    }
}

/* Adds to a row of P what a move to the state leads to. */
static void add_move(const Squarer *self, uint32_t state, long double weight, long double outage_factor,
                     Complex *row) {
    uint32_t up_states = self->chain->up_states;
    if (state < up_states)
        row[state].real += weight;
    for (size_t j = 0; state >= up_states && j < self->plan.columns; j++)
        complex_add(&row[j], complex_scaled(self->total[(state - up_states) * self->plan.columns + j],
                                            weight * outage_factor));
}

/* ---- The exponential ---- */

/* Zeros on the left are passed over. */
static void multiply(size_t size, const Complex *left, const Complex *right, Complex *product) {
    uint32_t places[MOST_STATES + 1];
    for (const Complex *row = left; row < left + size * size; row += size) {
        size_t count = 0;
        for (size_t k = 0; k < size; k++)
            if (row[k].real != 0 || row[k].imaginary != 0)
                places[count++] = (uint32_t)k;
        for (size_t j = 0; j < size; j++) {
            Complex sum = {0, 0};
            for (size_t i = 0; i < count; i++)
                complex_add(&sum, complex_product(row[places[i]], right[places[i] * size + j]));
            *product++ = sum;
        }
    }
}

static void make_step(const Squarer *self, double magnifier) {
    const ClockedChain *chain = self->chain;
    size_t columns = self->plan.columns;
    long double factor = expl(magnifier * self->plan.step_error),
                outage_factor = expl(magnifier * self->plan.outage_error);
    memset(self->step, 0, columns * columns * sizeof(Complex));
    for (uint32_t state = 0; state < chain->up_states; state++)
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
            add_move(self, chain->target[i], factor * chain->probability[i], outage_factor,
                     self->step + state * columns);
    self->step[columns * columns - 1].real = factor;
}

/* Taylor's series by Horner's rule for the first step, and then its squares. */
static void exponentiate(Squarer *self) {
    size_t columns = self->plan.columns, size = columns * columns;
    memset(self->product, 0, size * sizeof(Complex));
    for (int term = self->plan.degree; term >= 0; term--) {
        for (size_t i = 0; i < size; i++)
            self->power[i] = complex_scaled(self->product[i], self->plan.first_step / (term + 1.0L));
        for (size_t i = 0; i < size; i += columns + 1)
            self->power[i].real += 1;
        if (term > 0)
            multiply(columns, self->step, self->power, self->product);
    }
    long double no_tick = expl(-(long double)self->plan.first_step);
    for (size_t i = 0; i < size; i++)
        self->power[i] = complex_scaled(self->power[i], no_tick);
    for (int squaring = 0; squaring < self->plan.squarings; squaring++) {
        Complex *square = self->product;
        multiply(columns, self->power, self->power, square);
        self->product = self->power;
        self->power = square;
    }
}

static Complex evaluate(void *data, CirclePoint z, double magnifier) {
    Squarer *self = data;
    size_t columns = self->plan.columns;
    fold_outages(self, z);
    make_step(self, magnifier);
    exponentiate(self);
    Complex *start = memset(self->step, 0, columns * sizeof(Complex));
    for (uint32_t state = 0; state < self->chain->states; state++)
        if (self->chain->initial[state] > 0)
            add_move(self, state, self->chain->initial[state], 1, start);
    Complex value = {0, 0};
    for (size_t i = 0; i < columns; i++)
        complex_add(&value, complex_product(start[i], self->power[i * columns + columns - 1]));
    return value;
}

static upk_status find_sum(Squarer *self, BreachSum *sum, WorkMeter *work) {
    Plan *plan = &self->plan;
    plan->function.evaluate = evaluate;
    plan->function.data = self;
    TRY(find_powers(self, work));
    TRY(contour_sum(&plan->function, sum, work));
    /* The powers of P_DD are the same for every z, so their errors only change the T_k a little. */
    double rounding = 2 * (double)plan->terms * ((double)plan->down_states * EPSILON + CLOCKS_ERROR);
    sum->found.upper += plan->lost;
    sum->left_out += plan->lost;
    sum->found = interval_widen(sum->found, rounding, 0);
    return UPK_OK;
}

static upk_status solve_period(const ClockedChain *chain, BreachSum *sum, WorkMeter *work) {
    Plan plan = plan_for(chain, sum);
    size_t powers = (size_t)plan.doublings * plan.down_states * plan.down_states;
    size_t block = plan.down_states * plan.columns, square = plan.columns * plan.columns;
    TRY(context_check_memory(
        work->context, (double)(powers * sizeof(long double) + 3 * (block + square) * sizeof(Complex))));
    Complex *room = calloc(3 * (block + square), sizeof *room);
    long double *power_room = calloc(powers + 1, sizeof *power_room);
    upk_status status = room && power_room ? UPK_OK : context_no_memory(work->context);
    if (status == UPK_OK) {
        Complex *squares = room + 3 * block;
        Squarer self = {chain,
                        plan,
                        power_room,
                        room,
                        room + block,
                        room + 2 * block,
                        squares,
                        squares + square,
                        squares + 2 * square};
        status = find_sum(&self, sum, work);
    }
    free(room);
    free(power_room);
    return status;
}

upk_status breach_by_squaring(const ClockedChain *chain, BreachSum *sums, size_t count, WorkMeter *work) {
    if (chain->states > MOST_STATES)
        return context_fail(work->context, UPK_LIMIT, UPK_NO_STATE, "%s would take too long", work->task);
    for (size_t i = 0; i < count; i++)
        TRY(solve_period(chain, &sums[i], work));
    return UPK_OK;
}
