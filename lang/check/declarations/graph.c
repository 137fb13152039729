/* A graph's vertices and edges. */
#include "lang/check/checker.h"

#include <stdlib.h>

static int compare_numbers(const void *left, const void *right) {
    const LangVertex *a = left, *b = right;
    return (a->number > b->number) - (a->number < b->number);
}

static int compare_vertices(const void *left, const void *right) {
    const LangVertex *a = left, *b = right;
    int order = compare_numbers(a, b);
    return order ? order : (a->where.offset > b->where.offset) - (a->where.offset < b->where.offset);
}

size_t graph_find_vertex(Checker *checker, const LangGraph *graph, Operand number) {
    int32_t whole = 0;
    if (!expect_whole_value(checker, number, "a vertex", -CHECK_MAX_WHOLE, CHECK_MAX_WHOLE, &whole))
        return LANG_NONE;
    LangVertex key = {.number = whole};
    const LangVertex *vertex =
        bsearch(&key, graph->vertices, graph->vertex_count, sizeof key, compare_numbers);
    if (vertex)
        return (size_t)(vertex - graph->vertices);
    job_error(&checker->job, number.where, "the graph '%s' has no vertex %d", graph->name.text, whole);
    job_hint(&checker->job, "declare it there with 'vertex %d;'", whole);
    return LANG_NONE;
}

static Value check_weight(Checker *checker, Placement clause) {
    if (!clause.statement->value)
        return value_constant(1);
    return expect_plain(checker, clause.statement->value, clause.scope, "a weight").value;
}

/* Returns what the weights vary with. */
static Origin *check_vertices(Checker *checker, Placements clauses, LangGraph *graph) {
    LangVertex *vertices = job_alloc(&checker->job, clauses.count, sizeof *vertices);
    Origin *origin = NULL;
    size_t count = 0;
    for (size_t i = 0; i < clauses.count; i++) {
        const Statement *clause = clauses.items[i].statement;
        int32_t number = 0;
        if (!expect_integer(checker, clause->target, clauses.items[i].scope, "a vertex", &number))
            continue;
        Operand weight = {check_weight(checker, clauses.items[i]), clause->where};
        origin = origin_join(checker, origin, weight.value.origin);
        vertices[count] = (LangVertex){.number = number, .where = clause->where};
        vertices[count].weight = value_expr(checker, weight);
        vertices[count++].present = expect_guard(checker, clause, clauses.items[i].scope);
    }
    qsort(vertices, count, sizeof *vertices, compare_vertices);
    for (size_t i = 1; i < count; i++)
        if (vertices[i].number == vertices[i - 1].number)
            job_error(&checker->job, vertices[i].where, "vertex %d is declared twice",
                      (int)vertices[i].number);
    graph->vertices = vertices;
    graph->vertex_count = count;
    return origin;
}

static void check_edges(Checker *checker, Placements clauses, LangGraph *graph) {
    LangEdge *edges = job_alloc(&checker->job, clauses.count, sizeof *edges);
    for (size_t i = 0; i < clauses.count; i++) {
        const Statement *clause = clauses.items[i].statement;
        const Scope *scope = clauses.items[i].scope;
        edges[i].where = clause->where;
        edges[i].from = graph_find_vertex(checker, graph, evaluate_operand(checker, clause->low, scope));
        edges[i].to = graph_find_vertex(checker, graph, evaluate_operand(checker, clause->high, scope));
        edges[i].present = expect_guard(checker, clause, scope);
    }
    graph->edges = edges;
    graph->edge_count = clauses.count;
}

Value graph_check(Checker *checker, Symbol *symbol) {
    /* Not on the stack, as one graph may lead to another. */
    Placements *clauses = job_alloc(&checker->job, STATEMENT_KIND_COUNT, sizeof *clauses);
    scope_place(checker, symbol->statement->body, symbol->scope, clauses);
    LangGraph *graph = job_alloc(&checker->job, 1, sizeof *graph);
    graph->name = symbols_name(symbol);
    symbol->graph = graph;
    Origin *origin = check_vertices(checker, clauses[CLAUSE_VERTEX], graph);
    check_edges(checker, clauses[CLAUSE_EDGE], graph);

    Node *largest = node_new(checker, LANG_LARGEST, graph->name.where, NULL, 0);
    for (size_t i = 0; i < graph->vertex_count; i++) {
        node_include(checker, largest, graph->vertices[i].present);
        node_include(checker, largest, graph->vertices[i].weight);
    }
    for (size_t i = 0; i < graph->edge_count; i++)
        node_include(checker, largest, graph->edges[i].present);
    largest->size = largest->arithmetic_size =
        1; /* a graph is worked out once for a state, however often it is used */
    Value value = value_of_node(largest);
    value.origin = origin;
    return value;
}
