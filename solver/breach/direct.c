/* The sum of clocks.h term by term. One walk over the lattice
 * serves every period, at a cost of M K products with the chain. */
#include "solver/breach/lattice.h"
#include "solver/breach/methods.h"
#include "solver/randomization/poisson.h"

#include <stdlib.h>

#define SURE_DEVIATIONS 10  /* so far below its mean, a count is passed but for a chance of e^-50 */
#define NEVER_DEVIATIONS 40 /* and there a Poisson weight is below the least double */
#define COST_PER_WEIGHT 150.0
#define COST_PER_TERM 1.5

typedef struct {
    uint64_t first, end;
    double *values; /* [end - first] */
} Weights;

typedef struct {
    Weights reached; /* P[M >= m]; before the first, as at the first */
    Weights spent;   /* P[K = k] */
    const BreachSum *asked;
    long double sum;
    double pruned; /* before its last diagonal */
} PeriodTerms;

typedef struct {
    PeriodTerms *periods;
    size_t count;
    Lattice *lattice;
} Terms;

static double last_up_step(const BreachSum *sum) {
    return poisson_quantile(sum->up_mean, sum->negligible / 4);
}

static void find_corner(const BreachSum *sums, size_t count, double *up_steps, double *down_steps) {
    *up_steps = *down_steps = 0;
    for (size_t i = 0; i < count; i++) {
        *up_steps = fmax(*up_steps, last_up_step(&sums[i]));
        *down_steps = fmax(*down_steps, sums[i].down_steps);
    }
}

BreachForecast breach_forecast_lattice(const ClockedChain *chain, const BreachSum *sums, size_t count) {
    double up_steps, down_steps;
    find_corner(sums, count, &up_steps, &down_steps);
    double terms = (double)count * (up_steps + 1) * (down_steps + 1);
    double weights = (double)count * NEVER_DEVIATIONS * (sqrt(up_steps) + sqrt(down_steps));
    return (BreachForecast){lattice_cost(chain, up_steps, down_steps) + COST_PER_TERM * terms +
                                COST_PER_WEIGHT * weights,
                            lattice_rounding(chain, up_steps + down_steps)};
}

static bool make_weights(double mean, double deviations, double last, Weights *weights) {
    weights->first = (uint64_t)fmin(fmax(mean - deviations * sqrt(mean), 0), last);
    weights->end = (uint64_t)last + 1;
    if (!(weights->values = calloc(weights->end - weights->first, sizeof *weights->values)))
        return false;
    for (uint64_t count = weights->first; count < weights->end; count++)
        weights->values[count - weights->first] = poisson_weight(mean, (double)count);
    return true;
}

static bool prepare_period(const BreachSum *sum, PeriodTerms *period) {
    period->asked = sum;
    if (!make_weights(sum->up_mean, SURE_DEVIATIONS, last_up_step(sum), &period->reached) ||
        !make_weights(sum->down_mean, NEVER_DEVIATIONS, sum->down_steps, &period->spent))
        return false;
    long double tail = 0;
    for (size_t i = period->reached.end - period->reached.first; i-- > 0;)
        period->reached.values[i] = (double)(tail += period->reached.values[i]);
    return true;
}

static void add_terms(void *data, const Diagonal *diagonal) {
    const Terms *terms = data;
    Lattice *lattice = terms->lattice;
    lattice->allowance = 1;
    for (PeriodTerms *period = terms->periods; period < terms->periods + terms->count; period++) {
        Weights reached = period->reached, spent = period->spent;
        uint64_t diagonals = reached.end + spent.end - 1;
        if (diagonal->ticks >= diagonals)
            continue;
        double sum = 0;
        for (size_t entry = diagonal->first; entry < diagonal->end; entry++) {
            uint64_t k = diagonal_k(diagonal, entry), m = diagonal->ticks - k;
            if (k >= spent.first && k < spent.end && m < reached.end)
                sum += diagonal->down[entry] * spent.values[k - spent.first] *
                       reached.values[m > reached.first ? m - reached.first : 0];
        }
        period->sum += sum;
        period->pruned = lattice->pruned;
        double negligible =
            fmax(period->asked->negligible, period->asked->negligible_share * (double)period->sum);
        lattice->allowance = fmin(lattice->allowance, negligible / 2 / (double)diagonals);
    }
}

static void settle(const ClockedChain *chain, const Lattice *lattice, const PeriodTerms *period,
                   BreachSum *sum) {
    double steps = last_up_step(sum) + sum->down_steps;
    double rounding = lattice_rounding(chain, steps) + 3 * POISSON_ERROR +
                      (fmin(last_up_step(sum), sum->down_steps) + 4) * UNIT_ROUNDOFF +
                      2 * steps * LONG_ROUNDOFF;
    double pruned =
        lattice->diagonals < period->reached.end + period->spent.end ? lattice->pruned : period->pruned;
    sum->left_out =
        lattice_most_lost(chain, lattice, pruned) + 2 * poisson_tail(sum->up_mean, last_up_step(sum));
    sum->found = interval_widen((Interval){(double)period->sum, (double)period->sum + sum->left_out},
                                rounding, DBL_MIN);
    sum->steps = lattice->diagonals;
}

upk_status breach_by_lattice(const ClockedChain *chain, BreachSum *sums, size_t count, WorkMeter *work) {
    double up_steps, down_steps;
    find_corner(sums, count, &up_steps, &down_steps);
    TRY(work_spend(work, 0, up_steps * chain->states));
    Terms terms = {calloc(count, sizeof *terms.periods), count, NULL};
    Lattice lattice = {(uint64_t)up_steps, (uint64_t)down_steps, UPK_NO_STATE,
                       .allowance = 1,     .read = add_terms,    .data = &terms};
    terms.lattice = &lattice;
    bool has_memory = terms.periods != NULL;
    for (size_t i = 0; has_memory && i < count; i++) {
        lattice.allowance = fmin(lattice.allowance, sums[i].negligible / 2 / (up_steps + down_steps + 1));
        has_memory = prepare_period(&sums[i], &terms.periods[i]);
    }
    upk_status status = has_memory ? lattice_run(chain, &lattice, work) : context_no_memory(work->context);
    for (size_t i = 0; terms.periods && i < count; i++) {
        if (status == UPK_OK)
            settle(chain, &lattice, &terms.periods[i], &sums[i]);
        free(terms.periods[i].reached.values);
        free(terms.periods[i].spent.values);
    }
    free(terms.periods);
    return status;
}
