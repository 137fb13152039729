/* The generator: from a checked model to a chain, its rewards, and its states in the model's own words.
 *
 * A space is a set of numbered states with the chain on them. It borrows its model, serves one thread at a
 * time, and owns everything it returns; that stays valid until gen_grow or gen_destroy.
 *
 * UPK_MODEL_ERROR means that the model breaks a rule in some state, and comes with a shortest path to it.
 * UPK_LIMIT means that max_states or max_memory came first. */
#ifndef GEN_GEN_H
#define GEN_GEN_H

#include "base/failure.h"
#include "base/interval.h"
#include "base/text.h"
#include "gen/fault.h"
#include "lang/lang.h"
#include "solver/solver.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define GEN_SMALL_STATES 30000 /* a model with more is large */

typedef enum {
    GEN_TRUNCATE_NEVER = 0, /* every reachable state, or UPK_LIMIT */
    GEN_TRUNCATE_IF_LARGE,  /* small models, and those with a `truncate` of their own, stay exact */
    GEN_TRUNCATE_ALWAYS     /* start from very few states, however small the model */
} GenTruncation;

/* Whether like groups are counted instead of told apart. A state then stands for all that differ from it only
 * by swaps of such groups, and its rewards and conditions are theirs too. See docs/symmetry.md. */
typedef enum {
    GEN_SYMMETRY_NEVER = 0,
    GEN_SYMMETRY_IF_LARGE, /* small models keep every state */
    GEN_SYMMETRY_ALWAYS
} GenSymmetry;

/* All zero is a valid choice. */
typedef struct {
    int threads;             /* 0: every core */
    size_t max_states;       /* 0: as many as can be numbered */
    size_t max_grown_states; /* a lower limit for an automatically truncated space only; 0: none */
    size_t max_memory;       /* bytes for the space, its chain included; 0: no limit */
    upk_progress *progress;  /* may be NULL; `seconds_left` is negative, for unknown */
    void *progress_data;
    Budget *budget;  /* or NULL. Work is booked to it, and ends with UPK_LIMIT when it runs out */
    bool until_down; /* merge the down states into an absorbing one: enough for reliability and MTTF */
    GenTruncation truncation;
    GenSymmetry symmetry;
    double horizon; /* steers automatic truncation: the longest time asked, or INFINITY; 0: the mission */
    /* With `until_down` and a finite horizon, the first truncation aims to bound the unreliability to within
     * one of these, which saves rounds of gen_grow. 0 turns one off. */
    double relative, absolute;
} GenOptions;

/* ---- Spaces ---- */

typedef struct GenSpace GenSpace;

upk_status gen_explore(const LangModel *model, const GenOptions *options, GenSpace **space, Failure *failure);
/* What exploring with `until_down` gives, reusing a whole space that gen_explore made. It has its own
 * numbering, does not depend on `whole` afterwards, and grows on its own. */
upk_status gen_until_down(GenSpace *whole, GenSpace **space, Failure *failure);
void gen_destroy(GenSpace *space);
/* For any space to list, because of `initially failed`. Exploring then ends with UPK_LIMIT. */
bool gen_has_too_many_starts(const LangModel *model);

/* With its sink, return time and schedules already set. */
const upk_chain *gen_chain(const GenSpace *space);
uint32_t gen_states(const GenSpace *space);
size_t gen_memory(const GenSpace *space); /* bytes held now, the chain included */

/* ---- Rewards: computed when first asked for, then kept ---- */

typedef enum {
    GEN_DOWN,
    GEN_UP,
    GEN_FAILURES, /* the rate of going from up to down */
    GEN_DECLARED  /* the model's reward number `index` */
} GenRewardKind;

/* `lower` is for upk_query_add_measure. `upper`, NULL without a sink, is for upk_query_set_upper_reward. */
typedef struct {
    const double *lower;
    const double *upper;
    bool has_charges; /* both go on with what the schedules' runs earn: see solver_charge_runs */
} GenReward;

/* UPK_NOT_APPLICABLE is for GEN_FAILURES, if the rate has no bound in the truncated states. */
upk_status gen_get_reward(GenSpace *space, GenRewardKind kind, size_t index, GenReward *reward,
                          Failure *failure);

/* Evaluates one of the model's `conditions`. `holds` has an entry for each state; it is false for
 * the sink and the merged down state. */
upk_status gen_test(GenSpace *space, const LangExpr *condition, bool *holds, Failure *failure);

/* ---- States ---- */

typedef enum {
    GEN_STATE_PLAIN,
    GEN_STATE_CRASH,
    GEN_STATE_SINK, /* stands for every truncated state */
    GEN_STATE_DOWN  /* stands for every down state, crash included, under `until_down` */
} GenStateKind;

GenStateKind gen_kind(const GenSpace *space, uint32_t state);

/* Such as "2 cpu[3] failed, queue = 4, repairing". Cut short if it does not fit; returns the full length. */
size_t gen_describe(const GenSpace *space, uint32_t state, char *text, size_t size);

/* Failed units of a plain state; 0 for the other kinds. A pool without modes has the one mode 0. */
uint32_t gen_failed(const GenSpace *space, uint32_t state, size_t pool, size_t mode);
/* The initial value, in all but plain states. */
int32_t gen_variable(const GenSpace *space, uint32_t state, size_t variable);

/* The rate from `state` to the crash state, by cause. `by_pool` is for each pool's uncovered faults and
 * hooks, and `by_event` has an entry for each event and then for each reaction. Like ones get equal shares.
 */
upk_status gen_crash_rates(GenSpace *space, uint32_t state, double *by_pool, double *by_event,
                           Failure *failure);

/* ---- Facts: what sets a state apart from the fresh state ---- */

typedef enum {
    GEN_FACT_FAILED,   /* `value` units of pools[index] are failed in `mode` */
    GEN_FACT_VARIABLE, /* variables[index] is `value` */
    GEN_FACT_REPAIRING /* policies[index] is repairing, unless `value` is 0 */
} GenFactKind;

typedef struct {
    GenFactKind kind;
    size_t index, mode;
    int64_t value;
} GenFact;

/* No state has more. */
size_t gen_most_facts(const GenSpace *space);

/* Writes those of a plain state, ordered by kind, index and mode, and returns how many there are. */
size_t gen_facts(const GenSpace *space, uint32_t state, GenFact *facts);

/* In the fresh state changed by these facts, at most one about each thing, whether or not the system ever
 * reaches it. False if `up when` has no value there. */
bool gen_is_down_with(GenSpace *space, const GenFact *facts, size_t count);
/* Likewise the value of the model's reward number `index`, which reads no flow. NaN if it has none there. */
double gen_reward_with(GenSpace *space, size_t index, const GenFact *facts, size_t count);

/* What a model's `is_crash_up` should be. It fails only for lack of memory. */
upk_status gen_up_holds_when_crashed(const LangModel *model, bool *holds);

/* Of a reward over all states, with no exploring. An end is infinite where nothing is known. False without
 * memory. */
bool gen_reward_range(const LangModel *model, size_t index, Interval *range);

/* ---- Symmetry ---- */

/* Whether the space counts like groups. */
bool gen_has_symmetry(const GenSpace *space);

/* Adds the words for symmetry number `index`, such as "20 like groups: server[i], switch[i]", and for one
 * nested in those "4 like groups in each of 20: disk[i, j]". False past the last. */
bool gen_describe_symmetry(const GenSpace *space, size_t index, Phrase *words);

/* The first of the pools that the space does not tell from this one, and how many they are. */
size_t gen_first_like_pool(const GenSpace *space, size_t pool);
size_t gen_like_pools(const GenSpace *space, size_t pool);

/* Replaces some facts of one state with those that stand for all their images under swaps of like groups,
 * and returns how many images there are. */
double gen_represent_facts(GenSpace *space, GenFact *facts, size_t count);

/* UPK_NOT_APPLICABLE if `model`, the space's with other parameters, tells apart groups that the space does
 * not. */
upk_status gen_check_symmetry(const GenSpace *space, const LangModel *model, Failure *failure);

/* ---- Automatic truncation ---- */

typedef enum {
    GEN_COMPLETE,      /* nothing is left out but by the model's own `truncate` */
    GEN_GROWABLE,      /* truncated automatically; gen_grow adds states */
    GEN_AT_MAX_STATES, /* truncated automatically, and as large as it may be */
    GEN_AT_MAX_MEMORY
} GenExtent;

GenExtent gen_get_extent(const GenSpace *space);

/* Adds the likeliest states left out, until the chance of entering the sink within `horizon` is estimated to
 * be over `reduction` times smaller (INFINITY: unknown, take a large step). Reaching a limit is no failure:
 * see gen_get_extent. States may be renumbered. After a failure the space can only be destroyed. */
upk_status gen_grow(GenSpace *space, double horizon, double reduction, Failure *failure);
/* The same, to no more states than budget_next_round found affordable. */
upk_status gen_grow_in_budget(GenSpace *space, double horizon, double reduction, Failure *failure);

/* Whether the chain carries a proven bound on the mean time from its sink back to the fresh state. If so it
 * is put in `hours`; if not, `why_not` is a phrase that says why. */
bool gen_return_time(const GenSpace *space, double *hours, const char **why_not);

/* Each array has an entry for each state: the sum, over its transitions into the sink, of their rates times a
 * bound on a mean over the excursion that follows, until the model is back in the fresh state. */
typedef struct {
    const double *hours, *downtime;
    const double *outages; /* one that the transition itself may begin is counted */
    const double *chance;  /* of being down at some time */
} GenExcursions;

/* What can happen beyond the sink, from the cuts of the system and the backlog of repairs. The arrays are
 * NULL if nothing is proved. */
upk_status gen_get_excursions(GenSpace *space, GenExcursions *excursions, Failure *failure);
uint32_t gen_fresh_state(const GenSpace *space); /* or UPK_NO_STATE */
/* A bound on a declared reward in all the states that are up; it may be INFINITY. */
upk_status gen_most_while_up(const GenSpace *space, size_t reward, double *most, Failure *failure);
/* Whether gen_grow weighs each state that is left out by the chance that an outage follows. That needs proved
 * excursions, and serves only the results that are bounded by them. */
void gen_aim_at_outages(GenSpace *space, bool aims);

/* ---- Perturbation, for sensitivities ---- */

/* Factors on one pool's clauses, in all its modes; 1 changes nothing. */
typedef struct {
    double failure_rate; /* in service and on standby */
    double repair_time;
    double uncovered; /* 1 - coverage; the product is capped at 1 */
} GenScale;

/* The chain of `model` on exactly the states of `base`, numbered alike. `model` is base's own, or the same
 * text with other parameters; `scales` is NULL or has an entry for each pool. The result borrows `base` and
 * cannot grow. UPK_NOT_APPLICABLE means that the change alters which states exist, or tells apart groups that
 * `base` counts. Several threads may perturb one base at once. */
upk_status gen_perturb(const GenSpace *base, const LangModel *model, const GenScale *scales, GenSpace **space,
                       Failure *failure);

/* Sums over one pool's transitions from i to j, of weight[i] x rate x (value[j] - value[i]). */
typedef struct {
    double covered, uncovered; /* faults */
    double repairs;            /* with their stages */
} GenDrift;

/* Fills `drifts`, [pools]. The first of like pools gets the sum of them all. UPK_NOT_APPLICABLE with a
 * `truncate` or `until_down`. */
upk_status gen_drifts(GenSpace *space, const double *weight, const double *value, GenDrift *drifts,
                      Failure *failure);
/* Whether some declared reward reads a flow, and so changes with the rates. */
bool gen_reads_flows(const GenSpace *space);

#endif
