/* Turns checked expressions into cells. Equal formulas share one. */
#include "base/array.h"
#include "study/simulate/formulas/formulas.h"

#include <math.h>

#define TREE_WIDTH 8
/* Up to this many terms that are not whole are taken from left to right, and so round as a chain's do. */
#define MOST_IN_ORDER 32
#define MOST_SOLE_DEPTH 16 /* they are followed by recursion */
#define MOST_CELLS ((size_t)1 << 28)

static void *allocate(Formulas *f, size_t count, size_t size) {
    void *items = calloc(count + 1, size);
    f->is_short_of_memory |= !items;
    return items;
}

static bool make_room(Formulas *f, size_t operand_count) {
    if (f->count == f->room && !f->is_short_of_memory) {
        size_t room = 2 * f->room + 64;
        f->is_short_of_memory = room > MOST_CELLS || !ARRAY_GROW(f->formulas, room) ||
                                !ARRAY_GROW(f->initial, room) ||
                                !array_grow((void *)&f->sources, room, sizeof(LangExpr *));
        f->room = room;
    }
    size_t needed = f->operand_count + operand_count;
    Cell *operands = f->is_short_of_memory || needed > MOST_CELLS
                         ? NULL
                         : array_reserve(f->operands, &f->operand_room, needed, sizeof *operands);
    if (operands)
        f->operands = operands;
    f->is_short_of_memory = !operands;
    return operands != NULL;
}

static bool keeps_whole(unsigned op) {
    return op == LANG_SUM || op == LANG_PRODUCT || op == LANG_MIN || op == LANG_MAX || op == LANG_NEGATE ||
           op == LANG_ABS || op == LANG_IF || op == LANG_SELECT || op == LANG_MOD;
}

static bool gives_whole(unsigned op) {
    return op == LANG_AND || op == LANG_OR || op == LANG_NOT || op == LANG_FLOOR || op == LANG_CEIL ||
           (op >= LANG_BIT && op <= LANG_GREATER_EQUAL) || op == LANG_CONNECTED || op == CELL_INPUT ||
           op == CELL_COUNTER;
}

static Cell append(Formulas *f, unsigned op, const Cell *operands, size_t count, const LangExpr *source) {
    if (!make_room(f, count))
        return CELL_ZERO;
    Formula added = {.op = (uint8_t)op,
                     .may_fault = op == LANG_SELECT || op == LANG_CONNECTED || op == CELL_TAPE,
                     .is_whole = keeps_whole(op),
                     .first_operand = (uint32_t)f->operand_count,
                     .operand_count = (uint32_t)count};
    for (size_t i = 0; i < count; i++) {
        const Formula *operand = &f->formulas[operands[i]];
        added.may_fault |= operand->may_fault;
        added.is_whole &= operand->is_whole;
        added.depth = operand->depth >= added.depth ? operand->depth + 1 : added.depth;
        f->operands[f->operand_count++] = operands[i];
    }
    added.is_whole |= gives_whole(op);
    f->formulas[f->count] = added;
    f->initial[f->count] = 0;
    f->sources[f->count] = source;
    return (Cell)f->count++;
}

/* Where the cell with this key is kept, plus 1; it is 0 for a new key. NULL without memory. */
static uint32_t *place_of(Formulas *f, const uint32_t *key, size_t length) {
    uint32_t number = f->is_short_of_memory ? INTERNER_FULL : interner_add(&f->known, key, length);
    f->is_short_of_memory = number == INTERNER_FULL;
    return f->is_short_of_memory ? NULL : &f->known.items[number].value;
}

static Cell shared(Formulas *f, LangOp op, const Cell *operands, size_t count) {
    uint32_t key[MOST_IN_ORDER + 1] = {op};
    memcpy(key + 1, operands, count * sizeof *operands);
    uint32_t *place = place_of(f, key, count + 1);
    if (place && *place == 0)
        *place = append(f, op, operands, count, NULL) + 1;
    return place ? *place - 1 : CELL_ZERO;
}

static Cell valued(Formulas *f, unsigned op, double value) {
    Cell cell = append(f, op, NULL, 0, NULL);
    if (!f->is_short_of_memory) {
        f->initial[cell] = value;
        f->formulas[cell].is_whole = value == floor(value);
    }
    return cell;
}

Cell formulas_constant(Formulas *f, double value) {
    uint32_t key[3] = {LANG_CONSTANT};
    memcpy(key + 1, &value, sizeof value);
    uint32_t *place = place_of(f, key, 3);
    if (place && *place == 0)
        *place = valued(f, LANG_CONSTANT, value) + 1;
    return place ? *place - 1 : CELL_ZERO;
}

Cell formulas_unary(Formulas *f, LangOp op, Cell a) {
    if (op == LANG_NOT && a <= CELL_ONE)
        return a == CELL_ZERO ? CELL_ONE : CELL_ZERO;
    return shared(f, op, &a, 1);
}

Cell formulas_binary(Formulas *f, LangOp op, Cell a, Cell b) {
    bool has_neutral = op == LANG_PRODUCT || op == LANG_AND || op == LANG_SUM || op == LANG_OR;
    Cell neutral = op == LANG_PRODUCT || op == LANG_AND ? CELL_ONE : CELL_ZERO;
    if (has_neutral && (a == neutral || b == neutral))
        return a == neutral ? b : a;
    return shared(f, op, (Cell[]){a, b}, 2);
}

Cell formulas_if(Formulas *f, Cell condition, Cell then, Cell otherwise) {
    if (condition <= CELL_ONE || then == otherwise)
        return condition == CELL_ONE ? then : otherwise;
    return shared(f, LANG_IF, (Cell[]){condition, then, otherwise}, 3);
}

static bool can_be_counted(const Formula *formula) {
    unsigned op = formula->op;
    return !formula->may_fault && (op == CELL_INPUT || op == LANG_AND || op == LANG_OR || op == LANG_NOT ||
                                   (op >= LANG_EQUAL && op <= LANG_GREATER_EQUAL));
}

static Cell counter_of(Formulas *f, const Cell *operands, size_t count) {
    uint32_t *key = allocate(f, count + 1, sizeof *key);
    if (!key)
        return CELL_ZERO;
    key[0] = CELL_COUNTER;
    memcpy(key + 1, operands, count * sizeof *operands);
    uint32_t *place = place_of(f, key, count + 1);
    free(key);
    if (place && *place == 0)
        *place = append(f, CELL_COUNTER, operands, count, NULL) + 1;
    return place ? *place - 1 : CELL_ZERO;
}

Cell formulas_fold(Formulas *f, LangOp op, Cell *operands, size_t count) {
    if (count == 0 || f->is_short_of_memory)
        return CELL_ZERO;
    bool is_count = op == LANG_SUM && count > 1;
    for (size_t i = 0; i < count && is_count; i++)
        is_count = can_be_counted(&f->formulas[operands[i]]);
    if (is_count)
        return counter_of(f, operands, count);
    size_t width = TREE_WIDTH;
    for (size_t i = 0; i < count && count <= MOST_IN_ORDER; i++)
        if (!f->formulas[operands[i]].is_whole)
            width = MOST_IN_ORDER;
    while (count > 1) {
        size_t groups = 0;
        for (size_t first = 0; first < count; first += width) {
            size_t size = count - first < width ? count - first : width;
            operands[groups++] = size == 1 ? operands[first] : shared(f, op, operands + first, size);
        }
        count = groups;
    }
    return operands[0];
}

static Cell count_of(Formulas *f, LangParts parts, bool is_working) {
    const Inputs *inputs = &f->inputs;
    Cell *terms = allocate(f, parts.count, sizeof *terms);
    for (size_t i = 0; i < parts.count && !f->is_short_of_memory; i++) {
        LangPart part = parts.items[i];
        terms[i] = is_working                    ? inputs->working[part.pool]
                   : part.mode == LANG_ALL_MODES ? inputs->failed[part.pool]
                                                 : inputs->in_mode[inputs->first_mode[part.pool] + part.mode];
    }
    Cell sum = formulas_fold(f, LANG_SUM, terms, parts.count);
    free(terms);
    return sum;
}

Cell formulas_failed(Formulas *f, LangParts parts) {
    return count_of(f, parts, false);
}

Cell formulas_in_phase(Formulas *f, size_t policy, PolicyPhase phase) {
    if (f->is_short_of_memory)
        return CELL_ZERO;
    return formulas_binary(f, LANG_EQUAL, f->inputs.phases[policy], formulas_constant(f, phase));
}

static Cell any_repairing(Formulas *f, LangMembers policies) {
    Cell *terms = allocate(f, policies.count, sizeof *terms);
    for (size_t i = 0; terms && i < policies.count; i++)
        terms[i] = formulas_in_phase(f, policies.items[i], PHASE_REPAIRING);
    Cell any = formulas_fold(f, LANG_OR, terms, policies.count);
    free(terms);
    return any;
}

static Cell of_graph(Formulas *f, const LangExpr *call) {
    const LangGraph *graph = &f->model->graphs[call->index];
    Cell *operands = allocate(f, 2 * graph->vertex_count + graph->edge_count + 2, sizeof *operands);
    if (!operands)
        return CELL_ZERO;
    size_t count = 0;
    for (size_t v = 0; v < graph->vertex_count; v++) {
        operands[count++] = formulas_of(f, graph->vertices[v].present);
        operands[count++] = call->op == LANG_LARGEST ? formulas_of(f, graph->vertices[v].weight) : CELL_ZERO;
    }
    for (size_t e = 0; e < graph->edge_count; e++)
        operands[count++] = formulas_of(f, graph->edges[e].present);
    for (size_t i = 0; i < call->operand_count; i++)
        operands[count++] = formulas_of(f, call->operands[i]);
    if (f->most_vertices < graph->vertex_count)
        f->most_vertices = graph->vertex_count;
    Cell cell = count > 0 ? append(f, call->op, operands, count, call) : CELL_ZERO;
    free(operands);
    return cell;
}

static Cell of_operands(Formulas *f, const LangExpr *expr, unsigned op, const LangExpr *const *items,
                        size_t count) {
    Cell *operands = allocate(f, count, sizeof *operands);
    if (!operands)
        return CELL_ZERO;
    for (size_t i = 0; i < count; i++)
        operands[i] = formulas_of(f, items[i]);
    Cell cell = op == CELL_TAPE || op == LANG_SELECT ? append(f, op, operands, count, expr)
                : op <= LANG_MAX                     ? formulas_fold(f, op, operands, count)
                                                     : shared(f, op, operands, count);
    free(operands);
    return cell;
}

static Cell of_tape(Formulas *f, const LangExpr *expr) {
    const LangTape *tape = expr->tape;
    if (f->tape_room < lang_tape_room(tape))
        f->tape_room = lang_tape_room(tape);
    if (f->most_tape_inputs < tape->input_count)
        f->most_tape_inputs = tape->input_count;
    return of_operands(f, expr, CELL_TAPE, tape->inputs, tape->input_count);
}

static Cell translate(Formulas *f, const LangExpr *expr) {
    switch (expr->op) {
    case LANG_CONSTANT: return formulas_constant(f, expr->value);
    case LANG_VARIABLE: return f->inputs.variables[expr->index];
    case LANG_WORKING:
    case LANG_FAILED: return count_of(f, expr->parts, expr->op == LANG_WORKING);
    case LANG_CRASHED: return f->inputs.crashed;
    case LANG_UP: return formulas_if(f, f->inputs.crashed, CELL_ZERO, formulas_of(f, f->model->up));
    case LANG_REPAIRING: return any_repairing(f, expr->members);
    case LANG_LARGEST:
    case LANG_CONNECTED: return of_graph(f, expr);
    default: break;
    }
    if (expr->operand_count == 0) /* a flow */
        return CELL_ZERO;
    return expr->tape ? of_tape(f, expr)
                      : of_operands(f, expr, expr->op, expr->operands, expr->operand_count);
}

Cell formulas_of(Formulas *f, const LangExpr *expr) {
    if (!expr || f->is_short_of_memory)
        return CELL_ZERO;
    if (f->of_expr[expr->id] == 0)
        f->of_expr[expr->id] = translate(f, expr) + 1;
    return f->of_expr[expr->id] - 1;
}

static void add_inputs(Formulas *f) {
    const LangModel *model = f->model;
    Inputs *inputs = &f->inputs;
    for (size_t i = 0; i < model->pool_count; i++) {
        inputs->working[i] = valued(f, CELL_INPUT, model->pools[i].count);
        inputs->failed[i] = valued(f, CELL_INPUT, 0);
        for (size_t mode = inputs->first_mode[i]; mode < inputs->first_mode[i + 1]; mode++)
            inputs->in_mode[mode] = valued(f, CELL_INPUT, 0);
    }
    for (size_t i = 0; i < model->variable_count; i++)
        inputs->variables[i] = valued(f, CELL_INPUT, model->variables[i].initial);
    for (size_t i = 0; i < model->policy_count; i++)
        inputs->phases[i] = valued(f, CELL_INPUT, PHASE_IDLE);
    inputs->crashed = valued(f, CELL_INPUT, 0);
}

void formulas_begin(Formulas *f, const LangModel *model) {
    *f = (Formulas){.model = model};
    Inputs *inputs = &f->inputs;
    if (!(inputs->first_mode = allocate(f, model->pool_count, sizeof(size_t))))
        return;
    for (size_t i = 0; i < model->pool_count; i++)
        inputs->first_mode[i + 1] = inputs->first_mode[i] + model->pools[i].mode_count;
    inputs->working = allocate(f, model->pool_count, sizeof(Cell));
    inputs->failed = allocate(f, model->pool_count, sizeof(Cell));
    inputs->in_mode = allocate(f, inputs->first_mode[model->pool_count], sizeof(Cell));
    inputs->variables = allocate(f, model->variable_count, sizeof(Cell));
    inputs->phases = allocate(f, model->policy_count, sizeof(Cell));
    f->of_expr = allocate(f, model->expr_count, sizeof(Cell));
    formulas_constant(f, 0);
    formulas_constant(f, 1);
    if (!f->is_short_of_memory)
        add_inputs(f);
}

void formulas_watch(Formulas *f, Cell cell, uint32_t watcher) {
    if (f->is_short_of_memory || f->formulas[cell].op == LANG_CONSTANT)
        return;
    Watch *watches = array_reserve(f->watches, &f->watch_room, f->watch_count + 1, sizeof *watches);
    f->is_short_of_memory = !watches;
    if (watches) {
        f->watches = watches;
        watches[f->watch_count++] = (Watch){cell, watcher};
    }
}

/* Most cells compare a count with a constant. */
static Link link_from_count(const Formulas *f, Cell cell, const Cell *operands) {
    double bound = f->initial[operands[1]];
    switch (f->formulas[cell].op) {
    case LANG_GREATER_EQUAL: return (Link){LINK_AT_LEAST, cell, bound};
    case LANG_GREATER: return (Link){LINK_AT_LEAST, cell, nextafter(bound, INFINITY)};
    case LANG_LESS: return (Link){LINK_BELOW, cell, bound};
    case LANG_LESS_EQUAL: return (Link){LINK_BELOW, cell, nextafter(bound, INFINITY)};
    case LANG_MAX: return (Link){isnan(bound) ? LINK_SOLE : LINK_MAX, cell, bound};
    default: return (Link){LINK_SOLE, cell, 0};
    }
}

static Link link_to(const Formulas *f, Cell cell) {
    const Formula *reader = &f->formulas[cell];
    const Cell *operands = f->operands + reader->first_operand;
    if (reader->op == CELL_COUNTER)
        return (Link){LINK_COUNTER, cell, 0};
    size_t varying = 0;
    for (size_t i = 0; i < reader->operand_count; i++)
        varying += f->formulas[operands[i]].op != LANG_CONSTANT;
    if (varying != 1 || reader->may_fault || reader->op == LANG_LARGEST || reader->depth > MOST_SOLE_DEPTH)
        return (Link){LINK_READER, cell, 0};
    unsigned first = f->formulas[operands[0]].op;
    bool reads_count = reader->operand_count == 2 && (first == CELL_INPUT || first == CELL_COUNTER);
    return reads_count ? link_from_count(f, cell, operands) : (Link){LINK_SOLE, cell, 0};
}

/* A counting sort, which fills each list from its end. */
static void link_cells(Formulas *f) {
    for (size_t i = 0; i < f->operand_count; i++)
        f->first_link[f->operands[i]]++;
    for (size_t i = 0; i < f->watch_count; i++)
        f->first_link[f->watches[i].cell]++;
    for (size_t i = 0; i < f->count; i++)
        f->first_link[i + 1] += f->first_link[i];
    for (size_t i = 0; i < f->watch_count; i++)
        f->links[--f->first_link[f->watches[i].cell]] = (Link){LINK_WATCHER, f->watches[i].watcher, 0};
    for (Cell cell = 0; cell < f->count; cell++) {
        const Formula *reader = &f->formulas[cell];
        Link link = link_to(f, cell);
        for (size_t i = 0; i < reader->operand_count; i++)
            f->links[--f->first_link[f->operands[reader->first_operand + i]]] = link;
    }
}

bool formulas_finish(Formulas *f, size_t watcher_count) {
    if (f->is_short_of_memory)
        return false;
    f->watcher_count = watcher_count;
    for (size_t i = 0; i < f->count; i++)
        if (f->depth_count <= f->formulas[i].depth)
            f->depth_count = f->formulas[i].depth + 1;
    f->depth_start = allocate(f, f->depth_count, sizeof *f->depth_start);
    f->first_link = allocate(f, f->count, sizeof *f->first_link);
    f->links = allocate(f, f->operand_count + f->watch_count, sizeof *f->links);
    if (f->is_short_of_memory)
        return false;
    for (size_t i = 0; i < f->count; i++)
        f->depth_start[f->formulas[i].depth + 1]++;
    for (size_t depth = 0; depth < f->depth_count; depth++)
        f->depth_start[depth + 1] += f->depth_start[depth];
    link_cells(f);
    return true;
}

void formulas_free(Formulas *f) {
    free(f->inputs.working);
    free(f->inputs.failed);
    free(f->inputs.in_mode);
    free(f->inputs.first_mode);
    free(f->inputs.variables);
    free(f->inputs.phases);
    free(f->formulas);
    free(f->initial);
    free((void *)f->sources);
    free(f->operands);
    free(f->links);
    free(f->first_link);
    free(f->depth_start);
    interner_free(&f->known);
    free(f->of_expr);
    free(f->watches);
}
