/* Reactions and the blocks of `on fail` and `on repair` may set each other off. This keeps such a cascade
 * within the machine's arrays, and finds out whether it is endless. */
#include "base/array.h"
#include "gen/run/machine.h"

#include <string.h>

bool cascade_make_room(Machine *m) {
    const Program *compiled = m->program;
    Change *changes =
        array_reserve(m->changes, &m->change_room, m->change_count + compiled->most_changes, sizeof *changes);
    m->changes = changes ? changes : m->changes;
    OpenBranch *branches = array_reserve(m->branches, &m->branch_room,
                                         m->branch_count + compiled->action_count, sizeof *branches);
    m->branches = branches ? branches : m->branches;
    HookCall *calls = array_reserve(m->calls, &m->call_room, m->cascade.hooks + 1, sizeof *calls);
    m->calls = calls ? calls : m->calls;
    if (!changes || !branches || !calls)
        machine_fail(m, (Fault){.kind = FAULT_NO_MEMORY});
    return m->fault.kind == FAULT_NONE;
}

static bool may_go_on(Machine *m, const LangLocation *where) {
    m->cost += RULE_COST;
    if (m->cascade.hooks + m->cascade.reactions >= MAX_CASCADE)
        machine_fail(m, (Fault){FAULT_ENDLESS, where, MAX_CASCADE, m->rule});
    return cascade_make_room(m);
}

const Action *cascade_call_hook(Machine *m, const Action *move, double units_left) {
    if (!may_go_on(m, move->hook->where))
        return NULL;
    m->calls[m->cascade.hooks++] = (HookCall){move, units_left, m->cascade.call};
    m->cascade.call = m->cascade.hooks;
    return &m->program->actions[move->hook->first_action];
}

/* Brent's method: the state before reaction 1, 2, 4, ... is kept, and each later one is compared with the
 * last of those. A key says nothing while a variable strays. */
static bool has_come_round(Machine *m) {
    size_t words = m->program->words;
    uint32_t number = ++m->cascade.reactions;
    uint64_t *kept = m->landmarks + (size_t)(31 - __builtin_clz(number)) * words;
    if (number & (number - 1))
        return !m->has_left_range && memcmp(kept, m->key, words * sizeof *kept) == 0;
    memcpy(kept, m->key, words * sizeof *kept);
    return false;
}

const Reaction *cascade_find_reaction(Machine *m) {
    const Program *compiled = m->program;
    size_t count = compiled->model->reaction_count;
    Cascade *now = &m->cascade;
    for (; now->changes_seen < m->change_count; now->changes_seen++)
        now->triggered |= compiled->triggers[m->changes[now->changes_seen].slot];
    for (now->triggered |= compiled->always_triggered; now->triggered; now->triggered &= now->triggered - 1) {
        size_t first = (size_t)__builtin_ctzll(now->triggered) * compiled->reactions_per_bit;
        for (size_t i = first; i < first + compiled->reactions_per_bit && i < count; i++)
            if (machine_value(m, compiled->reactions[i].condition) != 0)
                return &compiled->reactions[i];
    }
    return NULL;
}

const Action *cascade_react(Machine *m, const Reaction *reaction) {
    if (!may_go_on(m, reaction->body.where))
        return NULL;
    if (!has_come_round(m))
        return &m->program->actions[reaction->body.first_action];
    machine_fail(m, (Fault){FAULT_ENDLESS, reaction->body.where, 0, m->rule});
    return NULL;
}
