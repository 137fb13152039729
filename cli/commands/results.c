#include "cli/commands/results.h"

#include "cli/commands/spreads.h"
#include "cli/output/quote.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

bool results_are_rated(const Study *study, const Question *question) {
    for (size_t i = 0; i < question->measure_count; i++)
        if (target_rates(study, question->measures[i]))
            return true;
    return false;
}

static const char *verdict_of(const Study *study, const SweepRow *row) {
    return verdict_name(target_verdict(study, row->measure, row->answer));
}

/* ---- JSON ---- */

static void write_member(FILE *stream, const char *separator, const char *name, double value) {
    fputs(separator, stream);
    quote_json(stream, "", name);
    fputs(": ", stream);
    quote_json_number(stream, value);
}

void results_write_parameters(const Study *study, size_t point, FILE *stream) {
    size_t count = 0;
    StudyValue parameter;
    fputs(", \"parameters\": {", stream);
    for (size_t next = 0; study_next_value(study, point, &next, &parameter);)
        write_member(stream, count++ ? ", " : " ", parameter.name, parameter.value);
    fputs(count ? " }" : "}", stream);
}

static void write_json_row(const Sweep *sweep, const Sampling *sampling, const SweepRow *row, FILE *stream) {
    const Answer *answer = row->answer;
    fputs("    { \"measure\": ", stream);
    quote_json(stream, measure_prefix(row->measure), measure_base_name(row->measure));
    write_member(stream, ", ", "time", row->time);
    results_write_parameters(sweep->study, row->point, stream);
    write_member(stream, ",\n      ", "value", answer->estimate.value);
    write_member(stream, ", ", "lower", answer->estimate.lower);
    write_member(stream, ", ", "upper", answer->estimate.upper);
    if (answer->confidence > 0)
        write_member(stream, ", ", "confidence", answer->confidence);
    if (target_rates(sweep->study, row->measure))
        fprintf(stream, ", \"sil\": %d, \"target\": \"%s\"", target_level_reached(row->measure, answer),
                verdict_of(sweep->study, row));
    spreads_write_json(sweep, sampling, row, stream);
    fprintf(stream, ",\n      \"method\": \"%s\", \"states\": %zu, \"transitions\": %zu, \"steps\": %" PRIu64,
            answer->method, answer->states, answer->transitions, answer->steps);
    fputs(",\n      \"truncation\": {", stream);
    for (size_t i = 0; i < answer->figure_count; i++)
        write_member(stream, i ? ", " : " ", answer->figures[i].name, answer->figures[i].value);
    fputs(answer->figure_count ? " } }" : "} }", stream);
}

void results_write_json_members(const Sweep *sweep, const Sampling *sampling, FILE *stream) {
    fputs("{ \"format\": 1, \"model\": ", stream);
    quote_json(stream, "", sweep->study->title);
    spreads_write_json_account(sampling, stream);
    fputs(",\n  \"results\": [", stream);
    const char *separator = "\n";
    for (SweepRow row = {0}; sweep_next_answered(sweep, &row) && !ferror(stream); separator = ",\n") {
        fputs(separator, stream);
        write_json_row(sweep, sampling, &row, stream);
    }
    fputs(" ]", stream);
}

void results_write_json(const Sweep *sweep, const Sampling *sampling, FILE *stream) {
    results_write_json_members(sweep, sampling, stream);
    fputs(" }\n", stream);
}

/* ---- CSV ---- */

static const char *const csv_columns[] = {"measure", "time",   "value",       "lower", "upper",
                                          "method",  "states", "transitions", "steps", "confidence"};
#define CSV_COLUMNS (sizeof csv_columns / sizeof *csv_columns)

void results_write_csv_heading(const Study *study, const char *const *columns, size_t count, FILE *stream) {
    for (size_t axis = 0; axis < study->request->axis_count; axis++) {
        const char *name = study->request->axes[axis].name, *prefix = "";
        for (size_t i = 0; i < count; i++)
            prefix = strcmp(name, columns[i]) == 0 ? "param:" : prefix;
        quote_csv(stream, prefix, name);
        fputc(',', stream);
    }
    for (size_t i = 0; i < count; i++)
        fprintf(stream, "%s%c", columns[i], i + 1 < count ? ',' : '\n');
}

void results_write_csv_point(const Study *study, size_t point, FILE *stream) {
    for (size_t axis = 0; axis < study->request->axis_count; axis++)
        fprintf(stream, "%s,",
                quote_csv_number(request_swept(study->request, point, axis)->quantity.value).text);
}

void results_write_csv(const Sweep *sweep, const Sampling *sampling, FILE *stream) {
    bool with_confidence = sweep_has_estimates(sweep);
    bool is_rated = results_are_rated(sweep->study, sweep->question);
    const char *columns[CSV_COLUMNS + 2 + MOST_SPREAD_COLUMNS];
    size_t count = CSV_COLUMNS - !with_confidence;
    memcpy((void *)columns, (const void *)csv_columns, sizeof csv_columns);
    columns[count] = "sil";
    columns[count + 1] = "target";
    count += is_rated ? 2 : 0;
    count += spreads_csv_columns(sampling, columns + count);
    results_write_csv_heading(sweep->study, columns, count, stream);
    for (SweepRow row = {0}; sweep_next_answered(sweep, &row) && !ferror(stream);) {
        const Answer *answer = row.answer;
        results_write_csv_point(sweep->study, row.point, stream);
        quote_csv(stream, measure_prefix(row.measure), measure_base_name(row.measure));
        fprintf(stream, ",%s,%s,%s,%s,%s,%zu,%zu,%" PRIu64, quote_csv_number(row.time).text,
                quote_csv_number(answer->estimate.value).text, quote_csv_number(answer->estimate.lower).text,
                quote_csv_number(answer->estimate.upper).text, answer->method, answer->states,
                answer->transitions, answer->steps);
        if (with_confidence)
            fprintf(stream, ",%s", answer->confidence > 0 ? quote_csv_number(answer->confidence).text : "");
        if (target_rates(sweep->study, row.measure))
            fprintf(stream, ",%d,%s", target_level_reached(row.measure, answer),
                    verdict_of(sweep->study, &row));
        else if (is_rated)
            fputs(",,", stream);
        spreads_write_csv(sweep, sampling, &row, stream);
        fputc('\n', stream);
    }
}

/* ---- Table ---- */

/* Two more than the tolerance asks for, after any leading nines. */
static int digits_wanted(const SweepRow *row, const Settings *settings) {
    Estimate x = row->answer->estimate, governing = x;
    if (measure_is_probability(row->measure) && row->answer->complement.value < x.value)
        governing = row->answer->complement;
    double relative = row->answer->confidence > 0 ? settings->simulated_relative : settings->relative;
    double allowed = estimate_allowance(governing, relative, settings->absolute);
    if (allowed == 0 || x.value == 0 || !isfinite(x.value))
        return ALL_DIGITS;
    return (int)fmin(ALL_DIGITS, fmax(4, floor(log10(fabs(x.value)) - log10(allowed) + 1e-9) + 2));
}

static void add_table_row(const Study *study, const SweepRow *row, bool with_kind, Grid *grid) {
    Estimate x = row->answer->estimate;
    int digits = digits_wanted(row, &study->settings);
    const char *unit = row->measure.quantity == MEASURE_MTTF ? " h" : "";
    results_add_point(study, row->point, grid);
    grid_cell(grid, "%s%s", measure_prefix(row->measure), measure_base_name(row->measure));
    grid_cell(grid, "%s", isnan(row->time) ? "-" : number_time(row->time).text);
    grid_cell(grid, "%s%s", answer_marked(row->answer, number_supported(x, digits)).text,
              isinf(x.lower) ? "" : unit);
    grid_cell(grid, "%s", number_lower(x, digits).text);
    grid_cell(grid, "%s", number_upper(x, digits).text);
    grid_cell(grid, "%s", row->answer->method);
    double confidence = row->answer->confidence;
    grid_cell(grid, "%s", confidence > 0 ? "-" : number_count(row->answer->states).text);
    if (confidence > 0)
        grid_cell(grid, "%s confidence, not proved", answer_confidence_text(confidence).text);
    else if (with_kind)
        grid_cell(grid, "proved");
    if (target_rates(study, row->measure)) {
        grid_cell(grid, "%d", target_level_reached(row->measure, row->answer));
        grid_cell(grid, "%s", verdict_of(study, row));
    }
    grid_end_row(grid);
}

void results_add_point(const Study *study, size_t point, Grid *grid) {
    for (size_t axis = 0; axis < study->request->axis_count; axis++)
        grid_cell(grid, "%s",
                  point == NO_SWEEP_POINT ? study->request->axes[axis].name
                                          : study_swept_text(study, point, axis).text);
}

upk_status results_write_table(const Sweep *sweep, FILE *stream, Failure *failure) {
    enum { TABLE_COLUMNS = 7 }; /* the first of the CSV's */
    Grid grid = {0};
    results_add_point(sweep->study, NO_SWEEP_POINT, &grid);
    for (size_t i = 0; i < TABLE_COLUMNS; i++)
        grid_cell(&grid, "%s", csv_columns[i]);
    bool with_kind = sweep_has_estimates(sweep);
    if (with_kind)
        grid_cell(&grid, "interval");
    if (results_are_rated(sweep->study, sweep->question)) {
        grid_cell(&grid, "sil");
        grid_cell(&grid, "target");
    }
    grid_end_row(&grid);
    for (SweepRow row = {0}; sweep_next_answered(sweep, &row);)
        add_table_row(sweep->study, &row, with_kind, &grid);
    return grid_write(&grid, stream, failure);
}
