/* With W(z) = exp(mean (1/z - 1)) and f = T W, the mean of f over L even points of the circle of radius r is
 * the sum wanted, plus aliases: terms T_k P[K = j] r^(k - j) with k - j another multiple of L. None is
 * negative, and for any other radius R those on its side add up to at most f(R) q / (1 - q), where q is the
 * lesser of (r / R)^L and its inverse. f is least at one r, as log f is convex in log r; there the terms
 * cancel least. */
#include "solver/breach/contour.h"

#define TWO_PI 6.283185307179586476925286766559L
#define MAGNIFIER 1e7
#define MOST_LOG_RADIUS 16.0
/* Powers of z stay so far within the range that nothing lost to underflow can come to matter. */
#define MOST_LOG_POWER (0.25 * LDBL_MAX_EXP)
#define NEAR_LEAST 0.7 /* of log f */
#define MOST_RISE 12.0 /* likewise, from the least to the circle */
#define MOST_REFINEMENTS 12
#define MOST_POINTS 0x1p42
#define MOST_WORST_ROUNDING 0.1
#define REAL_VALUES 25 /* about as many are needed to choose the circle */

typedef struct {
    const GeneratingFunction *function;
    const BreachSum *sum;
    WorkMeter *work;
    upk_status status;
    double values_left; /* a guess */
    uint64_t values;
} Integral;

typedef struct {
    float log_radius;
    double log_f;      /* INFINITY where it is out of range */
    long double value; /* of T */
} Sample;

Complex contour_power(CirclePoint z, uint64_t power) {
    long double size = expl((long double)z.log_radius * (long double)power);
    uint64_t turn = 0; /* z.turn x power, modulo the points, which may not fit before it is reduced */
    for (uint64_t rest = z.turn, doubled = power % z.points; rest;
         rest /= 2, doubled = 2 * doubled % z.points)
        turn = (turn + rest % 2 * doubled) % z.points;
    if (turn == 0)
        return (Complex){size, 0};
    long double angle = TWO_PI * ((long double)turn / (long double)z.points);
    return (Complex){size * cosl(angle), size * sinl(angle)};
}

double contour_expected_values(const BreachSum *sum) {
    return REAL_VALUES + 30 + 10 * sqrt(sum->down_mean);
}

static Complex evaluate(Integral *self, CirclePoint z, double magnifier) {
    double cost = self->function->cost;
    if (self->status == UPK_OK)
        self->status = work_spend(self->work, cost, cost * fmax(--self->values_left, 0));
    self->values++;
    return self->status ? (Complex){INFINITY, 0}
                        : self->function->evaluate(self->function->data, z, magnifier);
}

/* ---- The circle ---- */

static long double log_weight(const Integral *self, float log_radius) {
    return self->sum->down_mean * expm1l(-(long double)log_radius);
}

static Sample sample_at(Integral *self, double log_radius) {
    Sample sample = {(float)log_radius, INFINITY, 0};
    if (fabs(log_radius) > MOST_LOG_RADIUS || log_radius * (self->sum->down_steps + 1) > MOST_LOG_POWER)
        return sample;
    sample.value = evaluate(self, (CirclePoint){sample.log_radius, 0, 1}, 0).real;
    if (isfinite(sample.value) && sample.value > 0)
        sample.log_f = (double)(logl(sample.value) + log_weight(self, sample.log_radius));
    return sample;
}

static double first_stride(const Integral *self) {
    return 2 / (self->sum->down_steps + 2);
}

/* Walks downhill in doubling strides, and then narrows the three samples that hold the least. */
static Sample find_saddle(Integral *self, Sample best) {
    double stride = first_stride(self);
    Sample behind = sample_at(self, -stride), ahead = sample_at(self, stride);
    if (behind.log_f < ahead.log_f) {
        Sample swapped = behind;
        behind = ahead;
        ahead = swapped;
    }
    while (ahead.log_f < best.log_f - NEAR_LEAST / 8) {
        behind = best;
        best = ahead;
        ahead = sample_at(self, 2 * (double)best.log_radius);
    }
    for (int i = 0; i < MOST_REFINEMENTS && fmax(behind.log_f, ahead.log_f) > best.log_f + 4 * NEAR_LEAST;
         i++) {
        Sample *far = fabsf(ahead.log_radius - best.log_radius) > fabsf(behind.log_radius - best.log_radius)
                          ? &ahead
                          : &behind;
        Sample between = sample_at(self, ((double)far->log_radius + (double)best.log_radius) / 2);
        if (between.log_f < best.log_f) {
            *(far == &ahead ? &behind : &ahead) = best;
            best = between;
        } else {
            *far = between;
        }
    }
    return best;
}

/* Outside the least, f climbs steeply with the chance of many long outages, which takes many points. So the
 * circle lies inside it, as far as the digits that are to spare allow. */
static Sample find_circle(Integral *self, Sample saddle) {
    double spare = self->sum->negligible_share / (CONTOUR_USUAL_CANCELLATION * 2 * self->function->rounding);
    double most = saddle.log_f + fmin(log(spare), MOST_RISE), stride = first_stride(self);
    Sample circle = saddle;
    for (; spare > 1 && isfinite(most); stride *= 1.5) {
        Sample inner = sample_at(self, saddle.log_radius - stride);
        if (!(inner.log_f <= most))
            break;
        circle = inner;
    }
    return circle;
}

/* The logarithm of what q must be below, over the distance between the radii. */
static double points_for(Sample circle, Sample other, double allowed) {
    return fmax(other.log_f - log(allowed / 4), log(2)) /
           fabs((double)other.log_radius - (double)circle.log_radius);
}

/* The radius on one side of `from` that bounds the aliases of that side with the fewest points. */
static Sample find_other_radius(Integral *self, Sample circle, Sample from, double side, double allowed) {
    double stride = side * first_stride(self) / 2;
    Sample best = sample_at(self, from.log_radius + stride);
    for (;;) {
        stride *= 2;
        Sample next = sample_at(self, from.log_radius + stride);
        if (!(points_for(circle, next, allowed) < points_for(circle, best, allowed)))
            return best;
        best = next;
    }
}

/* Doubled, for the rounding of f. */
static double aliases(Sample circle, Sample other, double points) {
    double log_q = -points * fabs((double)other.log_radius - (double)circle.log_radius);
    return 2 * exp(other.log_f + log_q) / -expm1(log_q);
}

/* ---- The integral ---- */

/* As a share of T(r), at any point of the circle. The mean of exp(count x error) over the paths is log-convex
 * in the error, so it is at most the root of what the magnified errors give. */
static double value_error(Integral *self, Sample circle) {
    long double magnified = evaluate(self, (CirclePoint){circle.log_radius, 0, 1}, MAGNIFIER).real;
    double worst = self->function->worst_rounding;
    double measured =
        self->function->rounding + ((double)logl(magnified / circle.value) + 3 * worst) / MAGNIFIER;
    return expm1(fmin(worst, measured)) * (1 + 2 * worst);
}

typedef struct {
    long double sum, size; /* of the real parts of f, and of |W| T(r), each over the points */
    long double skipped;   /* bounds the points that are left out */
    double count;
} Arc;

/* The lower half of the circle mirrors the upper, along which |W| only falls. */
static Arc add_up_arc(Integral *self, Sample circle, uint64_t points, double allowed) {
    Arc arc = {0};
    long double log_value = logl(circle.value), mean = self->sum->down_mean;
    for (uint64_t turn = 0; 2 * turn <= points && self->status == UPK_OK; turn++, arc.count++) {
        CirclePoint z = {circle.log_radius, turn, points};
        Complex inverse = contour_power((CirclePoint){-z.log_radius, turn, points}, 1); /* or its conjugate */
        long double size = expl(log_value + mean * (inverse.real - 1));
        if (turn > 0 && size <= allowed) {
            arc.skipped = 2 * size;
            break;
        }
        size *= (turn == 0 || 2 * turn == points ? 1.0L : 2.0L) / (long double)points;
        Complex weight = {size * cosl(mean * inverse.imaginary), -size * sinl(mean * inverse.imaginary)};
        arc.sum += complex_product(complex_scaled(evaluate(self, z, 0), 1 / circle.value), weight).real;
        arc.size += size;
    }
    return arc;
}

static void integrate(Integral *self, Sample saddle, BreachSum *sum) {
    double allowed = sum->negligible / 16;
    Sample circle = find_circle(self, saddle);
    Sample inner = find_other_radius(self, circle, circle, -1, allowed);
    Sample outer = find_other_radius(self, circle, saddle, 1, allowed);
    double points = ceil(fmax(points_for(circle, inner, allowed), points_for(circle, outer, allowed)));
    if (!(points <= MOST_POINTS))
        return;
    double error = value_error(self, circle);
    double reach = 2 * fmax(circle.log_f - log(allowed), 1) * exp((double)circle.log_radius) /
                   (sum->down_mean + DBL_MIN);
    self->values_left = points * fmin(sqrt(reach) / (double)TWO_PI, 0.5);
    Arc arc = add_up_arc(self, circle, (uint64_t)points, allowed);
    double exponents =
        sum->down_mean * (1 + exp(-(double)circle.log_radius)) + fabs((double)logl(circle.value));
    error += (1 + error) * expm1(4 * exponents * CONTOUR_POWER_ERROR + (arc.count + 16) * LONG_EPSILON);
    double aliased = aliases(circle, inner, points) + aliases(circle, outer, points);
    long double margin = 2 * error * arc.size + arc.skipped;
    if (!isfinite(arc.sum + margin))
        return;
    sum->left_out =
        aliased + 2 * (double)(arc.skipped - 2 * error * arc.size * expm1(saddle.log_f - circle.log_f));
    sum->found = interval_intersection(
        sum->found,
        interval_widen((Interval){(double)(arc.sum - margin - aliased), (double)(arc.sum + margin)}, 0,
                       DBL_MIN));
}

upk_status contour_sum(const GeneratingFunction *function, BreachSum *sum, WorkMeter *work) {
    Integral self = {function, sum, work, UPK_OK, contour_expected_values(sum), 0};
    sum->found = (Interval){0, 1};
    sum->left_out = 0;
    if (!(function->worst_rounding < MOST_WORST_ROUNDING))
        return UPK_OK;
    Sample circle = sample_at(&self, 0);
    if (circle.value == 0) {
        sum->found.upper = DBL_MIN;
    } else {
        circle = find_saddle(&self, circle);
        sum->found.upper = fmin(1, 2 * exp(circle.log_f) + DBL_MIN); /* Chernoff's bound */
        if (sum->found.upper <= sum->negligible / 2)
            sum->left_out = sum->found.upper;
        else
            integrate(&self, circle, sum);
    }
    sum->steps = self.values;
    return self.status;
}
