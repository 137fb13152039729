#include "cli/commands/explain_simulation.h"

#include "cli/output/console.h"
#include "cli/output/grid.h"
#include "cli/output/quote.h"

#include <math.h>

#define TRIAL_SECONDS 3.0 /* counted */

static void add_estimate(Measure measure, double time, const Answer *answer, Grid *grid) {
    const Figure *figures = answer->figures;
    if (figures[FIGURE_WARM_UP].value > 0)
        grid_cell(grid, "long, after a warm-up of %s",
                  number_duration(estimate_exact(figures[FIGURE_WARM_UP].value), 2).text);
    else if (isinf(time) || measure.kind == UPK_MEAN_TIME)
        grid_cell(grid, "until back at the start");
    else
        grid_cell(grid, measure_stops_when_down(measure) ? "until the first outage" : "whole missions");
    if (figures[FIGURE_CLASSES].value > 0)
        grid_cell(grid, "among %s classes of states",
                  number_count((uint64_t)figures[FIGURE_CLASSES].value).text);
    else
        grid_cell(grid, "none");
    double seconds = figures[FIGURE_SECONDS].value;
    grid_cell(grid, "%s", seconds > 0 ? number_wait(seconds).text : "unknown, as too few histories scored");
}

static void add_measure(Measure measure, double time, const Answer *answer, Grid *grid) {
    grid_cell(grid, "%s%s", measure_prefix(measure), measure_base_name(measure));
    if (answer->confidence > 0)
        add_estimate(measure, time, answer, grid);
    else if (answer->refused)
        grid_cell(grid, "not given: see below");
    else if (answer->at_limit || answer->is_cut_short)
        grid_cell(grid, "too slow for a brief trial");
    else
        grid_cell(grid, "none; proved by %s", answer->method);
    grid_end_row(grid);
}

static upk_status write_answers(const Analysis *analysis, const Question *question, const Answers *answers,
                                FILE *stream, Failure *failure) {
    static const char *const headings[] = {"measure", "histories", "splitting", "predicted time on one core"};
    size_t last = answers->time_count - 1;
    quote_plain(stream, analysis->study->title);
    if (analysis->settings.simulates)
        fputs(": simulated, as --method asks\n", stream);
    else
        fprintf(stream, ": no chain, as the time on line %zu is not exponential\n",
                lang_position_of(analysis->model->first_law).line);
    fprintf(stream, "\nMeasures at %s, with %s confidence\n", number_time(answers->times[last]).text,
            answer_confidence_text(analysis->settings.confidence).text);
    Grid grid = {.indent = 2};
    for (size_t i = 0; i < sizeof headings / sizeof *headings; i++)
        grid_cell(&grid, "%s", headings[i]);
    grid_end_row(&grid);
    for (size_t i = 0; i < answers->measure_count; i++)
        add_measure(question->measures[i], answers->times[last], answers_at(answers, i, last), &grid);
    upk_status status = grid_write(&grid, stream, failure);
    for (size_t i = 0; i < answers->measure_count; i++) {
        if (!answers_at(answers, i, last)->refused)
            continue;
        fprintf(stream, "\n%s", measure_prefix(question->measures[i]));
        quote_plain(stream, measure_base_name(question->measures[i]));
        fputs(": ", stream);
        quote_plain(stream, answers_at(answers, i, last)->note);
        fputc('\n', stream);
    }
    return status;
}

upk_status explain_simulation(Analysis *analysis, const Question *question, FILE *stream, Failure *failure) {
    Question lenient = *question;
    lenient.lenient = true;
    Answers answers = {0};
    upk_status status = analysis_narrow(analysis, &lenient, TRIAL_SECONDS, &answers, failure);
    console_clear();
    if (status == UPK_OK)
        status = write_answers(analysis, question, &answers, stream, failure);
    answers_free(&answers);
    return status;
}
