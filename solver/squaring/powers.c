/* For a short time h, a series gives exp(Qh), and each squaring doubles the time. Every time is a sum of
 * those doubled times and a rest below h, so its vector is multiplied by the powers that its binary digits
 * pick, and a last series covers the rest. The integral of the reward doubles along. */
#include "solver/squaring/powers.h"

#include <stdlib.h>
#include <string.h>

#define TINY_SIZE 8

typedef struct {
    const LinearSystem *system;
    const TransientProblem *problem;
    const PowersPlan *plan;
    SeriesCut cut;
    CpuPath path;
    uint64_t callers_mode;
    size_t stride;     /* the size, padded */
    size_t stored;     /* columns of a power that are kept */
    size_t carried;    /* those, and the integral of each averaged curve's reward */
    double *memory;    /* holds all below */
    double *power;     /* carried columns */
    double *square;    /* carried columns */
    double *derived;   /* DENSE_PANEL + 1 columns, used in turn */
    size_t rest_terms; /* of the series for a time's rest */
    double *moments;   /* [curve][term][stride]: P^term times the reward */
    double *vectors;   /* [time][stride] */
    double *products;  /* [time][stride] */
    double *weights;   /* 2 x rest_terms: of the moments, in a point value and in a mean */
    double *integrals; /* [curve][time] */
} SquaringRun;

static bool is_derived(const SquaringRun *run, size_t column) {
    return run->system->is_derived && run->system->is_derived[column];
}

static DenseColumn column_at(const SquaringRun *run, double *block, size_t index) {
    return dense_column_at(block, run->stride, index);
}

static void apply(const SquaringRun *run, bool plainly, DenseColumn column, DenseColumn product) {
    if (plainly) {
        run->system->apply_plainly(run->system->data, column, product);
        return;
    }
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

static upk_status allocate(SquaringRun *run) {
    const TransientProblem *problem = run->problem;
    double **blocks[] = {&run->power,   &run->square,  &run->derived,
                         &run->moments, &run->vectors, &run->products};
    size_t rows[] = {2 * run->carried,
                     2 * run->carried,
                     2 * ((size_t)DENSE_PANEL + 1),
                     problem->curve_count * run->rest_terms,
                     problem->time_count,
                     problem->time_count};
    double total = 2 * (double)run->rest_terms + (double)problem->curve_count * (double)problem->time_count;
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
    run->weights = next;
    run->integrals = next + 2 * run->rest_terms;
    return UPK_OK;
}

static double *moment_at(const SquaringRun *run, size_t curve, size_t term) {
    return run->moments + (curve * run->rest_terms + term) * run->stride;
}

static void compute_moments(const SquaringRun *run, size_t curve) {
    DenseColumn start = column_at(run, run->derived, 0);
    memset(start.high, 0, 2 * run->stride * sizeof(double));
    memcpy(start.high, run->problem->curves[curve].reward, run->system->size * sizeof(double));
    for (size_t term = 0; term < run->rest_terms; term++) {
        DenseColumn moment = column_at(run, run->derived, term % 2);
        memcpy(moment_at(run, curve, term), moment.high, run->stride * sizeof(double));
        apply(run, run->plan->starts_plainly, moment, column_at(run, run->derived, 1 - term % 2));
    }
}

/* Poisson weights for a time up to h, scaled to sum to 1. */
static void series_weights(size_t terms, Wide mean, Wide *weights) {
    Wide sum = weights[0] = (Wide){1, 0};
    for (size_t term = 1; term < terms; term++) {
        weights[term] = wide_divide(wide_multiply(weights[term - 1], mean), (Wide){(double)term, 0});
        sum = wide_add(sum, weights[term]);
    }
    for (size_t term = 0; term < terms; term++)
        weights[term] = wide_divide(weights[term], sum);
}

/* The weight of each moment in the mean reward over the series' time. */
static void averaging_weights(size_t terms, const Wide *weights, double *averaging) {
    double sum = 0;
    for (size_t term = terms; term-- > 0;)
        averaging[term] = sum += weights[term].high / (double)(term + 1);
}

/* Horner's rule goes back and forth between a column of the square, or of the power, and the other, so that
 * it ends in the power. */
static DenseColumn horner_column(const SquaringRun *run, size_t slot, size_t term) {
    return column_at(run, term % 2 ? run->square : run->power, slot);
}

static DenseColumn horner_step(const SquaringRun *run, size_t slot, size_t term) {
    DenseColumn next = horner_column(run, slot, term);
    apply(run, run->plan->starts_plainly, horner_column(run, slot, term + 1), next);
    return next;
}

static void sum_column(const SquaringRun *run, size_t state, size_t slot, const Wide *weights) {
    for (size_t term = run->cut.terms; term-- > 0;) {
        DenseColumn next = horner_step(run, slot, term);
        if (run->plan->starts_plainly)
            next.high[state] += weights[term].high;
        else
            dense_set(next, state, wide_add(dense_get(next, state), weights[term]));
    }
}

/* In units of h. It is met only once, so its high part is enough. */
static void sum_integral(const SquaringRun *run, size_t curve, size_t slot, const double *averaging) {
    for (size_t term = run->cut.terms; term-- > 0;) {
        double *next = horner_step(run, slot, term).high;
        dense_add_plainly(run->path, next, moment_at(run, curve, 0), averaging[term], next, run->stride);
    }
}

static upk_status compute_first_power(const SquaringRun *run, WorkMeter *work, double cost,
                                      double cost_left) {
    Wide weights[POWERS_MOST_TERMS];
    double averaging[POWERS_MOST_TERMS];
    series_weights(run->cut.terms, run->plan->base_mean, weights);
    averaging_weights(run->cut.terms, weights, averaging);
    size_t slot = 0;
    for (size_t state = 0; state < run->system->size; state++)
        if (!is_derived(run, state)) {
            sum_column(run, state, slot++, weights);
            TRY(spend(run, work, cost / (double)run->stored, cost_left));
        }
    for (size_t curve = 0; curve < run->problem->curve_count; curve++)
        if (run->problem->curves[curve].averaged)
            sum_integral(run, curve, slot++, averaging);
    return UPK_OK;
}

/* There is a pass for each level below the top, which stands for a binary digit, and then the top's. */
static bool picks_pass(const SquaringRun *run, size_t time, int pass) {
    double steps = run->problem->times[time] / run->plan->base_time;
    if (pass >= run->plan->top)
        return ldexp(steps, -run->plan->top) >= pass - run->plan->top + 1;
    if (steps < 0x1p63)
        return pass < 63 && (uint64_t)steps >> pass & 1;
    return fmod(ldexp(steps, -pass), 2) >= 1;
}

/* The columns of the present power from `end` down, as many as a panel takes. */
static DensePanel next_panel(const SquaringRun *run, int level, size_t end, size_t *slot, DenseColumn *last) {
    DensePanel panel = {.count = end < DENSE_PANEL ? end : DENSE_PANEL, .stride = run->stride};
    panel.first = end - panel.count;
    for (size_t state = end; state-- > panel.first;) {
        DenseColumn column = column_at(run, run->derived, state % (DENSE_PANEL + 1));
        if (!is_derived(run, state))
            column = column_at(run, run->power, --*slot);
        else
            apply(run, level >= run->plan->wide_derivations, *last, column);
        *last = panel.columns[state - panel.first] = column;
    }
    return panel;
}

/* Times whose binary digits agree so far have the same vector, and only the first of them works it out. */
typedef struct {
    size_t count;
    size_t *picked; /* count; the times that take this pass's power */
    size_t *twin;   /* times; the first with the same digits */
    size_t *first;  /* 2 x times; by the last twin and this digit */
} PassTimes;

static void pick_times(const SquaringRun *run, int pass, PassTimes *times) {
    size_t time_count = run->problem->time_count;
    memset(times->first, 0xff, 2 * time_count * sizeof *times->first);
    times->count = 0;
    for (size_t time = 0; time < time_count; time++) {
        bool picks = picks_pass(run, time, pass);
        size_t *first = &times->first[2 * times->twin[time] + picks];
        times->twin[time] = *first = *first < time ? *first : time;
        if (picks)
            times->picked[times->count++] = time;
    }
}

static void advance_times(const SquaringRun *run, const PassTimes *times) {
    for (const size_t *time = times->picked; time < times->picked + times->count; time++) {
        double *vector = run->vectors + *time * run->stride;
        for (size_t curve = 0, integral = run->stored; curve < run->problem->curve_count; curve++)
            if (run->problem->curves[curve].averaged)
                run->integrals[curve * run->problem->time_count + *time] +=
                    dense_dot(run->path, vector, column_at(run, run->power, integral++).high, run->stride);
        memcpy(vector, run->products + times->twin[*time] * run->stride, run->stride * sizeof(double));
    }
}

/* The integrals over twice the time start from those that there are. */
static void begin_square(const SquaringRun *run) {
    size_t column_bytes = 2 * run->stride * sizeof(double);
    memset(run->square, 0, run->stored * column_bytes);
    memcpy(column_at(run, run->square, run->stored).high, column_at(run, run->power, run->stored).high,
           (run->carried - run->stored) * column_bytes);
}

static upk_status run_pass(SquaringRun *run, const PassTimes *times, int pass, WorkMeter *work, double cost,
                           double cost_left) {
    bool squares = pass < run->plan->top;
    int level = squares ? pass : run->plan->top;
    if (squares)
        begin_square(run);
    size_t slot = run->stored;
    DenseColumn last = {0};
    for (size_t end = run->system->size; end > 0;) {
        DensePanel panel = next_panel(run, level, end, &slot, &last);
        panel.is_plain = level >= run->plan->wide_levels;
        if (squares)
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
    if (squares)
        swap_blocks(&run->power, &run->square);
    return UPK_OK;
}

static upk_status run_passes(SquaringRun *run, WorkMeter *work) {
    size_t time_count = run->problem->time_count;
    size_t *lists = calloc(time_count, 4 * sizeof *lists);
    if (!lists)
        return context_no_memory(run->problem->context);
    PassTimes times = {0, lists, lists + time_count, lists + 2 * time_count};
    const PowersPlan *plan = run->plan;
    /* The first series and all the top's passes are each booked as one squaring. */
    double share = plan->cost / (plan->top + 2), left = plan->cost - share;
    upk_status status = plan->levels > 0 ? compute_first_power(run, work, share, left) : UPK_OK;
    for (int pass = 0; status == UPK_OK && pass < plan->top + plan->top_passes; pass++) {
        double cost = pass < plan->top ? share : share / plan->top_passes;
        left = fmax(0, left - cost);
        pick_times(run, pass, &times);
        status = run_pass(run, &times, pass, work, cost, left);
    }
    free(lists);
    return status;
}

/* The weight of each moment in a point value, and in a mean if one is asked for. A point value leaves room in
 * powers_enclose for plain doubles: three roundings a term here, and one in the sum. */
static void weigh_rest(const SquaringRun *run, double rest, double *plain, double *averaging) {
    if (run->carried == run->stored) {
        double mean = run->plan->shape.rate * rest;
        plain[0] = exp(-mean);
        for (size_t term = 1; term < run->rest_terms; term++)
            plain[term] = plain[term - 1] * (mean / (double)term);
        return;
    }
    Wide weights[POWERS_MOST_TERMS];
    series_weights(run->rest_terms, wide_multiply((Wide){run->plan->shape.rate, 0}, (Wide){rest, 0}),
                   weights);
    averaging_weights(run->rest_terms, weights, averaging);
    for (size_t term = 0; term < run->rest_terms; term++)
        plain[term] = weights[term].high;
}

/* A dot product is padded to a whole stride, so a tiny system sums its moments first and takes just one. */
static double weigh_moments(const SquaringRun *run, size_t curve, const double *vector,
                            const double *weights) {
    if (run->system->size > TINY_SIZE) {
        double value = 0;
        for (size_t term = 0; term < run->rest_terms && weights[term] > 0; term++)
            value += weights[term] * dense_dot(run->path, vector, moment_at(run, curve, term), run->stride);
        return value;
    }
    double *sums = run->derived;
    const double *moments = moment_at(run, curve, 0);
    memset(sums, 0, run->stride * sizeof *sums);
    for (size_t state = 0; state < run->system->size; state += 2) {
        double pair[2] = {0, 0};
        for (size_t term = 0; term < run->rest_terms; term++)
            for (size_t i = 0; i < 2; i++)
                pair[i] += weights[term] * moments[term * run->stride + state + i];
        memcpy(sums + state, pair, sizeof pair);
    }
    return dense_dot(run->path, vector, sums, run->stride);
}

static void finish_time(const SquaringRun *run, size_t index, Interval *values) {
    const TransientProblem *problem = run->problem;
    double time = problem->times[index];
    double rest = fmod(time, run->plan->base_time);
    double *plain = run->weights, *averaging = run->weights + run->rest_terms;
    weigh_rest(run, rest, plain, averaging);
    for (size_t curve = 0; curve < problem->curve_count; curve++) {
        bool averaged = problem->curves[curve].averaged;
        size_t place = curve * problem->time_count + index;
        double value =
            weigh_moments(run, curve, run->vectors + index * run->stride, averaged ? averaging : plain);
        if (averaged)
            value *= rest / time;
        if (averaged && time >= run->plan->base_time)
            value += run->integrals[place] / (time / run->plan->base_time);
        values[place] = powers_enclose(run->plan, run->cut, time, problem->curves[curve].reward_max, value);
    }
}

static upk_status solve_with_share(SquaringRun *run, double share, WorkMeter *work, Interval *values) {
    const TransientProblem *problem = run->problem;
    run->cut = powers_cut_series(run->plan, problem_horizon(problem), share);
    run->rest_terms = run->plan->has_rests ? run->cut.terms : 1;
    TRY(allocate(run));
    for (size_t time = 0; time < problem->time_count; time++)
        memcpy(run->vectors + time * run->stride, run->system->initial, run->system->size * sizeof(double));
    run->callers_mode = cpu_flush_denormals();
    for (size_t curve = 0; curve < problem->curve_count; curve++)
        compute_moments(run, curve);
    upk_status status = run_passes(run, work);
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
            10 * POWERS_USUAL_SHARE * problem->curves[curve].reward_max)
            return true;
    }
    return false;
}

upk_status powers_solve(const LinearSystem *system, const TransientProblem *problem, const PowersPlan *plan,
                        WorkMeter *work, TransientSolution *solution) {
    SquaringRun run = {.system = system,
                       .problem = problem,
                       .plan = plan,
                       .path = cpu_best_path(),
                       .stride = dense_stride(system->size)};
    for (size_t state = 0; state < system->size; state++)
        run.stored += !is_derived(&run, state);
    run.carried = run.stored;
    for (size_t curve = 0; curve < problem->curve_count; curve++)
        run.carried += problem->curves[curve].averaged;

    TRY(solve_with_share(&run, POWERS_USUAL_SHARE, work, solution->values));
    if (needs_longer_series(problem, solution->values))
        TRY(solve_with_share(&run, POWERS_FINEST_SHARE, work, solution->values));
    solution->effort = (MethodEffort){run.cut.terms + (uint64_t)plan->top,
                                      {{"terms", (double)run.cut.terms}, {"squarings", plan->top}}};
    return UPK_OK;
}
