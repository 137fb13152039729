/* The ways in which the parts of an Importance are found. Its model, measure and time are set. */
#ifndef STUDY_IMPORTANCE_WAYS_H
#define STUDY_IMPORTANCE_WAYS_H

#include "base/ranges.h"
#include "study/importance/importance.h"
#include "study/modules/modules.h"
#include "study/modules/split/fault_tree.h"

/* The chances of an event, and of the system being down given that it has occurred and that it has not.
 * `slope` bounds their difference. The top must be set. */
BasicEvent importance_of(const Importance *importance, LangPart part, Interval chance,
                         const Interval given[2], Interval slope);

/* Sets the top and the events from the tree's diagrams, unless that does not apply (of_tree.c). Of the
 * modules, only the partition and its tree have been found. */
upk_status importance_of_tree(Modules *modules, Importance *found, Failure *failure);

/* By solving for rewards, with any engine (of_rewards.c). The first sets the top and the events, and the
 * second the probabilities of the cut sets. */
upk_status importance_of_rewards(Analysis *analysis, Importance *found, Failure *failure);
upk_status cut_sets_weigh(Analysis *analysis, Importance *found, Failure *failure);

/* Each gives a cut set the probability that it would have if the events, which must be set, were independent.
 * The first lists up to `most` (of_tree.c), and the second all that it finds (search.c). */
upk_status cut_sets_of_tree(const FaultTree *tree, const Settings *settings, size_t most, Importance *found);
upk_status cut_sets_search(const Settings *settings, Importance *found);

/* Of the pool's event. Until they are ranked, the events are in the order of their pools, one for each. */
Estimate importance_chance_of(const Importance *importance, size_t pool);

/* False without memory. */
bool cut_sets_add(CutSets *sets, const CutMember *members, size_t count);

#endif
