/* The minimal cut sets of any structure, such as one of pools or of a network, by trying every set of one
 * failed unit, then of two, and so on, for as long as a fixed amount of work allows. */
#include "study/importance/structure.h"
#include "study/importance/ways.h"

#define MAX_WORK 5e7
#define COST_OF_WORK 10.0

/* The search recurses once for each failed unit. */
enum { MAX_ORDER = 2000 };

typedef struct {
    Structure structure;
    Importance *found;
    size_t order;
    size_t path[MAX_ORDER]; /* the member of each unit that is failed, ascending */
    CutMember members[MAX_ORDER];
    double work;
    bool may_grow; /* some set of this order is up, and holds no cut set */
    bool out_of_memory;
} Search;

static bool holds_cut_set(Search *self) {
    const CutSets *sets = &self->found->cut_sets;
    const Structure *structure = &self->structure;
    for (const CutSet *set = sets->items;
         sets->count > 0 && set < sets->items + sets->count && set->order < self->order; set++) {
        size_t held = 0;
        for (; held < set->count; held++) {
            CutMember member = sets->members[set->first + held];
            size_t mode = member.part.mode == LANG_ALL_MODES ? 0 : member.part.mode;
            if (structure->members[structure->first_member[member.part.pool] + mode].units < member.units)
                break;
        }
        self->work++;
        if (held == set->count)
            return true;
    }
    return false;
}

/* It only ranks the sets, to choose those that are worth solving for. */
static double rough_chance(const Importance *found, const CutMember *members, size_t count) {
    double chance = 1;
    for (const CutMember *member = members; member < members + count; member++) {
        double units = found->model->pools[member->part.pool].count;
        for (uint32_t unit = 0; unit < member->units; unit++)
            chance *= importance_chance_of(found, member->part.pool).value * (units - unit) / (unit + 1);
    }
    return chance;
}

static void keep(Search *self) {
    CutSets *sets = &self->found->cut_sets;
    CutMember *members = self->members;
    size_t count = 0;
    for (size_t i = 0; i < self->order; i++)
        if (i == 0 || self->path[i] != self->path[i - 1])
            members[count++] = self->structure.members[self->path[i]];
    if (cut_sets_add(sets, members, count))
        sets->items[sets->count - 1].probability = estimate_exact(rough_chance(self->found, members, count));
    else
        self->out_of_memory = true;
}

/* Fails further units, of the members from `first` on. */
static void extend(Search *self, size_t depth, size_t first) {
    Structure *structure = &self->structure;
    if (holds_cut_set(self))
        return;
    if (depth == self->order) {
        self->work += (double)structure->size;
        if (structure_is_down(structure))
            keep(self);
        else
            self->may_grow = true;
        return;
    }
    for (size_t i = first; i < structure->member_count && self->work <= MAX_WORK && !self->out_of_memory;
         i++) {
        CutMember *member = &structure->members[i];
        self->work++;
        if (structure_failed(structure, member->part.pool) ==
            structure->model->pools[member->part.pool].count)
            continue;
        self->path[depth] = i;
        member->units++;
        extend(self, depth + 1, i);
        member->units--;
    }
}

static void search(Search *self) {
    CutSets *sets = &self->found->cut_sets;
    sets->are_found = self->may_grow = true;
    for (; self->may_grow && !self->out_of_memory; self->order++) {
        size_t before = sets->count;
        self->may_grow = false;
        extend(self, 0, 0);
        if (self->work > MAX_WORK || self->order + 1 == MAX_ORDER) {
            sets->count = before;
            sets->are_found = self->order > 1;
            sets->highest_order = self->order - 1;
            if (!sets->are_found)
                phrase_add(&sets->note, "The model is too large to search for minimal cut sets.");
            break;
        }
        if (self->order < COUNTED_ORDERS)
            sets->total.of_order[self->order] = (double)(sets->count - before);
    }
    sets->total.all = (double)sets->count;
}

upk_status cut_sets_search(const Settings *settings, Importance *found) {
    Search self = {.found = found};
    self.out_of_memory = !structure_open(found->model, &self.structure);
    if (self.structure.obstacle)
        phrase_add(&found->cut_sets.note,
                   "There are no cut sets to give: `up when` reads %s, and not only which units are failed.",
                   self.structure.obstacle);
    else if (!self.out_of_memory)
        search(&self);
    structure_close(&self.structure);
    budget_spend(settings->listener.budget, COST_OF_WORK * self.work);
    return self.out_of_memory ? UPK_NO_MEMORY : UPK_OK;
}
