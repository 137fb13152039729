/* Balance by state elimination, without a subtraction (Grassmann, Taksar and Heyman, "Regenerative analysis
 * and steady state distributions for Markov chains", 1985). It applies to any chain, however stiff, as long
 * as the fill is affordable. States go from the highest number down.
 *
 * Error: removing a state changes the rates of its predecessors by a few roundings. By the Markov chain tree
 * theorem a weight is a sum of products with one rate from each row, so it changes by no more than those
 * roundings added over the rows. */
#include "solver/limit/balance.h"

#include <stdlib.h>

#define UPDATE_COST 2.0
#define ENTRY_COST 60.0
#define SCAN_COST 1.0
#define MAX_BYTES 0x1p32
/* A product below this might lose digits to underflow. */
#define LEAST_PRODUCT (LDBL_MIN / LDBL_EPSILON)

/* Once state i is reached, its row holds the rate to each higher state as that was removed, and from
 * down_start[i] on the probabilities of the jumps that remain. Rows are stored from the last to the first. */
typedef struct {
    balance_problem *problem;
    size_t *row_end;        /* states + 1; row i begins at row_end[i + 1] */
    size_t *down_start;     /* states */
    long double *exit_rate; /* states; when removed */
    long double *least;     /* states; the least probability in the row */
    long double *dense;     /* states; the row at hand, and 0 elsewhere */
    uint32_t *touched;      /* states; the lower states in `dense` */
    uint32_t *target;       /* capacity */
    long double *value;     /* capacity */
    size_t count, capacity;
    double roundings, cost;
} elimination;

/* fraction x 2^exponent: the weights of a long chain pass the range of any float. */
typedef struct {
    long double fraction;
    int64_t exponent;
} wide_number;

static long double shifted_down(long double fraction, int64_t places) {
    return places < -LDBL_MIN_EXP ? ldexpl(fraction, -(int)places) : 0;
}

static wide_number widened(long double value, int64_t exponent) {
    int own = 0;
    long double fraction = frexpl(value, &own);
    return (wide_number){fraction, exponent + own};
}

static wide_number wide_sum(wide_number sum, wide_number term) {
    if (sum.fraction == 0)
        return term;
    wide_number large = sum.exponent >= term.exponent ? sum : term;
    wide_number small = sum.exponent >= term.exponent ? term : sum;
    large.fraction += shifted_down(small.fraction, large.exponent - small.exponent);
    return large;
}

static upk_status reserve(elimination *self, size_t more) {
    if (self->count + more <= self->capacity)
        return UPK_OK;
    upk_context *context = self->problem->work->context;
    size_t capacity = (self->count + more) / 2 * 3 + 64;
    double bytes = (double)capacity * (sizeof *self->target + sizeof *self->value);
    if (bytes > MAX_BYTES || context_check_memory(context, bytes) != UPK_OK)
        return UPK_LIMIT;
    uint32_t *target = realloc(self->target, capacity * sizeof *target);
    self->target = target ? target : self->target;
    long double *value = target ? realloc(self->value, capacity * sizeof *value) : NULL;
    if (!value)
        return context_no_memory(context);
    self->value = value;
    self->capacity = capacity;
    return UPK_OK;
}

static void append(elimination *self, uint32_t target, long double value) {
    self->target[self->count] = target;
    self->value[self->count++] = value;
}

/* Turns the rates to lower states into probabilities. The sum is compensated: two roundings for any length.
 */
static void finish_row(elimination *self, uint32_t state, uint32_t touched) {
    long double sum = 0;
    long double lost = 0;
    for (uint32_t i = 0; i < touched; i++) {
        long double term = self->dense[self->touched[i]] - lost;
        long double next = sum + term;
        lost = (next - sum) - term;
        sum = next;
    }
    long double least = 1;
    self->down_start[state] = self->count;
    for (uint32_t i = 0; i < touched; i++) {
        long double probability = self->dense[self->touched[i]] / sum;
        least = probability < least ? probability : least;
        append(self, self->touched[i], probability);
        self->dense[self->touched[i]] = 0;
    }
    self->row_end[state] = self->count;
    self->exit_rate[state] = sum;
    self->least[state] = least;
    self->dense[state] = 0;
}

/* Sends each transition to a removed state on to where that state leads. */
static upk_status reduce_row(elimination *self, uint32_t state) {
    const balance_graph *graph = &self->problem->graph;
    long double *dense = self->dense;
    uint32_t touched = 0;
    uint32_t highest = state;
    for (size_t i = graph->row_start[state]; i < graph->row_start[state + 1]; i++) {
        uint32_t target = graph->target[i];
        if (target < state && dense[target] == 0)
            self->touched[touched++] = target;
        self->roundings += dense[target] != 0;
        dense[target] += graph->rate[i];
        highest = target > highest ? target : highest;
    }
    size_t updates = 0;
    for (uint32_t removed = highest; removed > state; removed--) {
        long double rate = dense[removed];
        if (rate == 0)
            continue;
        if (rate * self->least[removed] < LEAST_PRODUCT || self->least[removed] < LEAST_PRODUCT)
            return UPK_LIMIT;
        TRY(reserve(self, 1));
        append(self, removed, rate);
        dense[removed] = 0;
        for (size_t i = self->down_start[removed]; i < self->row_end[removed]; i++) {
            uint32_t target = self->target[i];
            long double before = dense[target];
            if (before == 0 && target < state)
                self->touched[touched++] = target;
            dense[target] = before + rate * self->value[i];
        }
        updates += self->row_end[removed] - self->down_start[removed];
        self->roundings += 8; /* six on this row's rates, and two when the weights are passed on */
    }
    TRY(reserve(self, touched));
    finish_row(self, state, touched);
    self->roundings += 5;
    self->cost += UPDATE_COST * (double)updates + SCAN_COST * (highest - state) +
                  ENTRY_COST * (double)(self->count - self->row_end[state + 1]) / 2;
    return UPK_OK;
}

static upk_status reduce_rows(elimination *self, double budget) {
    uint32_t states = self->problem->graph.states;
    for (uint32_t state = states; state-- > 0;) {
        double before = self->cost;
        TRY(reduce_row(self, state));
        if (self->cost > budget)
            return UPK_LIMIT;
        TRY(work_spend(self->problem->work, self->cost - before, self->cost / (states - state) * state));
    }
    return UPK_OK;
}

/* A state's weight is its inflow from lower states over its exit rate, both as they were when it went. */
static upk_status find_weights(elimination *self) {
    uint32_t states = self->problem->graph.states;
    wide_number *wide = calloc(states, sizeof *wide);
    if (!wide)
        return context_no_memory(self->problem->work->context);
    wide[0].fraction = 1;
    int64_t greatest = 0;
    for (uint32_t state = 0; state < states; state++) {
        if (state > 0)
            wide[state] = widened(wide[state].fraction / self->exit_rate[state], wide[state].exponent);
        greatest = wide[state].exponent > greatest ? wide[state].exponent : greatest;
        for (size_t i = self->row_end[state + 1]; i < self->down_start[state]; i++) {
            wide_number flow = widened(wide[state].fraction * self->value[i], wide[state].exponent);
            wide[self->target[i]] = wide_sum(wide[self->target[i]], flow);
        }
    }
    long double *weight = self->dense;
    long double *error = self->least;
    long double growth = expm1l(self->roundings * LONG_ROUNDOFF);
    for (uint32_t state = 0; state < states; state++) {
        weight[state] = shifted_down(wide[state].fraction, greatest - wide[state].exponent);
        error[state] = weight[state] * growth + LEAST_PRODUCT;
    }
    free(wide);
    balance_narrow(self->problem, weight, error);
    return UPK_OK;
}

upk_status balance_eliminate(balance_problem *problem, double budget) {
    size_t states = problem->graph.states;
    elimination self = {.problem = problem};
    self.row_end = calloc(states + 1, sizeof *self.row_end);
    self.down_start = calloc(states, sizeof *self.down_start);
    self.exit_rate = calloc(states, sizeof *self.exit_rate);
    self.least = calloc(states, sizeof *self.least);
    self.dense = calloc(states, sizeof *self.dense);
    self.touched = calloc(states, sizeof *self.touched);
    bool allocated =
        self.row_end && self.down_start && self.exit_rate && self.least && self.dense && self.touched;
    upk_status status = allocated ? reduce_rows(&self, budget) : context_no_memory(problem->work->context);
    if (status == UPK_OK)
        status = find_weights(&self);
    free(self.row_end);
    free(self.down_start);
    free(self.exit_rate);
    free(self.least);
    free(self.dense);
    free(self.touched);
    free(self.target);
    free(self.value);
    return status;
}

/* When state k goes, its predecessors are among the lower states with a transition to k or above, and its
 * successors among those with one from k or above. */
upk_status balance_elimination_cost(const balance_problem *problem, double *cost) {
    const balance_graph *graph = &problem->graph;
    uint32_t *rows_ending = calloc(graph->states, sizeof *rows_ending);
    bool *entered = calloc(graph->states, sizeof *entered);
    bool allocated = rows_ending && entered;
    for (uint32_t state = 0; allocated && state < graph->states; state++) {
        uint32_t highest = state;
        for (size_t i = graph->up_start[state]; i < graph->row_start[state + 1]; i++)
            highest = graph->target[i] > highest ? graph->target[i] : highest;
        rows_ending[highest]++;
    }
    double predecessors = 0;
    double successors = 0;
    *cost = 0;
    for (uint32_t state = graph->states; allocated && state-- > 0;) {
        predecessors += (double)rows_ending[state] - 1;
        successors -= entered[state];
        for (size_t i = graph->row_start[state]; i < graph->up_start[state]; i++) {
            successors += !entered[graph->target[i]];
            entered[graph->target[i]] = true;
        }
        *cost += UPDATE_COST * predecessors * successors + ENTRY_COST * (predecessors + successors) / 2;
    }
    free(rows_ending);
    free(entered);
    return allocated ? UPK_OK : context_no_memory(problem->work->context);
}
