/* Gives each part of the state its bits in the key, and each count of units its counter. */
#include "gen/compile/compiler.h"

#include <stdlib.h>
#include <string.h>

#define HASH_NONFATAL_OOM 1
#include <uthash.h>

#define MAX_SLOTS ((size_t)1 << 20)

struct KnownCounter {
    uint32_t cell;
    UT_hash_handle hh; /* keyed by an array of parts */
};

static uint32_t repair_stages(const LangMode *mode) {
    return mode->repair.rate ? mode->repair.stages : 1;
}

static uint32_t duty_rests(const LangModel *model, const LangPool *pool) {
    return pool->dormant || model->dormant ? pool->standby.stages : 1;
}

static size_t duty_slots(const LangModel *model, const LangPool *pool) {
    return lang_ages_in_stages(pool) && pool->active > 0
               ? (size_t)pool->fail.stages * duty_rests(model, pool) - 1
               : 0;
}

static size_t spare_slots(const LangPool *pool) {
    return lang_ages_in_stages(pool) && pool->active < pool->count ? pool->standby.stages - 1 : 0;
}

/* `used` counts the bits taken so far. No slot straddles two words. */
static uint32_t add_slot(Compiler *c, size_t *used, int32_t low, int32_t high) {
    uint64_t span = (uint64_t)((int64_t)high - low);
    size_t bits = 0;
    while (span >> bits)
        bits++;
    if (*used % 64 + bits > 64)
        *used += 64 - *used % 64;
    size_t at = bits > 0 ? *used : 0;
    *used += bits;
    c->out->slots[c->out->slot_count] = (Slot){.mask = ((uint64_t)1 << bits) - 1,
                                               .word = (uint32_t)(at / 64),
                                               .shift = (uint32_t)(at % 64),
                                               .low = low,
                                               .high = high};
    compiler_cell(c, low);
    return (uint32_t)c->out->slot_count++;
}

static void add_ages(Compiler *c, size_t *used, const LangPool *pool, AgeLayout *ages) {
    *ages = (AgeLayout){.duty_rests = duty_rests(c->model, pool), .active = pool->active};
    ages->first_on_duty = (uint32_t)c->out->slot_count;
    for (size_t i = 0; i < duty_slots(c->model, pool); i++)
        add_slot(c, used, 0, (int32_t)pool->active);
    ages->first_spare = (uint32_t)c->out->slot_count;
    for (size_t i = 0; i < spare_slots(pool); i++)
        add_slot(c, used, 0, (int32_t)(pool->count - pool->active));
    ages->end = (uint32_t)c->out->slot_count;
}

static uint32_t add_stage(Compiler *c, size_t *used, LangPace pace) {
    return pace.stages > 1 ? add_slot(c, used, 0, (int32_t)pace.stages - 1) : 0;
}

static void add_slots(Compiler *c) {
    const LangModel *model = c->model;
    Program *out = c->out;
    size_t used = 0;
    add_slot(c, &used, 0, KIND_MASK);
    out->first_variable = (uint32_t)out->slot_count;
    for (size_t i = 0; i < model->variable_count; i++)
        add_slot(c, &used, model->variables[i].low, model->variables[i].high);
    for (size_t i = 0; i < model->policy_count; i++) {
        const LangPolicy *source = &model->policies[i];
        PolicyLayout *policy = &out->policies[i];
        policy->called = source->after.rate ? source->after.stages : 1;
        policy->repairing = policy->called + (source->delay.rate ? source->delay.stages : 0);
        policy->slot = add_slot(c, &used, 0, (int32_t)policy->repairing);
    }
    ModeLayout *mode = out->modes;
    for (size_t i = 0; i < model->pool_count; i++) {
        const LangPool *pool = &model->pools[i];
        c->pools[i] = (LangPart){i, LANG_ALL_MODES};
        out->first_mode[i + 1] = out->first_mode[i] + pool->mode_count;
        for (size_t m = 0; m < pool->mode_count; m++, mode++) {
            mode->first_slot = (uint32_t)out->slot_count;
            mode->stages = repair_stages(&pool->modes[m]);
            for (uint32_t stage = 0; stage < mode->stages; stage++)
                add_slot(c, &used, 0, (int32_t)pool->count);
        }
        add_ages(c, &used, pool, &out->ages[i]);
    }
    for (size_t i = 0; i < model->event_count; i++)
        out->event_slots[i] = add_stage(c, &used, model->events[i].pace);
    out->restore_slot = add_stage(c, &used, model->restore);
    out->words = (used + 63) / 64;
}

static uint32_t add_cells(Compiler *c, size_t count) {
    uint32_t first = (uint32_t)c->out->cell_count;
    for (size_t i = 0; i < count; i++)
        compiler_cell(c, 0);
    return first;
}

static void add_tallies(Compiler *c) {
    Program *out = c->out;
    out->first_tally = (uint32_t)out->cell_count;
    for (size_t i = 0; i < out->first_mode[c->model->pool_count]; i++) {
        out->modes[i].fail_tally = compiler_cell(c, 0);
        out->modes[i].repair_tally = compiler_cell(c, 0);
    }
    out->event_tally = add_cells(c, c->model->event_count);
    out->callout_tally = add_cells(c, c->model->policy_count);
    out->pool_crash_tally = add_cells(c, c->model->pool_count);
    out->event_crash_tally = add_cells(c, c->model->event_count);
    out->reaction_crash_tally = add_cells(c, c->model->reaction_count);
    out->end_tally = (uint32_t)out->cell_count;
}

static void map_bits(Compiler *c) {
    Program *out = c->out;
    out->fresh = compiler_calloc(c, out->words, sizeof *out->fresh);
    out->slot_at_bit = compiler_calloc(c, 64 * out->words, sizeof *out->slot_at_bit);
    if (c->status != UPK_OK)
        return;
    for (uint32_t i = 0; i < out->slot_count; i++)
        for (size_t bit = 0; out->slots[i].mask >> bit; bit++)
            out->slot_at_bit[(size_t)64 * out->slots[i].word + out->slots[i].shift + bit] = i;
    for (size_t i = 0; i < c->model->variable_count; i++) {
        const Slot *field = &out->slots[out->first_variable + i];
        uint64_t stored = (uint64_t)((int64_t)c->model->variables[i].initial - field->low);
        out->fresh[field->word] |= stored << field->shift;
    }
}

void layout_state(Compiler *c) {
    const LangModel *model = c->model;
    Program *out = c->out;
    size_t slots = 2 + model->variable_count + model->policy_count;
    size_t modes = 0;
    for (size_t i = 0; i < model->pool_count; i++)
        for (size_t m = 0; m < model->pools[i].mode_count; m++, modes++)
            slots += repair_stages(&model->pools[i].modes[m]);
    for (size_t i = 0; i < model->pool_count; i++)
        slots += duty_slots(model, &model->pools[i]) + spare_slots(&model->pools[i]);
    for (size_t i = 0; i < model->event_count; i++)
        slots += model->events[i].pace.stages > 1;
    if (slots > MAX_SLOTS) {
        c->status = UPK_LIMIT;
        return;
    }
    out->slots = compiler_calloc(c, slots, sizeof *out->slots);
    out->modes = compiler_calloc(c, modes, sizeof *out->modes);
    out->ages = compiler_calloc(c, model->pool_count, sizeof *out->ages);
    out->event_slots = compiler_calloc(c, model->event_count, sizeof *out->event_slots);
    out->first_mode = compiler_calloc(c, model->pool_count + 1, sizeof *out->first_mode);
    if (c->status != UPK_OK)
        return;
    add_slots(c);
    add_tallies(c);
    map_bits(c);
}

bool program_same_layout(const Program *one, const Program *other) {
    if (one->slot_count != other->slot_count || one->first_variable != other->first_variable)
        return false;
    for (size_t i = 0; i < one->slot_count; i++)
        if (one->slots[i].low != other->slots[i].low || one->slots[i].high != other->slots[i].high)
            return false;
    return memcmp(one->fresh, other->fresh, one->words * sizeof *one->fresh) == 0;
}

const ModeLayout *layout_modes(const Program *compiled, LangPart part, const ModeLayout **first) {
    bool is_whole = part.mode == LANG_ALL_MODES;
    *first = program_mode(compiled, part.pool, is_whole ? 0 : part.mode);
    return is_whole ? program_mode(compiled, part.pool + 1, 0) : *first + 1;
}

static void add_term(Compiler *c, CounterTerm link) {
    Program *out = c->out;
    CounterTerm *terms = compiler_reserve(c, out->terms, &c->term_room, out->term_count, sizeof *terms);
    if (!terms)
        return;
    out->terms = terms;
    terms[out->term_count++] = link;
}

void layout_count_mode(Compiler *c, const ModeLayout *mode, uint32_t counter, double coefficient) {
    for (uint32_t stage = 0; stage < mode->stages; stage++)
        add_term(c, (CounterTerm){mode->first_slot + stage, counter, coefficient});
}

uint32_t layout_sum(Compiler *c, uint32_t first, uint32_t end) {
    uint32_t counter = compiler_cell(c, 0);
    for (uint32_t slot = first; slot < end; slot++)
        add_term(c, (CounterTerm){slot, counter, 1});
    return counter;
}

/* The crash state's key has no failed unit; its kind counts them all as failed, in no named mode. */
static uint32_t add_counter(Compiler *c, LangParts parts, bool working) {
    double units = 0;
    for (size_t i = 0; i < parts.count; i++) {
        const LangPool *pool = &c->model->pools[parts.items[i].pool];
        if (parts.items[i].mode == LANG_ALL_MODES || pool->mode_count == 1)
            units += pool->count;
    }
    double sign = working ? -1 : 1;
    uint32_t counter = compiler_cell(c, working ? units : 0);
    add_term(c, (CounterTerm){KIND_SLOT, counter, sign * units});
    for (size_t i = 0; i < parts.count; i++) {
        const ModeLayout *mode;
        for (const ModeLayout *end = layout_modes(c->out, parts.items[i], &mode); mode < end; mode++)
            layout_count_mode(c, mode, counter, sign);
    }
    return counter;
}

uint32_t layout_counter(Compiler *c, LangParts parts, bool working) {
    if (parts.count == 0)
        return c->zero;
    unsigned bytes = (unsigned)(parts.count * sizeof *parts.items);
    KnownCounter *known;
    HASH_FIND(hh, c->counters[working], parts.items, bytes, known);
    if (known)
        return known->cell;
    known = compiler_calloc(c, 0, sizeof *known);
    if (!known)
        return 0;
    known->cell = add_counter(c, parts, working);
    HASH_ADD_KEYPTR(hh, c->counters[working], parts.items, bytes, known);
    if (known->hh.tbl)
        return known->cell;
    free(known);
    c->status = UPK_NO_MEMORY;
    return 0;
}

uint32_t layout_working(Compiler *c, size_t pool) {
    return layout_counter(c, (LangParts){&c->pools[pool], 1}, true);
}

void layout_forget_counters(Compiler *c) {
    for (size_t i = 0; i < 2; i++) {
        KnownCounter *known = c->counters[i];
        HASH_CLEAR(hh, c->counters[i]);
        while (known) {
            KnownCounter *next = known->hh.next;
            free(known);
            known = next;
        }
    }
}

static int by_slot(const void *left, const void *right) {
    const CounterTerm *a = left;
    const CounterTerm *b = right;
    return (a->slot > b->slot) - (a->slot < b->slot);
}

void layout_finish(Compiler *c) {
    Program *out = c->out;
    if (out->term_count > 0)
        qsort(out->terms, out->term_count, sizeof *out->terms, by_slot);
    uint32_t next = 0;
    for (size_t i = 0; i < out->slot_count; i++) {
        out->slots[i].first_term = next;
        while (next < out->term_count && out->terms[next].slot == i)
            next++;
        out->slots[i].end_term = next;
    }
}
