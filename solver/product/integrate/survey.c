#include "solver/product/integrate/survey.h"

#include "solver/schedule/calendar.h"

#include <stdlib.h>

/* In standard deviations of the time of a uniformized step. It costs a factor exp(SPACING^2 / 8). */
#define SPACING 3

/* The greatest rate of the chains that have not settled. */
static double fastest(const Run *run, double time) {
    double most = 0;
    for (size_t i = 0; i < run->chain_count; i++)
        if (time < run->factors[i].settled.from)
            most = fmax(most, run->factors[i].chain.max_exit_rate);
    return most;
}

/* How far from `time` the instants are that count as the same; negative if there is none. */
static double jump_doubt(const Run *run, double time) {
    double doubt = -1;
    for (size_t i = 0; i < run->chain_count; i++)
        for (size_t k = 0; k < run->factors[i].chain.schedule_count; k++) {
            const ChainSchedule *schedule = &run->factors[i].chain.schedules[k];
            double runs = schedule_runs_through(schedule, time);
            Instant latest = schedule_instant(schedule, runs - 1);
            if (runs > 0 && times_coincide(latest.high, time))
                doubt = fmax(doubt, fabs((double)instant_span((Instant){time, 0}, latest)));
        }
    return doubt;
}

static double next_break(const Run *run, double now, double end) {
    double next = end;
    for (size_t i = 0; i < run->chain_count; i++)
        if (run->factors[i].settled.from > now)
            next = fmin(next, run->factors[i].settled.from);
    double jump = run_next_jump(run, now);
    return time_precedes(jump, next) ? jump : next;
}

/* Appends the stretch's points, and cuts it short if they run out. */
static void lay_grid(Survey *survey, Stretch *stretch, size_t most_times) {
    double pace = fastest(survey->run, stretch->left);
    double time = stretch->left;
    while (time < stretch->right && survey->time_count < most_times) {
        double age = time - stretch->origin;
        double step = age > 0 ? fmin(age, SPACING * sqrt(age / pace)) : 1 / pace;
        time = fmin(time + fmax(step, 0x1p-40 * time), stretch->right);
        survey->times[survey->time_count++] = time;
    }
    stretch->right = time;
    stretch->last = survey->time_count - 1;
}

static void lay_stretches(Survey *survey, size_t end_count, const double *ends, size_t most_times) {
    Stretch next = {0};
    for (size_t end = 0; end < end_count && survey->time_count < most_times;) {
        Stretch stretch = next;
        stretch.right = next_break(survey->run, stretch.left, ends[end]);
        lay_grid(survey, &stretch, most_times);
        end += stretch.right == ends[end];
        double doubt = jump_doubt(survey->run, stretch.right);
        next.left = stretch.right;
        if (doubt >= 0)
            next = (Stretch){.left = stretch.right, .origin = stretch.right, .doubt = doubt};
        stretch.doubt += fmax(doubt, 0);
        survey->stretches[survey->stretch_count++] = stretch;
    }
    for (size_t i = survey->stretch_count; i-- > 0;) {
        Stretch *stretch = &survey->stretches[i];
        bool goes_on = i + 1 < survey->stretch_count && stretch[1].origin == stretch->origin;
        stretch->end = goes_on ? stretch[1].end : stretch->right;
    }
}

/* A uniformized probability times exp(rate x age) is a power series with no negative term, so its logarithm
 * is convex in that of the age. Between two ages it passes the greater of its two values by this factor at
 * most. */
static double overshoot(double rate, double earlier, double later) {
    double gap = earlier > 0 ? fmin(later * pow(log(later / earlier), 2) / 8, later - earlier) : later;
    return exp(rate * gap);
}

static Straying straying_of(const Survey *survey, const Factor *factor, const Interval *columns,
                            uint32_t usual) {
    Straying most = {0, 0, 0};
    Straying before = {0, 0, 0};
    size_t point = 0;
    for (const Stretch *stretch = survey->stretches; point < survey->time_count; stretch++) {
        if (stretch->left >= factor->settled.from)
            break;
        for (double left = stretch->left; point <= stretch->last; left = survey->times[point++]) {
            const Interval *row = columns + point * survey->run->column_count;
            Interval share = row[COLUMN_SIGNALS + usual];
            double stray = 1 - share.lower + 2 * DBL_EPSILON;
            Straying here = {stray, stray - row[COLUMN_DEAD].lower, share.upper - share.lower + DBL_EPSILON};
            before = left == stretch->origin ? here : before;
            double factor_between = overshoot(factor->chain.max_exit_rate, left - stretch->origin,
                                              survey->times[point] - stretch->origin);
            most.stray = fmax(most.stray, factor_between * fmax(before.stray, here.stray));
            most.alive = fmax(most.alive, factor_between * fmax(before.alive, here.alive));
            most.sunk = fmax(most.sunk, factor_between * fmax(before.sunk, here.sunk));
            before = here;
        }
    }
    return (Straying){fmin(most.stray, 1), fmin(most.alive, 1),
                      factor->chain.sink == UPK_NO_STATE ? 0 : fmin(most.sunk, 1)};
}

static void find_strayings(Survey *survey, const Interval *columns) {
    for (size_t i = 0; i < survey->run->chain_count; i++) {
        const Factor *factor = &survey->run->factors[i];
        const Interval *own = columns + factor->first_column;
        uint32_t usual = 0;
        for (uint32_t k = 0; k < factor->given->class_count; k++)
            usual = own[COLUMN_SIGNALS + k].lower > own[COLUMN_SIGNALS + usual].lower ? k : usual;
        survey->strayings[i] = straying_of(survey, factor, own, usual);
    }
}

upk_status survey_make(Run *run, size_t end_count, const double *ends, size_t most_times, Survey *survey) {
    *survey = (Survey){.run = run,
                       .stretches = malloc(most_times * sizeof *survey->stretches),
                       .times = malloc(most_times * sizeof *survey->times),
                       .strayings = calloc(run->chain_count + 1, sizeof *survey->strayings)};
    if (!survey->stretches || !survey->times || !survey->strayings)
        return context_no_memory(run->work->context);
    lay_stretches(survey, end_count, ends, most_times);
    Interval *columns = NULL;
    upk_status status =
        run_columns(run, run_query(run, UPK_POINT, survey->time_count, survey->times), &columns);
    if (status == UPK_OK) {
        find_strayings(survey, columns);
        status = run_combine(run, survey->time_count, columns, &survey->values);
    }
    free(columns);
    return status;
}

void survey_free(Survey *survey) {
    free(survey->stretches);
    free(survey->times);
    free(survey->values);
    free(survey->strayings);
}
