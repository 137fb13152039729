#include "exchange/tree/galileo/dft.h"

void dft_append(Dft *dft, DftList *list, DftElement *element, LangLocation where) {
    DftLink *link = tree_alloc(dft->translation, 1, sizeof *link);
    if (!link)
        return;
    *link = (DftLink){element, where, NULL};
    *(list->last ? &list->last->next : &list->first) = link;
    list->last = link;
    list->count++;
}

const char *dft_text_at(Dft *dft, LangLocation where) {
    const char *text = where.source->text + where.offset;
    size_t quote = *text == '"';
    return tree_copy(dft->translation, text + quote, where.length - 2 * quote);
}

const char *dft_helper_name(Dft *dft, const DftElement *element, const char *suffix) {
    return tree_new_name(dft->translation, tree_format(dft->translation, "%s_%s", element->name, suffix));
}

bool dft_spend(Dft *dft, const DftElement *element, size_t steps) {
    if ((dft->steps += steps) > DFT_MAX_STEPS)
        tree_error(dft->translation, element->where, "share fewer subtrees among the dynamic gates",
                   "at '%s', the translation passes its limit of %d million steps", element->original,
                   DFT_MAX_STEPS / 1000000);
    return !dft->translation->status;
}

void dft_collect(Dft *dft, DftElement *element, size_t mark, DftList *found) {
    if (element->mark == mark || !dft_spend(dft, element, sizeof(DftLink) + element->inputs.count))
        return;
    element->mark = mark;
    dft_append(dft, found, element, element->where);
    DFT_EACH (input, element->inputs)
        dft_collect(dft, input->element, mark, found);
}

bool dft_is_closed(Dft *dft, DftElement *element, DftList *below) {
    size_t mark = dft_new_mark(dft);
    dft_collect(dft, element, mark, below);
    DFT_EACH (link, *below) {
        const DftElement *member = link->element;
        if (member == element)
            continue;
        if (dft_acts_sideways(member) || member == dft->top ||
            !dft_spend(dft, element, member->parents.count))
            return false;
        DFT_EACH (parent, member->parents)
            if (parent->element->mark != mark)
                return false;
    }
    return true;
}
