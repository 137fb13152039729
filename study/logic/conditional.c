/* Given a variable, the chance of a part is that of the paths through a node of its level, with the branch
 * forced, and of those that pass over the level. Only sums of products are taken, so a chance that is 0 comes
 * out as 0. The paths that pass over are added to ranges of levels in a binary tree. */
#include "study/logic/conditional.h"

#include "base/ranges.h"

#include <stdlib.h>

static const Chance NO_CHANCE = {{{0, 0}, {0, 0}}};

/* Of numbers that are not negative. It leaves rounding to the caller, but not underflow. */
static Interval times(Interval a, Interval b) {
    Interval product = {a.lower * b.lower, a.upper * b.upper};
    if (product.lower >= LEAST_CHECKED)
        return product;
    return (Interval){0, a.upper == 0 || b.upper == 0 ? 0 : fmax(product.upper, 2 * LEAST_CHECKED)};
}

static void add(Interval *sum, Interval term) {
    sum->lower += term.lower;
    sum->upper += term.upper;
}

static void add_chance(Chance *sum, Interval weight, Chance term) {
    add(&sum->of[0], times(weight, term.of[0]));
    add(&sum->of[1], times(weight, term.of[1]));
}

static Chance widened(Chance chance, double roundings) {
    return (Chance){{interval_widen(chance.of[0], roundings * UNIT_ROUNDOFF, 0),
                     interval_widen(chance.of[1], roundings * UNIT_ROUNDOFF, 0)}};
}

typedef struct {
    const LogicPart *part;
    uint32_t levels;
    Chance *nodes;   /* [part->count] */
    Interval *reach; /* by edge */
    Chance *through; /* [2 x levels]: by the high branch, and by the low */
    Chance *passing; /* [2 x levels]: entry levels + i is level i, and entry k holds for 2k and 2k + 1 too */
} Descent;

/* Along an edge that leaves the level before `first`. */
static void follow(Descent *self, uint32_t first, Literal edge, Interval weight) {
    add(&self->reach[edge], weight);
    uint32_t end = edge <= LITERAL_TRUE ? self->levels : self->part->nodes[literal_node(edge)].level;
    Chance rest = chance_through(self->nodes, edge);
    for (first += self->levels, end += self->levels; first < end; first /= 2, end /= 2) {
        if (first & 1)
            add_chance(&self->passing[first++], weight, rest);
        if (end & 1)
            add_chance(&self->passing[--end], weight, rest);
    }
}

static void descend(Descent *self, const Chance *variables) {
    const LogicPart *part = self->part;
    part_chance(part, variables, self->nodes);
    follow(self, 0, part->top, (Interval){1, 1});
    for (Literal edge = 2 * part->count - 1; edge > LITERAL_TRUE; edge--) {
        BddNode node = part->nodes[literal_node(edge)];
        Interval reach = self->reach[edge];
        for (size_t branch = 0; branch < 2 && reach.upper > 0; branch++) {
            Literal child = (branch ? node.low : node.high) ^ (edge & 1);
            add_chance(&self->through[2 * (size_t)node.level + branch], reach,
                       chance_through(self->nodes, child));
            follow(self, node.level + 1, child,
                   times(reach, variables[part->variables[node.level]].of[branch]));
        }
    }
}

/* Of the part, given the variable at a level. */
static Conditional at_level(const Descent *self, size_t level) {
    /* A term is rounded once for each sum that it enters, and a few times for each level of its path. */
    double roundings = 16.0 * self->part->count + 8.0 * self->levels + 64;
    Conditional found = {{self->through[2 * level], self->through[2 * level + 1]}, {0, 0}};
    Chance high = widened(found.given[0], roundings), low = widened(found.given[1], roundings);
    found.slope = interval_intersection(interval_difference(high.of[0], low.of[0]),
                                        interval_difference(low.of[1], high.of[1]));
    for (int branch = 0; branch < 2; branch++) {
        for (size_t entry = self->levels + level; entry > 0; entry /= 2)
            add_chance(&found.given[branch], (Interval){1, 1}, self->passing[entry]);
        found.given[branch] = widened(found.given[branch], roundings);
    }
    return found;
}

/* Of the root given a variable, from that of the root given its part and of the part given it. */
static Conditional chained(Conditional outer, Conditional inner) {
    Conditional found = {{NO_CHANCE, NO_CHANCE}, interval_product(outer.slope, inner.slope)};
    for (int branch = 0; branch < 2; branch++) {
        add_chance(&found.given[branch], inner.given[branch].of[0], outer.given[0]);
        add_chance(&found.given[branch], inner.given[branch].of[1], outer.given[1]);
        found.given[branch] = widened(found.given[branch], 2);
    }
    return found;
}

static bool share_out(const LogicPart *part, const Chance *variables, Conditional own, Conditional *found) {
    size_t levels = part->subtree.leaf_count;
    Descent self = {part,
                    (uint32_t)levels,
                    calloc(part->count, sizeof(Chance)),
                    calloc(2 * (size_t)part->count, sizeof(Interval)),
                    calloc(2 * levels, sizeof(Chance)),
                    calloc(2 * levels, sizeof(Chance))};
    bool has_memory = self.nodes && self.reach && self.through && self.passing;
    if (has_memory)
        descend(&self, variables);
    for (size_t level = 0; has_memory && level < levels; level++)
        found[part->variables[level]] = chained(own, at_level(&self, level));
    free(self.nodes);
    free(self.reach);
    free(self.through);
    free(self.passing);
    return has_memory;
}

bool logic_conditionals(const Logic *logic, const Chance *variables, Conditional *found) {
    Chance root = chance_through(variables, logic->root);
    for (uint32_t variable = 0; variable < logic_variable_count(logic); variable++)
        found[variable] = (Conditional){{root, root}, {0, 0}};
    const Chance never = {{{0, 0}, {1, 1}}}, always = {{{1, 1}, {0, 0}}};
    found[literal_node(logic->root)] =
        logic->root & 1 ? (Conditional){{never, always}, {-1, -1}} : (Conditional){{always, never}, {1, 1}};
    for (uint32_t i = logic->part_count; i-- > 0;)
        if (!share_out(&logic->parts[i], variables, found[1 + logic->atom_count + i], found))
            return false;
    return true;
}
