/* Lists a family's sets from the likeliest down. A set's cost is minus the logarithm of its chance. The
 * cheapest open branch is followed to its end along the best choices, and each choice not taken is opened in
 * turn. */
#include "base/array.h"
#include "study/logic/families.h"

enum { MAX_BRANCHES = 4000000 };

/* Lists share their tails. Link 0 is the empty one. */
typedef struct {
    uint32_t item, rest;
} Link;

typedef struct {
    double cost;      /* of the best set that it leads to */
    uint32_t family;  /* to take a set from next */
    uint32_t waiting; /* and then one from each of these families */
    uint32_t chosen;  /* the atoms so far */
} Branch;

typedef struct {
    const Families *families;
    const double *chances;
    double *costs; /* [nodes]: of its best set */
    Link *links;
    Branch *heap;
    size_t link_count, link_capacity, heap_count, heap_capacity;
    bool out_of_memory;
} Lister;

static uint32_t link_to(Lister *self, uint32_t item, uint32_t rest) {
    Link *links = array_reserve(self->links, &self->link_capacity, self->link_count + 1, sizeof *links);
    self->out_of_memory |= !links;
    if (!links)
        return 0;
    (self->links = links)[self->link_count] = (Link){item, rest};
    return (uint32_t)self->link_count++;
}

static void push(Lister *self, Branch branch) {
    Branch *heap = array_reserve(self->heap, &self->heap_capacity, self->heap_count + 1, sizeof *heap);
    self->out_of_memory |= !heap;
    self->heap = heap ? heap : self->heap;
    if (!heap || !isfinite(branch.cost))
        return;
    size_t at = self->heap_count++;
    for (; at > 0 && heap[(at - 1) / 2].cost > branch.cost; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = branch;
}

static Branch pop(Lister *self) {
    Branch *heap = self->heap, first = heap[0], last = heap[--self->heap_count];
    size_t at = 0;
    for (size_t child = 1; child < self->heap_count; at = child, child = 2 * at + 1) {
        child += child + 1 < self->heap_count && heap[child + 1].cost < heap[child].cost;
        if (heap[child].cost >= last.cost)
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

/* Of the best set with the node's variable. Of sets that are equally likely, the smaller comes first. */
static double cost_with(const Lister *self, const uint32_t *key) {
    static const double COST_OF_AN_ATOM = 1e-9;
    double own = logic_part(self->families->logic, key[0])
                     ? self->costs[self->families->roots[key[0]]]
                     : COST_OF_AN_ATOM - log(fmax(self->chances[key[0] - 1], DBL_MIN));
    return own + self->costs[key[2]];
}

/* Returns the atoms of its best set. */
static uint32_t follow(Lister *self, Branch branch) {
    while (!self->out_of_memory && (branch.family != EMPTY_SET || branch.waiting)) {
        if (branch.family == EMPTY_SET) {
            branch.family = self->links[branch.waiting].item;
            branch.waiting = self->links[branch.waiting].rest;
            continue;
        }
        const uint32_t *key = interner_key(&self->families->nodes, branch.family);
        Branch low = branch, high = branch;
        low.family = key[1];
        high.family = key[2];
        if (logic_part(self->families->logic, key[0])) {
            high.waiting = link_to(self, key[2], branch.waiting);
            high.family = self->families->roots[key[0]];
        } else {
            high.chosen = link_to(self, key[0] - 1, branch.chosen);
        }
        double gain = self->costs[key[1]] - cost_with(self, key);
        Branch other = gain >= 0 ? low : high;
        other.cost += fabs(gain);
        push(self, other);
        branch = gain >= 0 ? high : low;
    }
    return branch.chosen;
}

bool families_list(const Families *families, const double *chances, size_t most, SetTaker *take, void *data) {
    Lister self = {families, chances, .costs = calloc((size_t)families->nodes.count + 2, sizeof(double))};
    uint32_t *atoms = calloc((size_t)families->logic->atom_count + 1, sizeof *atoms);
    if (self.costs && atoms) {
        self.costs[NO_SET] = INFINITY;
        for (uint32_t node = EMPTY_SET + 1; node < families->nodes.count; node++) {
            const uint32_t *key = interner_key(&families->nodes, node);
            self.costs[node] = fmin(self.costs[key[1]], cost_with(&self, key));
        }
        link_to(&self, 0, 0);
        push(&self, (Branch){self.costs[families->root], families->root, 0, 0});
    }
    for (; most > 0 && atoms && self.heap_count > 0 && self.link_count < MAX_BRANCHES && !self.out_of_memory;
         most--) {
        size_t count = 0;
        for (uint32_t link = follow(&self, pop(&self)); link; link = self.links[link].rest)
            atoms[count++] = self.links[link].item;
        self.out_of_memory = self.out_of_memory || !take(data, atoms, count);
    }
    bool has_memory = self.costs && atoms && !self.out_of_memory;
    free(self.costs);
    free(self.links);
    free(self.heap);
    free(atoms);
    return has_memory;
}
