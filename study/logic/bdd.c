#include "study/logic/bdd.h"

#include "base/system/pages.h"

#include <stdlib.h>

enum { FIRST_SIZE = 64, NODES_A_RESULT = 4, MAX_NODES = 1 << 30 };

struct BddResult {
    Literal a, b, result;
};

struct BddFrame {
    Literal a, b, high_a, high_b, low;
    uint32_t level;
    enum { NEW, AT_LOW, AT_HIGH } stage;
};

static uint32_t hash_of(uint32_t a, uint32_t b, uint32_t c) {
    uint64_t mixed = ((uint64_t)a << 32 | b) * 0x9E3779B97F4A7C15U;
    return (uint32_t)((mixed ^ mixed >> 32 ^ c) * 0xBF58476D1CE4E5B9U >> 32);
}

static BddResult *result_slot(const Bdd *bdd, Literal a, Literal b) {
    return &bdd->results[(a < b ? hash_of(a, b, 0) : hash_of(b, a, 0)) & (bdd->result_count - 1)];
}

static void resize_table(Bdd *bdd, size_t count) {
    InternerSlot *slots = pages_allocate(count * sizeof *slots);
    bdd->out_of_memory |= !slots;
    if (!slots)
        return;
    for (size_t old = 0; old < bdd->slot_count; old++) {
        size_t at = bdd->slots[old].hash & (count - 1);
        while (bdd->slots[old].item && slots[at].item)
            at = (at + 1) & (count - 1);
        if (bdd->slots[old].item)
            slots[at] = bdd->slots[old];
    }
    free(bdd->slots);
    bdd->slots = slots;
    bdd->slot_count = count;
}

static void resize_results(Bdd *bdd, size_t count) {
    BddResult *old = bdd->results, *results = pages_allocate(count * sizeof *results);
    size_t old_count = bdd->result_count;
    bdd->out_of_memory |= !results;
    if (!results)
        return;
    bdd->results = results;
    bdd->result_count = count;
    for (size_t i = 0; i < old_count; i++)
        if (old[i].a)
            *result_slot(bdd, old[i].a, old[i].b) = old[i];
    free(old);
}

static void resize_nodes(Bdd *bdd, size_t capacity) {
    BddNode *nodes = capacity <= MAX_NODES ? realloc(bdd->nodes, capacity * sizeof *nodes) : NULL;
    bdd->nodes = nodes ? nodes : bdd->nodes;
    uint32_t *parents = nodes ? realloc(bdd->parents, capacity * sizeof *parents) : NULL;
    bdd->parents = parents ? parents : bdd->parents;
    bdd->capacity = parents ? capacity : bdd->capacity;
    bdd->out_of_memory |= !parents;
    resize_results(bdd, capacity / NODES_A_RESULT);
}

/* Returns its number. */
static uint32_t append(Bdd *bdd, BddNode node) {
    if (bdd->count == bdd->capacity)
        resize_nodes(bdd, bdd->count ? 2 * bdd->capacity : FIRST_SIZE);
    if (bdd->out_of_memory)
        return 0;
    bdd->nodes[bdd->count] = node;
    bdd->parents[bdd->count] = 0;
    return bdd->count++;
}

void bdd_open(Bdd *bdd, uint32_t levels) {
    *bdd = (Bdd){.frames = calloc((size_t)levels + 1, sizeof(BddFrame))};
    bdd->out_of_memory = !bdd->frames;
    resize_table(bdd, FIRST_SIZE);
    append(bdd, (BddNode){UINT32_MAX, LITERAL_FALSE, LITERAL_FALSE});
}

void bdd_close(Bdd *bdd) {
    free(bdd->nodes);
    free(bdd->parents);
    free(bdd->slots);
    free(bdd->results);
    free(bdd->frames);
    *bdd = (Bdd){0};
}

size_t bdd_bytes(const Bdd *bdd) {
    return bdd->capacity * (sizeof(BddNode) + sizeof(uint32_t)) + bdd->slot_count * sizeof(InternerSlot) +
           bdd->result_count * sizeof(BddResult);
}

static bool is_at(const Bdd *bdd, uint32_t number, BddNode node) {
    const BddNode *other = &bdd->nodes[number];
    return other->low == node.low && other->high == node.high && other->level == node.level;
}

static uint32_t find_in_table(Bdd *bdd, BddNode node) {
    uint32_t hash = hash_of(node.low, node.high, node.level);
    size_t mask = bdd->slot_count - 1, at = hash & mask;
    for (; bdd->slots[at].item; at = (at + 1) & mask)
        if (bdd->slots[at].hash == hash && is_at(bdd, bdd->slots[at].item, node))
            return bdd->slots[at].item;
    uint32_t number = append(bdd, node);
    bdd->slots[at] = (InternerSlot){hash, number};
    if (3 * (size_t)++bdd->table_count > 2 * bdd->slot_count)
        resize_table(bdd, 2 * bdd->slot_count);
    return number;
}

Literal bdd_node(Bdd *bdd, uint32_t level, Literal low, Literal high) {
    if (low == high || bdd->out_of_memory)
        return low;
    Literal negation = low & 1;
    BddNode node = {level, low ^ negation, high ^ negation};
    uint32_t later = literal_node(low > high ? low : high), number = bdd->parents[later];
    if (number == 0) {
        number = append(bdd, node);
        bdd->parents[later] = number;
    } else if (!is_at(bdd, number, node)) {
        number = find_in_table(bdd, node);
    }
    return 2 * number + negation;
}

/* Gives the result if it is plain or remembered, and otherwise opens a frame for it. */
static inline void begin(Bdd *bdd, Literal first, Literal second, Literal *result) {
    Literal a = first < second ? first : second, b = first < second ? second : first;
    if (a <= LITERAL_TRUE || literal_node(a) == literal_node(b)) {
        *result = a == LITERAL_TRUE || a == b ? b : LITERAL_FALSE;
        return;
    }
    __builtin_prefetch(&bdd->nodes[literal_node(a)]);
    __builtin_prefetch(&bdd->nodes[literal_node(b)]);
    const BddResult *known = result_slot(bdd, a, b);
    if (known->a == a && known->b == b)
        *result = known->result;
    else
        bdd->frames[bdd->depth++] = (BddFrame){a, b, .stage = NEW};
}

static inline BddNode split(const Bdd *bdd, Literal edge, uint32_t level) {
    BddNode node = bdd->nodes[literal_node(edge)];
    return node.level == level ? (BddNode){level, node.low ^ (edge & 1), node.high ^ (edge & 1)}
                               : (BddNode){level, edge, edge};
}

bool bdd_and(Bdd *bdd, Literal a, Literal b, uint64_t limit, Literal *result) {
    Literal made = LITERAL_FALSE;
    if (bdd->depth == 0 && !bdd->out_of_memory)
        begin(bdd, a, b, &made);
    while (bdd->depth > 0 && !bdd->out_of_memory) {
        BddFrame *frame = &bdd->frames[bdd->depth - 1];
        if (frame->stage == NEW) {
            if (bdd->steps >= limit)
                return false;
            bdd->steps++;
            uint32_t level_a = bdd_level(bdd, frame->a), level_b = bdd_level(bdd, frame->b);
            frame->level = level_a < level_b ? level_a : level_b;
            BddNode x = split(bdd, frame->a, frame->level), y = split(bdd, frame->b, frame->level);
            frame->high_a = x.high;
            frame->high_b = y.high;
            frame->stage = AT_LOW;
            __builtin_prefetch(result_slot(bdd, x.high, y.high));
            begin(bdd, x.low, y.low, &made);
        } else if (frame->stage == AT_LOW) {
            frame->low = made;
            frame->stage = AT_HIGH;
            begin(bdd, frame->high_a, frame->high_b, &made);
        } else {
            made = bdd_node(bdd, frame->level, frame->low, made);
            *result_slot(bdd, frame->a, frame->b) = (BddResult){frame->a, frame->b, made};
            bdd->depth--;
        }
    }
    *result = made;
    return !bdd->out_of_memory;
}
