/* The pilots' counts make a small Markov chain on the classes. Its flows and its expected scores follow by
 * sweeps, which need only be right to within a small factor. */
#include "study/simulate/splitting/guide.h"

#include "base/array.h"

#define USUAL_SHARE 0.25   /* of the stays in the commonest class of its phase */
#define ENOUGH_IN_TRUNK 30 /* stays, to take their count as it is */
#define SETTLED 1e-3
#define LEAST_PROBING (1.0 / 32)
#define PROBES_A_BRANCH 8
#define MOST_RETURNS 1e6
#define ENOUGH_SPELLS 30
#define SPELL_SQUARE 2.0   /* over the square of the mean, as for an exponential length */
#define FEWEST_SPELLS 1e-4 /* a sample that misses them all is off by no more than their share */

bool guide_create(const Trial *trial, Grain grain, Guide *guide) {
    *guide = (Guide){.grain = grain,
                     .classes = malloc(MOST_CLASSES * sizeof *guide->classes),
                     .aim_count = trial->mechanism->gauge_count * READING_KINDS};
    guide->spreads = calloc(guide->aim_count, sizeof *guide->spreads);
    for (size_t phase = 0; phase < MOST_PHASES; phase++)
        guide->probing[phase] = 1;
    return guide->classes && guide->spreads && guide_add(guide, UINT64_MAX, 0, false) == START_CLASS;
}

void guide_free(Guide *guide) {
    interner_free(&guide->keys);
    interner_free(&guide->moves);
    free(guide->classes);
    free(guide->scores);
    free(guide->spreads);
    free(guide->flows);
    *guide = (Guide){0};
}

uint32_t guide_find(const Guide *guide, uint64_t key) {
    return interner_find(&guide->keys, (uint32_t[]){(uint32_t)key, (uint32_t)(key >> 32)}, 2);
}

uint32_t guide_add(Guide *guide, uint64_t key, uint32_t phase, bool starts_outage) {
    size_t count = guide->keys.count;
    if ((guide->is_full = count == MOST_CLASSES))
        return NO_CLASS;
    Score *scores =
        array_reserve(guide->scores, &guide->score_room, (count + 1) * guide->aim_count, sizeof *scores);
    guide->scores = scores ? scores : guide->scores;
    if (!scores ||
        interner_add(&guide->keys, (uint32_t[]){(uint32_t)key, (uint32_t)(key >> 32)}, 2) != count) {
        guide->is_short_of_memory = true;
        return NO_CLASS;
    }
    memset(scores + count * guide->aim_count, 0, guide->aim_count * sizeof *scores);
    guide->classes[count] = (Class){.phase = phase, .starts_outage = starts_outage};
    return (uint32_t)count;
}

void guide_note_move(Guide *guide, uint32_t from, uint32_t to, double likelihood) {
    if (from == NO_CLASS)
        return;
    guide->classes[from].exits += likelihood;
    if (to == NO_CLASS)
        return;
    size_t count = guide->moves.count;
    double *flows = array_reserve(guide->flows, &guide->flow_room, count + 1, sizeof *flows);
    guide->flows = flows ? flows : guide->flows;
    uint32_t move = flows ? interner_add(&guide->moves, (uint32_t[]){from, to}, 2) : INTERNER_FULL;
    if (move == INTERNER_FULL)
        guide->is_short_of_memory = true;
    else
        flows[move] = (move == count ? 0 : flows[move]) + likelihood;
}

void guide_note_score(Guide *guide, uint32_t from, size_t aim, double likelihood, double score) {
    if (from == NO_CLASS)
        return;
    Score *known = &guide->scores[from * guide->aim_count + aim];
    score = fabs(score);
    known->sum += likelihood * score;
    known->squares += likelihood * score * score;
    known->largest = score > known->largest ? score : known->largest;
}

void guide_note_spell(Guide *guide, uint32_t class, double weight, const double *earned) {
    if (class == NO_CLASS)
        return;
    guide->classes[class].spells += weight;
    for (size_t aim = 0; aim < guide->aim_count; aim++)
        guide->scores[class * guide->aim_count + aim].in_spells += fabs(earned[aim]);
}

/* Of the pilots' histories, those that could branch into the class. */
static double histories_for(const Guide *guide, const Class *known) {
    return fmax(guide->classes[START_CLASS].stays - known->earlier_histories, 1);
}

double guide_spell_spread(const Guide *guide, size_t aim, double histories, bool splits) {
    double spread = 0;
    for (size_t i = 0; i < guide->keys.count; i++) {
        const Class *known = &guide->classes[i];
        double share = guide->scores[i * guide->aim_count + aim].spell_share;
        double met =
            histories * (splits ? fmax(known->level, 1) : 1) * known->spells / histories_for(guide, known);
        spread += met < ENOUGH_SPELLS ? SPELL_SQUARE * share * share / fmax(met, FEWEST_SPELLS) : 0;
    }
    return spread;
}

/* A single class may have ways out that the pilots missed, so it goes by whole phases. */
void guide_set_probing(Guide *guide, double scores) {
    double stays[MOST_PHASES] = {0}, yield[MOST_PHASES] = {0};
    for (const Class *known = guide->classes; known < guide->classes + guide->keys.count; known++) {
        stays[known->phase] += known->visits * fmax(known->level, 1);
        yield[known->phase] += known->visits * known->reward * scores;
    }
    for (uint32_t move = 0; move < guide->moves.count; move++) {
        const uint32_t *ends = interner_key(&guide->moves, move);
        const Class *from = &guide->classes[ends[0]];
        double rise = fmax(guide->classes[ends[1]].level - fmax(from->level, 1), 0);
        yield[from->phase] += from->visits * guide->flows[move] / from->stays * rise;
    }
    for (size_t phase = 0; phase < MOST_PHASES; phase++)
        guide->probing[phase] =
            stays[phase] > 0 ? fmin(fmax(PROBES_A_BRANCH * yield[phase] / stays[phase], LEAST_PROBING), 1)
                             : 1;
}

/* ---- The chain of classes ---- */

typedef struct {
    uint32_t to;
    double chance;
} Arc;

typedef struct {
    Class *classes;
    size_t count;
    uint32_t *first; /* [count + 1] */
    Arc *arcs;       /* to other classes */
    double *returns; /* [count]: stays in a row */
    double *pending; /* [count] */
    size_t work;
} ClassChain;

static void link_classes(const Guide *guide, ClassChain *chain) {
    for (uint32_t move = 0; move < guide->moves.count; move++)
        chain->first[interner_key(&guide->moves, move)[0]]++;
    for (size_t i = 0; i < chain->count; i++) {
        chain->first[i + 1] += chain->first[i];
        chain->returns[i] = 1;
    }
    for (uint32_t move = 0; move < guide->moves.count; move++) {
        const uint32_t *ends = interner_key(&guide->moves, move);
        const Class *from = &chain->classes[ends[0]];
        /* A pilot that was cut short may have seen only some of the ways out. */
        double chance = guide->flows[move] / fmax(from->exits, from->stays / 2);
        chain->arcs[--chain->first[ends[0]]] = (Arc){ends[1], ends[0] == ends[1] ? 0 : chance};
        if (ends[0] == ends[1])
            chain->returns[ends[0]] = 1 / fmax(1 - chance, 1 / MOST_RETURNS);
    }
}

static void find_usual(ClassChain *chain) {
    double most[MOST_PHASES] = {0};
    Class *classes = chain->classes;
    for (size_t i = START_CLASS + 1; i < chain->count; i++)
        most[classes[i].phase] = fmax(most[classes[i].phase], classes[i].trunk_stays);
    for (size_t i = 0; i < chain->count; i++)
        classes[i].is_usual =
            i == START_CLASS ||
            (classes[i].trunk_stays > 0 && classes[i].trunk_stays >= USUAL_SHARE * most[classes[i].phase]);
}

static bool is_counted(const Class *known) {
    return known->is_usual || known->trunk_stays >= ENOUGH_IN_TRUNK;
}

static void find_visits(ClassChain *chain) {
    Class *classes = chain->classes;
    for (size_t i = 0; i < chain->count; i++) {
        chain->pending[i] = is_counted(&classes[i]) ? classes[i].trunk_stays / classes[START_CLASS].stays : 0;
        classes[i].visits = 0;
    }
    bool is_moving = true;
    for (size_t sweep = 0; sweep < MOST_SWEEPS && is_moving; sweep++) {
        is_moving = false;
        for (size_t i = 0; i < chain->count; i++) {
            double added = chain->pending[i] * (is_counted(&classes[i]) ? 1 : chain->returns[i]);
            if (!(added > SETTLED * classes[i].visits))
                continue;
            is_moving = true;
            classes[i].visits += added;
            chain->pending[i] = 0;
            chain->work += chain->first[i + 1] - chain->first[i];
            for (const Arc *arc = chain->arcs + chain->first[i]; arc < chain->arcs + chain->first[i + 1];
                 arc++)
                chain->pending[arc->to] += is_counted(&classes[arc->to]) ? 0 : added * arc->chance;
        }
    }
}

static void find_worth(ClassChain *chain) {
    Class *classes = chain->classes;
    bool is_moving = true;
    for (size_t sweep = 0; sweep < MOST_SWEEPS && is_moving; sweep++) {
        is_moving = false;
        chain->work += chain->first[chain->count];
        for (size_t i = chain->count; i-- > 0;) {
            if (classes[i].is_usual)
                continue;
            double worth = classes[i].reward;
            for (const Arc *arc = chain->arcs + chain->first[i]; arc < chain->arcs + chain->first[i + 1];
                 arc++)
                worth += arc->chance * classes[arc->to].worth;
            worth *= chain->returns[i];
            is_moving |= worth > (1 + SETTLED) * classes[i].worth;
            classes[i].worth = worth;
        }
    }
}

/* `total` is what a history scores outside them. */
static void share_spells(Guide *guide, size_t aim, double total) {
    for (size_t i = 0; i < guide->keys.count; i++) {
        Score *score = &guide->scores[i * guide->aim_count + aim];
        total += score->spell_share = score->in_spells / histories_for(guide, &guide->classes[i]);
    }
    for (size_t i = 0; i < guide->keys.count; i++)
        guide->scores[i * guide->aim_count + aim].spell_share /= total;
}

static void weigh_aim(Guide *guide, size_t aim, bool is_asked, Outlook *outlook) {
    double total = 0, squares = 0, largest = 0;
    for (size_t i = 0; i < guide->keys.count; i++) {
        const Score *score = &guide->scores[i * guide->aim_count + aim];
        const Class *known = &guide->classes[i];
        if (score->sum > 0 && known->visits > 0) {
            total += known->visits * score->sum / known->stays;
            squares += known->visits * score->squares / known->stays;
            largest = fmax(largest, score->largest);
        }
    }
    outlook->has_every_aim &= total > 0;
    if (!(total > 0))
        return;
    share_spells(guide, aim, total);
    guide->spreads[aim] = squares / total / total;
    outlook->plain_spread = fmax(outlook->plain_spread, guide->spreads[aim]);
    if (is_asked)
        outlook->asked_spread = fmax(outlook->asked_spread, guide->spreads[aim]);
    outlook->most_worth = fmax(outlook->most_worth, largest / total);
    for (size_t i = 0; i < guide->keys.count; i++) {
        Class *known = &guide->classes[i];
        if (known->stays > 0)
            known->reward =
                fmax(known->reward, guide->scores[i * guide->aim_count + aim].sum / known->stays / total);
    }
}

static void infer(Guide *guide, const Trial *trial, ClassChain *chain, Outlook *outlook) {
    link_classes(guide, chain);
    find_usual(chain);
    find_visits(chain);
    *outlook = (Outlook){.has_every_aim = true};
    for (size_t i = 0; i < chain->count; i++)
        chain->classes[i].reward = chain->classes[i].worth = 0;
    for (size_t aim = 0; aim < guide->aim_count; aim++)
        if (trial->aims[aim])
            weigh_aim(guide, aim, aim != trial->side_aim, outlook);
    find_worth(chain);
    for (const Class *known = chain->classes; known < chain->classes + chain->count; known++) {
        outlook->stays += known->trunk_stays / chain->classes[START_CLASS].stays;
        outlook->path += known->visits * known->worth;
        outlook->plain_spread += known->visits * known->reward * fmax(known->worth - known->reward, 0);
        outlook->most_worth = fmax(outlook->most_worth, known->worth);
    }
    if (trial->side_aim == SIZE_MAX)
        outlook->asked_spread = outlook->plain_spread;
    outlook->work = chain->work + chain->count * guide->aim_count;
}

bool guide_infer(Guide *guide, const Trial *trial, Outlook *outlook) {
    size_t count = guide->keys.count;
    ClassChain chain = {guide->classes,
                        count,
                        calloc(count + 1, sizeof *chain.first),
                        calloc(guide->moves.count + 1, sizeof *chain.arcs),
                        calloc(count, sizeof *chain.returns),
                        calloc(count, sizeof *chain.pending),
                        0};
    bool has_memory =
        !guide->is_short_of_memory && chain.first && chain.arcs && chain.returns && chain.pending;
    if (has_memory)
        infer(guide, trial, &chain, outlook);
    free(chain.first);
    free(chain.arcs);
    free(chain.returns);
    free(chain.pending);
    return has_memory;
}
