#include "study/diagram/diagram.h"

#include "base/array.h"

#include <math.h>

/* A few seconds' work. Past it, a diagram is seldom finished at all. */
#define MAX_STEPS 40000000
#define STEPS_A_REPORT 65536
#define STEP_COST 100.0

/* The first word of a key in `known` is a LangOp, or this. */
#define BRANCHING UINT32_MAX

Diagram diagrams_fail(Diagrams *all, upk_status status) {
    all->status = all->status ? all->status : status;
    return DIAGRAM_ZERO;
}

bool diagrams_step(Diagrams *all, size_t bytes) {
    if (++all->steps % STEPS_A_REPORT == 0) {
        if (all->steps > MAX_STEPS ||
            bytes + interner_bytes(&all->nodes) + interner_bytes(&all->known) > all->max_bytes ||
            !budget_spend(all->listener->budget, STEP_COST * STEPS_A_REPORT))
            diagrams_fail(all, UPK_LIMIT);
        else if (!listener_progress((void *)all->listener, "combining modules", 0, -1))
            diagrams_fail(all, UPK_CANCELLED);
    }
    return all->status == UPK_OK;
}

static uint32_t add(Diagrams *all, Interner *table, const uint32_t *key, size_t length) {
    uint32_t number = all->status ? 0 : interner_add(table, key, length);
    return number == INTERNER_FULL ? diagrams_fail(all, UPK_NO_MEMORY) : number;
}

Diagram diagram_leaf(Diagrams *all, double value) {
    uint32_t key[3] = {LEAF_LEVEL};
    value = isnan(value) ? NAN : value + 0.0; /* one NaN, and one zero */
    memcpy(key + 1, &value, sizeof value);
    return add(all, &all->nodes, key, 3);
}

double diagram_value(const Diagrams *all, Diagram leaf) {
    double value;
    memcpy(&value, interner_key(&all->nodes, leaf) + 1, sizeof value);
    return value;
}

void diagrams_open(Diagrams *all, const uint32_t *arity, size_t max_bytes, const Listener *listener) {
    *all = (Diagrams){.arity = arity, .max_bytes = max_bytes, .listener = listener};
    diagram_leaf(all, 0);
    diagram_leaf(all, 1);
}

void diagrams_close(Diagrams *all) {
    interner_free(&all->nodes);
    interner_free(&all->known);
    free(all->stack);
    *all = (Diagrams){0};
}

static void push(Diagrams *all, uint32_t word) {
    uint32_t *stack = array_reserve(all->stack, &all->capacity, all->top + 1, sizeof *stack);
    if (!stack) {
        diagrams_fail(all, UPK_NO_MEMORY);
        return;
    }
    all->stack = stack;
    stack[all->top++] = word;
}

/* Pops a level and its children, which lie below that level, from `start` on. */
static Diagram pop_node(Diagrams *all, size_t start) {
    size_t length = all->top - start;
    all->top = start;
    if (all->status)
        return DIAGRAM_ZERO;
    const uint32_t *key = all->stack + start;
    for (size_t i = 2; i < length; i++)
        if (key[i] != key[1])
            return add(all, &all->nodes, key, length);
    return key[1];
}

/* Finds an operation among those known. If it is new, returns false and where to keep its result. */
static bool recall(Diagrams *all, const uint32_t *key, size_t length, uint32_t *place, Diagram *result) {
    uint32_t before = all->known.count;
    *place = diagrams_step(all, 0) ? add(all, &all->known, key, length) : 0;
    *result = all->status ? DIAGRAM_ZERO : all->known.items[*place].value;
    return all->status || *place < before;
}

static Diagram remember(Diagrams *all, uint32_t place, Diagram result) {
    return all->known.items[place].value = result;
}

/* Pops BRANCHING, a level, and children that may lie anywhere. */
static Diagram pop_branch(Diagrams *all, size_t start) {
    if (all->status) {
        all->top = start;
        return DIAGRAM_ZERO;
    }
    uint32_t level = all->stack[start + 1], highest = LEAF_LEVEL, place;
    size_t first = start + 2, end = all->top;
    for (size_t i = first; i < end; i++)
        highest = diagram_level(all, all->stack[i]) < highest ? diagram_level(all, all->stack[i]) : highest;
    Diagram result;
    if (highest >= level) {
        for (size_t i = first; i < end; i++)
            all->stack[i] = diagram_child(all, all->stack[i], level, (uint32_t)(i - first));
        result = pop_node(all, start + 1);
    } else if (!recall(all, all->stack + start, end - start, &place, &result)) {
        push(all, highest);
        for (uint32_t value = 0; value < all->arity[highest] && !all->status; value++) {
            size_t inner = all->top;
            push(all, BRANCHING);
            push(all, level);
            for (size_t i = first; i < end; i++)
                push(all, diagram_child(all, all->stack[i], highest, value));
            push(all, pop_branch(all, inner));
        }
        result = remember(all, place, pop_node(all, end));
    }
    all->top = start;
    return result;
}

Diagram diagram_branch(Diagrams *all, uint32_t level, const Diagram *children) {
    size_t start = all->top;
    push(all, BRANCHING);
    push(all, level);
    for (uint32_t value = 0; value < all->arity[level]; value++)
        push(all, children[value]);
    return pop_branch(all, start);
}

/* Where one operand decides, the other need not be walked. AND and OR are given only conditions. */
static bool is_plain(LangOp op, Diagram a, Diagram b, Diagram *result) {
    if (op == LANG_GREATER && a == b) {
        *result = DIAGRAM_ZERO;
        return true;
    }
    Diagram neutral = op == LANG_AND || op == LANG_PRODUCT ? DIAGRAM_ONE : DIAGRAM_ZERO;
    bool is_logical = op == LANG_AND || op == LANG_OR;
    if (!is_logical && op != LANG_SUM && op != LANG_PRODUCT)
        return false;
    if (a == neutral || b == neutral || (is_logical && a == b)) {
        *result = a == neutral ? b : a;
        return true;
    }
    *result = DIAGRAM_ONE - neutral;
    return is_logical && (a == *result || b == *result);
}

static uint32_t higher(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

Diagram diagram_apply(Diagrams *all, LangOp op, Diagram a, Diagram b) {
    Diagram result = DIAGRAM_ZERO;
    if (all->status || is_plain(op, a, b, &result))
        return result;
    uint32_t level = higher(diagram_level(all, a), diagram_level(all, b)), place;
    if (level == LEAF_LEVEL)
        return diagram_leaf(all, lang_operate(op, diagram_value(all, a), diagram_value(all, b)));
    if (recall(all, (uint32_t[]){op, a, b}, 3, &place, &result))
        return result;
    size_t start = all->top;
    push(all, level);
    for (uint32_t value = 0; value < all->arity[level]; value++)
        push(all, diagram_apply(all, op, diagram_child(all, a, level, value),
                                diagram_child(all, b, level, value)));
    return remember(all, place, pop_node(all, start));
}

Diagram diagram_if(Diagrams *all, Diagram condition, Diagram then, Diagram otherwise) {
    if (all->status)
        return DIAGRAM_ZERO;
    if (diagram_level(all, condition) == LEAF_LEVEL || then == otherwise)
        return condition == DIAGRAM_ZERO ? otherwise : then;
    uint32_t place, level = higher(diagram_level(all, condition),
                                   higher(diagram_level(all, then), diagram_level(all, otherwise)));
    Diagram result;
    if (recall(all, (uint32_t[]){LANG_IF, condition, then, otherwise}, 4, &place, &result))
        return result;
    size_t start = all->top;
    push(all, level);
    for (uint32_t value = 0; value < all->arity[level]; value++)
        push(all,
             diagram_if(all, diagram_child(all, condition, level, value),
                        diagram_child(all, then, level, value), diagram_child(all, otherwise, level, value)));
    return remember(all, place, pop_node(all, start));
}

void diagram_list(Diagrams *all, Diagram root, DiagramNodes *list) {
    if (all->status || interner_find(&list->places, &root, 1) != INTERNER_FULL)
        return;
    uint32_t level = diagram_level(all, root);
    for (uint32_t value = 0; level != LEAF_LEVEL && value < all->arity[level]; value++)
        diagram_list(all, diagram_child(all, root, level, value), list);
    add(all, &list->places, &root, 1);
    if (level != LEAF_LEVEL)
        return;
    double value = diagram_value(all, root);
    list->least = list->leaf_count ? lang_operate(LANG_MIN, list->least, value) : value;
    list->most = list->leaf_count++ ? lang_operate(LANG_MAX, list->most, value) : value;
}
