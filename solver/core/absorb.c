/* A chain that ends where it first enters some of its states. */
#include "solver/core/chain.h"

#include <stdlib.h>

typedef struct {
    uint32_t *source, *target;
    double *weight;
    size_t count;
} Triples;

size_t solver_schedule_count(const upk_chain *chain) {
    return chain->schedule_count;
}

size_t solver_jump_targets(const upk_chain *chain, size_t schedule, uint32_t state, const uint32_t **target) {
    const ChainSchedule *jumps = &chain->schedules[schedule];
    *target = jumps->target + jumps->row_start[state];
    return jumps->row_start[state + 1] - jumps->row_start[state];
}

const double *solver_jump_chances(const upk_chain *chain, size_t schedule, uint32_t state) {
    return chain->schedules[schedule].probability + chain->schedules[schedule].row_start[state];
}

static void redirect(uint32_t states, const bool *absorbed, const size_t *row_start, const uint32_t *target,
                     const double *weight, Triples *triples) {
    triples->count = 0;
    for (uint32_t state = 0; state < states; state++)
        for (size_t i = row_start[state]; !absorbed[state] && i < row_start[state + 1]; i++) {
            triples->source[triples->count] = state;
            triples->target[triples->count] = absorbed[target[i]] ? states : target[i];
            triples->weight[triples->count++] = weight[i];
        }
}

static upk_status fill(upk_context *context, const upk_chain *chain, const bool *absorbed, Triples *triples,
                       double *initial, upk_chain **copy) {
    uint32_t states = chain->states;
    for (uint32_t state = 0; state < states; state++)
        initial[absorbed[state] ? states : state] += chain->initial[state];
    redirect(states, absorbed, chain->row_start, chain->target, chain->rate, triples);
    TRY(upk_chain_create(context, states + 1, triples->count, triples->source, triples->target,
                         triples->weight, initial, copy));
    for (const ChainSchedule *jumps = chain->schedules; jumps < chain->schedules + chain->schedule_count;
         jumps++) {
        redirect(states, absorbed, jumps->row_start, jumps->target, jumps->probability, triples);
        TRY(upk_chain_add_schedule(context, *copy, jumps->period, triples->count, triples->source,
                                   triples->target, triples->weight));
        solver_begin_schedule_at(*copy, jumps->first);
    }
    return chain->sink == UPK_NO_STATE || absorbed[chain->sink]
               ? UPK_OK
               : upk_chain_set_sink(context, *copy, chain->sink);
}

upk_status solver_absorb(upk_context *context, const upk_chain *chain, const bool *absorbed,
                         upk_chain **copy) {
    size_t room = chain_transitions(chain) + 1;
    for (size_t i = 0; i < chain->schedule_count; i++)
        room += chain->schedules[i].row_start[chain->states];
    Triples triples = {calloc(room, sizeof(uint32_t)), calloc(room, sizeof(uint32_t)),
                       calloc(room, sizeof(double)), 0};
    double *initial = calloc((size_t)chain->states + 1, sizeof *initial);
    *copy = NULL;
    upk_status status = triples.source && triples.target && triples.weight && initial
                            ? fill(context, chain, absorbed, &triples, initial, copy)
                            : context_no_memory(context);
    if (status) {
        upk_chain_destroy(*copy);
        *copy = NULL;
    }
    free(triples.source);
    free(triples.target);
    free(triples.weight);
    free(initial);
    return status;
}
