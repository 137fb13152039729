/* A checked model as a simulator runs it: activities, which take time, and gauges, which measures read. It is
 * read-only once built, so threads may share it. */
#ifndef STUDY_SIMULATE_HISTORY_MECHANISM_H
#define STUDY_SIMULATE_HISTORY_MECHANISM_H

#include "base/failure.h"
#include "base/law.h"
#include "study/simulate/formulas/formulas.h"

#define NO_ACTIVITY UINT32_MAX
#define MILESTONES 16 /* up to the median */

/* Those that fall due together end in this order. */
typedef enum {
    ACTIVITY_REPAIR, /* of pools[index], as are the next three */
    ACTIVITY_LIFE,
    ACTIVITY_STANDBY,
    ACTIVITY_SHOCK,
    ACTIVITY_TIMER, /* of policies[index], as is the next */
    ACTIVITY_DELAY,
    ACTIVITY_EVENT,
    ACTIVITY_RESTORE,
    ACTIVITY_SCHEDULE
} ActivityKind;

/* The inputs that change when a unit fails in one mode. */
typedef struct {
    Cell working, failed, in_mode;
} UnitCells;

/* While `gate` holds, each of `units` works at it with the speed share x rate. One that is exponential in a
 * single stage needs only its total rate. Any other has a clock for each unit. */
typedef struct {
    ActivityKind kind;
    Cell units, gate, share, rate;
    uint32_t stages;
    uint32_t team; /* of a repair whose share varies, or NO_ACTIVITY */
    uint32_t leaf; /* in the tree of rates, where those of one pool lie side by side */
    bool has_clocks;
    bool has_draws; /* its outcome may be random */
    bool is_simple; /* all that it does is to move one unit, which has no clock, in `cells` */
    UnitCells cells;

    /* A simple one needs none of these to move. */
    uint32_t index, mode;
    const Law *law; /* NULL: each stage is exponential */
    /* Usually 0. If not, its clocks report each so many hours of their way, and count those as stages. That
     * lets histories be split on the way to a time that ends only if a repair is very slow. */
    double milestone;
    uint32_t first_clock;
    uint32_t most_running; /* of its clocks; those of spares stand still */
    uint32_t first_weight; /* of a failure: its modes are drawn in proportion to these `weights` */
    const LangLocation *where;
} Activity;

/* A pool's clocks of life and of standby go in step: the kth of each belong to one working unit, and those
 * below `active` are on duty. */
typedef struct {
    uint32_t life, standby; /* activities, or NO_ACTIVITY */
    bool has_clocks;
    Cell alive, dormant;
} PoolPlan;

typedef struct {
    uint32_t timer, delay; /* activities, or NO_ACTIVITY */
    Cell settled;          /* the phase that the policy's rules ask for */
} PolicyPlan;

typedef enum {
    GAUGE_DOWN,
    GAUGE_UP,
    GAUGE_TIME,    /* 1 until the history ends */
    GAUGE_ENDED,   /* 1 once it has */
    GAUGE_BREACH,  /* 1 once it has been down for too long */
    GAUGE_OUTAGES, /* jumps by 1 at each */
    GAUGE_REWARD
} GaugeKind;

/* What is earned: at a rate in each state, and in jumps at transitions. */
typedef struct {
    GaugeKind kind;
    size_t reward;
    Cell rate; /* this and the next are filled in by mechanism_create */
    bool has_jumps;
} Gauge;

/* Each time that a tally counts one, the gauge jumps by the amount, as it was before the transition. */
typedef struct {
    uint32_t tally, gauge;
    Cell amount;
} Charge;

typedef struct {
    const LangModel *model;
    Formulas formulas; /* its watchers are the activities, and then the teams */
    Activity *activities;
    size_t activity_count, clock_count;
    uint32_t *activity_of_clock, *activity_of_leaf;
    Cell *weights;
    size_t weight_count, most_propagations;
    PoolPlan *pools;
    uint32_t *repairs; /* [all modes]: an activity, or NO_ACTIVITY */
    PolicyPlan *policies;
    /* A team is the repairs that have one share. Only its busy ones are touched when that changes. */
    uint32_t *team_start; /* [team_count + 1] */
    size_t team_count;
    Cell down; /* only what it reads comes before it */
    Cell avoided;
    Cell next_reaction, next_policy; /* the first that must run or settle; or how many there are */
    bool has_failed_starts;

    Gauge *gauges;
    size_t gauge_count;
    /* The tallies are the failures in each mode, then these. */
    size_t repair_tally, event_tally, callout_tally, schedule_tally, tally_count;
    Charge *charges;        /* [charge_count], by tally */
    uint32_t *first_charge; /* [tally_count + 1] */
    uint32_t *varying;      /* [varying_count]: the charges whose amounts read the state */
    size_t charge_count, charge_room, varying_count;
} Mechanism;

/* Borrows the model and copies the gauges. Free it even after a failure. */
upk_status mechanism_create(const LangModel *model, const Gauge *gauges, size_t gauge_count, Mechanism *m,
                            Failure *failure);
void mechanism_free(Mechanism *m);

static inline size_t mechanism_mode(const Mechanism *m, LangPart part) {
    return m->formulas.inputs.first_mode[part.pool] + part.mode;
}

static inline UnitCells mechanism_cells(const Mechanism *m, LangPart part) {
    const Inputs *inputs = &m->formulas.inputs;
    return (UnitCells){inputs->working[part.pool], inputs->failed[part.pool],
                       inputs->in_mode[mechanism_mode(m, part)]};
}

static inline bool activity_is_failure(const Activity *activity) {
    return activity->kind >= ACTIVITY_LIFE && activity->kind <= ACTIVITY_SHOCK;
}

/* Whether it can end at any moment, with a chance in proportion to a short time. */
static inline bool activity_has_hazard(const Activity *activity) {
    return activity->kind != ACTIVITY_SCHEDULE && !(activity->law && activity->law->kind == LAW_FIXED);
}

/* ---- gauges.c ---- */

/* UPK_NOT_APPLICABLE unless the reward is linear in its flows. */
upk_status gauges_check_reward(const LangModel *model, size_t reward, Failure *failure);
/* Part of mechanism_create. */
void gauges_build(Mechanism *m);

#endif
