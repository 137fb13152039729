/* The .sta file, which gives the variables of each state. */
#include "exchange/prism.h"

#include <stdlib.h>
#include <string.h>

enum { NAME_SIZE = 1024, MAX_VALUE_DIGITS = 9 };

static const char form[] = "the first line is like (a,b), and the others like 0:(1,false)";

static void set_name(PrismReader *reader, Scanner *scanner, uint32_t state, const char *name, size_t length) {
    prism_reserve(reader, scanner, (double)length + 32);
    if (scanner->status)
        return;
    free(reader->imported->state_names[state]);
    reader->imported->state_names[state] = scanner_allocated(scanner, strndup(name, length));
}

static void read_named_state(PrismReader *reader, Scanner *scanner) {
    if (!scanner_accept(scanner, "name")) {
        prism_refuse_note(scanner);
        return;
    }
    uint32_t state = scanner_state(scanner, reader->states);
    LangLocation name = scanner_until(scanner, "");
    set_name(reader, scanner, state, field_text(name), name.length);
}

void prism_make_variables(PrismReader *reader, Scanner *scanner, size_t count) {
    ImportedChain *imported = reader->imported;
    imported->variables = prism_allocate(reader, scanner, count, sizeof *imported->variables);
    while (!scanner->status && imported->variable_count < count)
        imported->variables[imported->variable_count++].values =
            prism_allocate(reader, scanner, reader->states, sizeof(int32_t));
}

static bool read_whole(const char *text, size_t length, int32_t *value) {
    size_t sign = length > 0 && text[0] == '-';
    if (length == sign || length - sign > MAX_VALUE_DIGITS)
        return false;
    int32_t size = 0;
    for (size_t i = sign; i < length; i++) {
        if (!text_is_digit(text[i]))
            return false;
        size = 10 * size + (text[i] - '0');
    }
    *value = sign ? -size : size;
    return true;
}

bool prism_set_variable(ImportedVariable *variable, uint32_t state, bool is_first, const char *text,
                        size_t length) {
    bool is_true = length == strlen("true") && memcmp(text, "true", length) == 0;
    bool is_condition = is_true || (length == strlen("false") && memcmp(text, "false", length) == 0);
    if (is_first)
        variable->is_condition = is_condition;
    variable->values[state] = is_true;
    bool fits = is_condition == variable->is_condition &&
                (is_condition || read_whole(text, length, &variable->values[state]));
    variable->is_unreadable |= !fits;
    return fits;
}

static void read_variables(PrismReader *reader, Scanner *scanner) {
    scanner_next_data(scanner);
    scanner_expect(scanner, "(", form);
    size_t count = 1;
    for (const char *c = scanner->at; !strchr(")\n", *c); c++)
        count += *c == ',';
    prism_make_variables(reader, scanner, count);
    for (size_t i = 0; !scanner->status && i < count; i++) {
        LangLocation name = scanner_until(scanner, ",)");
        reader->imported->variables[i].name =
            scanner_allocated(scanner, strndup(field_text(name), name.length));
        scanner_expect(scanner, i + 1 < count ? "," : ")", form);
    }
    scanner_end_line(scanner, form);
}

/* A state with a value that no variable can hold keeps the words of its line. */
static void name_as_written(PrismReader *reader, Scanner *scanner, uint32_t state, const char *values) {
    char room[NAME_SIZE];
    Text name = text_in(room, sizeof room);
    Scanner again = *scanner;
    again.at = values;
    for (size_t i = 0; i < reader->imported->variable_count; i++) {
        LangLocation value = scanner_until(&again, ",)");
        text_add(&name, "%s%s=%.*s", i > 0 ? ", " : "", reader->imported->variables[i].name,
                 (int)(value.length < NAME_SIZE ? value.length : NAME_SIZE), field_text(value));
        scanner_accept(&again, ",");
    }
    set_name(reader, scanner, state, room, strlen(room));
}

static void read_state(PrismReader *reader, Scanner *scanner, bool is_first, bool *is_listed) {
    uint32_t state = scanner_state(scanner, reader->states);
    if (is_listed[state])
        scanner_fail(scanner, NULL, "this state is listed twice");
    is_listed[state] = true;
    scanner_expect(scanner, ":", form);
    scanner_expect(scanner, "(", form);
    const char *values = scanner->at;
    size_t count = reader->imported->variable_count;
    bool all_fit = true;
    for (size_t i = 0; !scanner->status && i < count; i++) {
        LangLocation value = scanner_until(scanner, ",)");
        all_fit &= prism_set_variable(&reader->imported->variables[i], state, is_first, field_text(value),
                                      value.length);
        scanner_expect(scanner, i + 1 < count ? "," : ")", form);
    }
    scanner_end_line(scanner, form);
    if (!all_fit && !scanner->status)
        name_as_written(reader, scanner, state, values);
}

void prism_read_states(PrismReader *reader, Scanner *scanner) {
    ImportedChain *imported = reader->imported;
    imported->state_names = prism_allocate(reader, scanner, reader->states, sizeof *imported->state_names);
    imported->name_count = imported->state_names ? reader->states : 0;
    bool *is_listed = prism_allocate(reader, scanner, reader->states, sizeof *is_listed);
    read_variables(reader, scanner);
    uint32_t found = 0;
    for (; scanner_next_data(scanner); found++)
        read_state(reader, scanner, found == 0, is_listed);
    if (found != reader->states)
        scanner_fail(scanner, "the file may belong to another chain, or have been cut short",
                     "%u states are listed, but the .tra file has %u", found, reader->states);
    free(is_listed);
    prism_reread_notes(reader, scanner, read_named_state);
}
