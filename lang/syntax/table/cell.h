/* What one cell holds, as far as that can be told from it alone. */
#ifndef LANG_SYNTAX_TABLE_CELL_H
#define LANG_SYNTAX_TABLE_CELL_H

#include "lang/syntax/table/table.h"

Cell cell_read(Job *job, const char *bytes, size_t length, LangLocation where);

/* Reads an ambiguous number again, now that its decimal mark is known. */
void cell_settle(Job *job, Cell *cell, char decimal_mark);

#endif
