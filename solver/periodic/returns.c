/* The cycles that start in one likely state, the home, are renewals. A vector is carried from there, and what
 * comes home or ends is taken out after each cycle, until next to nothing is left. If a round earns R, lasts
 * N cycles and ends with the chance F, the long-run mean is R / N for each cycle, and the total is R / F.
 * Nothing is subtracted, so F may be tiny.
 *
 * What is left, or was left out, is out for at most K more cycles on average. A vector spread evenly over all
 * n starts proves that: if less than 1 / 2n of it is out after m cycles, then K = 2m. */
#include "solver/periodic/returns.h"

#include <stdlib.h>

#define LIKELY_CYCLES 30
/* Of the cycles that the whole matrix would take, what one vector may. */
#define CYCLES_SHARE 0.25
#define LEAST_TRIAL 8 /* cycles, before the pace of the returns is judged */
#define REST_SHARE (1.0 / 16)

typedef struct {
    CycleView *view;
    uint32_t home, end;
    double relative;
    double most_cycles;
    double wait; /* K */
} Returns;

/* From a start until the home or the end. */
typedef struct {
    long double out;          /* the probability that is still under way */
    long double cycles;       /* the mean number so far */
    long double ended, homed; /* probabilities */
    double count;             /* of the cycles run */
} Round;

static void take_arrivals(const Returns *self, Round *round) {
    long double *value = self->view->carrier.vector.value;
    round->homed += value[self->home];
    value[self->home] = 0;
    if (self->end != UPK_NO_STATE) {
        round->ended += value[self->end];
        value[self->end] = 0;
    }
    round->out = 0;
    for (uint32_t i = 0; i < self->view->count; i++)
        round->out += value[self->view->state_of[i]];
}

static upk_status run_cycle(const Returns *self, Round *round) {
    round->cycles += round->out;
    round->count++;
    TRY(cycle_run(self->view));
    take_arrivals(self, round);
    return UPK_OK;
}

static double rounding_of(const Returns *self, const Round *round) {
    const Carrier *carrier = &self->view->carrier;
    return vector_rounding(&carrier->space, &carrier->vector) + round->count * LONG_ROUNDOFF;
}

/* Bounds the probability of the paths that have not been followed to the home or the end. */
static double unknown(const Returns *self, const Round *round) {
    return interval_widen((Interval){0, (double)round->out}, rounding_of(self, round),
                          self->view->carrier.vector.error.lost + DBL_MIN)
        .upper;
}

static upk_status find_home(Returns *self) {
    CycleView *view = self->view;
    TRY(cycle_lead_in(view));
    TRY(cycle_run(view));
    long double most = -1;
    for (uint32_t i = 0; i < view->count; i++) {
        uint32_t state = view->state_of[i];
        if (state != self->end && view->carrier.vector.value[state] > most)
            most = view->carrier.vector.value[self->home = state];
    }
    return UPK_OK;
}

static upk_status find_wait(Returns *self) {
    CycleView *view = self->view;
    double share = ldexp(1, -ilogb(view->count) - 1);
    carrier_clear(&view->carrier);
    for (uint32_t i = 0; i < view->count; i++)
        view->carrier.vector.value[view->state_of[i]] = share;
    Round round = {0};
    for (double before = 1;; before = unknown(self, &round)) {
        TRY(run_cycle(self, &round));
        double left = unknown(self, &round);
        if (left <= share / 2)
            break;
        double needed = left < before ? log(share / 2 / left) / log(left / before) : INFINITY;
        if (round.count >= LEAST_TRIAL && round.count + needed > self->most_cycles)
            return UPK_NOT_APPLICABLE;
    }
    self->wait = 2 * round.count;
    return UPK_OK;
}

static bool is_enough(const Returns *self, const Round *round, bool needs_end) {
    const CycleView *view = self->view;
    double rest = (double)round->out / (REST_SHARE * self->relative);
    bool is_small = rest * self->wait <= 1 && (!needs_end || rest <= round->ended);
    for (size_t curve = 0; curve < view->curve_count; curve++)
        is_small = is_small && rest * self->wait * cycle_most(view, curve) <=
                                   view->carrier.vector.value[view->chain->states + curve];
    return is_small || round->out <= view->carrier.vector.error.lost;
}

static upk_status finish_round(const Returns *self, Round *round, bool needs_end) {
    while (!is_enough(self, round, needs_end)) {
        if (round->count > self->most_cycles + self->wait)
            return UPK_NOT_APPLICABLE;
        TRY(run_cycle(self, round));
    }
    return UPK_OK;
}

/* A sum over the round, to which each unknown path adds at most `most`. */
static Interval sum_of(const Returns *self, const Round *round, long double sum, double most) {
    Interval known = interval_widen((Interval){(double)sum, (double)sum}, rounding_of(self, round), 0);
    return interval_widen((Interval){known.lower, known.upper + unknown(self, round) * most}, 0,
                          most > 0 ? DBL_MIN : 0);
}

static Interval earned_in(const Returns *self, const Round *round, size_t curve, double most_early) {
    const CycleView *view = self->view;
    return sum_of(self, round, view->carrier.vector.value[view->chain->states + curve],
                  most_early + (round->count + self->wait) * cycle_most(view, curve));
}

static Interval quotient(Interval dividend, Interval divisor) {
    if (dividend.upper == 0)
        return dividend;
    Interval rough = {fmin(dividend.lower / divisor.upper, DBL_MAX), dividend.upper / divisor.lower};
    return interval_widen(rough, CYCLE_LENGTH_ERROR, DBL_MIN);
}

static upk_status solve_from_home(const Returns *self, Interval *values) {
    CycleView *view = self->view;
    bool is_total = self->end != UPK_NO_STATE;
    Round round = {.out = 1};
    carrier_clear(&view->carrier);
    view->carrier.vector.value[self->home] = 1;
    TRY(run_cycle(self, &round));
    TRY(finish_round(self, &round, is_total));
    double length = view->cycle.length;
    Interval divisor = is_total
                           ? sum_of(self, &round, round.ended, 1)
                           : sum_of(self, &round, round.cycles * length, (round.count + self->wait) * length);
    /* Only the whole matrix can tell a chain that never ends from one that seldom does. */
    if (round.ended == 0 && is_total)
        return UPK_NOT_APPLICABLE;
    for (size_t curve = 0; curve < view->curve_count; curve++)
        values[curve] = quotient(earned_in(self, &round, curve, 0), divisor);
    return UPK_OK;
}

/* Turns the totals from the home into those from time 0. */
static upk_status add_first_round(const Returns *self, Interval *values) {
    Round round = {0};
    TRY(cycle_lead_in(self->view));
    take_arrivals(self, &round);
    TRY(finish_round(self, &round, false));
    Interval homed = sum_of(self, &round, round.homed, 1);
    for (size_t curve = 0; curve < self->view->curve_count; curve++) {
        Interval first = earned_in(self, &round, curve, cycle_most_early(self->view, curve));
        values[curve] = interval_widen((Interval){first.lower + homed.lower * values[curve].lower,
                                                  first.upper + homed.upper * values[curve].upper},
                                       0, 0);
    }
    return UPK_OK;
}

upk_status returns_solve(CycleView *view, uint32_t end, double relative, double loss, Interval *values) {
    Returns self = {.view = view, .end = end, .relative = relative};
    TRY(cycle_plan(view, LIKELY_CYCLES, relative / 2, loss));
    self.most_cycles = fmin(CYCLES_SHARE * view->count, MOST_CYCLE_COST / (8 * view->cost));
    TRY(find_home(&self));
    TRY(find_wait(&self));
    TRY(solve_from_home(&self, values));
    return end == UPK_NO_STATE ? UPK_OK : add_first_round(&self, values);
}
