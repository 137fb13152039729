/* What the cells of a column mean, in the light of their heading and of each other. */
#ifndef LANG_SYNTAX_TABLE_COLUMNS_H
#define LANG_SYNTAX_TABLE_COLUMNS_H

#include "lang/syntax/table/table.h"

/* Whether a row under the header gives the columns' units. */
bool columns_are_units(Job *job, const Row *row);
/* `unit` is its cell in such a row, or NULL. */
Column column_of_heading(Job *job, const Cell *heading, const Cell *unit);

/* Gives each number its decimal mark and its unit, or else a fault. */
void columns_settle(Job *job, Table *table);

#endif
