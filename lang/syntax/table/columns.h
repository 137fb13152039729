/* What the cells of a column mean, in the light of their heading and of each other. */
#ifndef LANG_SYNTAX_TABLE_COLUMNS_H
#define LANG_SYNTAX_TABLE_COLUMNS_H

#include "lang/syntax/table/table.h"

Column column_of_heading(Job *job, const Cell *heading);

/* Gives each number its decimal mark and its unit, or else a fault. */
void columns_settle(Job *job, Table *table);

#endif
