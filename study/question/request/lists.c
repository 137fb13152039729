/* Lists of times and of parameter values. */
#include "study/question/request/values.h"

#include "base/number.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    ListValue first, last; /* with borrowed texts */
    int time_power;
    double steps; /* there is one more value than this */
    bool logarithmic;
} Range;

/* Rounded so that a round number in exact arithmetic is that number here: 0.3, or 16 in 1..64/log6. */
static double value_between(const Range *range, double step) {
    double first = range->first.quantity.value, last = range->last.quantity.value,
           share = step / range->steps;
    double value = range->logarithmic ? exp(log(first) * (1 - share) + log(last) * share)
                                      : (first * (range->steps - step) + last * step) / range->steps;
    char text[32];
    snprintf(text, sizeof text, "%.*e", range->logarithmic ? 11 : 14, value);
    return strtod(text, NULL);
}

ListValue values_of_number(double value, int time_power) {
    value += 0.0; /* which turns -0 into 0 */
    char text[sizeof(Number) + sizeof " h"];
    const char *unit = time_power == 1 ? " h" : time_power == -1 ? "/h" : "";
    snprintf(text, sizeof text, "%s%s", number_exact(value).text, unit);
    return (ListValue){{value, 1 - value, time_power}, strdup(text)};
}

static ListValue value_at(const Range *range, double step) {
    if (step == 0 || step == range->steps) {
        ListValue end = step == 0 ? range->first : range->last;
        return (ListValue){end.quantity, strdup(end.text)};
    }
    return values_of_number(value_between(range, step), range->time_power);
}

static upk_status append_range(const ValueReader *reader, const Range *range, ValueList *list) {
    if (range->steps + (double)list->count > MAX_LIST_LENGTH)
        return FAIL(reader->failure, UPK_INVALID, "%s lists too many values; the limit is %d steps",
                    reader->option, MAX_LIST_LENGTH);
    size_t added = (size_t)range->steps + 1;
    ListValue *items = realloc(list->items, (list->count + added) * sizeof *items);
    if (!items)
        return FAIL_NO_MEMORY(reader->failure);
    list->items = items;
    for (size_t step = 0; step < added; step++, list->count++) {
        items[list->count] = value_at(range, (double)step);
        if (!items[list->count].text)
            return FAIL_NO_MEMORY(reader->failure);
    }
    return UPK_OK;
}

void values_shorten(ValueList *list, size_t count) {
    while (list->count > count)
        free(list->items[--list->count].text);
}

void values_free(ValueList *list) {
    values_shorten(list, 0);
    free(list->items);
    *list = (ValueList){0};
}

static bool is_infinity(const char *text) {
    return strcasecmp(text, "inf") == 0 || strcasecmp(text, "infinity") == 0 || strcmp(text, "∞") == 0;
}

static upk_status read_value(const ValueReader *reader, char *text, ListValue *value) {
    *value = (ListValue){{.value = INFINITY}, values_trim(text)};
    if (!value->text[0])
        return FAIL(reader->failure, UPK_INVALID, "a value is missing in the list of %s", reader->option);
    return is_infinity(value->text) ? UPK_OK : values_quantity(reader, value->text, &value->quantity);
}

/* Cuts "/50" or "/log50" off the end of a range, if it is there. */
static bool cut_steps(char *text, Range *range) {
    char *slash = strrchr(text, '/');
    if (!slash)
        return false;
    const char *digits = values_trim(slash + 1);
    bool logarithmic = strncasecmp(digits, "log", 3) == 0;
    if (logarithmic)
        digits += 3 + strspn(digits + 3, " ");
    if (!digits[0] || digits[strspn(digits, "0123456789")])
        return false;
    range->logarithmic = logarithmic;
    range->steps = strtod(digits, NULL);
    *slash = '\0';
    return true;
}

/* In 1/2000..1/1000, and perhaps in 5e-4..1/1000, what looks like the number of steps is a denominator. */
static upk_status check_for_fraction(const ValueReader *reader, const Range *range) {
    double first = range->first.quantity.value;
    if (range->logarithmic || range->steps == 0 || range->time_power || strchr(range->last.text, '/'))
        return UPK_OK;
    Phrase end = {0};
    phrase_add(&end, "%.100s/%.0f", range->last.text, range->steps);
    if (strchr(range->first.text, '/'))
        return FAIL(
            reader->failure, UPK_INVALID,
            "the range %.100s..%s of %s is ambiguous: /%.0f may be a denominator or the number of steps\n"
            "  hint: write %.100s..%s/10 for 10 steps up to the fraction, or %s..%s for %.0f steps",
            range->first.text, end.text, reader->option, range->steps, range->first.text, end.text,
            number_exact(first).text, end.text, range->steps);
    if (range->last.quantity.value == 1 && first > 0 && first * range->steps < 1)
        listener_say(reader->listener, MESSAGE_WARNING, NULL,
                     "the range of %s goes up to 1, in %.0f steps\n"
                     "  hint: if it is to end at the fraction %s, add a number of steps such as /10",
                     reader->option, range->steps, end.text);
    return UPK_OK;
}

static const char *fault_of(const Range *range, bool has_steps) {
    double first = range->first.quantity.value, last = range->last.quantity.value;
    if (fabs(first) > 1e300 || fabs(last) > 1e300)
        return "must be finite; add ',inf' after it for the limit";
    if (has_steps && range->steps == 0)
        return "needs at least one step";
    if (range->logarithmic && (first <= 0 || last <= 0))
        return "is logarithmic, so both its ends must be above 0";
    if (!has_steps &&
        (range->time_power || strchr(range->last.text, '/') || first != floor(first) || last != floor(last)))
        return "needs a number of steps: add /10 for even steps, or /log10 for equal ratios";
    return NULL;
}

static upk_status read_range(const ValueReader *reader, char *first, char *last, ValueList *list) {
    Range range = {0};
    bool has_steps = cut_steps(last, &range);
    upk_status status = read_value(reader, first, &range.first);
    if (status || (status = read_value(reader, last, &range.last)))
        return status;
    range.time_power =
        range.first.quantity.time_power ? range.first.quantity.time_power : range.last.quantity.time_power;
    const char *fault = fault_of(&range, has_steps);
    if (fault)
        return FAIL(reader->failure, UPK_INVALID, "the range %.100s..%.100s of %s %s", first, last,
                    reader->option, fault);
    if ((status = check_for_fraction(reader, &range)))
        return status;
    if (!has_steps)
        range.steps = fabs(range.last.quantity.value - range.first.quantity.value);
    return append_range(reader, &range, list);
}

/* 1-4 is meant as a range, not as -3; but 1-1e-3 is a number. */
static bool is_dashed_range(const char *text) {
    static const char *const dashes[] = {"-", "–", "−"};
    const char *rest = text + strspn(text, "0123456789.");
    for (size_t i = 0; rest > text && i < sizeof dashes / sizeof *dashes; i++)
        if (strncmp(rest, dashes[i], strlen(dashes[i])) == 0)
            return strtod(text, NULL) < strtod(rest + strlen(dashes[i]), NULL);
    return false;
}

static upk_status read_item(const ValueReader *reader, char *text, ValueList *list) {
    char *dots = strstr(text, "..");
    if (dots) {
        *dots = '\0';
        return read_range(reader, text, dots + 2, list);
    }
    if (is_dashed_range(values_trim(text)))
        return FAIL(reader->failure, UPK_INVALID, "a range in %s has two dots, as in 1..4, unlike '%.200s'",
                    reader->option, text);
    Range one = {0};
    upk_status status = read_value(reader, text, &one.first);
    one.last = one.first;
    return status ? status : append_range(reader, &one, list);
}

static upk_status check_units(const ValueReader *reader, const ValueList *list) {
    int time_power = 0;
    for (const ListValue *item = list->items; item < list->items + list->count; item++) {
        if (time_power != 0 && item->quantity.time_power != 0 && item->quantity.time_power != time_power)
            return FAIL(reader->failure, UPK_INVALID, "%s mixes times and rates, at '%.200s'", reader->option,
                        item->text);
        time_power = time_power ? time_power : item->quantity.time_power;
    }
    return UPK_OK;
}

/* The first comma outside brackets, or NULL. */
static char *find_separator(char *text) {
    for (long depth = 0; *text; text++) {
        depth += (*text == '(' || *text == '[') - (*text == ')' || *text == ']');
        if (*text == ',' && depth <= 0)
            return text;
    }
    return NULL;
}

/* Nobody starts a list's item with "00" or "05": this is 1,000 or 0,05. */
static bool is_inside_number(const char *item, const char *comma) {
    return comma > item && isdigit((unsigned char)comma[-1]) && comma[1] == '0' &&
           isdigit((unsigned char)comma[2]);
}

upk_status values_list(const ValueReader *reader, const char *text, ValueList *list) {
    char *clean;
    upk_status status = values_clean(reader, text, &clean);
    if (status)
        return status;
    for (char *item = clean; item && status == UPK_OK;) {
        char *comma = find_separator(item);
        if (comma && is_inside_number(item, comma)) {
            status = FAIL(reader->failure, UPK_INVALID,
                          "'%.200s' looks like a decimal comma or a thousands separator, but in %s a comma "
                          "separates values; write numbers as 0.05 and 1000",
                          text, reader->option);
            break;
        }
        if (comma)
            *comma = '\0';
        status = read_item(reader, item, list);
        item = comma ? comma + 1 : NULL;
    }
    free(clean);
    return status ? status : check_units(reader, list);
}

static upk_status read_ends(const ValueReader *reader, char *first, char *last, ValueList *list) {
    Range range = {.steps = 1};
    upk_status status = read_value(reader, first, &range.first);
    if (status || (status = read_value(reader, last, &range.last)))
        return status;
    if (!(range.first.quantity.value < range.last.quantity.value) || range.last.quantity.value > 1e300)
        return FAIL(reader->failure, UPK_INVALID, "the range %.100s..%.100s of %s must rise, and be finite",
                    first, last, reader->option);
    status = append_range(reader, &range, list);
    return status ? status : check_units(reader, list);
}

upk_status values_ends(const ValueReader *reader, const char *text, ValueList *list) {
    char *clean;
    upk_status status = values_clean(reader, text, &clean);
    if (status)
        return status;
    char *dots = strstr(clean, "..");
    if (dots && !find_separator(clean)) {
        *dots = '\0';
        status = read_ends(reader, clean, dots + 2, list);
    } else {
        status = FAIL(reader->failure, UPK_INVALID,
                      "%s takes one range, such as 1..6 or 30d..2y, not '%.200s'\n  hint: a sweep tries a "
                      "list of values",
                      reader->option, text);
    }
    free(clean);
    return status;
}
