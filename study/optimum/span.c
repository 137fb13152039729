#include "study/optimum/span.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SEARCH_GRID = 9, LEAST_GRID = 3, MOST_WHOLE = 64, MOST_FIRST_TRIALS = 600, DIGITS = 3 };

#define WIDE_RATIO 4.0   /* of the ends, from which equal ratios suit better than equal steps */
#define RESOLUTION 0.005 /* of the value, or else of the range */

static Span span_of(const Study *study, const SweepAxis *axis) {
    if (!axis->is_range)
        return (Span){.axis = axis, .grid = axis->list.count};
    const LangParam *parameter = study_parameter(study, axis->name);
    LangQuantity low = axis->list.items[0].quantity, high = axis->list.items[1].quantity;
    Span span = {axis, low.value, high.value, .grid = SEARCH_GRID, .is_searched = true};
    span.time_power = low.time_power ? low.time_power : high.time_power;
    span.is_whole = !parameter->is_continuous && !span.time_power && span.low == floor(span.low) &&
                    span.high == floor(span.high);
    span.is_logarithmic = !span.is_whole && span.low > 0 && span.high >= WIDE_RATIO * span.low;
    if (span.is_whole && span.high - span.low < MOST_WHOLE) {
        span.grid = (size_t)(span.high - span.low) + 1;
        span.is_searched = false;
    }
    return span;
}

void spans_lay_out(const Study *study, Span *spans) {
    size_t count = study->request->axis_count;
    for (size_t i = 0; i < count; i++)
        spans[i] = span_of(study, &study->request->axes[i]);
    for (;;) {
        double trials = 1;
        Span *largest = NULL;
        for (Span *span = spans; span < spans + count; span++) {
            trials *= (double)span->grid;
            if (span->axis->is_range && span->grid > (largest ? largest->grid : LEAST_GRID))
                largest = span;
        }
        if (trials <= MOST_FIRST_TRIALS || !largest)
            return;
        largest->grid = largest->grid / 2 + 1;
        largest->is_searched = true;
    }
}

static double rounded(const Span *span, double value) {
    if (span->is_whole)
        return round(value);
    if (span->time_power == 1 && fmod(span->low, 24) == 0 && fmod(span->high, 24) == 0 && value >= 24 * 100 &&
        span->high - span->low >= 24 * 100)
        return 24 * round(value / 24);
    /* Close ends, such as two coverages, differ only in later digits. */
    double shared = floor(log10(fmax(fabs(span->low), fabs(span->high)) / (span->high - span->low)));
    char text[48];
    snprintf(text, sizeof text, "%.*e", DIGITS - 1 + (int)fmin(fmax(shared, 0), ALL_DIGITS), value);
    return strtod(text, NULL);
}

ListValue span_value(const Span *span, double place) {
    const ValueList *list = &span->axis->list;
    if (!span->axis->is_range || place <= 0 || place >= 1) {
        ListValue given = list->items[(size_t)round(place * (double)(list->count - 1))];
        return (ListValue){given.quantity, strdup(given.text)};
    }
    double value = span->is_logarithmic ? exp(log(span->low) * (1 - place) + log(span->high) * place)
                                        : span->low * (1 - place) + span->high * place;
    return values_of_number(fmin(fmax(rounded(span, value), span->low), span->high), span->time_power);
}

double span_resolution(const Span *span) {
    if (span->is_whole)
        return 0.5 / (span->high - span->low);
    return span->is_logarithmic ? RESOLUTION / (log(span->high) - log(span->low)) : RESOLUTION / 2;
}
