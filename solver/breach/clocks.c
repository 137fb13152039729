#include "solver/breach/clocks.h"

#include <stdlib.h>

/* Every state then keeps a chance of staying, which is found without cancellation. */
#define RATE_MARGIN (1 + 0x1p-10)

void clocks_free(ClockedChain *chain) {
    free(chain->row_start);
    free(chain->target);
    free(chain->probability);
    free(chain->initial);
    *chain = (ClockedChain){0};
}

static void number_states(const upk_chain *chain, const double *down, uint32_t *number, ClockedChain *made) {
    for (int is_down = 0; is_down < 2; is_down++) {
        double *rate = is_down ? &made->down_rate : &made->up_rate;
        made->up_states = made->states;
        for (uint32_t state = 0; state < chain->states; state++) {
            if ((down[state] != 0) != is_down)
                continue;
            number[state] = is_down || !chain_is_absorbing(chain, state) ? made->states++ : UPK_NO_STATE;
            *rate = fmax(*rate, RATE_MARGIN * chain->exit_rate[state]);
        }
    }
}

static void add_row(const upk_chain *chain, uint32_t state, const uint32_t *number, ClockedChain *made) {
    uint32_t row = number[state];
    double clock = row < made->up_states ? made->up_rate : made->down_rate;
    size_t count = made->row_start[row];
    Wide idle = {clock, 0};
    for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++) {
        idle = wide_add(idle, (Wide){-chain->rate[i], 0});
        if (number[chain->target[i]] == UPK_NO_STATE)
            continue;
        made->target[count] = number[chain->target[i]];
        made->probability[count++] = (long double)chain->rate[i] / clock;
    }
    made->target[count] = row;
    made->probability[count++] = clock > 0 ? ((long double)idle.high + idle.low) / clock : 1;
    made->row_start[row + 1] = count;
    made->initial[row] = chain->initial[state];
}

/* `sources` is room for a count for each state. */
static void survey(ClockedChain *made, uint32_t *sources) {
    uint32_t starts = 0;
    for (uint32_t state = 0; state < made->states; state++) {
        sources[state] = 0;
        starts += made->initial[state] > 0;
        made->start = made->initial[state] == 1 && state < made->up_states ? state : made->start;
    }
    made->start = starts == 1 ? made->start : UPK_NO_STATE;
    for (size_t i = clocks_entries(made); i-- > 0;) { /* the rows of down states first */
        uint32_t target = made->target[i];
        made->exits +=
            sources[target] == 0 && target < made->up_states && i >= made->row_start[made->up_states];
        if (++sources[target] > made->most_sources)
            made->most_sources = sources[target];
    }
}

upk_status clocks_create(upk_context *context, const upk_chain *chain, const double *down,
                         ClockedChain *made) {
    size_t entries = chain_transitions(chain) + chain->states;
    *made = (ClockedChain){.start = UPK_NO_STATE};
    TRY(context_check_memory(context, (double)entries * (sizeof(uint32_t) + sizeof(long double))));
    uint32_t *number = calloc(chain->states, sizeof *number);
    made->row_start = calloc((size_t)chain->states + 1, sizeof *made->row_start);
    made->target = calloc(entries, sizeof *made->target);
    made->probability = calloc(entries, sizeof *made->probability);
    made->initial = calloc(chain->states, sizeof *made->initial);
    bool has_memory = number && made->row_start && made->target && made->probability && made->initial;
    if (has_memory) {
        number_states(chain, down, number, made);
        for (int is_down = 0; is_down < 2; is_down++)
            for (uint32_t state = 0; state < chain->states; state++)
                if ((down[state] != 0) == is_down && number[state] != UPK_NO_STATE)
                    add_row(chain, state, number, made);
        survey(made, number);
    }
    free(number);
    return has_memory ? UPK_OK : context_no_memory(context);
}
