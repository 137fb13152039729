#include "cli/analysis/analysis.h"

#include "cli/analysis/views/growth.h"
#include "cli/output/progress.h"

#include <math.h>
#include <stdlib.h>

/* Of the memory limit, what one space may fill. The rest is for the other view and for the solver. */
#define TRUNCATED_SHARE 0.25
#define COMPLETE_SHARE 0.6

enum status analysis_open(const struct subject *subject, size_t point, struct analysis *analysis,
                          struct failure *failure) {
    *analysis = (struct analysis){.subject = subject,
                                  .settings = subject->options->settings,
                                  .mission = subject->mission,
                                  .truncation = GEN_TRUNCATE_IF_LARGE};
    if (!subject->model)
        return STATUS_OK;
    enum status status = subject_model_at(subject, point, NULL, &analysis->model, failure);
    if (status == STATUS_OK)
        analysis->mission = analysis->model->mission;
    return status;
}

void analysis_close(struct analysis *analysis) {
    view_free(&analysis->whole);
    view_free(&analysis->until_down);
    lang_model_free(analysis->model);
    *analysis = (struct analysis){0};
}

/* What the other view leaves of the memory limit. */
static size_t memory_for(const struct analysis *analysis, bool until_down) {
    const struct view *other = until_down ? &analysis->whole : &analysis->until_down;
    size_t held = other->subject ? view_memory(other) : 0;
    return held < analysis->settings.max_memory ? analysis->settings.max_memory - held : 1;
}

static gen_options exploring_options(const struct analysis *analysis, bool until_down, double horizon) {
    const struct settings *settings = &analysis->settings;
    bool may_truncate = settings->reduce && !analysis->model->truncate;
    double share = may_truncate ? TRUNCATED_SHARE : COMPLETE_SHARE;
    return (gen_options){.threads = settings->threads,
                         .max_states = settings->max_states,
                         .max_grown_states = settings->truncated_states,
                         .max_memory = (size_t)(share * (double)memory_for(analysis, until_down)) + 1,
                         .progress = progress_report,
                         .until_down = until_down,
                         .truncation = settings->reduce ? analysis->truncation : GEN_TRUNCATE_NEVER,
                         .horizon = horizon,
                         .relative = fmax(settings->relative, settings->truncated_relative),
                         .absolute = settings->absolute};
}

static bool is_truncated(const struct view *view) {
    return view_extent(view) != GEN_COMPLETE;
}

static bool bounds_long_run(const struct view *view) {
    double hours;
    const char *why_not;
    return !is_truncated(view) || gen_return_time(view->space, &hours, &why_not);
}

static const char *way_round_limit(const struct analysis *analysis) {
    if (analysis->model->truncate)
        return ", or truncate more";
    if (analysis->subject->options->command == COMMAND_EXPORT)
        return ", or add 'truncate when ...;' to export a part of the chain";
    return analysis->settings.reduce ? "" : ", or drop --no-reduce to bound the result from fewer states";
}

static enum status explore(struct analysis *analysis, bool until_down, double horizon, struct view *view,
                           struct failure *failure) {
    view_free(view);
    gen_space *space = NULL;
    gen_error error;
    gen_options options = exploring_options(analysis, until_down, horizon);
    bool derive = until_down && analysis->whole.space &&
                  !(isinf(horizon) && is_truncated(&analysis->whole)) &&
                  view_memory(&analysis->whole) <= memory_for(analysis, true) / 2;
    gen_status explored = derive ? gen_until_down(analysis->whole.space, &space, &error)
                                 : gen_explore(analysis->model, &options, &space, &error);
    enum status status = view_status(explored, &error, failure);
    if (explored == GEN_LIMIT)
        failure_append(failure, "\n  hint: raise %s--max-memory%s",
                       options.max_states ? "--max-states or " : "", way_round_limit(analysis));
    if (status == STATUS_OK)
        *view = (struct view){.subject = analysis->subject,
                              .model = analysis->model,
                              .space = space,
                              .for_long_run = isinf(horizon)};
    return status;
}

enum status analysis_view(struct analysis *analysis, bool until_down, double horizon, struct view **view,
                          struct failure *failure) {
    *view = until_down ? &analysis->until_down : &analysis->whole;
    /* For the long run the generator tries harder to enumerate a model that it cannot bound. */
    if ((*view)->subject && (isfinite(horizon) || (*view)->for_long_run || bounds_long_run(*view)))
        return STATUS_OK;
    if (analysis->model)
        return explore(analysis, until_down, horizon, *view, failure);
    **view = (struct view){.subject = analysis->subject};
    enum status status = until_down ? view_imported_until_down(analysis->subject, *view, failure) : STATUS_OK;
    if (status)
        view_free(*view);
    return status;
}

/* MTTF needs only the states before the first outage. But if even those are too many, it needs a proven
 * return from the truncated ones, and only the whole chain has that. */
static enum status view_for_mttf(struct analysis *analysis, struct view **view, struct failure *failure) {
    *view = &analysis->whole;
    if ((*view)->subject && is_truncated(*view) && bounds_long_run(*view))
        return STATUS_OK;
    enum status status = analysis_view(analysis, true, INFINITY, view, failure);
    if (status || !is_truncated(*view))
        return status;
    struct view *whole;
    status = analysis_view(analysis, false, analysis->mission, &whole, failure);
    if (status == STATUS_OK && bounds_long_run(whole))
        *view = whole;
    return status;
}

/* The measures of a part are solved together. The whole chain comes first, since the other can be derived. */
enum part { WHOLE_CHAIN, UNTIL_DOWN, MEAN_TIME, PART_COUNT };

static enum part part_of(struct measure measure) {
    if (measure.quantity == MEASURE_MTTF)
        return MEAN_TIME;
    return measure_stops_when_down(measure) ? UNTIL_DOWN : WHOLE_CHAIN;
}

static enum status refuse_all(const struct question *question, struct answers *answers,
                              struct failure *failure) {
    enum status status = answers_create(question, 0, answers, failure);
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == STATUS_OK; i++)
        status = answer_refuse(&answers->items[i], false, failure);
    return status;
}

static enum status solve_view(struct analysis *analysis, enum part part, const struct question *question,
                              struct answers *answers, struct failure *failure) {
    struct view *view;
    enum status status = part == MEAN_TIME ? view_for_mttf(analysis, &view, failure)
                                           : analysis_view(analysis, part == UNTIL_DOWN,
                                                           growth_horizon(question), &view, failure);
    if (status && question->lenient && !subject_has_down(analysis->subject))
        return refuse_all(question, answers, failure);
    if (status)
        return status;
    struct settings settings = analysis->settings;
    settings.max_memory = memory_for(analysis, view == &analysis->until_down);
    if (is_truncated(view))
        settings.relative = fmax(settings.relative, settings.truncated_relative);
    return growth_solve(view, &settings, question, answers, failure);
}

/* `measures` is room for those of the part. */
static enum status solve_part(struct analysis *analysis, enum part part, const struct question *question,
                              struct measure *measures, struct answers *answers, struct failure *failure) {
    struct question asked = {measures, 0, answers->times, answers->time_count, question->lenient};
    for (size_t i = 0; i < question->measure_count; i++)
        if (part_of(question->measures[i]) == part)
            measures[asked.measure_count++] = question->measures[i];
    if (asked.measure_count == 0)
        return STATUS_OK;
    struct answers found = {0};
    enum status status = solve_view(analysis, part, &asked, &found, failure);
    struct answer *next = found.items;
    for (size_t i = 0; status == STATUS_OK && next && i < question->measure_count * answers->time_count; i++)
        if (part_of(question->measures[i / answers->time_count]) == part) {
            answers->items[i] = *next;
            next++->note = NULL;
        }
    answers_free(&found);
    return status;
}

enum status analysis_solve(struct analysis *analysis, const struct question *question,
                           struct answers *answers, struct failure *failure) {
    enum status status = answers_create(question, analysis->mission, answers, failure);
    if (status)
        return status;
    struct measure *measures = calloc(question->measure_count + 1, sizeof *measures);
    if (!measures)
        return FAIL_NO_MEMORY(failure);
    for (enum part part = WHOLE_CHAIN; part < PART_COUNT && status == STATUS_OK; part++)
        status = solve_part(analysis, part, question, measures, answers, failure);
    free(measures);
    return status;
}
