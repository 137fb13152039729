/* Tables, their rows and text as values. None of them reaches the checked model but as a name or a number. */
#ifndef LANG_CHECK_TERMS_TABLES_H
#define LANG_CHECK_TERMS_TABLES_H

#include "lang/check/symbols.h"

/* Of a TERM_TABLE or a TERM_TEXT. */
Value tables_of_term(Checker *checker, const Term *term);

/* The table that a binder goes over, or NULL after an error. */
const Table *tables_expect(Checker *checker, const Term *term, const Scope *scope);
size_t tables_row_count(const Table *table);
Value tables_row(Checker *checker, const Table *table, size_t position);

/* These take a VALUE_ENTRY first: parts["Feed pump"], p.mtbf and p.kind == "pump". */
Value tables_pick(Checker *checker, Operand table, Operand name);
Value tables_member(Checker *checker, Value row, const Term *member);
Value tables_compare(Checker *checker, LangOp op, const Operand operands[2]);
/* Where a number is needed. */
Value tables_refuse(Checker *checker, Operand entry);

/* What a whole number, a row or a text stands for as an index. False after an error. */
bool tables_index(Checker *checker, Operand operand, const char *what, int32_t *index);
/* As the model would write it: 3 or "Feed pump". */
const char *tables_show_index(Checker *checker, int32_t index);
/* For an index that `parent` lacks. False, with no hint, if its indices are just numbers. */
bool tables_hint_at_names(Checker *checker, const Symbol *parent, int32_t index);

/* A component that alone has a row's name for its index goes by that name. Note each, and then ask. */
void tables_note_leaf(Checker *checker, Symbol *leaf);
const char *tables_own_name(const Symbol *leaf); /* or NULL */

#endif
