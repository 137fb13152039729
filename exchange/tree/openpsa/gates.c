#include "exchange/tree/openpsa/gates.h"

#include <math.h>

/* Of gates and nested formulas, which are checked by recursion. */
enum { MAX_DEPTH = 10000 };

typedef enum { PLAIN, AT_LEAST, CARDINALITY } Form;

typedef struct {
    const char *tag;
    size_t least, most;
    const char *opening, *separator, *closing;
    Form form;
    bool needs_brackets; /* as an operand of `and`, `or` or `not` */
} Connective;

static const Connective connectives[] = {
    {"or", 1, SIZE_MAX, "", "or", "", PLAIN, true},
    {"and", 1, SIZE_MAX, "", "and", "", PLAIN, true},
    {"not", 1, 1, "not ", "", "", PLAIN, false},
    {"nor", 1, SIZE_MAX, "not (", "or", ")", PLAIN, false},
    {"nand", 1, SIZE_MAX, "not (", "and", ")", PLAIN, false},
    {"atleast", 1, SIZE_MAX, "atleast(", ",", ")", AT_LEAST, false},
    {"xor", 2, 2, "count(", ",", ") == 1", PLAIN, true},
    {"xor", 1, SIZE_MAX, "mod(count(", ",", "), 2) == 1", PLAIN, true},
    {"iff", 2, 2, "count(", ",", ") != 1", PLAIN, true},
    {"imply", 2, 2, "not ", "or", "", PLAIN, true},
    {"cardinality", 1, SIZE_MAX, "abs(count(", ",", "", CARDINALITY, true},
};

/* Of those with its tag, the first that takes so many operands, or else the last; NULL if there is none. */
static const Connective *connective_of(const Element *formula) {
    const Connective *found = NULL;
    for (size_t i = 0; i < sizeof connectives / sizeof *connectives; i++) {
        if (!element_is(formula, connectives[i].tag))
            continue;
        found = &connectives[i];
        if (formula->count >= found->least && formula->count <= found->most)
            break;
    }
    return found;
}

static bool is_reference(const Element *formula) {
    return element_is(formula, "gate") || element_is(formula, "basic-event") ||
           element_is(formula, "house-event") || element_is(formula, "event");
}

/* Its attribute `min` or `max`. */
static double bound_of(Translation *translation, const Element *formula, const char *attribute) {
    double value = 0;
    if (element_number(translation, formula, attribute, &value) &&
        (value != floor(value) || value < 0 || value > (double)formula->count))
        tree_error(translation, formula->where, NULL,
                   "'%s' must be a whole number from 0 to the %zu inputs of this gate", attribute,
                   formula->count);
    return value;
}

/* ---- Checking ---- */

static size_t check_formula(Definitions *all, const Definition *gate, Element *formula, size_t above);

/* These two return the depth of what they check. */
static size_t check_gate(Definitions *all, Definition *gate, LangLocation where, size_t above) {
    if (gate->is_under_way)
        tree_error(all->translation, where, NULL, "the gate '%s' is an input of itself", gate->id);
    if (!gate->is_done && !all->translation->status &&
        element_has_children(all->translation, gate->element, 1, 1)) {
        gate->is_under_way = true;
        gate->depth = check_formula(all, gate, gate->element->first, above);
        gate->is_under_way = false;
        gate->is_done = true;
    }
    return gate->depth;
}

static size_t check_formula(Definitions *all, const Definition *gate, Element *formula, size_t above) {
    Translation *translation = all->translation;
    const Connective *connective = connective_of(formula);
    bool counts = connective || formula->parent == gate->element;
    size_t depth = 0;
    if (above + counts > MAX_DEPTH) {
        depth = MAX_DEPTH;
    } else if (is_reference(formula)) {
        Definition *input = definitions_resolve(all, gate, formula);
        if (input)
            input->is_used = true;
        depth = input && input->kind == GATE ? check_gate(all, input, formula->where, above + counts) : 0;
    } else if (element_is(formula, "constant")) {
        element_truth(translation, formula, &(bool){0});
    } else if (!connective) {
        element_refuse(translation, formula);
    } else if (element_has_children(translation, formula, connective->least, connective->most)) {
        for (Element *input = formula->first; input && !translation->status; input = input->next) {
            size_t own = check_formula(all, gate, input, above + 1);
            depth = own > depth ? own : depth;
        }
    }
    if (above + counts + depth > MAX_DEPTH)
        tree_error(translation, formula->where, NULL, "gates nest more than %d deep here", MAX_DEPTH);
    return counts + depth;
}

void gates_check(Definitions *all) {
    bool has_gate = false;
    for (Definition *gate = all->first; gate && !all->translation->status; gate = gate->next)
        if (gate->kind == GATE) {
            has_gate = true;
            check_gate(all, gate, gate->element->where, 0);
        }
    if (!has_gate)
        tree_error(all->translation, (LangLocation){all->translation->files, 0, 1},
                   "if another file has the tree, name that too: upkeep import a.xml b.xml",
                   "the model has no gate");
}

/* ---- Writing ---- */

/* `before` holds the brackets and words that open in front of its first input, so no line ends on them. */
static void write_formula(Translation *translation, const Element *formula, const char *before,
                          bool is_operand) {
    const Connective *connective = connective_of(formula);
    if (!connective) {
        bool truth = !formula->target && element_truth(translation, formula, &truth) && truth;
        tree_write_word(translation, "%s%s", before,
                        formula->target ? formula->target->condition
                        : truth         ? "true"
                                        : "false");
        return;
    }
    bool is_bracketed = is_operand && connective->needs_brackets, is_list = *connective->separator == ',';
    bool has_least = connective->form == AT_LEAST || connective->form == CARDINALITY;
    double least = has_least ? bound_of(translation, formula, "min") : 0;
    if (*before || is_bracketed || *connective->opening)
        before = tree_format(translation, "%s%s%s", before, is_bracketed ? "(" : "", connective->opening);
    if (connective->form == AT_LEAST)
        before = tree_format(translation, "%s%.0f, ", before, least);
    for (const Element *input = formula->first; input && !translation->status; input = input->next) {
        write_formula(translation, input, input == formula->first ? before : "", !is_list);
        if (input->next)
            tree_write(translation, "%s%s", is_list ? "" : " ", connective->separator);
    }
    if (connective->form == CARDINALITY) {
        double most = bound_of(translation, formula, "max");
        if (most < least)
            tree_error(translation, formula->where, NULL, "'max' is less than 'min'");
        tree_write(translation, ") - %.15g) <= %.15g", (least + most) / 2, (most - least) / 2);
    }
    tree_write(translation, "%s%s", connective->closing, is_bracketed ? ")" : "");
}

static bool is_top(const Definition *definition) {
    return definition->kind == GATE && !definition->is_used;
}

/* Where several gates are inputs of no other, a parameter picks one. */
static void write_top(Definitions *all) {
    Translation *translation = all->translation;
    const Definition *first = NULL;
    size_t count = 0;
    for (const Definition *gate = all->first; gate; gate = gate->next)
        if (is_top(gate) && count++ == 0)
            first = gate;
    if (count < 2) {
        tree_write(translation, "\nup when not %s;\n", first ? first->name : "");
        return;
    }
    const char *choice = tree_new_name(translation, "top_event");
    tree_write(translation, "\nparam %s = 1;  // which of these is studied, from 1\nup when not [\n", choice);
    size_t number = 0;
    for (const Definition *gate = first; gate; gate = gate->next)
        if (is_top(gate)) {
            number++;
            tree_write(translation, "    %s%s  // %zu\n", gate->name, number < count ? "," : "", number);
        }
    tree_write(translation, "][%s - 1];\n", choice);
    tree_warn(translation, first->element->where,
              tree_format(translation, "the parameter %s picks one: set it or sweep it, from 1 to %zu",
                          choice, count),
              "the model has %zu top gates, and the results are for '%s' unless you pick another", count,
              first->id);
}

void gates_write(Definitions *all) {
    Translation *translation = all->translation;
    const Element *container = NULL;
    tree_end_paragraph(translation);
    tree_write(translation, "// Each gate holds while its event has occurred.\n");
    for (const Definition *gate = all->first; gate && !translation->status; gate = gate->next) {
        if (gate->kind != GATE)
            continue;
        if (gate->element->parent != container && *gate->scope) {
            const char *label = gate->element->parent->label;
            tree_write(translation, "%s", container ? "\n" : "");
            tree_write_comment(translation, tree_format(translation, "In %s%s%s", gate->scope,
                                                        label ? ": " : "", label ? label : ""));
        }
        container = gate->element->parent;
        tree_write(translation, "let %s =", gate->name);
        write_formula(translation, gate->element->first, "", false);
        tree_write(translation, ";");
        tree_end_line(translation, gate->name, gate->id, gate->element->label);
    }
    write_top(all);
}
