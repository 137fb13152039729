/* Compiles blocks of actions to straight code with forward jumps. */
#include "gen/compile/compiler.h"

#include <math.h>

uint32_t actions_add(Compiler *c, Action step) {
    Program *out = c->out;
    Action *actions = compiler_reserve(c, out->actions, &c->action_room, out->action_count, sizeof step);
    if (!actions)
        return 0;
    out->actions = actions;
    out->most_changes += step.kind == ACT_REPAIR ? step.stages : 2;
    actions[out->action_count] = step;
    return (uint32_t)out->action_count++;
}

void actions_land(Compiler *c, uint32_t from) {
    if (c->status == UPK_OK)
        c->out->actions[from].jump = (uint32_t)c->out->action_count;
}

void actions_begin_rule(Compiler *c, Rule head) {
    Program *out = c->out;
    Rule *rules = compiler_reserve(c, out->rules, &c->rule_room, out->rule_count, sizeof head);
    if (!rules)
        return;
    out->rules = rules;
    head.first_action = (uint32_t)out->action_count;
    rules[out->rule_count++] = head;
}

void actions_fail(Compiler *c, LangParts parts, double most) {
    for (size_t i = 0; i < parts.count; i++) {
        const ModeLayout *mode = program_mode(c->out, parts.items[i].pool, parts.items[i].mode);
        const LangExpr *alive = c->model->pools[parts.items[i].pool].alive;
        uint32_t test = alive ? actions_add(c, (Action){ACT_BRANCH, .value = formula_of_test(c, alive)}) : 0;
        actions_add(c, (Action){.kind = ACT_FAIL,
                                .slot = mode->first_slot,
                                .working = layout_working(c, parts.items[i].pool),
                                .tally = mode->fail_tally,
                                .most = most});
        if (alive)
            actions_land(c, test);
    }
}

static void add_repairs(Compiler *c, LangParts parts, double most) {
    for (size_t i = 0; i < parts.count; i++) {
        const ModeLayout *mode;
        for (const ModeLayout *end = layout_modes(c->out, parts.items[i], &mode); mode < end; mode++)
            actions_add(c, (Action){.kind = ACT_REPAIR,
                                    .slot = mode->first_slot,
                                    .stages = mode->stages,
                                    .tally = mode->repair_tally,
                                    .most = most});
    }
}

static void add_resets(Compiler *c, LangParts parts) {
    uint32_t unread = compiler_cell(c, 0);
    for (size_t i = 0; i < parts.count; i++) {
        const ModeLayout *mode;
        for (const ModeLayout *end = layout_modes(c->out, parts.items[i], &mode); mode < end; mode++)
            actions_add(c, (Action){.kind = ACT_REPAIR,
                                    .slot = mode->first_slot,
                                    .stages = mode->stages,
                                    .tally = unread,
                                    .most = INFINITY});
    }
}

static void add_starts(Compiler *c, LangMembers policies) {
    for (size_t i = 0; i < policies.count; i++) {
        const PolicyLayout *policy = &c->out->policies[policies.items[i]];
        Formula repairing = {0, compiler_cell(c, policy->repairing)};
        actions_add(c, (Action){.kind = ACT_SET, .slot = policy->slot, .value = repairing});
    }
}

static void add_fork(Compiler *c, const LangAction *source) {
    Action fork = {.kind = source->kind == LANG_DRAW ? ACT_DRAW : ACT_BRANCH};
    if (fork.kind == ACT_DRAW) {
        fork.value = formula_of(c, source->probability.value);
        fork.other = formula_of(c, source->probability.complement);
        fork.where = &source->probability.value->where;
    } else {
        fork.value = formula_of_test(c, source->value);
    }
    uint32_t pending = actions_add(c, fork);
    actions_block(c, source->then);
    if (source->otherwise.count > 0) {
        uint32_t to_end = actions_add(c, (Action){.kind = ACT_JUMP});
        actions_land(c, pending);
        actions_block(c, source->otherwise);
        pending = to_end;
    }
    actions_land(c, pending);
}

void actions_block(Compiler *c, LangBlock block) {
    for (size_t i = 0; i < block.count; i++) {
        const LangAction *source = &block.actions[i];
        switch (source->kind) {
        case LANG_ASSIGN:
            actions_add(c, (Action){.kind = ACT_SET,
                                    .slot = c->out->first_variable + (uint32_t)source->variable,
                                    .value = formula_of(c, source->value),
                                    .where = &source->where});
            break;
        case LANG_BRANCH:
        case LANG_DRAW: add_fork(c, source); break;
        case LANG_FAIL_ONE: actions_fail(c, source->parts, 1); break;
        case LANG_FAIL_ALL: actions_fail(c, source->parts, INFINITY); break;
        case LANG_REPAIR_ONE: add_repairs(c, source->parts, 1); break;
        case LANG_REPAIR_ALL: add_repairs(c, source->parts, INFINITY); break;
        case LANG_RENEW: break;
        case LANG_RESET: add_resets(c, source->parts); break;
        case LANG_START_REPAIR: add_starts(c, source->policies); break;
        case LANG_CRASH: actions_add(c, (Action){.kind = ACT_CRASH}); break;
        }
    }
}
