/* T(z) for a large chain that soon comes back to its start, by a regenerative transformation.
 *
 * The lattice is walked for one cycle only, of at most J ticks of the up clock. If a_j(z) is for the returns
 * after j ticks, and c_m(z) for the visits to down states within m, then over m ticks T is
 *
 *     y_m = a_1 y_(m-1) + ... + a_J y_(m-J) + c_m,    where c_m = c_J from J on.
 *
 * So a shift by any number of ticks is a polynomial of degree below J in the shift by one, and a multiple of
 * c_J. The Poisson mixture of shifts is found by squaring that, at a cost that hardly grows with the period.
 */
#include "solver/breach/contour.h"
#include "solver/breach/lattice.h"
#include "solver/breach/methods.h"
#include "solver/randomization/poisson.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_LENGTH 48
#define MOST_LENGTH 50000
#define LEAST_GROWTH 1.25
#define MOST_GROWTH 3.0
#define LONGEST_FIRST_STEP 512.0

typedef struct {
    size_t length, width;     /* J, and one more than the last k */
    double *returns, *visits; /* [(length + 1) x width], by m and k */
    double lost;              /* the chance that a cycle is not followed to its end */
    double overrun;           /* the part of that which a greater length removes */
    uint64_t diagonals;
} Cycle;

typedef struct {
    const Cycle *cycle;
    size_t width; /* of the cycle's tables, what this period needs */
    int squarings;
    size_t degree;
    double first_step, outage_error, lost;
    GeneratingFunction function;
    Complex *z_powers;         /* [width] */
    Complex *returns, *values; /* [length + 1]: a_j and y_m */
    Complex *shift, *square;   /* [2 length] */
} Renewal;

/* ---- One cycle ---- */

static void record(void *data, const Diagonal *diagonal) {
    const Cycle *cycle = data;
    for (size_t entry = diagonal->first; entry < diagonal->end; entry++) {
        uint64_t k = diagonal_k(diagonal, entry), place = (diagonal->ticks - k) * cycle->width + k;
        cycle->visits[place] = diagonal->down[entry];
        cycle->returns[place] = diagonal->returned[entry];
    }
}

static void cycle_free(Cycle *cycle) {
    free(cycle->returns);
    free(cycle->visits);
    cycle->returns = cycle->visits = NULL;
}

static upk_status follow_cycle(const ClockedChain *chain, double negligible, Cycle *cycle, WorkMeter *work) {
    cycle_free(cycle);
    TRY(context_check_memory(work->context,
                             2.0 * sizeof(double) * (double)(cycle->length + 1) * (double)cycle->width));
    cycle->returns = calloc((cycle->length + 1) * cycle->width, sizeof(double));
    cycle->visits = calloc((cycle->length + 1) * cycle->width, sizeof(double));
    if (!cycle->returns || !cycle->visits)
        return context_no_memory(work->context);
    double allowance = negligible / 2 / (double)(cycle->length + cycle->width);
    Lattice lattice = {cycle->length, cycle->width - 1, chain->start,
                       allowance,     .read = record,   .data = cycle};
    TRY(lattice_run(chain, &lattice, work));
    cycle->overrun = lattice.overrun;
    cycle->lost = lattice_most_lost(chain, &lattice, lattice.overrun + lattice.pruned);
    cycle->diagonals = lattice.diagonals;
    return UPK_OK;
}

/* ---- Many cycles ---- */

static Renewal plan_for(const Cycle *cycle, const BreachSum *sum) {
    Renewal self = {.cycle = cycle, .width = (size_t)sum->down_steps + 1, .first_step = sum->up_mean};
    double length = (double)cycle->length, steps = 1;
    for (; self.first_step > LONGEST_FIRST_STEP ||
           steps * poisson_tail(self.first_step, length - 1) > sum->negligible / 16;
         steps *= 2) {
        self.first_step /= 2;
        self.squarings++;
    }
    self.degree = (size_t)fmin(poisson_quantile(self.first_step, sum->negligible / 16 / steps), length - 1);
    self.lost = 2 * steps * poisson_tail(self.first_step, (double)self.degree);
    self.outage_error = ((double)self.width + 4) * LONG_EPSILON + CONTOUR_NEXT_POWER_ERROR;
    self.function.rounding = (steps * 12 * length + length * (length + 8)) * LONG_EPSILON + self.outage_error;
    self.function.worst_rounding = self.function.rounding + steps * length * self.outage_error;
    double full_squarings = fmax(self.squarings - log2(length / ((double)self.degree + 1)) + 1, 0);
    self.function.cost = COMPLEX_COST * length * (length * (1.5 * full_squarings + 0.5) + (double)self.width);
    return self;
}

static Complex weigh(const Renewal *self, const double *row, size_t first) {
    Complex sum = {0, 0};
    for (size_t k = first; k < self->width; k++)
        complex_add(&sum, complex_scaled(self->z_powers[k], row[k]));
    return sum;
}

/* The sum of left[i] right[-i] over `count` values of i. */
static Complex convolve(const Complex *left, const Complex *right, size_t count) {
    Complex sum = {0, 0};
    for (size_t i = 0; i < count; i++)
        complex_add(&sum, complex_product(left[i], *(right - i)));
    return sum;
}

/* Fills in the a_j and the first y_m, and returns c_J. */
static Complex begin_recurrence(const Renewal *self, CirclePoint z, double magnifier) {
    const Cycle *cycle = self->cycle;
    Complex tick = contour_power(z, 1), visits = {0, 0};
    self->z_powers[0] = (Complex){1, 0};
    for (size_t k = 1; k < self->width; k++)
        self->z_powers[k] = contour_next_power(z, tick, self->z_powers[k - 1], k);
    long double factor = expl(magnifier * self->outage_error);
    self->values[0] = visits;
    for (size_t m = 1; m <= cycle->length; m++) {
        const double *returns = cycle->returns + m * cycle->width;
        self->returns[m] = complex_scaled(weigh(self, returns, 1), factor);
        self->returns[m].real += returns[0];
        complex_add(&visits, weigh(self, cycle->visits + m * cycle->width, 0));
        self->values[m] = convolve(self->returns + 1, self->values + m - 1, m);
        complex_add(&self->values[m], visits);
    }
    return visits;
}

/* Squares the shift, of `count` terms and `*constant` times c_J. Returns the terms that it has now. */
static size_t square_shift(Renewal *self, size_t count, Complex *constant) {
    size_t length = self->cycle->length, end = 2 * count - 1;
    Complex *shift = self->shift, *square = self->square, weight = {1, 0};
    for (size_t i = 0; i < count; i++)
        complex_add(&weight, shift[i]);
    *constant = complex_product(*constant, weight);
    for (size_t degree = end; degree-- > 0;) {
        size_t first = degree < count ? 0 : degree - count + 1;
        square[degree] =
            complex_scaled(convolve(shift + first, shift + degree - first, (degree + 1) / 2 - first), 2);
        if (degree % 2 == 0)
            complex_add(&square[degree], complex_product(shift[degree / 2], shift[degree / 2]));
        /* The recurrence takes each term from J on down to the lower ones. */
        size_t lowest = degree + 1 > length ? degree + 1 : length,
               highest = end < degree + length + 1 ? end : degree + length + 1;
        Complex lowered = {0, 0};
        for (size_t from = lowest; from < highest; from++)
            complex_add(&lowered, complex_product(square[from], self->returns[from - degree]));
        complex_add(&square[degree], lowered);
        if (degree >= length)
            complex_add(constant, square[degree]);
    }
    self->shift = square;
    self->square = shift;
    return end < length ? end : length;
}

static Complex evaluate(void *data, CirclePoint z, double magnifier) {
    Renewal *self = data;
    Complex visits = begin_recurrence(self, z, magnifier), constant = {0, 0};
    size_t count = self->degree + 1;
    long double weight = expl(-(long double)self->first_step);
    for (size_t i = 0; i < count; weight = weight * self->first_step / (long double)++i)
        self->shift[i] = (Complex){weight, 0};
    for (int squaring = 0; squaring < self->squarings; squaring++)
        count = square_shift(self, count, &constant);
    Complex value = complex_product(constant, visits);
    for (size_t i = 0; i < count; i++)
        complex_add(&value, complex_product(self->shift[i], self->values[i]));
    return value;
}

static upk_status solve_period(const ClockedChain *chain, const Cycle *cycle, BreachSum *sum,
                               WorkMeter *work) {
    Renewal self = plan_for(cycle, sum);
    size_t length = cycle->length + 1;
    Complex *room = calloc(6 * length + self.width, sizeof *room);
    if (!room)
        return context_no_memory(work->context);
    self.returns = room;
    self.values = room + length;
    self.shift = room + 2 * length;
    self.square = room + 4 * length;
    self.z_powers = room + 6 * length;
    self.function.evaluate = evaluate;
    self.function.data = &self;
    upk_status status = contour_sum(&self.function, sum, work);
    free(room);
    /* Each tick may begin a cycle, and brings the rounding of one step of the lattice. */
    double lost = self.lost + (sum->up_mean + 1) * cycle->lost;
    double steps = poisson_underflow_count(sum->up_mean) + sum->down_steps;
    sum->found.upper += lost;
    sum->left_out += lost;
    sum->found = interval_widen(sum->found, lattice_rounding(chain, steps), DBL_MIN);
    sum->steps += cycle->diagonals;
    return status;
}

/* ---- The length of a cycle ---- */

static double cost_of_periods(const Cycle *cycle, const BreachSum *sums, size_t count) {
    double cost = 0;
    for (size_t i = 0; i < count; i++)
        cost += contour_expected_values(&sums[i]) * plan_for(cycle, &sums[i]).function.cost;
    return cost;
}

/* As if the chance of a longer cycle went on falling as it has since the last try. */
static double next_length(const Cycle *cycle, const Cycle *last, double negligible) {
    double length = (double)cycle->length, fall = log(last->overrun / cycle->overrun);
    double needed = length + 1.1 * (length - (double)last->length) * log(cycle->overrun / negligible) / fall;
    return fall > 0 ? fmin(fmax(needed, LEAST_GROWTH * length), MOST_GROWTH * length) : MOST_GROWTH * length;
}

static upk_status find_cycle(const ClockedChain *chain, const BreachSum *sums, size_t count, Cycle *cycle,
                             WorkMeter *work) {
    double negligible = 1, cost = 0;
    for (size_t i = 0; i < count; i++) {
        negligible = fmin(negligible, sums[i].negligible / 8 / (sums[i].up_mean + 1));
        cycle->width = (size_t)fmax((double)cycle->width, sums[i].down_steps + 1);
    }
    Cycle last = {.overrun = 0};
    for (cycle->length = FIRST_LENGTH;;) {
        double before = work->spent;
        TRY(work_spend(work, 0,
                       cycle->length > MOST_LENGTH ? INFINITY
                                                   : before + cost + cost_of_periods(cycle, sums, count)));
        TRY(follow_cycle(chain, negligible, cycle, work));
        if (cycle->overrun <= negligible)
            return UPK_OK;
        double length = next_length(cycle, &last, negligible);
        cost = (work->spent - before) * length / (double)cycle->length;
        last = *cycle;
        cycle->length = (size_t)length;
    }
}

upk_status breach_by_renewal(const ClockedChain *chain, BreachSum *sums, size_t count, WorkMeter *work) {
    if (chain->start == UPK_NO_STATE)
        return context_fail(work->context, UPK_LIMIT, UPK_NO_STATE,
                            "the chain does not start in one state that is up");
    Cycle cycle = {0};
    upk_status status = find_cycle(chain, sums, count, &cycle, work);
    for (size_t i = 0; i < count && status == UPK_OK; i++)
        status = solve_period(chain, &cycle, &sums[i], work);
    cycle_free(&cycle);
    return status;
}
