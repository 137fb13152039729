/* Rewrites a graph of gates so that it has fewer repeated inputs and more independent parts.
 *
 * Coalescing takes an AND that only one other AND uses into it. Factoring turns (a or x) and (a or y) into
 * a or (x and y). Grouping gives the inputs that always stand together a gate of their own. Each is applied
 * to OR as well, which is a negated AND. */
#include "base/array.h"
#include "study/logic/gates.h"

enum { ROUNDS = 4, MAX_FACTOR_DEPTH = 6, MAX_FACTOR_WORK = 20000000 };

typedef struct {
    Literal *items;
    uint32_t count;
    size_t capacity;
} Literals;

/* One pass, which makes each gate anew from its inputs' images. */
typedef struct {
    Gates *gates;
    uint32_t *uses;    /* [nodes] */
    Literal *images;   /* [nodes] */
    uint64_t *company; /* [2 x nodes]: a hash of the ANDs that use each literal */
    uint32_t *tally;   /* by literal; all 0 between uses */
    size_t tally_size, work;
} Pass;

/* `inputs` are the gate's own, as a copy that may be changed. */
typedef Literal Rule(Pass *pass, Literals *inputs);

static void push(Gates *gates, Literals *list, Literal literal) {
    Literal *items = array_reserve(list->items, &list->capacity, (size_t)list->count + 1, sizeof *items);
    gates->out_of_memory |= !items;
    if (items)
        (list->items = items)[list->count++] = literal;
}

/* Frees the list. */
static Literal all_of(Gates *gates, Literals *list) {
    Literal made = gates_all(gates, list->items, list->count);
    free(list->items);
    *list = (Literals){0};
    return made;
}

static bool is_and(const Pass *pass, Literal literal) {
    return !(literal & 1) && gate_is_and(gates_at(pass->gates, literal_node(literal)));
}

static Literal coalesce(Pass *pass, Literals *inputs) {
    Literals flat = {0};
    for (uint32_t i = 0; i < inputs->count; i++) {
        Literal image = literal_through(pass->images, inputs->items[i]);
        Gate opened = {1, 1, &image};
        if (pass->uses[literal_node(inputs->items[i])] == 1 && is_and(pass, image))
            opened = gates_at(pass->gates, literal_node(image));
        for (uint32_t k = 0; k < opened.count; k++)
            push(pass->gates, &flat, opened.inputs[k]);
    }
    return all_of(pass->gates, &flat);
}

/* ---- Factoring ---- */

/* The input that most of these ORs have, negated; or LITERAL_FALSE if no two share one. */
static Literal commonest_input(Pass *pass, const Literals *ors) {
    size_t size = 2 * (size_t)pass->gates->nodes.count;
    if (size > pass->tally_size) {
        free(pass->tally);
        pass->tally = calloc(pass->tally_size = 2 * size, sizeof *pass->tally);
        pass->gates->out_of_memory |= !pass->tally;
    }
    Literal best = LITERAL_FALSE;
    uint32_t most = 1;
    for (int is_clearing = 0; pass->tally && is_clearing < 2; is_clearing++)
        for (uint32_t i = 0; i < ors->count; i++) {
            Gate gate = gates_at(pass->gates, literal_node(ors->items[i]));
            pass->work += gate.count;
            for (const Literal *input = gate.inputs; input < gate.inputs + gate.count; input++) {
                uint32_t tally = pass->tally[*input] = is_clearing ? 0 : pass->tally[*input] + 1;
                best = tally > most ? *input : best;
                most = tally > most ? tally : most;
            }
        }
    return best;
}

/* Takes the ORs that have the input out of `ors`, and adds them without it to one of the two lists. */
static void divide(Pass *pass, Literals *ors, Literal input, Literals *new_ors, Literals *others) {
    uint32_t kept = 0;
    for (uint32_t i = 0; i < ors->count; i++) {
        Gate gate = gates_at(pass->gates, literal_node(ors->items[i]));
        uint32_t place = 0;
        while (place < gate.count && gate.inputs[place] != input)
            place++;
        if (place == gate.count) {
            ors->items[kept++] = ors->items[i];
            continue;
        }
        Literals rest = {0};
        for (uint32_t k = 0; k < gate.count; k++)
            if (k != place)
                push(pass->gates, &rest, gate.inputs[k]);
        Literal quotient = all_of(pass->gates, &rest);
        push(pass->gates, gate.count > 2 && is_and(pass, quotient) ? new_ors : others, literal_not(quotient));
    }
    ors->count = kept;
}

/* The AND of both lists, which it frees. Only the ORs of the first may be taken apart. */
static Literal factor_lists(Pass *pass, Literals *ors, Literals *others, int depth) {
    Literal common;
    while (depth < MAX_FACTOR_DEPTH && ors->count > 1 && pass->work < MAX_FACTOR_WORK &&
           !pass->gates->out_of_memory && (common = commonest_input(pass, ors)) != LITERAL_FALSE) {
        Literals inner_ors = {0}, inner_others = {0};
        divide(pass, ors, common, &inner_ors, &inner_others);
        Literal rest = factor_lists(pass, &inner_ors, &inner_others, depth + 1);
        push(pass->gates, others,
             literal_not(gates_all(pass->gates, (Literal[]){common, literal_not(rest)}, 2)));
    }
    for (uint32_t i = 0; i < ors->count; i++)
        push(pass->gates, others, ors->items[i]);
    free(ors->items);
    return all_of(pass->gates, others);
}

static Literal factor(Pass *pass, Literals *inputs) {
    Literals ors = {0}, others = {0};
    for (uint32_t i = 0; i < inputs->count; i++) {
        Literal image = literal_through(pass->images, inputs->items[i]);
        bool is_own_or = pass->uses[literal_node(inputs->items[i])] == 1 && is_and(pass, literal_not(image));
        push(pass->gates, is_own_or ? &ors : &others, image);
    }
    return factor_lists(pass, &ors, &others, 0);
}

/* ---- Grouping ---- */

/* Any grouping keeps the function, so it does no harm if two hashes agree by chance. */
static bool find_company(Pass *pass, uint32_t top) {
    if (!(pass->company = calloc(2 * (size_t)top + 2, sizeof *pass->company)))
        return false;
    for (uint32_t node = 1; node <= top; node++) {
        Gate gate = gates_at(pass->gates, node);
        for (uint32_t i = 0; pass->uses[node] && i < gate.count; i++) {
            uint64_t mixed =
                (gate_is_and(gate) ? node : (uint64_t)gate.inputs[i] << 32) * 0x9E3779B97F4A7C15U;
            mixed = (mixed ^ mixed >> 29) * 0xBF58476D1CE4E5B9U;
            pass->company[gate.inputs[i]] += mixed;
            pass->company[literal_not(gate.inputs[i])] += ~mixed << 1;
        }
    }
    return true;
}

typedef struct {
    uint64_t company;
    Literal image;
} Member;

static int by_company(const void *left, const void *right) {
    const Member *a = left, *b = right;
    if (a->company != b->company)
        return a->company < b->company ? -1 : 1;
    return (a->image > b->image) - (a->image < b->image);
}

static Literal group(Pass *pass, Literals *inputs) {
    Member *members = calloc((size_t)inputs->count + 1, sizeof *members);
    pass->gates->out_of_memory |= !members;
    Literals groups = {0}, together = {0};
    uint32_t count = 0;
    for (uint32_t i = 0; members && i < inputs->count; i++) {
        Literal input = inputs->items[i], image = literal_through(pass->images, input);
        if (pass->uses[literal_node(input)] > 1 || gates_at(pass->gates, literal_node(input)).count == 0)
            members[count++] = (Member){pass->company[input], image};
        else
            push(pass->gates, &groups, image);
    }
    if (count > 0)
        qsort(members, count, sizeof *members, by_company);
    for (uint32_t i = 0; i < count; i++) {
        push(pass->gates, &together, members[i].image);
        if (i + 1 == count || members[i + 1].company != members[i].company)
            push(pass->gates, &groups, all_of(pass->gates, &together));
    }
    free(members);
    return all_of(pass->gates, &groups);
}

/* ---- The passes ---- */

static Literal image_of(Pass *pass, uint32_t node, Rule *rule, Literals *inputs) {
    Gate gate = gates_at(pass->gates, node);
    inputs->count = 0;
    for (uint32_t i = 0; i < gate.count; i++)
        push(pass->gates, inputs,
             gate_is_and(gate) ? gate.inputs[i] : literal_through(pass->images, gate.inputs[i]));
    return gate.count == 0     ? 2 * node
           : gate_is_and(gate) ? rule(pass, inputs)
                               : gates_at_least(pass->gates, gate.needed, inputs->items, inputs->count);
}

static Literal rewrite(Gates *gates, Literal root, Rule *rule) {
    uint32_t top = literal_node(root);
    Pass pass = {gates, gates_count_uses(gates, root), .images = calloc((size_t)top + 1, sizeof(Literal))};
    bool is_ready = pass.uses && pass.images && (rule != group || find_company(&pass, top));
    gates->out_of_memory |= !is_ready;
    Literals inputs = {0};
    for (uint32_t node = 1; is_ready && node <= top && !gates->out_of_memory; node++)
        if (pass.uses[node])
            pass.images[node] = image_of(&pass, node, rule, &inputs);
    root = is_ready ? literal_through(pass.images, root) : LITERAL_FALSE;
    free(inputs.items);
    free(pass.uses);
    free(pass.images);
    free(pass.company);
    free(pass.tally);
    return root;
}

Literal gates_simplify(Gates *gates, Literal root) {
    root = rewrite(gates, root, coalesce);
    for (int round = 0; round < ROUNDS; round++) {
        Literal factored = rewrite(gates, root, factor);
        if (factored == root)
            break;
        root = rewrite(gates, factored, coalesce);
    }
    return rewrite(gates, root, group);
}
