#include "exchange/read/scanner.h"

#include "base/text.h"
#include "exchange/read/decimal.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t"
#define DIGITS "0123456789"

enum { MAX_NAME_BYTES = 1000, MAX_COUNT_DIGITS = 18 };

/* Puts back the minus signs and quotes that a word processor replaces. Returns the new length. */
static size_t straighten(char *text) {
    static const struct {
        char typeset[4], plain;
    } signs[] = {{"−", '-'}, {"–", '-'}, {"‑", '-'}, {"“", '"'}, {"”", '"'}, {"„", '"'}};
    const char *first = strchr(text, '\xE2');
    if (!first)
        return strlen(text);
    size_t length = (size_t)(first - text);
    for (const char *from = first; *from; length++) {
        char plain = '\0';
        for (size_t i = 0; *from == '\xE2' && i < sizeof signs / sizeof *signs; i++)
            if (strncmp(from, signs[i].typeset, 3) == 0)
                plain = signs[i].plain;
        text[length] = (char)(plain ? plain : *from);
        from += plain ? 3 : 1;
    }
    text[length] = '\0';
    return length;
}

upk_status scanner_open(Scanner *scanner, const char *name, const void *bytes, size_t size,
                        Failure *failure) {
    *scanner = (Scanner){.comment = "#", .failure = failure};
    char *text = NULL;
    size_t length;
    upk_status decoded = lang_decode(bytes, size, &text, &length);
    if (decoded == UPK_NO_MEMORY)
        return FAIL_NO_MEMORY(failure);
    if (decoded != UPK_OK)
        return FAIL(failure, UPK_MODEL_ERROR, "%s is not text; if it is compressed, unpack it first", name);
    scanner->source = (LangSource){.name = name, .text = text, .length = straighten(text)};
    scanner->at = text;
    scanner->field.source = &scanner->source;
    if (scanner->source.length > SCANNER_MAX_BYTES)
        return FAIL(failure, UPK_LIMIT, "%s is larger than the limit of 4 GiB", name);
    return UPK_OK;
}

void scanner_close(Scanner *scanner) {
    free((char *)scanner->source.text);
}

void *scanner_allocated(Scanner *scanner, void *block) {
    if (!block && !scanner->status)
        scanner->status = FAIL_NO_MEMORY(scanner->failure);
    return block;
}

void scanner_fail(Scanner *scanner, const char *hint, const char *format, ...) {
    if (scanner->status)
        return;
    char message[2 * MAX_NAME_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    char *text = scanner_allocated(scanner, lang_render(LANG_ERROR, scanner->field, message, hint));
    if (!text)
        return;
    text[strlen(text) - 1] = '\0';
    scanner->status = FAIL(scanner->failure, UPK_MODEL_ERROR, "%s", text);
    scanner->failure->is_diagnostic = true;
    free(text);
}

/* Fields are a few characters long, so plain loops beat the library's searches. */
static bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

static bool is_among(char c, const char *characters) {
    while (*characters && *characters != c)
        characters++;
    return *characters != '\0';
}

static bool ends_line(char c) {
    return c == '\n' || c == '\0';
}

static bool ends_field(char c) {
    return is_blank(c) || ends_line(c) || c == '#';
}

static void skip_blanks(Scanner *scanner) {
    while (is_blank(*scanner->at))
        scanner->at++;
}

/* Makes the next `length` characters the current field, and steps past them. */
static const char *take(Scanner *scanner, size_t length) {
    const char *start = scanner->at;
    scanner->field.offset = (uint32_t)(start - scanner->source.text);
    scanner->field.length = (uint32_t)length;
    scanner->at += length;
    return start;
}

void scanner_skip_line(Scanner *scanner) {
    if (*scanner->at != '\n')
        scanner->at += strcspn(scanner->at, "\n");
}

bool scanner_next_comment(Scanner *scanner) {
    while (is_blank(*scanner->at) || *scanner->at == '\n')
        scanner->at++;
    return *scanner->at == *scanner->comment && scanner_accept(scanner, scanner->comment);
}

bool scanner_next_data(Scanner *scanner) {
    while (scanner_next_comment(scanner))
        scanner_skip_line(scanner);
    return !scanner->status && *scanner->at;
}

bool scanner_has_field(Scanner *scanner) {
    skip_blanks(scanner);
    return !scanner->status && !ends_field(*scanner->at);
}

LangLocation scanner_until(Scanner *scanner, const char *stops) {
    skip_blanks(scanner);
    size_t length = 0;
    while (!ends_line(scanner->at[length]) && !is_among(scanner->at[length], stops))
        length++;
    while (length > 0 && is_blank(scanner->at[length - 1]))
        length--;
    take(scanner, length);
    return scanner->field;
}

void scanner_end_line(Scanner *scanner, const char *form) {
    if (scanner_has_field(scanner)) {
        scanner_until(scanner, "#");
        scanner_fail(scanner, form, "the line holds too much");
    }
    scanner_skip_line(scanner);
}

bool scanner_accept(Scanner *scanner, const char *text) {
    skip_blanks(scanner);
    size_t length = 0;
    while (text[length] && scanner->at[length] == text[length])
        length++;
    if (scanner->status || text[length] ||
        (isalpha((unsigned char)text[length - 1]) && isalnum((unsigned char)scanner->at[length])))
        return false;
    take(scanner, length);
    return true;
}

void scanner_expect(Scanner *scanner, const char *text, const char *form) {
    if (scanner_accept(scanner, text))
        return;
    scanner_until(scanner, BLANKS);
    scanner_fail(scanner, form, "expected '%s'", text);
}

static bool field_holds(const Scanner *scanner, char character) {
    return memchr(field_text(scanner->field), character, scanner->field.length) != NULL;
}

static void refuse_count(Scanner *scanner, const char *what) {
    LangLocation field = scanner_until(scanner, BLANKS ":=#");
    if (field_holds(scanner, ',') || field_holds(scanner, ';'))
        scanner_fail(scanner, "separate fields with spaces, and put nothing between a number's digits",
                     "expected %s", what);
    else if (field.length == 0 || strspn(field_text(field), DIGITS) != field.length)
        scanner_fail(scanner, "write a whole number, 0 or more, in digits only", "expected %s", what);
    else
        scanner_fail(scanner, NULL, "this is too large for %s", what);
}

uint64_t scanner_count(Scanner *scanner, const char *what) {
    skip_blanks(scanner);
    const char *text = scanner->at;
    uint64_t count = 0;
    size_t length = 0;
    for (; length < MAX_COUNT_DIGITS && text_is_digit(text[length]); length++)
        count = 10 * count + (uint64_t)(text[length] - '0');
    if (length > 0 && (ends_field(text[length]) || text[length] == ':' || text[length] == '='))
        take(scanner, length);
    else
        refuse_count(scanner, what);
    return scanner->status ? 0 : count;
}

uint32_t scanner_state(Scanner *scanner, uint32_t states) {
    uint64_t state = scanner_count(scanner, "a state's number");
    if (state >= states)
        scanner_fail(scanner, "states are numbered from 0", "there is no such state; the last is %u",
                     states - 1);
    return scanner->status ? 0 : (uint32_t)state;
}

/* Reads plain decimal notation only, where strtod alone would take "inf", "nan" and hexadecimal too. */
static bool read_decimal(const char **text, double *value) {
    const char *start = *text;
    size_t length = strspn(start, DIGITS "+-.eE");
    char *end = NULL;
    if (length > 0)
        *value = strtod(start, &end);
    *text += length;
    return end == *text;
}

static double read_any_number(Scanner *scanner, char stop, const char *what) {
    const char *text = field_text(scanner_until(scanner, (char[]){' ', '\t', '#', stop, '\0'}));
    double value = 0, divisor = 1;
    errno = 0;
    bool is_number = read_decimal(&text, &value);
    if (is_number && *text == '/') {
        text++;
        is_number = read_decimal(&text, &divisor) && divisor != 0;
    }
    double quotient = is_number ? value / divisor : 0;
    bool vanished = quotient == 0 && (value != 0 || errno == ERANGE);
    if (field_holds(scanner, ','))
        scanner_fail(scanner,
                     "write decimals with a point, as in 0.5, and put no separator between thousands",
                     "a comma in %s is ambiguous", what);
    else if (!is_number || text != scanner->at)
        scanner_fail(scanner, "write a number such as 0.5, 2e-6 or 1/3, with no unit", "expected %s", what);
    else if (!isfinite(quotient) || vanished)
        scanner_fail(scanner, NULL, "this is too %s for %s", vanished ? "small" : "large", what);
    return scanner->status ? 0 : quotient;
}

double scanner_number_before(Scanner *scanner, char stop, const char *what) {
    skip_blanks(scanner);
    double value;
    size_t length = decimal_read(scanner->at, &value);
    if (length == 0 || !(ends_field(scanner->at[length]) || scanner->at[length] == stop))
        return read_any_number(scanner, stop, what);
    take(scanner, length);
    return scanner->status ? 0 : value;
}

double scanner_number(Scanner *scanner, const char *what) {
    return scanner_number_before(scanner, ' ', what);
}

char *scanner_quoted(Scanner *scanner) {
    static const char form[] = "a name stands in double quotes, as in \"down\"";
    scanner_expect(scanner, "\"", form);
    LangLocation name = scanner_until(scanner, "\"");
    if (name.length > MAX_NAME_BYTES)
        scanner_fail(scanner, NULL, "a name has at most %d bytes", MAX_NAME_BYTES);
    scanner_expect(scanner, "\"", form);
    scanner->field = name;
    return scanner->status ? NULL : scanner_allocated(scanner, strndup(field_text(name), name.length));
}
