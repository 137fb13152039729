#include "exchange/tree/openpsa/openpsa.h"

#include "exchange/tree/openpsa/events.h"
#include "exchange/tree/openpsa/gates.h"

bool openpsa_recognises(const LangSource *file) {
    return file->text[strspn(file->text, " \t\n")] == '<' &&
           (strstr(file->text, "<opsa-mef") || strstr(file->text, "<open-psa"));
}

/* A file of data often serves many trees, and what this one does not use would only slow it. */
static void list_unused(const Definitions *all) {
    bool has_begun = false;
    for (const Definition *definition = all->first; definition; definition = definition->next) {
        if (definition->is_used || definition->kind == GATE)
            continue;
        if (!has_begun)
            tree_write(all->translation, "\n// Left out, since no gate depends on them:\n");
        has_begun = true;
        tree_write_comment(all->translation, definition->id);
    }
}

static void read_file(Definitions *all, const LangSource *file) {
    const Element *root = document_read(all->translation, file);
    if (root && (element_is(root, "opsa-mef") || element_is(root, "open-psa")))
        definitions_add(all, root);
    else if (root)
        tree_error(all->translation, root->where, NULL, "the outermost element must be <opsa-mef>, not <%s>",
                   root->tag);
}

void openpsa_translate(Translation *translation) {
    Definitions all = {.translation = translation};
    for (size_t i = 0; i < translation->file_count && !translation->status; i++)
        read_file(&all, &translation->files[i]);
    definitions_name(&all);
    gates_check(&all);
    tree_write_opening(translation, "Open-PSA", all.title);
    tree_write(translation, "\n");
    events_write(&all);
    gates_write(&all);
    list_unused(&all);
    definitions_free(&all);
}
