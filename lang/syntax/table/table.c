/* Finds the header among the rows, and the rows' names. */
#include "lang/syntax/table/table.h"

#include "lang/syntax/table/columns.h"
#include "lang/syntax/table/grid.h"

#include <stdlib.h>
#include <string.h>

const Cell *table_cell(const Row *row, size_t column) {
    static const Cell empty = {.text = ""};
    return column < row->count ? &row->cells[column] : &empty;
}

const char *table_describe_place(Job *job, const Table *table, size_t row_number, size_t column) {
    const char *heading = column < table->column_count ? table->columns[column].heading->text : "";
    return job_format(job, heading[0] ? "row %zu, column %s ('%.60s')" : "row %zu, column %s%s", row_number,
                      grid_column_letters(job, column), heading);
}

static size_t count_of_kind(const Row *row, CellKind kind) {
    size_t count = 0;
    for (size_t i = 0; i < row->count; i++)
        count += row->cells[i].kind == kind;
    return count;
}

static size_t count_filled(const Row *row) {
    return row->count - count_of_kind(row, CELL_EMPTY);
}

/* The first of the fullest rows that are mostly text, above the first row of data. A title has fewer cells.
 */
static const Row *find_header(Job *job, const LangSource *source, const Grid *grid) {
    size_t widest = 0;
    for (size_t i = 0; i < grid->count; i++)
        if (widest < count_filled(&grid->rows[i]))
            widest = count_filled(&grid->rows[i]);
    const Row *header = NULL;
    for (size_t i = 0; i < grid->count; i++) {
        const Row *row = &grid->rows[i];
        size_t filled = count_filled(row);
        bool has_numbers = count_of_kind(row, CELL_NUMBER) > 0, is_wide = 2 * filled > widest;
        /* A title may have a line such as "Revision,3". */
        if (has_numbers && (filled == widest || (header && filled > 2)))
            break;
        if (!has_numbers && is_wide && (!header || filled > count_filled(header)))
            header = row;
    }
    if (header)
        return header;
    job_error(job, grid->count ? grid->rows[0].cells[0].where : (LangLocation){source, 0, 0},
              grid->count ? "this table has no row of headings above its numbers" : "this table is empty");
    job_hint(job, "begin with a heading in words for each column, such as: Name,Installed,MTBF (h)");
    return NULL;
}

/* Whether a comma that was meant as part of a number may have split a cell. */
static bool may_split_number(const Table *table, const Row *row) {
    for (size_t i = 1; i < row->count && table->separator == ','; i++) {
        const char *before = row->cells[i - 1].text;
        if (before[0] && text_is_digit(before[strlen(before) - 1]) && text_is_digit(row->cells[i].text[0]))
            return true;
    }
    return false;
}

/* A separator too many moves the cells after it under the wrong headings. */
static void check_width(Job *job, const Table *table, const Row *header, const Row *row, bool are_rows_even) {
    bool is_shifted = row->count > header->count || (!are_rows_even && may_split_number(table, row));
    if (row->written <= header->written || !is_shifted)
        return;
    job_error(job, row->cells[row->count - 1].where,
              "%s: this row has %zu cells, but the header in row %zu has %zu",
              table_describe_place(job, table, row->number, row->count - 1), row->written, header->number,
              header->written);
    job_hint(job,
             "put quotes around a cell that holds the separator, as in \"1%c5\", or add the missing heading",
             table->separator);
}

static void check_widths(Job *job, const Table *table, const Row *header) {
    bool are_rows_even = true;
    for (size_t i = 1; i < table->row_count; i++)
        are_rows_even &= table->rows[i].written == table->rows[0].written;
    for (size_t i = 0; i < table->row_count; i++)
        check_width(job, table, header, &table->rows[i], are_rows_even);
}

/* The first that is mostly text, since a column of numbers may have an "n/a". */
static size_t find_naming_column(const Table *table) {
    for (size_t column = 0; column < table->column_count; column++) {
        size_t texts = 0, others = 0;
        for (size_t i = 0; i < table->row_count; i++) {
            CellKind kind = table_cell(&table->rows[i], column)->kind;
            texts += kind == CELL_TEXT;
            others += kind != CELL_TEXT && kind != CELL_EMPTY;
        }
        if (texts && texts >= others)
            return column;
    }
    return LANG_NONE;
}

static int compare_names(const void *left, const void *right) {
    const Row *a = *(const Row *const *)left, *b = *(const Row *const *)right;
    int order = strcmp(a->name, b->name);
    return order ? order : (a->number > b->number) - (a->number < b->number);
}

static void name_rows(Job *job, Table *table) {
    table->naming_column = find_naming_column(table);
    Row **named = (Row **)job_alloc(job, table->row_count, sizeof(Row *));
    size_t count = 0;
    for (Row *row = table->rows; row < table->rows + table->row_count; row++) {
        const Cell *cell = table_cell(row, table->naming_column);
        if (cell->kind == CELL_EMPTY)
            continue;
        row->name = cell->text;
        named[count++] = row;
    }
    qsort((void *)named, count, sizeof(Row *), compare_names);
    for (size_t i = 1; i < count; i++)
        if (strcmp(named[i - 1]->name, named[i]->name) == 0)
            named[i]->namesake = named[i - 1]->number;
}

/* Taken for one more part, a sum would give a wrong result that looks right. */
static void refuse_totals(Job *job, const Table *table) {
    static const char *const words[] = {"total", "totals", "grand_total", "subtotal",
                                        "sum",   "summe",  "gesamt"};
    for (const Row *row = table->rows + 1; row < table->rows + table->row_count; row++) {
        size_t column = 0;
        while (row->cells[column].kind == CELL_EMPTY)
            column++;
        const Cell *cell = &row->cells[column];
        const char *key = table_key(job, cell->text, strlen(cell->text));
        for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
            if (strcmp(key, words[i]) != 0)
                continue;
            job_error(job, cell->where, "%s: '%s' looks like a sum of other rows",
                      table_describe_place(job, table, row->number, column), cell->text);
            job_hint(job, "delete the row, or give it another name if it is an item like the others");
        }
    }
}

const Table *table_read(Job *job, const LangSource *source) {
    size_t errors_before = job->error_count;
    Grid grid;
    const Row *header = grid_read(job, source, &grid) ? find_header(job, source, &grid) : NULL;
    if (!header || !grid.rows)
        return NULL;
    size_t first = (size_t)(header - grid.rows) + 1;
    const Row *units =
        first < grid.count && columns_are_units(job, &grid.rows[first]) ? &grid.rows[first++] : NULL;
    Table *table = job_alloc(job, 1, sizeof *table);
    *table = (Table){.source = source,
                     .separator = grid.separator,
                     .header_number = header->number,
                     .columns = job_alloc(job, header->count, sizeof(Column)),
                     .column_count = header->count,
                     .rows = grid.rows + first,
                     .row_count = grid.count - first};
    if (table->row_count == 0) {
        job_error(job, header->end, "this table has no rows below its header in row %zu", header->number);
        return NULL;
    }
    if (table->row_count * table->column_count > TABLE_MAX_CELLS)
        job_refuse(job, header->end, "the number of cells", TABLE_MAX_CELLS);
    for (size_t i = 0; i < header->count; i++)
        table->columns[i] = column_of_heading(job, &header->cells[i], units ? table_cell(units, i) : NULL);
    check_widths(job, table, header);
    refuse_totals(job, table);
    name_rows(job, table);
    columns_settle(job, table);
    return job->error_count == errors_before ? table : NULL;
}
