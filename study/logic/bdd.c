#include "study/logic/bdd.h"

#include "base/array.h"
#include "base/system/pages.h"

enum { FIRST_SLOTS = 64, SLOTS_A_RESULT = 4, MAX_NODES = 1 << 30 };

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

static void resize_tables(Bdd *bdd, size_t slot_count) {
    Bdd old = *bdd;
    InternerSlot *slots = pages_allocate(slot_count * sizeof *slots);
    BddResult *results = pages_allocate(slot_count / SLOTS_A_RESULT * sizeof *results);
    if (!slots || !results) {
        free(slots);
        free(results);
        bdd->out_of_memory = true;
        return;
    }
    bdd->slots = slots;
    bdd->results = results;
    bdd->slot_count = slot_count;
    bdd->result_count = slot_count / SLOTS_A_RESULT;
    for (const InternerSlot *slot = old.slots; old.slot_count && slot < old.slots + old.slot_count; slot++) {
        size_t at = slot->hash & (slot_count - 1);
        while (slot->item && slots[at].item)
            at = (at + 1) & (slot_count - 1);
        if (slot->item)
            slots[at] = *slot;
    }
    for (size_t i = 0; i < old.result_count; i++)
        if (old.results[i].a)
            *result_slot(bdd, old.results[i].a, old.results[i].b) = old.results[i];
    free(old.slots);
    free(old.results);
}

void bdd_open(Bdd *bdd, uint32_t levels) {
    *bdd = (Bdd){.frames = calloc((size_t)levels + 1, sizeof(BddFrame)), .count = 1};
    bdd->nodes = array_reserve(NULL, &bdd->capacity, 1, sizeof *bdd->nodes);
    bdd->out_of_memory = !bdd->frames || !bdd->nodes;
    if (bdd->nodes)
        bdd->nodes[0] = (BddNode){UINT32_MAX, LITERAL_FALSE, LITERAL_FALSE};
    resize_tables(bdd, FIRST_SLOTS);
}

void bdd_close(Bdd *bdd) {
    free(bdd->nodes);
    free(bdd->slots);
    free(bdd->results);
    free(bdd->frames);
    *bdd = (Bdd){0};
}

size_t bdd_bytes(const Bdd *bdd) {
    return bdd->capacity * sizeof(BddNode) + bdd->slot_count * sizeof(InternerSlot) +
           bdd->result_count * sizeof(BddResult);
}

Literal bdd_node(Bdd *bdd, uint32_t level, Literal low, Literal high) {
    if (low == high || bdd->out_of_memory)
        return low;
    Literal negation = low & 1;
    BddNode node = {level, low ^ negation, high ^ negation};
    uint32_t hash = hash_of(node.low, node.high, level);
    size_t mask = bdd->slot_count - 1, at = hash & mask;
    for (; bdd->slots[at].item; at = (at + 1) & mask)
        if (bdd->slots[at].hash == hash && memcmp(&bdd->nodes[bdd->slots[at].item], &node, sizeof node) == 0)
            return 2 * bdd->slots[at].item + negation;
    BddNode *nodes = array_reserve(bdd->nodes, &bdd->capacity, (size_t)bdd->count + 1, sizeof *nodes);
    bdd->nodes = nodes ? nodes : bdd->nodes;
    bdd->out_of_memory = !nodes || bdd->count == MAX_NODES;
    if (!nodes)
        return low;
    nodes[bdd->count] = node;
    bdd->slots[at] = (InternerSlot){hash, bdd->count++};
    if (3 * (size_t)bdd->count > 2 * bdd->slot_count)
        resize_tables(bdd, 2 * bdd->slot_count);
    return 2 * (bdd->count - 1) + negation;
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
