#include "study/causes/groups.h"

#include "study/causes/occupancy.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A combination, or a source of crashes: a pool's uncovered faults or an event. */
typedef struct {
    const Cut *cut; /* NULL for a source */
    size_t source;  /* pools first, then events */
    size_t order;   /* breaks ties */
    double weight;
    Phrase title; /* of the group that it would join */
    size_t group;
} Member;

typedef struct {
    RewardedChain *rewarded;
    uint32_t states, crash;
    const double *down;
    double *occupancy;
    Cuts cuts;
    size_t source_count;
    double *crash_rates; /* [source_count], of one state */
    Member *members;     /* [member_count] */
    size_t member_count;
} Search;

double groups_crash_stay(double restore_rate, double hours) {
    return restore_rate > 0 ? -expm1(-restore_rate * hours) / restore_rate : hours;
}

bool groups_is_crash(const GenSpace *space, uint32_t state) {
    return space && gen_kind(space, state) == GEN_STATE_CRASH;
}

uint32_t groups_find_crash(const GenSpace *space) {
    for (uint32_t state = 0; space && state < gen_states(space); state++)
        if (groups_is_crash(space, state))
            return state;
    return UPK_NO_STATE;
}

static double restore_rate(const upk_chain *chain, uint32_t crash) {
    const uint32_t *target;
    const double *rate;
    double sum = 0;
    for (size_t i = upk_chain_row(chain, crash, &target, &rate); i-- > 0;)
        sum += rate[i];
    return sum;
}

static bool may_crash(const Search *search, uint32_t state) {
    const uint32_t *target;
    const double *rate;
    size_t count = upk_chain_row(rewarded_chain(search->rewarded), state, &target, &rate);
    for (size_t i = 0; i < count; i++)
        if (target[i] == search->crash)
            return true;
    return false;
}

static upk_status read_crash_rates(Search *search, uint32_t state, Failure *failure) {
    double *by_event = search->crash_rates + search->rewarded->model->pool_count;
    return gen_crash_rates(search->rewarded->space, state, search->crash_rates, by_event, failure);
}

/* The first members are the sources, in order. */
static upk_status weigh_sources(Search *search, double stay, Failure *failure) {
    for (uint32_t state = 0; state < search->states; state++) {
        if (!may_crash(search, state))
            continue;
        upk_status status = read_crash_rates(search, state, failure);
        if (status != UPK_OK)
            return status;
        for (size_t source = 0; source < search->source_count; source++)
            search->members[source].weight += search->occupancy[state] * search->crash_rates[source] * stay;
    }
    return UPK_OK;
}

size_t groups_source_count(const LangModel *model) {
    return model->pool_count + model->event_count + model->reaction_count;
}

/* NULL for a reaction. */
static const LangName *name_of(const LangModel *model, size_t source) {
    if (source < model->pool_count)
        return &model->pools[source].name;
    return source - model->pool_count < model->event_count ? &model->events[source - model->pool_count].name
                                                           : NULL;
}

static LangLocation place_of_reaction(const LangModel *model, size_t source) {
    return model->reactions[source - model->pool_count - model->event_count].where;
}

Phrase groups_source_name(const LangModel *model, size_t source) {
    Phrase words = {0};
    if (name_of(model, source))
        phrase_add(&words, "%s", name_of(model, source)->text);
    else
        phrase_add(&words, "the reaction on line %zu",
                   lang_position_of(place_of_reaction(model, source)).line);
    return words;
}

bool groups_are_one_family(const LangModel *model, size_t source, size_t other) {
    const LangName *name = name_of(model, source), *other_name = name_of(model, other);
    if (name && other_name)
        return (source < model->pool_count) == (other < model->pool_count) &&
               strcmp(name->base, other_name->base) == 0;
    if (name || other_name)
        return false;
    LangLocation a = place_of_reaction(model, source), b = place_of_reaction(model, other);
    return a.source == b.source && a.offset == b.offset;
}

static const char *kind_of_source(const LangModel *model, size_t source) {
    if (source >= model->pool_count)
        return model->events[source - model->pool_count].is_shock ? "uncovered" : "crash by event";
    const LangPool *pool = &model->pools[source];
    bool hook_crashes = false;
    for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++)
        hook_crashes |= lang_block_may_crash(mode->on_fail) || lang_block_may_crash(mode->on_repair);
    return hook_crashes ? "crash set off by" : "uncovered fault of";
}

Phrase groups_describe_source(const LangModel *model, size_t source, bool family) {
    const LangName *name = name_of(model, source);
    Phrase words = {0};
    if (name)
        phrase_add(&words, "%s %s", kind_of_source(model, source), family ? name->base : name->text);
    else
        phrase_add(&words, "crash by %s", groups_source_name(model, source).text);
    return words;
}

static Phrase describe(const RewardedChain *rewarded, const Member *member, bool family) {
    return member->cut ? cut_describe_images(rewarded, member->cut, family)
                       : groups_describe_source(rewarded->model, member->source, family);
}

static int heaviest_first(const void *left, const void *right) {
    const Member *a = left, *b = right;
    if (a->weight != b->weight)
        return a->weight > b->weight ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

static bool needs_families(const Search *search) {
    double listed = 0, all = 0;
    for (size_t i = 0; i < search->member_count; i++) {
        all += search->members[i].weight;
        listed += i < MAX_GROUPS ? search->members[i].weight : 0;
    }
    return listed < ENOUGH_EXPLAINED * all;
}

static bool same_title(const Member *a, const Member *b) {
    return !a->cut == !b->cut && strcmp(a->title.text, b->title.text) == 0;
}

/* The first member of the heaviest set with one title that is no group yet, or NULL. */
static const Member *heaviest_group(const Search *search, const size_t *leader, double *weight) {
    const Member *best = NULL;
    double best_weight = 0;
    memset(weight, 0, search->member_count * sizeof *weight);
    for (size_t i = 0; i < search->member_count; i++) {
        const Member *member = &search->members[i];
        if (member->group != SIZE_MAX)
            continue;
        weight[leader[i]] += member->weight;
        /* A combination of no weight may still be reached by a scheduled action. */
        if (weight[leader[i]] > best_weight || (!best && member->cut)) {
            best = &search->members[leader[i]];
            best_weight = weight[leader[i]];
        }
    }
    return best;
}

Culprits groups_culprits(const LangModel *model, const Cut *cut, bool are_families) {
    Culprits culprits = {.are_families = are_families};
    for (const GenFact *term = cut->terms; culprits.count < cut->term_count && culprits.count < MAX_CULPRITS;
         term++)
        culprits.items[culprits.count++] = lang_first_item(model, fact_item_kind(term->kind)) + term->index;
    return culprits;
}

static void add_suspect(Search *search, const Member *first, CauseGroups *groups) {
    CauseGroup *group = &groups->items[groups->count];
    double members = 0;
    for (size_t i = 0; i < search->member_count; i++) {
        if (same_title(&search->members[i], first)) {
            search->members[i].group = groups->count;
            members += search->members[i].cut ? search->members[i].cut->images : 1;
        }
    }
    group->is_crash = !first->cut;
    group->members = members <= MOST_COUNTED ? (size_t)members : 0;
    group->name = members > 1 ? first->title : describe(search->rewarded, first, false);
    if (first->cut)
        group->example = cut_describe(search->rewarded, first->cut, false);
    else
        phrase_add(&group->example, "%s", groups_source_name(search->rewarded->model, first->source).text);
    if (first->cut && search->rewarded->model && cut_names_its_images(search->rewarded, first->cut))
        group->culprits = groups_culprits(search->rewarded->model, first->cut, members > 1);
    groups->count++;
}

static bool choose_suspects(Search *search, CauseGroups *groups) {
    Member *members = search->members;
    size_t *leader = calloc(search->member_count + 1, sizeof *leader);
    double *weight = calloc(search->member_count + 1, sizeof *weight);
    bool ok = leader && weight;
    qsort(members, search->member_count, sizeof *members, heaviest_first);
    bool family = needs_families(search);
    for (size_t i = 0; ok && i < search->member_count; i++) {
        members[i].title = describe(search->rewarded, &members[i], family);
        members[i].group = SIZE_MAX;
        while (!same_title(&members[leader[i]], &members[i]))
            leader[i]++;
    }
    while (ok && groups->count < MAX_GROUPS) {
        const Member *first = heaviest_group(search, leader, weight);
        if (!first)
            break;
        add_suspect(search, first, groups);
    }
    groups->items[groups->count + 1].is_crash = true;
    free(leader);
    free(weight);
    return ok;
}

static size_t blame(Search *search, uint32_t state, size_t nobody) {
    for (size_t i = 0; i < search->member_count; i++) {
        const Member *member = &search->members[i];
        if (member->group != SIZE_MAX && member->cut && cut_explains(&search->cuts, member->cut, state))
            return member->group;
    }
    return nobody;
}

static upk_status fill_rewards(Search *search, CauseGroups *groups, Failure *failure) {
    for (size_t i = 0; i < groups->count + 2; i++)
        if (!(groups->items[i].reward = calloc(search->states, sizeof(double))))
            return FAIL_NO_MEMORY(failure);
    for (uint32_t state = 0; state < search->states; state++) {
        if (search->down[state] != 0 && !groups_is_crash(search->rewarded->space, state))
            groups->items[blame(search, state, groups->count)].reward[state] = 1;
        if (!may_crash(search, state))
            continue;
        upk_status status = read_crash_rates(search, state, failure);
        if (status != UPK_OK)
            return status;
        for (size_t i = 0; i < search->member_count; i++) {
            const Member *member = &search->members[i];
            size_t group = member->group == SIZE_MAX ? groups->count + 1 : member->group;
            if (!member->cut)
                groups->items[group].reward[state] += search->crash_rates[member->source];
        }
    }
    return UPK_OK;
}

static bool list_members(Search *search, double horizon) {
    const LangModel *model = search->rewarded->model;
    search->occupancy = occupancy_guess(rewarded_chain(search->rewarded), horizon);
    if (!search->occupancy || !cuts_find(search->rewarded, search->down, search->occupancy, &search->cuts))
        return false;
    search->source_count = search->crash == UPK_NO_STATE ? 0 : groups_source_count(model);
    search->member_count = search->source_count + search->cuts.count;
    search->crash_rates = calloc(search->source_count + 1, sizeof *search->crash_rates);
    search->members = calloc(search->member_count + 1, sizeof *search->members);
    if (!search->crash_rates || !search->members)
        return false;
    for (size_t i = 0; i < search->member_count; i++) {
        const Cut *cut = i < search->source_count ? NULL : &search->cuts.items[i - search->source_count];
        search->members[i] = (Member){.cut = cut, .source = i, .order = i, .weight = cut ? cut->weight : 0};
    }
    return true;
}

upk_status groups_find(RewardedChain *rewarded, double horizon, CauseGroups *groups, Failure *failure) {
    const upk_chain *chain = rewarded_chain(rewarded);
    uint32_t crash =
        !rewarded->model || rewarded->model->is_crash_up ? UPK_NO_STATE : groups_find_crash(rewarded->space);
    *groups = (CauseGroups){.may_crash = crash != UPK_NO_STATE};
    if (crash != UPK_NO_STATE && rewarded->model->restore.stages > 1) {
        groups->seeks_unprompted = true;
        crash = UPK_NO_STATE;
    } else if (crash != UPK_NO_STATE) {
        groups->restore_rate = restore_rate(chain, crash);
        groups->seeks_unprompted =
            upk_chain_sink(chain) == UPK_NO_STATE &&
            (rewarded->model->schedule_count > 0 || upk_chain_initial(chain, crash) > 0);
    }
    GenReward down;
    upk_status status =
        rewarded_vectors(rewarded, (Measure){.quantity = MEASURE_UNAVAILABILITY}, &down, failure);
    if (status != UPK_OK)
        return status;
    Search search = {
        .rewarded = rewarded, .states = upk_chain_states(chain), .crash = crash, .down = down.lower};
    if (!list_members(&search, horizon))
        status = FAIL_NO_MEMORY(failure);
    if (status == UPK_OK && crash != UPK_NO_STATE)
        status = weigh_sources(&search, groups_crash_stay(groups->restore_rate, horizon), failure);
    if (status == UPK_OK && !choose_suspects(&search, groups))
        status = FAIL_NO_MEMORY(failure);
    if (status == UPK_OK)
        status = fill_rewards(&search, groups, failure);
    cuts_free(&search.cuts);
    free(search.occupancy);
    free(search.crash_rates);
    free(search.members);
    return status;
}

void groups_free(CauseGroups *groups) {
    for (size_t i = 0; i < MAX_GROUPS + 2; i++)
        free(groups->items[i].reward);
    *groups = (CauseGroups){0};
}
