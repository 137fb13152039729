#include "study/importance/structure.h"

#include "study/diagram/diagram.h"

#include <stdlib.h>

enum { UNREAD, READ_WHOLE, READ_BY_MODE };

/* `first_member` holds how each pool is read, until the members are listed. */
static void survey(void *data, const LangExpr *expr) {
    Structure *self = data;
    if (self->stamps[expr->id] == self->stamp)
        return;
    self->stamps[expr->id] = self->stamp;
    self->size += 1 + expr->operand_count;
    if (expr->op == LANG_VARIABLE || expr->op == LANG_REPAIRING)
        self->obstacle = expr->op == LANG_VARIABLE ? "a variable" : "`repairing`";
    if (expr->tape)
        self->obstacle = "a number that needs many digits";
    for (size_t i = 0; (expr->op == LANG_WORKING || expr->op == LANG_FAILED) && i < expr->parts.count; i++) {
        LangPart part = expr->parts.items[i];
        size_t *reading = &self->first_member[part.pool];
        *reading = part.mode != LANG_ALL_MODES || *reading == READ_BY_MODE ? READ_BY_MODE : READ_WHOLE;
        self->size++;
    }
    lang_expr_footprint(self->model, expr, &(LangFootprint){.evaluates = survey, .data = self});
}

static size_t vertices_before(const LangModel *model, size_t graph) {
    size_t count = 0;
    for (size_t i = 0; i < graph; i++)
        count += model->graphs[i].vertex_count;
    return count;
}

bool structure_open(const LangModel *model, Structure *self) {
    size_t modes = 1, vertices = vertices_before(model, model->graph_count) + 1;
    for (size_t pool = 0; pool < model->pool_count; pool++)
        modes += model->pools[pool].mode_count;
    *self = (Structure){model,
                        calloc(modes, sizeof(CutMember)),
                        .size = vertices,
                        .first_member = calloc(model->pool_count + 1, sizeof(size_t)),
                        .values = calloc(model->expr_count, sizeof(double)),
                        .stamps = calloc(model->expr_count, sizeof(uint64_t)),
                        .stamp = 1,
                        .leaders = calloc(vertices, sizeof(size_t)),
                        .weights = calloc(vertices, sizeof(double))};
    if (!self->members || !self->first_member || !self->values || !self->stamps || !self->leaders ||
        !self->weights)
        return false;
    survey(self, model->up);
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        size_t reading = self->first_member[pool];
        self->first_member[pool] = self->member_count;
        for (size_t mode = 0; mode < (reading == READ_BY_MODE ? model->pools[pool].mode_count : reading);
             mode++)
            self->members[self->member_count++].part =
                (LangPart){pool, reading == READ_BY_MODE ? mode : LANG_ALL_MODES};
    }
    self->first_member[model->pool_count] = self->member_count;
    return true;
}

void structure_close(Structure *self) {
    free(self->members);
    free(self->first_member);
    free(self->values);
    free(self->stamps);
    free(self->leaders);
    free(self->weights);
}

uint32_t structure_failed(const Structure *self, size_t pool) {
    uint32_t units = 0;
    for (size_t i = self->first_member[pool]; i < self->first_member[pool + 1]; i++)
        units += self->members[i].units;
    return units;
}

static double value_of(Structure *self, const LangExpr *expr);

static double count_units(const Structure *self, const LangExpr *count) {
    double sum = 0;
    for (const LangPart *part = count->parts.items; part < count->parts.items + count->parts.count; part++) {
        double failed = part->mode == LANG_ALL_MODES
                            ? structure_failed(self, part->pool)
                            : self->members[self->first_member[part->pool] + part->mode].units;
        sum += count->op == LANG_FAILED ? failed : self->model->pools[part->pool].count - failed;
    }
    return sum;
}

/* LANG_NONE for a vertex that is absent. */
static size_t leader_of(size_t *leaders, size_t vertex) {
    while (vertex != LANG_NONE && leaders[vertex] != vertex)
        vertex = leaders[vertex] == LANG_NONE ? LANG_NONE : (leaders[vertex] = leaders[leaders[vertex]]);
    return vertex;
}

static double of_graph(Structure *self, const LangExpr *expr) {
    const LangGraph *graph = &self->model->graphs[expr->index];
    size_t *leaders = self->leaders + vertices_before(self->model, expr->index),
           ends[2] = {LANG_NONE, LANG_NONE};
    double *weights = self->weights + (leaders - self->leaders), numbers[2] = {NAN, NAN}, largest = 0;
    for (size_t i = 0; i < expr->operand_count && i < 2; i++)
        numbers[i] = value_of(self, expr->operands[i]);
    for (size_t i = 0; i < graph->vertex_count; i++) {
        leaders[i] = value_of(self, graph->vertices[i].present) != 0 ? i : LANG_NONE;
        weights[i] =
            leaders[i] == i && expr->op == LANG_LARGEST ? value_of(self, graph->vertices[i].weight) : 0;
        for (int end = 0; end < 2; end++)
            ends[end] = (double)graph->vertices[i].number == numbers[end] ? i : ends[end];
    }
    for (const LangEdge *edge = graph->edges; edge < graph->edges + graph->edge_count; edge++) {
        size_t a = leader_of(leaders, edge->from), b = leader_of(leaders, edge->to);
        if (a != b && a != LANG_NONE && b != LANG_NONE && value_of(self, edge->present) != 0) {
            leaders[b] = a;
            weights[a] += weights[b];
        }
    }
    for (size_t i = 0; i < graph->vertex_count; i++)
        largest = leaders[i] == i ? fmax(largest, weights[i]) : largest;
    size_t from = leader_of(leaders, ends[0]);
    return expr->op == LANG_LARGEST ? largest : from != LANG_NONE && from == leader_of(leaders, ends[1]);
}

static double value_anew(Structure *self, const LangExpr *expr) {
    switch (expr->op) {
    case LANG_CRASHED: return 0;
    case LANG_WORKING:
    case LANG_FAILED: return count_units(self, expr);
    case LANG_LARGEST:
    case LANG_CONNECTED: return of_graph(self, expr);
    default: break;
    }
    double value = expr->operand_count ? value_of(self, expr->operands[0]) : NAN;
    if (expr->op == LANG_IF)
        return value_of(self, expr->operands[value != 0 ? 1 : 2]);
    if (expr->op == LANG_SELECT)
        return value >= 0 && value + 1 < (double)expr->operand_count
                   ? value_of(self, expr->operands[1 + (size_t)value])
                   : NAN;
    if (expr->operand_count == 1)
        return lang_operate(expr->op, value, value);
    for (size_t i = 1; i < expr->operand_count; i++)
        value = lang_operate(expr->op, value, value_of(self, expr->operands[i]));
    return value;
}

static double value_of(Structure *self, const LangExpr *expr) {
    if (lang_is_constant(expr))
        return expr->value;
    if (self->stamps[expr->id] != self->stamp) {
        self->values[expr->id] = value_anew(self, expr);
        self->stamps[expr->id] = self->stamp;
    }
    return self->values[expr->id];
}

bool structure_is_down(Structure *self) {
    self->stamp++;
    return value_of(self, self->model->up) == 0;
}
