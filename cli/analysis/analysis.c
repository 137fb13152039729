#include "cli/analysis/analysis.h"

#include "cli/analysis/growth.h"
#include "cli/output/progress.h"

#include <math.h>
#include <stdlib.h>

/* Of the memory limit, what one space may fill. The rest is for the other view and for the solver. */
#define TRUNCATED_SHARE 0.25
#define COMPLETE_SHARE 0.6
/* What is spent, unasked, on finding out whether a large model can be enumerated after all. */
#define ENUMERATION_BYTES ((size_t)1 << 30)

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

static gen_options exploring_options(const struct analysis *analysis, bool until_down, double horizon) {
    const struct settings *settings = &analysis->settings;
    bool may_truncate = settings->reduce && !analysis->model->truncate;
    double share = may_truncate ? TRUNCATED_SHARE : COMPLETE_SHARE;
    return (gen_options){.threads = settings->threads,
                         .max_states = settings->max_states,
                         .max_memory = (size_t)(share * (double)settings->max_memory) + 1,
                         .progress = progress_report,
                         .until_down = until_down,
                         .truncation = settings->reduce ? analysis->truncation : GEN_TRUNCATE_NEVER,
                         .horizon = horizon};
}

static enum status explore(struct analysis *analysis, bool until_down, double horizon, struct view *view,
                           struct failure *failure) {
    gen_space *space = NULL;
    gen_error error;
    gen_options options = exploring_options(analysis, until_down, horizon);
    gen_status explored = until_down && analysis->whole.space
                              ? gen_until_down(analysis->whole.space, &space, &error)
                              : gen_explore(analysis->model, &options, &space, &error);
    enum status status = view_status(explored, &error, failure);
    if (explored == GEN_LIMIT)
        failure_append(failure, "\n  hint: raise %s%s",
                       options.max_states ? "--max-states or --max-memory" : "--max-memory",
                       analysis->model->truncate ? ", or truncate more"
                       : analysis->settings.reduce
                           ? ""
                           : ", or drop --no-reduce to bound the result from fewer states");
    if (status == STATUS_OK)
        *view = (struct view){.subject = analysis->subject, .model = analysis->model, .space = space};
    return status;
}

enum status analysis_view(struct analysis *analysis, bool until_down, double horizon, struct view **view,
                          struct failure *failure) {
    *view = until_down ? &analysis->until_down : &analysis->whole;
    if ((*view)->subject)
        return STATUS_OK;
    if (analysis->model)
        return explore(analysis, until_down, horizon, *view, failure);
    **view = (struct view){.subject = analysis->subject};
    enum status status = until_down ? view_imported_until_down(analysis->subject, *view, failure) : STATUS_OK;
    if (status)
        view_free(*view);
    return status;
}

/* With no proven return from the truncated states, only the whole chain tells of the long run. */
static enum status enumerate_if_needed(struct analysis *analysis, struct view *view,
                                       struct failure *failure) {
    bool until_down = view == &analysis->until_down;
    double hours;
    const char *why_not;
    if (view_extent(view) != GEN_GROWABLE || analysis->too_large_to_enumerate[until_down] ||
        analysis->model->schedule_count > 0 || gen_return_time(view->space, &hours, &why_not))
        return STATUS_OK;
    gen_options options = exploring_options(analysis, until_down, INFINITY);
    options.truncation = GEN_TRUNCATE_NEVER;
    if (!options.max_states && options.max_memory > ENUMERATION_BYTES)
        options.max_memory = ENUMERATION_BYTES;
    gen_space *space = NULL;
    gen_error error;
    gen_status explored = gen_explore(analysis->model, &options, &space, &error);
    analysis->too_large_to_enumerate[until_down] = explored == GEN_LIMIT;
    if (explored == GEN_OK) {
        gen_destroy(view->space);
        view->space = space;
    }
    return explored == GEN_LIMIT ? STATUS_OK : view_status(explored, &error, failure);
}

static enum status refuse_all(const struct question *question, struct answers *answers,
                              struct failure *failure) {
    enum status status = answers_create(question, 0, answers, failure);
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == STATUS_OK; i++)
        status = answer_refuse(&answers->items[i], false, failure);
    return status;
}

static enum status solve_view(struct analysis *analysis, bool until_down, const struct question *question,
                              struct answers *answers, struct failure *failure) {
    double horizon = growth_horizon(question);
    struct view *view;
    enum status status = analysis_view(analysis, until_down, horizon, &view, failure);
    if (status && question->lenient && !subject_has_down(analysis->subject))
        return refuse_all(question, answers, failure);
    if (status == STATUS_OK && isinf(horizon))
        status = enumerate_if_needed(analysis, view, failure);
    if (status)
        return status;
    const struct view *other = until_down ? &analysis->whole : &analysis->until_down;
    struct settings settings = analysis->settings;
    size_t held = other->subject ? view_memory(other) : 0;
    settings.max_memory = held < settings.max_memory ? settings.max_memory - held : 1;
    return growth_solve(view, &settings, question, answers, failure);
}

/* Answers those measures that belong to one view. `measures` is room for them. */
static enum status solve_part(struct analysis *analysis, bool until_down, const struct question *question,
                              struct measure *measures, struct answers *answers, struct failure *failure) {
    struct question part = {measures, 0, answers->times, answers->time_count, question->lenient};
    for (size_t i = 0; i < question->measure_count; i++)
        if (measure_stops_when_down(question->measures[i]) == until_down)
            measures[part.measure_count++] = question->measures[i];
    if (part.measure_count == 0)
        return STATUS_OK;
    struct answers found = {0};
    enum status status = solve_view(analysis, until_down, &part, &found, failure);
    struct answer *next = found.items;
    for (size_t i = 0; status == STATUS_OK && next && i < question->measure_count * answers->time_count; i++)
        if (measure_stops_when_down(question->measures[i / answers->time_count]) == until_down) {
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
    /* The whole chain comes first, since the other view can be derived from it. */
    status = solve_part(analysis, false, question, measures, answers, failure);
    if (status == STATUS_OK)
        status = solve_part(analysis, true, question, measures, answers, failure);
    free(measures);
    return status;
}
