/* A rewarded chain from another tool. Its label "down", or the request's condition, defines the built-in
 * measures. */
#include "study/chain/rewarded.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    upk_chain *until_down; /* NULL for the whole chain */
    double *up, *failures; /* [states] lower bounds and then [states] upper ones, once asked for */
    double **before;       /* [reward_count], likewise: each reward while the history goes on */
} Derived;

static const ImportedChain *imported_of(const RewardedChain *self) {
    return &self->study->source->imported;
}

static const upk_chain *chain_of(const RewardedChain *self) {
    const Derived *derived = self->own;
    return derived->until_down ? derived->until_down : imported_of(self)->chain;
}

static GenExtent extent_of(const RewardedChain *self) {
    (void)self;
    return GEN_COMPLETE;
}

static size_t memory_of(const RewardedChain *self) {
    const upk_chain *chain = chain_of(self);
    return upk_chain_states(chain) * (sizeof(size_t) + 2 * sizeof(double)) +
           upk_chain_transitions(chain) * (sizeof(uint32_t) + sizeof(double));
}

static upk_status imported_down(const RewardedChain *self, const ImportedReward **down, Failure *failure) {
    if (!(*down = study_imported_down(self->study)))
        return FAIL(failure, UPK_NOT_APPLICABLE,
                    "the built-in measures need a label \"down\", and the chain has none; say which states "
                    "are down with %s",
                    study_option(self->study, OPTION_DOWN));
    return UPK_OK;
}

/* Whether a history up to the first outage ends in the state. */
static bool ends_history(const Study *study, uint32_t state) {
    return study_imported_down(study)->values[state] != 0 ||
           (study->avoided.values && study->avoided.values[state] != 0);
}

static upk_status reward_before(RewardedChain *self, const ImportedReward *whole, GenReward *reward,
                                Failure *failure) {
    Derived *own = self->own;
    uint32_t states = upk_chain_states(chain_of(self)), sink = upk_chain_sink(chain_of(self));
    double **kept = &own->before[whole - imported_of(self)->rewards];
    if (!*kept && !(*kept = calloc(whole->upper ? 2 * (size_t)states : states, sizeof **kept)))
        return FAIL_NO_MEMORY(failure);
    double *lower = *kept, *upper = whole->upper ? lower + states : NULL;
    for (uint32_t state = 0; state < states; state++) {
        bool has_ended = ends_history(self->study, state);
        lower[state] = has_ended ? 0 : state == sink ? fmin(whole->values[state], 0) : whole->values[state];
        if (upper)
            upper[state] = has_ended ? 0 : state == sink ? fmax(whole->upper[state], 0) : whole->upper[state];
    }
    *reward = (GenReward){.lower = lower, .upper = upper};
    return UPK_OK;
}

static double failure_rate(const upk_chain *chain, const double *down, uint32_t state) {
    const uint32_t *target;
    const double *rate;
    size_t count = upk_chain_row(chain, state, &target, &rate);
    long double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += down[target[i]] != 0 ? rate[i] : 0;
    return (double)sum;
}

/* The lower bounds of GEN_UP or GEN_FAILURES, and then the upper ones. NULL without memory. */
static double *derive_from_down(const RewardedChain *self, GenRewardKind kind, const ImportedReward *down) {
    const upk_chain *chain = chain_of(self);
    uint32_t states = upk_chain_states(chain), sink = upk_chain_sink(chain);
    double *lower = calloc(2 * (size_t)states, sizeof *lower);
    if (!lower)
        return NULL;
    double *upper = lower + states;
    const double *surely = down->values, *perhaps = down->upper ? down->upper : down->values;
    for (uint32_t state = 0; state < states; state++) {
        if (perhaps[state] == 0)
            lower[state] = kind == GEN_UP ? 1 : failure_rate(chain, surely, state);
        if (surely[state] == 0)
            upper[state] = kind == GEN_UP ? 1 : failure_rate(chain, perhaps, state);
    }
    if (kind == GEN_FAILURES && sink != UPK_NO_STATE)
        upper[sink] = imported_of(self)->sink_failures;
    return lower;
}

static upk_status get_vectors(RewardedChain *self, Measure measure, GenReward *reward, Failure *failure) {
    GenRewardKind kind = rewarded_kind_for(measure);
    const ImportedReward *found = NULL;
    upk_status status = UPK_OK;
    if (kind == GEN_DECLARED)
        found = imported_chain_find(imported_of(self), measure.reward);
    else if ((status = imported_down(self, &found, failure)))
        return status;
    if (measure_is_before(measure))
        return reward_before(self, found, reward, failure);
    if (kind == GEN_DECLARED || kind == GEN_DOWN) {
        *reward = (GenReward){found->values, found->upper, false};
        return UPK_OK;
    }
    if (kind == GEN_FAILURES && found->upper &&
        (isinf(imported_of(self)->sink_failures) || self->study->down.values))
        return FAIL(failure, UPK_NOT_APPLICABLE,
                    "the chain's files give no bound on the failures beyond its sink");
    Derived *own = self->own;
    double **derived = kind == GEN_UP ? &own->up : &own->failures;
    if (!*derived && !(*derived = derive_from_down(self, kind, found)))
        return FAIL_NO_MEMORY(failure);
    *reward = (GenReward){*derived, found->upper ? *derived + upk_chain_states(chain_of(self)) : NULL, false};
    return UPK_OK;
}

static void describe(const RewardedChain *self, uint32_t state, char *room, size_t size) {
    Text text = text_in(room, size);
    imported_chain_describe(imported_of(self), state, &text);
}

/* The condition is a label or a state's number, perhaps after "not". */
static upk_status test(RewardedChain *self, Option option, bool *holds, Failure *failure) {
    const Request *request = self->study->request;
    const char *text = option == OPTION_SUBSET ? request->subset : request->regenerative_state;
    bool negated = strncmp(text, "not ", 4) == 0;
    const char *name = negated ? text + 4 : text;
    const ImportedReward *label = imported_chain_find(imported_of(self), name);
    uint32_t states = upk_chain_states(chain_of(self));
    char *end;
    unsigned long long number = strtoull(name, &end, 10);
    if (!label && (end == name || *end || number >= states))
        return FAIL(failure, UPK_INVALID,
                    "'%.200s' is neither a label of the chain nor the number of a state", name);
    for (uint32_t state = 0; state < states; state++)
        holds[state] = (label ? label->values[state] != 0 : state == number) != negated;
    return UPK_OK;
}

static void release(RewardedChain *self) {
    Derived *derived = self->own;
    upk_chain_destroy(derived->until_down);
    free(derived->up);
    free(derived->failures);
    for (size_t i = 0; derived->before && i < imported_of(self)->reward_count; i++)
        free(derived->before[i]);
    free((void *)derived->before);
    free(derived);
}

static upk_status copy_until_down(upk_context *context, const Study *study, upk_chain **copy) {
    const upk_chain *whole = study->source->imported.chain;
    uint32_t states = upk_chain_states(whole);
    size_t *row_start = calloc((size_t)states + 1, sizeof *row_start);
    uint32_t *targets = calloc(upk_chain_transitions(whole) + 1, sizeof *targets);
    double *rates = calloc(upk_chain_transitions(whole) + 1, sizeof *rates);
    double *initial = calloc(states, sizeof *initial);
    if (!row_start || !targets || !rates || !initial) {
        free(row_start);
        free(targets);
        free(rates);
        free(initial);
        return UPK_NO_MEMORY;
    }
    for (uint32_t state = 0; state < states; state++) {
        const uint32_t *target;
        const double *rate;
        size_t count = ends_history(study, state) ? 0 : upk_chain_row(whole, state, &target, &rate);
        for (size_t i = 0; i < count; i++) {
            targets[row_start[state] + i] = target[i];
            rates[row_start[state] + i] = rate[i];
        }
        row_start[state + 1] = row_start[state] + count;
        initial[state] = upk_chain_initial(whole, state);
    }
    upk_status status = upk_chain_adopt(context, states, row_start, targets, rates, initial, copy);
    if (status == UPK_OK && upk_chain_sink(whole) != UPK_NO_STATE)
        status = upk_chain_set_sink(context, *copy, upk_chain_sink(whole));
    return status;
}

static upk_status end_at_down(RewardedChain *self, Failure *failure) {
    const ImportedReward *down;
    upk_status status = imported_down(self, &down, failure);
    if (status)
        return status;
    Derived *derived = self->own;
    upk_context *context = upk_context_create();
    derived->before = (double **)calloc(imported_of(self)->reward_count + 1, sizeof *derived->before);
    if (!context || !derived->before || copy_until_down(context, self->study, &derived->until_down))
        status = FAIL_NO_MEMORY(failure);
    upk_context_destroy(context);
    return status;
}

upk_status rewarded_imported(const Study *study, bool until_down, RewardedChain *self, Failure *failure) {
    static const ChainOrigin origin = {chain_of, extent_of, memory_of, get_vectors, describe, test, release};
    Derived *derived = calloc(1, sizeof *derived);
    if (!derived)
        return FAIL_NO_MEMORY(failure);
    *self = (RewardedChain){.origin = &origin, .study = study, .own = derived};
    upk_status status = until_down ? end_at_down(self, failure) : UPK_OK;
    if (status)
        rewarded_free(self);
    return status;
}
