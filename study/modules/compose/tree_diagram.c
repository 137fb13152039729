#include "study/modules/compose/tree_diagram.h"

#include <stdlib.h>

typedef struct {
    Diagrams *all;
    const Logic *logic;
    const Diagram *atoms;
    Diagram **known; /* for each part, by edge: its diagram plus 1 */
} Converter;

static Diagram of_variable(Converter *self, Literal literal);

static Diagram of_edge(Converter *self, const LogicPart *part, Literal edge) {
    Diagram *known = &self->known[part - self->logic->parts][edge];
    if (edge <= LITERAL_TRUE || self->all->status)
        return edge == LITERAL_TRUE ? DIAGRAM_ONE : DIAGRAM_ZERO;
    if (*known == 0) {
        BddNode node = part->nodes[literal_node(edge)];
        Diagram low = of_edge(self, part, node.low ^ (edge & 1));
        Diagram high = of_edge(self, part, node.high ^ (edge & 1));
        *known = 1 + diagram_if(self->all, of_variable(self, 2 * part->variables[node.level]), high, low);
    }
    return *known - 1;
}

static Diagram of_variable(Converter *self, Literal literal) {
    uint32_t variable = literal_node(literal);
    const LogicPart *part = logic_part(self->logic, variable);
    if (part)
        return of_edge(self, part, part->top ^ (literal & 1));
    Diagram plain = variable ? self->atoms[variable - 1] : DIAGRAM_ZERO;
    return literal & 1 ? diagram_apply(self->all, LANG_NOT, plain, plain) : plain;
}

Diagram tree_diagram(Diagrams *all, const Logic *logic, const Diagram *atoms, Literal root) {
    if (!logic->is_whole)
        return diagrams_fail(all, UPK_LIMIT);
    size_t edges = 1;
    for (uint32_t i = 0; i < logic->part_count; i++)
        edges += 2 * (size_t)logic->parts[i].count;
    Diagram *room = calloc(edges, sizeof *room), *next = room;
    Converter self = {all, logic, atoms,
                      (Diagram **)calloc((size_t)logic->part_count + 1, sizeof(Diagram *))};
    for (uint32_t i = 0; room && self.known && i < logic->part_count; i++) {
        self.known[i] = next;
        next += 2 * (size_t)logic->parts[i].count;
    }
    Diagram made = room && self.known ? of_variable(&self, root) : diagrams_fail(all, UPK_NO_MEMORY);
    free(room);
    free((void *)self.known);
    return made;
}
