#include "study/causes/cuts.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_CANDIDATES = 4000 };

typedef struct {
    uint32_t state;
    uint64_t failed;
    double weight;
} Candidate;

static int heaviest_first(const void *left, const void *right) {
    const Candidate *a = left, *b = right;
    if (a->weight != b->weight)
        return a->weight > b->weight ? -1 : 1;
    return a->state < b->state ? -1 : 1;
}

static int fewest_failed_first(const void *left, const void *right) {
    const Candidate *a = left, *b = right;
    if (a->failed != b->failed)
        return a->failed < b->failed ? -1 : 1;
    return heaviest_first(left, right);
}

static uint64_t count_failed(const RewardedChain *rewarded, uint32_t state) {
    uint64_t failed = 0;
    for (size_t pool = 0; rewarded->model && pool < rewarded->model->pool_count; pool++)
        for (size_t mode = 0; mode < rewarded->model->pools[pool].mode_count; mode++)
            failed += gen_failed(rewarded->space, state, pool, mode);
    return failed;
}

/* The likeliest down states, ordered so that a combination comes before those that contain it. */
static Candidate *list_candidates(const RewardedChain *rewarded, const double *down, const double *occupancy,
                                  size_t *count) {
    uint32_t states = upk_chain_states(rewarded_chain(rewarded));
    Candidate *candidates = calloc(states, sizeof *candidates);
    if (!candidates)
        return NULL;
    *count = 0;
    for (uint32_t state = 0; state < states; state++)
        if (down[state] != 0 && (!rewarded->space || gen_kind(rewarded->space, state) == GEN_STATE_PLAIN))
            candidates[(*count)++] = (Candidate){.state = state, .weight = occupancy[state]};
    qsort(candidates, *count, sizeof *candidates, heaviest_first);
    if (*count > MAX_CANDIDATES)
        *count = MAX_CANDIDATES;
    for (size_t i = 0; i < *count; i++)
        candidates[i].failed = count_failed(rewarded, candidates[i].state);
    qsort(candidates, *count, sizeof *candidates, fewest_failed_first);
    return candidates;
}

static const Cut *own_cut(Cuts *cuts, uint32_t state) {
    Cut *own = &cuts->own;
    if (!own->terms || own->state != state) {
        own->state = state;
        own->terms = witness_explain(&cuts->witness, state, &own->term_count);
        own->images = gen_represent_facts(cuts->witness.space, own->terms, own->term_count);
    }
    return own;
}

static bool same_terms(const Cut *one, const Cut *other) {
    bool is_same = one->term_count == other->term_count;
    for (size_t i = 0; is_same && i < one->term_count; i++) {
        GenFact a = one->terms[i], b = other->terms[i];
        is_same = a.kind == b.kind && a.index == b.index && a.mode == b.mode && a.value == b.value;
    }
    return is_same;
}

/* Among like groups a cut has too many images to try, so a state goes with the one cut that it yields. */
bool cut_explains(Cuts *cuts, const Cut *cut, uint32_t state) {
    if (!cuts->witness.space)
        return state == cut->state;
    if (gen_has_symmetry(cuts->witness.space))
        return same_terms(cut, own_cut(cuts, state));
    return witness_is_explained(&cuts->witness, state, cut->terms, cut->term_count);
}

static bool explain(Candidate candidate, Cuts *cuts) {
    for (size_t i = 0; i < cuts->count; i++) {
        if (cut_explains(cuts, &cuts->items[i], candidate.state)) {
            cuts->items[i].weight += candidate.weight;
            return true;
        }
    }
    Cut *cut = &cuts->items[cuts->count++];
    *cut = (Cut){.state = candidate.state, .weight = candidate.weight, .images = 1};
    if (!cuts->witness.space)
        return true;
    const Cut *own = own_cut(cuts, candidate.state);
    cut->term_count = own->term_count;
    cut->images = own->images;
    cut->terms = calloc(cut->term_count + 1, sizeof *cut->terms);
    if (cut->terms)
        memcpy(cut->terms, own->terms, cut->term_count * sizeof *cut->terms);
    return cut->terms != NULL;
}

bool cuts_find(const RewardedChain *rewarded, const double *down, const double *occupancy, Cuts *cuts) {
    size_t count = 0;
    Candidate *candidates = list_candidates(rewarded, down, occupancy, &count);
    *cuts = (Cuts){.items = calloc(count + 1, sizeof *cuts->items)};
    bool ok = candidates && cuts->items &&
              (!rewarded->model || witness_open(&cuts->witness, rewarded->space, rewarded->model));
    for (size_t i = 0; ok && i < count; i++)
        ok = explain(candidates[i], cuts);
    free(candidates);
    return ok;
}

void cuts_free(Cuts *cuts) {
    for (size_t i = 0; i < cuts->count; i++)
        free(cuts->items[i].terms);
    free(cuts->items);
    witness_close(&cuts->witness);
    *cuts = (Cuts){0};
}

/* The units that term `index` is written with. In a family, the first term of a name speaks for the others.
 */
static int64_t units_named(const LangModel *model, const Cut *cut, size_t index, bool family) {
    if (cut->terms[index].kind != GEN_FACT_FAILED)
        return 0;
    if (!family)
        return cut->terms[index].value;
    const char *base = model->pools[cut->terms[index].index].name.base;
    int64_t units = 0;
    for (size_t i = 0; i < cut->term_count && cut->terms[i].kind == GEN_FACT_FAILED; i++) {
        if (strcmp(model->pools[cut->terms[i].index].name.base, base) != 0)
            continue;
        if (i < index)
            return 0;
        units += cut->terms[i].value;
    }
    return units;
}

static const char *name_of(const LangName *name, bool family) {
    return family ? name->base : name->text;
}

/* Of the units that have failed, or else of the copies of subsystems that have crashed. */
static void describe_failures(const LangModel *model, const Cut *cut, bool family, bool crashes,
                              Phrase *words) {
    size_t count = 0, written = 0;
    for (size_t i = 0; i < cut->term_count; i++)
        count +=
            units_named(model, cut, i, family) > 0 && model->pools[cut->terms[i].index].is_crash == crashes;
    if (count > 0)
        phrase_separate(words, ", ");
    for (size_t i = 0; i < cut->term_count; i++) {
        int64_t units = units_named(model, cut, i, family);
        if (units == 0 || model->pools[cut->terms[i].index].is_crash != crashes)
            continue;
        const LangPool *pool = &model->pools[cut->terms[i].index];
        phrase_add(words, "%s", phrase_joint(written++, count));
        if (units > 1)
            phrase_add(words, "%lld × ", (long long)units);
        phrase_add(words, "%s", name_of(&pool->name, family));
        if (!family && pool->mode_count > 1)
            phrase_add(words, ".%s", pool->modes[cut->terms[i].mode].name);
    }
    if (count > 0)
        phrase_add(words, crashes ? " crashed" : " failed");
}

/* Of a variable's value, or of a repair. */
static Phrase describe_setting(const LangModel *model, GenFact fact, bool family) {
    Phrase words = {0};
    if (fact.kind == GEN_FACT_VARIABLE) {
        const LangVariable *variable = &model->variables[fact.index];
        phrase_add(&words, "%s = ", name_of(&variable->name, family));
        if (variable->is_condition)
            phrase_add(&words, "%s", fact.value ? "true" : "false");
        else
            phrase_add(&words, "%lld", (long long)fact.value);
        return words;
    }
    LangMembers crews = model->policies[fact.index].crews;
    phrase_add(&words, "repair under way%s", crews.count > 0 ? " by " : "");
    for (size_t i = 0; i < crews.count; i++)
        phrase_add(&words, "%s%s", phrase_joint(i, crews.count),
                   name_of(&model->crews[crews.items[i]].name, family));
    if (model->policies[fact.index].copy && !family)
        phrase_add(&words, " in %s", model->policies[fact.index].copy);
    return words;
}

/* In a family, those that read alike are counted. */
static void describe_settings(const LangModel *model, const Cut *cut, bool family, Phrase *words) {
    for (size_t i = 0; i < cut->term_count; i++) {
        if (cut->terms[i].kind == GEN_FACT_FAILED)
            continue;
        Phrase own = describe_setting(model, cut->terms[i], family);
        size_t alike[2] = {0}; /* before it, and from it on */
        for (size_t k = 0; k < cut->term_count; k++)
            alike[k >= i] += cut->terms[k].kind == cut->terms[i].kind &&
                             strcmp(describe_setting(model, cut->terms[k], family).text, own.text) == 0;
        if (alike[0] > 0)
            continue;
        phrase_separate(words, ", ");
        if (alike[1] > 1)
            phrase_add(words, "%zu × ", alike[1]);
        phrase_add(words, "%s", own.text);
    }
}

/* Whether the fresh state would be up with this variable at one of its nearer values, or at its highest. */
static bool keeps_fresh_state_down(const RewardedChain *rewarded, size_t index) {
    enum { REACH = 1000 };
    const LangVariable *variable = &rewarded->model->variables[index];
    GenFact fact = {.kind = GEN_FACT_VARIABLE, .index = index};
    for (int64_t step = -REACH; step <= REACH; step++) {
        fact.value = step == 0 ? variable->high : variable->initial + step;
        if (fact.value >= variable->low && fact.value <= variable->high &&
            !gen_is_down_with(rewarded->space, &fact, 1))
            return true;
    }
    return false;
}

static void describe_fresh_state(const RewardedChain *rewarded, Phrase *words) {
    for (size_t i = 0; i < rewarded->model->variable_count; i++) {
        GenFact fact = {GEN_FACT_VARIABLE, i, 0, rewarded->model->variables[i].initial};
        if (keeps_fresh_state_down(rewarded, i)) {
            phrase_separate(words, ", ");
            phrase_add(words, "%s", describe_setting(rewarded->model, fact, false).text);
        }
    }
    if (words->length == 0)
        phrase_add(words, "down with nothing failed");
}

Phrase cut_describe(const RewardedChain *rewarded, const Cut *cut, bool family) {
    Phrase words = {0};
    if (!rewarded->model) {
        char state[sizeof words.text];
        phrase_add(&words, "%s", rewarded_describe(rewarded, cut->state, state, sizeof state));
        return words;
    }
    describe_failures(rewarded->model, cut, family, false, &words);
    describe_failures(rewarded->model, cut, family, true, &words);
    describe_settings(rewarded->model, cut, family, &words);
    if (cut->term_count == 0)
        describe_fresh_state(rewarded, &words);
    return words;
}

bool cut_has_family_name(const RewardedChain *rewarded, GenFact term) {
    const LangModel *model = rewarded->model;
    if (term.kind != GEN_FACT_FAILED)
        return false;
    for (size_t pool = 0; pool < model->pool_count; pool++)
        if (gen_first_like_pool(rewarded->space, pool) == gen_first_like_pool(rewarded->space, term.index) &&
            strcmp(model->pools[pool].name.base, model->pools[term.index].name.base) != 0)
            return false;
    return true;
}

bool cut_names_its_images(const RewardedChain *rewarded, const Cut *cut) {
    for (size_t i = 0; cut->images > 1 && i < cut->term_count; i++)
        if (!cut_has_family_name(rewarded, cut->terms[i]))
            return false;
    return true;
}

Phrase cut_describe_images(const RewardedChain *rewarded, const Cut *cut, bool family) {
    if (cut_names_its_images(rewarded, cut))
        return cut_describe(rewarded, cut, family || cut->images > 1);
    Phrase words = cut_describe(rewarded, cut, family);
    phrase_add(&words, ", or the like");
    return words;
}
