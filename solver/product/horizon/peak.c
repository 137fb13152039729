/* On each panel the measure is within a proved distance of the polynomial through its values at the Gauss
 * nodes. A panel ends at every scheduled jump, so its ends are the values just before and just after. Between
 * two points h apart a polynomial passes the greater of its values there by at most h^2 / 8 times its
 * greatest second derivative, and spans that may hold the peak are halved until that is small. */
#include "solver/product/horizon/peak.h"

#include "solver/product/horizon/steady.h"
#include "solver/product/integrate/cycles.h"
#include "solver/product/integrate/panels.h"
#include "solver/product/sample/settle.h"
#include "solver/product/sample/times.h"

enum { NODES = 16, TERMS = 3, MOST_HALVINGS = 24 };
#define SEARCH_SHARE (1.0 / 64)
/* Of the values' spread: what the rounded nodes and weights do to all the coefficients together. */
#define FIT_ERROR 2e-11
#define PANEL_COST 2e4
/* Over fewer steps of randomization, it does not pay to look for a limit. */
#define MANY_STEPS 2e4
#define STEPS_FOR_A_RUN 500

typedef struct {
    const Run *run;
    size_t curve[TERMS];
    double weight[TERMS];
    Panels panels;
    long double legendre[NODES][NODES]; /* [node][degree] */
    double influence[NODES];            /* bounds each Lagrange polynomial */
    Interval best;
} Search;

/* A series in the Legendre polynomials of [-1, 1]. */
typedef struct {
    long double coefficient[NODES];
    double bend;  /* bounds its second derivative */
    double error; /* and its distance from the measure */
} Fit;

static void legendre_at(long double x, long double *values) {
    values[0] = 1;
    values[1] = x;
    for (int k = 1; k + 1 < NODES; k++)
        values[k + 1] = ((2 * k + 1) * x * values[k] - k * values[k - 1]) / (k + 1);
}

static double fit_at(const Fit *fit, double x) {
    long double values[NODES], sum = 0;
    legendre_at(x, values);
    for (int k = NODES; k-- > 0;)
        sum += fit->coefficient[k] * values[k];
    return (double)sum;
}

static void prepare_nodes(Search *search) {
    const GaussRule *rule = &search->panels.rule;
    for (size_t node = 0; node < NODES; node++) {
        legendre_at(2.0L * rule->node[node] - 1, search->legendre[node]);
        for (int k = 0; k < NODES; k++)
            search->influence[node] +=
                1.001 * rule->weight[node] * (2 * k + 1) * fabs((double)search->legendre[node][k]);
    }
}

static Interval add_term(Interval sum, double weight, Interval value) {
    Interval term = fabs(weight) == 1 ? value : bounds_scale(value, fabs(weight));
    term = weight < 0 ? (Interval){-term.upper, -term.lower} : term;
    return (Interval){interval_of_sum(sum.lower, term.lower).lower,
                      interval_of_sum(sum.upper, term.upper).upper};
}

/* `values` is by curve. */
static Interval sum_of(const Search *search, const Interval *values) {
    Interval sum = {0, 0};
    for (int term = 0; term < TERMS; term++)
        if (search->weight[term] != 0)
            sum = add_term(sum, search->weight[term], values[search->curve[term]]);
    return sum;
}

/* How far a curve may be from the polynomial through its exact values. */
static double remainder_of(const Search *search, size_t index, size_t curve) {
    const Run *run = search->run;
    const Panel *panel = &search->panels.panels[index];
    double most = 0;
    for (size_t node = 0; node < NODES; node++)
        most = fmax(most, panels_value(&search->panels, run, index, node)[curve].upper);
    if (most == 0)
        return 0;
    double remainder = panel->remainder * run->curves[curve].reach.largest;
    SettledError settled = settled_error(run, curve, panel->right);
    return remainder + expm1(settled.relative) * (gauss_lebesgue(NODES) * most + remainder) +
           settled.absolute;
}

static Fit fit_panel(const Search *search, size_t index) {
    Fit fit = {0};
    double origin = 0, spread = 0, widest = 0, weighted = 0;
    for (size_t node = 0; node < NODES; node++) {
        Interval value = sum_of(search, panels_value(&search->panels, search->run, index, node));
        double middle = value.lower + (value.upper - value.lower) / 2;
        double radius = fmax(value.upper - middle, middle - value.lower);
        origin = node == 0 ? middle : origin;
        for (int k = 0; k < NODES; k++)
            fit.coefficient[k] += ((long double)middle - origin) * search->panels.rule.weight[node] *
                                  (2 * k + 1) * search->legendre[node][k];
        spread = fmax(spread, fabs(middle - origin));
        widest = fmax(widest, radius);
        weighted += search->influence[node] * radius;
    }
    fit.coefficient[0] += origin;
    for (int k = 2; k < NODES; k++)
        fit.bend += 1.001 * fabs((double)fit.coefficient[k]) * (k - 1) * k * (k + 1) * (k + 2) / 8;
    fit.error =
        fmin(gauss_lebesgue(NODES) * widest, weighted) + FIT_ERROR * spread + 8 * DBL_EPSILON * fabs(origin);
    for (int term = 0; term < TERMS; term++)
        if (search->weight[term] != 0)
            fit.error += fabs(search->weight[term]) * remainder_of(search, index, search->curve[term]);
    fit.error *= 1.001;
    return fit;
}

typedef struct {
    double x, value;
} Point;

static Point try_point(Search *search, const Fit *fit, double x) {
    Point point = {x, fit_at(fit, x)};
    search->best.lower = fmax(search->best.lower, point.value - fit->error);
    return point;
}

static void search_span(Search *search, const Fit *fit, Point left, Point right, int halvings) {
    double overshoot = fit->bend * (right.x - left.x) * (right.x - left.x) / 8;
    double most = fmax(left.value, right.value) + overshoot + fit->error;
    double allowed = SEARCH_SHARE * fmax(search->run->goal->relative * fabs(most), fit->error);
    if (most <= search->best.upper || overshoot <= allowed || halvings == MOST_HALVINGS) {
        search->best.upper = fmax(search->best.upper, most);
        return;
    }
    Point middle = try_point(search, fit, (left.x + right.x) / 2);
    /* The higher half first, which lets the other be passed over sooner. */
    bool is_rising = right.value > left.value;
    search_span(search, fit, is_rising ? middle : left, is_rising ? right : middle, halvings + 1);
    search_span(search, fit, is_rising ? left : middle, is_rising ? middle : right, halvings + 1);
}

/* No state's reward is above this. The product either runs or is stopped. */
static double ceiling_of(const Search *search) {
    double most = 0;
    for (int term = 0; term < TERMS; term++)
        if (search->weight[term] > 0)
            most = fmax(most, search->weight[term] * search->run->curves[search->curve[term]].reach.largest);
    return most;
}

/* How far a value after the time of the repetition may be above the greatest before. */
static double later_excess(const Search *search, Repetition repetition) {
    double size = fabs(search->best.upper), largest = 0;
    for (int term = 0; term < TERMS; term++) {
        double weight = search->weight[term];
        double most = weight == 0 ? 0 : fabs(weight) * search->run->curves[search->curve[term]].reach.largest;
        size += weight < 0 ? 2 * most : 0;
        largest += most;
    }
    return 1.001 * (expm1(repetition.slack + 4 * DBL_EPSILON) * size + repetition.absolute * largest);
}

static upk_status search_panels(Search *search, Repetition repetition, size_t end_count, const double *ends,
                                Interval *peaks) {
    const Panels *panels = &search->panels;
    for (size_t end = 0, panel = 0; end < end_count; end++) {
        for (; panel < panels->count && panels->panels[panel].right <= ends[end]; panel++) {
            Fit fit = fit_panel(search, panel);
            Point left = try_point(search, &fit, -1), right = try_point(search, &fit, 1);
            search_span(search, &fit, left, right, 0);
            TRY(work_spend(search->run->work, PANEL_COST, 0));
        }
        peaks[end] = search->best;
        if (ends[end] > repetition.time)
            peaks[end].upper += later_excess(search, repetition);
        if (panels_reach(panels) < fmin(ends[end], repetition.time))
            peaks[end].upper = INFINITY;
        peaks[end].upper = fmin(peaks[end].upper, ceiling_of(search));
    }
    return UPK_OK;
}

static bool is_long(const Run *run, double horizon) {
    double steps = 0;
    for (const Factor *factor = run->factors; factor < run->factors + run->chain_count; factor++) {
        steps = fmax(steps, factor->chain.max_exit_rate * horizon);
        for (size_t i = 0; i < factor->chain.schedule_count; i++)
            steps = fmax(steps, STEPS_FOR_A_RUN * horizon / factor->chain.schedules[i].period);
    }
    return steps > MANY_STEPS;
}

/* A run that has reached its limit, or whose cycles only decay, has had its peak. */
static upk_status find_repetition(Run *run, const Search *search, double horizon, Repetition *repetition) {
    *repetition = (Repetition){INFINITY, 0, 0};
    if (is_long(run, horizon))
        TRY(steady_repetition(run, horizon, repetition));
    /* A difference may rise while both its sides decay. */
    if (repetition->time < horizon || search->weight[1] != 0 || search->weight[2] < 0)
        return UPK_OK;
    Cycles cycles;
    TRY(cycles_find(run, horizon, &cycles));
    if (cycles.length > 0)
        *repetition = (Repetition){cycles.from + cycles.length, cycles.slack, cycles.absolute};
    return UPK_OK;
}

/* `cut` is room for the ends. */
static upk_status search_until(Run *run, Search *search, size_t end_count, const double *ends, double *cut,
                               Interval *peaks) {
    Repetition repetition;
    TRY(find_repetition(run, search, ends[end_count - 1], &repetition));
    for (size_t i = 0; i < end_count; i++)
        cut[i] = fmin(ends[i], repetition.time);
    TRY(panels_make(run, times_sort(cut, end_count), cut, NODES, &search->panels));
    prepare_nodes(search);
    return search_panels(search, repetition, end_count, ends, peaks);
}

upk_status peak_until(Run *run, CurveSum sum, size_t end_count, const double *ends, Interval *peaks) {
    Search search = {.run = run,
                     .curve = {sum.gain, sum.loss, CURVE_STOPPED},
                     .weight = {sum.gain != CURVE_NONE, -(sum.loss != CURVE_NONE), sum.when_stopped}};
    Interval *at_start = NULL;
    upk_status status = run_sample(run, 1, &(double){0}, false, &at_start);
    if (status == UPK_OK)
        peaks[0] = search.best = sum_of(&search, at_start);
    free(at_start);
    size_t first = ends[0] == 0;
    if (status != UPK_OK || first == end_count)
        return status;
    double *cut = calloc(end_count, sizeof *cut);
    status = cut ? search_until(run, &search, end_count - first, ends + first, cut, peaks + first)
                 : context_no_memory(run->work->context);
    free(cut);
    panels_free(&search.panels);
    settle_forget(run);
    return status;
}
