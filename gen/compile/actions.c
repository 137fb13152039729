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
    out->most_changes +=
        step.ages ? 2 + (step.victim == VICTIM_OLDEST) * (step.ages->end - step.ages->first_on_duty) : 0;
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

void actions_shift(Compiler *c, uint32_t slot, double amount) {
    actions_add(c, (Action){.kind = ACT_SHIFT, .slot = slot, .most = amount});
}

static const AgeLayout *ages_of(const Compiler *c, size_t pool) {
    const AgeLayout *ages = &c->out->ages[pool];
    return ages->end > ages->first_on_duty ? ages : NULL;
}

void actions_fail(Compiler *c, LangParts parts, double most, Victim victim) {
    for (size_t i = 0; i < parts.count; i++) {
        const ModeLayout *mode = program_mode(c->out, parts.items[i].pool, parts.items[i].mode);
        const LangExpr *alive = c->model->pools[parts.items[i].pool].alive;
        Formula may_fail = alive ? formula_of_test(c, alive) : (Formula){0, c->one};
        uint32_t test = alive ? actions_add(c, (Action){ACT_BRANCH, .value = may_fail}) : 0;
        actions_add(c, (Action){.kind = ACT_FAIL,
                                .value = may_fail,
                                .slot = mode->first_slot,
                                .working = layout_working(c, parts.items[i].pool),
                                .tally = mode->fail_tally,
                                .victim = victim,
                                .most = most,
                                .ages = ages_of(c, parts.items[i].pool),
                                .hook = mode->on_fail.where ? &mode->on_fail : NULL});
        if (alive)
            actions_land(c, test);
    }
}

void actions_repair(Compiler *c, const ModeLayout *mode, uint32_t first_stage, double most) {
    actions_add(c, (Action){.kind = ACT_REPAIR,
                            .slot = mode->first_slot + first_stage,
                            .stages = mode->stages - first_stage,
                            .tally = mode->repair_tally,
                            .most = most,
                            .hook = mode->on_repair.where ? &mode->on_repair : NULL});
}

static void add_all_failures(Compiler *c, const LangAction *source) {
    size_t first = c->out->action_count;
    actions_fail(c, source->parts, INFINITY, VICTIM_OLDEST);
    for (size_t i = first; source->is_uncovered && i < c->out->action_count; i++)
        c->out->actions[i].hook = NULL;
}

static void add_repairs(Compiler *c, LangParts parts, double most) {
    for (size_t i = 0; i < parts.count; i++) {
        const ModeLayout *mode;
        for (const ModeLayout *end = layout_modes(c->out, parts.items[i], &mode); mode < end; mode++)
            actions_repair(c, mode, 0, most);
    }
}

static void add_renewals(Compiler *c, LangParts parts) {
    for (size_t i = 0; i < parts.count; i++)
        if (ages_of(c, parts.items[i].pool))
            actions_add(c, (Action){.kind = ACT_RENEW, .ages = ages_of(c, parts.items[i].pool)});
}

static void add_resets(Compiler *c, LangParts parts) {
    add_renewals(c, parts);
    for (size_t i = 0; i < parts.count; i++) {
        const ModeLayout *mode;
        for (const ModeLayout *end = layout_modes(c->out, parts.items[i], &mode); mode < end; mode++)
            actions_add(c, (Action){.kind = ACT_REPAIR,
                                    .slot = mode->first_slot,
                                    .stages = mode->stages,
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
        case LANG_FAIL_ONE: actions_fail(c, source->parts, 1, VICTIM_OLDEST); break;
        case LANG_FAIL_ALL: add_all_failures(c, source); break;
        case LANG_REPAIR_ONE: add_repairs(c, source->parts, 1); break;
        case LANG_REPAIR_ALL: add_repairs(c, source->parts, INFINITY); break;
        case LANG_RENEW: add_renewals(c, source->parts); break;
        case LANG_RESET: add_resets(c, source->parts); break;
        case LANG_START_REPAIR: add_starts(c, source->policies); break;
        case LANG_CRASH: actions_add(c, (Action){.kind = ACT_CRASH, .tally = c->crash_tally}); break;
        }
    }
}

static void lower_routine(Compiler *c, Routine *routine, LangBlock body, ActionKind end) {
    routine->first_action = (uint32_t)c->out->action_count;
    actions_block(c, body);
    actions_add(c, (Action){.kind = end});
    c->out->has_cascades = true;
}

/* A hook may set off any other, so all are declared before the first is compiled. */
static void declare_hooks(Compiler *c) {
    ModeLayout *layout = c->out->modes;
    for (const LangPool *pool = c->model->pools; pool < c->model->pools + c->model->pool_count; pool++)
        for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++, layout++) {
            layout->on_fail.where = mode->on_fail.count ? &mode->on_fail.actions->where : NULL;
            layout->on_repair.where = mode->on_repair.count ? &mode->on_repair.actions->where : NULL;
        }
}

void actions_lower_routines(Compiler *c) {
    const LangModel *model = c->model;
    Program *out = c->out;
    declare_hooks(c);
    for (size_t i = 0; i < model->pool_count; i++) {
        c->crash_tally = out->pool_crash_tally + (uint32_t)i;
        for (size_t m = 0; m < model->pools[i].mode_count; m++) {
            ModeLayout *layout = &out->modes[out->first_mode[i] + m];
            if (layout->on_fail.where)
                lower_routine(c, &layout->on_fail, model->pools[i].modes[m].on_fail, ACT_RETURN);
            if (layout->on_repair.where)
                lower_routine(c, &layout->on_repair, model->pools[i].modes[m].on_repair, ACT_RETURN);
        }
    }
    for (size_t i = 0; i < model->reaction_count; i++) {
        c->crash_tally = out->reaction_crash_tally + (uint32_t)i;
        out->reactions[i].condition = formula_of_test(c, model->reactions[i].condition);
        out->reactions[i].body.where = &model->reactions[i].where;
        lower_routine(c, &out->reactions[i].body, model->reactions[i].body, ACT_END);
    }
    c->crash_tally = 0;
    for (size_t i = 0; i < out->action_count; i++)
        out->cascade_may_crash |= out->actions[i].kind == ACT_CRASH;
}
