#include "study/importance/importance.h"

Phrase importance_event_name(const LangModel *model, LangPart part) {
    const LangPool *pool = &model->pools[part.pool];
    const char *mode = part.mode == LANG_ALL_MODES ? NULL : pool->modes[part.mode].name;
    Phrase name = {0};
    phrase_add(&name, "%s%s%s", pool->name.text, mode ? "." : "",
               mode             ? mode
               : pool->is_crash ? " crashed"
                                : "");
    return name;
}

void importance_add_members(const Importance *importance, const CutSet *set, Text *text) {
    if (set->count == 0)
        text_add(text, "(nothing failed)");
    for (size_t i = 0; i < set->count; i++) {
        CutMember member = importance->cut_sets.members[set->first + i];
        text_add(text, "%s", i ? ", " : "");
        if (importance->model->pools[member.part.pool].count > 1)
            text_add(text, "%u of ", member.units);
        text_add(text, "%s", importance_event_name(importance->model, member.part).text);
    }
}

static Number count_text(double count) {
    return count <= 0x1p53 ? number_count((uint64_t)count) : number_supported(estimate_exact(count), 3);
}

Phrase importance_count_text(const CutSets *sets) {
    if (!sets->are_found)
        return sets->note;
    Phrase text = {0};
    phrase_add(&text, "%s minimal cut set%s", count_text(sets->total.all).text,
               sets->total.all == 1 ? "" : "s");
    if (sets->highest_order > 0)
        phrase_add(&text, " of up to %zu failures", sets->highest_order);
    double rest = sets->total.all;
    for (int order = 0; order < COUNTED_ORDERS; order++) {
        double count = sets->total.of_order[order];
        if (count > 0)
            phrase_add(&text, "%s%s of order %d", rest == sets->total.all ? ": " : ", ",
                       count_text(count).text, order);
        rest -= count;
    }
    if (rest > 0 && rest < sets->total.all)
        phrase_add(&text, ", %s larger", count_text(rest).text);
    phrase_add(&text, ".%s%s%s", sets->highest_order > 0 ? " Larger ones were not sought." : "",
               sets->note.length ? " " : "", sets->note.text);
    return text;
}

const char *importance_meaning(const Importance *importance) {
    return importance->is_independent
               ? "The events are independent, so each measure says what changing that event would do."
               : "Each measure compares the times when one given unit is failed with those when it works. "
                 "Where "
                 "components are not independent, that includes what tends to fail with it, and is not what "
                 "improving it would gain.";
}
