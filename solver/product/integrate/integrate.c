#include "solver/product/integrate/integrate.h"

#include "solver/product/integrate/cycles.h"
#include "solver/product/integrate/panels.h"
#include "solver/product/integrate/tail.h"
#include "solver/product/sample/settle.h"
#include "solver/product/sample/times.h"

#include <stdlib.h>

static Interval panel_integral(const Run *run, const Panels *panels, size_t index, size_t curve) {
    const Panel *panel = &panels->panels[index];
    Interval mean = {0, 0};
    for (size_t node = 0; node < panels->rule.count; node++) {
        Interval value = panels_value(panels, run, index, node)[curve];
        if (value.upper == 0)
            return value;
        mean.lower += panels->rule.weight[node] * value.lower;
        mean.upper += panels->rule.weight[node] * value.upper;
    }
    double rounding = (double)(panels->rule.count + 4) * UNIT_ROUNDOFF + GAUSS_WEIGHT_ERROR;
    mean =
        interval_widen(bounds_round(mean, rounding), 0, panel->remainder * run->curves[curve].reach.largest);
    SettledError error = settled_error(run, curve, panel->right);
    return bounds_scale(interval_widen(mean, error.relative, error.absolute), panel->right - panel->left);
}

/* All that is known past the panels is that a stop is for good. */
static Interval beyond_reach(const Run *run, const Panels *panels, size_t curve, double length) {
    size_t guide = curve == CURVE_STOPPED ? CURVE_STOPPED : CURVE_RUNNING;
    SettledError error = settled_error(run, guide, panels_reach(panels));
    Interval known = interval_widen(panels->at_reach[guide], error.relative, error.absolute);
    Interval range = curve == CURVE_STOPPED ? (Interval){known.lower, 1} : (Interval){0, known.upper};
    return bounds_round(bounds_scale(bounds_scale(range, run->curves[curve].reach.largest), length),
                        UNIT_ROUNDOFF);
}

static void add_panels(const Run *run, const Panels *panels, size_t curve, size_t end_count,
                       const double *ends, Interval *parts) {
    for (size_t end = 0, panel = 0; end < end_count; end++) {
        Interval sum = {0, 0};
        for (; panel < panels->count && panels->panels[panel].right <= ends[end]; panel++)
            sum = bounds_plus(sum, panel_integral(run, panels, panel, curve));
        double known_until = fmax(panels_reach(panels), end > 0 ? ends[end - 1] : 0);
        if (ends[end] > known_until)
            sum = bounds_plus(sum, beyond_reach(run, panels, curve, ends[end] - known_until));
        parts[end * run->curve_count + curve] = sum;
    }
}

/* Writes the integrals from each end to the next, the first from 0. */
static upk_status integrate_parts(Run *run, size_t end_count, const double *ends, Interval *parts) {
    Panels panels;
    upk_status status = panels_make(run, end_count, ends, 0, &panels);
    for (size_t curve = 0; status == UPK_OK && curve < run->curve_count; curve++)
        if (run->curves[curve].is_wanted)
            add_panels(run, &panels, curve, end_count, ends, parts);
    panels_free(&panels);
    settle_forget(run);
    return status;
}

/* Makes each wanted entry the sum of those in rows `first` to its own. */
static void accumulate(const Run *run, size_t first, size_t end, Interval *parts) {
    for (size_t i = (first + 1) * run->curve_count; i < end * run->curve_count; i++)
        if (run->curves[i % run->curve_count].is_wanted)
            parts[i] = bounds_plus(parts[i - run->curve_count], parts[i]);
}

/* Integrates up to the end of the first cycle that repeats, and counts that cycle for the later ones.
 * `folded` and `parts` have room for two more times than `ends`. */
static upk_status integrate_folded(Run *run, const Cycles *cycles, size_t end_count, const double *ends,
                                   double *folded, Interval *parts, Interval *totals) {
    size_t width = run->curve_count;
    for (size_t i = 0; i < end_count; i++)
        folded[i] = cycles_fold(cycles, ends[i]);
    folded[end_count] = cycles->from;
    folded[end_count + 1] = cycles->from + cycles->length;
    size_t count = times_sort(folded, end_count + 2);
    TRY(integrate_parts(run, count, folded, parts));
    size_t start = times_find(folded, count, cycles->from);
    accumulate(run, 0, start + 1, parts);
    accumulate(run, start + 1, count, parts);
    for (size_t i = 0; i < end_count * width; i++) {
        double end = ends[i / width];
        const Interval *own = parts + i % width;
        if (!run->curves[i % width].is_wanted)
            continue;
        totals[i] = own[times_find(folded, count, cycles_fold(cycles, end)) * width];
        if (end > cycles->from)
            totals[i] = bounds_plus(own[start * width],
                                    cycles_unfold(cycles, end, run->curves[i % width].reach.largest,
                                                  own[(count - 1) * width], totals[i]));
    }
    return UPK_OK;
}

upk_status integrate_until(Run *run, size_t end_count, const double *ends, Interval *totals) {
    Cycles cycles;
    TRY(cycles_find(run, ends[end_count - 1], &cycles));
    if (cycles.length == 0) {
        TRY(integrate_parts(run, end_count, ends, totals));
        accumulate(run, 0, end_count, totals);
        return UPK_OK;
    }
    double *folded = calloc(end_count + 2, sizeof *folded);
    Interval *parts = calloc((end_count + 2) * run->curve_count, sizeof *parts);
    upk_status status = folded && parts
                            ? integrate_folded(run, &cycles, end_count, ends, folded, parts, totals)
                            : context_no_memory(run->work->context);
    free(folded);
    free(parts);
    return status;
}

upk_status integrate_forever(Run *run, Interval *totals) {
    Interval *tails = calloc(run->curve_count, sizeof *tails);
    double horizon = 0;
    upk_status status = tails ? tail_find(run, &horizon, tails) : context_no_memory(run->work->context);
    if (status == UPK_OK)
        status = integrate_until(run, 1, &horizon, totals);
    for (size_t curve = 0; status == UPK_OK && curve < run->curve_count; curve++)
        if (run->curves[curve].is_wanted)
            totals[curve] = bounds_plus(totals[curve], tails[curve]);
    free(tails);
    return status;
}
