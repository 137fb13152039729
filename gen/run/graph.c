/* The connected parts of a graph in the current state, by union-find. */
#include "gen/run/machine.h"

#include "base/sets.h"

#include <math.h>

#define ABSENT UINT32_MAX

static uint32_t *find_parts(Machine *m, size_t index) {
    const LangGraph *graph = &m->program->model->graphs[index];
    const GraphLayout *layout = &m->program->graphs[index];
    uint32_t *part = m->part + layout->first_vertex;
    if (m->graph_version[index] == m->version)
        return part;
    const Formula *vertices = m->program->graph_formulas + layout->first_formula;
    const Formula *edges = vertices + 2 * graph->vertex_count;
    for (size_t v = 0; v < graph->vertex_count; v++)
        part[v] = machine_value(m, vertices[2 * v]) != 0 ? (uint32_t)v : ABSENT;
    for (size_t e = 0; e < graph->edge_count; e++) {
        const LangEdge *edge = &graph->edges[e];
        if (part[edge->from] == ABSENT || part[edge->to] == ABSENT || part[edge->from] == part[edge->to] ||
            machine_value(m, edges[e]) == 0)
            continue;
        sets_join(part, edge->from, edge->to);
    }
    m->graph_version[index] = m->version;
    return part;
}

double machine_largest(Machine *m, size_t graph) {
    size_t count = m->program->model->graphs[graph].vertex_count;
    const GraphLayout *layout = &m->program->graphs[graph];
    const Formula *vertices = m->program->graph_formulas + layout->first_formula;
    uint32_t *part = find_parts(m, graph);
    double *weight = m->part_weight + layout->first_vertex;
    for (size_t v = 0; v < count; v++) {
        weight[v] = 0;
        if (part[v] != ABSENT)
            weight[sets_leader(part, v)] += machine_value(m, vertices[2 * v + 1]);
    }
    double largest = 0;
    bool has_part = false;
    for (size_t v = 0; v < count; v++) {
        if (part[v] == v && (!has_part || weight[v] > largest || isnan(weight[v])))
            largest = weight[v];
        has_part = has_part || part[v] == v;
    }
    return largest;
}

static size_t find_vertex(Machine *m, const LangExpr *call, double number) {
    const LangGraph *graph = &m->program->model->graphs[call->index];
    size_t low = 0;
    size_t high = graph->vertex_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if ((double)graph->vertices[middle].number == number)
            return middle;
        if ((double)graph->vertices[middle].number < number)
            low = middle + 1;
        else
            high = middle;
    }
    machine_fail(m, (Fault){FAULT_VERTEX, &call->where, number, call->index});
    return ABSENT;
}

bool machine_connected(Machine *m, const LangExpr *call, double from, double to) {
    size_t a = find_vertex(m, call, from);
    size_t b = find_vertex(m, call, to);
    if (a == ABSENT || b == ABSENT)
        return false;
    uint32_t *part = find_parts(m, call->index);
    return part[a] != ABSENT && part[b] != ABSENT && sets_leader(part, a) == sets_leader(part, b);
}
