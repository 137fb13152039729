/* No reaction holds in a state that has been reached, so a transition need try only those whose conditions
 * read what it has changed. The reactions are taken in at most 64 blocks, each with a bit. */
#include "gen/compile/compiler.h"

#include <stdlib.h>

typedef struct {
    Program *out;
    uint64_t bit;
    uint64_t *read_by; /* [expr_count] */
} Reader;

static void mark_slots(const Reader *reader, uint32_t first, uint32_t end) {
    for (uint32_t slot = first; slot < end; slot++)
        reader->out->triggers[slot] |= reader->bit;
}

static void read_item(void *data, size_t item) {
    const Reader *reader = data;
    Program *out = reader->out;
    size_t pools = out->model->pool_count;
    if (item < pools) {
        mark_slots(reader, program_mode(out, item, 0)->first_slot, out->ages[item].first_on_duty);
    } else if (item < lang_first_item(out->model, LANG_POLICIES)) {
        uint32_t slot = out->first_variable + (uint32_t)(item - pools);
        mark_slots(reader, slot, slot + 1);
    } else { /* policies settle after the reactions */
        out->always_triggered |= reader->bit;
    }
}

static void read_expr(void *data, const LangExpr *expr) {
    Reader *reader = data;
    if (reader->read_by[expr->id] & reader->bit)
        return;
    reader->read_by[expr->id] |= reader->bit;
    lang_expr_footprint(reader->out->model, expr, &(LangFootprint){read_expr, read_item, .data = reader});
}

void triggers_find(Compiler *c) {
    const LangModel *model = c->model;
    Program *out = c->out;
    if (model->reaction_count == 0)
        return;
    out->reactions_per_bit = (model->reaction_count + 63) / 64;
    out->triggers = compiler_calloc(c, out->slot_count, sizeof *out->triggers);
    Reader reader = {out, 0, compiler_calloc(c, model->expr_count, sizeof *reader.read_by)};
    for (size_t i = 0; i < model->reaction_count && c->status == UPK_OK; i++) {
        reader.bit = (uint64_t)1 << i / out->reactions_per_bit;
        read_expr(&reader, model->reactions[i].condition);
    }
    free(reader.read_by);
}
