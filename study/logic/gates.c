#include "study/logic/gates.h"

#include "base/array.h"

static Literal add(Gates *gates, const uint32_t *key, size_t length) {
    uint32_t node = gates->out_of_memory ? INTERNER_FULL : interner_add(&gates->nodes, key, length);
    gates->out_of_memory = node == INTERNER_FULL;
    return gates->out_of_memory ? LITERAL_FALSE : 2 * node;
}

void gates_open(Gates *gates) {
    *gates = (Gates){0};
    add(gates, (uint32_t[]){0, 0}, 2);
}

void gates_close(Gates *gates) {
    interner_free(&gates->nodes);
    free(gates->key);
    *gates = (Gates){0};
}

Literal gates_atom(Gates *gates, uint32_t atom) {
    return add(gates, (uint32_t[]){0, 0, atom}, 3);
}

static int ascending(const void *left, const void *right) {
    Literal a = *(const Literal *)left, b = *(const Literal *)right;
    return (a > b) - (a < b);
}

/* Of the literals in the key, or with `negation` 1, of their negations. */
static Literal conjoin(Gates *gates, uint32_t count, Literal negation) {
    Literal *inputs = gates->key + 2;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        Literal input = inputs[i] ^ negation;
        if (kept > 0 && inputs[kept - 1] == literal_not(input))
            return LITERAL_FALSE;
        if (kept == 0 || inputs[kept - 1] != input)
            inputs[kept++] = input;
    }
    gates->key[0] = gates->key[1] = kept;
    return kept == 1 ? inputs[0] : add(gates, gates->key, (size_t)kept + 2);
}

Literal gates_at_least(Gates *gates, uint32_t needed, const Literal *inputs, uint32_t count) {
    uint32_t *key = array_reserve(gates->key, &gates->key_capacity, (size_t)count + 2, sizeof *key);
    gates->out_of_memory |= !key;
    if (!key)
        return LITERAL_FALSE;
    gates->key = key;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        needed -= inputs[i] == LITERAL_TRUE && needed > 0;
        if (inputs[i] > LITERAL_TRUE)
            key[2 + kept++] = inputs[i];
    }
    if (needed == 0 || needed > kept || gates->out_of_memory)
        return needed == 0 && !gates->out_of_memory;
    qsort(key + 2, kept, sizeof *key, ascending);
    if (needed == kept)
        return conjoin(gates, kept, 0);
    if (needed == 1)
        return literal_not(conjoin(gates, kept, 1));
    key[0] = needed;
    key[1] = kept;
    return add(gates, key, (size_t)kept + 2);
}

uint32_t *gates_count_uses(Gates *gates, Literal root) {
    uint32_t top = literal_node(root);
    uint32_t *uses = gates->out_of_memory ? NULL : calloc((size_t)top + 1, sizeof *uses);
    gates->out_of_memory = !uses;
    if (!uses)
        return NULL;
    uses[top] = 1;
    for (uint32_t node = top; node > 0; node--) {
        Gate gate = gates_at(gates, node);
        for (uint32_t i = 0; uses[node] && i < gate.count; i++)
            uses[literal_node(gate.inputs[i])]++;
    }
    return uses;
}
