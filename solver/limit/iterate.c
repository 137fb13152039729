/* Balance by iteration, for chains too large to eliminate, with a proof afterwards.
 *
 * Hold the weight of one state, the pin, fixed. The others solve w A = b, where A is the negated generator
 * without the pin, and its inverse has no negative entry. Let e be the excess of inflow over outflow that the
 * computed weights leave. If some vector z, the witness, has z A > 0 and |e| <= c z A in every state, then
 * each weight is within c z of the truth. Both sides are worked out in long double, with room for rounding.
 * The witness is found by solving z A = flow roughly, so the error of each weight is relative to itself. */
#include "solver/limit/krylov.h"

#include <stdlib.h>

#define LEAST_FLOW 1e-280
#define FIRST_STEPS 25
#define MOST_STEPS 6400
#define MOST_SETBACKS 10
#define ROUND_GAIN 1e-10 /* the most that one solve in doubles is asked for */
#define FINEST_GOAL (64 * LDBL_EPSILON)
#define WITNESS_GOAL 0.25

typedef struct {
    balance_problem *problem;
    krylov_solver krylov;
    long double *weight;  /* states, as are the rest */
    long double *witness; /* z; 0 at the pin */
    long double *inflow;
    double *terms;  /* in the state's balance equation */
    double *excess; /* what is left to solve for */
    double *doubt;  /* at least |e| */
    double *scale;  /* the state's flow, or a floor for those too rare to matter */
    bool floor_is_final;
    int steps, setbacks;
} refinement;

/* Sets `excess` to inflow minus outflow, and `inflow` to a bound on the error of that. */
static void find_excess(refinement *self, const long double *weight) {
    const balance_graph *graph = &self->problem->graph;
    long double *net = self->inflow;
    for (uint32_t state = 0; state < graph->states; state++)
        net[state] = 0;
    for (uint32_t state = 0; state < graph->states; state++) {
        long double own = weight[state];
        long double outflow = 0;
        for (size_t i = graph->row_start[state]; own != 0 && i < graph->row_start[state + 1]; i++) {
            long double flow = own * graph->rate[i];
            net[graph->target[i]] += flow;
            outflow += flow;
        }
        net[state] -= outflow;
    }
    for (uint32_t state = 0; state < graph->states; state++) {
        /* The terms' sizes add up to inflow plus outflow; the factor 2.01 covers the error of that too. */
        long double size = 2.01L * weight[state] * self->krylov.exit_rate[state] + 1.01L * fabsl(net[state]);
        self->excess[state] = (double)net[state];
        net[state] = self->terms[state] * LONG_ROUNDOFF * size + DBL_EPSILON * fabsl(net[state]) + DBL_MIN;
    }
}

/* Gives the worst excess relative to the new scale. The floor follows the states that are roughly right down
 * to where the values need it. */
static double rescale(refinement *self) {
    uint32_t states = self->problem->graph.states;
    double unsettled = 0;
    for (uint32_t state = 0; state < states; state++) {
        self->scale[state] = (double)self->weight[state] * self->krylov.exit_rate[state];
        self->doubt[state] = (double)((fabs(self->excess[state]) + self->inflow[state]) * (1 + DBL_EPSILON));
        if (self->doubt[state] > 0.5 * self->scale[state] && self->doubt[state] > unsettled)
            unsettled = self->doubt[state];
    }
    double needed = fmax(LEAST_FLOW, balance_least_share(self->problem, self->weight) / states);
    double floor = fmax(needed, unsettled);
    self->floor_is_final = unsettled <= needed;
    double worst = 0;
    for (uint32_t state = 0; state < states; state++) {
        /* A state with very many predecessors cannot be checked as finely as the rest. */
        self->scale[state] = (self->scale[state] + floor) * (1 + self->terms[state] / 64);
        worst = fmax(worst, fabs(self->excess[state]) / self->scale[state]);
    }
    return worst;
}

/* Solves for `excess` and adds the outcome to `vector`, which stays finite and never negative. */
static upk_status correct(refinement *self, long double *vector, uint32_t pin, double goal) {
    TRY(krylov_solve(&self->krylov, pin, self->scale, goal, self->steps, self->excess));
    for (uint32_t state = 0; state < self->problem->graph.states; state++)
        if (isfinite(self->excess[state]))
            vector[state] = fabsl(vector[state] + self->excess[state]);
    return UPK_OK;
}

/* After a round that gained little the solver gets more steps, and in the end gives up. */
static upk_status note_setback(refinement *self) {
    self->steps = self->steps < MOST_STEPS ? 2 * self->steps : MOST_STEPS;
    return ++self->setbacks > MOST_SETBACKS ? UPK_LIMIT : UPK_OK;
}

static upk_status smooth(refinement *self, int sweeps) {
    uint32_t states = self->problem->graph.states;
    for (uint32_t state = 0; state < states; state++)
        self->excess[state] = (double)self->weight[state];
    TRY(krylov_smooth(&self->krylov, self->excess, sweeps));
    for (uint32_t state = 0; state < states; state++)
        self->weight[state] = self->excess[state];
    return UPK_OK;
}

/* Improves the weights until no state's excess is above `goal` times its scale, and says what it reached. */
static upk_status refine_weights(refinement *self, double goal, double *reached) {
    double before = INFINITY;
    for (;;) {
        find_excess(self, self->weight);
        *reached = rescale(self);
        if (*reached <= goal && self->floor_is_final)
            return UPK_OK;
        double progress = *reached;
        if (!self->floor_is_final) {
            progress = INFINITY;
            for (uint32_t state = 0; state < self->problem->graph.states; state++)
                progress = fmin(progress, self->scale[state]);
            progress /= LEAST_FLOW;
        }
        if (!(progress < 1e-3 * before))
            TRY(note_setback(self));
        before = fmin(before, progress);
        TRY(correct(self, self->weight, UPK_NO_STATE, fmax(goal / 4, *reached * ROUND_GAIN)));
        if (!self->floor_is_final)
            TRY(smooth(self, 1));
    }
}

/* The busiest state is the one that the others reach in the fewest steps. */
static uint32_t choose_pin(const refinement *self) {
    uint32_t pin = 0;
    const double *exit_rate = self->krylov.exit_rate;
    for (uint32_t state = 1; state < self->problem->graph.states; state++)
        if (self->weight[state] * exit_rate[state] > self->weight[pin] * exit_rate[pin])
            pin = state;
    return pin;
}

/* Gives the least c with |e| <= c z A, or infinity while z A is not yet near the scale. Leaves in `excess`
 * what z A lacks. */
static long double check_witness(refinement *self, uint32_t pin) {
    find_excess(self, self->witness);
    long double factor = 0;
    for (uint32_t state = 0; state < self->problem->graph.states; state++) {
        long double margin = -self->excess[state] - self->inflow[state];
        self->excess[state] += self->scale[state];
        if (state == pin)
            continue;
        long double needed =
            margin > WITNESS_GOAL * self->scale[state] ? self->doubt[state] / margin : INFINITY;
        factor = needed <= factor ? factor : needed;
        if (isnan(needed))
            return INFINITY;
    }
    return factor * (1 + DBL_EPSILON);
}

static upk_status prove(refinement *self, uint32_t pin) {
    long double factor = check_witness(self, pin);
    for (int round = 0; !isfinite(factor); round++) {
        if (round > 0)
            TRY(note_setback(self));
        TRY(correct(self, self->witness, pin, WITNESS_GOAL / (1 << (round < 8 ? round : 8))));
        factor = check_witness(self, pin);
    }
    long double *error = self->inflow;
    for (uint32_t state = 0; state < self->problem->graph.states; state++)
        error[state] = state == pin ? 0 : factor * self->witness[state];
    balance_narrow(self->problem, self->weight, error);
    return UPK_OK;
}

static upk_status refine_and_prove(refinement *self) {
    balance_problem *problem = self->problem;
    const balance_graph *graph = &problem->graph;
    for (uint32_t state = 0; state < graph->states; state++)
        self->terms[state] = 4 + (double)(graph->row_start[state + 1] - graph->row_start[state]);
    for (size_t i = 0; i < graph->row_start[graph->states]; i++)
        self->terms[graph->target[i]]++;
    self->weight[0] = 1 / self->krylov.exit_rate[0];
    TRY(smooth(self, 4));

    double relative = problem->asked.relative > 0 ? problem->asked.relative : 1e-8;
    double goal = fmax(FINEST_GOAL, fmin(relative, 1e-3) * 1e-3);
    uint32_t pin = UPK_NO_STATE;
    for (;;) {
        double reached = 0;
        TRY(refine_weights(self, goal, &reached));
        pin = pin == UPK_NO_STATE ? choose_pin(self) : pin;
        TRY(prove(self, pin));
        if (problem->shortfall <= 1)
            return UPK_OK;
        /* Rounding alone stops a well conditioned chain near the limit of a double. */
        if (goal <= FINEST_GOAL)
            return problem->shortfall * relative < 1e-11 ? UPK_OK : UPK_LIMIT;
        goal = fmax(FINEST_GOAL, reached / (8 * problem->shortfall));
    }
}

upk_status balance_iterate(balance_problem *problem, double budget) {
    size_t states = problem->graph.states;
    refinement self = {.problem = problem, .steps = FIRST_STEPS};
    upk_status status = krylov_begin(problem, budget, &self.krylov);
    self.weight = calloc(states, 3 * sizeof *self.weight);
    self.terms = calloc(states, 4 * sizeof *self.terms);
    if (status == UPK_OK && !(self.weight && self.terms))
        status = context_no_memory(problem->work->context);
    if (status == UPK_OK) {
        self.witness = self.weight + states;
        self.inflow = self.witness + states;
        self.excess = self.terms + states;
        self.doubt = self.excess + states;
        self.scale = self.doubt + states;
        status = refine_and_prove(&self);
    }
    krylov_end(&self.krylov);
    free(self.weight);
    free(self.terms);
    return status;
}
