#include "lang/syntax/table/cell.h"

#include "lang/syntax/table/table_unit.h"

#include <string.h>

enum { LONGEST_NUMBER = 100, GROUP = 3 };

static const char DIGITS[] = "0123456789";

/* The letter of Latin-1 that a plain one makes with a combining accent, which is 0xCC and then `accent`; or
 * 0. Some systems store the two apart, and a name must match the one that is typed in the model. */
static unsigned compose(char letter, unsigned char accent) {
    /* Those from 0xC0 on, with their accents' places among the combining ones. */
    static const char letters[] = "AAAAAA CEEEEIIII NOOOOO  UUUUY  aaaaaa ceeeeiiii nooooo  uuuuy y";
    static const char accents[] = "01238: W01280128 301238  01281  01238: W01280128 301238  01281 8";
    for (unsigned i = 0; letters[i]; i++)
        if (letters[i] == letter && letter != ' ' && accents[i] - '0' == accent - 0x80)
            return 0xC0 + i;
    return 0;
}

static const char *one_line(Job *job, const char *bytes, size_t length) {
    char *text = NULL;
    size_t kept = 0;
    bool needs_space = false;
    for (size_t i = 0; i < length; i++) {
        unsigned char c = (unsigned char)bytes[i];
        bool is_wide_control = c == 0xC2 && i + 1 < length && (unsigned char)bytes[i + 1] < 0xA0;
        if (c <= ' ' || c == 0x7F || is_wide_control) {
            needs_space = kept > 0;
            i += is_wide_control;
            continue;
        }
        text = text ? text : job_alloc(job, length + 1, 1);
        if (needs_space)
            text[kept++] = ' ';
        needs_space = false;
        bool has_accent = i + 2 < length && (unsigned char)bytes[i + 1] == 0xCC;
        unsigned composed = has_accent ? compose(bytes[i], (unsigned char)bytes[i + 2]) : 0;
        if (composed) {
            text[kept++] = (char)0xC3;
            i += 2;
        }
        text[kept++] = (char)(composed ? composed - 0x40 : c);
    }
    return text ? text : "";
}

/* Moves past one of the words, of which the last is NULL. */
static bool skip_any(const char **at, const char *const *words) {
    for (; *words; words++) {
        if (strncmp(*at, *words, strlen(*words)) == 0) {
            *at += strlen(*words);
            return true;
        }
    }
    return false;
}

/* Whether it is a minus. */
static bool skip_sign(const char **at) {
    static const char *const minus[] = {"-", "−", "–", NULL};
    *at += **at == '+';
    return skip_any(at, minus);
}

/* Runs of digits, and the mark before each but the first: '.', ',', or ' ' for one that can only group. */
typedef struct {
    const char *runs[LONGEST_NUMBER];
    size_t lengths[LONGEST_NUMBER];
    char marks[LONGEST_NUMBER];
    size_t count;
} Numeral;

static void scan_numeral(const char **at, Numeral *numeral) {
    static const char *const group_marks[] = {" ", "'", "’", NULL};
    numeral->count = 0;
    for (char mark = 0;;) {
        size_t length = strspn(*at, DIGITS);
        numeral->runs[numeral->count] = *at;
        numeral->lengths[numeral->count] = length;
        numeral->marks[numeral->count++] = mark;
        *at += length;
        const char *next = *at;
        if (*next == '.' || *next == ',')
            mark = *next++;
        else if (skip_any(&next, group_marks))
            mark = ' ';
        if (next == *at || !text_is_digit(*next))
            return;
        *at = next;
    }
}

/* Whether the first `count` runs are thousands. Before the last, India has groups of two. */
static bool is_grouped(const Numeral *numeral, size_t count) {
    if (count == 1)
        return true;
    if (numeral->lengths[0] == 0 || numeral->lengths[0] > GROUP || numeral->runs[0][0] == '0')
        return false;
    for (size_t i = 1; i < count; i++) {
        bool is_lakh = numeral->lengths[i] == 2 && numeral->marks[i] == ',' && i + 1 < count;
        if (numeral->marks[i] != numeral->marks[1] || (numeral->lengths[i] != GROUP && !is_lakh))
            return false;
    }
    return true;
}

/* False if it is no number, like a date. */
static bool read_numeral(const Numeral *numeral, bool has_exponent, Cell *cell, Text *digits) {
    size_t count = numeral->count;
    char last = numeral->marks[count - 1], first = numeral->marks[count > 1];
    bool may_be_whole = is_grouped(numeral, count) && (count == 1 || !has_exponent);
    bool has_fraction =
        count > 1 && last != ' ' && is_grouped(numeral, count - 1) && (count == 2 || last != first);
    if (numeral->lengths[count - 1] == 0 || (!may_be_whole && !has_fraction))
        return false;
    cell->is_ambiguous = may_be_whole && has_fraction;
    if (has_fraction)
        cell->mark = last;
    else if (last == '.' || last == ',')
        cell->mark = last == '.' ? ',' : '.';
    for (size_t i = 0; i < count; i++)
        text_add(digits, "%s%.*s", has_fraction && i == count - 1 ? "." : "", (int)numeral->lengths[i],
                 numeral->runs[i]);
    return true;
}

static bool read_number(Job *job, Cell *cell) {
    static const char *const currencies[] = {"$", "€", "£", "¥", NULL};
    const char *at = cell->text;
    if (strlen(at) >= LONGEST_NUMBER)
        return false;
    cell->is_negative = skip_sign(&at);
    if (skip_any(&at, currencies))
        at += *at == ' ';
    Numeral numeral;
    scan_numeral(&at, &numeral);
    const char *exponent = at + (*at == 'e' || *at == 'E');
    bool is_small = exponent > at && skip_sign(&exponent);
    size_t exponent_length = *at == 'e' || *at == 'E' ? strspn(exponent, DIGITS) : 0;
    char room[2 * LONGEST_NUMBER];
    Text digits = text_in(room, sizeof room);
    if (!read_numeral(&numeral, exponent_length > 0, cell, &digits))
        return false;
    if (exponent_length) {
        text_add(&digits, "e%s%.*s", is_small ? "-" : "", (int)exponent_length, exponent);
        at = exponent + exponent_length;
    }
    at += *at == ' ';
    if (text_is_digit(*at) || (*at && !table_unit_read(at, &cell->unit)))
        return false;
    cell->digits = job_copy_text(job, room, digits.length);
    return true;
}

static const char *truth_of(const char *text) {
    if (text_same_word(text, "true") || text_same_word(text, "yes"))
        return "1";
    return text_same_word(text, "false") || text_same_word(text, "no") ? "0" : NULL;
}

Cell cell_read(Job *job, const char *bytes, size_t length, LangLocation where) {
    Cell cell = {.where = where, .text = one_line(job, bytes, length)}, number = cell;
    if (!cell.text[0])
        return cell;
    number.kind = CELL_NUMBER;
    if (read_number(job, &number))
        return number;
    cell.digits = truth_of(cell.text);
    cell.kind = cell.digits ? CELL_TRUTH : CELL_TEXT;
    return cell;
}

void cell_settle(Job *job, Cell *cell, char decimal_mark) {
    const char *point = strchr(cell->digits, '.');
    if (cell->mark != decimal_mark)
        cell->digits = job_format(job, "%.*s%s", (int)(point - cell->digits), cell->digits, point + 1);
}
