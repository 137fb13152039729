#include "study/modules/compose/translate.h"

#include "base/array.h"
#include "study/diagram/automaton.h"
#include "study/diagram/network.h"
#include "study/modules/compose/tree_diagram.h"

#include <math.h>

/* So that the weights of a graph add up within 32 bits. */
#define MAX_TOTAL_WEIGHT 4e9

typedef struct {
    Composition *self;
    Diagram *items;
    size_t count, capacity;
} Terms;

static Diagram refuse(Composition *self, const char *why) {
    if (!self->diagrams.status)
        composition_check(self, FAIL(self->failure, UPK_NOT_APPLICABLE, "%s", why));
    return DIAGRAM_ZERO;
}

static void add_term(Terms *terms, Diagram term) {
    Diagram *items = array_reserve(terms->items, &terms->capacity, terms->count + 1, sizeof *items);
    if (!items) {
        diagrams_fail(&terms->self->diagrams, UPK_NO_MEMORY);
        return;
    }
    terms->items = items;
    items[terms->count++] = term;
}

static int by_key(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* From the top of the diagram down. */
static void sort_terms(Terms *terms) {
    Diagrams *all = &terms->self->diagrams;
    uint64_t *keys = all->status ? NULL : calloc(terms->count + 1, sizeof *keys);
    if (!keys) {
        diagrams_fail(all, UPK_NO_MEMORY);
        return;
    }
    for (size_t i = 0; i < terms->count; i++)
        keys[i] = (uint64_t)diagram_level(all, terms->items[i]) << 32 | terms->items[i];
    qsort(keys, terms->count, sizeof *keys, by_key);
    for (size_t i = 0; i < terms->count; i++)
        terms->items[i] = (Diagram)keys[i];
    free(keys);
}

/* ---- What is observed ---- */

static Diagram observed_of(Composition *self, const LangExpr *expr, size_t module) {
    const Classes *classes = composition_classes(self, module);
    size_t observed = partition_observed(&self->modules->partition, expr, module);
    Diagram *leaves = calloc(classes->values.count, sizeof *leaves);
    if (!leaves)
        return diagrams_fail(&self->diagrams, UPK_NO_MEMORY);
    for (uint32_t class = 0; class < classes->values.count; class ++)
        leaves[class] = diagram_leaf(&self->diagrams, classes_value(classes, class, observed));
    Diagram result = diagram_branch(&self->diagrams, (uint32_t)module, leaves);
    free(leaves);
    return result;
}

typedef struct {
    Terms *terms;
    const LangExpr *count;
    bool is_negated;
} Counting;

static void add_part(void *data, size_t module) {
    const Counting *counting = data;
    Composition *self = counting->terms->self;
    Diagram part = observed_of(self, counting->count, module);
    add_term(counting->terms,
             counting->is_negated ? diagram_apply(&self->diagrams, LANG_NEGATE, part, part) : part);
}

static void add_parts(Terms *terms, const LangExpr *count, bool is_negated) {
    Composition *self = terms->self;
    if (!partition_visit_count(&self->modules->partition, count, add_part,
                               &(Counting){terms, count, is_negated}))
        diagrams_fail(&self->diagrams, UPK_NO_MEMORY);
}

/* ---- Sums ---- */

static bool reads_many(const Composition *self, const LangExpr *expr) {
    return self->modules->partition.reads[expr->id] == MANY_MODULES;
}

/* Whole numbers add up exactly in any order, so their sums are opened all the way down. */
static void add_whole_terms(Terms *terms, const LangExpr *expr, bool is_negated) {
    Composition *self = terms->self;
    if (reads_many(self, expr) && (expr->op == LANG_SUM || expr->op == LANG_NEGATE)) {
        for (size_t i = 0; i < expr->operand_count; i++)
            add_whole_terms(terms, expr->operands[i], is_negated != (expr->op == LANG_NEGATE));
    } else if (reads_many(self, expr) && (expr->op == LANG_WORKING || expr->op == LANG_FAILED)) {
        add_parts(terms, expr, is_negated);
    } else {
        Diagram term = translate(self, expr);
        add_term(terms, is_negated ? diagram_apply(&self->diagrams, LANG_NEGATE, term, term) : term);
    }
}

/* Other numbers are added in the order written, as the model's own evaluation does. */
static void add_summands(Terms *terms, const LangExpr *sum) {
    if (partition_is_whole(sum)) {
        add_whole_terms(terms, sum, false);
        sort_terms(terms);
    } else if (partition_is_count(sum)) {
        add_parts(terms, sum, false);
    } else {
        for (size_t i = 0; i < sum->operand_count; i++)
            add_term(terms, translate(terms->self, sum->operands[i]));
    }
}

static Diagram sum_up(Terms *terms, LangOp op, double threshold) {
    Diagrams *all = &terms->self->diagrams;
    Diagram result = all->status || !terms->count
                         ? DIAGRAM_ZERO
                         : automaton_sum(all, terms->items, terms->count, op, threshold);
    free(terms->items);
    return result;
}

/* A sum that is only compared is never built whole: a branch ends as soon as the outcome is sure. */
static Diagram compare(Composition *self, const LangExpr *expr) {
    static const LangOp mirrored[] = {[LANG_EQUAL] = LANG_EQUAL,  [LANG_NOT_EQUAL] = LANG_NOT_EQUAL,
                                      [LANG_LESS] = LANG_GREATER, [LANG_LESS_EQUAL] = LANG_GREATER_EQUAL,
                                      [LANG_GREATER] = LANG_LESS, [LANG_GREATER_EQUAL] = LANG_LESS_EQUAL};
    bool is_mirrored = lang_is_constant(expr->operands[0]);
    const LangExpr *left = expr->operands[is_mirrored], *right = expr->operands[!is_mirrored];
    LangOp op = is_mirrored ? mirrored[expr->op] : expr->op;
    Terms terms = {.self = self};
    bool is_sum = left->op == LANG_SUM || left->op == LANG_WORKING || left->op == LANG_FAILED;
    if (lang_is_constant(right) && is_sum && reads_many(self, left) && !left->tape) {
        add_summands(&terms, left);
        return sum_up(&terms, op, right->value);
    }
    if (!partition_is_whole(left) || !partition_is_whole(right)) {
        Diagram first = translate(self, left);
        return diagram_apply(&self->diagrams, op, first, translate(self, right));
    }
    add_whole_terms(&terms, left, false);
    add_whole_terms(&terms, right, true);
    sort_terms(&terms);
    return sum_up(&terms, op, 0);
}

/* ---- Graphs ---- */

static Diagram weight_if_present(Composition *self, const LangGraph *graph, size_t vertex) {
    Diagrams *all = &self->diagrams;
    Diagram weight = translate(self, graph->vertices[vertex].weight);
    DiagramNodes nodes = {0};
    diagram_list(all, weight, &nodes);
    interner_free(&nodes.places);
    if (!(nodes.least >= 0 && nodes.most * (double)graph->vertex_count <= MAX_TOTAL_WEIGHT) ||
        diagram_apply(all, LANG_FLOOR, weight, weight) != weight)
        return refuse(self, "the weights of a graph that spans modules are not all whole numbers from 0 up");
    Diagram present = translate(self, graph->vertices[vertex].present);
    return diagram_if(all, present, weight, diagram_leaf(all, -1));
}

static Diagram of_graph(Composition *self, const LangExpr *expr) {
    Diagrams *all = &self->diagrams;
    const LangGraph *graph = &self->modules->partition.model->graphs[expr->index];
    bool is_largest = expr->op == LANG_LARGEST;
    size_t from = is_largest ? 0 : lang_vertex_index(graph, expr->operands[0]);
    size_t to = is_largest ? 0 : lang_vertex_index(graph, expr->operands[1]);
    if (from == LANG_NONE || to == LANG_NONE)
        return refuse(self, "the ends of `connected` read the state");
    Network network;
    if (!network_plan(graph, &network))
        diagrams_fail(all, UPK_NO_MEMORY);
    Terms terms = {.self = self};
    for (const NetworkStep *step = network.steps; !all->status && step < network.steps + network.count;
         step++)
        add_term(&terms, is_largest && step->vertex != LANG_NONE
                             ? weight_if_present(self, graph, step->vertex)
                             : translate(self, step->present));
    Diagram result = all->status  ? DIAGRAM_ZERO
                     : is_largest ? network_largest(all, &network, terms.items)
                                  : network_connected(all, &network, terms.items, from, to);
    free(terms.items);
    free(network.steps);
    return result;
}

/* ---- The rest ---- */

/* From the bottom of the diagram up, so that each step only adds to its top. */
static Diagram in_any_order(Composition *self, const LangExpr *expr) {
    Terms terms = {.self = self};
    LangOp op = expr->op == LANG_REPAIRING ? LANG_OR : expr->op;
    if (expr->op == LANG_REPAIRING)
        add_parts(&terms, expr, false);
    for (size_t i = 0; i < expr->operand_count; i++)
        add_term(&terms, translate(self, expr->operands[i]));
    sort_terms(&terms);
    Diagram result = terms.count ? terms.items[--terms.count] : DIAGRAM_ZERO;
    while (terms.count > 0)
        result = diagram_apply(&self->diagrams, op, terms.items[--terms.count], result);
    free(terms.items);
    return result;
}

static Diagram left_to_right(Composition *self, const LangExpr *expr) {
    Diagram result = translate(self, expr->operands[0]);
    if (expr->operand_count == 1)
        return diagram_apply(&self->diagrams, expr->op, result, result);
    for (size_t i = 1; i < expr->operand_count; i++)
        result = diagram_apply(&self->diagrams, expr->op, result, translate(self, expr->operands[i]));
    return result;
}

static Diagram choose(Composition *self, const LangExpr *expr) {
    Diagrams *all = &self->diagrams;
    Diagram index = translate(self, expr->operands[0]), result = DIAGRAM_ZERO, is_valid = DIAGRAM_ZERO;
    if (expr->op == LANG_IF) {
        Diagram then = translate(self, expr->operands[1]);
        return diagram_if(all, index, then, translate(self, expr->operands[2]));
    }
    for (size_t i = 1; i < expr->operand_count; i++) {
        Diagram is_chosen = diagram_apply(all, LANG_EQUAL, index, diagram_leaf(all, (double)(i - 1)));
        is_valid = diagram_apply(all, LANG_OR, is_valid, is_chosen);
        result = diagram_if(all, is_chosen, translate(self, expr->operands[i]), result);
    }
    return is_valid == DIAGRAM_ONE ? result
                                   : refuse(self, "an index that reads several modules may leave its range");
}

/* ---- A fault tree ---- */

Diagram translate_atom(Composition *self, Atom atom) {
    Diagram plain = translate(self, atom.expr);
    return atom.is_negated ? diagram_apply(&self->diagrams, LANG_NOT, plain, plain) : plain;
}

static Diagram up_of_tree(Composition *self, const FaultTree *tree) {
    Terms atoms = {.self = self};
    for (uint32_t i = 0; i < tree->logic.atom_count; i++)
        add_term(&atoms, translate_atom(self, tree->atoms[i]));
    Diagram up = tree_diagram(&self->diagrams, &tree->logic, atoms.items, literal_not(tree->logic.root));
    free(atoms.items);
    return up;
}

/* ---- Any expression ---- */

static Diagram translate_anew(Composition *self, const LangExpr *expr) {
    const Partition *partition = &self->modules->partition;
    if (partition->reads[expr->id] < partition->count)
        return observed_of(self, expr, partition->reads[expr->id]);
    if (partition->tree && expr == partition->model->up)
        return up_of_tree(self, partition->tree);
    if (expr->op >= LANG_EQUAL && expr->op <= LANG_GREATER_EQUAL)
        return compare(self, expr);
    switch (expr->op) {
    case LANG_CONSTANT: return diagram_leaf(&self->diagrams, expr->value);
    case LANG_CRASHED: return DIAGRAM_ZERO;
    case LANG_UP: return translate(self, partition->model->up);
    case LANG_AND:
    case LANG_OR:
    case LANG_MIN:
    case LANG_MAX:
    case LANG_REPAIRING: return in_any_order(self, expr);
    case LANG_IF:
    case LANG_SELECT: return choose(self, expr);
    case LANG_LARGEST:
    case LANG_CONNECTED: return of_graph(self, expr);
    default: break;
    }
    if (expr->op != LANG_SUM && !partition_is_count(expr))
        return left_to_right(self, expr);
    Terms terms = {.self = self};
    if (partition_is_count(expr))
        add_parts(&terms, expr, false);
    else if (reads_many(self, expr))
        add_summands(&terms, expr);
    else
        return left_to_right(self, expr);
    return sum_up(&terms, LANG_SUM, 0);
}

Diagram translate(Composition *self, const LangExpr *expr) {
    if (expr->tape && self->modules->partition.reads[expr->id] >= self->modules->partition.count)
        return refuse(self, "an expression that reads several modules needs more digits than a double has");
    return translate_in_doubles(self, expr);
}

Diagram translate_in_doubles(Composition *self, const LangExpr *expr) {
    if (self->diagrams.status)
        return DIAGRAM_ZERO;
    uint32_t place = interner_find(&self->translated, &(uint32_t){(uint32_t)expr->id}, 1);
    if (self->translated.items[place].value == 0) {
        Diagram made = translate_anew(self, expr);
        self->translated.items[place].value = made + 1;
    }
    return self->translated.items[place].value - 1;
}
