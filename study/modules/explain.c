#include "study/modules/explain.h"

#include "study/modules/engine.h"
#include "study/modules/modules.h"

#include <string.h>

enum { NAMES_LISTED = 4 };

/* NULL for a policy or a reaction, which have none. */
static const LangName *name_of(const LangModel *model, size_t item) {
    if (item < model->pool_count)
        return &model->pools[item].name;
    if (item < lang_first_item(model, LANG_POLICIES))
        return &model->variables[item - model->pool_count].name;
    size_t first_event = lang_first_item(model, LANG_EVENTS);
    return item < first_event || item >= lang_first_item(model, LANG_REACTIONS)
               ? NULL
               : &model->events[item - first_event].name;
}

static bool are_one_family(const LangModel *model, const LangModule *a, const LangModule *b) {
    if (a->item_count != b->item_count)
        return false;
    for (size_t i = 0; i < a->item_count; i++) {
        const LangName *first = name_of(model, a->items[i]), *second = name_of(model, b->items[i]);
        if (first && second ? strcmp(first->base, second->base) != 0 : first != second)
            return false;
    }
    return true;
}

/* Of each declaration only the first and how many more. */
static Phrase describe(const LangModel *model, const LangModule *module) {
    Phrase words = {0};
    size_t listed = 0;
    for (size_t i = 0, end = 0; i < module->item_count; i = end) {
        const LangName *name = name_of(model, module->items[i]), *next;
        for (end = i + 1; name && end < module->item_count && (next = name_of(model, module->items[end])) &&
                          strcmp(next->base, name->base) == 0;)
            end++;
        if (!name || listed++ > NAMES_LISTED)
            continue;
        phrase_separate(&words, ", ");
        phrase_add(&words, "%s", listed > NAMES_LISTED ? "..." : name->text);
        if (listed <= NAMES_LISTED && end - i > 1)
            phrase_add(&words, " and %zu more", end - i - 1);
    }
    return words;
}

static void add_module(const Modules *modules, size_t module, ModuleFamily *family) {
    family->modules++;
    if (modules->kind_of[module] == NO_KIND)
        return;
    const ModuleKind *kind = &modules->kinds[modules->kind_of[module]];
    size_t states = gen_states(kind->space);
    if (family->most_states == 0)
        gen_describe_symmetry(kind->space, 0, &family->symmetry);
    family->kinds += kind->first == module || family->most_states == 0;
    family->least_states =
        family->most_states == 0 || states < family->least_states ? states : family->least_states;
    family->most_states = states > family->most_states ? states : family->most_states;
    family->is_truncated |= kind_is_truncated(kind);
}

static void list_families(const Modules *modules, ModulesExplanation *explanation) {
    const Partition *partition = &modules->partition;
    const LangModule *firsts[MAX_MODULE_FAMILIES];
    explanation->family_count = 0;
    for (const LangModule *module = partition->modules; module < partition->modules + partition->count;
         module++) {
        size_t family = 0;
        while (family < explanation->family_count &&
               !are_one_family(partition->model, firsts[family], module))
            family++;
        explanation->share_crash |= partition->can_crash[module->number];
        if (family == MAX_MODULE_FAMILIES) {
            explanation->unlisted++;
            continue;
        }
        if (family == explanation->family_count) {
            firsts[explanation->family_count++] = module;
            explanation->families[family].example = describe(partition->model, module);
        }
        add_module(modules, module->number, &explanation->families[family]);
    }
}

upk_status analysis_explain_modules(Analysis *analysis, const Question *question,
                                    ModulesExplanation *explanation, Failure *failure) {
    *explanation = (ModulesExplanation){0};
    Question timed = question_timed(question, &analysis->mission);
    bool applies;
    upk_status status = modules_engine.applies(analysis, &timed, &applies, failure);
    Modules *modules;
    if (status || !applies ||
        (status = modules_engine.solve(analysis, &timed, &explanation->answers, failure)) ||
        (status = modules_of(analysis, 0, &modules, failure)))
        return status;
    explanation->modules = modules->partition.count;
    explanation->kinds = modules->kind_count;
    explanation->share_schedules = analysis->model->schedule_count > 0;
    list_families(modules, explanation);
    return UPK_OK;
}
