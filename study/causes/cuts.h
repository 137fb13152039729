/* The smallest combinations of failures with which a system is down, found from its down states. */
#ifndef STUDY_CAUSES_CUTS_H
#define STUDY_CAUSES_CUTS_H

#include "base/text.h"
#include "study/causes/witness.h"
#include "study/chain/rewarded.h"

typedef struct {
    GenFact *terms; /* [term_count]; none for an imported chain, where a cut is one state */
    size_t term_count;
    uint32_t state; /* the state that it was read from */
    double weight;  /* the occupancy of the states that it explains */
    double images;  /* the combinations that it stands for: itself, and its like in like groups */
} Cut;

typedef struct {
    Cut *items; /* [count] */
    size_t count;
    Witness witness; /* unused for an imported chain */
    Cut own;         /* of the state last asked about; its terms are the witness's */
} Cuts;

static inline LangItemKind fact_item_kind(GenFactKind kind) {
    return kind == GEN_FACT_FAILED ? LANG_POOLS : kind == GEN_FACT_VARIABLE ? LANG_VARIABLES : LANG_POLICIES;
}

/* Looks at the likeliest states whose `down` is not 0. Free the cuts even after a failure. */
bool cuts_find(const RewardedChain *rewarded, const double *down, const double *occupancy, Cuts *cuts);
void cuts_free(Cuts *cuts);

/* `state` is plain and down. */
bool cut_explains(Cuts *cuts, const Cut *cut, uint32_t state);

/* Such as "2 × cpu[3] and link[0].hard failed". A `family` leaves out indices and modes. */
Phrase cut_describe(const RewardedChain *rewarded, const Cut *cut, bool family);
/* Whether the term's name without its indices covers its images. */
bool cut_has_family_name(const RewardedChain *rewarded, GenFact term);
bool cut_names_its_images(const RewardedChain *rewarded, const Cut *cut);
/* The same as cut_describe, for all the combinations that it stands for. */
Phrase cut_describe_images(const RewardedChain *rewarded, const Cut *cut, bool family);

#endif
