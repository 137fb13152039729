/* A rewarded chain: one chain with its rewards and the names of its states, wherever it came from. */
#ifndef STUDY_CHAIN_REWARDED_H
#define STUDY_CHAIN_REWARDED_H

#include "gen/gen.h"
#include "study/question/answer.h"

typedef struct ChainOrigin ChainOrigin;

/* All zero until it is made. */
typedef struct {
    const ChainOrigin *origin;
    const Study *study;
    const LangModel *model; /* NULL for an imported chain, like `space` */
    GenSpace *space;
    void *own; /* the origin's */
} RewardedChain;

/* What the functions of the same names below do for one origin. */
struct ChainOrigin {
    const upk_chain *(*chain)(const RewardedChain *self);
    GenExtent (*extent)(const RewardedChain *self);
    size_t (*memory)(const RewardedChain *self);
    upk_status (*vectors)(RewardedChain *self, Measure measure, GenReward *reward, Failure *failure);
    void (*describe)(const RewardedChain *self, uint32_t state, char *room, size_t size);
    upk_status (*test)(RewardedChain *self, Option option, bool *holds, Failure *failure);
    void (*release)(RewardedChain *self);
};

/* Takes over a space of the model, such as a perturbed one. */
RewardedChain rewarded_generated(const Study *study, const LangModel *model, GenSpace *space);
/* The study's imported chain; if `until_down`, with no way out of its down states. */
upk_status rewarded_imported(const Study *study, bool until_down, RewardedChain *self, Failure *failure);

static inline void rewarded_free(RewardedChain *self) {
    if (self->origin)
        self->origin->release(self);
    *self = (RewardedChain){0};
}

static inline const upk_chain *rewarded_chain(const RewardedChain *self) {
    return self->origin->chain(self);
}

static inline GenExtent rewarded_extent(const RewardedChain *self) {
    return self->origin->extent(self);
}

/* Bytes held. */
static inline size_t rewarded_memory(const RewardedChain *self) {
    return self->origin ? self->origin->memory(self) : 0;
}

/* The reward vectors behind a measure, which stay the chain's. Those of unreliability and mttf are "down". */
static inline upk_status rewarded_vectors(RewardedChain *self, Measure measure, GenReward *reward,
                                          Failure *failure) {
    *reward = (GenReward){0};
    return self->origin->vectors(self, measure, reward, failure);
}

/* A state in the model's own words, cut short if it does not fit. Returns `room`. */
static inline const char *rewarded_describe(const RewardedChain *self, uint32_t state, char *room,
                                            size_t size) {
    self->origin->describe(self, state, room, size);
    return room;
}

/* Marks the states where the request's condition for r or for E holds. `holds` has an entry for each. */
static inline upk_status rewarded_test(RewardedChain *self, Option option, bool *holds, Failure *failure) {
    return self->origin->test(self, option, holds, failure);
}

/* Says in an answer which states it is from. */
static inline void rewarded_record_states(const RewardedChain *self, Answer *answer) {
    answer->explored_states = upk_chain_states(rewarded_chain(self));
    answer->auto_truncated = rewarded_extent(self) != GEN_COMPLETE;
    answer->counts_groups = self->space && gen_has_symmetry(self->space);
}

static inline GenRewardKind rewarded_kind_for(Measure measure) {
    switch (measure.quantity) {
    case MEASURE_AVAILABILITY:
    case MEASURE_RELIABILITY: return GEN_UP;
    case MEASURE_FAILURES: return GEN_FAILURES;
    case MEASURE_REWARD: return GEN_DECLARED;
    default: return GEN_DOWN;
    }
}

#endif
