#include "report/draw/chart.h"

#include "report/draw/html.h"

#include <math.h>

/* A logarithmic axis leaves out what lies this far below its top. */
static const double DEEPEST = 1e-12;

typedef struct {
    double low, high;
    double least_positive;
} Extent;

typedef struct {
    Axis x, y;
} Frame;

static void include(Extent *range, double value) {
    if (!isfinite(value))
        return;
    range->low = fmin(range->low, value);
    range->high = fmax(range->high, value);
    if (value > 0)
        range->least_positive = fmin(range->least_positive, value);
}

static Axis fit_y(const Chart *plot, Extent y) {
    if (y.low > y.high)
        return axis_fit(0, 1, plot->y_unit, false, true);
    if (plot->y_may_be_logarithmic && y.low >= 0 && y.high > 30 * y.least_positive && y.high > 1e-290)
        return axis_fit(fmax(y.least_positive, y.high * DEEPEST), y.high, plot->y_unit, true, true);
    /* Start at zero unless that would flatten the line. */
    bool from_zero = y.low > 0 && y.low < 0.8 * y.high;
    return axis_fit(from_zero ? 0 : y.low, y.high, plot->y_unit, false, true);
}

static Frame fit_frame(const Chart *plot) {
    Extent x = {INFINITY, -INFINITY, INFINITY}, y = x;
    for (size_t s = 0; s < plot->series_count; s++) {
        for (size_t i = 0; i < plot->series[s].count; i++) {
            const ChartPoint *point = &plot->series[s].points[i];
            include(&x, point->x);
            include(&y, point->lower);
            include(&y, point->upper);
        }
    }
    if (plot->target > 0)
        include(&y, plot->target);
    if (plot->x_target > 0)
        include(&x, plot->x_target);
    if (x.low > x.high)
        x.low = x.high = 0;
    return (Frame){axis_fit(x.low, x.high, plot->x_unit, plot->x_logarithmic && x.low > 0, false),
                   fit_y(plot, y)};
}

static double percent_across(const Frame *axes, double x) {
    return 100 * axis_position(&axes->x, x);
}

static double percent_down(const Frame *axes, double y) {
    return 100 * (1 - axis_position(&axes->y, y));
}

static void write_grid(FILE *out, const Frame *axes) {
    for (size_t i = 0; i < axes->y.tick_count; i++) {
        double y = percent_down(axes, axes->y.ticks[i].value);
        html(out,
             "<line class=\"grid\" x2=\"100%%\" y1=\"%.2f%%\" y2=\"%.2f%%\"/>"
             "<text class=\"y\" x=\"-8\" y=\"%.2f%%\" dy=\"4\">%s</text>\n",
             y, y, y, axes->y.ticks[i].label);
    }
    for (size_t i = 0; i < axes->x.tick_count; i++) {
        double x = percent_across(axes, axes->x.ticks[i].value);
        html(out,
             "<line class=\"grid\" y2=\"100%%\" x1=\"%.2f%%\" x2=\"%.2f%%\"/>"
             "<text class=\"x\" x=\"%.2f%%\" y=\"100%%\" dy=\"18\">%s</text>\n",
             x, x, x, axes->x.ticks[i].label);
    }
}

static void write_corner(FILE *out, const Frame *axes, double x, double y) {
    html(out, "%.2f,%.2f ", percent_across(axes, x), percent_down(axes, y));
}

/* A curve that rises from below a logarithmic axis starts where it comes in, and does not run along the
 * floor. */
static ChartSeries visible_part(const Frame *axes, ChartSeries series) {
    while (axes->y.logarithmic && series.count > 1 && series.points[0].upper < axes->y.low &&
           series.points[1].upper < axes->y.low) {
        series.points++;
        series.count--;
    }
    return series;
}

/* Lines cannot be given in percent, so they go in an inner picture that is stretched. */
static void write_curve(FILE *out, const Frame *axes, const ChartSeries *series) {
    const ChartPoint *points = series->points;
    html(out, "<svg viewBox=\"0 0 100 100\" preserveAspectRatio=\"none\"><polygon class=\"band\" points=\"");
    for (size_t i = 0; i < series->count; i++)
        write_corner(out, axes, points[i].x, points[i].upper);
    for (size_t i = series->count; i-- > 0;)
        write_corner(out, axes, points[i].x, points[i].lower);
    html(out, "\"/><polyline class=\"curve\" points=\"");
    for (size_t i = 0; i < series->count; i++)
        write_corner(out, axes, points[i].x, points[i].value);
    html(out, "\"/></svg>\n");
}

static void write_dots(FILE *out, const Frame *axes, const ChartSeries *series) {
    for (size_t i = 0; i < series->count; i++)
        html(out, "<circle r=\"3.5\" cx=\"%.2f%%\" cy=\"%.2f%%\"/>",
             percent_across(axes, series->points[i].x), percent_down(axes, series->points[i].value));
}

static void write_target(FILE *out, const Frame *axes, double target) {
    double y = percent_down(axes, target);
    html(out,
         "<line class=\"target\" x2=\"100%%\" y1=\"%.2f%%\" y2=\"%.2f%%\"/>"
         "<text class=\"target\" x=\"100%%\" y=\"%.2f%%\" dx=\"-4\" dy=\"-5\">target</text>\n",
         y, y, y);
}

static void write_x_target(FILE *out, const Frame *axes, double target) {
    double x = percent_across(axes, target);
    html(out,
         "<line class=\"target\" y2=\"100%%\" x1=\"%.2f%%\" x2=\"%.2f%%\"/>"
         "<text class=\"target\" x=\"%.2f%%\" y=\"100%%\" dx=\"%d\" dy=\"-6\">target</text>\n",
         x, x, x, x < 25 ? 42 : -5);
}

static void write_legend(FILE *out, const Chart *plot) {
    html(out, "<ul class=\"legend\">");
    for (size_t s = 0; s < plot->series_count; s++)
        html(out,
             "<li><svg class=\"series%zu\" width=\"26\" height=\"10\" aria-hidden=\"true\">"
             "<line class=\"curve\" x2=\"26\" y1=\"5\" y2=\"5\"/></svg> %s</li>",
             s, plot->series[s].name.text);
    html(out, "</ul>\n");
}

void chart_write(FILE *out, const Chart *plot) {
    Frame axes = fit_frame(plot);
    html(out,
         "<figure><figcaption>%s%s</figcaption>\n"
         "<div class=\"plot\"><svg role=\"img\" aria-label=\"%s against %s\">\n",
         plot->title, axes.y.logarithmic ? " (log scale)" : "", plot->title, plot->x_title);
    write_grid(out, &axes);
    for (size_t s = 0; s < plot->series_count; s++) {
        html(out, "<g class=\"series%zu\">", s);
        ChartSeries series = visible_part(&axes, plot->series[s]);
        write_curve(out, &axes, &series);
        if (plot->dots)
            write_dots(out, &axes, &series);
        html(out, "</g>\n");
    }
    if (plot->target > 0)
        write_target(out, &axes, plot->target);
    if (plot->x_target > 0)
        write_x_target(out, &axes, plot->x_target);
    html(out, "</svg></div><p class=\"axis\">%s%s</p>\n", plot->x_title,
         axes.x.logarithmic ? " (log scale)" : "");
    if (plot->series_count > 1)
        write_legend(out, plot);
    html(out, "</figure>\n");
}

void chart_write_bar(FILE *out, double from, double to, const char *style) {
    html(out,
         "<svg class=\"bar\" aria-hidden=\"true\"><rect class=\"%s\" x=\"%.2f%%\" width=\"%.2f%%\" y=\"2\" "
         "height=\"14\"/><line x1=\"%.2f%%\" x2=\"%.2f%%\" y2=\"18\"/></svg>",
         style, 100 * fmin(from, to), 100 * fabs(to - from), 100 * from, 100 * from);
}
