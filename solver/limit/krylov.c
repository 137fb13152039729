/* BiCGSTAB (van der Vorst 1992) on x (Q - U - L) = b, where Q holds the exit rates and U and L the
 * transitions up and down. The preconditioner is (D - U) D^-1 (D - L), applied by Eisenstat's trick so that a
 * step reads each transition once. Inner products are relative to each state's own flow, so rare states count
 * too. */
#include "solver/limit/krylov.h"

#include <stdlib.h>
#include <string.h>

#define TRANSITION_COST 1.5
#define STATE_COST 10.0
#define NEGLIGIBLE 1e-295 /* dropped, since subnormal numbers are slow */
#define RETURNING_SHARE 0.95
#define LEAST_PIVOT_SHARE 0.2

static double sum_rates(const balance_graph *graph, size_t begin, size_t end) {
    double sum = 0;
    for (size_t i = begin; i < end; i++)
        sum += graph->rate[i];
    return sum;
}

/* A step up and then down is taken to lead back to the same state. That is exact for a birth-death chain, and
 * lets one solve carry flow all the way down. */
static void choose_pivots(krylov_solver *solver) {
    const balance_graph *graph = &solver->problem->graph;
    double *returning = solver->scratch[0];
    for (uint32_t state = graph->states; state-- > 0;) {
        double down = sum_rates(graph, graph->row_start[state], graph->up_start[state]);
        double exit_rate = down + sum_rates(graph, graph->up_start[state], graph->row_start[state + 1]);
        double pivot = exit_rate;
        if (down > LEAST_PIVOT_SHARE * exit_rate)
            for (size_t i = graph->up_start[state]; i < graph->row_start[state + 1]; i++)
                pivot -= graph->rate[i] * returning[graph->target[i]];
        solver->exit_rate[state] = exit_rate;
        solver->pivot[state] = pivot;
        returning[state] = RETURNING_SHARE * down / pivot;
    }
}

upk_status krylov_begin(balance_problem *problem, double budget, krylov_solver *solver) {
    size_t states = problem->graph.states;
    *solver = (krylov_solver){.problem = problem, .cost_allowed = problem->work->spent + budget};
    solver->exit_rate = calloc(states, (KRYLOV_VECTORS + 3) * sizeof(double));
    if (!solver->exit_rate)
        return context_no_memory(problem->work->context);
    solver->pivot = solver->exit_rate + states;
    solver->inverse = solver->pivot + states;
    for (size_t i = 0; i < KRYLOV_VECTORS; i++)
        solver->scratch[i] = solver->inverse + (i + 1) * states;
    choose_pivots(solver);
    return UPK_OK;
}

void krylov_end(krylov_solver *solver) {
    free(solver->exit_rate);
}

static upk_status book_sweeps(krylov_solver *solver, unsigned sweeps) {
    balance_problem *problem = solver->problem;
    const balance_graph *graph = &problem->graph;
    double each = TRANSITION_COST * (double)graph->row_start[graph->states] + STATE_COST * graph->states;
    problem->sweeps += sweeps;
    if (problem->work->spent > solver->cost_allowed)
        return UPK_LIMIT;
    return work_spend(problem->work, each * sweeps, each * (double)(20 + problem->sweeps / 2));
}

static inline void push(const balance_graph *graph, size_t begin, size_t end, double weight, double *flow) {
    const uint32_t *restrict target = graph->target;
    const double *restrict rate = graph->rate;
    for (size_t i = begin; i < end; i++)
        flow[target[i]] += weight * rate[i];
}

static inline double settle(double flow, double inverse) {
    return fabs(flow) < NEGLIGIBLE ? 0 : flow * inverse;
}

/* These two turn flows into weights in place: x (D - U)^-1 and x (D - L)^-1. */
static void solve_up(const krylov_solver *solver, double *x) {
    const balance_graph *graph = &solver->problem->graph;
    for (uint32_t state = 0; state < graph->states; state++) {
        x[state] = settle(x[state], solver->inverse[state]);
        if (x[state] != 0)
            push(graph, graph->up_start[state], graph->row_start[state + 1], x[state], x);
    }
}

static void solve_down(const krylov_solver *solver, double *x) {
    const balance_graph *graph = &solver->problem->graph;
    for (uint32_t state = graph->states; state-- > 0;) {
        x[state] = settle(x[state], solver->inverse[state]);
        if (x[state] != 0)
            push(graph, graph->row_start[state], graph->up_start[state], x[state], x);
    }
}

static void set_diagonal(krylov_solver *solver, const double *diagonal, uint32_t pin) {
    for (uint32_t state = 0; state < solver->problem->graph.states; state++)
        solver->inverse[state] = state == pin ? 0 : 1 / diagonal[state];
}

upk_status krylov_smooth(krylov_solver *solver, double *weight, int sweeps) {
    const balance_graph *graph = &solver->problem->graph;
    double *from_above = solver->scratch[0];
    double *from_below = solver->scratch[1];
    set_diagonal(solver, solver->exit_rate, UPK_NO_STATE);
    for (int sweep = 0; sweep <= sweeps; sweep++) {
        /* The first sweep up only gathers the flows of the weights given. */
        memset(from_below, 0, graph->states * sizeof *from_below);
        for (uint32_t state = 0; state < graph->states; state++) {
            if (sweep > 0)
                weight[state] = settle(from_above[state] + from_below[state], solver->inverse[state]);
            push(graph, graph->up_start[state], graph->row_start[state + 1], weight[state], from_below);
        }
        memset(from_above, 0, graph->states * sizeof *from_above);
        for (uint32_t state = graph->states; state-- > 0;) {
            weight[state] = settle(from_above[state] + from_below[state], solver->inverse[state]);
            push(graph, graph->row_start[state], graph->up_start[state], weight[state], from_above);
        }
        TRY(book_sweeps(solver, 1));
    }
    double greatest = 0;
    for (uint32_t state = 0; state < graph->states; state++)
        greatest = fmax(greatest, weight[state] * solver->exit_rate[state]);
    for (uint32_t state = 0; state < graph->states; state++)
        weight[state] /= greatest;
    return greatest > 0 && isfinite(greatest) ? UPK_OK : UPK_LIMIT;
}

/* The preconditioned matrix, on vectors in units of `scale`. Gives the image's products with `probe` and with
 * itself. */
static void apply(const krylov_solver *solver, const double *scale, const double *x, double *image,
                  const double *probe, double products[2]) {
    uint32_t states = solver->problem->graph.states;
    double *rising = solver->scratch[KRYLOV_VECTORS - 1];
    for (uint32_t i = 0; i < states; i++)
        rising[i] = x[i] * scale[i];
    solve_up(solver, rising);
    for (uint32_t i = 0; i < states; i++)
        image[i] = x[i] * scale[i] - rising[i] * (2 * solver->pivot[i] - solver->exit_rate[i]);
    solve_down(solver, image);
    double along = 0;
    double square = 0;
    for (uint32_t i = 0; i < states; i++) {
        image[i] = (image[i] + rising[i]) * solver->pivot[i] / scale[i];
        along += image[i] * probe[i];
        square += image[i] * image[i];
    }
    products[0] = along;
    products[1] = square;
}

static upk_status bicgstab(krylov_solver *solver, const double *scale, double goal, int most_steps,
                           double *solution) {
    uint32_t states = solver->problem->graph.states;
    double *residual = solver->scratch[0];
    double *shadow = solver->scratch[1];
    double *direction = solver->scratch[2];
    double *image = solver->scratch[3];
    double *second_image = solver->scratch[4];
    double *guess = solver->scratch[5];
    double overlap = 0;
    for (uint32_t i = 0; i < states; i++) {
        shadow[i] = direction[i] = residual[i];
        solution[i] = guess[i] = 0;
        overlap += residual[i] * residual[i];
    }
    double best = INFINITY;
    for (int step = 0; step < most_steps && best > goal && overlap != 0; step++) {
        double products[2];
        apply(solver, scale, direction, image, shadow, products);
        double length = overlap / products[0];
        for (uint32_t i = 0; i < states; i++)
            residual[i] -= length * image[i];
        apply(solver, scale, residual, second_image, residual, products);
        double damping = products[1] > 0 ? products[0] / products[1] : 0;
        if (!isfinite(length) || !isfinite(damping))
            break;
        double next_overlap = 0;
        double worst = 0;
        for (uint32_t i = 0; i < states; i++) {
            guess[i] += length * direction[i] + damping * residual[i];
            residual[i] -= damping * second_image[i];
            next_overlap += shadow[i] * residual[i];
            worst = fabs(residual[i]) > worst ? fabs(residual[i]) : worst;
        }
        if (worst < best)
            memcpy(solution, guess, states * sizeof *solution);
        best = fmin(best, worst);
        double turn = next_overlap / overlap * length / damping;
        for (uint32_t i = 0; i < states; i++)
            direction[i] = residual[i] + turn * (direction[i] - damping * image[i]);
        overlap = next_overlap;
        TRY(book_sweeps(solver, 2));
    }
    return UPK_OK;
}

upk_status krylov_solve(krylov_solver *solver, uint32_t pin, const double *scale, double goal, int most_steps,
                        double *excess) {
    uint32_t states = solver->problem->graph.states;
    set_diagonal(solver, solver->pivot, pin);
    solve_down(solver, excess);
    for (uint32_t i = 0; i < states; i++)
        solver->scratch[0][i] = excess[i] * solver->pivot[i] / scale[i];
    TRY(bicgstab(solver, scale, goal, most_steps, excess));
    for (uint32_t i = 0; i < states; i++)
        excess[i] *= scale[i];
    solve_up(solver, excess);
    return book_sweeps(solver, 1);
}
