/* `upkeep solve --sensitivity`: the elasticities of each measure, as a table, CSV or JSON. */
#include "cli/commands/commands.h"

#include "cli/commands/results.h"
#include "cli/output/console.h"
#include "cli/output/quote.h"

#include <math.h>
#include <string.h>

typedef struct {
    const Study *study;
    Format format;
    FILE *stream;
    size_t blocks, rows; /* written so far */
    bool at_limit;
} Listing;

typedef struct {
    const char *name, *input;
    double elasticity, error;
    bool sides_differ;
    const char *note; /* or NULL */
} Entry;

/* An input that is 1 - x is followed by a row for x itself. Returns the number of rows. */
static size_t rows_of(const Elasticity *item, Entry *rows) {
    static const char *const names[] = {[INPUT_FAILURE_RATE] = "failure rate",
                                        [INPUT_REPAIR_TIME] = "repair time",
                                        [INPUT_UNCOVERED] = "1 - coverage",
                                        [INPUT_PARAMETER] = "param",
                                        [INPUT_PARAMETER_COMPLEMENT] = "1 - param"};
    const Input *input = &item->input;
    const char *note = item->note.length > 0 ? item->note.text : NULL;
    rows[0] = (Entry){input->name->text,  input->is_restore ? "restore time" : names[input->kind],
                      item->value,        item->error,
                      item->sides_differ, note};
    if (input->near_one == 0)
        return 1;
    double odds = input->near_one / (1 - input->near_one);
    rows[1] = (Entry){input->name->text,   input->kind == INPUT_UNCOVERED ? "coverage" : "param",
                      -odds * item->value, odds * item->error,
                      item->sides_differ,  item->sides_differ ? "see its complement" : note};
    return 2;
}

static void write_heading(const Listing *listing, const Sensitivity *result) {
    const Request *request = listing->study->request;
    FILE *stream = listing->stream;
    fprintf(stream, "%s%s%s", listing->blocks ? "\n" : "", measure_prefix(result->measure),
            measure_base_name(result->measure));
    if (result->measure.kind != UPK_MEAN_TIME)
        fprintf(stream, " at %s", number_time(result->time).text);
    if (request->axis_count > 0)
        fprintf(stream, " with %s", study_describe_point(listing->study, result->point).text);
    fprintf(stream, ": %s\n\n",
            answer_marked(result->answer, number_supported(result->answer->estimate, 6)).text);
    if (result->found.count == 0)
        fprintf(stream, "  No elasticities: %s.\n", result->found.why_none);
}

static void add_table_row(Grid *grid, const Entry *row) {
    grid_cell(grid, "%s", row->name);
    grid_cell(grid, "%s", row->input);
    if (isnan(row->elasticity) || row->sides_differ) {
        grid_cell(grid, " %s", isnan(row->elasticity) ? "none" : "varies");
        grid_cell(grid, "%s", "");
    } else {
        Phrase text = slope_text(row->elasticity, row->error);
        bool is_zero = strcmp(text.text, "0") == 0;
        grid_cell(grid, "%s%s", is_zero ? " " : "", text.text);
        grid_cell(
            grid, "%s",
            number_supported(estimate_exact(row->error + (is_zero ? fabs(row->elasticity) : 0)), 1).text);
    }
    if (row->note)
        grid_cell(grid, "%s", row->note);
    grid_end_row(grid);
}

static const char *const CSV_COLUMNS[] = {"measure",    "time",  "value",  "name", "input",
                                          "elasticity", "error", "states", "note"};
enum { CSV_COLUMN_COUNT = sizeof CSV_COLUMNS / sizeof *CSV_COLUMNS };

static void write_csv_row(const Listing *listing, const Sensitivity *result, const Entry *row) {
    FILE *stream = listing->stream;
    results_write_csv_point(listing->study, result->point, stream);
    quote_csv(stream, measure_prefix(result->measure), measure_base_name(result->measure));
    fprintf(stream, ",%s,%s,", result->measure.kind == UPK_MEAN_TIME ? "" : number_exact(result->time).text,
            number_exact(result->answer->estimate.value).text);
    quote_csv(stream, "", row->name);

    fprintf(stream, ",%s,%s,%s,%zu,", row->input, quote_csv_number(row->elasticity).text,
            quote_csv_number(row->error).text, result->found.states);
    if (row->note)
        quote_csv(stream, "", row->note);
    fputc('\n', stream);
}

static void write_json_field(FILE *stream, const char *name, double value) {
    fprintf(stream, ", \"%s\": ", name);
    quote_json_number(stream, value);
}

static void write_json_row(const Listing *listing, const Sensitivity *result, const Entry *row) {
    FILE *stream = listing->stream;
    fprintf(stream, "%s\n    { \"measure\": ", listing->rows ? "," : "");
    quote_json(stream, measure_prefix(result->measure), measure_base_name(result->measure));
    write_json_field(stream, "time", result->measure.kind == UPK_MEAN_TIME ? NAN : result->time);
    results_write_parameters(listing->study, result->point, stream);
    write_json_field(stream, "value", result->answer->estimate.value);
    if (result->answer->confidence > 0)
        write_json_field(stream, "confidence", result->answer->confidence);
    fputs(",\n      \"name\": ", stream);
    quote_json(stream, "", row->name);
    fprintf(stream, ", \"input\": \"%s\"", row->input);
    write_json_field(stream, "elasticity", row->elasticity);
    write_json_field(stream, "error", row->error);
    fprintf(stream, ", \"states\": %zu", result->found.states);
    if (row->note) {
        fputs(", \"note\": ", stream);
        quote_json(stream, "", row->note);
    }
    fputs(" }", stream);
}

static void write_start(const Listing *listing) {
    if (listing->format == FORMAT_JSON) {
        fputs("{ \"format\": 1, \"model\": ", listing->stream);
        quote_json(listing->stream, "", listing->study->title);
        fputs(",\n  \"sensitivities\": [", listing->stream);
    } else if (listing->format == FORMAT_CSV) {
        results_write_csv_heading(listing->study, CSV_COLUMNS, CSV_COLUMN_COUNT, listing->stream);
    }
}

static upk_status write_block(void *data, const Sensitivity *result, Failure *failure) {
    Listing *listing = data;
    console_clear();
    if (listing->blocks == 0)
        write_start(listing);
    listing->at_limit |= result->answer->at_limit;
    Format format = listing->format;
    Grid grid = {.indent = 2};
    if (format == FORMAT_TABLE)
        write_heading(listing, result);
    else if (result->found.count == 0)
        fprintf(stderr, "upkeep: note: %s%s has no elasticities: %s\n", measure_prefix(result->measure),
                measure_base_name(result->measure), result->found.why_none);
    if (format == FORMAT_TABLE && result->found.count > 0) {
        static const char *const titles[] = {"name", "input", "elasticity", "error"};
        for (size_t i = 0; i < sizeof titles / sizeof *titles; i++)
            grid_cell(&grid, "%s", titles[i]);
        grid_end_row(&grid);
    }
    for (size_t i = 0; i < result->found.count; i++) {
        Entry rows[2];
        size_t count = rows_of(&result->found.items[i], rows);
        for (const Entry *row = rows; row < rows + count; row++, listing->rows++) {
            if (format == FORMAT_TABLE)
                add_table_row(&grid, row);
            else
                (format == FORMAT_CSV ? write_csv_row : write_json_row)(listing, result, row);
        }
    }
    listing->blocks++;
    return grid_write(&grid, listing->stream, failure);
}

static void write_end(const Listing *listing) {
    Format format = listing->format;
    if (format == FORMAT_JSON)
        fputs(" ] }\n", listing->stream);
    else if (format == FORMAT_TABLE && listing->rows > 0)
        fputs("\nAn elasticity is the result's change in percent when the input rises by 1%.\n"
              "Its error is an estimate, not a bound.\n",
              listing->stream);
}

upk_status sensitivity_command(const Options *options, const Study *study, Failure *failure) {
    Output output;
    upk_status status = output_open(options->output, console_unfinished(), &output, failure);
    if (status)
        return status;
    Listing listing = {.study = study, .format = options->format, .stream = output.stream};
    status = sensitivities_find(study, write_block, &listing, failure);
    if (status == UPK_OK)
        write_end(&listing);
    status = output_finish(&output, status, failure);
    if (status == UPK_OK && listing.at_limit)
        return study_fail_at_limit(study, "a result is less accurate than asked", failure);
    return status;
}
