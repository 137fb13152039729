#include "lang/check/terms/tables.h"

#include "lang/check/checker.h"
#include "lang/syntax/table/table.h"

#include <math.h>

enum { FIRST_LABEL = CHECK_MAX_WHOLE + 1, MOST_LISTED = 12 };

/* A table, a row of it, or a text; that may be a cell of the row. */
struct Entry {
    const Table *table;
    const Row *row;
    const char *text;
    size_t column;
};

/* A text that serves as an index. Its number lies above all that a model can write. */
struct Label {
    const char *text;
    int32_t index;
    size_t component_count; /* that have it for their only index; 2 if it is also a declared name */
    UT_hash_handle hh;
};

static Value value_of_entry(Checker *checker, Entry entry) {
    Entry *kept = job_alloc(&checker->job, 1, sizeof *kept);
    *kept = entry;
    return (Value){.kind = VALUE_ENTRY, .entry = kept};
}

static bool is_table(Value value) {
    return value.kind == VALUE_ENTRY && !value.entry->row && !value.entry->text;
}

Value tables_of_term(Checker *checker, const Term *term) {
    return value_of_entry(checker, term->kind == TERM_TABLE ? (Entry){.table = term->table}
                                                            : (Entry){.text = term->text});
}

const Table *tables_expect(Checker *checker, const Term *term, const Scope *scope) {
    Value value = evaluate(checker, term, scope);
    if (is_table(value))
        return value.entry->table;
    if (value.kind != VALUE_INVALID && job_error(&checker->job, term->where, "this is not a table"))
        job_hint(&checker->job, "give a range such as 1..n, or declare 'table parts = \"parts.csv\";'");
    return NULL;
}

size_t tables_row_count(const Table *table) {
    return table->row_count;
}

Value tables_row(Checker *checker, const Table *table, size_t position) {
    return value_of_entry(checker, (Entry){.table = table, .row = &table->rows[position]});
}

/* ---- Errors ---- */

static Value refuse_cell(Checker *checker, const Entry *place, TableFault fault) {
    const Cell *cell = table_cell(place->row, place->column);
    job_error(&checker->job, cell->where.source ? cell->where : place->row->end, "%s: %s",
              table_describe_place(&checker->job, place->table, place->row->number, place->column),
              fault.message);
    job_hint(&checker->job, "%s", fault.hint);
    return INVALID_VALUE;
}

Value tables_refuse(Checker *checker, Operand entry) {
    Job *job = &checker->job;
    const Entry *found = entry.value.entry;
    if (found->text && found->row)
        return refuse_cell(
            checker, found,
            (TableFault){job_format(job, "'%.100s' is not a number, but %s needs one", found->text,
                                    job_line(job, entry.where, found->row->end)),
                         "write one number, with or without a unit, such as 3, 1.5e-6, 12 h, 2/y or 99%"});
    job_error(job, entry.where, "this is %s, but a number or a condition is needed here",
              found->text  ? "text"
              : found->row ? "a row of a table"
                           : "a table");
    job_hint(job, found->text  ? "write a name or a number without quotes"
                  : found->row ? "add a dot and the name of a column"
                               : "go over its rows with 'for p in ...', or pick one by its name in quotes");
    return INVALID_VALUE;
}

static void hint_at_choices(Checker *checker, const char *word, const char *const *choices, size_t count,
                            const char *what) {
    const char *meant = text_suggest(word, choices, count);
    Phrase list = {0};
    for (size_t i = 0; i < count && i <= MOST_LISTED; i++)
        phrase_add(&list, "%s%s", i ? ", " : "", i < MOST_LISTED ? choices[i] : "...");
    if (meant)
        job_hint(&checker->job, "did you mean '%s'?", meant);
    else if (count)
        job_hint(&checker->job, "%s: %s", what, list.text);
}

/* ---- Cells ---- */

static Value power_of_ten(Checker *checker, int exponent) {
    return constant_of_decimal(checker, job_format(&checker->job, "1e%d", exponent));
}

static Value value_of_number(Checker *checker, const Cell *cell, LangLocation where) {
    Value value = constant_of_decimal(checker, cell->digits);
    TableUnit unit = cell->unit;
    if (cell->is_negative)
        value = constant_fold(checker, LANG_NEGATE, where, value, value);
    if (unit.exponent)
        value = constant_fold(checker, LANG_PRODUCT, where, value, power_of_ten(checker, unit.exponent));
    if (unit.times)
        value =
            constant_fold(checker, LANG_PRODUCT, where, value, evaluate_one_of(checker, unit.times, where));
    if (unit.per)
        value = constant_fold(checker, LANG_DIVIDE, where, value, evaluate_one_of(checker, unit.per, where));
    value.time_power = (int16_t)table_time_power(unit);
    value.is_condition = cell->kind == CELL_TRUTH;
    return value;
}

static Value value_of_cell(Checker *checker, Entry place, LangLocation where) {
    const Cell *cell = table_cell(place.row, place.column);
    if (cell->kind == CELL_EMPTY)
        return refuse_cell(checker, &place,
                           (TableFault){job_format(&checker->job, "this cell is empty, but %s reads it",
                                                   job_line(&checker->job, where, place.row->end)),
                                        "fill it in, or delete the row if it is only a note"});
    place.text = cell->text;
    if (cell->kind == CELL_TEXT || place.column == place.table->naming_column)
        return value_of_entry(checker, place);
    if (cell->fault.message)
        return refuse_cell(checker, &place, cell->fault);
    Value value = value_of_number(checker, cell, where);
    if (!isnormal((double)value.number) && strspn(cell->digits, "0.") < strcspn(cell->digits, "e"))
        return refuse_cell(checker, &place,
                           (TableFault){"this number is too large or too small",
                                        "numbers other than 0 lie between about 1e-307 and 1e308"});
    checker->job.last_cell = (JobCell){where, place.table->source, place.row->number};
    return value;
}

static void report_no_column(Checker *checker, const Table *table, const Term *member, const char *key) {
    if (!job_error(&checker->job, member->where, "%s has no column '%s'", table->source->name, member->text))
        return;
    const char **names = (const char **)job_alloc(&checker->job, table->column_count, sizeof *names);
    size_t count = 0;
    for (size_t i = 0; i < table->column_count; i++)
        if (table->columns[i].name[0])
            names[count++] = table->columns[i].name;
    hint_at_choices(checker, key, names, count,
                    job_format(&checker->job, "its header, in row %zu, has", table->header_number));
}

static void report_column(Checker *checker, const Table *table, size_t column, TableFault fault) {
    job_error(&checker->job, table->columns[column].heading->where, "%s: %s",
              table_describe_place(&checker->job, table, table->header_number, column), fault.message);
    job_hint(&checker->job, "%s", fault.hint);
}

/* LANG_NONE after an error. */
static size_t find_column(Checker *checker, const Table *table, const Term *member, const char *key) {
    check_spend(checker, table->column_count / 8, member->where);
    size_t found = LANG_NONE;
    for (size_t i = 0; i < table->column_count && key[0]; i++) {
        const Column *column = &table->columns[i];
        if (strcmp(column->name, key) != 0 && strcmp(column->full_name, key) != 0)
            continue;
        if (found != LANG_NONE) {
            report_column(checker, table, i,
                          (TableFault){job_format(&checker->job, "an earlier column is called '%s' too", key),
                                       "give each a heading of its own"});
            return LANG_NONE;
        }
        found = i;
    }
    if (found == LANG_NONE)
        report_no_column(checker, table, member, key);
    return found;
}

/* A model that spells out an unknown unit in the column's name takes it upon itself. */
static bool accept_unit(Checker *checker, const Table *table, size_t index, const char *key) {
    const Column *column = &table->columns[index];
    if (!column->remark || strcmp(key, column->full_name) == 0)
        return true;
    if (column->fault.message) {
        report_column(checker, table, index, column->fault);
        return false;
    }
    job_warn(&checker->job, column->heading->where,
             "'%s' is not a unit that Upkeep knows, so these numbers are taken as they stand",
             column->remark);
    job_hint(&checker->job, "a time would be in hours; if that is right, call the column '%s' in the model",
             column->full_name);
    return true;
}

Value tables_member(Checker *checker, Value row, const Term *member) {
    Entry place = *row.entry;
    if (!place.row || place.text) {
        job_error(&checker->job, member->where, "only a row of a table has columns");
        job_hint(&checker->job, "go over the rows with 'for p in ...', and write p.%s", member->text);
        return INVALID_VALUE;
    }
    const char *key = table_key(&checker->job, member->text, strlen(member->text));
    place.column = find_column(checker, place.table, member, key);
    if (place.column == LANG_NONE)
        return INVALID_VALUE;
    bool is_number = table_cell(place.row, place.column)->kind == CELL_NUMBER;
    if (is_number && !accept_unit(checker, place.table, place.column, key))
        return INVALID_VALUE;
    return value_of_cell(checker, place, member->where);
}

/* ---- Names ---- */

static bool is_named(const Table *table) {
    return table->naming_column != LANG_NONE;
}

/* Of a text, or of a row that it names alone. NULL after an error. */
static const char *name_of(Checker *checker, Operand operand) {
    if (operand.value.kind == VALUE_INVALID)
        return NULL;
    const Entry *entry = operand.value.kind == VALUE_ENTRY ? operand.value.entry : NULL;
    if (entry && entry->text)
        return entry->text;
    if (!entry || !entry->row || !is_named(entry->table)) {
        job_error(&checker->job, operand.where, "a name in quotes, a row or a cell of text is needed here");
        return NULL;
    }
    const Row *row = entry->row;
    if (row->name && !row->namesake)
        return row->name;
    refuse_cell(
        checker, &(Entry){entry->table, row, NULL, entry->table->naming_column},
        (TableFault){
            row->name ? job_format(&checker->job, "row %zu is called '%.100s' too", row->namesake, row->name)
                      : "this row has no name",
            "the first column of text names the rows, so give each a name of its own there"});
    return NULL;
}

/* A slip in the text would silently leave rows out. The first row asks for all. */
static void warn_if_absent(Checker *checker, const Entry *cell, Operand text) {
    if (!cell->row || cell->row != cell->table->rows || text.value.entry->row)
        return;
    const Table *table = cell->table;
    size_t column = cell->text ? cell->column : table->naming_column;
    check_spend(checker, table->row_count / 64, text.where);
    for (size_t i = 0; i < table->row_count; i++)
        if (strcmp(table_cell(&table->rows[i], column)->text, text.value.entry->text) == 0)
            return;
    job_warn(&checker->job, text.where, "no row of %s has '%s' under '%s'", table->source->name,
             text.value.entry->text, table->columns[column].heading->text);
}

Value tables_compare(Checker *checker, LangOp op, const Operand operands[2]) {
    for (size_t i = 0; i < 2; i++)
        if (operands[1 - i].value.kind != VALUE_ENTRY)
            return operands[1 - i].value.kind == VALUE_INVALID ? INVALID_VALUE
                                                               : tables_refuse(checker, operands[i]);
    const char *left = name_of(checker, operands[0]), *right = name_of(checker, operands[1]);
    if (!left || !right)
        return INVALID_VALUE;
    for (size_t i = 0; i < 2; i++)
        warn_if_absent(checker, operands[i].value.entry, operands[1 - i]);
    if (strcmp(left, right) != 0 && text_same_word(left, right))
        job_warn(&checker->job, operands[0].where,
                 "'%.100s' and '%.100s' differ only in letter case, and are not equal", left, right);
    return value_truth((strcmp(left, right) == 0) == (op == LANG_EQUAL));
}

static Value pick_by_name(Checker *checker, const Table *table, const char *name, LangLocation where) {
    check_spend(checker, table->row_count / 64, where);
    const Row *found = NULL;
    for (const Row *row = table->rows; row < table->rows + table->row_count; row++)
        if (row->name && strcmp(row->name, name) == 0)
            found = row;
    if (found) {
        Operand row = {tables_row(checker, table, (size_t)(found - table->rows)), where};
        return name_of(checker, row) ? row.value : INVALID_VALUE;
    }
    if (!job_error(&checker->job, where, "%s has no row '%.100s'", table->source->name, name))
        return INVALID_VALUE;
    const char **names = (const char **)job_alloc(&checker->job, table->row_count, sizeof *names);
    size_t count = 0;
    for (size_t i = 0; i < table->row_count; i++)
        if (table->rows[i].name)
            names[count++] = table->rows[i].name;
    hint_at_choices(checker, name, names, count, "its rows are");
    return INVALID_VALUE;
}

Value tables_pick(Checker *checker, Operand table, Operand name) {
    if (!is_table(table.value)) {
        job_error(&checker->job, name.where, "this index follows something that is not a list or a table");
        return INVALID_VALUE;
    }
    const Table *rows = table.value.entry->table;
    if (is_named(rows)) {
        const char *text = name_of(checker, name);
        return text ? pick_by_name(checker, rows, text, name.where) : INVALID_VALUE;
    }
    int32_t number = 0;
    if (!expect_whole_value(checker, name, "the number of a row", 1, (int32_t)rows->row_count, &number))
        return INVALID_VALUE;
    return tables_row(checker, rows, (size_t)number - 1);
}

/* ---- Indices ---- */

static Label *find_label(Checker *checker, const char *text) {
    Label *label = NULL;
    HASH_FIND_STR(checker->labels, text, label);
    if (label)
        return label;
    size_t count = HASH_COUNT(checker->labels);
    label = job_alloc(&checker->job, 1, sizeof *label);
    *label = (Label){.text = text, .index = FIRST_LABEL + (int32_t)count};
    HASH_ADD_KEYPTR(hh, checker->labels, text, (unsigned)strlen(text), label);
    checker->label_list =
        (Label **)job_grow(&checker->job, (void *)checker->label_list, count, sizeof(Label *));
    return checker->label_list[count] = label;
}

static Label *label_of(const Checker *checker, intptr_t index) {
    return index >= FIRST_LABEL ? checker->label_list[index - FIRST_LABEL] : NULL;
}

bool tables_index(Checker *checker, Operand operand, const char *what, int32_t *index) {
    if (operand.value.kind != VALUE_ENTRY)
        return expect_whole_value(checker, operand, what, -CHECK_MAX_WHOLE, CHECK_MAX_WHOLE, index);
    const Entry *entry = operand.value.entry;
    if (entry->row && !entry->text && !is_named(entry->table)) {
        *index = (int32_t)(entry->row - entry->table->rows) + 1;
        return true;
    }
    const char *name = name_of(checker, operand);
    if (!name)
        return false;
    if (strlen(name) > TREE_MAX_NAME_BYTES)
        job_refuse(&checker->job, entry->row ? entry->row->end : operand.where, "the length of this name",
                   TREE_MAX_NAME_BYTES);
    if (entry->row)
        checker->job.last_cell = (JobCell){operand.where, entry->table->source, entry->row->number};
    *index = find_label(checker, name)->index;
    return true;
}

const char *tables_show_index(Checker *checker, int32_t index) {
    const Label *label = label_of(checker, index);
    if (!label)
        return job_format(&checker->job, "%d", index);
    char escaped[2 * TREE_MAX_NAME_BYTES + 1];
    size_t length = 0;
    for (const char *c = label->text; *c; c++) {
        if (*c == '"' || *c == '\\')
            escaped[length++] = '\\';
        escaped[length++] = *c;
    }
    return job_format(&checker->job, "\"%.*s\"", (int)length, escaped);
}

bool tables_hint_at_names(Checker *checker, const Symbol *parent, int32_t index) {
    const char **names = (const char **)job_alloc(&checker->job, parent->children.count, sizeof *names);
    size_t count = 0;
    for (size_t i = 0; i < parent->children.count; i++) {
        const Label *label = label_of(checker, parent->children.items[i]->key.index);
        if (label)
            names[count++] = label->text;
    }
    const Label *asked = label_of(checker, index);
    hint_at_choices(checker, asked ? asked->text : "", names, count,
                    "its indices are names, to be written in quotes");
    return count > 0;
}

void tables_note_leaf(Checker *checker, Symbol *leaf) {
    Label *label = leaf->key.parent == &leaf->family->root ? label_of(checker, leaf->key.index) : NULL;
    if (!label || leaf->family->kind != STATEMENT_COMPONENT || leaf->family->copy->parent)
        return;
    bool is_taken = symbols_family(checker, NULL, SPACE_VALUES, label->text) || strpbrk(label->text, "[]");
    label->component_count += is_taken ? 2 : 1;
    leaf->label = label;
}

const char *tables_own_name(const Symbol *leaf) {
    return leaf->label && leaf->label->component_count == 1 ? leaf->label->text : NULL;
}
