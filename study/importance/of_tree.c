/* Importance and cut sets from the diagrams of a fault tree whose atoms are failures of single units. */
#include "study/importance/ways.h"
#include "study/logic/conditional.h"
#include "study/modules/measure/top_event.h"

#include <stdlib.h>

/* Birnbaum's measure is a difference, which may need this many more digits. */
#define FINER 1e-4

/* A pool that `up` does not read may still matter, if it shares a module with one that it does. */
static bool has_lone_pools(const Partition *partition) {
    for (uint32_t i = 0; i < partition->tree->logic.atom_count; i++) {
        const LangModule *module =
            &partition->modules[partition->module_of[partition->tree->atoms[i].unit.pool]];
        if (module->item_count > 1 && module->items[1] < partition->model->pool_count)
            return false;
    }
    return true;
}

static int by_pool(const void *left, const void *right) {
    size_t a = ((const BasicEvent *)left)->part.pool, b = ((const BasicEvent *)right)->part.pool;
    return (a > b) - (a < b);
}

static bool set_events(const FaultTree *tree, const Chance *variables, Importance *found) {
    const Logic *logic = &tree->logic;
    Interval top = chance_through(variables, logic->root).of[0];
    found->top = estimate_within(top);
    found->is_independent = true;
    found->events = calloc((size_t)logic->atom_count + 1, sizeof *found->events);
    Conditional *conditionals = calloc(logic_variable_count(logic), sizeof *conditionals);
    bool has_memory = found->events && conditionals && logic_conditionals(logic, variables, conditionals);
    for (uint32_t atom = 0; has_memory && atom < logic->atom_count; atom++) {
        const Conditional *own = &conditionals[1 + atom];
        found->events[found->event_count++] =
            importance_of(found, tree->atoms[atom].unit, variables[1 + atom].of[0],
                          (Interval[]){own->given[0].of[0], own->given[1].of[0]}, own->slope);
    }
    if (has_memory)
        qsort(found->events, found->event_count, sizeof *found->events, by_pool);
    free(conditionals);
    return has_memory;
}

upk_status importance_of_tree(Modules *modules, Importance *found, Failure *failure) {
    const FaultTree *tree = modules->partition.tree;
    const Settings *settings = &modules->analysis->settings;
    if (!tree->is_independent || !has_lone_pools(&modules->partition) || !settings->reduce ||
        settings->method)
        return UPK_OK;
    upk_status status = modules_explore(modules, found->time, failure);
    Question question = {&found->measure, 1, &found->time, .time_count = 1};
    if (status || !top_event_suits(modules, &question) ||
        (isinf(found->time) && found->model->schedule_count))
        return status_is_refusal(status) ? UPK_OK : status;
    Chance *variables = calloc(logic_variable_count(&tree->logic), sizeof *variables);
    if (!variables)
        return FAIL_NO_MEMORY(failure);
    Composition composition;
    Answer effort;
    composition_open(modules, &composition, failure);
    status = top_event_atoms(&composition, FINER, &found->time, 1, variables, &effort);
    composition_close(&composition);
    if (status == UPK_OK &&
        (logic_chances(&tree->logic, NULL, 0, variables) || !set_events(tree, variables, found)))
        status = FAIL_NO_MEMORY(failure);
    free(variables);
    return status;
}

/* ---- Cut sets ---- */

typedef struct {
    const FaultTree *tree;
    Importance *found;
    CutMember *members; /* [atoms] */
} Listing;

static int by_part(const void *left, const void *right) {
    LangPart a = ((const CutMember *)left)->part, b = ((const CutMember *)right)->part;
    return a.pool != b.pool ? (a.pool > b.pool) - (a.pool < b.pool) : (a.mode > b.mode) - (a.mode < b.mode);
}

static bool take_set(void *data, const uint32_t *atoms, size_t count) {
    Listing *listing = data;
    CutSets *sets = &listing->found->cut_sets;
    Interval product = {1, 1};
    for (size_t i = 0; i < count; i++) {
        listing->members[i] = (CutMember){listing->tree->atoms[atoms[i]].unit, 1};
        Estimate chance = importance_chance_of(listing->found, listing->members[i].part.pool);
        product = interval_product(product, (Interval){chance.lower, chance.upper});
    }
    qsort(listing->members, count, sizeof *listing->members, by_part);
    if (!cut_sets_add(sets, listing->members, count))
        return false;
    sets->items[sets->count - 1].probability = estimate_within(product);
    return true;
}

static bool list_sets(const FaultTree *tree, const Families *families, size_t most, Importance *found) {
    size_t count = tree->logic.atom_count;
    double *chances = calloc(count + 1, sizeof *chances);
    Listing listing = {tree, found, calloc(count + 1, sizeof(CutMember))};
    for (size_t atom = 0; chances && atom < count; atom++)
        chances[atom] = importance_chance_of(found, tree->atoms[atom].unit.pool).value;
    bool has_memory = chances && listing.members && families_count(families, &found->cut_sets.total) &&
                      families_list(families, chances, most, take_set, &listing);
    free(chances);
    free(listing.members);
    return has_memory;
}

upk_status cut_sets_of_tree(const FaultTree *tree, const Settings *settings, size_t most, Importance *found) {
    Families families;
    Allowance allowance = fault_tree_allowance(settings, 0.75);
    upk_status status = families_find(&tree->logic, &allowance, &families);
    found->cut_sets.are_found = status == UPK_OK;
    if (status == UPK_OK && !list_sets(tree, &families, most, found))
        status = UPK_NO_MEMORY;
    if (status == UPK_LIMIT)
        phrase_add(&found->cut_sets.note, "The minimal cut sets are too many to find within the limits.");
    families_free(&families);
    return status == UPK_LIMIT ? UPK_OK : status;
}
