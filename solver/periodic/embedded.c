/* The matrix P of one cycle is found row by row, with the reward g that each row earns. A chain whose rates
 * are P's entries off the diagonal has the same closed classes, shares and expected visits, so solver/limit
 * does the rest, and never forms 1 - P[i][i].
 *
 * An entry is off by a relative rounding e, and a row by the probability d of the paths left out. By the
 * Markov chain tree theorem, the first moves a result by a factor of at most exp(6 n e) on n states. For the
 * second, take one state of each closed class, as the graph and calendar give them, and let K bound the mean
 * number of cycles to one of those from anywhere. A path is left out before then with a chance of at most d
 * K, and that changes what is earned until then by at most K times the largest g. */
#include "solver/periodic/embedded.h"

#include "base/array.h"
#include "solver/core/classes.h"
#include "solver/core/rows.h"
#include "solver/limit/long_run.h"

#define TOLERANCE_SHARE 0.125
#define ROUGH_TOLERANCE 0.01
#define SEARCH_STEPS 8 /* that look for the likeliest state of each class */
#define BYTES_PER_ENTRY 60.0

typedef struct {
    CycleView *view;
    upk_context *context;
    SparseRows rows; /* every move that is possible, with its probability, which may have underflowed */
    size_t target_room, weight_room;
    double *initial; /* [count] */
    double *earned;  /* [curve * count + row] */
    bool *may_earn;  /* likewise */
    Interval *early; /* [curve]: what is earned before the first cycle */
    VectorError error;
    ChainClasses classes;
    bool *is_anchor; /* [count]: one state of each closed class */
    upk_chain *chain;
    OccupancySolver solver;
    double slip; /* the effect of the paths left out, in units of the largest g */
} Embedded;

static void embedded_free(Embedded *self) {
    rows_free(&self->rows);
    free(self->initial);
    free(self->earned);
    free(self->may_earn);
    free(self->early);
    classes_free(&self->classes);
    free(self->is_anchor);
    occupancy_end(&self->solver);
    upk_chain_destroy(self->chain);
}

/* ---- The matrix ---- */

static void note_error(Embedded *self) {
    const Carrier *carrier = &self->view->carrier;
    self->error.rounding = fmax(self->error.rounding, vector_rounding(&carrier->space, &carrier->vector));
    self->error.lost = fmax(self->error.lost, carrier->vector.error.lost + DBL_MIN * self->view->count);
}

static upk_status find_initial(Embedded *self) {
    CycleView *view = self->view;
    TRY(cycle_lead_in(view));
    note_error(self);
    long double sum = 0;
    for (uint32_t row = 0; row < view->count; row++)
        sum += view->carrier.vector.value[view->state_of[row]];
    for (uint32_t row = 0; row < view->count; row++)
        self->initial[row] = (double)(view->carrier.vector.value[view->state_of[row]] / sum);
    for (size_t curve = 0; curve < view->curve_count; curve++)
        self->early[curve] = cycle_earned(view, curve, cycle_most_early(view, curve));
    return UPK_OK;
}

static upk_status make_room(Embedded *self, size_t entries) {
    TRY(context_check_memory(self->context, BYTES_PER_ENTRY * (double)entries));
    uint32_t *target = array_reserve(self->rows.target, &self->target_room, entries, sizeof *target);
    self->rows.target = target ? target : self->rows.target;
    double *weight = array_reserve(self->rows.weight, &self->weight_room, entries, sizeof *weight);
    self->rows.weight = weight ? weight : self->rows.weight;
    return target && weight ? UPK_OK : context_no_memory(self->context);
}

static upk_status find_row(Embedded *self, uint32_t row) {
    CycleView *view = self->view;
    Support *support = &view->support;
    size_t end = self->rows.row_start[row];
    TRY(make_room(self, end + view->count));
    support_forget(support);
    memset(support->now, false, view->chain->states * sizeof *support->now);
    support->now[view->state_of[row]] = true;
    TRY(timeline_one_cycle(&support->timeline, view->cycle));
    carrier_clear(&view->carrier);
    long double *value = view->carrier.vector.value;
    value[view->state_of[row]] = 1;
    TRY(cycle_run(view));
    note_error(self);
    for (uint32_t to = 0; to < view->count; to++)
        if (support->now[view->state_of[to]]) {
            self->rows.target[end] = to;
            self->rows.weight[end++] = (double)value[view->state_of[to]];
        }
    self->rows.row_start[row + 1] = end;
    for (size_t curve = 0; curve < view->curve_count; curve++) {
        self->earned[curve * view->count + row] = (double)value[view->chain->states + curve];
        self->may_earn[curve * view->count + row] = support_may_have_earned(support, curve);
    }
    return UPK_OK;
}

static upk_status find_matrix(Embedded *self, double relative, double loss) {
    CycleView *view = self->view;
    size_t cells = view->curve_count * view->count;
    TRY(cycle_plan(view, view->count, relative / 12, loss));
    self->rows.row_start = calloc((size_t)view->count + 1, sizeof *self->rows.row_start);
    self->initial = calloc(view->count, sizeof *self->initial);
    self->earned = calloc(cells + 1, sizeof *self->earned);
    self->may_earn = calloc(cells + 1, sizeof *self->may_earn);
    self->early = calloc(view->curve_count + 1, sizeof *self->early);
    if (!self->rows.row_start || !self->initial || !self->earned || !self->may_earn || !self->early)
        return context_no_memory(self->context);
    TRY(find_initial(self));
    for (uint32_t row = 0; row < view->count; row++)
        TRY(find_row(self, row));
    upk_chain graph = {.states = view->count, .row_start = self->rows.row_start, .target = self->rows.target};
    return classes_find(self->context, &graph, &self->classes);
}

static bool is_recurrent(const Embedded *self, uint32_t row) {
    return self->classes.closed[self->classes.class_of[row]];
}

/* ---- The chain ---- */

/* Any state would do, but a rare one makes K large. `mass` is room for twice the states, and `best` for the
 * classes. */
static void choose_anchors(Embedded *self, double *mass, uint32_t *best) {
    uint32_t count = self->view->count;
    double *next = mass + count;
    for (uint32_t row = 0; row < count; row++)
        mass[row] = is_recurrent(self, row);
    for (int step = 0; step < SEARCH_STEPS; step++) {
        memset(next, 0, count * sizeof *next);
        for (uint32_t row = 0; row < count; row++)
            for (size_t i = self->rows.row_start[row]; i < self->rows.row_start[row + 1]; i++)
                next[self->rows.target[i]] += mass[row] * self->rows.weight[i];
        memcpy(mass, next, count * sizeof *mass);
    }
    for (uint32_t row = 0; row < count; row++)
        best[self->classes.class_of[row]] = row;
    for (uint32_t row = 0; row < count; row++)
        if (mass[row] > mass[best[self->classes.class_of[row]]])
            best[self->classes.class_of[row]] = row;
    for (uint32_t row = 0; row < count; row++)
        self->is_anchor[row] = is_recurrent(self, row) && best[self->classes.class_of[row]] == row;
}

static upk_status find_anchors(Embedded *self) {
    double *mass = calloc(2 * (size_t)self->view->count, sizeof *mass);
    uint32_t *best = calloc(self->classes.count, sizeof *best);
    self->is_anchor = calloc(self->view->count, sizeof *self->is_anchor);
    bool has_memory = mass && best && self->is_anchor;
    if (has_memory)
        choose_anchors(self, mass, best);
    free(mass);
    free(best);
    return has_memory ? UPK_OK : context_no_memory(self->context);
}

static double relative_error(const Embedded *self) {
    return 6 * (self->view->count + 2.0) * self->error.rounding;
}

/* The cycles to an anchor, summed over all starts, bound those from any one. */
static upk_status find_slip(Embedded *self) {
    uint32_t count = self->view->count;
    double *starts = calloc(count, sizeof *starts);
    if (!starts)
        return context_no_memory(self->context);
    bool are_all_anchors = true;
    for (uint32_t row = 0; row < count; row++) {
        starts[row] = !self->is_anchor[row];
        are_all_anchors = are_all_anchors && self->is_anchor[row];
    }
    Interval cycles = {0, 0};
    bool arrives = true;
    const double *clock = NULL;
    upk_status status = are_all_anchors ? UPK_OK
                                        : occupancy_until(&self->solver, starts, self->is_anchor,
                                                          (RewardColumns){1, &clock, &cycles}, &arrives);
    free(starts);
    double most = arrives ? interval_widen(cycles, relative_error(self), 2).upper : INFINITY;
    self->slip = self->error.lost * most < 0.1 ? 32 * self->error.lost * most * most : INFINITY;
    return status;
}

/* The chain takes the rows over. */
static upk_status make_chain(Embedded *self, Tolerance asked) {
    TRY(find_anchors(self));
    SparseRows rows = self->rows;
    double *initial = self->initial;
    self->rows = (SparseRows){0};
    self->initial = NULL;
    TRY(upk_chain_adopt(self->context, self->view->count, rows.row_start, rows.target, rows.weight, initial,
                        &self->chain));
    TRY(occupancy_begin(self->context, self->chain, (Tolerance){ROUGH_TOLERANCE, 0}, &self->solver));
    TRY(find_slip(self));
    self->solver.asked = (Tolerance){asked.relative * TOLERANCE_SHARE, asked.absolute * TOLERANCE_SHARE};
    return UPK_OK;
}

/* Solves for the rows of `rewards`, which is [count x states]. If the computed chain may have other closed
 * classes than the true one, it leaves the values unbounded. */
static upk_status solve_columns(Embedded *self, bool totals, size_t count, const double *rewards,
                                Interval *values) {
    const double **columns = (const double **)calloc(count + 1, sizeof *columns);
    if (!columns)
        return context_no_memory(self->context);
    for (size_t i = 0; i < count; i++) {
        columns[i] = rewards + i * self->view->count;
        values[i] = (Interval){0, INFINITY};
    }
    upk_status status = isinf(self->slip) ? UPK_OK
                                          : (totals ? long_run_totals : long_run_rates)(
                                                &self->solver, (RewardColumns){count, columns, values});
    free((void *)columns);
    return status;
}

/* ---- Rewards ---- */

static bool is_earned_for_ever(const Embedded *self, size_t curve) {
    for (uint32_t row = 0; row < self->view->count; row++)
        if (is_recurrent(self, row) && self->may_earn[curve * self->view->count + row])
            return true;
    return false;
}

static Interval true_value(const Embedded *self, bool totals, size_t curve, Interval computed) {
    const CycleView *view = self->view;
    if (is_earned_for_ever(self, curve) == totals)
        return totals ? (Interval){INFINITY, INFINITY} : (Interval){0, 0};
    Interval value = view->earns[curve] ? interval_widen(computed, relative_error(self),
                                                         self->slip * cycle_most(view, curve) + DBL_MIN)
                                        : (Interval){0, 0};
    if (totals)
        return interval_widen(
            (Interval){value.lower + self->early[curve].lower, value.upper + self->early[curve].upper}, 0, 0);
    return interval_widen((Interval){value.lower / view->cycle.length, value.upper / view->cycle.length},
                          CYCLE_LENGTH_ERROR, DBL_MIN);
}

upk_status embedded_solve(CycleView *view, bool totals, Tolerance asked, double loss, Interval *values) {
    Embedded self = {.view = view, .context = view->work.context};
    upk_status status = find_matrix(&self, asked.relative, loss);
    if (status == UPK_OK)
        status = make_chain(&self, asked);
    if (status == UPK_OK)
        status = solve_columns(&self, totals, view->curve_count, self.earned, values);
    for (size_t curve = 0; status == UPK_OK && curve < view->curve_count; curve++)
        values[curve] = true_value(&self, totals, curve, values[curve]);
    embedded_free(&self);
    return status;
}

/* ---- The distribution ---- */

static double common_divisor(double first, double second) {
    return second == 0 ? first : common_divisor(second, fmod(first, second));
}

/* Of the closed class of `first`: the greatest common divisor of its circuits' lengths. `depth` counts
 * from 1. */
static double class_period(const Embedded *self, uint32_t first, uint32_t *depth, uint32_t *queue) {
    double period = 0;
    depth[first] = 1;
    queue[0] = first;
    for (uint32_t done = 0, found = 1; done < found; done++) {
        uint32_t row = queue[done];
        for (size_t i = self->rows.row_start[row]; i < self->rows.row_start[row + 1]; i++) {
            uint32_t to = self->rows.target[i];
            if (depth[to] == 0) {
                depth[to] = depth[row] + 1;
                queue[found++] = to;
            }
            period = common_divisor(period, depth[row] + 1.0 - depth[to]);
        }
    }
    return period;
}

static upk_status find_period(const Embedded *self, double *period) {
    uint32_t count = self->view->count;
    uint32_t *depth = calloc(2 * (size_t)count, sizeof *depth);
    if (!depth)
        return context_no_memory(self->context);
    *period = 1;
    for (uint32_t row = 0; row < count && *period < 0x1p32; row++)
        if (is_recurrent(self, row) && depth[row] == 0) {
            double own = class_period(self, row, depth, depth + count);
            *period *= own / common_divisor(own, *period);
        }
    free(depth);
    return UPK_OK;
}

static upk_status find_shares(Embedded *self, double relative, Interval *shares) {
    const CycleView *view = self->view;
    size_t count = view->count;
    TRY(make_chain(self, (Tolerance){relative, 0}));
    double *identity = calloc(count * count, sizeof *identity);
    Interval *values = calloc(count, sizeof *values);
    upk_status status = identity && values ? UPK_OK : context_no_memory(self->context);
    for (size_t row = 0; status == UPK_OK && row < count; row++)
        identity[row * count + row] = 1;
    if (status == UPK_OK)
        status = solve_columns(self, false, count, identity, values);
    memset(shares, 0, view->chain->states * sizeof *shares);
    for (uint32_t row = 0; status == UPK_OK && row < count; row++)
        if (is_recurrent(self, row))
            shares[view->state_of[row]] = interval_intersection(
                interval_widen(values[row], relative_error(self), self->slip), (Interval){0, 1});
    free(identity);
    free(values);
    return status;
}

upk_status embedded_distribution(CycleView *view, double relative, double loss, double *period,
                                 Interval *shares) {
    Embedded self = {.view = view, .context = view->work.context};
    upk_status status = find_matrix(&self, relative, loss);
    if (status == UPK_OK)
        status = find_period(&self, period);
    if (status == UPK_OK && *period == 1)
        status = find_shares(&self, relative, shares);
    embedded_free(&self);
    return status;
}
