/* By augmenting paths. Each vertex is two nodes, a way in and a way out, with the vertex itself between. */
#include "study/simulate/splitting/cuts.h"

#include <stdlib.h>
#include <string.h>

#define NONE UINT32_MAX
#define LARGEST_CUT 16

bool cut_finder_create(const LangModel *model, CutFinder *finder) {
    size_t parts = 1;
    for (size_t i = 0; i < model->graph_count; i++)
        if (parts < model->graphs[i].vertex_count + model->graphs[i].edge_count)
            parts = model->graphs[i].vertex_count + model->graphs[i].edge_count;
    *finder = (CutFinder){.states = malloc(parts),
                          .cuts = malloc(parts),
                          .arcs = malloc(4 * parts * sizeof(CutArc)),
                          .first_arc = malloc(2 * parts * sizeof(uint32_t)),
                          .reached_by = malloc(2 * parts * sizeof(uint32_t)),
                          .queue = malloc(2 * parts * sizeof(uint32_t))};
    return finder->states && finder->cuts && finder->arcs && finder->first_arc && finder->reached_by &&
           finder->queue;
}

void cut_finder_free(CutFinder *finder) {
    free(finder->states);
    free(finder->cuts);
    free(finder->arcs);
    free(finder->first_arc);
    free(finder->reached_by);
    free(finder->queue);
}

static void add_arc(CutFinder *finder, uint32_t *count, size_t from, size_t to, PartState state) {
    int32_t room = state == PART_SOLID ? 2 * LARGEST_CUT : state == PART_FRAGILE;
    finder->arcs[*count] = (CutArc){(uint32_t)to, finder->first_arc[from], room};
    finder->first_arc[from] = (*count)++;
    finder->arcs[*count] = (CutArc){(uint32_t)from, finder->first_arc[to], 0};
    finder->first_arc[to] = (*count)++;
}

/* Finds the nodes that `start` can still send to; or, backwards, that can send to it. */
static void search(CutFinder *finder, size_t nodes, uint32_t start, bool is_backwards) {
    memset(finder->reached_by, 0xFF, nodes * sizeof *finder->reached_by);
    finder->reached_by[start] = 0;
    finder->queue[0] = start;
    for (size_t done = 0, queued = 1; done < queued; done++)
        for (uint32_t arc = finder->first_arc[finder->queue[done]]; arc != NONE;
             arc = finder->arcs[arc].next) {
            uint32_t to = finder->arcs[arc].to;
            finder->work++;
            if (finder->arcs[arc ^ is_backwards].room > 0 && finder->reached_by[to] == NONE) {
                finder->reached_by[to] = arc;
                finder->queue[queued++] = to;
            }
        }
}

static void mark_cut(CutFinder *finder, const LangGraph *graph, uint32_t arc_count, uint8_t side) {
    for (size_t pair = 0; pair < arc_count / 2; pair++) {
        size_t vertices = graph->vertex_count,
               part = pair < vertices ? pair : vertices + (pair - vertices) / 2;
        bool has_head = finder->reached_by[finder->arcs[2 * pair].to] != NONE;
        bool has_tail = finder->reached_by[finder->arcs[2 * pair + 1].to] != NONE;
        if (finder->states[part] == PART_FRAGILE && has_head != has_tail && has_tail == (side == NEAR_FIRST))
            finder->cuts[part] |= side;
    }
}

bool cut_finder_run(CutFinder *finder, const LangGraph *graph, size_t first, size_t second) {
    size_t nodes = 2 * graph->vertex_count;
    uint32_t arc_count = 0, source = 2 * (uint32_t)first, sink = 2 * (uint32_t)second + 1;
    memset(finder->first_arc, 0xFF, nodes * sizeof *finder->first_arc);
    memset(finder->cuts, 0, graph->vertex_count + graph->edge_count);
    for (size_t v = 0; v < graph->vertex_count; v++)
        add_arc(finder, &arc_count, 2 * v, 2 * v + 1, finder->states[v]);
    for (size_t i = 0; i < graph->edge_count; i++) {
        const LangEdge *edge = &graph->edges[i];
        add_arc(finder, &arc_count, 2 * edge->from + 1, 2 * edge->to,
                finder->states[graph->vertex_count + i]);
        add_arc(finder, &arc_count, 2 * edge->to + 1, 2 * edge->from,
                finder->states[graph->vertex_count + i]);
    }
    finder->work = arc_count;
    for (size_t paths = 0; paths <= LARGEST_CUT; paths++) {
        search(finder, nodes, source, false);
        if (finder->reached_by[sink] == NONE) {
            mark_cut(finder, graph, arc_count, NEAR_FIRST);
            search(finder, nodes, sink, true);
            mark_cut(finder, graph, arc_count, NEAR_SECOND);
            return true;
        }
        for (uint32_t node = sink; node != source; node = finder->arcs[finder->reached_by[node] ^ 1].to) {
            finder->arcs[finder->reached_by[node]].room--;
            finder->arcs[finder->reached_by[node] ^ 1].room++;
        }
    }
    return false;
}
