/* Each product of a head and a rate is split exactly by fma, and the heads are added exactly by two-sum. Only
 * the tails, which are a rounding smaller, are added in plain doubles (Ogita, Rump and Oishi, "Accurate sum
 * and dot product", 2005). */
#include "solver/limit/balance/excess.h"

#include <stdlib.h>
#include <string.h>

bool excess_begin(const balance_graph *graph, const double *exit_rate, excess_finder *finder) {
    *finder = (excess_finder){.graph = graph, .exit_rate = exit_rate};
    finder->terms = calloc(graph->states, sizeof *finder->terms);
    finder->sum = calloc(graph->states, sizeof *finder->sum);
    if (!finder->terms || !finder->sum)
        return false;
    for (uint32_t state = 0; state < graph->states; state++)
        finder->terms[state] = 4 + (double)(graph->row_start[state + 1] - graph->row_start[state]);
    for (size_t i = 0; i < graph->row_start[graph->states]; i++)
        finder->terms[graph->target[i]]++;
    return true;
}

void excess_end(excess_finder *finder) {
    free(finder->terms);
    free(finder->sum);
}

static inline void accumulate(double_pair *sum, double head, double tail) {
    double_pair heads = pair_sum(sum->head, head);
    *sum = (double_pair){heads.head, sum->tail + (heads.tail + tail)};
}

void excess_find(excess_finder *finder, const double_pair *weight, double *excess) {
    const balance_graph *graph = finder->graph;
    double_pair *sum = finder->sum;
    memset(sum, 0, graph->states * sizeof *sum);
    for (uint32_t state = 0; state < graph->states; state++) {
        double_pair own = weight[state];
        if (own.head == 0)
            continue;
        double_pair outflow = {0, 0};
        for (size_t i = graph->row_start[state]; i < graph->row_start[state + 1]; i++) {
            double head = own.head * graph->rate[i];
            double tail = fma(own.head, graph->rate[i], -head) + own.tail * graph->rate[i];
            accumulate(&sum[graph->target[i]], head, tail);
            accumulate(&outflow, head, tail);
        }
        accumulate(&sum[state], -outflow.head, -outflow.tail);
    }
    for (uint32_t state = 0; state < graph->states; state++)
        excess[state] = sum[state].head + sum[state].tail;
}

/* Of n terms whose sizes add up to S, the tails add up to at most (n + 2) u S, and lose n + 3 roundings of
 * that. S is the inflow plus the outflow. The factor 2 leaves room for the errors of this sum itself. */
double excess_error(const excess_finder *finder, uint32_t state, double_pair weight, double excess) {
    double roundings = finder->terms[state] * UNIT_ROUNDOFF;
    double size = 2 * weight.head * finder->exit_rate[state] + fabs(excess);
    double tails = size > DBL_MIN / (UNIT_ROUNDOFF * UNIT_ROUNDOFF) ? roundings * roundings * size : 0;
    return 2 * (tails + finder->terms[state] * finder->terms[state] * DBL_MIN + UNIT_ROUNDOFF * fabs(excess));
}
