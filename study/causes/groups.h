/* The likeliest causes of downtime, in groups that a person can read, and each as a reward vector. */
#ifndef STUDY_CAUSES_GROUPS_H
#define STUDY_CAUSES_GROUPS_H

#include "study/causes/cuts.h"

enum { MAX_GROUPS = 10 };
/* Members are listed one by one only if those that fit explain this much. */
#define ENOUGH_EXPLAINED 0.95
#define MOST_COUNTED 1e9 /* members of one group */

enum { MAX_CULPRITS = 32 };

/* What a combination names, as items of the model. None if its members go by several names. */
typedef struct {
    size_t items[MAX_CULPRITS]; /* [count] */
    size_t count;
    bool are_families; /* each stands for any of its base name */
} Culprits;

typedef struct {
    Phrase name;
    Phrase example; /* its likeliest member */
    size_t members; /* 0 if they are too many to count */
    bool is_crash;
    Culprits culprits;
    /* [states], of a whole chain: 1 in the down states that it explains, or else its rate of crashing. */
    double *reward;
} CauseGroup;

/* Every plain down state and every transition to the crash state belongs to exactly one group. */
typedef struct {
    /* [count], and then the two for the rest: other combinations, and other crashes. */
    CauseGroup items[MAX_GROUPS + 2];
    size_t count;
    bool may_crash;
    /* A schedule or the initial distribution may crash the system too, and no state is left out, so that the
     * sources' upper bounds hold. Or `restore` has stages, and no source is told apart. */
    bool seeks_unprompted;
    double restore_rate;
} CauseGroups;

/* Free the groups even after a failure. */
upk_status groups_find(RewardedChain *rewarded, double horizon, CauseGroups *groups, Failure *failure);
void groups_free(CauseGroups *groups);

Culprits groups_culprits(const LangModel *model, const Cut *cut, bool are_families);

/* The mean time in the crash state after entering it, with `hours` left to count and at `restore_rate`. */
double groups_crash_stay(double restore_rate, double hours);
/* These take a NULL space for one with no crash state. The second then gives UPK_NO_STATE. */
bool groups_is_crash(const GenSpace *space, uint32_t state);
uint32_t groups_find_crash(const GenSpace *space);

/* The sources of crashes are numbered as the pools, the events and then the reactions. */
size_t groups_source_count(const LangModel *model);
Phrase groups_source_name(const LangModel *model, size_t source);
bool groups_are_one_family(const LangModel *model, size_t source, size_t other);
Phrase groups_describe_source(const LangModel *model, size_t source, bool family);

#endif
