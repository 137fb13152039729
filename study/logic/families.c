/* Rauzy's algorithm: the minimal sets without a variable are those of the low branch, and those with it are
 * the high branch's, less any that holds one of the former. What matters of a part is what makes it differ
 * from its value with no atom holding, so that is what its family gives. */
#include "study/logic/families.h"

#include <stdlib.h>

enum { STEPS_A_REPORT = 65536, STEP_WEIGHT = 2 };

typedef struct {
    Families *families;
    Allowance *allowance;
    upk_status status;
    uint64_t steps;
    bool *rests;      /* [variables]: whether it holds where no atom does */
    uint32_t *levels; /* [variables]: in the part that reads it */
    const LogicPart *part;
    uint32_t *known; /* by edge of the part: its family plus 1 */
    Interner pruned; /* (family, family) to what `without` gave */
} Finder;

static uint32_t add(Finder *self, Interner *table, const uint32_t *key, size_t length) {
    if (++self->steps % STEPS_A_REPORT == 0 && !self->status) {
        size_t bytes = interner_bytes(&self->pruned) + interner_bytes(&self->families->nodes);
        self->status = bytes > self->allowance->max_bytes
                           ? UPK_LIMIT
                           : allowance_spend(self->allowance, (uint64_t)STEP_WEIGHT * STEPS_A_REPORT);
    }
    uint32_t number = self->status ? NO_SET : interner_add(table, key, length);
    self->status = number == INTERNER_FULL ? UPK_NO_MEMORY : self->status;
    return self->status ? NO_SET : number;
}

static uint32_t node_of(Finder *self, uint32_t variable, uint32_t low, uint32_t high) {
    return high == NO_SET ? low : add(self, &self->families->nodes, (uint32_t[]){variable, low, high}, 3);
}

static BddNode node_at(const Finder *self, uint32_t family) {
    const uint32_t *key = interner_key(&self->families->nodes, family);
    return (BddNode){self->levels[key[0]], key[1], key[2]};
}

/* The sets of `family` that hold no set of `others`. Neither has a set within another of its own. */
static uint32_t without(Finder *self, uint32_t family, uint32_t others) {
    if (self->status || family == NO_SET || family == others || others == EMPTY_SET)
        return NO_SET;
    if (others == NO_SET || family == EMPTY_SET)
        return family;
    BddNode own = node_at(self, family), other = node_at(self, others);
    if (other.level < own.level)
        return without(self, family, other.low);
    uint32_t before = self->pruned.count, place = add(self, &self->pruned, (uint32_t[]){family, others}, 2);
    if (self->status || place < before)
        return self->status ? NO_SET : self->pruned.items[place].value;
    if (other.level > own.level)
        other = (BddNode){own.level, others, NO_SET};
    uint32_t high = without(self, without(self, own.high, other.high), other.low);
    uint32_t made = node_of(self, self->part->variables[own.level], without(self, own.low, other.low), high);
    return self->pruned.items[place].value = made;
}

/* The branch that the node's variable takes where no atom holds, or else the other. */
static Literal branch_of(const Finder *self, Literal edge, bool is_resting) {
    BddNode node = self->part->nodes[literal_node(edge)];
    return (self->rests[self->part->variables[node.level]] == is_resting ? node.high : node.low) ^ (edge & 1);
}

static uint32_t minimal(Finder *self, Literal edge) {
    if (edge <= LITERAL_TRUE || self->status)
        return edge == LITERAL_TRUE ? EMPTY_SET : NO_SET;
    if (self->known[edge] == 0) {
        uint32_t low = minimal(self, branch_of(self, edge, true));
        uint32_t high = without(self, minimal(self, branch_of(self, edge, false)), low);
        self->known[edge] =
            1 + node_of(self, self->part->variables[self->part->nodes[literal_node(edge)].level], low, high);
    }
    return self->known[edge] - 1;
}

static void find_of_part(Finder *self, uint32_t variable) {
    const Logic *logic = self->families->logic;
    const LogicPart *part = self->part = &logic->parts[variable - logic->atom_count - 1];
    for (uint32_t level = 0; level < part->subtree.leaf_count; level++)
        self->levels[part->variables[level]] = level;
    Literal rest = part->top;
    while (rest > LITERAL_TRUE)
        rest = branch_of(self, rest, true);
    self->rests[variable] = rest == LITERAL_TRUE;
    if ((self->known = calloc(2 * (size_t)part->count, sizeof *self->known)))
        self->families->roots[variable] = minimal(self, part->top ^ rest);
    else
        self->status = UPK_NO_MEMORY;
    free(self->known);
    interner_free(&self->pruned);
}

upk_status families_find(const Logic *logic, Allowance *allowance, Families *families) {
    uint32_t count = logic_variable_count(logic), top = literal_node(logic->root);
    *families = (Families){logic, .roots = calloc(count, sizeof(uint32_t))};
    Finder self = {families, allowance, .rests = calloc(count, sizeof(bool)),
                   .levels = calloc(count, sizeof(uint32_t))};
    self.status = families->roots && self.rests && self.levels ? UPK_OK : UPK_NO_MEMORY;
    add(&self, &families->nodes, (uint32_t[]){0, NO_SET, NO_SET}, 3);
    add(&self, &families->nodes, (uint32_t[]){0, EMPTY_SET, NO_SET}, 3);
    for (uint32_t variable = 1 + logic->atom_count; variable < count && !self.status; variable++)
        find_of_part(&self, variable);
    if (self.rests && !self.status)
        families->root = self.rests[top] != (logic->root & 1) ? EMPTY_SET
                         : top == 0                           ? NO_SET
                                                              : node_of(&self, top, NO_SET, EMPTY_SET);
    free(self.rests);
    free(self.levels);
    return self.status;
}

void families_free(Families *families) {
    interner_free(&families->nodes);
    free(families->roots);
    *families = (Families){0};
}

bool families_count(const Families *families, FamilyCount *count) {
    static const FamilyCount one_atom = {1, {0, 1}};
    FamilyCount *counts = calloc((size_t)families->nodes.count + 2, sizeof *counts);
    if (!counts)
        return false;
    counts[EMPTY_SET] = (FamilyCount){1, {1}};
    for (uint32_t node = EMPTY_SET + 1; node < families->nodes.count; node++) {
        const uint32_t *key = interner_key(&families->nodes, node);
        FamilyCount added = logic_part(families->logic, key[0]) ? counts[families->roots[key[0]]] : one_atom;
        FamilyCount sum = counts[key[1]], high = counts[key[2]];
        sum.all += added.all * high.all;
        for (int order = 0; order < COUNTED_ORDERS; order++)
            for (int own = 0; own <= order; own++)
                sum.of_order[order] += added.of_order[own] * high.of_order[order - own];
        counts[node] = sum;
    }
    *count = counts[families->root];
    free(counts);
    return true;
}
