/* `solve` with --minimize or --maximize. */
#include "cli/commands/commands.h"
#include "cli/commands/results.h"
#include "cli/output/console.h"
#include "cli/output/quote.h"

#include <math.h>
#include <stdlib.h>

enum { DIGITS = 6, FEW_DIGITS = 3 };

static Number figure_of(Measure measure, const Answer *answer) {
    if (measure.quantity == MEASURE_MTTF)
        return number_duration(answer->estimate, DIGITS);
    if (measure_is_success(measure) && measure_is_probability(measure))
        return number_percent(answer->estimate, answer->complement, FEW_DIGITS);
    return number_supported(answer->estimate, DIGITS);
}

static void add_trial(const Trials *trials, const char *label, size_t trial, Grid *grid) {
    grid_cell(grid, "%s", label);
    results_add_point(&trials->study, trial, grid);
    for (size_t i = 0; i < trials->question.measure_count; i++) {
        Measure measure = trials->question.measures[i];
        const Answer *answer = trial == NO_SWEEP_POINT ? NULL : trial_answer(trials, trial, i);
        if (answer)
            grid_cell(grid, "%s", answer_marked(answer, figure_of(measure, answer)).text);
        else
            grid_cell(grid, "%s%s", measure_prefix(measure), measure_base_name(measure));
    }
    grid_end_row(grid);
}

static void write_heading(const Trials *trials, FILE *stream) {
    const Request *request = &trials->request;
    Measure objective = trials->question.measures[TRIAL_OBJECTIVE];
    double time = trials->sweep.points->times[0];
    quote_plain(stream, trials->study.title);
    fprintf(stream, ": the %s %s%s", request->maximizes ? "greatest" : "least", measure_prefix(objective),
            measure_base_name(objective));
    if (objective.kind != UPK_MEAN_TIME && isinf(time))
        fputs(" in the long run", stream);
    else if (objective.kind != UPK_MEAN_TIME)
        fprintf(stream, " %s %s", objective.kind == UPK_POINT ? "at" : "over", number_time(time).text);
    if (request->has_target)
        fprintf(stream, ", for a target of %s", target_name(&trials->study).text);
    fputs("\n\n", stream);
}

static void write_margin(const Optimum *optimum, FILE *stream) {
    const Trials *trials = &optimum->trials;
    const Answer *next = trial_answer(trials, optimum->runner_up, TRIAL_OBJECTIVE);
    bool is_time = trials->question.measures[TRIAL_OBJECTIVE].quantity == MEASURE_MTTF;
    if (optimum->margin.lower > 0)
        fprintf(
            stream, "The runner-up is worse by %s.\n",
            answer_marked(next, (is_time ? number_duration : number_supported)(optimum->margin, FEW_DIGITS))
                .text);
}

static upk_status write_table(const Optimum *optimum, const char *account, FILE *stream, Failure *failure) {
    const Trials *trials = &optimum->trials;
    write_heading(trials, stream);
    Grid grid = {.indent = 2};
    add_trial(trials, "", NO_SWEEP_POINT, &grid);
    add_trial(trials, "Best", 0, &grid);
    if (optimum->runner_up > 0)
        add_trial(trials, "Runner-up", optimum->runner_up, &grid);
    upk_status status = grid_write(&grid, stream, failure);
    fprintf(stream, "\n%s", account);
    write_margin(optimum, stream);
    if (sweep_has_estimates(&trials->sweep))
        results_write_legend(&trials->study.settings, stream);
    return status;
}

static void write_json(const Optimum *optimum, FILE *stream) {
    const Study *study = &optimum->trials.study;
    results_write_json_members(&optimum->trials.sweep, &(Sampling){0}, stream);
    fprintf(stream, ",\n  \"optimum\": { \"tried\": %zu, \"meeting\": %zu, \"rivals\": %zu, \"proved\": %s",
            optimum->trials.sweep.point_count, optimum->meeting, optimum->rivals,
            optimum->is_proved ? "true" : "false");
    results_write_parameters(study, 0, stream);
    if (optimum->runner_up > 0) {
        fputs(",\n    \"runner_up\": { \"margin\": ", stream);
        quote_json_number(stream, optimum->margin.value);
        results_write_parameters(study, optimum->runner_up, stream);
        fputs(" }", stream);
    }
    fputs(" } }\n", stream);
}

static upk_status write_optimum(const Options *options, const Optimum *optimum, FILE *stream,
                                Failure *failure) {
    console_clear();
    if (options->format == FORMAT_JSON) {
        write_json(optimum, stream);
        return UPK_OK;
    }
    if (options->format == FORMAT_CSV) {
        results_write_csv(&optimum->trials.sweep, &(Sampling){0}, stream);
        return optimum_tell(optimum, failure);
    }
    Text account = {0};
    optimum_describe(optimum, &account);
    upk_status status = account.out_of_memory ? FAIL_NO_MEMORY(failure)
                                              : write_table(optimum, account.start, stream, failure);
    free(account.start);
    return status;
}

upk_status optimum_command(const Options *options, const Study *study, Failure *failure) {
    Optimum optimum = {0};
    Output output = {0};
    upk_status status = output_open(options->output, console_unfinished(), &output, failure);
    if (status == UPK_OK)
        status = optimum_find(study, &optimum, failure);
    if (status == UPK_OK)
        status = write_optimum(options, &optimum, output.stream, failure);
    status = output_finish(&output, status, failure);
    if (status == UPK_OK)
        sweep_tell_notes(&optimum.trials.sweep, false);
    if (status == UPK_OK && sweep_at_limit(&optimum.trials.sweep))
        status = FAIL(failure, UPK_LIMIT, "%s", "");
    optimum_free(&optimum);
    return status;
}
