/* Each function gives cuts of which one must be failed for something to happen. It may always ask for less:
 * for fewer units, or for any units of more pools. That keeps the lists short, and what is not understood
 * asks for nothing. */
#include "gen/bound/cut_groups.h"

#include <stdlib.h>
#include <string.h>

#define BYTES_A_NODE 8192 /* of the model's expressions */
#define MOST_BYTES 0x1p26
#define MOST_STEPS 2000000
#define MOST_PAIRS 256        /* of groups, in one conjunction */
#define MOST_GROUPS_A_POOL 24 /* on average; each costs time at every failure of the pool */
#define MOST_COMPARED 2000    /* groups, each with each */
#define COMPARISONS_A_STEP 64
#define MOST_PATHS 4
#define SUM_ROUNDING 1e-8 /* of the size of a sum's terms, of which there are at most 1e7 */
#define EXACT_WHOLES 0x1p52

typedef const CutGroup *Cuts;

static const CutGroup no_failure = {0};
#define ALWAYS (&no_failure)
#define NEVER NULL

typedef struct {
    RangeFinder *ranges;
    size_t words; /* of a set of pools */
    char *memory;
    size_t room, used, steps;
    bool gave_up; /* for lack of room or steps, so that no result counts */
} CutFinder;

/* Zeros, or NULL once the finder has given up. */
static void *take(CutFinder *f, size_t count, size_t size) {
    size_t bytes = (count * size + 7) / 8 * 8;
    f->gave_up |= bytes > f->room - f->used;
    if (f->gave_up)
        return NULL;
    f->used += bytes;
    return memset(f->memory + f->used - bytes, 0, bytes);
}

/* ---- Sets of pools; NULL is the empty one ---- */

static const uint64_t *set_of(CutFinder *f, LangParts parts) {
    uint64_t *set = take(f, f->words, sizeof *set);
    for (size_t i = 0; set && i < parts.count; i++)
        set[parts.items[i].pool / 64] |= (uint64_t)1 << parts.items[i].pool % 64;
    return set;
}

static const uint64_t *united(CutFinder *f, const uint64_t *a, const uint64_t *b) {
    if (!a || !b)
        return a ? a : b;
    uint64_t *set = take(f, f->words, sizeof *set);
    for (size_t i = 0; set && i < f->words; i++)
        set[i] = a[i] | b[i];
    return set;
}

static double shared_units(const CutFinder *f, const uint64_t *a, const uint64_t *b) {
    double units = 0;
    for (size_t i = 0; a && b && i < f->words; i++)
        for (uint64_t bits = a[i] & b[i]; bits; bits &= bits - 1)
            units += f->ranges->model->pools[64 * i + (size_t)__builtin_ctzll(bits)].count;
    return units;
}

/* ---- Lists ---- */

static Cuts with_group(CutFinder *f, Cuts rest, const uint64_t *pools, double order) {
    if (rest == ALWAYS || order <= 0)
        return ALWAYS;
    if (order > shared_units(f, pools, pools))
        return rest;
    CutGroup *group = take(f, 1, sizeof *group);
    if (group)
        *group = (CutGroup){rest, pools, (unsigned)fmin(order, MAX_CUT_ORDER)};
    return group;
}

static Cuts either(CutFinder *f, Cuts many, Cuts few) {
    for (; few; few = few->next)
        many = with_group(f, many, few->pools, few->order);
    return many;
}

static size_t length_of(Cuts cuts) {
    size_t length = 0;
    for (; cuts; cuts = cuts->next)
        length++;
    return length;
}

/* One group for each order. */
static Cuts merged(CutFinder *f, Cuts cuts) {
    const uint64_t *pools[MAX_CUT_ORDER + 1] = {0};
    for (; cuts; cuts = cuts->next)
        pools[cuts->order] = united(f, pools[cuts->order], cuts->pools);
    for (unsigned order = 1; order <= MAX_CUT_ORDER; order++)
        cuts = with_group(f, cuts, pools[order], order);
    return cuts;
}

/* Whether a cut of `other` is failed whenever one of `group` is. */
static bool implies(const CutFinder *f, const CutGroup *group, const CutGroup *other) {
    if (group->order < other->order)
        return false;
    double shared = shared_units(f, group->pools, other->pools);
    return shared > 0 &&
           group->order - (shared_units(f, group->pools, group->pools) - shared) >= other->order;
}

static bool implies_any(const CutFinder *f, const CutGroup *group, Cuts others) {
    while (others && !implies(f, group, others))
        others = others->next;
    return others != NULL;
}

/* Each pass drops the groups that imply an earlier one, and turns the list round. */
static Cuts minimal(CutFinder *f, Cuts cuts) {
    size_t length = length_of(cuts);
    for (int pass = 0; pass < 2 && length > 1 && length <= MOST_COMPARED; pass++) {
        Cuts kept = NEVER;
        f->gave_up |= (f->steps += length * length / COMPARISONS_A_STEP) > MOST_STEPS;
        for (; cuts && !f->gave_up; cuts = cuts->next)
            kept = implies_any(f, cuts, kept) ? kept : with_group(f, kept, cuts->pools, cuts->order);
        cuts = kept;
    }
    return cuts;
}

/* A unit that is in both groups may count for both. */
static Cuts both(CutFinder *f, Cuts a, Cuts b) {
    if (a == ALWAYS || b == ALWAYS)
        return a == ALWAYS ? b : a;
    if (length_of(a) * length_of(b) > MOST_PAIRS)
        a = merged(f, a);
    if (length_of(a) * length_of(b) > MOST_PAIRS)
        b = merged(f, b);
    Cuts cuts = NEVER;
    for (; a; a = a->next)
        for (Cuts other = b; other; other = other->next) {
            double twice = fmin(shared_units(f, a->pools, other->pools), fmin(a->order, other->order));
            cuts = with_group(f, cuts, united(f, a->pools, other->pools), a->order + other->order - twice);
        }
    return minimal(f, cuts);
}

static Cuts cuts_of(CutFinder *f, const LangExpr *condition, bool value);

/* ---- Thresholds on sums ---- */

/* Takes `weight` off a sum: for each unit of `pools` that fails, or else once, when one of `cuts` does. */
typedef struct Loss Loss;
struct Loss {
    Loss *next;
    double weight, times;
    const uint64_t *pools;
    Cuts cuts;
};

/* The sum is at least `base` less its losses. */
typedef struct {
    double base, size;
    bool is_inexact;
    Loss *losses;
} LossySum;

static void add_base(LossySum *sum, double weight, double value) {
    sum->base += weight * value;
    sum->size += fabs(weight * value);
    sum->is_inexact |= weight != floor(weight) || value != floor(value);
}

static void add_loss(CutFinder *f, LossySum *sum, double weight, Loss loss) {
    add_base(sum, weight, weight > 0 ? loss.times : 0);
    sum->size += fabs(weight) * loss.times;
    Loss *added = take(f, 1, sizeof *added);
    if (!added)
        return;
    *added = (Loss){sum->losses, fabs(weight), loss.times, loss.pools, loss.cuts};
    sum->losses = added;
}

/* A failure in one mode is a failure of its pool, so modes are not told apart. */
static void add_term(CutFinder *f, LossySum *sum, const LangExpr *term, double weight) {
    const LangExpr *const *operands = term->operands;
    f->gave_up |= ++f->steps > MOST_STEPS;
    if (f->gave_up)
        return;
    if (lang_is_constant(term)) {
        add_base(sum, weight, term->value);
    } else if (term->is_condition) {
        add_loss(f, sum, weight, (Loss){.times = 1, .cuts = cuts_of(f, term, weight < 0)});
    } else if (term->op == LANG_SUM || term->op == LANG_NEGATE) {
        for (size_t i = 0; i < term->operand_count; i++)
            add_term(f, sum, operands[i], term->op == LANG_SUM ? weight : -weight);
    } else if (term->op == LANG_PRODUCT && term->operand_count == 2 &&
               (lang_is_constant(operands[0]) || lang_is_constant(operands[1]))) {
        bool constant = lang_is_constant(operands[1]);
        sum->is_inexact |= operands[constant]->value != floor(operands[constant]->value);
        add_term(f, sum, operands[!constant], weight * operands[constant]->value);
    } else if (term->op == (weight > 0 ? LANG_WORKING : LANG_FAILED)) {
        const uint64_t *pools = set_of(f, term->parts);
        add_loss(f, sum, weight, (Loss){.times = shared_units(f, pools, pools), .pools = pools});
    } else {
        Interval range = range_of(f->ranges, term);
        add_base(sum, weight, weight > 0 ? range.lower : range.upper);
        sum->size += fabs(weight) * fmax(fabs(range.lower), fabs(range.upper));
        sum->is_inexact |= term->op != LANG_WORKING && term->op != LANG_FAILED;
    }
}

/* How many losses it takes, the heaviest first, to bring the sum below 0, or just to 0. */
static unsigned losses_needed(const LossySum *sum, bool is_strict) {
    bool is_exact = !sum->is_inexact && sum->size < EXACT_WHOLES;
    double left = sum->base - (is_exact ? 0 : SUM_ROUNDING * sum->size + DBL_MIN);
    unsigned needed = 0;
    for (; needed < MAX_CUT_ORDER && (is_strict ? left >= 0 : left > 0); needed++) {
        Loss *heaviest = NULL;
        for (Loss *loss = sum->losses; loss; loss = loss->next)
            if (loss->times > 0 && (!heaviest || loss->weight > heaviest->weight))
                heaviest = loss;
        if (!heaviest)
            return needed + 1;
        heaviest->times--;
        left -= heaviest->weight;
    }
    return needed;
}

/* The pools of a loss that comes at most once for each failed unit of theirs; NULL for any other. */
static const uint64_t *counted_pools(CutFinder *f, const Loss *loss) {
    const uint64_t *pools = loss->pools;
    for (Cuts cuts = loss->cuts; cuts; cuts = cuts->next) {
        if (cuts->order != 1)
            return NULL;
        pools = united(f, pools, cuts->pools);
    }
    return pools;
}

/* `at_least[n]` is for n of the losses so far. Those that just count units of their own make one group. */
static Cuts cuts_of_losses(CutFinder *f, Loss *losses, unsigned needed) {
    const uint64_t *counted = NULL;
    for (Loss *loss = losses; loss; loss = loss->next) {
        const uint64_t *pools = counted_pools(f, loss);
        if (pools && shared_units(f, pools, counted) == 0) {
            counted = united(f, counted, pools);
            loss->cuts = NEVER;
        } else if (loss->pools) {
            return ALWAYS;
        }
    }
    Cuts at_least[MAX_CUT_ORDER + 1];
    for (unsigned n = 0; n <= needed; n++)
        at_least[n] = with_group(f, NEVER, counted, n);
    for (const Loss *loss = losses; loss; loss = loss->next)
        for (unsigned n = needed; loss->cuts && n > 0; n--)
            at_least[n] = either(f, at_least[n], both(f, at_least[n - 1], loss->cuts));
    return at_least[needed];
}

/* For `low` to be below `high`, or no more than it. */
static Cuts cuts_of_order(CutFinder *f, const LangExpr *low, const LangExpr *high, bool is_strict) {
    if (range_may_be_nan(f->ranges, low) || range_may_be_nan(f->ranges, high))
        return ALWAYS;
    LossySum sum = {0};
    add_term(f, &sum, low, 1);
    add_term(f, &sum, high, -1);
    return cuts_of_losses(f, sum.losses, losses_needed(&sum, is_strict));
}

/* ---- Connections ---- */

/* Vertices and then edges are numbered in one row, as elements. */
typedef struct {
    const LangGraph *graph;
    Cuts *absence;   /* [elements] */
    size_t *edge_to; /* [vertices], by which the search came */
    size_t *depth;   /* [vertices], from 1; 0 until it is reached */
} PathFinder;

/* Breadth first, over the elements that need some failure to be absent. */
static bool find_path(CutFinder *f, PathFinder *paths, size_t from, size_t to) {
    const LangGraph *graph = paths->graph;
    memset(paths->depth, 0, graph->vertex_count * sizeof *paths->depth);
    paths->depth[from] = 1;
    for (size_t depth = 1, deepest = 1; depth == deepest && !paths->depth[to] && !f->gave_up; depth++) {
        f->gave_up |= (f->steps += 1 + graph->edge_count / 256) > MOST_STEPS;
        for (size_t i = 0; i < 2 * graph->edge_count; i++) {
            const LangEdge *edge = &graph->edges[i / 2];
            size_t near = i % 2 ? edge->to : edge->from;
            size_t far = i % 2 ? edge->from : edge->to;
            if (paths->depth[near] != depth || paths->depth[far] || paths->absence[far] == ALWAYS ||
                paths->absence[graph->vertex_count + i / 2] == ALWAYS)
                continue;
            paths->depth[far] = deepest = depth + 1;
            paths->edge_to[far] = i / 2;
        }
    }
    return paths->depth[to] != 0;
}

/* Adds the element's cuts, and keeps later paths off it if it has any. */
static Cuts use_element(CutFinder *f, PathFinder *paths, size_t element, Cuts cuts) {
    cuts = either(f, cuts, paths->absence[element]);
    paths->absence[element] = paths->absence[element] ? ALWAYS : NEVER;
    return cuts;
}

static Cuts cuts_of_path(CutFinder *f, PathFinder *paths, size_t from, size_t to) {
    const LangGraph *graph = paths->graph;
    Cuts cuts = NEVER;
    for (size_t vertex = to; vertex != from;) {
        size_t edge = paths->edge_to[vertex];
        vertex = graph->edges[edge].from + graph->edges[edge].to - vertex;
        cuts = use_element(f, paths, vertex, use_element(f, paths, graph->vertex_count + edge, cuts));
    }
    return cuts;
}

/* Two vertices are parted only if one is absent, or each of a few separate paths between them is broken. */
static Cuts cuts_of_parting(CutFinder *f, const LangExpr *call) {
    const LangGraph *graph = &f->ranges->model->graphs[call->index];
    size_t vertices = graph->vertex_count;
    size_t from = lang_vertex_index(graph, call->operands[0]);
    size_t to = lang_vertex_index(graph, call->operands[1]);
    PathFinder paths = {graph, take(f, vertices + graph->edge_count, sizeof(Cuts)),
                        take(f, vertices, sizeof(size_t)), take(f, vertices, sizeof(size_t))};
    if (from == LANG_NONE || to == LANG_NONE || f->gave_up)
        return ALWAYS;
    for (size_t i = 0; i < vertices + graph->edge_count; i++)
        paths.absence[i] =
            cuts_of(f, i < vertices ? graph->vertices[i].present : graph->edges[i - vertices].present, false);
    Cuts ends = either(f, paths.absence[from], paths.absence[to]);
    paths.absence[from] = paths.absence[to] = NEVER;
    Cuts broken = ALWAYS;
    for (int i = 0; i < MOST_PATHS && find_path(f, &paths, from, to); i++)
        broken = both(f, broken, cuts_of_path(f, &paths, from, to));
    return either(f, broken, ends);
}

/* ---- Conditions ---- */

static Cuts cuts_of_junction(CutFinder *f, const LangExpr *junction, bool value) {
    bool needs_all = (junction->op == LANG_AND) == value;
    Cuts cuts = needs_all ? ALWAYS : NEVER;
    for (size_t i = 0; i < junction->operand_count; i++)
        cuts = (needs_all ? both : either)(f, cuts, cuts_of(f, junction->operands[i], value));
    return cuts;
}

/* For the condition to have this value. */
static Cuts cuts_of(CutFinder *f, const LangExpr *condition, bool value) {
    const LangExpr *const *operands = condition->operands;
    Interval range = range_of(f->ranges, condition);
    f->gave_up |= ++f->steps > MOST_STEPS;
    if (f->gave_up || (value ? range.upper == 0 : range.lower == 1))
        return NEVER;
    switch (condition->op) {
    case LANG_NOT: return cuts_of(f, operands[0], !value);
    case LANG_AND:
    case LANG_OR: return cuts_of_junction(f, condition, value);
    case LANG_LESS: return cuts_of_order(f, operands[!value], operands[value], value);
    case LANG_LESS_EQUAL: return cuts_of_order(f, operands[!value], operands[value], !value);
    case LANG_GREATER: return cuts_of_order(f, operands[value], operands[!value], value);
    case LANG_GREATER_EQUAL: return cuts_of_order(f, operands[value], operands[!value], !value);
    case LANG_EQUAL:
    case LANG_NOT_EQUAL: {
        bool differ = (condition->op == LANG_NOT_EQUAL) == value;
        Cuts below = cuts_of_order(f, operands[0], operands[1], differ);
        return (differ ? either : both)(f, below, cuts_of_order(f, operands[1], operands[0], differ));
    }
    case LANG_CRASHED: return value ? NEVER : ALWAYS; /* cuts are for the other states */
    case LANG_CONNECTED: return value ? ALWAYS : cuts_of_parting(f, condition);
    default: return ALWAYS;
    }
}

static size_t memberships(const CutFinder *f, Cuts cuts) {
    size_t count = 0;
    for (; cuts && cuts != ALWAYS; cuts = cuts->next)
        for (size_t i = 0; i < f->words; i++)
            count += (size_t)__builtin_popcountll(cuts->pools[i]);
    return count;
}

bool cut_groups_find(RangeFinder *ranges, CutGroups *cuts) {
    const LangModel *model = ranges->model;
    size_t room = (size_t)fmin(BYTES_A_NODE * (double)(model->expr_count + 1), MOST_BYTES);
    *cuts = (CutGroups){.memory = malloc(room)};
    if (!cuts->memory)
        return false;
    CutFinder f = {
        .ranges = ranges, .words = model->pool_count / 64 + 1, .memory = cuts->memory, .room = room};
    cuts->first = minimal(&f, cuts_of(&f, model->up, false));
    if (memberships(&f, cuts->first) > MOST_GROUPS_A_POOL * model->pool_count)
        cuts->first = merged(&f, cuts->first);
    cuts->is_known = cuts->first != ALWAYS && !f.gave_up;
    return true;
}

void cut_groups_free(CutGroups *cuts) {
    free(cuts->memory);
}
