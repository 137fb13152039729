#include "study/causes/apart/apart.h"

#include "base/array.h"
#include "study/causes/apart/blame.h"
#include "study/modules/compose/circuit.h"
#include "study/modules/compose/product_call.h"
#include "study/modules/compose/translate.h"

#include <math.h>

/* Patterns tried over all kinds, and in any one. */
static const double ALL_TRIALS = 4e6, FEWEST_TRIALS = 2e4;
/* Of a walk that only ranks, and of the one that makes the circuit. */
static const double RANKING_STEPS = 3e5, FINAL_STEPS = 3e6;

/* A kind's rates of crashing: for each of its pools and then its events, if that ever crashes it. */
typedef struct {
    ProductRate *rates; /* [count] */
    size_t *sources;    /* [count] */
    uint32_t count;
} Hazards;

/* What may become a group: a title, or sources of crashes that have one name. */
typedef struct {
    bool is_crash;
    size_t id; /* the title, or the first source */
    double chance, members;
    size_t example; /* the likeliest source */
} Suspect;

struct Apart {
    Composition composition;
    Profiles *profiles; /* [kind_count] */
    Hazards *hazards;   /* [kind_count] */
    double *crashing;   /* [sources]: a rough share of the time for which each keeps the system crashed */
    Titles titles;
    BlameQuestion blame;
    Suspect *suspects; /* the likeliest first */
    size_t suspect_count;
    uint32_t nodes[MAX_GROUPS + 2]; /* of the groups */
    ProductCall call;
};

static const LangModel *model_of(const Apart *self) {
    return self->composition.modules->partition.model;
}

static bool has_room(Apart *self, bool has) {
    if (!has)
        diagrams_fail(&self->composition.diagrams, UPK_NO_MEMORY);
    return has && self->composition.diagrams.status == UPK_OK;
}

/* ---- Sources of crashes ---- */

/* Only their lower bounds are used, so a sink may as well have none. */
static bool add_hazard(Hazards *hazards, const GenSpace *space, size_t source, uint32_t state, double rate) {
    uint32_t i = 0;
    while (i < hazards->count && hazards->sources[i] != source)
        i++;
    double *rates =
        i < hazards->count ? (double *)hazards->rates[i].lower : calloc(gen_states(space), sizeof *rates);
    if (!rates)
        return false;
    if (i == hazards->count) {
        hazards->rates[i] =
            (ProductRate){rates, upk_chain_sink(gen_chain(space)) == UPK_NO_STATE ? NULL : rates};
        hazards->sources[hazards->count++] = source;
    }
    rates[state] = rate;
    return true;
}

static void find_hazards(Apart *self, const ModuleKind *kind, Hazards *hazards) {
    size_t count = groups_source_count(kind->model);
    double *rates = calloc(count + 1, sizeof *rates);
    hazards->rates = calloc(count + 1, sizeof *hazards->rates);
    hazards->sources = calloc(count + 1, sizeof *hazards->sources);
    bool is_well = has_room(self, rates && hazards->rates && hazards->sources);
    for (uint32_t state = 0; is_well && state < gen_states(kind->space); state++) {
        if (gen_kind(kind->space, state) != GEN_STATE_PLAIN)
            continue;
        is_well = composition_check(&self->composition, gen_crash_rates(kind->space, state, rates,
                                                                        rates + kind->model->pool_count,
                                                                        self->composition.failure));
        for (size_t i = 0; is_well && i < count; i++)
            is_well = rates[i] == 0 || has_room(self, add_hazard(hazards, kind->space, i, state, rates[i]));
    }
    free(rates);
}

/* Its number among the whole model's. */
static size_t source_in_whole(const Apart *self, size_t module, size_t source) {
    const Modules *modules = self->composition.modules;
    const LangModel *own = modules->kinds[modules->kind_of[module]].model, *whole = model_of(self);
    const size_t *items = modules->partition.modules[module].items;
    if (source < own->pool_count)
        return items[source];
    return items[lang_first_item(own, LANG_EVENTS) + source - own->pool_count] -
           lang_first_item(whole, LANG_EVENTS) + whole->pool_count;
}

static void weigh_sources(Apart *self, double stay) {
    const Modules *modules = self->composition.modules;
    for (size_t module = 0; module < modules->partition.count; module++) {
        uint32_t kind = modules->kind_of[module];
        for (uint32_t i = 0; kind != NO_KIND && i < self->hazards[kind].count; i++) {
            double *weight = &self->crashing[source_in_whole(self, module, self->hazards[kind].sources[i])];
            for (uint32_t state = 0; state < gen_states(modules->kinds[kind].space); state++)
                *weight +=
                    stay * self->profiles[kind].occupancy[state] * self->hazards[kind].rates[i].lower[state];
        }
    }
}

static bool have_one_name(const Apart *self, size_t source, size_t other) {
    return source == other || (self->blame.family && groups_are_one_family(model_of(self), source, other));
}

/* ---- Choosing the groups ---- */

static int likeliest_first(const void *left, const void *right) {
    const Suspect *a = left, *b = right;
    if (a->chance != b->chance)
        return a->chance > b->chance ? -1 : 1;
    return a->is_crash != b->is_crash ? a->is_crash - b->is_crash : (a->id > b->id) - (a->id < b->id);
}

/* Returns the chance of them all. */
static double suspect_sources(Apart *self) {
    double all = 0;
    Suspect *last = NULL;
    for (size_t source = 0; source < groups_source_count(model_of(self)); source++) {
        if (self->crashing[source] == 0)
            continue;
        if (!last || !have_one_name(self, last->id, source))
            *(last = &self->suspects[self->suspect_count++]) = (Suspect){true, source, .example = source};
        last->chance += self->crashing[source];
        last->members++;
        last->example = self->crashing[source] > self->crashing[last->example] ? source : last->example;
        all += self->crashing[source];
    }
    return all;
}

/* Keeps as many as can be listed, and returns whether they explain enough. */
static bool list_suspects(Apart *self) {
    Blame blame = blame_walk(&self->blame);
    free(self->suspects);
    self->suspects = calloc(blame.count + groups_source_count(model_of(self)) + 1, sizeof(Suspect));
    self->suspect_count = 0;
    double all = blame.chance, listed = 0;
    if (has_room(self, self->suspects)) {
        for (const Blamed *one = blame.items; one < blame.items + blame.count; one++)
            self->suspects[self->suspect_count++] = (Suspect){false, one->title, .chance = one->chance};
        all += suspect_sources(self);
        qsort(self->suspects, self->suspect_count, sizeof(Suspect), likeliest_first);
    }
    free(blame.items);
    self->suspect_count = self->suspect_count < MAX_GROUPS ? self->suspect_count : MAX_GROUPS;
    for (size_t i = 0; i < self->suspect_count; i++)
        listed += self->suspects[i].chance;
    return listed >= ENOUGH_EXPLAINED * all;
}

/* Whether it has a term that stands for its like under other names too. */
static bool has_unnamed_images(const Apart *self, const Cut *cut) {
    const Modules *modules = self->composition.modules;
    for (size_t i = 0; i < cut->term_count; i++) {
        GenFact term = cut->terms[i];
        size_t item = lang_first_item(model_of(self), fact_item_kind(term.kind)) + term.index;
        const ModuleKind *kind = &modules->kinds[modules->kind_of[modules->partition.module_of[item]]];
        term.index = modules->partition.place[item];
        if (gen_has_symmetry(kind->space) &&
            !cut_has_family_name(&(RewardedChain){.model = kind->model, .space = kind->space}, term))
            return true;
    }
    return false;
}

/* Only what keeps the fresh state down is read from a space, which needs no more than its first states. */
static void name_combination(Apart *self, const Blamed *blamed, CauseGroup *group) {
    RewardedChain whole = {.model = model_of(self)};
    Cut cut = {0};
    cut.terms = title_facts(&self->titles, blamed->example, &cut.term_count);
    if (has_room(self, cut.terms) &&
        (cut.term_count > 0 ||
         composition_check(&self->composition,
                           gen_explore(whole.model,
                                       &(GenOptions){.threads = 1, .truncation = GEN_TRUNCATE_ALWAYS},
                                       &whole.space, self->composition.failure)))) {
        bool is_one = !self->blame.family || blamed->members <= 1;
        group->members = is_one ? 1 : blamed->members <= MOST_COUNTED ? (size_t)blamed->members : 0;
        group->name = cut_describe(&whole, &cut, !is_one);
        if (!is_one && has_unnamed_images(self, &cut))
            phrase_add(&group->name, ", or the like");
        else
            group->culprits = groups_culprits(whole.model, &cut, !is_one);
        group->example = cut_describe(&whole, &cut, false);
    }
    gen_destroy(whole.space);
    free(cut.terms);
}

/* The index of a source's or a title's suspect, or `suspect_count`. */
static size_t suspect_of(const Apart *self, bool is_crash, size_t id) {
    const Suspect *suspect = self->suspects;
    while (suspect < self->suspects + self->suspect_count &&
           !(suspect->is_crash == is_crash &&
             (is_crash ? have_one_name(self, suspect->id, id) : suspect->id == id)))
        suspect++;
    return (size_t)(suspect - self->suspects);
}

static void make_combinations(Apart *self, CauseGroups *groups) {
    Title listed[MAX_GROUPS];
    BlameQuestion question = self->blame;
    question.listed = listed;
    question.steps = FINAL_STEPS;
    for (size_t i = 0; i < self->suspect_count; i++)
        if (!self->suspects[i].is_crash)
            listed[question.listed_count++] = (Title)self->suspects[i].id;
    Blame blame = blame_walk(&question);
    for (size_t group = 0; group <= groups->count; group++) {
        size_t first = self->composition.pending_count;
        for (const Blamed *one = blame.items; one < blame.items + blame.count; one++) {
            if (suspect_of(self, false, one->title) != group)
                continue;
            circuit_add_term(&self->composition, PRODUCT_NONE, 0, 1, (Expectation){1, one->node});
            if (group < groups->count)
                name_combination(self, one, &groups->items[group]);
        }
        self->nodes[group] = circuit_end_node(&self->composition, first).node;
    }
    free(blame.items);
}

static uint32_t sum_hazards(Apart *self, size_t suspect) {
    Composition *composition = &self->composition;
    size_t first = composition->pending_count;
    for (uint32_t module = 0; module < composition->modules->partition.count; module++) {
        uint32_t kind = composition->modules->kind_of[module];
        for (uint32_t i = 0; kind != NO_KIND && i < self->hazards[kind].count; i++)
            if (suspect_of(self, true, source_in_whole(self, module, self->hazards[kind].sources[i])) ==
                suspect)
                circuit_add_term(composition, module, self->profiles[kind].profiles.count + i, 1,
                                 (Expectation){1, PRODUCT_NONE});
    }
    return circuit_end_node(composition, first).node;
}

static void make_sources(Apart *self, CauseGroups *groups) {
    for (size_t i = 0; i < groups->count; i++) {
        Suspect suspect = self->suspects[i];
        if (!suspect.is_crash)
            continue;
        groups->items[i] =
            (CauseGroup){groups_describe_source(model_of(self), suspect.id, suspect.members > 1),
                         .members = (size_t)suspect.members, .is_crash = true};
        phrase_add(&groups->items[i].example, "%s", groups_source_name(model_of(self), suspect.example).text);
        self->nodes[i] = sum_hazards(self, i);
    }
    groups->items[groups->count + 1].is_crash = true;
    self->nodes[groups->count + 1] = sum_hazards(self, groups->count);
}

/* ---- The whole ---- */

static void study_kinds(Apart *self, double horizon, CauseGroups *groups) {
    Composition *composition = &self->composition;
    const Modules *modules = composition->modules;
    double trials = fmax(ALL_TRIALS / (double)modules->kind_count, FEWEST_TRIALS);
    for (size_t i = 0; i < modules->kind_count && !composition->diagrams.status; i++) {
        Classes *classes = &composition->classes[i];
        if (!classes->is_used ||
            !composition_check(composition, profiles_find(classes, horizon, trials, &self->profiles[i],
                                                          composition->failure)) ||
            classes->crash == UPK_NO_STATE)
            continue;
        groups->may_crash = true;
        groups->seeks_unprompted |= classes->kind->model->schedule_count > 0 ||
                                    upk_chain_initial(gen_chain(classes->kind->space), classes->crash) > 0;
        find_hazards(self, classes->kind, &self->hazards[i]);
    }
    groups->seeks_unprompted &= !modules_are_truncated(modules);
    groups->restore_rate = model_of(self)->restore.rate ? model_of(self)->restore.rate->value : 0;
    for (size_t module = 0; module < modules->partition.count && !composition->diagrams.status; module++)
        if (composition_uses(composition, module))
            composition->arity[module] = composition_classes(composition, module)->values.count;
}

/* A pattern may then stand for others, which only its family's name covers. */
static bool counts_groups(const Composition *composition) {
    for (size_t i = 0; i < composition->modules->kind_count; i++)
        if (composition->classes[i].is_used && gen_has_symmetry(composition->modules->kinds[i].space))
            return true;
    return false;
}

static void make_groups(Apart *self, double horizon, CauseGroups *groups) {
    Composition *composition = &self->composition;
    composition_name(composition, model_of(self)->up);
    composition_sort(composition);
    study_kinds(self, horizon, groups);
    Diagram up = translate(composition, model_of(self)->up);
    self->blame =
        (BlameQuestion){composition, self->profiles, &self->titles,
                        diagram_apply(&composition->diagrams, LANG_NOT, up, up), .steps = RANKING_STEPS};
    if (composition->diagrams.status)
        return;
    weigh_sources(self, groups_crash_stay(groups->restore_rate, horizon));
    if ((self->blame.family = counts_groups(composition) || !list_suspects(self)))
        list_suspects(self);
    groups->count = self->suspect_count;
    make_combinations(self, groups);
    make_sources(self, groups);
}

/* The circuit reads profiles where the composition has classes. */
static void use_profiles(Apart *self) {
    const Modules *modules = self->composition.modules;
    for (size_t i = 0; i < modules->kind_count; i++) {
        uint32_t factor = self->call.factor_of[modules->kinds[i].first];
        if (factor == PRODUCT_NONE)
            continue;
        ProductChain *chain = &self->call.chains[self->call.chain_of[factor]];
        chain->class_of = self->profiles[i].profile_of;
        chain->class_count = self->profiles[i].profiles.count;
        chain->rates = self->hazards[i].rates;
        chain->rate_count = self->hazards[i].count;
    }
}

upk_status apart_open(Analysis *analysis, double horizon, CauseGroups *groups, Apart **apart,
                      Failure *failure) {
    Modules *modules;
    upk_status status = modules_of(analysis, horizon, &modules, failure);
    if (status)
        return status;
    Apart *self = *apart = calloc(1, sizeof *self);
    if (!self)
        return FAIL_NO_MEMORY(failure);
    composition_open(modules, &self->composition, failure);
    self->profiles = calloc(modules->kind_count, sizeof *self->profiles);
    self->hazards = calloc(modules->kind_count, sizeof *self->hazards);
    self->crashing = calloc(groups_source_count(analysis->model) + 1, sizeof(double));
    if (has_room(self,
                 titles_open(modules, &self->titles) && self->profiles && self->hazards && self->crashing))
        make_groups(self, horizon, groups);
    if ((status = product_call_open(&self->composition, true, DIAGRAM_ONE, &self->call)) == UPK_OK)
        use_profiles(self);
    return status;
}

void apart_close(Apart *self) {
    if (!self)
        return;
    product_call_close(&self->call);
    for (size_t i = 0; self->profiles && self->hazards && i < self->composition.modules->kind_count; i++) {
        profiles_free(&self->profiles[i]);
        for (uint32_t k = 0; k < self->hazards[i].count; k++)
            free((void *)self->hazards[i].rates[k].lower);
        free(self->hazards[i].rates);
        free(self->hazards[i].sources);
    }
    free(self->profiles);
    free(self->hazards);
    free(self->crashing);
    free(self->suspects);
    titles_close(&self->titles);
    composition_close(&self->composition);
    free(self);
}

static upk_status total(const Apart *self, const ProductMeasure *measures, size_t count,
                        const VectorQuestion *question, Estimate *estimates) {
    size_t times = question->time_count;
    ProductQuery query = {measures, question->times, count, times, question->relative, question->absolute};
    upk_results *results = NULL;
    upk_status status = product_solve(self->call.context, &self->call.product, &query, &results);
    for (size_t i = 0; i < count * times && status == UPK_OK; i++)
        estimates[i] = estimate_of(upk_results_at(results, i / times, i % times));
    upk_results_destroy(results);
    return call_status(self->call.context, self->composition.modules->analysis->study, status,
                       self->composition.failure);
}

upk_status apart_total_groups(const Apart *apart, const CauseGroups *groups, bool crashes,
                              const VectorQuestion *question, Estimate *estimates) {
    ProductMeasure measures[MAX_GROUPS + 2];
    size_t count = 0;
    for (size_t i = 0; i < groups->count + 2; i++)
        if (groups->items[i].is_crash == crashes)
            measures[count++] = (ProductMeasure){UPK_TOTAL, apart->nodes[i], PRODUCT_NONE, 0};
    return total(apart, measures, count, question, estimates);
}

upk_status apart_total_crashed(const Apart *apart, const VectorQuestion *question, Estimate *hours) {
    return total(apart, &(ProductMeasure){UPK_TOTAL, PRODUCT_NONE, PRODUCT_NONE, 1}, 1, question, hours);
}
