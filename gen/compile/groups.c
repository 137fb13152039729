/* Finds the slots and the rules of each of the like groups. */
#include "gen/compile/compiler.h"

#include <stdlib.h>

/* The item's slots are those from `*first` up to the one returned. */
static uint32_t slots_of(const Program *compiled, size_t item, uint32_t *first) {
    const size_t *first_item = compiled->symmetry->first_item;
    if (item >= first_item[LANG_REACTIONS])
        return *first = 0;
    if (item >= first_item[LANG_EVENTS]) {
        *first = compiled->event_slots[item - first_item[LANG_EVENTS]];
        return *first + (*first != 0);
    }
    if (item < first_item[LANG_VARIABLES]) {
        *first = program_mode(compiled, item, 0)->first_slot;
        return compiled->ages[item].end;
    }
    *first = item < first_item[LANG_POLICIES]
                 ? compiled->first_variable + (uint32_t)(item - first_item[LANG_VARIABLES])
                 : compiled->policies[item - first_item[LANG_POLICIES]].slot;
    return *first + 1;
}

/* `place` gets where the slots of each of the symmetry's items start. */
static void list_slots(Program *out, uint32_t *place) {
    for (size_t i = 0; i < out->symmetry->item_count; i++) {
        uint32_t slot;
        place[i + 1] = place[i];
        for (uint32_t end = slots_of(out, out->symmetry->items[i], &slot); slot < end; slot++)
            out->group_slots[place[i + 1]++] = slot;
    }
}

/* From the outermost class inwards, so that each item and slot ends up with its innermost group. */
static void number_groups(Program *out, const uint32_t *place, uint32_t *group_of_item) {
    uint32_t group = 1;
    for (size_t index = out->class_count; index-- > 0;) {
        LikeGroups like = out->symmetry->classes[index];
        const uint32_t *items = out->symmetry->items + like.first;
        GroupClass *class = &out->classes[index];
        *class = (GroupClass){.slots = out->group_slots + place[like.first],
                              .width = place[like.first + like.width] - place[like.first],
                              .count = like.count,
                              .first_group = group,
                              .outer_group = group_of_item[items[0]]};
        for (uint32_t i = 0; i < like.width * like.count; i++)
            group_of_item[items[i]] = group + i / like.width;
        for (uint32_t i = 0; i < class->width * like.count; i++)
            out->group_of_slot[class->slots[i]] = group + i / class->width;
        for (uint32_t end = group + like.count; group < end; group++)
            out->class_of_group[group] = (uint32_t)index;
    }
}

static void assign_rules(Program *out, const uint32_t *group_of_item) {
    for (Rule *rule = out->rules; rule < out->rules + out->restore_rule; rule++) {
        LangItemKind kind = rule->kind == RULE_EVENT || rule->kind == RULE_EVENT_STAGE ? LANG_EVENTS
                            : rule->kind == RULE_TIMER || rule->kind == RULE_DELAY     ? LANG_POLICIES
                                                                                       : LANG_POOLS;
        rule->group = group_of_item[out->symmetry->first_item[kind] + rule->index];
    }
}

upk_status program_add_symmetry(Program *out, const Symmetry *symmetry) {
    Compiler *c = &(Compiler){.out = out};
    out->symmetry = symmetry;
    out->class_count = symmetry->class_count;
    for (size_t i = 0; i < symmetry->class_count; i++)
        out->group_count += symmetry->classes[i].count;
    out->classes = compiler_calloc(c, out->class_count, sizeof *out->classes);
    out->group_slots = compiler_calloc(c, out->slot_count, sizeof *out->group_slots);
    out->group_of_slot = compiler_calloc(c, out->slot_count, sizeof *out->group_of_slot);
    out->class_of_group = compiler_calloc(c, out->group_count, sizeof *out->class_of_group);
    uint32_t *place = compiler_calloc(c, symmetry->item_count + 1, sizeof *place);
    uint32_t *group_of_item = compiler_calloc(c, symmetry->item_count, sizeof *group_of_item);
    if (c->status == UPK_OK) {
        list_slots(out, place);
        number_groups(out, place, group_of_item);
        assign_rules(out, group_of_item);
    }
    free(place);
    free(group_of_item);
    return c->status;
}
