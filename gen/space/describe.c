/* States and transitions in the model's own words. */
#include "gen/space/space.h"

/* Of more variables than this, only those that have changed are named. */
#define FEW_VARIABLES 8

/* A list with commas, in a text. */
typedef struct {
    const Program *compiled;
    const uint64_t *key;
    Text *text;
    size_t items;
} Listing;

static const char *next_item(Listing *list) {
    return list->items++ > 0 ? ", " : "";
}

static void list_failures(Listing *list, size_t index, size_t mode) {
    const LangPool *pool = &list->compiled->model->pools[index];
    const ModeLayout *layout = program_mode(list->compiled, index, mode);
    for (uint32_t stage = 0; stage < layout->stages; stage++) {
        int32_t units = program_read(list->compiled, list->key, layout->first_slot + stage);
        if (units == 0)
            continue;
        text_add(list->text, "%s", next_item(list));
        if (pool->count > 1)
            text_add(list->text, "%d ", units);
        text_add(list->text, "%s", pool->name.text);
        if (pool->modes[mode].name)
            text_add(list->text, ".%s", pool->modes[mode].name);
        text_add(list->text, pool->is_crash ? " crashed" : " failed");
        if (stage > 0)
            text_add(list->text, " (%s stage %u of %u)", pool->is_crash ? "restore" : "repair", stage + 1,
                     layout->stages);
    }
}

static void list_ages(Listing *list, size_t index) {
    const LangPool *pool = &list->compiled->model->pools[index];
    const AgeLayout *ages = &list->compiled->ages[index];
    for (uint32_t slot = ages->first_on_duty; slot < ages->end; slot++) {
        int32_t units = program_read(list->compiled, list->key, slot);
        if (units == 0)
            continue;
        bool is_spare = slot >= ages->first_spare;
        uint32_t class = 1 + slot - (is_spare ? ages->first_spare : ages->first_on_duty);
        uint32_t worn = is_spare ? 0 : class / ages->duty_rests,
                 rested = is_spare ? class : class % ages->duty_rests;
        text_add(list->text, "%s", next_item(list));
        if (pool->count > 1)
            text_add(list->text, "%d ", units);
        text_add(list->text, "%s%s in", is_spare ? "spare " : "", pool->name.text);
        if (worn > 0)
            text_add(list->text, " stage %u of %u%s", worn + 1, pool->fail.stages, rested > 0 ? " and" : "");
        if (rested > 0)
            text_add(list->text, " standby stage %u of %u", rested + 1, pool->standby.stages);
    }
}

static void list_stage(Listing *list, const char *name, uint32_t slot, LangPace pace) {
    int32_t stage = slot != 0 ? program_read(list->compiled, list->key, slot) : 0;
    if (stage > 0)
        text_add(list->text, "%s%s in stage %d of %u", next_item(list), name, stage + 1, pace.stages);
}

static void list_variable(Listing *list, size_t index) {
    const LangModel *model = list->compiled->model;
    const LangVariable *variable = &model->variables[index];
    int32_t value = program_read(list->compiled, list->key, list->compiled->first_variable + index);
    if (model->variable_count > FEW_VARIABLES && value == variable->initial)
        return;
    if (variable->is_condition)
        text_add(list->text, "%s%s = %s", next_item(list), variable->name.text, value ? "true" : "false");
    else
        text_add(list->text, "%s%s = %d", next_item(list), variable->name.text, value);
}

static void add_crews(const LangModel *model, size_t policy, const char *otherwise, Text *text) {
    LangMembers crews = model->policies[policy].crews;
    text_add(text, "%s", crews.count == 0 ? otherwise : "");
    for (size_t i = 0; i < crews.count; i++)
        text_add(text, "%s%s ", i > 0 ? "and " : "", model->crews[crews.items[i]].name.text);
}

static void add_copy(const LangPolicy *policy, Text *text) {
    if (policy->copy)
        text_add(text, " in %s", policy->copy);
}

static void list_policy(Listing *list, size_t index) {
    const LangModel *model = list->compiled->model;
    const PolicyLayout *policy = &list->compiled->policies[index];
    LangParts covered = model->policies[index].covered;
    bool has_work = false;
    for (size_t i = 0; i < covered.count && !has_work; i++)
        has_work =
            program_failed(list->compiled, list->key, covered.items[i].pool, covered.items[i].mode) > 0;
    if (!has_work)
        return;
    uint32_t phase = (uint32_t)program_read(list->compiled, list->key, policy->slot);
    bool is_idle = phase < policy->called;
    text_add(list->text, "%s", next_item(list));
    add_crews(model, index, phase == policy->repairing ? "" : is_idle ? "repair " : "crew ", list->text);
    text_add(list->text, "%s", phase == policy->repairing ? "repairing" : is_idle ? "deferred" : "called");
    add_copy(&model->policies[index], list->text);
    if (is_idle && phase > 0)
        text_add(list->text, " (timer stage %u of %u)", phase + 1, policy->called);
    if (phase > policy->called && phase < policy->repairing)
        text_add(list->text, " (delay stage %u of %u)", phase - policy->called + 1,
                 policy->repairing - policy->called);
}

void describe_state(const Program *compiled, const uint64_t *key, Text *text) {
    static const char *const kinds[] = {"", "crashed", "any truncated state", "any down state"};
    const LangModel *model = compiled->model;
    if (key_kind(key) != GEN_STATE_PLAIN) {
        text_add(text, "%s", kinds[key_kind(key)]);
        list_stage(&(Listing){compiled, key, text, 1}, "restore", compiled->restore_slot, model->restore);
        return;
    }
    Listing list = {compiled, key, text, 0};
    for (size_t i = 0; i < model->pool_count; i++)
        for (size_t m = 0; m < model->pools[i].mode_count; m++)
            list_failures(&list, i, m);
    if (list.items == 0 && model->pool_count > 0)
        text_add(text, "%snothing failed", next_item(&list));
    for (size_t i = 0; i < model->pool_count; i++)
        list_ages(&list, i);
    for (size_t i = 0; i < model->variable_count; i++)
        list_variable(&list, i);
    for (size_t i = 0; i < model->policy_count; i++)
        list_policy(&list, i);
    for (size_t i = 0; i < model->event_count; i++)
        list_stage(&list, model->events[i].name.text, compiled->event_slots[i], model->events[i].pace);
    if (list.items == 0)
        text_add(text, "the fresh state");
}

void describe_rule(const Program *compiled, size_t index, Text *text) {
    const LangModel *model = compiled->model;
    const Rule *step = &compiled->rules[index];
    switch (step->kind) {
    case RULE_FAIL: text_add(text, "%s fails", model->pools[step->index].name.text); break;
    case RULE_AGE: text_add(text, "%s ages", model->pools[step->index].name.text); break;
    case RULE_STAGE:
        text_add(text, "the %s of %s advances", model->pools[step->index].is_crash ? "restoration" : "repair",
                 model->pools[step->index].name.text);
        break;
    case RULE_REPAIR:
        text_add(text, "%s is %s", model->pools[step->index].name.text,
                 model->pools[step->index].is_crash ? "restored" : "repaired");
        break;
    case RULE_TIMER:
    case RULE_DELAY:
        text_add(text, "the ");
        add_crews(model, step->index, "repair ", text);
        text_add(text, "%s advances", step->kind == RULE_TIMER ? "timer" : "delay");
        add_copy(&model->policies[step->index], text);
        break;
    case RULE_EVENT: text_add(text, "%s", model->events[step->index].name.text); break;
    case RULE_EVENT_STAGE: text_add(text, "%s advances", model->events[step->index].name.text); break;
    case RULE_RESTORE: text_add(text, "restore"); break;
    case RULE_SCHEDULE: text_add(text, "every %g h", model->schedules[step->index].period); break;
    case RULE_INITIAL: text_add(text, "start"); break;
    }
}

GenStateKind gen_kind(const GenSpace *space, uint32_t state) {
    return key_kind(table_key(space->table, state));
}

size_t gen_describe(const GenSpace *space, uint32_t state, char *text, size_t size) {
    Text buffer = text_in(text, size);
    describe_state(space->program, table_key(space->table, state), &buffer);
    return buffer.length;
}

uint32_t gen_failed(const GenSpace *space, uint32_t state, size_t pool, size_t mode) {
    return program_failed(space->program, table_key(space->table, state), pool, mode);
}

int32_t gen_variable(const GenSpace *space, uint32_t state, size_t variable) {
    return program_read(space->program, table_key(space->table, state),
                        space->program->first_variable + variable);
}
