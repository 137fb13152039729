/* From text to rows of cells. */
#ifndef LANG_SYNTAX_TABLE_GRID_H
#define LANG_SYNTAX_TABLE_GRID_H

#include "lang/syntax/table/table.h"

typedef struct {
    char separator;
    Row *rows; /* [count], without the empty ones */
    size_t count;
} Grid;

/* Finds the separator too. False after an error. */
bool grid_read(Job *job, const LangSource *source, Grid *grid);

/* "A" for the first column, as a spreadsheet shows it. */
const char *grid_column_letters(Job *job, size_t column);

#endif
