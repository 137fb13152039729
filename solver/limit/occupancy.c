/* Cuts a part out of the chain, makes it irreducible, and chooses how to balance it. */
#include "solver/limit/occupancy.h"

#include "solver/core/classes.h"

#include <stdlib.h>

/* Marks in `local` for a state of the part that has no number yet. */
#define FOUND (UPK_NO_STATE - 1)
#define ON_PATH (UPK_NO_STATE - 2)

#define FAST_SHARE 0.95 /* of the greatest rate in its row, for a transition that should lead down */
#define PLAIN_PASSES 4
#define BYTES_PER_STATE 220.0
#define BYTES_PER_TRANSITION 12.0

/* Costs. Iteration is expected to take some tens of sweeps, and never to be worth starting on a tiny chain.
 */
#define ITERATION_COST_PER_ENTRY 150.0
#define TRIFLING_COST 2e6
#define AFFORDABLE_COST 1e11

typedef struct {
    const double *start; /* NULL in a closed class */
    const bool *stop;    /* likewise */
    uint32_t count;      /* of `found` */
    size_t transitions;
} chain_part;

upk_status occupancy_begin(upk_context *context, const upk_chain *chain, tolerance asked,
                           occupancy_solver *solver) {
    *solver = (occupancy_solver){.chain = chain, .asked = asked};
    solver->work = work_start(context, "the long run", INFINITY);
    if (chain->states >= ON_PATH)
        return context_fail(context, UPK_LIMIT, UPK_NO_STATE, "the chain has too many states");
    solver->found = malloc(chain->states * sizeof *solver->found);
    solver->local = malloc(chain->states * sizeof *solver->local);
    if (!solver->found || !solver->local)
        return context_no_memory(context);
    for (uint32_t state = 0; state < chain->states; state++)
        solver->local[state] = UPK_NO_STATE;
    return UPK_OK;
}

void occupancy_end(occupancy_solver *solver) {
    free(solver->found);
    free(solver->local);
}

static void find(occupancy_solver *solver, chain_part *part, uint32_t state) {
    if (solver->local[state] != UPK_NO_STATE || (part->stop && part->stop[state]))
        return;
    solver->local[state] = FOUND;
    solver->found[part->count++] = state;
}

static void find_reachable(occupancy_solver *solver, chain_part *part) {
    const upk_chain *chain = solver->chain;
    for (uint32_t next = 0; next < part->count; next++) {
        uint32_t state = solver->found[next];
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
            find(solver, part, chain->target[i]);
        part->transitions += chain->row_start[state + 1] - chain->row_start[state];
    }
}

/* A state without a number that one of the fastest transitions leads to, or UPK_NO_STATE. Of many equally
 * fast ones only the first few count, which keeps the repeated search linear. */
static uint32_t fast_successor(const occupancy_solver *solver, uint32_t state) {
    const upk_chain *chain = solver->chain;
    size_t begin = chain->row_start[state];
    size_t end = chain->row_start[state + 1];
    double fastest = 0;
    for (size_t i = begin; i < end; i++)
        fastest = chain->rate[i] > fastest ? chain->rate[i] : fastest;
    int tries = 4;
    for (size_t i = begin; i < end && tries > 0; i++) {
        if (chain->rate[i] < FAST_SHARE * fastest)
            continue;
        if (solver->local[chain->target[i]] == FOUND)
            return chain->target[i];
        tries--;
    }
    return UPK_NO_STATE;
}

/* Breadth first, which keeps the band narrow, but with a state's fast successors ahead of it. The path of
 * states that wait for a number grows from the far end of `origin`. */
static void number_states(occupancy_solver *solver, const chain_part *part, balance_graph *graph) {
    uint32_t numbered = 0;
    uint32_t top = graph->states;
    if (part->start)
        graph->origin[numbered++] = UPK_NO_STATE;
    for (uint32_t next = 0; next < part->count; next++) {
        uint32_t state = solver->local[solver->found[next]] == FOUND ? solver->found[next] : UPK_NO_STATE;
        while (state != UPK_NO_STATE || top < graph->states) {
            if (state != UPK_NO_STATE) {
                solver->local[state] = ON_PATH;
                graph->origin[--top] = state;
            } else {
                uint32_t done = graph->origin[top++];
                solver->local[done] = numbered;
                graph->origin[numbered++] = done;
            }
            state =
                next > 0 && top < graph->states ? fast_successor(solver, graph->origin[top]) : UPK_NO_STATE;
        }
    }
}

static void copy_rows(const occupancy_solver *solver, const chain_part *part, balance_graph *graph) {
    const upk_chain *chain = solver->chain;
    size_t count = 0;
    for (uint32_t i = 0; part->start && i < part->count && part->start[solver->found[i]] > 0; i++) {
        graph->target[count] = solver->local[solver->found[i]];
        graph->rate[count++] = part->start[solver->found[i]];
    }
    for (uint32_t row = part->start ? 1 : 0; row < graph->states; row++) {
        size_t begin = chain->row_start[graph->origin[row]];
        size_t end = chain->row_start[graph->origin[row] + 1];
        size_t down = graph->row_start[row] = count;
        size_t up = count += end - begin;
        for (size_t i = begin; i < end; i++) {
            uint32_t target = solver->local[chain->target[i]];
            target = target == UPK_NO_STATE ? 0 : target;
            size_t place = target < row ? down++ : --up;
            graph->target[place] = target;
            graph->rate[place] = chain->rate[i];
        }
        graph->up_start[row] = up;
    }
    graph->row_start[graph->states] = count;
}

static upk_status build_graph(occupancy_solver *solver, const chain_part *part, balance_graph *graph) {
    upk_context *context = solver->work.context;
    graph->states = part->count + (part->start ? 1 : 0);
    TRY(context_check_memory(context, BYTES_PER_STATE * graph->states +
                                          BYTES_PER_TRANSITION * (double)part->transitions));
    size_t rows = (size_t)graph->states + 1;
    graph->row_start = calloc(rows, sizeof *graph->row_start);
    graph->up_start = calloc(rows, sizeof *graph->up_start);
    graph->origin = calloc(rows, sizeof *graph->origin);
    graph->target = calloc(part->transitions + 1, sizeof *graph->target);
    graph->rate = calloc(part->transitions + 1, sizeof *graph->rate);
    if (!graph->row_start || !graph->up_start || !graph->origin || !graph->target || !graph->rate)
        return context_no_memory(context);
    number_states(solver, part, graph);
    copy_rows(solver, part, graph);
    return UPK_OK;
}

static bool leads_to_marked(const upk_chain *chain, const bool *marked, uint32_t state) {
    for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
        if (marked[chain->target[i]])
            return true;
    return false;
}

bool occupancy_all_plainly_reach_first(const upk_chain *chain) {
    bool *reaches = calloc((size_t)chain->states + 1, sizeof *reaches);
    if (!reaches)
        return false;
    reaches[0] = true;
    uint32_t count = 1;
    for (int pass = 0; pass < PLAIN_PASSES && count < chain->states; pass++)
        for (uint32_t i = 0; i < chain->states; i++) {
            uint32_t state = pass % 2 ? chain->states - 1 - i : i;
            if (!reaches[state] && leads_to_marked(chain, reaches, state)) {
                reaches[state] = true;
                count++;
            }
        }
    free(reaches);
    return count == chain->states;
}

static upk_status check_irreducible(upk_context *context, const balance_graph *graph, bool *irreducible) {
    upk_chain view = {.states = graph->states, .row_start = graph->row_start, .target = graph->target};
    *irreducible = occupancy_all_plainly_reach_first(&view);
    if (*irreducible)
        return UPK_OK;
    chain_classes classes;
    TRY(classes_find(context, &view, &classes));
    *irreducible = classes.count == 1;
    classes_free(&classes);
    return UPK_OK;
}

/* Elimination where it is cheap; else iteration, for as long as elimination would have taken; then
 * elimination after all. UPK_LIMIT if both fall short. */
static upk_status balance(balance_problem *problem) {
    const balance_graph *graph = &problem->graph;
    double elimination_cost = 0;
    TRY(balance_elimination_cost(problem, &elimination_cost));
    double entries = (double)graph->row_start[graph->states] + 4.0 * graph->states;
    bool is_affordable = elimination_cost < AFFORDABLE_COST;
    upk_status status = UPK_LIMIT;
    if (elimination_cost > TRIFLING_COST + ITERATION_COST_PER_ENTRY * entries)
        status = balance_iterate(problem, is_affordable ? elimination_cost : INFINITY);
    /* The cost is only an upper bound, so even a dear elimination is worth a short try. */
    if (status == UPK_LIMIT || (status == UPK_OK && problem->shortfall > 1))
        status = balance_eliminate(problem, is_affordable ? INFINITY : AFFORDABLE_COST / 20);
    if (status == UPK_LIMIT && is_affordable)
        status = balance_iterate(problem, INFINITY);
    return status;
}

/* `irreducible` is NULL where that is known. */
static upk_status solve_part(occupancy_solver *solver, chain_part *part, reward_columns columns,
                             bool *irreducible) {
    balance_problem problem = {
        .columns = columns, .asked = solver->asked, .work = &solver->work, .shortfall = INFINITY};
    find_reachable(solver, part);
    upk_status status = build_graph(solver, part, &problem.graph);
    for (uint32_t i = 0; i < part->count; i++)
        solver->local[solver->found[i]] = UPK_NO_STATE;
    if (status == UPK_OK && irreducible)
        status = check_irreducible(solver->work.context, &problem.graph, irreducible);
    if (status == UPK_OK && (!irreducible || *irreducible)) {
        for (size_t k = 0; k < columns.count; k++)
            columns.value[k] = (interval){0, INFINITY};
        status = balance(&problem);
        solver->gave_up |= status == UPK_LIMIT;
        status = status == UPK_LIMIT ? UPK_OK : status;
    }
    solver->sweeps += problem.sweeps;
    free(problem.graph.row_start);
    free(problem.graph.up_start);
    free(problem.graph.origin);
    free(problem.graph.target);
    free(problem.graph.rate);
    return status;
}

upk_status occupancy_mean(occupancy_solver *solver, uint32_t member, reward_columns columns) {
    if (chain_is_absorbing(solver->chain, member)) {
        for (size_t k = 0; k < columns.count; k++)
            columns.value[k] = (interval){columns.reward[k][member], columns.reward[k][member]};
        return UPK_OK;
    }
    chain_part part = {0};
    find(solver, &part, member);
    return solve_part(solver, &part, columns, NULL);
}

upk_status occupancy_until(occupancy_solver *solver, const double *start, const bool *stop,
                           reward_columns columns, bool *stops) {
    chain_part part = {.start = start, .stop = stop};
    for (uint32_t state = 0; state < solver->chain->states; state++)
        if (start[state] > 0)
            find(solver, &part, state);
    part.transitions = part.count;
    return solve_part(solver, &part, columns, stops);
}
