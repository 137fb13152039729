#include "lang/syntax/table/table_unit.h"

#include "lang/syntax/spellings.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_WORD = 24, MOST_EXPONENT_DIGITS = 2 };

static const char *const labels[] = {
    "-",      "#",   "no.",    "n",  "pcs", "qty", "count",    "number", "units", "failures", "failure",
    "faults", "f",   "events", "$",  "€",   "£",   "¥",        "usd",    "eur",   "gbp",      "chf",
    "jpy",    "cad", "aud",    "w",  "kw",  "kva", "kwh",      "mwh",    "kg",    "t",        "l",
    "m3",     "m³",  "km",     "gb", "tb",  "bar", "requests", NULL};

static const char *const foreign_times[] = {
    "stunde", "stunden", "tag",      "tage",      "woche",   "wochen",   "monat",  "monate", "jahr",  "jahre",
    "j",      "heure",   "heures",   "jour",      "jours",   "mois",     "ans",    "hora",   "horas", "día",
    "días",   "dias",    "año",      "años",      "anos",    "ore",      "giorni", "anni",   "uur",   "dagen",
    "jaar",   "k",       "thousand", "thousands", "million", "millions", NULL};

static bool is_among(const char *word, const char *const *words) {
    while (*words && !text_same_word(word, *words))
        words++;
    return *words != NULL;
}

static bool skip(const char **at, const char *start) {
    bool is_there = strncmp(*at, start, strlen(start)) == 0;
    if (is_there)
        *at += strlen(start);
    return is_there;
}

/* Moves past the word, and any space after it, unless it is too long. */
static void take_word(const char **at, char word[LONGEST_WORD]) {
    size_t length = strcspn(*at, " /^");
    length = length < LONGEST_WORD ? length : 0;
    memcpy(word, *at, length);
    word[length] = '\0';
    *at += length;
    skip(at, " ");
}

/* 1000, 1e6, 10^-6 or million, as its exponent. 0 if there is none. */
static int take_scale(const char **at) {
    const char *next = *at;
    long exponent = 0;
    skip(&next, "x");
    skip(&next, "×");
    if (skip(&next, "million")) {
        exponent = 6;
    } else if (skip(&next, "10^") || skip(&next, "1e") || skip(&next, "1E")) {
        size_t sign = *next == '-' || *next == '+', digits = strspn(next + sign, "0123456789");
        if (digits == 0 || digits > MOST_EXPONENT_DIGITS)
            return 0;
        exponent = strtol(next, NULL, 10);
        next += sign + digits;
    } else if (skip(&next, "1")) {
        for (; *next == '0' && exponent < LONGEST_WORD; next++)
            exponent++;
    } else {
        return 0;
    }
    skip(&next, " ");
    *at = next;
    return (int)exponent;
}

static bool skip_per(const char **at) {
    bool is_there = skip(at, "/") || skip(at, "per ") || skip(at, "Per ") || skip(at, "PER ");
    skip(at, " ");
    return is_there;
}

static bool read_divisor(const char *at, TableUnit *unit) {
    char word[LONGEST_WORD] = "";
    unit->exponent -= take_scale(&at);
    take_word(&at, word);
    unit->per = unit_find(word);
    return !*at && unit->per && unit->per->time_power == 1 && (!unit->times || unit->times->time_power == 0);
}

/* Cuts the -1 off h-1 or h⁻¹. */
static bool cut_inverse(char *word) {
    char *end = strstr(word, "-1");
    end = end ? end : strstr(word, "⁻¹");
    if (!end || (strcmp(end, "-1") != 0 && strcmp(end, "⁻¹") != 0))
        return false;
    *end = '\0';
    return true;
}

bool table_unit_read(const char *text, TableUnit *unit) {
    char word[LONGEST_WORD] = "";
    const char *at = text;
    skip(&at, "in ");
    *unit = (TableUnit){.exponent = take_scale(&at)};
    if (skip_per(&at))
        return read_divisor(at, unit);
    take_word(&at, word);
    if (text_same_word(word, "fpmh") && !*at)
        return read_divisor("1e6 h", unit);
    if (skip(&at, "^-1") || cut_inverse(word))
        return !*at && read_divisor(word, unit);
    unit->times = unit_find(word);
    if (!unit->times && !is_among(word, labels) && strcmp(word, "MW") != 0)
        return false;
    return skip_per(&at) ? read_divisor(at, unit) : !*at;
}

bool table_unit_may_matter(Job *job, const char *text) {
    if (text_is_digit(text[0]) || strstr(text, "10"))
        return true;
    while (*text) {
        size_t length = strcspn(text, " /^.,-*()");
        const char *word = job_copy_text(job, text, length);
        if (unit_find(word) || is_among(word, foreign_times) || spellings_hint(job, word))
            return true;
        text += length ? length : 1;
    }
    return false;
}
