/* With h a power of two no longer than a mean step, a series gives exp(Qh), and each squaring doubles the
 * time. Every time is a sum of those doubled times and a rest below h, so its vector is multiplied by the
 * powers that its binary digits pick, and a last series covers the rest. The integral of the reward doubles
 * along.
 *
 * Nothing is subtracted, but a squaring doubles every relative error, so that they end multiplied by t / h.
 * The early powers are therefore double-doubles. The time vectors meet each power once, and are plain
 * doubles. */
#include "solver/squaring/powers.h"

#include <stdlib.h>
#include <string.h>

#define MOST_STEPS 1e22
#define MAX_TERMS 200
#define TINY_SIZE 8
/* The part of the tolerance that squaring in plain doubles may use. */
#define PLAIN_SHARE 0.02
/* What the series may drop in all, as a share of the largest reward: at first, and for values tinier still.
 */
#define USUAL_SHARE 1e-40
#define USUAL_TERMS 42
#define FINEST_SHARE (SMALLEST_SHARE / 1e3)

typedef struct {
    const LinearSystem *system;
    const TransientProblem *problem;
    CpuPath path;
    uint64_t callers_mode;
    size_t stride;        /* the size, padded */
    size_t stored;        /* columns of a power that are kept */
    size_t carried;       /* those, and the integral of each averaged curve's reward */
    double base_time;     /* h */
    double base_mean;     /* the rate times h; found before a denormal rate would count as 0 */
    int levels;           /* the powers are exp(Q h 2^level), for each level below this */
    int wide_levels;      /* those that are squared in double-doubles */
    int wide_derivations; /* the levels whose derived columns are worked out in double-doubles */
    size_t terms;         /* of each series */
    double dropped;       /* bounds the weight that one series drops */
    double *memory;       /* holds all below */
    double *power;        /* carried columns */
    double *square;       /* carried columns */
    double *derived;      /* DENSE_PANEL + 1 columns, used in turn */
    double *moments;      /* [curve][term][stride]: P^term times the reward */
    double *vectors;      /* [time][stride] */
    double *products;     /* [time][stride] */
    double *integrals;    /* [curve][time] */
} SquaringRun;

static int level_count(double steps) {
    return steps >= 1 ? ilogb(steps) + 1 : 0;
}

/* The last squarings, whose errors are doubled only a few times, need no more than doubles. */
static int plain_level_count(const TransientProblem *problem, double rounding, int levels) {
    double room = fmin(1, problem_relative_room(problem));
    int affordable = level_count(PLAIN_SHARE * room / rounding) - 1;
    return affordable < 0 ? 0 : affordable < levels ? affordable : levels;
}

/* Each derived column comes from the one before, so their roundings add up along a line. */
static double derivation_rounding(double size, double apply_terms) {
    return size * (apply_terms + 4) * UNIT_ROUNDOFF;
}

double powers_cost(const TransientProblem *problem, PowersShape shape) {
    double mean_steps = shape.rate * problem_horizon(problem);
    if (!(mean_steps <= MOST_STEPS))
        return INFINITY;
    int levels = level_count(mean_steps);
    int plain = plain_level_count(problem, dense_plain_rounding(shape.size), levels);
    int plainly_derived =
        plain_level_count(problem, derivation_rounding(shape.size, shape.apply_terms), plain);
    double curves = (double)problem->curve_count;
    double columns = shape.stored_columns + curves;
    double series = USUAL_TERMS * columns * (shape.apply_cost + shape.size);
    double combining = plain * dense_combine_cost(shape.size, true) +
                       (levels - plain) * dense_combine_cost(shape.size, false);
    double deriving = (shape.size - shape.stored_columns) * (plainly_derived * shape.plain_apply_cost +
                                                             (levels - plainly_derived) * shape.apply_cost);
    double times = (double)problem->time_count;
    double own_levels = fmin(levels, fmax(2, levels + 2 - log2(times))); /* the first are shared */
    double dots = times * (shape.size * own_levels / 2 + USUAL_TERMS * curves);
    return 5e3 + series + shape.size * columns * combining + deriving + dots * dense_dot_cost(shape.size);
}

static bool is_derived(const SquaringRun *run, size_t column) {
    return run->system->is_derived && run->system->is_derived[column];
}

static DenseColumn column_at(const SquaringRun *run, double *block, size_t index) {
    return dense_column_at(block, run->stride, index);
}

static void apply(const SquaringRun *run, DenseColumn column, DenseColumn product) {
    memset(product.high, 0, 2 * run->stride * sizeof(double));
    run->system->apply(run->system->data, column, product);
}

static void swap_blocks(double **first, double **second) {
    double *held = *first;
    *first = *second;
    *second = held;
}

/* The progress callback is the caller's code, and runs in the caller's floating-point mode. */
static upk_status spend(const SquaringRun *run, WorkMeter *work, double cost, double cost_left) {
    cpu_set_mode(run->callers_mode);
    upk_status status = work_spend(work, cost, cost_left);
    cpu_flush_denormals();
    return status;
}

static void count_terms(SquaringRun *run, double share) {
    double mean = run->base_mean;
    double series_count = problem_horizon(run->problem) / run->base_time + 2;
    double next_weight = mean;
    for (run->terms = 1; run->terms < MAX_TERMS && 2 * next_weight * series_count > share; run->terms++)
        next_weight *= mean / (double)(run->terms + 1);
    run->dropped = 2 * next_weight;
}

static upk_status allocate(SquaringRun *run) {
    const TransientProblem *problem = run->problem;
    double **blocks[] = {&run->power,   &run->square,  &run->derived,
                         &run->moments, &run->vectors, &run->products};
    size_t rows[] = {2 * run->carried,
                     2 * run->carried,
                     2 * ((size_t)DENSE_PANEL + 1),
                     problem->curve_count * run->terms,
                     problem->time_count,
                     problem->time_count};
    double total = (double)problem->curve_count * (double)problem->time_count;
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        total += (double)rows[i] * (double)run->stride;
    TRY(context_check_memory(problem->context, total * sizeof(double)));
    double *next = run->memory = dense_allocate((size_t)total);
    if (!next)
        return context_no_memory(problem->context);
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        *blocks[i] = next;
        next += rows[i] * run->stride;
    }
    run->integrals = next;
    return UPK_OK;
}

static double *moment_at(const SquaringRun *run, size_t curve, size_t term) {
    return run->moments + (curve * run->terms + term) * run->stride;
}

static void compute_moments(const SquaringRun *run, size_t curve) {
    DenseColumn start = column_at(run, run->derived, 0);
    memset(start.high, 0, 2 * run->stride * sizeof(double));
    memcpy(start.high, run->problem->curves[curve].reward, run->system->size * sizeof(double));
    for (size_t term = 0; term < run->terms; term++) {
        DenseColumn moment = column_at(run, run->derived, term % 2);
        memcpy(moment_at(run, curve, term), moment.high, run->stride * sizeof(double));
        apply(run, moment, column_at(run, run->derived, 1 - term % 2));
    }
}

/* Poisson weights for a time up to h, scaled to sum to 1. */
static void series_weights(const SquaringRun *run, Wide mean, Wide *weights) {
    Wide sum = weights[0] = (Wide){1, 0};
    for (size_t term = 1; term < run->terms; term++) {
        weights[term] = wide_divide(wide_multiply(weights[term - 1], mean), (Wide){(double)term, 0});
        sum = wide_add(sum, weights[term]);
    }
    for (size_t term = 0; term < run->terms; term++)
        weights[term] = wide_divide(weights[term], sum);
}

/* The weight of each moment in the mean reward over the series' time. */
static void averaging_weights(const SquaringRun *run, const Wide *weights, double *averaging) {
    double sum = 0;
    for (size_t term = run->terms; term-- > 0;)
        averaging[term] = sum += weights[term].high / (double)(term + 1);
}

/* By Horner's rule. The integrals are in units of h. */
static upk_status compute_first_power(SquaringRun *run, WorkMeter *work, double cost, double cost_left) {
    Wide weights[MAX_TERMS];
    series_weights(run, (Wide){run->base_mean, 0}, weights);
    for (size_t term = run->terms; term-- > 0;) {
        for (size_t state = 0, slot = 0; state < run->system->size; state++) {
            if (is_derived(run, state))
                continue;
            DenseColumn next = column_at(run, run->square, slot);
            apply(run, column_at(run, run->power, slot++), next);
            dense_set(next, state, wide_add(dense_get(next, state), weights[term]));
        }
        swap_blocks(&run->power, &run->square);
        TRY(spend(run, work, cost / (double)run->terms, cost_left));
    }
    double averaging[MAX_TERMS];
    averaging_weights(run, weights, averaging);
    for (size_t curve = 0, slot = run->stored; curve < run->problem->curve_count; curve++) {
        if (!run->problem->curves[curve].averaged)
            continue;
        double *integral = column_at(run, run->power, slot++).high;
        for (size_t term = 0; term < run->terms; term++)
            for (size_t state = 0; state < run->system->size; state++)
                integral[state] += averaging[term] * moment_at(run, curve, term)[state];
    }
    return UPK_OK;
}

static bool picks_level(const SquaringRun *run, size_t time, int level) {
    double steps = run->problem->times[time] / run->base_time;
    if (steps < 0x1p63)
        return level < 63 && (uint64_t)steps >> level & 1;
    return fmod(ldexp(steps, -level), 2) >= 1;
}

/* The columns of the present power from `end` down, as many as a panel takes. */
static DensePanel next_panel(const SquaringRun *run, int level, size_t end, size_t *slot, DenseColumn *last) {
    DensePanel panel = {.count = end < DENSE_PANEL ? end : DENSE_PANEL, .stride = run->stride};
    panel.first = end - panel.count;
    for (size_t state = end; state-- > panel.first;) {
        DenseColumn column = column_at(run, run->derived, state % (DENSE_PANEL + 1));
        if (!is_derived(run, state))
            column = column_at(run, run->power, --*slot);
        else if (level < run->wide_derivations)
            apply(run, *last, column);
        else
            run->system->apply_plainly(run->system->data, *last, column);
        *last = panel.columns[state - panel.first] = column;
    }
    return panel;
}

/* Times whose binary digits agree so far have the same vector, and only the first of them works it out. */
typedef struct {
    size_t count;
    size_t *picked; /* count; the times that take this level's power */
    size_t *twin;   /* times; the first with the same digits */
    size_t *first;  /* 2 x times; by the last twin and this digit */
} LevelTimes;

static void pick_times(const SquaringRun *run, int level, LevelTimes *times) {
    size_t time_count = run->problem->time_count;
    memset(times->first, 0xff, 2 * time_count * sizeof *times->first);
    times->count = 0;
    for (size_t time = 0; time < time_count; time++) {
        bool picks = picks_level(run, time, level);
        size_t *first = &times->first[2 * times->twin[time] + picks];
        times->twin[time] = *first = *first < time ? *first : time;
        if (picks)
            times->picked[times->count++] = time;
    }
}

static void advance_times(const SquaringRun *run, const LevelTimes *times) {
    for (const size_t *time = times->picked; time < times->picked + times->count; time++) {
        double *vector = run->vectors + *time * run->stride;
        for (size_t curve = 0, integral = run->stored; curve < run->problem->curve_count; curve++)
            if (run->problem->curves[curve].averaged)
                run->integrals[curve * run->problem->time_count + *time] +=
                    dense_dot(run->path, vector, column_at(run, run->power, integral++).high, run->stride);
        memcpy(vector, run->products + times->twin[*time] * run->stride, run->stride * sizeof(double));
    }
}

static upk_status run_level(SquaringRun *run, const LevelTimes *times, int level, WorkMeter *work,
                            double cost, double cost_left) {
    size_t column_bytes = 2 * run->stride * sizeof(double);
    memset(run->square, 0, run->stored * column_bytes);
    memcpy(column_at(run, run->square, run->stored).high, column_at(run, run->power, run->stored).high,
           (run->carried - run->stored) * column_bytes);
    size_t slot = run->stored;
    DenseColumn last = {0};
    for (size_t end = run->system->size; end > 0;) {
        DensePanel panel = next_panel(run, level, end, &slot, &last);
        panel.is_plain = level >= run->wide_levels;
        if (level + 1 < run->levels)
            dense_multiply(run->path, context_threads(run->problem->context), &panel, run->carried,
                           run->power, run->square);
        for (const size_t *time = times->picked; time < times->picked + times->count; time++)
            if (times->twin[*time] == *time)
                dense_dot_panel(run->path, run->vectors + *time * run->stride, &panel,
                                run->products + *time * run->stride);
        end = panel.first;
        TRY(spend(run, work, cost * (double)panel.count / (double)run->system->size, cost_left));
    }
    advance_times(run, times);
    swap_blocks(&run->power, &run->square);
    return UPK_OK;
}

static upk_status run_levels(SquaringRun *run, WorkMeter *work, double cost) {
    size_t time_count = run->problem->time_count;
    size_t *lists = calloc(time_count, 4 * sizeof *lists);
    if (!lists)
        return context_no_memory(run->problem->context);
    LevelTimes times = {0, lists, lists + time_count, lists + 2 * time_count};
    double share = cost / (run->levels + 1);
    upk_status status = run->levels > 0 ? compute_first_power(run, work, share, cost - share) : UPK_OK;
    for (int level = 0; status == UPK_OK && level < run->levels; level++) {
        pick_times(run, level, &times);
        int levels_left = run->levels - level - 1;
        status = run_level(run, &times, level, work, share, share * levels_left);
    }
    free(lists);
    return status;
}

static double relative_rounding(const SquaringRun *run, double time) {
    double size = (double)run->system->size;
    double apply_error = (run->system->apply_terms + 4) * DENSE_TERM_ERROR;
    double level_error = size * (apply_error + DENSE_TERM_ERROR);
    double power_error = 2 * (time / run->base_time) * ((double)run->terms * apply_error + level_error);
    if (run->wide_levels < run->levels)
        power_error +=
            (ldexp(time / run->base_time, -run->wide_levels) + run->levels) * dense_plain_rounding(size);
    if (run->wide_derivations < run->levels)
        power_error += (ldexp(time / run->base_time, -run->wide_derivations) + run->levels) *
                       derivation_rounding(size, run->system->apply_terms);
    return power_error + (run->levels + 2) * (dense_dot_rounding(size) + 2 * UNIT_ROUNDOFF) +
           (4 * (double)run->terms + 8) * UNIT_ROUNDOFF;
}

/* The dropped terms, and underflow, which a rescaled state can magnify by the number of steps. */
static double absolute_error(const SquaringRun *run, size_t curve, double time) {
    double series_count = time / run->base_time + 2;
    double size = (double)run->system->size + MAX_TERMS;
    double underflow = DBL_MIN * size * size * series_count * series_count;
    double reward_max = run->problem->curves[curve].reward_max;
    return reward_max * series_count * run->dropped + fmax(1, reward_max) * underflow;
}

/* The weight of each moment in a point value, and in a mean if one is asked for. A point value leaves room in
 * relative_rounding for plain doubles: three roundings a term here, and one in the sum. */
static void weigh_rest(const SquaringRun *run, double rest, double *plain, double *averaging) {
    if (run->carried == run->stored) {
        double mean = run->system->rate * rest;
        plain[0] = exp(-mean);
        for (size_t term = 1; term < run->terms; term++)
            plain[term] = plain[term - 1] * (mean / (double)term);
        return;
    }
    Wide weights[MAX_TERMS];
    series_weights(run, wide_multiply((Wide){run->system->rate, 0}, (Wide){rest, 0}), weights);
    averaging_weights(run, weights, averaging);
    for (size_t term = 0; term < run->terms; term++)
        plain[term] = weights[term].high;
}

/* A dot product is padded to a whole stride, so a tiny system sums its moments first and takes just one. */
static double weigh_moments(const SquaringRun *run, size_t curve, const double *vector,
                            const double *weights) {
    if (run->system->size > TINY_SIZE) {
        double value = 0;
        for (size_t term = 0; term < run->terms && weights[term] > 0; term++)
            value += weights[term] * dense_dot(run->path, vector, moment_at(run, curve, term), run->stride);
        return value;
    }
    double *sums = run->derived;
    const double *moments = moment_at(run, curve, 0);
    memset(sums, 0, run->stride * sizeof *sums);
    for (size_t state = 0; state < run->system->size; state += 2) {
        double pair[2] = {0, 0};
        for (size_t term = 0; term < run->terms; term++)
            for (size_t i = 0; i < 2; i++)
                pair[i] += weights[term] * moments[term * run->stride + state + i];
        memcpy(sums + state, pair, sizeof pair);
    }
    return dense_dot(run->path, vector, sums, run->stride);
}

static void finish_time(const SquaringRun *run, size_t index, Interval *values) {
    const TransientProblem *problem = run->problem;
    double time = problem->times[index];
    double rest = fmod(time, run->base_time), rounding = relative_rounding(run, time);
    double plain[MAX_TERMS] = {0}, averaging[MAX_TERMS] = {0};
    weigh_rest(run, rest, plain, averaging);
    for (size_t curve = 0; curve < problem->curve_count; curve++) {
        bool averaged = problem->curves[curve].averaged;
        size_t place = curve * problem->time_count + index;
        double value =
            weigh_moments(run, curve, run->vectors + index * run->stride, averaged ? averaging : plain);
        if (averaged)
            value *= rest / time;
        if (averaged && time >= run->base_time)
            value += run->integrals[place] / (time / run->base_time);
        values[place] = interval_widen((Interval){value, value}, rounding, absolute_error(run, curve, time));
    }
}

static upk_status solve_with_share(SquaringRun *run, double share, double cost, WorkMeter *work,
                                   Interval *values) {
    const TransientProblem *problem = run->problem;
    count_terms(run, share);
    TRY(allocate(run));
    for (size_t time = 0; time < problem->time_count; time++)
        memcpy(run->vectors + time * run->stride, run->system->initial, run->system->size * sizeof(double));
    run->callers_mode = cpu_flush_denormals();
    for (size_t curve = 0; curve < problem->curve_count; curve++)
        compute_moments(run, curve);
    upk_status status = run_levels(run, work, cost);
    cpu_set_mode(run->callers_mode);
    for (size_t time = 0; status == UPK_OK && time < problem->time_count; time++)
        finish_time(run, time, values);
    free(run->memory);
    return status;
}

static bool needs_longer_series(const TransientProblem *problem, const Interval *values) {
    for (size_t i = 0; i < problem->curve_count * problem->time_count; i++) {
        size_t curve = i / problem->time_count;
        if (problem_allowed_error(problem, curve, values[i].lower) <
            10 * USUAL_SHARE * problem->curves[curve].reward_max)
            return true;
    }
    return false;
}

upk_status powers_solve(const LinearSystem *system, const TransientProblem *problem, double cost,
                        WorkMeter *work, TransientSolution *solution) {
    SquaringRun run = {
        .system = system, .problem = problem, .path = cpu_best_path(), .stride = dense_stride(system->size)};
    run.base_time = ldexp(1, ilogb(fmin(1 / system->rate, 1e300)));
    run.base_mean = system->rate * run.base_time;
    run.levels = level_count(problem_horizon(problem) / run.base_time);
    double size = (double)system->size;
    int plain = plain_level_count(problem, dense_plain_rounding(size), run.levels);
    run.wide_levels = run.levels - plain;
    run.wide_derivations = run.levels;
    if (system->is_derived)
        run.wide_derivations -=
            plain_level_count(problem, derivation_rounding(size, system->apply_terms), plain);
    for (size_t state = 0; state < system->size; state++)
        run.stored += !is_derived(&run, state);
    run.carried = run.stored;
    for (size_t curve = 0; curve < problem->curve_count; curve++)
        run.carried += problem->curves[curve].averaged;

    TRY(solve_with_share(&run, USUAL_SHARE, cost, work, solution->values));
    if (needs_longer_series(problem, solution->values))
        TRY(solve_with_share(&run, FINEST_SHARE, cost, work, solution->values));
    int squarings = run.levels > 0 ? run.levels - 1 : 0;
    solution->effort = (MethodEffort){run.terms + (uint64_t)squarings,
                                      {{"terms", (double)run.terms}, {"squarings", squarings}}};
    return UPK_OK;
}
