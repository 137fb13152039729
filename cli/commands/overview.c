/* The summary in a person's units: one screen, or a row for each sweep point and time. */
#include "cli/commands/results.h"

#include "cli/output/console.h"
#include "cli/output/quote.h"

#include <math.h>
#include <string.h>

#define RISK_SECONDS 0.2 /* of counted work, at most */

enum { DIGITS = 3, REWARD_DIGITS = 6 };

static Number percent(const Answer *answer) {
    return answer_marked(answer, number_percent(answer->estimate, answer->complement, DIGITS));
}

static Number duration(const Answer *source, Estimate hours) {
    return answer_marked(source, number_duration(hours, DIGITS));
}

static Number outages(const Summary *summary) {
    return answer_marked(summary->mean_failures, number_supported(summary->outages, DIGITS));
}

/* Whether a reward is an amount per hour, such as a cost, which is better told per year. */
static bool is_flow(const Study *study, size_t measure) {
    return study->model && study->model->rewards[(measure - SUMMARY_FIRST_REWARD) / 2].time_power == -1;
}

static Number scaled(const Answer *answer, double factor) {
    return answer_marked(answer, number_supported(estimate_scale(answer->estimate, factor), REWARD_DIGITS));
}

/* ---- One screen ---- */

/* Starts a line. If its answer was refused, it ends it and returns false. */
static bool start_line(Grid *grid, const char *label, const Answer *answer) {
    grid_cell(grid, "%s", label);
    if (!answer->refused)
        return true;
    grid_cell(grid, "not given");
    grid_cell(grid, "see the note");
    grid_end_row(grid);
    return false;
}

static Number figure_of(const Answer *answer) {
    return answer_marked(answer, number_supported(answer->estimate, DIGITS));
}

static const char *risk_name(const Study *study) {
    return target_is_high_demand(study) ? "PFH" : "PFDavg";
}

static void add_target(const Study *study, const Summary *summary, Grid *grid) {
    Verdict verdict = summary_verdict(study, summary);
    double limit = target_limit(study, target_measure(study));
    Phrase allowance = {0};
    if (study->request->sil > 0)
        phrase_add(&allowance, "a %s below %s", risk_name(study), number_parameter(limit, 0).text);
    else
        phrase_add(&allowance, "%s of downtime a year",
                   number_duration(estimate_exact(limit * HOURS_A_YEAR), DIGITS).text);
    grid_cell(grid, "Target");
    grid_cell(grid, "%s", target_name(study).text);
    grid_cell(grid, "%s%s; it allows %s", verdict_name(verdict),
              verdict == TARGET_UNDECIDED                      ? " within the bounds"
              : summary_judged(study, summary)->confidence > 0 ? " by the estimate"
                                                               : "",
              allowance.text);
    grid_end_row(grid);
}

static void add_safety(const Study *study, const Summary *summary, Grid *grid) {
    const Answer *risk = summary_judged(study, summary);
    if (!start_line(grid, risk_name(study), risk))
        return;
    grid_cell(grid, "%s%s", figure_of(risk).text, target_is_high_demand(study) ? "/h" : "");
    grid_cell(grid, "%s", target_band_text(target_measure(study), risk).text);
    grid_end_row(grid);
    if (summary->peak && start_line(grid, "Peak PFD", summary->peak)) {
        grid_cell(grid, "%s", figure_of(summary->peak).text);
        grid_cell(grid, "at the worst moment of the mission");
        grid_end_row(grid);
    }
    add_target(study, summary, grid);
}

static void add_risk(const Answers *risk, Grid *grid) {
    size_t period = risk->items[RISK_MONTH].refused ? RISK_YEAR : RISK_MONTH;
    const Answer *first = &risk->items[period], *year = &risk->items[RISK_YEAR];
    Phrase words = {0};
    if (first->refused)
        phrase_add(&words, "it would take long; ask for it with -m breach");
    else
        phrase_add(&words, "chance that a %s misses the target", risk_period_names[period]);
    if (first != year && !year->refused)
        phrase_add(&words, "; for a year, %s", risk_text(year, DIGITS).text);
    grid_cell(grid, "Breach");
    grid_cell(grid, "%s", first->refused ? "not given" : risk_text(first, DIGITS).text);
    grid_cell(grid, "%s%s", words.text, answers_estimated(risk) ? " (simulated)" : "");
    grid_end_row(grid);
}

static void add_availability(const Study *study, const Summary *summary, const Answers *risk, Grid *grid) {
    const Request *request = study->request;
    if (request->sil > 0)
        add_safety(study, summary, grid);
    if (!start_line(grid, "Availability", summary->mean_availability))
        return;
    grid_cell(grid, "%s", percent(summary->mean_availability).text);
    Estimate down = summary->mean_availability->complement;
    Number nines =
        down.upper <= 0.1 ? answer_marked(summary->mean_availability, number_nines(down)) : (Number){""};
    if (isinf(summary->time) || summary->availability->refused || down.upper == 0)
        grid_cell(grid, "%s", nines.text);
    else
        grid_cell(grid, "%s%son average; %s at the end", nines.text, nines.text[0] ? " " : "",
                  percent(summary->availability).text);
    grid_end_row(grid);
    if (request->has_target && request->sil == 0)
        add_target(study, summary, grid);
    if (risk->items)
        add_risk(risk, grid);
    grid_cell(grid, "Downtime");
    grid_cell(grid, "%s a year", duration(summary->mean_availability, summary->downtime).text);
    grid_end_row(grid);
}

static void add_outages(const Summary *summary, Grid *grid) {
    if (!start_line(grid, "Outages", summary->mean_failures))
        return;
    grid_cell(grid, "%s a year", outages(summary).text);
    Estimate at_start = summary->mean_failures->starts_down;
    if (at_start.lower > 0 && isfinite(summary->time))
        grid_cell(grid, "besides one at the start, with a chance of %s",
                  answer_marked(summary->mean_failures,
                                number_percent(at_start, estimate_complement(at_start), DIGITS))
                      .text);
    grid_end_row(grid);
    if (!summary->has_mean_outage)
        return;
    grid_cell(grid, "Mean outage");
    grid_cell(grid, "%s", duration(summary_outage_source(summary), summary->mean_outage).text);
    if (isfinite(summary->time))
        grid_cell(grid, "downtime for each outage within the mission");
    grid_end_row(grid);
}

static void add_reliability(const Summary *summary, Grid *grid) {
    if (start_line(grid, "Reliability", summary->reliability)) {
        grid_cell(grid, "%s", percent(summary->reliability).text);
        if (isinf(summary->time))
            grid_cell(grid, "chance of no outage ever");
        else
            grid_cell(grid, "chance of no outage in %s", number_time(summary->time).text);
        grid_end_row(grid);
    }
    if (start_line(grid, "MTTF", summary->mttf)) {
        bool has_reason = isinf(summary->mttf->estimate.lower) && summary->mttf->note;
        grid_cell(grid, "%s", duration(summary->mttf, summary->mttf->estimate).text);
        grid_cell(grid, "%s", has_reason ? summary->mttf->note : "mean time to the first outage");
        grid_end_row(grid);
    }
}

static void add_reward(const Sweep *sweep, size_t measure, Grid *grid) {
    const Answers *answers = &sweep->points[0];
    const Answer *last = answers_at(answers, measure, 0), *mean = answers_at(answers, measure + 1, 0);
    double time = answers->times[0];
    if (!start_line(grid, sweep->question->measures[measure].reward, mean))
        return;
    if (is_flow(sweep->study, measure)) {
        grid_cell(grid, "%s a year", scaled(mean, HOURS_A_YEAR).text);
        if (isfinite(time) && time != HOURS_A_YEAR)
            grid_cell(grid, "%s in all", scaled(mean, time).text);
    } else {
        grid_cell(grid, "%s", scaled(mean, 1).text);
        if (isfinite(time) && !last->refused)
            grid_cell(grid, "on average; %s at the end", scaled(last, 1).text);
    }
    grid_end_row(grid);
}

/* The answer that took the most states, of those from modules or of the others; or NULL. */
static const Answer *largest_of(const Answers *answers, bool from_modules) {
    const Answer *largest = NULL;
    for (const Answer *answer = answers->items; answer < answers->items + answers->measure_count; answer++)
        if (answer->confidence == 0 && (answer->module_count > 0) == from_modules &&
            answer->explored_states > (largest ? largest->explored_states : 0))
            largest = answer;
    return largest;
}

static void write_states(const Answer *answer, FILE *stream) {
    fprintf(stream, "%s%s state%s", answer->auto_truncated ? "the likeliest " : "",
            number_count(answer->explored_states).text, answer->explored_states == 1 ? "" : "s");
}

static void write_modules(const Answer *answer, FILE *stream) {
    fprintf(stream, "%s modules of %s kind%s, with ", number_count(answer->module_count).text,
            number_count(answer->kind_count).text, answer->kind_count == 1 ? "" : "s");
    write_states(answer, stream);
    fputs(" in all", stream);
}

static void write_chain(const Answer *answer, FILE *stream) {
    write_states(answer, stream);
    if (answer->counts_groups)
        fputs(", with like groups counted", stream);
    if (answer->states < answer->explored_states)
        fprintf(stream, ", reduced to %s", number_count(answer->states).text);
}

void results_write_legend(const Settings *settings, FILE *stream) {
    fprintf(stream,
            "\nFigures with ~ are estimates from a simulation, and are not proved.\n"
            "Each is within 1 in its last digit with %s confidence.\n",
            answer_confidence_text(settings->confidence).text);
}

static void write_basis(const Answers *answers, const Settings *settings, FILE *stream) {
    bool has_estimates = answers_estimated(answers);
    if (has_estimates)
        results_write_legend(settings, stream);
    const Answer *largest = largest_of(answers, false), *modular = largest_of(answers, true);
    bool by_lifetimes = false;
    for (const Answer *answer = answers->items; answer < answers->items + answers->measure_count; answer++)
        by_lifetimes |= !answer->refused && strcmp(answer->method, METHOD_LIFETIMES) == 0;
    if (!largest && !modular && !by_lifetimes)
        return;
    fputs(has_estimates ? "The others are from " : "\nFrom ", stream);
    if (by_lifetimes)
        fputs("the laws of the units' lives", stream);
    if (modular)
        write_modules(modular, stream);
    if (largest && modular)
        fputs(", and for the whole from ", stream);
    if (largest)
        write_chain(largest, stream);
    fprintf(stream, ". Each %s is sure to within 1 in its last digit.\n",
            has_estimates ? "of those" : "figure");
    if (modular && settings->is_budgeted && answers_cut_short(answers) && !has_estimates)
        fputs("Where bounds are wide, the report or --method simulate may give an estimate.\n", stream);
    bool is_truncated = (largest && largest->auto_truncated) || (modular && modular->auto_truncated);
    if (settings->is_budgeted && answers_cut_short(answers))
        fputs(
            "For more digits, give more time, such as --max-time 2min, or a tolerance, such as --rel 1e-3.\n",
            stream);
    else if (is_truncated && settings->truncated_relative > 0 && !answers_at_limit(answers))
        fputs("For more digits, from more states, give a tolerance such as --rel 1e-5.\n", stream);
}

/* The title, and the values of --set as they were understood. */
static void write_title(const Study *study, FILE *stream) {
    quote_plain(stream, study->title);
    const char *separator = " with ";
    for (size_t i = 0; study->model && i < study->model->param_count; i++) {
        const LangParam *param = &study->model->params[i];
        if (!study_sets(study, param) || isnan(param->value))
            continue;
        fprintf(stream, "%s%s = %s", separator, param->name.text,
                number_parameter(param->value, param->time_power).text);
        separator = ", ";
    }
    if (study->request->down) {
        fputs(", counted as down when ", stream);
        quote_plain(stream, study->request->down);
    }
}

static upk_status write_screen(const Sweep *sweep, const Answers *risk, FILE *stream, Failure *failure) {
    const Study *study = sweep->study;
    const Answers *answers = &sweep->points[0];
    Summary summary = summary_at(answers, 0);
    write_title(study, stream);
    if (isinf(summary.time))
        fputs(", in the long run\n\n", stream);
    else
        fprintf(stream, ", over a mission of %s\n\n", number_time(summary.time).text);
    Grid grid = {.indent = 2};
    if (study_has_down(study)) {
        add_availability(study, &summary, risk, &grid);
        add_outages(&summary, &grid);
        add_reliability(&summary, &grid);
    } else {
        start_line(&grid, "Availability", summary.mean_availability);
    }
    for (size_t measure = SUMMARY_FIRST_REWARD; measure + 1 < answers->measure_count; measure += 2)
        add_reward(sweep, measure, &grid);
    upk_status status = grid_write(&grid, stream, failure);
    write_basis(answers, &study->settings, stream);
    return status;
}

/* ---- A row for each point and time ---- */

static void add_headings(const Sweep *sweep, bool with_time, Grid *grid) {
    static const char *const headings[] = {"availability", "downtime/y", "outages/y", "reliability", "MTTF"};
    const Study *study = sweep->study;
    results_add_point(study, NO_SWEEP_POINT, grid);
    if (with_time)
        grid_cell(grid, "mission");
    for (size_t i = 0; study_has_down(study) && i < sizeof headings / sizeof *headings; i++)
        grid_cell(grid, "%s", headings[i]);
    for (size_t measure = SUMMARY_FIRST_REWARD; measure + 1 < sweep->question->measure_count; measure += 2)
        grid_cell(grid, "%s%s", sweep->question->measures[measure].reward,
                  is_flow(study, measure) ? "/y" : "");
    if (study->request->sil > 0)
        grid_cell(grid, "%s", risk_name(study));
    if (study->request->has_target)
        grid_cell(grid, "target");
    grid_end_row(grid);
}

static void add_figure(Grid *grid, const Answer *source, Number figure) {
    grid_cell(grid, "%s", source->refused ? "-" : figure.text);
}

static void add_figures(const Study *study, const Answers *answers, size_t time, Grid *grid) {
    Summary summary = summary_at(answers, time);
    if (study_has_down(study)) {
        add_figure(grid, summary.mean_availability, percent(summary.mean_availability));
        add_figure(grid, summary.mean_availability, duration(summary.mean_availability, summary.downtime));
        add_figure(grid, summary.mean_failures, outages(&summary));
        add_figure(grid, summary.reliability, percent(summary.reliability));
        add_figure(grid, summary.mttf, duration(summary.mttf, summary.mttf->estimate));
    }
    for (size_t measure = SUMMARY_FIRST_REWARD; measure + 1 < answers->measure_count; measure += 2) {
        const Answer *mean = answers_at(answers, measure + 1, time);
        add_figure(grid, mean, scaled(mean, is_flow(study, measure) ? HOURS_A_YEAR : 1));
    }
    if (study->request->sil > 0)
        add_figure(grid, summary_judged(study, &summary), figure_of(summary_judged(study, &summary)));
    if (study->request->has_target)
        grid_cell(grid, "%s", verdict_name(summary_verdict(study, &summary)));
    grid_end_row(grid);
}

static upk_status write_rows(const Sweep *sweep, FILE *stream, Failure *failure) {
    double first_time = sweep->points[0].times[0];
    bool with_time = sweep->points[0].time_count > 1 || isinf(first_time);
    for (size_t point = 1; point < sweep->point_count; point++)
        with_time |= sweep->points[point].times[0] != first_time;
    write_title(sweep->study, stream);
    if (with_time)
        fputs(": means over the mission\n\n", stream);
    else
        fprintf(stream, ": means over a mission of %s\n\n", number_time(first_time).text);
    Grid grid = {0};
    add_headings(sweep, with_time, &grid);
    for (size_t point = 0; point < sweep->point_count; point++)
        for (size_t time = 0; time < sweep->points[point].time_count; time++) {
            results_add_point(sweep->study, point, &grid);
            if (with_time)
                grid_cell(&grid, "%s", number_time(sweep->points[point].times[time]).text);
            add_figures(sweep->study, &sweep->points[point], time, &grid);
        }
    upk_status status = grid_write(&grid, stream, failure);
    if (sweep_has_estimates(sweep))
        results_write_legend(&sweep->study->settings, stream);
    return status;
}

bool results_fit_one_screen(const Sweep *sweep) {
    return sweep->study->request->axis_count == 0 && sweep->question->time_count <= 1;
}

static upk_status find_risk(const Sweep *sweep, Answers *risk, Failure *failure) {
    if (!risk_is_wanted(sweep->study) || answers_at(sweep->points, SUMMARY_MEAN_AVAILABILITY, 0)->refused)
        return UPK_OK;
    Analysis analysis;
    upk_status status = analysis_open(sweep->study, 0, &analysis, failure);
    if (status == UPK_OK)
        status = analysis_risk(&analysis, RISK_SECONDS, false, risk, failure);
    analysis_close(&analysis);
    console_clear();
    return status;
}

upk_status results_write_summary(const Sweep *sweep, FILE *stream, Failure *failure) {
    if (!results_fit_one_screen(sweep))
        return write_rows(sweep, stream, failure);
    Answers risk = {0};
    upk_status status = find_risk(sweep, &risk, failure);
    if (status == UPK_OK)
        status = write_screen(sweep, &risk, stream, failure);
    answers_free(&risk);
    return status;
}
