/* Expressions as terms, with their operands unordered wherever the order cannot matter. */
#include "gen/symmetry/encoder.h"

#include <stdlib.h>

void put_members(Encoder *e, LangItemKind kind, LangMembers members) {
    size_t mark = begin(e);
    for (size_t i = 0; i < members.count; i++)
        put_item(e, kind, members.items[i]);
    end_set(e, mark);
}

void put_parts(Encoder *e, LangParts parts) {
    size_t place = (uintptr_t)parts.items % RECENT_PARTS;
    if (parts.count > 0 && e->recent[place].parts.items == parts.items &&
        e->recent[place].parts.count == parts.count) {
        terms_push(e->graph, e->recent[place].term);
        return;
    }
    size_t mark = begin(e);
    for (size_t i = 0; i < parts.count; i++) {
        LangPart part = parts.items[i];
        size_t inner = begin(e);
        put_item(e, LANG_POOLS, part.pool);
        if (e->model->pools[part.pool].mode_count > 1 && part.mode != LANG_ALL_MODES)
            terms_close(e->graph, inner, FORM_PART, part.mode, false);
    }
    e->recent[place].parts = parts;
    e->recent[place].term = end_set(e, mark);
}

static void put_graph(Encoder *e, size_t index) {
    const LangGraph *graph = &e->model->graphs[index];
    GraphTerms *known = &e->graphs[index];
    if (known->term) {
        terms_push(e->graph, known->term - 1);
        return;
    }
    size_t mark = begin(e);
    known->weight = GRID_ZERO;
    for (size_t v = 0; v < graph->vertex_count; v++) {
        size_t inner = begin(e);
        terms_push(e->graph, known->first_vertex + v);
        known->policy =
            either_policy(known->policy, put_expr(e, graph->vertices[v].present, USE_EXACT)->policy);
        const ExprTerms *weight = put_expr(e, graph->vertices[v].weight, USE_EXACT);
        known->policy = either_policy(known->policy, weight->policy);
        known->weight = grid_join(LANG_SUM, known->weight, weight->grid);
        end_tuple(e, inner);
    }
    for (size_t i = 0; i < graph->edge_count; i++) {
        size_t inner = begin(e);
        terms_push(e->graph, known->first_vertex + graph->edges[i].from);
        terms_push(e->graph, known->first_vertex + graph->edges[i].to);
        end_set(e, inner);
        known->policy = either_policy(known->policy, put_expr(e, graph->edges[i].present, USE_EXACT)->policy);
        end_tuple(e, inner);
    }
    known->term = end_set(e, mark) + 1;
}

/* The vertices in order with their numbers, which tells them all apart. */
static void put_numbering(Encoder *e, size_t index) {
    const LangGraph *graph = &e->model->graphs[index];
    GraphTerms *known = &e->graphs[index];
    if (known->numbering) {
        terms_push(e->graph, known->numbering - 1);
        return;
    }
    size_t mark = begin(e);
    for (size_t v = 0; v < graph->vertex_count; v++) {
        terms_push(e->graph, known->first_vertex + v);
        put_number(e, (double)graph->vertices[v].number);
    }
    known->numbering = end_tuple(e, mark) + 1;
}

static int by_number(const void *number, const void *vertex) {
    double a = *(const double *)number, b = (double)((const LangVertex *)vertex)->number;
    return (a > b) - (a < b);
}

static const LangVertex *vertex_named(const LangGraph *graph, const LangExpr *number) {
    if (!lang_is_constant(number) || graph->vertex_count == 0)
        return NULL;
    return bsearch(&number->value, graph->vertices, graph->vertex_count, sizeof *graph->vertices, by_number);
}

/* False if the call's ends depend on the state. */
static bool put_ends(Encoder *e, const LangExpr *call) {
    const LangGraph *graph = &e->model->graphs[call->index];
    const LangVertex *ends[] = {vertex_named(graph, call->operands[0]),
                                vertex_named(graph, call->operands[1])};
    if (!ends[0] || !ends[1])
        return false;
    size_t mark = begin(e);
    for (size_t i = 0; i < 2; i++)
        terms_push(e->graph, e->graphs[call->index].first_vertex + (size_t)(ends[i] - graph->vertices));
    end_set(e, mark);
    return true;
}

static unsigned operand_use(const LangExpr *expr, size_t index, unsigned use) {
    LangOp op = expr->op;
    bool is_step = op == LANG_FLOOR || op == LANG_CEIL || op == LANG_MOD || op == LANG_BIT ||
                   (op >= LANG_EQUAL && op <= LANG_GREATER_EQUAL) || op == LANG_AND || op == LANG_OR ||
                   op == LANG_NOT || op == LANG_CONNECTED;
    return is_step || (index == 0 && (op == LANG_IF || op == LANG_SELECT)) ? USE_EXACT : use;
}

static void push_operands(Encoder *e, const LangExpr *expr, unsigned use, ExprTerms *known) {
    for (size_t i = 0; i < expr->operand_count; i++) {
        const ExprTerms *operand = put_expr(e, expr->operands[i], operand_use(expr, i, use));
        known->policy = either_policy(known->policy, operand->policy);
        known->grid = i == 0 ? operand->grid : grid_join(expr->op, known->grid, operand->grid);
    }
    known->grid = grid_finish(expr->op, known->grid);
}

/* Leaves the operands of its term on the stack. */
static void push_reading(Encoder *e, const LangExpr *expr, unsigned use, ExprTerms *known) {
    known->grid = GRID_TRUTH;
    switch (expr->op) {
    case LANG_VARIABLE:
        put_item(e, LANG_VARIABLES, expr->index);
        known->grid =
            grid_of_range(e->model->variables[expr->index].low, e->model->variables[expr->index].high);
        break;
    case LANG_WORKING:
    case LANG_FAILED:
        put_parts(e, expr->parts);
        known->grid = grid_of_range(0, e->units);
        break;
    case LANG_FLOW_FAIL:
    case LANG_FLOW_REPAIR:
        e->reads_unit_flow = true;
        put_parts(e, expr->parts);
        known->grid = GRID_UNKNOWN;
        break;
    case LANG_FLOW_EVENT:
    case LANG_FLOW_CALLOUT:
        put_members(e, expr->op == LANG_FLOW_EVENT ? LANG_EVENTS : LANG_POLICIES, expr->members);
        known->grid = GRID_UNKNOWN;
        break;
    case LANG_REPAIRING:
        put_members(e, LANG_POLICIES, expr->members);
        for (size_t i = 0; i < expr->members.count; i++)
            known->policy = either_policy(known->policy, (uint32_t)expr->members.items[i] + 1);
        break;
    case LANG_UP: known->policy = put_expr(e, e->model->up, USE_EXACT)->policy; break;
    case LANG_LARGEST:
        put_graph(e, expr->index);
        known->policy = e->graphs[expr->index].policy;
        known->grid = e->graphs[expr->index].weight;
        if (use & USE_EXACT && !grid_is_exact(known->grid))
            put_numbering(e, expr->index);
        break;
    case LANG_CONNECTED:
        put_graph(e, expr->index);
        known->policy = e->graphs[expr->index].policy;
        if (!put_ends(e, expr)) {
            put_numbering(e, expr->index);
            push_operands(e, expr, use, known);
        }
        break;
    default: push_operands(e, expr, use, known); break;
    }
}

/* Rounding makes 0.1 + 0.2 + 0.3 differ from 0.3 + 0.2 + 0.1, which a threshold can tell. */
static bool commutes(const LangExpr *expr, unsigned use, Grid grid) {
    if (expr->op == LANG_SUM || expr->op == LANG_PRODUCT)
        return !(use & USE_EXACT) || grid_is_exact(grid) || (expr->operand_count == 2 && use == USE_EXACT);
    return expr->op == LANG_AND || expr->op == LANG_OR || expr->op == LANG_MIN || expr->op == LANG_MAX ||
           expr->op == LANG_EQUAL || expr->op == LANG_NOT_EQUAL;
}

/* A tape knows more digits of a constant than its value shows, unless that is a short one such as 0.75. The
 * checker gives the constants on tapes one id just where all their digits agree. */
static uint32_t encode_constant(Encoder *e, const LangExpr *expr, unsigned use, ExprTerms *known) {
    known->grid = grid_of_constant(expr->value);
    bool is_short = known->grid.scale == 1 ? grid_is_exact(known->grid)
                                           : known->grid.size * known->grid.scale < GRID_FINEST;
    if (use & USE_ON_TAPE && !is_short)
        return terms_close(e->graph, begin(e), FORM_DIGITS, expr->id, false);
    return put_number(e, expr->value);
}

static uint32_t encode_operator(Encoder *e, const LangExpr *expr, unsigned use, ExprTerms *known) {
    size_t mark = begin(e);
    use |= expr->tape ? USE_ON_TAPE : 0;
    push_reading(e, expr, use, known);
    return terms_close(e->graph, mark, expr->tape ? FORM_TAPE : FORM_OPERATOR, expr->op,
                       commutes(expr, use, known->grid));
}

const ExprTerms *put_expr(Encoder *e, const LangExpr *expr, unsigned use) {
    static const ExprTerms absent;
    if (!expr) {
        put_nothing(e);
        return &absent;
    }
    ExprTerms *known = &e->exprs[expr->id];
    if (known->terms[use])
        terms_push(e->graph, known->terms[use] - 1);
    else
        known->terms[use] =
            1 + (lang_is_constant(expr) ? encode_constant : encode_operator)(e, expr, use, known);
    return known;
}
