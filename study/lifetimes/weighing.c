#include "study/lifetimes/weighing.h"

#include "study/modules/compose/translate.h"

#include <stdlib.h>
#include <string.h>

/* A reward that adds up unlike terms has a huge diagram, and the engine of modules does better without one.
 */
#define MOST_REWARD_BYTES ((size_t)16 << 20)
#define STATE_COST 150.0 /* nanoseconds */
#define EDGE_COST 4.0
/* Bounds the size of the logarithms that add up to a chance which a double can hold. */
#define LARGEST_LOGARITHM 3000.0

/* Expected values that are sums of products with no negative factor. Of a condition they are its chance and
 * that of its opposite, and of a reward its parts above and below 0. */
typedef struct {
    double above, below;
} Sides;

/* One measure's diagram. */
typedef struct {
    uint32_t count;
    uint32_t *levels;   /* [count], each node after its children */
    uint32_t *children; /* of each node that is no leaf, in turn */
    Sides *values;      /* [count] */
    double size;        /* of its largest leaf, and at least 1 */
} Scale;

struct Weighing {
    const Lifetimes *lifetimes;
    const LangModel *model;
    const Measure *measures;
    size_t measure_count;
    Analysis shape; /* of the model in which each lone unit may start in any of its modes */
    Modules modules;
    Composition composition;
    Scale *scales;       /* [measure_count] */
    size_t *first_class; /* [modules + 1]: where each one's are in `chances` */
    double *chances;
    long double *log_factorials; /* up to the largest lone pool */
    double rounding, roundings, cost;
    size_t states;
};

/* ---- Building ---- */

static void spread_evenly(LangDraft *draft, LangModel *model, void *data) {
    const Lifetimes *lifetimes = ((const Weighing *)data)->lifetimes;
    LangPool *pools =
        lang_draft_array(draft, model->pools, model->pool_count, model->pool_count, sizeof *pools);
    for (size_t i = 0; i < lifetimes->count; i++) {
        LangPool *pool = &pools[lifetimes->items[i].pool];
        LangMode *modes =
            lang_draft_array(draft, pool->modes, pool->mode_count, pool->mode_count, sizeof *modes);
        pool->initially_working = 1 / ((double)pool->mode_count + 1);
        for (size_t mode = 0; mode < pool->mode_count; mode++)
            modes[mode].initially_failed = pool->initially_working;
        pool->modes = modes;
        pool->fail = (LangPace){.stages = 1};
    }
    model->pools = pools;
    model->first_law = (LangLocation){0};
}

/* In how many ways its units can be shared out among its modes and working. */
static double ways_of(const LangPool *pool) {
    double ways = 1;
    for (size_t mode = 1; mode <= pool->mode_count; mode++)
        ways = ways * (pool->count + (double)mode) / (double)mode;
    return ways;
}

static const GenSpace *space_of(const Weighing *self, size_t module) {
    return self->modules.kinds[self->modules.kind_of[module]].space;
}

/* No module crashes or is cut short, and each lone pool is one that has all its states. */
static bool modules_suit(const Weighing *self) {
    const Partition *partition = &self->modules.partition;
    bool suit = !modules_are_truncated(&self->modules);
    for (size_t module = 0; module < partition->count; module++)
        suit = suit && !partition->can_crash[module];
    for (size_t i = 0; suit && i < self->lifetimes->count; i++) {
        size_t pool = self->lifetimes->items[i].pool, module = partition->module_of[pool];
        suit = self->modules.kind_of[module] == NO_KIND ||
               (partition->modules[module].item_count == 1 &&
                gen_states(space_of(self, module)) == ways_of(&self->model->pools[pool]));
    }
    return suit;
}

static upk_status find_modules(Weighing *self, Failure *failure) {
    for (size_t i = 0; i < self->lifetimes->count; i++)
        if (ways_of(&self->model->pools[self->lifetimes->items[i].pool]) > GEN_SMALL_STATES)
            return UPK_NOT_APPLICABLE;
    if (lang_derive(self->model, spread_evenly, self, &self->shape.model) != UPK_OK)
        return FAIL_NO_MEMORY(failure);
    Partition *partition = &self->modules.partition;
    upk_status status =
        fault_tree_partition(self->shape.model, &self->shape.settings, NULL, partition, failure);
    if (status || partition->obstacle)
        return status ? status : UPK_NOT_APPLICABLE;
    status = modules_explore(&self->modules, 0, failure);
    return status || (self->modules.kind_count > 0 && modules_suit(self)) ? status : UPK_NOT_APPLICABLE;
}

static const LangExpr *expression_of(Weighing *self, Measure measure) {
    const LangModel *model = self->modules.partition.model;
    size_t reward = 0;
    if (measure.quantity != MEASURE_REWARD)
        return model->up;
    Composition *composition = &self->composition;
    composition_check(composition, measure_find_reward(measure, model, &reward, composition->failure));
    if (composition->diagrams.max_bytes > MOST_REWARD_BYTES)
        composition->diagrams.max_bytes = MOST_REWARD_BYTES;
    return model->rewards[reward].value;
}

static void fill_scale(Weighing *self, const DiagramNodes *nodes, bool is_reward, Scale *scale) {
    const Diagrams *all = &self->composition.diagrams;
    uint32_t *child = scale->children;
    for (uint32_t i = 0; i < scale->count; i++) {
        Diagram node = diagram_listed(nodes, i);
        uint32_t level = scale->levels[i] = diagram_level(all, node);
        if (level == LEAF_LEVEL) {
            double value = diagram_value(all, node);
            scale->values[i] = (Sides){fmax(value, 0), is_reward ? fmax(-value, 0) : 1 - value};
        }
        for (uint32_t class = 0; level != LEAF_LEVEL && class < all->arity[level]; class ++)
            *child++ = interner_find(&nodes->places, &(Diagram){diagram_child(all, node, level, class)}, 1);
    }
}

static void make_scale(Weighing *self, Measure measure, Scale *scale) {
    Diagrams *all = &self->composition.diagrams;
    DiagramNodes nodes = {0};
    diagram_list(all, translate(&self->composition, expression_of(self, measure)), &nodes);
    size_t edges = 0;
    for (uint32_t i = 0; !all->status && i < nodes.places.count; i++) {
        uint32_t level = diagram_level(all, diagram_listed(&nodes, i));
        edges += level == LEAF_LEVEL ? 0 : all->arity[level];
    }
    *scale = (Scale){.count = nodes.places.count,
                     .levels = calloc((size_t)nodes.places.count + 1, sizeof(uint32_t)),
                     .children = calloc(edges + 1, sizeof(uint32_t)),
                     .values = calloc((size_t)nodes.places.count + 1, sizeof(Sides)),
                     .size = fmax(fmax(-nodes.least, nodes.most), 1)};
    if (!scale->levels || !scale->children || !scale->values)
        diagrams_fail(all, UPK_NO_MEMORY);
    else if (!isfinite(nodes.least) || !isfinite(nodes.most))
        diagrams_fail(all, UPK_NOT_APPLICABLE);
    else if (!all->status)
        fill_scale(self, &nodes, measure.quantity == MEASURE_REWARD, scale);
    self->cost += EDGE_COST * (double)edges;
    interner_free(&nodes.places);
}

/* Each module gets the chances that it starts with, which those of the lone pools replace at each time. A
 * module's share of the rounding is for those chances, their sums, and its level of the diagram. */
static void weigh_starts(Weighing *self, size_t module) {
    const Classes *classes = composition_classes(&self->composition, module);
    const LangModel *model = classes->kind->model;
    const upk_chain *chain = gen_chain(classes->kind->space);
    double states = upk_chain_states(chain), units = 0, modes = 0;
    for (uint32_t state = 0; state < upk_chain_states(chain); state++)
        self->chances[self->first_class[module] + classes->class_of[state]] +=
            upk_chain_initial(chain, state);
    for (size_t i = 0; i < model->pool_count; i++) {
        units += model->pools[i].count;
        modes += (double)model->pools[i].mode_count;
    }
    self->roundings += 2 * states + 8 * units + 8;
    self->rounding += 8 * (modes + 2) * (LARGEST_LOGARITHM + 8 * units) * LONG_ROUNDOFF;
    self->cost += STATE_COST * (states + modes);
    self->states += upk_chain_states(chain);
}

static bool make_chances(Weighing *self) {
    size_t count = self->modules.partition.count, units = 0;
    for (size_t i = 0; i < self->lifetimes->count; i++)
        units = (size_t)fmax((double)units, self->lifetimes->items[i].count);
    self->log_factorials = calloc(units + 1, sizeof *self->log_factorials);
    self->first_class = calloc(count + 1, sizeof *self->first_class);
    if (!self->log_factorials || !self->first_class)
        return false;
    long double product = 1;
    for (size_t n = 2, halvings = 0; n <= units; n++) {
        int exponent;
        product = frexpl(product * (long double)n, &exponent);
        halvings += (size_t)exponent;
        self->log_factorials[n] = logl(product) + (long double)halvings * logl(2);
    }
    for (size_t module = 0; module < count; module++)
        self->first_class[module + 1] = self->first_class[module] + self->composition.arity[module];
    if (!(self->chances = calloc(self->first_class[count] + 1, sizeof *self->chances)))
        return false;
    for (size_t module = 0; module < count; module++)
        if (composition_uses(&self->composition, module))
            weigh_starts(self, module);
    self->rounding += self->roundings * DBL_EPSILON;
    return true;
}

static upk_status make_scales(Weighing *self, Failure *failure) {
    Composition *composition = &self->composition;
    composition_open(&self->modules, composition, failure);
    for (size_t i = 0; i < self->measure_count; i++)
        composition_name(composition, expression_of(self, self->measures[i]));
    composition_sort(composition);
    for (size_t i = 0; i < self->measure_count && !composition->diagrams.status; i++)
        make_scale(self, self->measures[i], &self->scales[i]);
    if (!composition->diagrams.status && !make_chances(self))
        diagrams_fail(&composition->diagrams, UPK_NO_MEMORY);
    return composition_status(composition);
}

upk_status weighing_open(const Analysis *analysis, const Lifetimes *lifetimes, const Measure *measures,
                         size_t measure_count, Weighing **weighing, Failure *failure) {
    *weighing = NULL;
    if (lifetimes->rest_rate > 0 || !analysis->settings.reduce)
        return UPK_OK;
    Weighing *self = calloc(1, sizeof *self);
    if (!self)
        return FAIL_NO_MEMORY(failure);
    *self = (Weighing){lifetimes,
                       analysis->model,
                       measures,
                       measure_count,
                       .shape = {.study = analysis->study, .settings = analysis->settings},
                       .modules.analysis = &self->shape,
                       .scales = calloc(measure_count, sizeof(Scale))};
    self->shape.settings.reduces_always = false;
    upk_status status = self->scales ? find_modules(self, failure) : FAIL_NO_MEMORY(failure);
    if (status == UPK_OK && (status = make_scales(self, failure)) == UPK_OK)
        *weighing = self;
    else
        weighing_close(self);
    /* The shape has states that the model may lack, so an error in one of them proves nothing. */
    return status_is_refusal(status) || status == UPK_MODEL_ERROR ? UPK_OK : status;
}

void weighing_close(Weighing *self) {
    if (!self)
        return;
    for (size_t i = 0; self->scales && i < self->measure_count; i++) {
        free(self->scales[i].levels);
        free(self->scales[i].children);
        free(self->scales[i].values);
    }
    free(self->scales);
    free(self->first_class);
    free(self->chances);
    free(self->log_factorials);
    if (self->composition.modules)
        composition_close(&self->composition);
    modules_clear(&self->modules);
    lang_model_free(self->shape.model);
    free(self);
}

double weighing_cost(const Weighing *self) {
    return self->cost;
}

/* ---- Weighing ---- */

/* What is not truly 0 is kept from becoming so. */
static double kept_positive(double value, bool is_positive) {
    return is_positive && value < DBL_MIN ? DBL_MIN : value;
}

/* Of a multinomial term: `units` that each have the chance exp(`logarithm`). */
static long double log_term(const Weighing *self, uint32_t units, long double logarithm) {
    return units == 0 ? 0 : units * logarithm - self->log_factorials[units];
}

static void weigh_pool(Weighing *self, const Lifetime *life, size_t module, double age) {
    const LangPool *pool = &self->model->pools[life->pool];
    const Classes *classes = composition_classes(&self->composition, module);
    double *chances = self->chances + self->first_class[module];
    double hazard = law_cumulative_hazard(&life->law, age);
    long double worn = pool->initially_working * (long double)-expm1(-hazard);
    long double log_working = logl(pool->initially_working) - hazard;
    memset(chances, 0, classes->values.count * sizeof *chances);
    for (uint32_t state = 0; state < gen_states(classes->kind->space); state++) {
        long double logarithm = self->log_factorials[pool->count];
        uint32_t working = pool->count;
        for (size_t i = 0; i < pool->mode_count; i++) {
            const LangMode *mode = &pool->modes[i];
            uint32_t failed = gen_failed(classes->kind->space, state, 0, i);
            if (failed > 0)
                logarithm +=
                    log_term(self, failed, logl(mode->initially_failed + worn * mode->probability->value));
            working -= failed;
        }
        logarithm += log_term(self, working, log_working);
        chances[classes->class_of[state]] += kept_positive((double)expl(logarithm), isfinite(logarithm));
    }
}

static Sides weigh_scale(const Weighing *self, const Scale *scale) {
    const uint32_t *child = scale->children;
    for (uint32_t node = 0; node < scale->count; node++) {
        uint32_t level = scale->levels[node];
        if (level == LEAF_LEVEL)
            continue;
        Sides sum = {0, 0};
        for (size_t i = self->first_class[level]; i < self->first_class[level + 1]; i++) {
            Sides next = scale->values[*child++];
            double chance = self->chances[i];
            sum.above += kept_positive(chance * next.above, chance > 0 && next.above > 0);
            sum.below += kept_positive(chance * next.below, chance > 0 && next.below > 0);
        }
        scale->values[node] = sum;
    }
    return scale->values[scale->count - 1];
}

static Estimate enclose(const Weighing *self, const Scale *scale, double value) {
    double underflow = value > 0 ? self->roundings * DBL_MIN * scale->size : 0;
    Interval bounds = interval_widen((Interval){value, value}, self->rounding, underflow);
    return (Estimate){value, bounds.lower, bounds.upper};
}

static Answer answer_for(const Weighing *self, Measure measure, const Scale *scale) {
    Sides sides = weigh_scale(self, scale);
    Estimate above = enclose(self, scale, sides.above), below = enclose(self, scale, sides.below);
    Answer answer = {.states = self->states};
    if (measure.quantity == MEASURE_REWARD) {
        answer.estimate =
            (Estimate){above.value - below.value, interval_of_sum(above.lower, -below.upper).lower,
                       interval_of_sum(above.upper, -below.lower).upper};
        return answer;
    }
    Estimate up = estimate_intersect(above, estimate_complement(below));
    Estimate down = estimate_intersect(below, estimate_complement(above));
    answer.estimate = measure_is_success(measure) ? up : down;
    answer.complement = measure_is_success(measure) ? down : up;
    return answer;
}

void weighing_solve(Weighing *self, double age, Answer *answers) {
    const Lifetimes *lifetimes = self->lifetimes;
    for (const Lifetime *life = lifetimes->items; life < lifetimes->items + lifetimes->count; life++) {
        size_t module = self->modules.partition.module_of[life->pool];
        if (composition_uses(&self->composition, module))
            weigh_pool(self, life, module, age);
    }
    for (size_t i = 0; i < self->measure_count; i++)
        answers[i] = answer_for(self, self->measures[i], &self->scales[i]);
}
