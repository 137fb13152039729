/* The system is down only while some cut is failed. Each unit of that cut has then either been failed all
 * along, or has failed since. So the harm is at most a sum, over the cuts and over the sets of their units
 * that are failed now, of the backlog's outlook times the failure rates of their other units. */
#include "gen/truncate/risk.h"

#include "gen/bound/backlog.h"
#include "gen/truncate/unseen.h"

#include <stdlib.h>

#define MOST_FAILED_SLOTS 64
#define ROUNDING                                                                                             \
    1e-6 /* of sums and products that never subtract, and of probabilities that sum to about 1               \
          */
/* Within these, no product of rates and times underflows by more than the last. */
#define LEAST_RATE 1e-20
#define MOST_RATE 1e9
#define UNDERFLOW 1e-200
#define MEMBER_COST 12 /* of asking a group about one failed unit */
#define NO_POOL UINT32_MAX

typedef struct {
    const uint64_t *pools;
    unsigned order;
    double units;
    double products[MAX_CUT_ORDER + 1]; /* [d]: over the sets of d units, the sum of the products of rates */
} RatedGroup;

struct RiskTable {
    const Program *program;
    bool is_proved;
    CutGroups cuts;
    Backlog backlog; /* each `sudden` also holds the harm by cuts with nothing failed yet */
    double outage_rate;
    double *rate;       /* [pools], the most at which one unit fails alone */
    uint32_t *pool_of;  /* [slots] */
    RatedGroup *groups; /* [group_count] */
    size_t group_count;
    size_t *first_member; /* [pools + 1], into the next */
    uint32_t *group_of;   /* the groups of each pool */
};

/* ---- Building ---- */

static void add_units(RatedGroup *group, double units, double rate) {
    group->units += units;
    for (unsigned d = group->order; d > 0; d--) {
        double term = 1;
        for (unsigned own = 1; own <= d && own <= units; own++) {
            term *= rate * (units - (own - 1)) / own;
            group->products[d] += term * group->products[d - own];
        }
    }
}

static bool index_groups(RiskTable *t) {
    const LangModel *model = t->program->model;
    size_t count = 0, members = 0;
    for (const CutGroup *group = t->cuts.first; group; group = group->next, count++)
        for (size_t word = 0; word <= model->pool_count / 64; word++)
            members += (size_t)__builtin_popcountll(group->pools[word]);
    t->groups = calloc(count + 1, sizeof *t->groups);
    t->first_member = calloc(model->pool_count + 1, sizeof *t->first_member);
    t->group_of = calloc(members + 1, sizeof *t->group_of);
    if (!t->groups || !t->first_member || !t->group_of)
        return false;
    t->group_count = 0;
    for (const CutGroup *group = t->cuts.first; t->group_count < count; group = group->next)
        t->groups[t->group_count++] = (RatedGroup){group->pools, group->order, 0, {1}};
    members = 0;
    for (size_t pool = 0; pool < model->pool_count; t->first_member[++pool] = members)
        for (uint32_t i = 0; i < t->group_count; i++)
            if (cut_groups_hold(t->groups[i].pools, pool)) {
                t->group_of[members++] = i;
                add_units(&t->groups[i], model->pools[pool].count, t->rate[pool]);
            }
    return true;
}

static bool index_pools(RiskTable *t, RangeFinder *ranges) {
    const Program *compiled = t->program;
    const LangModel *model = compiled->model;
    t->rate = calloc(model->pool_count + 1, sizeof *t->rate);
    t->pool_of = malloc(compiled->slot_count * sizeof *t->pool_of);
    if (!t->rate || !t->pool_of)
        return false;
    for (size_t slot = 0; slot < compiled->slot_count; slot++)
        t->pool_of[slot] = NO_POOL;
    for (uint32_t i = 0; i < model->pool_count; i++) {
        const LangPool *pool = &model->pools[i];
        double rate =
            fmax(range_of(ranges, pool->fail.rate).upper, range_of(ranges, pool->standby.rate).upper);
        t->rate[i] = rate > 0 ? fmax(rate, LEAST_RATE) : 0;
        t->is_proved &= rate <= MOST_RATE;
        for (size_t mode = 0; mode < pool->mode_count; mode++) {
            const ModeLayout *layout = program_mode(compiled, i, mode);
            for (uint32_t stage = 0; stage < layout->stages; stage++)
                t->pool_of[layout->first_slot + stage] = i;
        }
    }
    return true;
}

static void add_harm(Harm *sum, double factor, Harm harm) {
    sum->downtime += factor * harm.downtime;
    sum->outages += factor * harm.outages;
}

static void add_untouched_cuts(RiskTable *t) {
    double products[MAX_CUT_ORDER + 1] = {0};
    for (size_t i = 0; i < t->group_count; i++)
        products[t->groups[i].order] += t->groups[i].products[t->groups[i].order];
    size_t count = t->backlog.phases * t->backlog.levels;
    for (size_t i = 0; i < count; i++) {
        Outlook *outlook = &t->backlog.outlooks[i];
        for (unsigned m = 1; m <= MAX_CUT_ORDER; m++)
            add_harm(&outlook->sudden, products[m], outlook->by_cut[m][0]);
    }
}

static bool prove(RiskTable *t, RangeFinder *ranges) {
    Interval outages;
    if (!unseen_failures(ranges->model, &outages, &(bool){false}) ||
        !backlog_find(ranges, outages.upper, &t->backlog))
        return false;
    t->outage_rate = outages.upper;
    if (!t->backlog.outlooks || isinf(outages.upper))
        return true;
    if (!cut_groups_find(ranges, &t->cuts))
        return false;
    t->is_proved = t->cuts.is_known;
    if (t->is_proved && !(index_pools(t, ranges) && index_groups(t)))
        return false;
    add_untouched_cuts(t);
    return true;
}

RiskTable *risk_create(const Program *compiled) {
    RiskTable *table = calloc(1, sizeof *table);
    RangeFinder ranges = {0};
    if (table)
        table->program = compiled;
    bool has_memory = table && range_begin(compiled->model, &ranges) && prove(table, &ranges);
    range_end(&ranges);
    if (!has_memory)
        risk_destroy(table);
    return has_memory ? table : NULL;
}

void risk_destroy(RiskTable *table) {
    if (!table)
        return;
    cut_groups_free(&table->cuts);
    backlog_free(&table->backlog);
    free(table->rate);
    free(table->pool_of);
    free(table->groups);
    free(table->first_member);
    free(table->group_of);
    free(table);
}

bool risk_is_proved(const RiskTable *table) {
    return table->is_proved;
}

/* ---- One state ---- */

/* A pool has an entry for each of its modes and stages that holds a unit. */
typedef struct {
    uint32_t pool[MOST_FAILED_SLOTS], units[MOST_FAILED_SLOTS];
    size_t count, all_units;
} FailedUnits;

/* False if there are too many. */
static bool list_failed(const RiskTable *t, const uint64_t *key, FailedUnits *failed) {
    const Program *compiled = t->program;
    failed->count = failed->all_units = 0;
    for (size_t word = 0; word < compiled->words; word++)
        for (uint64_t bits = key[word]; bits;) {
            uint32_t slot = compiled->slot_at_bit[64 * word + (size_t)__builtin_ctzll(bits)];
            const Slot *field = &compiled->slots[slot];
            bits &= ~(field->mask << field->shift);
            if (t->pool_of[slot] == NO_POOL)
                continue;
            if (failed->count == MOST_FAILED_SLOTS)
                return false;
            failed->pool[failed->count] = t->pool_of[slot];
            failed->all_units += failed->units[failed->count++] = (uint32_t)program_read(compiled, key, slot);
        }
    return true;
}

/* As `products`, over the units that work. They are greatest if the rates are equal (Maclaurin). */
static double working_products(const RatedGroup *group, unsigned d, double failed, double failed_rate) {
    double rate = group->products[1] * (1 + ROUNDING) - failed_rate;
    double units = group->units - failed;
    double bound = d > 0 ? rate : 1;
    for (unsigned i = 1; i < d; i++)
        bound *= rate / units * (units - i) / (i + 1);
    return bound < group->products[d] ? bound : group->products[d];
}

/* Adds the group if entry `first` is its first, and returns whether a whole cut of it is failed. */
static bool add_group(const RiskTable *t, const RatedGroup *group, const FailedUnits *failed, size_t first,
                      const Outlook *outlook, Harm *harm) {
    double units = 0, rate = 0;
    for (size_t i = 0; i < failed->count; i++) {
        if (!cut_groups_hold(group->pools, failed->pool[i]))
            continue;
        if (i < first)
            return false;
        units += failed->units[i];
        rate += failed->units[i] * t->rate[failed->pool[i]];
    }
    unsigned m = group->order;
    double choices = units;
    for (unsigned k = 1; k <= m && k < units; k++) {
        add_harm(harm, choices * group->products[m - k], outlook->by_cut[m][k]);
        choices *= (units - k) / (k + 1);
    }
    if (units <= m)
        add_harm(harm, working_products(group, m - (unsigned)units, units, rate),
                 outlook->by_cut[m][(unsigned)units]);
    return units >= m;
}

static size_t stages_of_waiting(const Program *compiled, const uint64_t *key) {
    if (compiled->model->policy_count == 0)
        return 0;
    return compiled->policies->repairing - (uint32_t)program_read(compiled, key, compiled->policies->slot);
}

/* Also where the sum has overflowed to NaN. */
static double capped(double sum, double cap) {
    sum = sum * (1 + ROUNDING) + UNDERFLOW;
    return sum < cap ? sum : cap;
}

Risk risk_of(const RiskTable *table, const uint64_t *key) {
    const Backlog *backlog = &table->backlog;
    FailedUnits failed;
    if (key_kind(key) != GEN_STATE_PLAIN || !list_failed(table, key, &failed) || failed.count == 0 ||
        failed.all_units > backlog->levels) {
        double hours = backlog->longest;
        return (Risk){hours, hours, (1 + table->outage_rate * hours) * (1 + ROUNDING), 1};
    }
    const Outlook *outlook =
        backlog_outlook(backlog, stages_of_waiting(table->program, key), failed.all_units);
    Harm harm = outlook->sudden;
    bool may_be_down = false;
    for (size_t i = 0; i < failed.count; i++)
        for (size_t k = table->first_member[failed.pool[i]]; k < table->first_member[failed.pool[i] + 1]; k++)
            may_be_down |= add_group(table, &table->groups[table->group_of[k]], &failed, i, outlook, &harm);
    double outages = may_be_down + capped(harm.outages, table->outage_rate * outlook->hours * (1 + ROUNDING));
    return (Risk){outlook->hours, capped(harm.downtime, outlook->hours), outages, outages < 1 ? outages : 1};
}

bool risk_is_surely_up(const void *table, const uint64_t *key) {
    const RiskTable *t = table;
    FailedUnits failed;
    if (!list_failed(t, key, &failed))
        return false;
    for (size_t i = 0; i < failed.count; i++)
        for (size_t k = t->first_member[failed.pool[i]]; k < t->first_member[failed.pool[i] + 1]; k++) {
            const RatedGroup *group = &t->groups[t->group_of[k]];
            size_t units = failed.units[i];
            for (size_t later = i + 1; later < failed.count; later++)
                units += cut_groups_hold(group->pools, failed.pool[later]) ? failed.units[later] : 0;
            if (units >= group->order)
                return false;
        }
    return true;
}

double risk_cost(const RiskTable *table) {
    size_t pools = table->program->model->pool_count;
    return risk_is_proved(table) && pools > 0
               ? MEMBER_COST * (double)table->first_member[pools] / (double)pools
               : 0;
}
