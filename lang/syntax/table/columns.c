#include "lang/syntax/table/columns.h"

#include "lang/syntax/table/cell.h"
#include "lang/syntax/table/table_unit.h"

#include <string.h>

/* The capitals of Latin-1, Greek and Cyrillic lie a fixed distance before their small letters, and most of
 * Latin Extended-A just before them. All take two bytes. */
static uint32_t small_letter(uint32_t c) {
    if ((c >= 0xC0 && c <= 0xDE && c != 0xD7) || (c >= 0x391 && c <= 0x3AB) || (c >= 0x410 && c <= 0x42F))
        return c + 0x20;
    if ((c >= 0x100 && c <= 0x137) || (c >= 0x14A && c <= 0x177))
        return c | 1;
    return (c >= 0x139 && c <= 0x148) || (c >= 0x179 && c <= 0x17E) ? c + (c & 1) : c;
}

const char *table_key(Job *job, const char *text, size_t length) {
    char *key = job_alloc(job, length + 1, 1);
    size_t kept = 0;
    bool needs_joint = false;
    for (size_t i = 0; i < length; i++) {
        char c = text[i];
        uint32_t wide = 0;
        if (c >= 'A' && c <= 'Z')
            c = (char)(c - 'A' + 'a');
        if ((unsigned char)c < 0x80 && !text_is_digit(c) && (c < 'a' || c > 'z')) {
            needs_joint = kept > 0;
            continue;
        }
        if (needs_joint)
            key[kept++] = '_';
        needs_joint = false;
        if (text_read_utf8((const unsigned char *)text + i, length - i, &wide) == 2) {
            wide = small_letter(wide);
            key[kept++] = (char)(0xC0 | wide >> 6);
            c = (char)(0x80 | (wide & 0x3F));
            i++;
        }
        key[kept++] = c;
    }
    return key;
}

/* The bracket that the heading's last one closes, or NULL. */
static const char *find_bracket(const char *heading, size_t length) {
    size_t depth = 0;
    for (size_t i = length; i-- > 1;) {
        depth += heading[i] == ')' || heading[i] == ']';
        if (depth == 0)
            break;
        if ((heading[i] == '(' || heading[i] == '[') && --depth == 0)
            return heading + i;
    }
    return NULL;
}

static const char *without_brackets(Job *job, const char *text) {
    size_t length = strlen(text);
    return length >= 2 && strchr("([", text[0]) && strchr(")]", text[length - 1])
               ? job_copy_text(job, text + 1, length - 2)
               : text;
}

bool columns_are_units(Job *job, const Row *row) {
    bool has_time = false;
    for (const Cell *cell = row->cells; cell < row->cells + row->count; cell++) {
        if (cell->kind == CELL_EMPTY || text_same_word(cell->text, "unit"))
            continue;
        TableUnit unit;
        if (!table_unit_read(without_brackets(job, cell->text), &unit))
            return false;
        /* A number such as 1 h is data, unless it is 1/h. */
        if (cell->kind == CELL_NUMBER && !unit.per)
            return false;
        has_time |= table_time_power(unit) != 0;
    }
    const char *first = row->cells[0].text;
    return has_time &&
           (!first[0] || first[0] == '-' || text_same_word(first, "unit") || text_same_word(first, "units"));
}

Column column_of_heading(Job *job, const Cell *heading, const Cell *unit) {
    const char *text = heading->text;
    if (unit && unit->kind != CELL_EMPTY && !text_same_word(unit->text, "unit"))
        text =
            job_format(job, "%.*s (%s)", (int)text_character_start(text, strnlen(text, TREE_MAX_NAME_BYTES)),
                       text, without_brackets(job, unit->text));
    size_t length = strlen(text);
    const char *bracket = find_bracket(text, length);
    Column column = {.heading = heading, .full_name = table_key(job, text, length)};
    column.name = bracket ? table_key(job, text, (size_t)(bracket - text)) : column.full_name;
    if (!bracket)
        return column;
    const char *inside = cell_read(job, bracket + 1, strlen(bracket) - 2, heading->where).text;
    if (table_unit_read(inside, &column.unit))
        return column;
    column.unit = (TableUnit){0};
    column.remark = inside;
    if (table_unit_may_matter(job, inside))
        column.fault =
            (TableFault){job_format(job, "'%s' is not a unit that Upkeep knows", inside),
                         "write h, d, wk, month, y, min, s, FIT or %, or a rate such as 1/h or per 1e6 h"};
    return column;
}

/* The decimal marks that some numbers prove. */
typedef enum { PROVES_POINT = 1, PROVES_COMMA = 2 } Proof;

static unsigned proofs_in(const Table *table, size_t column) {
    unsigned proofs = 0;
    for (size_t i = 0; i < table->row_count; i++) {
        const Cell *cell = table_cell(&table->rows[i], column);
        if (cell->mark && !cell->is_ambiguous)
            proofs |= cell->mark == '.' ? PROVES_POINT : PROVES_COMMA;
    }
    return proofs;
}

/* 0 if it is not known. Another column may hold item numbers such as 1.2, so it counts only where it bears
 * out the custom of the separator. */
static char decimal_mark(char separator, unsigned in_column, unsigned in_table, const Cell *cell) {
    if (in_column)
        return (char)(in_column == PROVES_POINT ? '.' : in_column == PROVES_COMMA ? ',' : 0);
    if (separator == ',' && (in_table == PROVES_POINT || (!in_table && cell->mark == '.')))
        return '.';
    return separator != ',' && in_table == PROVES_COMMA ? ',' : 0;
}

static void settle_mark(Job *job, Cell *cell, char mark) {
    if (mark) {
        cell_settle(job, cell, mark);
        return;
    }
    Cell whole = *cell;
    cell_settle(job, &whole, 0);
    cell->fault = (TableFault){
        job_format(job, "'%s' may mean %s or %s", cell->text, cell->digits, whole.digits),
        job_format(job, "write %s with no separator, or a fraction with another digit, as in %.*s%c%s0",
                   whole.digits, (int)strcspn(cell->digits, "."), cell->digits, cell->mark,
                   strchr(cell->digits, '.') + 1)};
}

static bool is_unit(TableUnit unit) {
    return unit.times || unit.per || unit.exponent;
}

/* `timed` is a cell of the column that has a unit of time of its own, or NULL. */
static void settle_unit(Job *job, Cell *cell, TableUnit of_heading, const Cell *timed) {
    if (!is_unit(cell->unit) && !is_unit(of_heading) && timed &&
        strspn(cell->digits, "0.") < strlen(cell->digits))
        cell->fault =
            (TableFault){job_format(job, "'%s' has no unit, though '%s' in the same column has one",
                                    cell->text, timed->text),
                         "give it one, or put the usual unit in the heading, as in 'Repair time (h)'"};
    else if (!is_unit(cell->unit))
        cell->unit = of_heading;
    else if (of_heading.exponent ||
             (is_unit(of_heading) && table_time_power(of_heading) != table_time_power(cell->unit)))
        cell->fault =
            (TableFault){job_format(job, "the unit of '%s' does not agree with the heading's", cell->text),
                         "give the unit in the cells or in the heading"};
}

static void settle_column(Job *job, Table *table, size_t column, unsigned in_table) {
    unsigned in_column = proofs_in(table, column);
    const Cell *timed = NULL;
    for (size_t i = 0; i < table->row_count && !timed; i++)
        if (table_time_power(table_cell(&table->rows[i], column)->unit))
            timed = &table->rows[i].cells[column];
    for (Row *row = table->rows; row < table->rows + table->row_count; row++) {
        if (table_cell(row, column)->kind != CELL_NUMBER)
            continue;
        Cell *cell = &row->cells[column];
        if (cell->is_ambiguous)
            settle_mark(job, cell, decimal_mark(table->separator, in_column, in_table, cell));
        settle_unit(job, cell, table->columns[column].unit, timed);
    }
}

void columns_settle(Job *job, Table *table) {
    unsigned in_table = 0;
    for (size_t column = 0; column < table->column_count; column++)
        in_table |= proofs_in(table, column);
    for (size_t column = 0; column < table->column_count; column++)
        settle_column(job, table, column, in_table);
}
