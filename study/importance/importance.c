#include "study/importance/importance.h"

#include "base/array.h"
#include "study/engine/engines.h"
#include "study/importance/ways.h"
#include "study/question/summary.h"

/* Where the events are not independent, each cut set's probability is solved for by itself. */
enum { MOST_LISTED = 10000, MOST_WEIGHED = 40 };
enum { RANKED_BITS = 20 };

static const Estimate NO_VALUE = {NAN, NAN, NAN};

BasicEvent importance_of(const Importance *importance, LangPart part, Interval chance,
                         const Interval given[2], Interval slope) {
    Interval top = {importance->top.lower, importance->top.upper};
    Interval share = interval_quotient(chance, top);
    Interval factors[FACTOR_COUNT] = {
        [EVENT_PROBABILITY] = chance,
        [BIRNBAUM] = slope,
        [CRITICALITY] = interval_product(slope, share),
        [FUSSELL_VESELY] = interval_intersection(interval_product(given[0], share), (Interval){0, 1}),
        [ACHIEVEMENT_WORTH] = interval_quotient(given[0], top),
        [REDUCTION_WORTH] = interval_quotient(top, given[1])};
    BasicEvent event = {.part = part};
    for (int i = 0; i < FACTOR_COUNT; i++)
        event.factors[i] = i > BIRNBAUM && top.lower == 0 ? NO_VALUE : estimate_within(factors[i]);
    return event;
}

static int by_pool(const void *key, const void *event) {
    size_t a = *(const size_t *)key, b = ((const BasicEvent *)event)->part.pool;
    return (a > b) - (a < b);
}

Estimate importance_chance_of(const Importance *importance, size_t pool) {
    const BasicEvent *event =
        bsearch(&pool, importance->events, importance->event_count, sizeof *event, by_pool);
    return event ? event->factors[EVENT_PROBABILITY] : NO_VALUE;
}

bool cut_sets_add(CutSets *sets, const CutMember *members, size_t count) {
    CutSet *items = array_reserve(sets->items, &sets->capacity, sets->count + 1, sizeof *items);
    sets->items = items ? items : sets->items;
    CutMember *all =
        array_reserve(sets->members, &sets->member_capacity, sets->member_count + count, sizeof *all);
    sets->members = all ? all : sets->members;
    if (!items || !all)
        return false;
    CutSet *set = &items[sets->count++];
    *set = (CutSet){sets->member_count, count, 0, NO_VALUE};
    for (size_t i = 0; i < count; i++) {
        all[sets->member_count++] = members[i];
        set->order += members[i].units;
    }
    return true;
}

/* ---- Ranking ---- */

/* To about six digits, so that rounding seldom decides between equals. */
static double rank_of(Estimate x) {
    int exponent;
    double fraction = frexp(x.value, &exponent);
    return isnan(x.value) ? -INFINITY : ldexp(round(ldexp(fraction, RANKED_BITS)), exponent - RANKED_BITS);
}

static int larger_first(Estimate a, Estimate b) {
    return (rank_of(a) < rank_of(b)) - (rank_of(a) > rank_of(b));
}

static int smaller_first(size_t a, size_t b) {
    return (a > b) - (a < b);
}

static int most_critical_first(const void *left, const void *right) {
    const BasicEvent *a = left, *b = right;
    int order = larger_first(a->factors[CRITICALITY], b->factors[CRITICALITY]);
    order = order ? order : smaller_first(a->part.pool, b->part.pool);
    return order ? order : smaller_first(a->part.mode, b->part.mode);
}

static int likeliest_first(const void *left, const void *right) {
    const CutSet *a = left, *b = right;
    int order = larger_first(a->probability, b->probability);
    order = order ? order : smaller_first(a->order, b->order);
    return order ? order : smaller_first(a->first, b->first);
}

static void rank_cut_sets(CutSets *sets) {
    if (sets->count > 0)
        qsort(sets->items, sets->count, sizeof *sets->items, likeliest_first);
}

/* ---- One result ---- */

static bool may_crash(const Partition *partition) {
    for (size_t module = 0; module < partition->count; module++)
        if (partition->can_crash[module])
            return true;
    return false;
}

static upk_status find_cut_sets(Analysis *analysis, const FaultTree *tree, Importance *found,
                                Failure *failure) {
    CutSets *sets = &found->cut_sets;
    upk_status status = tree ? cut_sets_of_tree(tree, &analysis->settings,
                                                found->is_independent ? MOST_LISTED : MOST_WEIGHED, found)
                             : cut_sets_search(&analysis->settings, found);
    if (status)
        return status == UPK_NO_MEMORY ? FAIL_NO_MEMORY(failure) : FAIL(failure, status, "cancelled");
    rank_cut_sets(sets);
    if (found->is_independent || sets->count == 0)
        return UPK_OK;
    sets->count = sets->count < MOST_WEIGHED ? sets->count : MOST_WEIGHED;
    status = cut_sets_weigh(analysis, found, failure);
    rank_cut_sets(sets);
    return status;
}

upk_status importance_find(Analysis *analysis, size_t point, Measure measure, double time, Importance *found,
                           Failure *failure) {
    *found = (Importance){analysis->model, point, measure, time, .top = NO_VALUE};
    Modules modules = {.analysis = analysis};
    Partition *partition = &modules.partition;
    upk_status status =
        partition_find_as_written(analysis->model, NULL, 0, partition) ? UPK_OK : FAIL_NO_MEMORY(failure);
    if (status == UPK_OK && partition->count > 0 && !partition->obstacle)
        status = fault_tree_of_units(partition, &analysis->settings, &partition->tree, failure);
    if (status == UPK_OK && partition->tree && !partition->tree->logic.is_whole)
        status = FAIL(failure, UPK_LIMIT, "the fault tree is too large for importance measures and cut sets");
    if (status == UPK_OK && partition->tree && !may_crash(partition))
        status = importance_of_tree(&modules, found, failure);
    if (status == UPK_OK && !found->events)
        status = importance_of_rewards(analysis, found, failure);
    if (status == UPK_OK)
        status = find_cut_sets(analysis, partition->tree, found, failure);
    if (status == UPK_OK && may_crash(partition) && found->crashed.upper > 0) {
        phrase_separate(&found->cut_sets.note, " ");
        phrase_add(&found->cut_sets.note, "The crash state, which needs no cut set, has probability %s.",
                   number_supported(found->crashed, 4).text);
    }
    if (status == UPK_OK && found->events)
        qsort(found->events, found->event_count, sizeof *found->events, most_critical_first);
    modules_clear(&modules);
    return status;
}

void importance_free(Importance *importance) {
    free(importance->events);
    free(importance->cut_sets.items);
    free(importance->cut_sets.members);
    *importance = (Importance){0};
}

/* ---- All that a study asks for ---- */

static upk_status check_question(const Study *study, const Question *question, Failure *failure) {
    if (!study->model || study->model->pool_count == 0)
        return FAIL(failure, UPK_NOT_APPLICABLE,
                    "importance measures need a model with components, or a fault tree");
    for (size_t i = 0; i < question->measure_count; i++) {
        Measure measure = question->measures[i];
        if (measure.quantity != MEASURE_UNAVAILABILITY || measure.kind == UPK_TOTAL ||
            measure_is_peak(measure))
            return FAIL(failure, UPK_INVALID,
                        "importance measures are of unavailability or avg:unavailability, not of %s%s\n"
                        "  hint: where nothing is repaired, the unavailability is the unreliability",
                        measure_prefix(measure), measure_base_name(measure));
    }
    return UPK_OK;
}

static upk_status find_one(const Study *study, size_t point, Measure measure, const double *time,
                           ImportanceReader *read, void *data, Failure *failure) {
    Analysis analysis;
    Importance found = {0};
    upk_status status = analysis_open(study, point, &analysis, failure);
    if (status == UPK_OK)
        status = importance_find(&analysis, point, measure, time ? *time : analysis.mission, &found, failure);
    if (status == UPK_OK)
        status = read(data, &found, failure);
    importance_free(&found);
    analysis_close(&analysis);
    return status;
}

upk_status importances_find(const Study *study, ImportanceReader *read, void *data, Failure *failure) {
    static const Measure by_default = {.quantity = MEASURE_UNAVAILABILITY, .kind = UPK_POINT};
    Question asked;
    upk_status status = question_from_request(study, &asked, failure);
    Question question = asked;
    if (study->request->measure_count == 0)
        question = (Question){&by_default, 1, asked.times, .time_count = asked.time_count};
    if (status == UPK_OK)
        status = check_question(study, &question, failure);
    size_t times = question.time_count ? question.time_count : 1, each_point = question.measure_count * times;
    for (size_t i = 0; i < study->request->point_count * each_point && status == UPK_OK; i++)
        status = find_one(study, i / each_point, question.measures[i % each_point / times],
                          question.time_count ? &question.times[i % times] : NULL, read, data, failure);
    question_free(&asked);
    return status;
}
