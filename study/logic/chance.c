/* Shannon's expansion, P = p P(high) + (1 - p) P(low), on both ends of every interval. No term is negative,
 * so each level adds two roundings to the relative error. */
#include "study/logic/logic.h"
#include "study/logic/pruned.h"

#include <stdlib.h>

static Interval expand(Chance test, Interval high, Interval low) {
    Interval sum = {test.of[0].lower * high.lower + test.of[1].lower * low.lower,
                    test.of[0].upper * high.upper + test.of[1].upper * low.upper};
    if (sum.lower >= LEAST_CHECKED)
        return sum;
    /* Underflow may have struck. */
    bool is_zero = (test.of[0].upper == 0 || high.upper == 0) && (test.of[1].upper == 0 || low.upper == 0);
    return (Interval){0, is_zero ? 0 : fmax(sum.upper, 2 * LEAST_CHECKED)};
}

Chance part_chance(const LogicPart *part, const Chance *variables, Chance *nodes) {
    nodes[0] = (Chance){{{0, 0}, {1, 1}}};
    for (uint32_t i = 1; i < part->count; i++) {
        BddNode node = part->nodes[i];
        Chance test = variables[part->variables[node.level]];
        Chance high = chance_through(nodes, node.high), low = chance_through(nodes, node.low);
        nodes[i] = (Chance){{expand(test, high.of[0], low.of[0]), expand(test, high.of[1], low.of[1])}};
    }
    Chance top = chance_through(nodes, part->top);
    for (int side = 0; side < 2; side++) {
        Interval wide = interval_widen(top.of[side], 3 * UNIT_ROUNDOFF * part->subtree.leaf_count, 0);
        bool is_sure = top.of[!side].upper == 0;
        top.of[side] = (Interval){is_sure ? 1 : wide.lower, is_sure ? 1 : fmin(wide.upper, 1)};
    }
    return top;
}

upk_status logic_chances(const Logic *logic, Allowance *allowance, double relative, Chance *variables) {
    uint32_t most = 1;
    for (uint32_t i = 0; i < logic->part_count; i++)
        most = logic->parts[i].count > most ? logic->parts[i].count : most;
    Chance *nodes = malloc(most * sizeof *nodes);
    upk_status status = nodes ? UPK_OK : UPK_NO_MEMORY;
    variables[0] = (Chance){{{0, 0}, {1, 1}}};
    for (uint32_t i = 0; i < logic->part_count && status == UPK_OK; i++) {
        const LogicPart *part = &logic->parts[i];
        Chance *own = &variables[1 + logic->atom_count + i];
        if (part->nodes)
            *own = part_chance(part, variables, nodes);
        else
            status = pruned_chance(part, variables, allowance, relative, own);
    }
    free(nodes);
    return status;
}
