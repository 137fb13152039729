/* The chains of a model's modules. Modules that are alike are of one kind, and share a chain. */
#ifndef STUDY_MODULES_MODULES_H
#define STUDY_MODULES_MODULES_H

#include "gen/gen.h"
#include "study/modules/split/partition.h"
#include "study/question/analysis.h"

#define NO_KIND UINT32_MAX

typedef struct {
    LangModel *model; /* its rewards are what is observed of it: see lang_extract */
    GenSpace *space;
    size_t first, copies; /* the first module of this kind, and how many there are */
    bool for_long_run;    /* it was explored with an infinite horizon */
} ModuleKind;

typedef struct {
    Analysis *analysis;
    Partition partition;
    uint32_t *kind_of; /* [partition.count]; NO_KIND for a module that is not observed and cannot crash */
    ModuleKind *kinds; /* [kind_count] */
    size_t kind_count;
    bool are_worthwhile;    /* the chain of the whole model would be large, and far larger than any one's */
    Analysis *until_outage; /* once asked for: of the model that until_outage_derive gives, if any */
} Modules;

/* Those of the analysis's model, found when first asked for. If they are worthwhile, every kind is explored,
 * with an eye on `horizon`. */
upk_status modules_of(Analysis *analysis, double horizon, Modules **modules, Failure *failure);
/* Those that serve reliability and MTTF: the same, unless taking `down` as false unties them further. */
upk_status modules_until_outage(Modules *own, double horizon, Modules **modules, Failure *failure);
void modules_release(void *data);
/* Has them found anew if their fault tree was given up with far less time than there is now. */
void modules_forget_if_hurried(Analysis *analysis);

/* For modules of the caller's own, whose partition is found: explores every kind, worthwhile or not. */
upk_status modules_explore(Modules *modules, double horizon, Failure *failure);
void modules_clear(Modules *modules); /* frees all that they hold */

/* Grows every truncated kind that can grow, as gen_grow does. */
upk_status modules_grow(Modules *modules, double horizon, double reduction, bool *has_grown,
                        Failure *failure);

bool modules_are_truncated(const Modules *modules); /* any of them */
/* The analysis's settings, with the tolerance that applies to these modules. */
Settings modules_tolerance(const Modules *modules);

static inline bool kind_is_truncated(const ModuleKind *kind) {
    return upk_chain_sink(gen_chain(kind->space)) != UPK_NO_STATE;
}

#endif
