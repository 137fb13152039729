#include "cli/commands/spreads.h"

#include "cli/commands/results.h"
#include "cli/output/quote.h"

#include <math.h>

static void write_member(FILE *stream, const char *name, const char *suffix, double value) {
    fprintf(stream, "\"%s%s\": ", name, suffix);
    quote_json_number(stream, value);
}

void spreads_write_json(const Sweep *sweep, const Sampling *sampling, const SweepRow *row, FILE *stream) {
    const Spread *spread = samples_of_row(sweep, sampling, row);
    if (!spread)
        return;
    for (SpreadFigure i = 0; i < sampling_figure_count(sampling); i++) {
        Estimate x = spread->figures[i];
        fputs(",\n      ", stream);
        write_member(stream, spread_figure_name(i), "", x.value);
        fputs(", ", stream);
        write_member(stream, spread_figure_name(i), "_lower", x.lower);
        fputs(", ", stream);
        write_member(stream, spread_figure_name(i), "_upper", x.upper);
    }
    fputs(",\n      \"influence\": {", stream);
    for (size_t i = 0; i < spread->influence_count; i++) {
        fputs(i ? ", " : " ", stream);
        quote_json(stream, "", spread->influences[i].param);
        fprintf(stream, ": %.3g", spread->influences[i].share);
    }
    fputs(spread->influence_count ? " }" : "}", stream);
}

void spreads_write_json_account(const Sampling *sampling, FILE *stream) {
    if (!sampling->spreads)
        return;
    fprintf(stream, ",\n  \"samples\": { \"count\": %zu, ", sampling->count);
    write_member(stream, "confidence", "", sampling->confidence);
    fputs(", \"parameters\": [", stream);
    for (size_t i = 0; i < sampling->param_count; i++) {
        fputs(i ? ", " : "", stream);
        quote_json(stream, "", sampling->params[i]);
    }
    fputs("] }", stream);
}

size_t spreads_csv_columns(const Sampling *sampling, const char **columns) {
    static const char *const bounds[SPREAD_FIGURES][2] = {{"mean_lower", "mean_upper"},
                                                          {"p05_lower", "p05_upper"},
                                                          {"p50_lower", "p50_upper"},
                                                          {"p95_lower", "p95_upper"},
                                                          {"chance_met_lower", "chance_met_upper"}};
    size_t count = 0;
    for (SpreadFigure i = 0; i < sampling_figure_count(sampling); i++) {
        columns[count++] = spread_figure_name(i);
        columns[count++] = bounds[i][0];
        columns[count++] = bounds[i][1];
    }
    if (count > 0) {
        columns[count++] = "matters_most";
        columns[count++] = "influence";
    }
    return count;
}

void spreads_write_csv(const Sweep *sweep, const Sampling *sampling, const SweepRow *row, FILE *stream) {
    const Spread *spread = samples_of_row(sweep, sampling, row);
    if (!spread)
        return;
    for (size_t i = 0; i < sampling_figure_count(sampling); i++) {
        Estimate x = spread->figures[i];
        fprintf(stream, ",%s,%s,%s", quote_csv_number(x.value).text, quote_csv_number(x.lower).text,
                quote_csv_number(x.upper).text);
    }
    fputc(',', stream);
    if (spread->influence_count > 0)
        quote_csv(stream, "", spread->influences->param);
    fputc(',', stream);
    if (spread->influence_count > 0)
        fprintf(stream, "%.3g", spread->influences->share);
}

/* ---- For a person ---- */

static void add_last_cells(const Spread *spread, bool with_chance, Grid *grid) {
    if (with_chance)
        grid_cell(grid, "%s", spread ? spread_chance_text(spread).text : "target met");
    grid_cell(grid, "%s", spread ? spread_influence_text(spread).text : "matters most");
    grid_end_row(grid);
}

static void add_headings(bool with_chance, Grid *grid) {
    for (SpreadFigure i = 0; i < SPREAD_CHANCE_MET; i++)
        grid_cell(grid, "%s", spread_figure_name(i));
    add_last_cells(NULL, with_chance, grid);
}

static upk_status write_grid(const Sampling *sampling, const char *subject, Grid *grid, FILE *stream,
                             Failure *failure) {
    fprintf(stream, "\n%s ", subject);
    quote_plain(stream, samples_describe(sampling).text);
    fputs("\n\n", stream);
    return grid_write(grid, stream, failure);
}

upk_status spreads_write_table(const Sweep *sweep, const Sampling *sampling, FILE *stream, Failure *failure) {
    if (sampling->count < LEAST_SAMPLES)
        return UPK_OK;
    Grid grid = {0};
    results_add_point(sweep->study, NO_SWEEP_POINT, &grid);
    grid_cell(&grid, "measure");
    grid_cell(&grid, "time");
    add_headings(sampling->has_target, &grid);
    for (SweepRow row = {0}; sweep_next_answered(sweep, &row);) {
        const Spread *spread = samples_of_row(sweep, sampling, &row);
        results_add_point(sweep->study, row.point, &grid);
        grid_cell(&grid, "%s%s", measure_prefix(row.measure), measure_base_name(row.measure));
        grid_cell(&grid, "%s", isnan(row.time) ? "-" : number_time(row.time).text);
        for (size_t i = 0; i < SPREAD_CHANCE_MET; i++)
            grid_cell(&grid, "%s", spread_figure_text(spread->figures[i]).text);
        add_last_cells(spread, sampling->has_target, &grid);
    }
    upk_status status = write_grid(sampling, "Over", &grid, stream, failure);
    fprintf(stream, "\n%s\n", samples_legend(sampling).text);
    return status;
}

static void add_line(const SpreadLine *line, bool with_chance, Grid *grid) {
    for (size_t i = 0; i < SPREAD_CHANCE_MET; i++)
        grid_cell(grid, "%s", line->figures[i].text);
    add_last_cells(line->spread, with_chance, grid);
}

static upk_status write_screen(const Sweep *sweep, const Sampling *sampling, FILE *stream, Failure *failure) {
    Grid grid = {.indent = 2};
    grid_cell(&grid, "%s", "");
    add_headings(false, &grid);
    SpreadLine line;
    for (size_t next = 0; samples_next_line(sweep->study, sampling, 0, 0, &next, &line);) {
        grid_cell(&grid, "%s", line.label.text);
        add_line(&line, false, &grid);
    }
    upk_status status = write_grid(sampling, "Over", &grid, stream, failure);
    if (sampling->has_target)
        fprintf(stream, "\nThe chance that the target is met is %s.",
                spread_chance_text(sampling->spreads).text);
    return status;
}

/* The first line of each point and time, which is the downtime. */
static upk_status write_rows(const Sweep *sweep, const Sampling *sampling, FILE *stream, Failure *failure) {
    Grid grid = {0};
    results_add_point(sweep->study, NO_SWEEP_POINT, &grid);
    if (sampling->time_count > 1)
        grid_cell(&grid, "mission");
    add_headings(sampling->has_target, &grid);
    SpreadLine line;
    for (size_t i = 0; i < sweep->point_count * sampling->time_count; i++) {
        size_t point = i / sampling->time_count, time = i % sampling->time_count;
        results_add_point(sweep->study, point, &grid);
        if (sampling->time_count > 1)
            grid_cell(&grid, "%s", number_time(sweep->points[point].times[time]).text);
        samples_next_line(sweep->study, sampling, point, time, &(size_t){0}, &line);
        add_line(&line, sampling->has_target, &grid);
    }
    return write_grid(sampling, "Downtime a year, over", &grid, stream, failure);
}

upk_status spreads_write_summary(const Sweep *sweep, const Sampling *sampling, FILE *stream,
                                 Failure *failure) {
    if (sampling->count < LEAST_SAMPLES)
        return UPK_OK;
    upk_status status =
        (results_fit_one_screen(sweep) ? write_screen : write_rows)(sweep, sampling, stream, failure);
    fprintf(stream, "\n%s\n", samples_legend(sampling).text);
    return status;
}
