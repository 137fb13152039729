/* Unpacks states and evaluates formulas on them. */
#include "gen/run/machine.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CACHE_LINE 64

/* Zeroed, and on cache lines of its own, which no other thread's machine writes. */
static void *private_array(size_t count, size_t size) {
    size_t bytes = (count * size / CACHE_LINE + 1) * CACHE_LINE;
    void *items = aligned_alloc(CACHE_LINE, bytes);
    return items ? memset(items, 0, bytes) : NULL;
}

Machine *machine_create(const Program *compiled, bool until_down) {
    Machine *m = private_array(1, sizeof *m);
    if (!m)
        return NULL;
    m->program = compiled;
    m->until_down = until_down;
    m->key = private_array(compiled->words, sizeof *m->key);
    m->frame = private_array(compiled->cell_count, sizeof *m->frame);
    m->memos = private_array(2 * compiled->shared_count, sizeof *m->memos);
    m->tape_scratch = private_array(compiled->tape_room, 1);
    m->tape_memos = private_array(machine_tape_memo_size(compiled), sizeof *m->tape_memos);
    m->graph_version = private_array(compiled->model->graph_count, sizeof *m->graph_version);
    m->part = private_array(compiled->vertex_count, sizeof *m->part);
    m->part_weight = private_array(compiled->vertex_count, sizeof *m->part_weight);
    m->changes = private_array(m->change_room = compiled->most_changes, sizeof *m->changes);
    m->branches = private_array(m->branch_room = compiled->action_count, sizeof *m->branches);
    m->landmarks =
        private_array(compiled->has_cascades ? LANDMARKS * compiled->words : 0, sizeof *m->landmarks);
    m->multiplicity = private_array(compiled->group_count + 1, sizeof *m->multiplicity);
    m->changed_groups = private_array(compiled->class_count, sizeof *m->changed_groups);
    if (!m->key || !m->frame || !m->memos || !m->graph_version || !m->part || !m->part_weight ||
        !m->changes || !m->branches || !m->landmarks || !m->tape_scratch || !m->tape_memos ||
        !m->multiplicity || !m->changed_groups) {
        machine_destroy(m);
        return NULL;
    }
    memcpy(m->frame, compiled->cells, compiled->cell_count * sizeof *m->frame);
    m->multiplicity[0] = 1;
    return m;
}

void machine_destroy(Machine *m) {
    if (!m)
        return;
    free(m->key);
    free(m->frame);
    free(m->memos);
    free(m->tape_scratch);
    free(m->tape_memos);
    free(m->graph_version);
    free(m->part);
    free(m->part_weight);
    free(m->changes);
    free(m->branches);
    free(m->calls);
    free(m->landmarks);
    free(m->multiplicity);
    free(m->changed_groups);
    free(m);
}

void machine_fail(Machine *m, Fault found) {
    if (m->fault.kind == FAULT_NONE)
        m->fault = found;
}

bool machine_clear_fault(Machine *m) {
    if (m->fault.kind == FAULT_NO_MEMORY || m->fault.kind == FAULT_TOO_WIDE)
        return false;
    m->fault.kind = FAULT_NONE;
    return true;
}

/* Neighbours in the numbering are alike, so only the slots that differ are touched. */
void machine_load(Machine *m, const uint64_t *key) {
    const Program *compiled = m->program;
    for (size_t word = 0; word < compiled->words; word++) {
        while (m->key[word] != key[word]) {
            size_t bit = (size_t)__builtin_ctzll(m->key[word] ^ key[word]);
            uint32_t index = compiled->slot_at_bit[64 * word + bit];
            machine_shift(m, index, program_read(compiled, key, index) - m->frame[index]);
        }
    }
    m->loaded_key = key;
    m->version = m->loaded_version = ++m->clock;
}

static double shared_value(Machine *m, size_t index) {
    Memo *known = &m->memos[2 * index + (m->version != m->loaded_version)];
    if (known->version != m->version) {
        known->value = machine_value(m, m->program->shared[index]);
        known->version = m->version;
    }
    return known->value;
}

static uint32_t checked_index(Machine *m, const Instruction *select) {
    double index = m->frame[select->a];
    if (index >= 0 && index < select->b && index == (uint32_t)index)
        return (uint32_t)index;
    machine_fail(m, (Fault){FAULT_INDEX, &select->source->where, index, select->b});
    return 0;
}

static double rare_value(Machine *m, const Instruction *step, double a, double b) {
    if (step->op != LANG_LARGEST && step->op != LANG_CONNECTED)
        return lang_operate((LangOp)step->op, a, b);
    m->cost += VERTEX_COST * m->program->vertex_count;
    return step->op == LANG_LARGEST ? machine_largest(m, step->source->index)
                                    : machine_connected(m, step->source, a, b);
}

void machine_run(Machine *m, uint32_t code) {
    const Instruction *first = m->program->code;
    const Instruction *next = first + code;
    double *cell = m->frame;
    for (uint64_t cost = INSTRUCTION_COST;; cost += INSTRUCTION_COST) {
        const Instruction *at = next++;
        double *out = &cell[at->out];
        switch (at->op) {
        case OP_RETURN: m->cost += cost; return;
        case OP_SHARED: *out = shared_value(m, at->a); break;
        case OP_TAPE: *out = machine_tape(m, at); break;
        case OP_UNLESS: next = cell[at->a] == 0 ? first + at->b : next; break;
        case OP_MOVE:
            *out = cell[at->a];
            next = first + at->b;
            break;
        case LANG_AND:
            *out = 0;
            next = cell[at->a] == 0 ? first + at->b : next;
            break;
        case LANG_OR:
            *out = 1;
            next = cell[at->a] != 0 ? first + at->b : next;
            break;
        case LANG_SELECT: next += checked_index(m, at); break;
        case LANG_SUM: *out = cell[at->a] + cell[at->b]; break;
        case LANG_PRODUCT: *out = cell[at->a] * cell[at->b]; break;
        /* The language has no -0. */
        case LANG_DIVIDE: *out = cell[at->a] / (cell[at->b] + 0.0); break;
        /* Unlike fmin and fmax, these let a NaN through to where it is reported. */
        case LANG_MIN:
            *out = cell[at->a] < cell[at->b] || isnan(cell[at->a]) ? cell[at->a] : cell[at->b];
            break;
        case LANG_MAX:
            *out = cell[at->a] > cell[at->b] || isnan(cell[at->a]) ? cell[at->a] : cell[at->b];
            break;
        case LANG_NEGATE: *out = -cell[at->a]; break;
        case LANG_NOT: *out = cell[at->a] == 0; break;
        case LANG_EQUAL: *out = cell[at->a] == cell[at->b]; break;
        case LANG_NOT_EQUAL: *out = cell[at->a] != cell[at->b]; break;
        case LANG_LESS: *out = cell[at->a] < cell[at->b]; break;
        case LANG_LESS_EQUAL: *out = cell[at->a] <= cell[at->b]; break;
        case LANG_GREATER: *out = cell[at->a] > cell[at->b]; break;
        case LANG_GREATER_EQUAL: *out = cell[at->a] >= cell[at->b]; break;
        default: *out = rare_value(m, at, cell[at->a], cell[at->b]); break;
        }
    }
}
