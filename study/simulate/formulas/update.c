/* Works cells out, from the shallowest to the deepest, and stops where a value stays the same. */
#include "base/random.h"
#include "base/sets.h"
#include "study/simulate/formulas/formulas.h"

#include <math.h>
#include <stdlib.h>

#define FAULT_MARK 0x7FFCFA17U /* the upper half of a NaN that no arithmetic makes */
#define ABSENT UINT32_MAX
#define TAPE_MEMOS 1024

enum { CELL_COST = 10, GRAPH_OPERAND_COST = 5, TAPE_COST = 50 };

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static double fault_in(Cell cell) {
    uint64_t bits = (uint64_t)FAULT_MARK << 32 | cell;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static bool is_fault(double value) {
    return bits_of(value) >> 32 == FAULT_MARK;
}

const LangExpr *formulas_fault(const Formulas *f, double value) {
    return is_fault(value) ? f->sources[(uint32_t)bits_of(value)] : NULL;
}

/* ---- Graphs, by union-find ---- */

/* Every cell that reads a graph lies deeper than its vertices and edges, so one search serves them all. */
static void find_parts(Evaluator *e, size_t index, const double *values, const Cell *operands) {
    const LangGraph *graph = &e->formulas->model->graphs[index];
    const Cell *edges = operands + 2 * graph->vertex_count;
    uint32_t *part = e->part;
    if (e->graph == index)
        return;
    e->graph = index;
    e->cost += GRAPH_OPERAND_COST * (2 * graph->vertex_count + graph->edge_count);
    for (size_t v = 0; v < graph->vertex_count; v++)
        part[v] = values[operands[2 * v]] != 0 ? (uint32_t)v : ABSENT;
    for (size_t i = 0; i < graph->edge_count; i++) {
        const LangEdge *edge = &graph->edges[i];
        if (part[edge->from] == ABSENT || part[edge->to] == ABSENT || values[edges[i]] == 0)
            continue;
        sets_join(part, edge->from, edge->to);
    }
}

static double largest(Evaluator *e, const LangGraph *graph, const double *values, const Cell *operands) {
    double *weight = e->part_weight;
    for (size_t v = 0; v < graph->vertex_count; v++) {
        weight[v] = 0;
        if (e->part[v] != ABSENT)
            weight[sets_leader(e->part, v)] += values[operands[2 * v + 1]];
    }
    double most = 0;
    bool has_part = false;
    for (size_t v = 0; v < graph->vertex_count; v++) {
        if (e->part[v] == v && (!has_part || weight[v] > most || isnan(weight[v])))
            most = weight[v];
        has_part = has_part || e->part[v] == v;
    }
    return most;
}

static int by_number(const void *number, const void *vertex) {
    double wanted = *(const double *)number, found = (double)((const LangVertex *)vertex)->number;
    return wanted == found ? 0 : wanted < found ? -1 : 1;
}

size_t formulas_vertex(const LangGraph *graph, double number) {
    if (graph->vertex_count == 0)
        return LANG_NONE;
    const LangVertex *vertex =
        bsearch(&number, graph->vertices, graph->vertex_count, sizeof *vertex, by_number);
    return vertex ? (size_t)(vertex - graph->vertices) : LANG_NONE;
}

static double of_graph(Evaluator *e, Cell cell, const double *values, const Cell *operands, size_t count) {
    const LangExpr *call = e->formulas->sources[cell];
    const LangGraph *graph = &e->formulas->model->graphs[call->index];
    find_parts(e, call->index, values, operands);
    if (call->op == LANG_LARGEST)
        return largest(e, graph, values, operands);
    uint32_t roots[2];
    for (size_t i = 0; i < 2; i++) {
        size_t v = formulas_vertex(graph, values[operands[count - 2 + i]]);
        if (v == LANG_NONE)
            return fault_in(cell);
        roots[i] = e->part[v] == ABSENT ? ABSENT : sets_leader(e->part, v);
    }
    return roots[0] != ABSENT && roots[0] == roots[1];
}

/* ---- Other cells ---- */

static double of_tape(Evaluator *e, Cell cell, const double *values, const Cell *operands, size_t count) {
    uint64_t key = random_mix(cell);
    for (size_t i = 0; i < count; i++) {
        e->tape_inputs[i] = values[operands[i]] + 0.0;
        key = random_mix(key ^ bits_of(e->tape_inputs[i]));
    }
    e->cost += TAPE_COST;
    TapeMemo *memo = &e->tape_memos[key % TAPE_MEMOS];
    if (memo->key == key)
        return memo->value;
    memo->key = key;
    if (!lang_tape_value(e->formulas->sources[cell]->tape, e->tape_inputs, e->tape_scratch, &memo->value))
        return memo->value = fault_in(cell);
    for (size_t i = 0; i < count && isnan(memo->value); i++)
        if (is_fault(values[operands[i]]))
            memo->value = values[operands[i]];
    return memo->value;
}

/* The first fault among the operands that are needed, or NULL. */
static const double *needed_fault(unsigned op, const double *values, const Cell *operands, size_t count) {
    if (op == CELL_TAPE)
        return NULL;
    if (op == LANG_IF || op == LANG_SELECT)
        count = 1;
    for (size_t i = 0; i < count; i++) {
        const double *value = &values[operands[i]];
        if (is_fault(*value))
            return value;
        if ((op == LANG_AND && *value == 0) || (op == LANG_OR && *value != 0))
            break;
    }
    return NULL;
}

static inline double folded(unsigned op, const double *values, const Cell *operands, size_t count) {
    double result = values[operands[0]];
    size_t holding = result != 0;
    for (size_t i = 1; i < count; i++) {
        double next = values[operands[i]];
        switch (op) {
        case LANG_SUM: result += next; break;
        case LANG_PRODUCT: result *= next; break;
        /* Unlike fmin and fmax, these let a NaN through to where it is reported. */
        case LANG_MIN: result = result < next || isnan(result) ? result : next; break;
        case LANG_MAX: result = result > next || isnan(result) ? result : next; break;
        default: holding += next != 0; break;
        }
    }
    return op == LANG_AND ? holding == count : op == LANG_OR ? holding > 0 : result;
}

static inline double work_out(Evaluator *e, Cell cell, const double *values) {
    const Formula *formula = &e->formulas->formulas[cell];
    const Cell *operands = e->formulas->operands + formula->first_operand;
    size_t count = formula->operand_count;
    const double *fault = formula->may_fault ? needed_fault(formula->op, values, operands, count) : NULL;
    if (fault)
        return *fault;
    double a = values[operands[0]], b = values[operands[count - 1]];
    switch (formula->op) {
    case CELL_COUNTER:
    case LANG_SUM: return folded(LANG_SUM, values, operands, count);
    case LANG_PRODUCT: return folded(LANG_PRODUCT, values, operands, count);
    case LANG_AND: return folded(LANG_AND, values, operands, count);
    case LANG_OR: return folded(LANG_OR, values, operands, count);
    case LANG_MIN: return folded(LANG_MIN, values, operands, count);
    case LANG_MAX: return folded(LANG_MAX, values, operands, count);
    case LANG_NEGATE: return -a;
    case LANG_NOT: return a == 0;
    case LANG_DIVIDE: return a / (b + 0.0); /* the language has no -0 */
    case LANG_EQUAL: return a == b;
    case LANG_NOT_EQUAL: return a != b;
    case LANG_LESS: return a < b;
    case LANG_LESS_EQUAL: return a <= b;
    case LANG_GREATER: return a > b;
    case LANG_GREATER_EQUAL: return a >= b;
    case LANG_IF: return a != 0 ? values[operands[1]] : b;
    case LANG_SELECT:
        return a >= 0 && a + 1 < (double)count && a == floor(a) ? values[operands[1 + (size_t)a]]
                                                                : fault_in(cell);
    case LANG_LARGEST:
    case LANG_CONNECTED: return of_graph(e, cell, values, operands, count);
    case CELL_TAPE: return of_tape(e, cell, values, operands, count);
    default: return lang_operate((LangOp)formula->op, a, b);
    }
}

__attribute__((noinline)) static void rework(Evaluator *e, double *values, Cell cell) {
    double value = work_out(e, cell, values);
    e->cost += CELL_COST;
    if (bits_of(value) != bits_of(values[cell]))
        evaluator_set(e, values, cell, value);
}

static void make_stale(Evaluator *e, Cell cell) {
    if (e->is_stale[cell])
        return;
    e->is_stale[cell] = true;
    e->stale[e->stale_end[e->formulas->formulas[cell].depth]++] = cell;
    e->stale_count++;
}

void evaluator_spread(Evaluator *e, double *values, Cell cell, double value) {
    const Formulas *f = e->formulas;
    double before = values[cell];
    values[cell] = value;
    for (const Link *link = f->links + f->first_link[cell], *end = f->links + f->first_link[cell + 1];
         link < end; link++) {
        double next;
        switch (link->kind) {
        case LINK_WATCHER: evaluator_list(e, link->to); continue;
        case LINK_COUNTER: next = values[link->to] + (value - before); break;
        case LINK_AT_LEAST: next = value >= link->bound; break;
        case LINK_BELOW: next = value < link->bound; break;
        case LINK_MAX: next = value > link->bound ? value : link->bound; break;
        case LINK_SOLE: rework(e, values, link->to); continue;
        default: make_stale(e, link->to); continue;
        }
        if (next != values[link->to])
            evaluator_set(e, values, link->to, next);
    }
}

void evaluator_run(Evaluator *e, double *values) {
    const uint32_t *start = e->formulas->depth_start;
    e->graph = LANG_NONE;
    for (size_t depth = 1; e->stale_count > 0; depth++) {
        uint32_t first = start[depth], end = e->stale_end[depth];
        e->stale_end[depth] = first;
        e->stale_count -= end - first;
        for (uint32_t i = first; i < end; i++) {
            e->is_stale[e->stale[i]] = false;
            rework(e, values, e->stale[i]);
        }
    }
}

void evaluator_fill(Evaluator *e, double *values) {
    const Formulas *f = e->formulas;
    e->graph = LANG_NONE;
    for (Cell cell = 0; cell < f->count; cell++) {
        bool is_given = f->formulas[cell].op == LANG_CONSTANT || f->formulas[cell].op == CELL_INPUT;
        values[cell] = is_given ? f->initial[cell] : work_out(e, cell, values);
    }
}

bool evaluator_create(const Formulas *f, Evaluator *e) {
    *e = (Evaluator){.formulas = f,
                     .is_stale = calloc(f->count, sizeof *e->is_stale),
                     .stale = malloc(f->count * sizeof *e->stale),
                     .stale_end = malloc(f->depth_count * sizeof *e->stale_end),
                     .is_listed = calloc(f->watcher_count + 1, sizeof *e->is_listed),
                     .listed = malloc((f->watcher_count + 1) * sizeof *e->listed),
                     .part = malloc((f->most_vertices + 1) * sizeof *e->part),
                     .part_weight = malloc((f->most_vertices + 1) * sizeof *e->part_weight),
                     .tape_memos = calloc(f->tape_room ? TAPE_MEMOS : 1, sizeof *e->tape_memos),
                     .tape_inputs = malloc((f->most_tape_inputs + 1) * sizeof *e->tape_inputs),
                     .tape_scratch = malloc(f->tape_room + 1)};
    if (e->stale_end)
        memcpy(e->stale_end, f->depth_start, f->depth_count * sizeof *e->stale_end);
    return e->is_stale && e->stale && e->stale_end && e->is_listed && e->listed && e->part &&
           e->part_weight && e->tape_memos && e->tape_inputs && e->tape_scratch;
}

void evaluator_free(Evaluator *e) {
    free(e->is_stale);
    free(e->stale);
    free(e->stale_end);
    free(e->is_listed);
    free(e->listed);
    free(e->part);
    free(e->part_weight);
    free(e->tape_memos);
    free(e->tape_inputs);
    free(e->tape_scratch);
}
