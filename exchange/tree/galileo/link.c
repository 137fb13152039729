/* Resolves the names of inputs, and sorts the gates from the bottom up. */
#include "exchange/tree/galileo/dft.h"

#include <string.h>

static DftElement *look_up(Dft *dft, DftElement **elements, LangLocation where) {
    const char *name = dft_text_at(dft, where);
    uint32_t number = tree_find(dft->translation, &dft->originals, 0, name);
    if (number != INTERNER_FULL)
        return elements[number];
    const char **names = (const char **)tree_alloc(dft->translation, dft->count, sizeof *names);
    for (size_t i = 0; names && i < dft->count; i++)
        names[i] = elements[i]->original;
    const char *near = names ? text_suggest(name, names, dft->count) : NULL;
    tree_error(dft->translation, where,
               near ? tree_format(dft->translation, "did you mean '%s'?", near)
                    : "define it as a gate or an event; or does a statement before it lack its ';'?",
               "'%s' is not defined", name);
    return NULL;
}

static bool link_input(Dft *dft, DftElement *element, const DftLink *link) {
    DftElement *input = link->element;
    if (!dft_has_output(input))
        return tree_error(dft->translation, link->where, NULL, "'%s' has no output for '%s' to read",
                          input->original, element->original);
    if (element->kind != DFT_DEPENDENCY) {
        DftList *readers = dft_has_output(element) ? &input->parents : &input->restrictions;
        if (!readers->last || readers->last->element != element)
            dft_append(dft, readers, element, link->where);
        else if (element->kind >= DFT_SPARE)
            return tree_error(dft->translation, link->where, NULL, "'%s' has the input '%s' twice",
                              element->original, input->original);
    } else if (link == element->inputs.first) {
        input->is_trigger = true;
    } else if (input->kind != DFT_EVENT) {
        return tree_error(dft->translation, link->where, "list the events under it",
                          "'%s' is a gate, and '%s' can fail only basic events", input->original,
                          element->original);
    } else if (!input->causes.last || input->causes.last->element != element) {
        dft_append(dft, &input->causes, element, link->where);
    }
    return !dft->translation->status;
}

/* Drawings hang a dependency or a restriction under a gate, which does not read it. */
static bool link_inputs(Dft *dft, DftElement **elements, DftElement *element) {
    DftList read = {0};
    DFT_EACH (link, element->inputs) {
        if (!(link->element = look_up(dft, elements, link->where)))
            return false;
        if (dft_has_output(element) && !dft_has_output(link->element))
            continue;
        if (!link_input(dft, element, link))
            return false;
        dft_append(dft, &read, link->element, link->where);
    }
    element->inputs = read;
    if (element->kind != DFT_EVENT &&
        (read.count == 0 || read.count < element->threshold * (element->kind == DFT_VOTE)))
        return tree_error(dft->translation, element->where, "fdep, pdep, seq and mutex have no output",
                          "'%s' has too few inputs that can fail", element->original);
    return !dft->translation->status;
}

static bool refuse_depth(Dft *dft, const DftElement *element) {
    return tree_error(dft->translation, element->where, NULL,
                      "at '%s', gates nest deeper than the limit of %d", element->original, DFT_MAX_DEPTH);
}

static bool sort(Dft *dft, DftElement *element, size_t mark, size_t depth) {
    if (element->height)
        return true;
    if (depth > DFT_MAX_DEPTH)
        return refuse_depth(dft, element);
    element->mark = mark;
    size_t height = 0;
    DFT_EACH (link, element->inputs) {
        DftElement *input = link->element;
        if (input->mark == mark && !input->height)
            return tree_error(dft->translation, link->where, "only dependencies may form a circle",
                              "'%s' is an input of itself, by way of '%s'", input->original,
                              element->original);
        if (!sort(dft, input, mark, depth + 1))
            return false;
        height = input->height > height ? input->height : height;
    }
    element->height = height + 1;
    element->number = dft->sorted_count;
    dft->sorted[dft->sorted_count++] = element;
    return height <= DFT_MAX_DEPTH || refuse_depth(dft, element);
}

static bool find_top(Dft *dft, DftElement **elements) {
    if (!dft->top_name.source)
        return tree_error(dft->translation, (LangLocation){dft->translation->files, 0, 1},
                          "name the top event, as in 'toplevel \"System\";'", "the tree has no 'toplevel'");
    dft->top = look_up(dft, elements, dft->top_name);
    return dft->top && (dft_has_output(dft->top) ||
                        tree_error(dft->translation, dft->top_name, NULL,
                                   "'%s' has no output, so it cannot be the top", dft->top->original));
}

void dft_link(Dft *dft) {
    DftElement **elements = (DftElement **)tree_alloc(dft->translation, dft->count, sizeof(DftElement *));
    dft->sorted = (DftElement **)tree_alloc(dft->translation, dft->count, sizeof(DftElement *));
    if (!elements || !dft->sorted)
        return;
    size_t count = 0, mark = dft_new_mark(dft);
    for (DftElement *element = dft->first; element; element = element->next)
        elements[count++] = element;
    bool is_valid = find_top(dft, elements);
    for (DftElement *element = dft->first; element && is_valid; element = element->next)
        is_valid = link_inputs(dft, elements, element);
    is_valid = is_valid && sort(dft, dft->top, mark, 0);
    for (DftElement *element = dft->first; element && is_valid; element = element->next)
        is_valid = !dft_has_output(element) || sort(dft, element, mark, 0);
}
