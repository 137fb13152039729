/* Balance by iteration, for chains too large to eliminate, with a proof afterwards.
 *
 * Hold the weight of one state, the pin, fixed. The others solve w A = b, where A is the negated generator
 * without the pin, and its inverse has no negative entry. Let e be the excess of inflow over outflow that the
 * computed weights leave. If some vector z, the witness, has z A > 0 and |e| <= c z A in every state, then
 * each weight is within c z of the truth. Both sides are worked out in pairs of doubles, with room for
 * rounding. The witness roughly solves z A = flow, so the error of each weight is relative to itself. */
#include "solver/limit/excess.h"
#include "solver/limit/krylov.h"

#include <stdlib.h>

#define LEAST_FLOW 1e-265
#define SETTLED_EXCESS 1e-3 /* of its flow, for a state's weight to serve as its scale */
#define ROUND_GAIN 1e-10    /* the most that one solve in doubles is asked for */
#define FINEST_GOAL 1e-28
#define WITNESS_GOAL 0.25
#define FIRST_SWEEPS 5
#define FIRST_PATIENCE 50
#define MOST_SETBACKS 6

typedef struct {
    balance_problem *problem;
    krylov_solver krylov;
    excess_finder finder;
    double_pair *weight;  /* states, as are the rest */
    double_pair *witness; /* z; 0 at the pin */
    long double *rounded; /* the weight */
    long double *error;
    double *excess; /* what is left to solve for */
    double *doubt;  /* at least |e| */
    double *scale;  /* the state's flow, plus the floor */
    double floor;   /* smaller flows are too rare to matter, or not yet known */
    bool floor_is_final;
    int setbacks;
} refinement;

/* Gives the worst excess in units of the new scale. The floor follows the states that have settled, down to
 * where the values need it. */
static double measure_weights(refinement *self) {
    uint32_t states = self->problem->graph.states;
    excess_find(&self->finder, self->weight, self->excess);
    double unsettled = 0;
    for (uint32_t state = 0; state < states; state++) {
        double_pair weight = self->weight[state];
        double flow = self->scale[state] = weight.head * self->krylov.exit_rate[state];
        double doubt =
            fabs(self->excess[state]) + excess_error(&self->finder, state, weight, self->excess[state]);
        self->doubt[state] = doubt;
        self->rounded[state] = (long double)weight.head + weight.tail;
        if (doubt > SETTLED_EXCESS * flow && flow + doubt > unsettled)
            unsettled = flow + doubt;
    }
    double needed = fmax(LEAST_FLOW, balance_least_share(self->problem, self->rounded) / states);
    self->floor = fmax(needed, unsettled);
    self->floor_is_final = unsettled <= needed;
    double worst = 0;
    for (uint32_t state = 0; state < states; state++) {
        self->scale[state] += self->floor;
        double relative = fabs(self->excess[state]) / self->scale[state];
        worst = relative <= worst ? worst : relative;
    }
    return worst;
}

/* Solves for `excess` and adds the outcome to `vector`, which stays finite and never negative. */
static upk_status correct(refinement *self, double_pair *vector, uint32_t pin, double goal) {
    krylov_aim aim = {pin, self->scale, goal, FIRST_PATIENCE << self->setbacks};
    TRY(krylov_solve(&self->krylov, aim, self->excess));
    for (uint32_t state = 0; state < self->problem->graph.states; state++) {
        double_pair sum = pair_sum(vector[state].head, self->excess[state]);
        sum = pair_sum(sum.head, sum.tail + vector[state].tail);
        if (isfinite(sum.head) && isfinite(sum.tail))
            vector[state] = sum.head < 0 ? (double_pair){-sum.head, -sum.tail} : sum;
    }
    return UPK_OK;
}

/* After a round that gained little the solver gets more patience, and in the end gives up. */
static upk_status note_setback(refinement *self) {
    return ++self->setbacks > MOST_SETBACKS ? UPK_LIMIT : UPK_OK;
}

static upk_status smooth(refinement *self, int sweeps) {
    uint32_t states = self->problem->graph.states;
    for (uint32_t state = 0; state < states; state++)
        self->excess[state] = self->weight[state].head;
    TRY(krylov_smooth(&self->krylov, self->excess, sweeps));
    for (uint32_t state = 0; state < states; state++)
        self->weight[state] = (double_pair){self->excess[state], 0};
    return UPK_OK;
}

/* Improves the weights until no state's excess is above `goal` times its scale, and says what it reached. */
static upk_status refine_weights(refinement *self, double goal, double *reached) {
    double before = INFINITY;
    for (;;) {
        *reached = measure_weights(self);
        if (*reached <= goal && self->floor_is_final)
            return UPK_OK;
        double remaining = self->floor_is_final ? *reached : self->floor / LEAST_FLOW;
        if (!(remaining < 1e-3 * before))
            TRY(note_setback(self));
        before = fmin(before, remaining);
        double enough = self->floor_is_final ? goal / 4 : 0;
        TRY(correct(self, self->weight, UPK_NO_STATE, fmax(enough, *reached * ROUND_GAIN)));
        if (!self->floor_is_final)
            TRY(smooth(self, 1));
    }
}

/* The busiest state is the one that the others reach in the fewest steps. */
static uint32_t choose_pin(const refinement *self) {
    uint32_t pin = 0;
    for (uint32_t state = 1; state < self->problem->graph.states; state++)
        if (self->scale[state] > self->scale[pin])
            pin = state;
    return pin;
}

/* Gives the least c with |e| <= c z A, or infinity while z A is not yet near the scale. Leaves in `excess`
 * what z A lacks. */
static double check_witness(refinement *self, uint32_t pin) {
    excess_find(&self->finder, self->witness, self->excess);
    double factor = 0;
    for (uint32_t state = 0; state < self->problem->graph.states; state++) {
        double excess = self->excess[state];
        double margin = -excess - excess_error(&self->finder, state, self->witness[state], excess);
        double needed = self->doubt[state] / margin;
        self->excess[state] += self->scale[state];
        if (!(margin > WITNESS_GOAL * self->scale[state] && needed >= 0))
            needed = INFINITY;
        if (state != pin && needed > factor)
            factor = needed;
    }
    return factor * (1 + 4 * DBL_EPSILON) + DBL_MIN;
}

static upk_status prove(refinement *self, uint32_t pin) {
    double factor = check_witness(self, pin);
    for (int round = 0; !isfinite(factor); round++) {
        if (round > 1)
            TRY(note_setback(self));
        TRY(correct(self, self->witness, pin, WITNESS_GOAL / (1 << round)));
        factor = check_witness(self, pin);
    }
    for (uint32_t state = 0; state < self->problem->graph.states; state++)
        self->error[state] =
            (long double)factor * self->witness[state].head + LDBL_EPSILON * self->rounded[state];
    balance_narrow(self->problem, self->rounded, self->error);
    return UPK_OK;
}

static upk_status refine_and_prove(refinement *self) {
    balance_problem *problem = self->problem;
    double relative = problem->asked.relative > 0 ? problem->asked.relative : 1e-8;
    double goal = fmax(FINEST_GOAL, fmin(relative, 1e-3) * 1e-3);
    uint32_t pin = UPK_NO_STATE;
    TRY(smooth(self, FIRST_SWEEPS));
    for (;;) {
        double reached = 0;
        TRY(refine_weights(self, goal, &reached));
        pin = pin == UPK_NO_STATE ? choose_pin(self) : pin;
        TRY(prove(self, pin));
        if (problem->shortfall <= 1)
            return UPK_OK;
        if (goal <= FINEST_GOAL)
            return UPK_LIMIT;
        goal = fmax(FINEST_GOAL, reached / fmin(8 * problem->shortfall, 1 / ROUND_GAIN));
    }
}

upk_status balance_iterate(balance_problem *problem, double budget) {
    size_t states = problem->graph.states;
    refinement self = {.problem = problem};
    upk_status status = krylov_begin(problem, budget, &self.krylov);
    bool allocated = excess_begin(&problem->graph, self.krylov.exit_rate, &self.finder);
    self.weight = calloc(states, 2 * sizeof *self.weight);
    self.rounded = calloc(states, 2 * sizeof *self.rounded);
    self.excess = calloc(states, 3 * sizeof *self.excess);
    if (status == UPK_OK && !(allocated && self.weight && self.rounded && self.excess))
        status = context_no_memory(problem->work->context);
    if (status == UPK_OK) {
        self.witness = self.weight + states;
        self.error = self.rounded + states;
        self.doubt = self.excess + states;
        self.scale = self.doubt + states;
        status = refine_and_prove(&self);
    }
    krylov_end(&self.krylov);
    excess_end(&self.finder);
    free(self.weight);
    free(self.rounded);
    free(self.excess);
    return status;
}
