/* Each gate gets two small diagrams: one that implies the gate, and one that implies its negation. A diagram
 * that grows past a size has its least likely nodes replaced by false, which keeps the implication. The
 * chances of the top's two diagrams are then lower bounds on its two sides, whatever was pruned. The size
 * doubles until they meet or the allowance ends. */
#include "study/logic/pruned.h"

#include "base/array.h"

enum { FIRST_SIZE = 64, STEPS_A_NODE = 16, STEPS_A_REPORT = 100000 };

/* By a literal's negation: what implies it, and what implies its negation. */
typedef struct {
    Literal implies[2];
} Pair;

/* Of one literal of the diagram. */
typedef struct {
    double chance, reach; /* roughly: they only guide the pruning */
    Literal image;
    uint32_t stamp;
} Note;

typedef struct {
    const LogicPart *part;
    const Chance *variables;
    Allowance *allowance;
    upk_status status;
    uint32_t size;
    Bdd bdd;
    uint64_t booked;
    Note *notes;
    Literal *listed; /* each after its children */
    double *masses;
    size_t note_count, note_capacity, listed_count, listed_capacity, mass_capacity;
    uint32_t stamp;
} Pruner;

static BddNode node_at(const Pruner *self, Literal edge) {
    BddNode node = self->bdd.nodes[literal_node(edge)];
    return (BddNode){node.level, node.low ^ (edge & 1), node.high ^ (edge & 1)};
}

static double guess(const Pruner *self, uint32_t level, int side) {
    Interval chance = self->variables[self->part->variables[level]].of[side];
    return (chance.lower + chance.upper) / 2;
}

/* Books the work so far, and gives the new nodes their notes. Returns whether all is well. */
static bool catch_up(Pruner *self) {
    size_t count = 2 * (size_t)self->bdd.count;
    Note *notes = array_reserve(self->notes, &self->note_capacity, count, sizeof *notes);
    self->notes = notes ? notes : self->notes;
    Literal *listed = array_reserve(self->listed, &self->listed_capacity, count, sizeof *listed);
    self->listed = listed ? listed : self->listed;
    if (!notes || !listed || self->bdd.out_of_memory)
        self->status = UPK_NO_MEMORY;
    if (!self->status && self->bdd.steps - self->booked > STEPS_A_REPORT) {
        self->status = allowance_spend(self->allowance, self->bdd.steps - self->booked);
        self->booked = self->bdd.steps;
    }
    if (!self->status && bdd_bytes(&self->bdd) + count * sizeof *notes > self->allowance->max_bytes)
        self->status = UPK_LIMIT;
    for (; notes && !self->status && self->note_count < count; self->note_count++) {
        Literal edge = (Literal)self->note_count;
        BddNode node = node_at(self, edge);
        notes[edge] =
            (Note){.chance = edge <= LITERAL_TRUE ? edge
                                                  : guess(self, node.level, 0) * notes[node.high].chance +
                                                        guess(self, node.level, 1) * notes[node.low].chance};
    }
    return self->status == UPK_OK;
}

static void list_from(Pruner *self, Literal edge) {
    Note *note = &self->notes[edge];
    if (note->stamp == self->stamp)
        return;
    *note = (Note){note->chance, 0, edge, self->stamp};
    if (edge <= LITERAL_TRUE)
        return;
    list_from(self, node_at(self, edge).low);
    list_from(self, node_at(self, edge).high);
    self->listed[self->listed_count++] = edge;
}

static void list(Pruner *self, Literal top) {
    self->stamp++;
    self->listed_count = 0;
    list_from(self, top);
    self->bdd.steps += self->listed_count / 4;
}

static int descending(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a < b) - (a > b);
}

static double mass_of(const Pruner *self, Literal edge) {
    return self->notes[edge].reach * self->notes[edge].chance;
}

/* What implies `top` and has at most `size` nodes. */
static Literal prune(Pruner *self, Literal top, uint32_t size) {
    if (!catch_up(self))
        return LITERAL_FALSE;
    list(self, top);
    size_t count = self->listed_count;
    if (count <= size)
        return top;
    double *masses = array_reserve(self->masses, &self->mass_capacity, count, sizeof *masses);
    if (!masses) {
        self->status = UPK_NO_MEMORY;
        return LITERAL_FALSE;
    }
    self->masses = masses;
    self->notes[top].reach = 1;
    for (size_t i = count; i-- > 0;) {
        BddNode node = node_at(self, self->listed[i]);
        double reach = self->notes[self->listed[i]].reach;
        self->notes[node.high].reach += reach * guess(self, node.level, 0);
        self->notes[node.low].reach += reach * guess(self, node.level, 1);
        masses[i] = mass_of(self, self->listed[i]);
    }
    qsort(masses, count, sizeof *masses, descending);
    for (size_t i = 0; i < count; i++) {
        Literal edge = self->listed[i];
        BddNode node = node_at(self, edge);
        self->notes[edge].image =
            mass_of(self, edge) > masses[size]
                ? bdd_node(&self->bdd, node.level, self->notes[node.low].image, self->notes[node.high].image)
                : LITERAL_FALSE;
    }
    self->bdd.steps += count;
    return self->notes[top].image;
}

/* What implies a and b; or with `negation` 1, a or b. */
static Literal join(Pruner *self, Literal a, Literal b, Literal negation) {
    Bdd *bdd = &self->bdd;
    Literal made = LITERAL_FALSE;
    for (uint32_t size = self->size / 2; !self->status; size /= 2) {
        if (bdd_and(bdd, a ^ negation, b ^ negation, bdd->steps + STEPS_A_NODE * (uint64_t)self->size, &made))
            break;
        bdd->depth = 0;
        a = prune(self, a, size);
        b = prune(self, b, size);
    }
    return prune(self, made ^ negation, self->size);
}

static Pair opposite(Pair pair) {
    return (Pair){{pair.implies[1], pair.implies[0]}};
}

static Pair both(Pruner *self, Pair a, Pair b) {
    Literal holds = join(self, a.implies[0], b.implies[0], 0);
    return (Pair){{holds, join(self, a.implies[1], b.implies[1], 1)}};
}

/* `at_least` is room for the gate's counts. */
static Pair of_gate(Pruner *self, Gate gate, const Pair *pairs, Pair *at_least) {
    const Pair always = {{LITERAL_TRUE, LITERAL_FALSE}};
    for (uint32_t k = 0; k <= gate.needed; k++)
        at_least[k] = k == 0 ? always : opposite(always);
    for (uint32_t i = 0; i < gate.count && !self->status; i++) {
        Pair input = pairs[literal_node(gate.inputs[i])];
        input = gate.inputs[i] & 1 ? opposite(input) : input;
        for (uint32_t k = i < gate.needed ? i + 1 : gate.needed; k > 0 && k + gate.count > gate.needed + i;
             k--)
            at_least[k] =
                opposite(both(self, opposite(at_least[k]), opposite(both(self, input, at_least[k - 1]))));
    }
    return at_least[gate.needed];
}

/* A proved lower bound on its chance. */
static double least_chance(Pruner *self, Literal top) {
    if (!catch_up(self))
        return 0;
    list(self, top);
    for (size_t i = 0; i < self->listed_count; i++) {
        BddNode node = node_at(self, self->listed[i]);
        Chance test = self->variables[self->part->variables[node.level]];
        self->notes[LITERAL_TRUE].reach = 1;
        self->notes[self->listed[i]].reach =
            test.of[0].lower * self->notes[node.high].reach + test.of[1].lower * self->notes[node.low].reach;
    }
    double chance = top == LITERAL_TRUE ? 1 : self->notes[top].reach;
    return interval_widen((Interval){chance, chance}, 3 * UNIT_ROUNDOFF * self->part->subtree.leaf_count,
                          LEAST_CHECKED)
        .lower;
}

static void narrow(Pruner *self, Pair *pairs, Pair *at_least, Chance *chance) {
    const Subtree *subtree = &self->part->subtree;
    for (uint32_t level = 0; level < subtree->leaf_count; level++) {
        Literal leaf = bdd_node(&self->bdd, level, LITERAL_FALSE, LITERAL_TRUE);
        pairs[self->part->leaves[level]] = (Pair){{leaf, literal_not(leaf)}};
    }
    for (uint32_t node = subtree->leaf_count; node < subtree->count && catch_up(self); node++)
        pairs[node] = of_gate(self, subtree->gates[node], pairs, at_least);
    for (int side = 0; side < 2; side++) {
        double least = least_chance(self, pairs[subtree->count - 1].implies[side]);
        chance->of[side].lower = fmax(chance->of[side].lower, least);
        chance->of[!side].upper = fmin(chance->of[!side].upper, interval_of_sum(1, -least).upper);
    }
}

static bool is_narrow(Chance chance, double relative) {
    Interval small = chance.of[chance.of[1].upper < chance.of[0].upper];
    return small.upper - small.lower <= relative * small.lower;
}

upk_status pruned_chance(const LogicPart *part, const Chance *variables, Allowance *allowance,
                         double relative, Chance *chance) {
    *chance = (Chance){{{0, 1}, {0, 1}}};
    Pair *pairs = calloc(part->subtree.count + part->subtree.input_count + 1, sizeof *pairs);
    upk_status status = pairs ? UPK_OK : UPK_NO_MEMORY;
    for (uint32_t size = FIRST_SIZE; size > 0 && !status && !is_narrow(*chance, relative); size *= 2) {
        Pruner self = {.part = part, .variables = variables, .allowance = allowance, .size = size};
        bdd_open(&self.bdd, part->subtree.leaf_count);
        narrow(&self, pairs, pairs + part->subtree.count, chance);
        status = self.status ? self.status : allowance_spend(allowance, self.bdd.steps - self.booked);
        bdd_close(&self.bdd);
        free(self.notes);
        free(self.listed);
        free(self.masses);
    }
    free(pairs);
    return status == UPK_LIMIT ? UPK_OK : status;
}
