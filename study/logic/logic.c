#include "study/logic/logic.h"

#include "base/array.h"

/* Even when a part has used up the allowance, those above it may have this much. They are often small. */
enum { LEAST_STEPS = 100000 };

/* Keeps the nodes under the top. */
static bool keep_diagram(const SubtreeDiagram *diagram, LogicPart *part) {
    const BddNode *nodes = diagram->bdd.nodes;
    uint32_t top = literal_node(diagram->top), count = 1;
    Literal *images = calloc((size_t)top + 1, sizeof *images);
    if (!images)
        return false;
    images[top] = 1;
    for (uint32_t node = top; node > 0; node--)
        if (images[node]) {
            images[literal_node(nodes[node].low)] = images[literal_node(nodes[node].high)] = 1;
            count++;
        }
    images[0] = LITERAL_FALSE;
    part->nodes = malloc(count * sizeof *part->nodes);
    for (uint32_t node = 0; part->nodes && node <= top; node++)
        if (node == 0 || images[node]) {
            part->nodes[part->count] = (BddNode){nodes[node].level, literal_through(images, nodes[node].low),
                                                 literal_through(images, nodes[node].high)};
            images[node] = 2 * part->count++;
        }
    part->top = literal_through(images, diagram->top);
    free(images);
    return part->nodes != NULL;
}

static upk_status solve_part(LogicPart *part, const uint32_t *variable_of, Allowance *allowance) {
    SubtreeDiagram diagram;
    Allowance least = {allowance->listener, LEAST_STEPS, allowance->max_bytes, 0};
    upk_status status = race(&part->subtree, allowance->steps > LEAST_STEPS ? allowance : &least, &diagram);
    if (status == UPK_LIMIT)
        allowance->steps = 0;
    else if (status == UPK_OK && !keep_diagram(&diagram, part))
        status = UPK_NO_MEMORY;
    part->leaves = diagram.leaves;
    bdd_close(&diagram.bdd);
    if (status && status != UPK_LIMIT)
        return status;
    if (!(part->variables = calloc(part->subtree.leaf_count, sizeof *part->variables)))
        return UPK_NO_MEMORY;
    for (uint32_t level = 0; level < part->subtree.leaf_count; level++)
        part->variables[level] = variable_of[part->subtree.original[part->leaves[level]]];
    return UPK_OK;
}

static upk_status solve_parts(const Gates *gates, Literal root, const bool *is_head, uint32_t *scratch,
                              Allowance *allowance, Logic *logic) {
    uint32_t top = literal_node(root), *variable_of = scratch, *places = scratch + top + 1;
    size_t capacity = 0;
    for (uint32_t node = 1; node <= top; node++) {
        Gate gate = gates_at(gates, node);
        variable_of[node] = gate.count ? logic_variable_count(logic) : 1 + gate.inputs[0];
        if (!is_head[node] || gate.count == 0)
            continue;
        LogicPart *parts =
            array_reserve(logic->parts, &capacity, (size_t)logic->part_count + 1, sizeof *parts);
        if (!parts)
            return UPK_NO_MEMORY;
        LogicPart *part = &(logic->parts = parts)[logic->part_count++];
        *part = (LogicPart){0};
        upk_status status = subtree_take(gates, is_head, node, places, &part->subtree)
                                ? solve_part(part, variable_of, allowance)
                                : UPK_NO_MEMORY;
        if (status)
            return status;
        logic->is_whole &= part->nodes != NULL;
    }
    logic->root = 2 * variable_of[top] + (root & 1);
    return UPK_OK;
}

upk_status logic_build(Gates *gates, Literal root, uint32_t atom_count, Allowance *allowance, Logic *logic) {
    *logic = (Logic){.atom_count = atom_count, .is_whole = true};
    root = gates_simplify(gates, root);
    bool *is_head = gates->out_of_memory ? NULL : subtrees_find(gates, root);
    uint32_t *scratch = calloc(2 * ((size_t)literal_node(root) + 1), sizeof *scratch);
    upk_status status =
        is_head && scratch ? solve_parts(gates, root, is_head, scratch, allowance, logic) : UPK_NO_MEMORY;
    free(is_head);
    free(scratch);
    return status;
}

void logic_free(Logic *logic) {
    for (uint32_t i = 0; i < logic->part_count; i++) {
        LogicPart *part = &logic->parts[i];
        subtree_free(&part->subtree);
        free(part->leaves);
        free(part->variables);
        free(part->nodes);
    }
    free(logic->parts);
    *logic = (Logic){0};
}

static void visit_from(const Logic *logic, uint32_t variable, void (*visit)(void *, uint32_t), void *data) {
    const LogicPart *part = logic_part(logic, variable);
    if (!part && variable > 0)
        visit(data, variable - 1);
    for (uint32_t level = 0; part && level < part->subtree.leaf_count; level++)
        visit_from(logic, part->variables[level], visit, data);
}

void logic_visit_atoms(const Logic *logic, void (*visit)(void *data, uint32_t atom), void *data) {
    visit_from(logic, literal_node(logic->root), visit, data);
}
