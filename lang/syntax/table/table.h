/* A table as a spreadsheet saves it: rows under headings. What is wrong with one cell or column is kept as
 * its `fault`, and becomes an error only if the model reads it. */
#ifndef LANG_SYNTAX_TABLE_TABLE_H
#define LANG_SYNTAX_TABLE_TABLE_H

#include "lang/syntax/tree.h"

enum { TABLE_MAX_ROWS = 100000, TABLE_MAX_COLUMNS = 1000, TABLE_MAX_CELLS = 1000000 };

typedef struct {
    const char *message; /* NULL if there is no fault */
    const char *hint;
} TableFault;

/* A unit as a heading or a cell gives it: 10^exponent x `times` / `per`. Either may be NULL. */
typedef struct {
    const Unit *times, *per;
    int exponent;
} TableUnit;

typedef enum { CELL_EMPTY, CELL_TEXT, CELL_TRUTH, CELL_NUMBER } CellKind;

typedef struct {
    CellKind kind;
    LangLocation where;
    const char *text;   /* on one line, with single spaces and none at its ends */
    const char *digits; /* of a number or a truth, as the language writes them */
    bool is_negative;
    /* The decimal mark that the number proves, or 0. If `is_ambiguous`, the one that `digits` assumes. */
    char mark;
    bool is_ambiguous; /* as 1,234 is */
    TableUnit unit;
    TableFault fault;
} Cell;

typedef struct {
    size_t number; /* as a spreadsheet shows it */
    Cell *cells;   /* [count], up to the last that is filled */
    size_t count;
    size_t written;   /* cells, with the empty ones at its end */
    LangLocation end; /* of its last line */
    const char *name; /* NULL if the table has no column of text, or this row has nothing there */
    size_t namesake;  /* the number of an earlier row of that name, or 0 */
} Row;

typedef struct {
    const Cell *heading;
    const char *name;      /* see table_key; without what the heading has in brackets */
    const char *full_name; /* with that */
    const char *remark;    /* what it has in brackets, if that is no known unit */
    TableUnit unit;
    TableFault fault;
} Column;

struct Table {
    const LangSource *source;
    char separator;
    size_t header_number;
    Column *columns; /* [column_count]; one with no heading has the name "" */
    size_t column_count;
    size_t naming_column; /* or LANG_NONE */
    Row *rows;            /* [row_count] */
    size_t row_count;
};

/* NULL after an error. */
const Table *table_read(Job *job, const LangSource *source);

/* A heading or a member in the form in which they are compared: in lower case, with `_` between words. */
const char *table_key(Job *job, const char *text, size_t length);

/* Never NULL, however short the row. */
const Cell *table_cell(const Row *row, size_t column);

/* "row 3, column D (MTBF (h))" */
const char *table_describe_place(Job *job, const Table *table, size_t row_number, size_t column);

static inline int table_time_power(TableUnit unit) {
    return (unit.times ? unit.times->time_power : 0) - (unit.per ? unit.per->time_power : 0);
}

#endif
