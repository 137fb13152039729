/* Units as people write them in headings and cells: h, 1/h, per year, h^-1, FIT, %, failures per 10^6 h, EUR.
 */
#ifndef LANG_SYNTAX_TABLE_TABLE_UNIT_H
#define LANG_SYNTAX_TABLE_TABLE_UNIT_H

#include "lang/syntax/table/table.h"

/* A unit that has nothing to do with time, such as kW, is read as none. False if it is not known. */
bool table_unit_read(const char *text, TableUnit *unit);

/* For text that is not known: whether it speaks of a time or a scale, so that it must not be passed over. */
bool table_unit_may_matter(Job *job, const char *text);

#endif
