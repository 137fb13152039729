#include "solver/solve/workload.h"

#include "base/array.h"
#include "solver/structure/structure.h"

#include <stdlib.h>

static double part_of(double reward, bool is_loss) {
    double signed_reward = is_loss ? -reward : reward;
    return signed_reward > 0 ? signed_reward : 0;
}

static bool fill_part(RewardPart *part, uint32_t states, size_t length) {
    bool same_as_source = true;
    part->range = (Interval){INFINITY, 0};
    for (size_t i = 0; i < length; i++) {
        double value = part_of(part->source[i], part->is_loss);
        same_as_source = same_as_source && value == part->source[i];
        part->has_charges = part->has_charges || (i >= states && value > 0);
        part->range.lower = i < states && value < part->range.lower ? value : part->range.lower;
        part->range.upper = value > part->range.upper ? value : part->range.upper;
    }
    if (part->has_charges)
        part->range.lower = 0;
    part->values = part->source;
    if (same_as_source)
        return true;
    part->values = part->own_values = calloc(length, sizeof *part->own_values);
    for (size_t i = 0; part->own_values && part->range.upper > 0 && i < length; i++)
        part->own_values[i] = part_of(part->source[i], part->is_loss);
    return part->own_values;
}

/* NULL without memory. */
static RewardPart *find_part(QueryWorkload *workload, const double *source, size_t length, bool is_loss) {
    for (size_t i = sharing_start(workload->part_count); i < workload->part_count; i++)
        if (workload->parts[i].source == source && workload->parts[i].is_loss == is_loss)
            return &workload->parts[i];
    RewardPart *part = &workload->parts[workload->part_count++];
    *part = (RewardPart){.source = source, .is_loss = is_loss, .curve = {NO_CURVE, NO_CURVE}};
    return fill_part(part, workload->chain->states, length) ? part : NULL;
}

/* A constant reward needs no curve, and neither does a chain that never moves. */
static void require_curve(QueryWorkload *workload, RewardPart *part, upk_kind kind) {
    bool averaged = kind != UPK_POINT;
    bool moves = workload->chain->max_exit_rate > 0 || workload->chain->schedule_count > 0;
    if (kind == UPK_MEAN_TIME || !moves || part->range.lower == part->range.upper ||
        part->curve[averaged] != NO_CURVE)
        return;
    double reward_max = part->range.upper;
    part->curve[averaged] = workload->problem.curve_count;
    workload->curves[workload->problem.curve_count++] =
        (RewardCurve){part->values, reward_max, fmax(SMALLEST_SHARE * reward_max, 1e-300), averaged,
                      averaged && part->has_charges ? part->values + workload->chain->states : NULL};
}

static bool add_sides(QueryWorkload *workload) {
    for (size_t i = 0; i < 2 * workload->query->measure_count; i++) {
        const QueryMeasure *measure = &workload->query->measures[i / 2];
        bool is_loss = i % 2;
        MeasureSide *side = &workload->sides[i];
        size_t length = reward_length(workload->chain, measure->has_charges);
        side->kind = measure->kind;
        side->lower =
            find_part(workload, is_loss ? measure->upper_reward : measure->lower_reward, length, is_loss);
        side->upper =
            find_part(workload, is_loss ? measure->lower_reward : measure->upper_reward, length, is_loss);
        if (!side->lower || !side->upper)
            return false;
        require_curve(workload, side->lower, side->kind);
        require_curve(workload, side->upper, side->kind);
    }
    return true;
}

static size_t collect_times(const upk_query *query, double *times) {
    size_t count = 0;
    for (size_t i = 0; i < query->time_count; i++)
        if (query->times[i] > 0 && isfinite(query->times[i]))
            times[count++] = query->times[i];
    qsort(times, count, sizeof *times, array_compare_doubles);
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++)
        if (distinct == 0 || times[i] != times[distinct - 1])
            times[distinct++] = times[i];
    return distinct;
}

size_t workload_time_index(const QueryWorkload *workload, double time) {
    const double *found =
        bsearch(&time, workload->times, workload->problem.time_count, sizeof time, array_compare_doubles);
    return (size_t)(found - workload->times);
}

upk_status workload_create(upk_context *context, const upk_chain *chain, const upk_query *query,
                           QueryWorkload *workload) {
    size_t most_parts = 4 * query->measure_count + 1;
    *workload = (QueryWorkload){.chain = chain,
                                .query = query,
                                .parts = calloc(most_parts, sizeof *workload->parts),
                                .sides = calloc(most_parts, sizeof *workload->sides),
                                .curves = calloc(most_parts, sizeof *workload->curves),
                                .times = calloc(query->time_count + 1, sizeof *workload->times)};
    workload->problem =
        (TransientProblem){.context = context,
                           .chain = chain,
                           .curves = workload->curves,
                           .times = workload->times,
                           .tolerance = query->tolerance,
                           .structure = structure_create(chain, query->regenerative_state, query->subset)};
    if (!workload->parts || !workload->sides || !workload->curves || !workload->times ||
        !workload->problem.structure || !add_sides(workload))
        return context_no_memory(context);
    workload->problem.time_count = collect_times(query, workload->times);
    return UPK_OK;
}

void workload_free(QueryWorkload *workload) {
    for (size_t i = 0; i < workload->part_count; i++)
        free(workload->parts[i].own_values);
    free(workload->parts);
    free(workload->sides);
    free(workload->curves);
    free(workload->times);
    structure_destroy(workload->problem.structure);
    *workload = (QueryWorkload){0};
}
