/* Which items of a model affect each other, by union-find. */
#ifndef STUDY_MODULES_SPLIT_TIES_H
#define STUDY_MODULES_SPLIT_TIES_H

#include "lang/lang.h"

typedef struct {
    uint32_t *leader;    /* [items]: one item for each set that is tied together */
    bool *crashes;       /* [items]: it may take the system to the crash state */
    size_t *action_item; /* for each shared action, as in LangPartition: an item that it is tied to */
    size_t action_count;
    bool policy_reads_policy, reaction_reads_policy;
} Ties;

/* The model has an item that is no crew. False without memory. Free the ties even then. */
bool ties_find(const LangModel *model, Ties *ties);
void ties_free(Ties *ties);

typedef enum {
    TIE_CREW,
    TIE_POLICY,
    TIE_DORMANCY,
    TIE_EVENT,
    TIE_REACTION,
    TIE_HOOK,
    TIE_PROPAGATION,
    TIE_RATE,
    TIE_KINDS
} TieKind;

typedef struct {
    size_t pools; /* how many it holds together */
    size_t index; /* of a crew, policy or event that does it, or else of a pool whose clause does */
} Tie;

/* The largest set that ties of this kind alone hold together. It has no pools if memory runs out. */
Tie ties_strongest(const LangModel *model, TieKind kind);

#endif
