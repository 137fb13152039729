/* States as lists of facts. */
#include "gen/space/space.h"
#include "gen/truncate/unseen.h"

#include <math.h>
#include <string.h>

size_t gen_most_facts(const GenSpace *space) {
    return space->program->slot_count;
}

static size_t facts_of(const Program *compiled, const uint64_t *key, GenFact *facts) {
    const LangModel *model = compiled->model;
    size_t count = 0;
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        for (size_t mode = 0; mode < model->pools[pool].mode_count; mode++) {
            uint32_t failed = program_failed(compiled, key, pool, mode);
            if (failed > 0)
                facts[count++] = (GenFact){GEN_FACT_FAILED, pool, mode, failed};
        }
    }
    for (size_t i = 0; i < model->variable_count; i++) {
        int32_t value = program_read(compiled, key, compiled->first_variable + i);
        if (value != model->variables[i].initial)
            facts[count++] = (GenFact){GEN_FACT_VARIABLE, i, 0, value};
    }
    for (size_t i = 0; i < model->policy_count; i++) {
        const PolicyLayout *policy = &compiled->policies[i];
        int32_t phase = program_read(compiled, key, policy->slot);
        if ((uint32_t)phase == policy->repairing)
            facts[count++] = (GenFact){GEN_FACT_REPAIRING, i, 0, 1};
    }
    return count;
}

size_t gen_facts(const GenSpace *space, uint32_t state, GenFact *facts) {
    return facts_of(space->program, table_key(space->table, state), facts);
}

static void impose(Machine *m, GenFact fact) {
    const Program *compiled = m->program;
    uint32_t index;
    double value = (double)fact.value;
    if (fact.kind == GEN_FACT_FAILED) {
        index = program_mode(compiled, fact.index, fact.mode)->first_slot;
    } else if (fact.kind == GEN_FACT_VARIABLE) {
        index = compiled->first_variable + (uint32_t)fact.index;
    } else {
        index = compiled->policies[fact.index].slot;
        value *= compiled->policies[fact.index].repairing;
    }
    machine_shift(m, index, value - m->frame[index]);
}

static Machine *load_facts(GenSpace *space, const GenFact *facts, size_t count) {
    Machine *m = space->workers->machine;
    /* Loading starts a new version of the frame, and nothing is remembered of it before the facts are in. */
    machine_load(m, space->program->fresh);
    for (size_t i = 0; i < count; i++)
        impose(m, facts[i]);
    return m;
}

bool gen_is_down_with(GenSpace *space, const GenFact *facts, size_t count) {
    Machine *m = load_facts(space, facts, count);
    bool is_down = machine_value(m, space->program->up) == 0 && m->fault.kind == FAULT_NONE;
    machine_clear_fault(m);
    return is_down;
}

double gen_reward_with(GenSpace *space, size_t index, const GenFact *facts, size_t count) {
    Machine *m = load_facts(space, facts, count);
    double value = machine_value(m, space->program->rewards[index]);
    value = m->fault.kind == FAULT_NONE ? value : NAN;
    machine_clear_fault(m);
    return value;
}

double gen_represent_facts(GenSpace *space, GenFact *facts, size_t count) {
    const Program *compiled = space->program;
    if (!compiled->symmetry)
        return 1;
    uint64_t *key = space->spare_key;
    memcpy(key, load_facts(space, facts, count)->key, compiled->words * sizeof *key);
    double size = orbit_represent(compiled, key);
    facts_of(compiled, key, facts);
    return size;
}

bool gen_reward_range(const LangModel *model, size_t index, Interval *range) {
    return unseen_reward(model, index, range);
}
