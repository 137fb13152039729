/* Reads a file of lines and space-separated fields, with errors that point at the field.
 *
 * The first error sticks: later calls do nothing and return zeros, so a whole line may be read before
 * `status` is tested. */
#ifndef EXCHANGE_READ_SCANNER_H
#define EXCHANGE_READ_SCANNER_H

#include "base/failure.h"
#include "lang/lang.h"

/* A location counts bytes in 32 bits. */
#define SCANNER_MAX_BYTES ((size_t)UINT32_MAX - 1)

typedef struct {
    LangSource source;
    const char *at;      /* the next character */
    LangLocation field;  /* what was read last, which is where an error points */
    const char *comment; /* what begins a line of comment: "#", unless it is changed */
    upk_status status;
    Failure *failure;
} Scanner;

/* Decodes the bytes of a file, and borrows `name`. Close the scanner even after a failure. */
upk_status scanner_open(Scanner *scanner, const char *name, const void *bytes, size_t size, Failure *failure);
void scanner_close(Scanner *scanner);

/* `hint` may be NULL. */
void scanner_fail(Scanner *scanner, const char *hint, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Returns `block`; if that is NULL, fails for lack of memory. */
void *scanner_allocated(Scanner *scanner, void *block);

/* Steps past the mark of the next line if it is a comment. Finish it with scanner_skip_line. */
bool scanner_next_comment(Scanner *scanner);
/* Goes to the next line that holds data. False at the end of the file or after an error. */
bool scanner_next_data(Scanner *scanner);
void scanner_skip_line(Scanner *scanner);
/* Whether the line has another field. */
bool scanner_has_field(Scanner *scanner);
/* Fails if it has, saying what a line should hold. */
void scanner_end_line(Scanner *scanner, const char *form);

/* Steps past `text` if it comes next, whole. */
bool scanner_accept(Scanner *scanner, const char *text);
void scanner_expect(Scanner *scanner, const char *text, const char *form);

/* `what` names the field in an error: "a rate". */
uint64_t scanner_count(Scanner *scanner, const char *what);
uint32_t scanner_state(Scanner *scanner, uint32_t states);
double scanner_number(Scanner *scanner, const char *what); /* finite; a decimal or a fraction */
/* The same, where `stop` ends it as a space does. */
double scanner_number_before(Scanner *scanner, char stop, const char *what);
/* Reads up to one of `stops` or the line's end, without the spaces around, and returns that field. */
LangLocation scanner_until(Scanner *scanner, const char *stops);
/* A name in double quotes, which the caller frees. */
char *scanner_quoted(Scanner *scanner);

static inline const char *field_text(LangLocation field) {
    return field.source->text + field.offset;
}

#endif
