/* What a reward can be in any state at all, which a sink needs for the states that were never seen. */
#ifndef GEN_TRUNCATE_UNSEEN_H
#define GEN_TRUNCATE_UNSEEN_H

#include "gen/bound/range.h"
#include "gen/compile/program.h"

/* Each returns false without memory. An end is infinite where nothing is known. */
bool unseen_reward(const LangModel *model, size_t reward, Interval *range);
/* The greatest that it is where the system is up. */
bool unseen_reward_while_up(const LangModel *model, size_t reward, double *most);
bool unseen_down(const Program *compiled, Interval *range);
/* The rate of going from up to down, which has no bound if an `every` may take the system down. */
/* `by_schedule` says whether a run of a schedule may take the system down. */
bool unseen_failures(const LangModel *model, Interval *range, bool *by_schedule);
/* Adds to each schedule's entry the range of what one of its runs earns. */
bool unseen_charges(const LangModel *model, size_t reward, Interval *by_schedule);

#endif
