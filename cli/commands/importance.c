/* `upkeep solve --importance`: importance measures and minimal cut sets, as a table, CSV or JSON. */
#include "cli/commands/commands.h"

#include "cli/commands/results.h"
#include "cli/output/console.h"
#include "cli/output/quote.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { TABLE_DIGITS = 4, TABLE_CUT_SETS = 20, LINE_WIDTH = 80 };

static const struct {
    const char *field, *title;
} FACTORS[FACTOR_COUNT] = {
    [EVENT_PROBABILITY] = {"probability", "probability"},
    [BIRNBAUM] = {"birnbaum", "Birnbaum"},
    [CRITICALITY] = {"criticality", "criticality"},
    [FUSSELL_VESELY] = {"fussell_vesely", "Fussell-Vesely"},
    [ACHIEVEMENT_WORTH] = {"raw", "RAW"},
    [REDUCTION_WORTH] = {"rrw", "RRW"},
};

typedef struct {
    const Study *study;
    Format format;
    FILE *stream;
    size_t blocks; /* written so far */
    bool at_limit, is_cut_short;
    Text members; /* of the cut set at hand */
} Listing;

static const char *members_of(Listing *listing, const Importance *result, const CutSet *set) {
    listing->members.length = 0;
    importance_add_members(result, set, &listing->members);
    return listing->members.out_of_memory ? "" : listing->members.start;
}

/* ---- Table ---- */

static void write_paragraph(FILE *stream, const char *text) {
    while (*text) {
        size_t length = strlen(text) <= LINE_WIDTH ? strlen(text) : LINE_WIDTH;
        while (length > 1 && text[length] && text[length] != ' ')
            length--;
        fprintf(stream, "%.*s\n", (int)length, text);
        text += length + (text[length] == ' ');
    }
}

static void add_figure(Grid *grid, Estimate x) {
    grid_cell(grid, "%s", isnan(x.value) ? "-" : number_supported(x, TABLE_DIGITS).text);
}

static upk_status write_events(const Listing *listing, const Importance *result, Failure *failure) {
    Grid grid = {.indent = 2};
    grid_cell(&grid, "event");
    for (int i = 0; i < FACTOR_COUNT; i++)
        grid_cell(&grid, "%s", FACTORS[i].title);
    grid_end_row(&grid);
    for (const BasicEvent *event = result->events; event < result->events + result->event_count; event++) {
        grid_cell(&grid, "%s", importance_event_name(result->model, event->part).text);
        for (int i = 0; i < FACTOR_COUNT; i++)
            add_figure(&grid, event->factors[i]);
        grid_end_row(&grid);
    }
    return grid_write(&grid, listing->stream, failure);
}

static upk_status write_cut_sets(Listing *listing, const Importance *result, Failure *failure) {
    const CutSets *sets = &result->cut_sets;
    size_t shown = sets->count < TABLE_CUT_SETS ? sets->count : TABLE_CUT_SETS;
    fputc('\n', listing->stream);
    write_paragraph(listing->stream, importance_count_text(sets).text);
    if (shown == 0)
        return UPK_OK;
    if ((double)shown < sets->total.all)
        fprintf(listing->stream, "These are the %zu likeliest; CSV and JSON list %s.\n", shown,
                number_count(sets->count).text);
    fputc('\n', listing->stream);
    Grid grid = {.indent = 2};
    grid_cell(&grid, "probability");
    grid_cell(&grid, "order");
    grid_cell(&grid, "cut set");
    grid_end_row(&grid);
    for (size_t i = 0; i < shown; i++) {
        add_figure(&grid, sets->items[i].probability);
        grid_cell(&grid, "%zu", sets->items[i].order);
        grid_cell(&grid, "%s", members_of(listing, result, &sets->items[i]));
        grid_end_row(&grid);
    }
    return grid_write(&grid, listing->stream, failure);
}

static upk_status write_table(Listing *listing, const Importance *result, Failure *failure) {
    FILE *stream = listing->stream;
    fprintf(stream, "%s%s%s at %s", listing->blocks ? "\n" : "", measure_prefix(result->measure),
            measure_base_name(result->measure), number_time(result->time).text);
    if (listing->study->request->axis_count > 0)
        fprintf(stream, " with %s", study_describe_point(listing->study, result->point).text);
    fprintf(stream, ": %s\n\n", number_supported(result->top, 6).text);
    upk_status status = write_events(listing, result, failure);
    fputc('\n', stream);
    write_paragraph(stream, importance_meaning(result));
    return status ? status : write_cut_sets(listing, result, failure);
}

/* ---- CSV ---- */

static const char *const CSV_COLUMNS[] = {"measure",
                                          "time",
                                          "kind",
                                          "name",
                                          "order",
                                          "probability",
                                          "birnbaum",
                                          "criticality",
                                          "fussell_vesely",
                                          "raw",
                                          "rrw",
                                          "probability_lower",
                                          "probability_upper",
                                          "birnbaum_lower",
                                          "birnbaum_upper",
                                          "criticality_lower",
                                          "criticality_upper",
                                          "fussell_vesely_lower",
                                          "fussell_vesely_upper",
                                          "raw_lower",
                                          "raw_upper",
                                          "rrw_lower",
                                          "rrw_upper"};

/* It has the first `count` factors. */
static void write_csv_row(const Listing *listing, const Importance *result, const char *kind,
                          const char *name, double order, const Estimate *factors, int count) {
    FILE *stream = listing->stream;
    results_write_csv_point(listing->study, result->point, stream);
    quote_csv(stream, measure_prefix(result->measure), measure_base_name(result->measure));
    fprintf(stream, ",%s,%s,", quote_csv_number(result->time).text, kind);
    quote_csv(stream, "", name);
    fprintf(stream, ",%s", quote_csv_number(order).text);
    for (int i = 0; i < FACTOR_COUNT; i++)
        fprintf(stream, ",%s", quote_csv_number(i < count ? factors[i].value : NAN).text);
    for (int i = 0; i < FACTOR_COUNT; i++)
        fprintf(stream, ",%s,%s", quote_csv_number(i < count ? factors[i].lower : NAN).text,
                quote_csv_number(i < count ? factors[i].upper : NAN).text);
    fputc('\n', stream);
}

static void write_csv(Listing *listing, const Importance *result) {
    const CutSets *sets = &result->cut_sets;
    if (listing->blocks == 0)
        results_write_csv_heading(listing->study, CSV_COLUMNS, sizeof CSV_COLUMNS / sizeof *CSV_COLUMNS,
                                  listing->stream);
    write_csv_row(listing, result, "top", listing->study->title, NAN, &result->top, 1);
    for (const BasicEvent *event = result->events; event < result->events + result->event_count; event++)
        write_csv_row(listing, result, "event", importance_event_name(result->model, event->part).text, NAN,
                      event->factors, FACTOR_COUNT);
    for (size_t i = 0; i < sets->count; i++)
        write_csv_row(listing, result, "cut set", members_of(listing, result, &sets->items[i]),
                      (double)sets->items[i].order, &sets->items[i].probability, 1);
    if (!sets->are_found || sets->highest_order > 0 || (double)sets->count < sets->total.all)
        listener_say(&listing->study->settings.listener, MESSAGE_NOTE, NULL, "%zu cut sets are listed. %s",
                     sets->count, importance_count_text(sets).text);
}

/* ---- JSON ---- */

static void write_number(FILE *stream, const char *before, double value) {
    fputs(before, stream);
    quote_json_number(stream, value);
}

static void write_estimate(FILE *stream, const char *field, Estimate x) {
    fprintf(stream, "\"%s\": ", field);
    write_number(stream, "{ \"value\": ", x.value);
    write_number(stream, ", \"lower\": ", x.lower);
    write_number(stream, ", \"upper\": ", x.upper);
    fputs(" }", stream);
}

static void write_json_cut_sets(FILE *stream, const Importance *result) {
    const CutSets *sets = &result->cut_sets;
    write_number(stream, ",\n      \"cut_set_count\": ",
                 sets->are_found && !sets->highest_order ? sets->total.all : NAN);
    fputs(", \"note\": ", stream);
    quote_json(stream, "", importance_count_text(sets).text);
    fputs(",\n      \"cut_sets\": [", stream);
    for (size_t i = 0; i < sets->count; i++) {
        const CutSet *set = &sets->items[i];
        fprintf(stream, "%s\n        { \"order\": %zu, \"failed\": {", i ? "," : "", set->order);
        for (size_t k = 0; k < set->count; k++) {
            CutMember member = sets->members[set->first + k];
            fputs(k ? ", " : " ", stream);
            quote_json(stream, "", importance_event_name(result->model, member.part).text);
            fprintf(stream, ": %u", member.units);
        }
        fputs(" }, ", stream);
        write_estimate(stream, "probability", set->probability);
        fputs(" }", stream);
    }
    fputs(" ]", stream);
}

static void write_json(const Listing *listing, const Importance *result) {
    FILE *stream = listing->stream;
    if (listing->blocks == 0) {
        fputs("{ \"format\": 1, \"model\": ", stream);
        quote_json(stream, "", listing->study->title);
    }
    fputs(listing->blocks ? ",\n    { \"measure\": " : ",\n  \"importance\": [\n    { \"measure\": ", stream);
    quote_json(stream, measure_prefix(result->measure), measure_base_name(result->measure));
    write_number(stream, ", \"time\": ", result->time);
    results_write_parameters(listing->study, result->point, stream);
    write_number(stream, ",\n      \"value\": ", result->top.value);
    write_number(stream, ", \"lower\": ", result->top.lower);
    write_number(stream, ", \"upper\": ", result->top.upper);
    fprintf(stream, ", \"independent\": %s,\n      \"events\": [", result->is_independent ? "true" : "false");
    for (size_t i = 0; i < result->event_count; i++) {
        fprintf(stream, "%s\n        { \"name\": ", i ? "," : "");
        quote_json(stream, "", importance_event_name(result->model, result->events[i].part).text);
        for (int k = 0; k < FACTOR_COUNT; k++) {
            fputs(",\n          ", stream);
            write_estimate(stream, FACTORS[k].field, result->events[i].factors[k]);
        }
        fputs(" }", stream);
    }
    fputs(" ]", stream);
    write_json_cut_sets(stream, result);
    fputs(" }", stream);
}

static upk_status write_block(void *data, const Importance *result, Failure *failure) {
    Listing *listing = data;
    console_clear();
    upk_status status = UPK_OK;
    if (listing->format == FORMAT_TABLE)
        status = write_table(listing, result, failure);
    else if (listing->format == FORMAT_CSV)
        write_csv(listing, result);
    else
        write_json(listing, result);
    listing->blocks++;
    listing->is_cut_short |= result->is_cut_short;
    listing->at_limit |= result->at_limit;
    return listing->members.out_of_memory ? FAIL_NO_MEMORY(failure) : status;
}

upk_status importance_command(const Options *options, const Study *study, Failure *failure) {
    Output output;
    upk_status status = output_open(options->output, console_unfinished(), &output, failure);
    if (status)
        return status;
    Listing listing = {.study = study, .format = options->format, .stream = output.stream};
    status = importances_find(study, write_block, &listing, failure);
    free(listing.members.start);
    if (status == UPK_OK && options->format == FORMAT_JSON)
        fputs(" ] }\n", output.stream);
    status = output_finish(&output, status, failure);
    if (status == UPK_OK && listing.is_cut_short)
        listener_say(&study->settings.listener, MESSAGE_NOTE, NULL,
                     "some figures have fewer digits than usual: %s", study->ran_out.text);
    if (status == UPK_OK && listing.at_limit)
        return study_fail_at_limit(study, "a result is less accurate than asked", failure);
    return status;
}
