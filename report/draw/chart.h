/* Charts as inline SVG. They stretch to the page while their text keeps its size. */
#ifndef REPORT_DRAW_CHART_H
#define REPORT_DRAW_CHART_H

#include "base/text.h"
#include "report/draw/axis.h"

#include <stdio.h>

enum { CHART_MAX_SERIES = 6 };

typedef struct {
    double x, value, lower, upper;
} ChartPoint;

typedef struct {
    Phrase name; /* in the legend, if there are several */
    size_t count;
    const ChartPoint *points; /* by ascending x */
} ChartSeries;

typedef struct {
    const char *title, *x_title;
    AxisUnit x_unit, y_unit;
    bool x_logarithmic;
    bool y_may_be_logarithmic; /* it is, if the values are positive and far apart */
    bool dots;                 /* mark each point: they are choices, not samples of a curve */
    double target;             /* draws a line at this y, if above 0 */
    double x_target;           /* likewise at this x */
    size_t series_count;
    ChartSeries series[CHART_MAX_SERIES];
} Chart;

/* A figure with a line for each series, in a band from its lower to its upper bounds. */
void chart_write(FILE *out, const Chart *plot);

/* A bar from `from` to `to`, as fractions of the width it is given. `style` is a class of the style sheet. */
void chart_write_bar(FILE *out, double from, double to, const char *style);

#endif
