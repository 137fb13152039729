/* Finds a model's symmetry, or checks that another model has it too. */
#include "gen/symmetry/terms.h"

#include "base/sets.h"

#include <stdlib.h>

static bool find_orbits(Symmetry *symmetry) {
    uint32_t *orbit = symmetry->orbit = calloc(symmetry->item_count, sizeof *orbit);
    symmetry->orbit_size = calloc(symmetry->item_count, sizeof *symmetry->orbit_size);
    if (!orbit || !symmetry->orbit_size)
        return false;
    for (uint32_t item = 0; item < symmetry->item_count; item++)
        orbit[item] = item;
    for (const LikeGroups *like = symmetry->classes; like < symmetry->classes + symmetry->class_count;
         like++) {
        const uint32_t *items = symmetry->items + like->first;
        for (size_t i = like->width; i < (size_t)like->width * like->count; i++)
            sets_join(orbit, items[i], items[i - like->width]);
    }
    for (uint32_t item = 0; item < symmetry->item_count; item++) {
        orbit[item] = sets_leader(orbit, item);
        symmetry->orbit_size[orbit[item]]++;
    }
    return true;
}

upk_status symmetry_find(const LangModel *model, Symmetry **symmetry) {
    Symmetry *found = calloc(1, sizeof *found);
    TermGraph graph = {0};
    Prover prover = {0};
    for (LangItemKind kind = 0; found && kind <= LANG_ITEM_KINDS; kind++)
        found->first_item[kind] = lang_first_item(model, kind);
    bool has_memory = found && terms_of_model(model, &graph) && prover_open(&prover, &graph) &&
                      groups_search(model, &prover, found) && (found->class_count == 0 || find_orbits(found));
    prover_close(&prover);
    terms_free(&graph);
    *symmetry = has_memory && found->class_count > 0 ? found : NULL;
    if (!*symmetry)
        symmetry_destroy(found);
    return has_memory ? UPK_OK : UPK_NO_MEMORY;
}

void symmetry_destroy(Symmetry *symmetry) {
    if (!symmetry)
        return;
    free(symmetry->items);
    free(symmetry->classes);
    free(symmetry->orbit);
    free(symmetry->orbit_size);
    free(symmetry);
}

static bool holds(const Symmetry *symmetry, Prover *prover) {
    if (prover->graph->item_count != symmetry->item_count)
        return false;
    for (const LikeGroups *like = symmetry->classes; like < symmetry->classes + symmetry->class_count;
         like++) {
        const uint32_t *items = symmetry->items + like->first;
        for (size_t i = 1; i < like->count; i++)
            if (!prover_can_swap(prover, items, items + i * like->width, like->width))
                return false;
    }
    return true;
}

upk_status symmetry_check(const Symmetry *symmetry, const LangModel *model) {
    for (LangItemKind kind = 0; kind <= LANG_ITEM_KINDS; kind++)
        if (symmetry->first_item[kind] != lang_first_item(model, kind))
            return UPK_NOT_APPLICABLE;
    TermGraph graph;
    Prover prover = {0};
    upk_status status = UPK_NO_MEMORY;
    if (terms_of_model(model, &graph) && prover_open(&prover, &graph))
        status = holds(symmetry, &prover) ? UPK_OK : UPK_NOT_APPLICABLE;
    prover_close(&prover);
    terms_free(&graph);
    return status;
}
