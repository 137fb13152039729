#include "lang/syntax/table/grid.h"

#include "lang/syntax/table/cell.h"

#include <csv.h>
#include <string.h>

/* The likeliest to stand inside a cell comes last, and loses a tie. */
static const char SEPARATORS[] = "\t;|,";
enum { SAMPLE_BYTES = 65536, LETTERS = 26 };

typedef struct {
    Job *job;
    const LangSource *source;
    size_t start; /* past any line that names the separator */
    unsigned char *buffer;
    Cell *cells; /* [TABLE_MAX_COLUMNS], of the row in hand */

    Grid grid;
    size_t offset, cell_start;
    size_t row_number, written, count, cell_total;
    size_t surplus; /* the offset of a cell past the last column allowed, or 0 */
} Splitter;

const char *grid_column_letters(Job *job, size_t column) {
    char letters[16] = "", *first = letters + sizeof letters - 1;
    for (size_t rest = column + 1; rest; rest = (rest - 1) / LETTERS)
        *--first = (char)('A' + (rest - 1) % LETTERS);
    return job_format(job, "%s", first);
}

static LangLocation between(const Splitter *splitter, size_t start, size_t end) {
    return (LangLocation){splitter->source, (uint32_t)start, (uint32_t)(end - start)};
}

static void end_cell(void *text, size_t length, void *data) {
    Splitter *splitter = data;
    LangLocation where = between(splitter, splitter->cell_start, splitter->offset);
    Cell cell = cell_read(splitter->job, text, length, where);
    splitter->cell_start = splitter->offset + 1;
    if (splitter->written < TABLE_MAX_COLUMNS)
        splitter->cells[splitter->written] = cell;
    else if (cell.kind != CELL_EMPTY)
        splitter->surplus = where.offset;
    splitter->written++;
    if (cell.kind != CELL_EMPTY && !splitter->surplus)
        splitter->count = splitter->written;
}

static void end_row(int terminator, void *data) {
    (void)terminator;
    Splitter *splitter = data;
    Grid *grid = &splitter->grid;
    if (splitter->count) {
        Cell *cells = job_alloc(splitter->job, splitter->count, sizeof *cells);
        grid->rows = job_grow(splitter->job, grid->rows, grid->count, sizeof *grid->rows);
        grid->rows[grid->count++] = (Row){
            .number = splitter->row_number,
            .cells = memcpy(cells, splitter->cells, splitter->count * sizeof *cells),
            .count = splitter->count,
            .written = splitter->written,
            .end = between(splitter, splitter->offset, splitter->offset),
        };
    }
    splitter->cell_total += splitter->count;
    splitter->row_number++;
    splitter->written = splitter->count = 0;
    splitter->cell_start = splitter->offset + 1;
}

static int is_space(unsigned char c) {
    return c == ' ';
}

/* False if a quote is astray, or a limit is passed. libcsv gets a byte at a time, since it tells no places.
 */
static bool split(Splitter *splitter, char separator, size_t end) {
    const char *text = splitter->source->text;
    *splitter = (Splitter){.job = splitter->job,
                           .source = splitter->source,
                           .start = splitter->start,
                           .buffer = splitter->buffer,
                           .cells = splitter->cells,
                           .grid.separator = separator,
                           .cell_start = splitter->start,
                           .row_number = 1};
    struct csv_parser parser;
    csv_init(&parser, 0);
    csv_set_delim(&parser, (unsigned char)separator);
    csv_set_space_func(&parser, is_space);
    /* No cell outgrows this buffer, so libcsv allocates nothing that the end of a job could leak. */
    parser.entry_buf = splitter->buffer;
    parser.entry_size = splitter->source->length + 1;
    for (splitter->offset = splitter->start; splitter->offset < end; splitter->offset++) {
        const char *at = text + splitter->offset;
        /* A lost closing quote must not swallow rows, but `3" valve` is a good name. */
        if (splitter->offset == splitter->cell_start)
            csv_set_opts(&parser,
                         CSV_REPALL_NL | (at[strspn(at, " ")] == '"' ? CSV_STRICT | CSV_STRICT_FINI : 0));
        if (csv_parse(&parser, at, 1, end_cell, end_row, splitter) != 1 || splitter->surplus ||
            splitter->grid.count > TABLE_MAX_ROWS + 1 || splitter->cell_total > TABLE_MAX_CELLS)
            return false;
    }
    return csv_fini(&parser, end_cell, end_row, splitter) == 0 && !splitter->surplus;
}

/* The right separator sets the most numbers free. In a table with none, it splits the most rows. */
static size_t merit(const Grid *grid) {
    size_t numbers = 0, split_rows = 0;
    for (const Row *row = grid->rows; row < grid->rows + grid->count; row++) {
        split_rows += row->written > 1;
        for (size_t i = 0; i < row->count; i++)
            numbers += row->cells[i].kind == CELL_NUMBER;
    }
    return numbers && split_rows * 2 >= grid->count ? SAMPLE_BYTES + numbers : split_rows;
}

static char find_separator(Splitter *splitter) {
    const char *text = splitter->source->text;
    size_t length = splitter->source->length, sample = length < SAMPLE_BYTES ? length : SAMPLE_BYTES;
    size_t quote = text[0] == '"';
    if (strncmp(text + quote, "sep=", 4) == 0 && text[quote + 4] && strchr(SEPARATORS, text[quote + 4])) {
        splitter->start = strcspn(text, "\n");
        splitter->start += text[splitter->start] == '\n';
        return text[quote + 4];
    }
    char best = ',';
    size_t best_merit = 0;
    for (const char *separator = SEPARATORS; *separator; separator++) {
        if (!memchr(text, *separator, sample))
            continue;
        split(splitter, *separator, sample);
        size_t found = splitter->grid.count ? merit(&splitter->grid) : 0;
        if (found > best_merit) {
            best = *separator;
            best_merit = found;
        }
    }
    return best;
}

bool grid_read(Job *job, const LangSource *source, Grid *grid) {
    Splitter splitter = {.job = job,
                         .source = source,
                         .buffer = job_alloc(job, source->length + 1, 1),
                         .cells = job_alloc(job, TABLE_MAX_COLUMNS, sizeof(Cell))};
    bool is_whole = split(&splitter, find_separator(&splitter), source->length);
    *grid = splitter.grid;
    LangLocation where = between(&splitter, splitter.cell_start, splitter.cell_start + 1);
    if (splitter.surplus)
        job_refuse(job, between(&splitter, splitter.surplus, splitter.surplus), "the number of columns",
                   TABLE_MAX_COLUMNS);
    if (grid->count > TABLE_MAX_ROWS + 1)
        job_refuse(job, where, "the number of rows", TABLE_MAX_ROWS);
    if (splitter.cell_total > TABLE_MAX_CELLS)
        job_refuse(job, where, "the number of cells", TABLE_MAX_CELLS);
    if (!is_whole) {
        job_error(job, where, "row %zu, column %s: this quote is not closed at the end of its cell",
                  splitter.row_number, grid_column_letters(job, splitter.written));
        job_hint(job, "close it there; a quote inside a quoted cell is written twice, as in \"3\"\" valve\"");
    }
    return is_whole;
}
