/* A walk is two sliced matrices, P and the probes, and the blocks they multiply. Vectors and probes are held
 * scaled by powers of two to a largest entry near 1, so that flushing denormals costs no accuracy. */
#include "solver/step/step.h"

#include "base/system/pages.h"
#include "solver/step/sparse/product.h"

#include <stdlib.h>
#include <string.h>

/* Octets of one vector: with fewer to do, a thread costs more than it saves. */
#define OCTETS_PER_THREAD 800
#define LONGEST_WHOLE_PROBE 8
#define CACHED_ENTRIES 5e4 /* a block of fewer stays in the cache */

struct StepWalk {
    uint32_t states;
    size_t width, stride, probe_count;
    SlicedMatrix transition, probes;
    ProductKernel *kernel;
    ThreadTeam team;
    bool shares_probes;
    double diagonal_error;
    double *present, *next; /* blocks over the slots of `transition` */
    double *probed;         /* a block over the slots of `probes` */
    double *dots;           /* probe_count x width */
    double *column_scale;   /* width */
    double *probe_scale;    /* probe_count */
};

/* 1 - exit rate / rate, which may cancel to almost nothing. Raises `error` to what goes beyond two roundings.
 */
static double stay_probability(const upk_chain *chain, uint32_t state, double rate, double *error) {
    double neglected;
    double idle = chain_idle_rate(chain, state, rate, &neglected);
    double rest = idle > 0 ? idle : 0;
    if (2 * neglected > *error * rest)
        *error = 2 * neglected / rest;
    return rest / rate;
}

static upk_status transpose(upk_context *context, const upk_chain *chain, SparseRows *rows) {
    size_t count = chain_transitions(chain);
    size_t *start = rows->row_start = calloc((size_t)chain->states + 2, sizeof *rows->row_start);
    rows->target = malloc((count + 1) * sizeof *rows->target);
    rows->weight = malloc((count + 1) * sizeof *rows->weight);
    if (!start || !rows->target || !rows->weight)
        return context_no_memory(context);
    for (size_t i = 0; i < count; i++)
        start[(size_t)chain->target[i] + 2]++;
    for (size_t state = 0; state < chain->states; state++)
        start[state + 2] += start[state + 1];
    for (uint32_t state = 0; state < chain->states; state++)
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++) {
            size_t place = start[chain->target[i] + 1]++;
            rows->target[place] = state;
            rows->weight[place] = chain->rate[i];
        }
    return UPK_OK;
}

static upk_status build_transition(upk_context *context, const StepPlan *plan, StepWalk *walk) {
    const upk_chain *chain = plan->chain;
    double rate = plan->rate > 0 ? plan->rate : 1; /* where nothing moves, P = I at any rate */
    double *diagonal = calloc(chain->states, sizeof *diagonal);
    if (!diagonal)
        return context_no_memory(context);
    for (uint32_t state = 0; state < chain->states; state++)
        if (!plan->inside || plan->inside[state])
            diagonal[state] = stay_probability(chain, state, rate, &walk->diagonal_error);

    bool forward = plan->direction == STEP_FORWARD;
    SparseRows columns = {0};
    upk_status status = forward ? transpose(context, chain, &columns) : UPK_OK;
    SlicedSource source = {.count = chain->states,
                           .rows =
                               forward ? columns : (SparseRows){chain->row_start, chain->target, chain->rate},
                           .keep = plan->inside,
                           .diagonal = diagonal,
                           .divisor = rate,
                           .stride = walk->stride,
                           .longest_whole_row = SLICED_MAX_ROW};
    if (status == UPK_OK)
        status = sliced_build(context, &source, &walk->transition);
    rows_free(&columns);
    free(diagonal);
    return status;
}

static size_t vector_length(const StepWalk *walk, StepVector vector) {
    return vector.state ? vector.count : vector.value ? walk->states : 0;
}

static uint32_t vector_state(StepVector vector, size_t index) {
    return vector.state ? vector.state[index] : (uint32_t)index;
}

static bool entry_counts(const StepWalk *walk, StepVector vector, size_t index) {
    return vector.value[index] > 0 && walk->transition.slot_of[vector_state(vector, index)] != NO_SLOT;
}

/* The power of two at or just below the largest entry that counts. Adds their number to `entries`. */
static double vector_scale(const StepWalk *walk, StepVector vector, size_t *entries) {
    double largest = DBL_MIN;
    for (size_t i = 0; i < vector_length(walk, vector); i++)
        if (entry_counts(walk, vector, i)) {
            largest = vector.value[i] > largest ? vector.value[i] : largest;
            ++*entries;
        }
    return ldexp(1, ilogb(largest));
}

static void list_probes(const StepWalk *walk, const StepVector *probes, SparseRows rows) {
    size_t entry = 0;
    for (size_t probe = 0; probe < walk->probe_count; probe++) {
        for (size_t i = 0; i < vector_length(walk, probes[probe]); i++)
            if (entry_counts(walk, probes[probe], i)) {
                rows.target[entry] = vector_state(probes[probe], i);
                rows.weight[entry++] = probes[probe].value[i] / walk->probe_scale[probe];
            }
        rows.row_start[probe + 1] = entry;
    }
}

static upk_status build_probes(upk_context *context, const StepPlan *plan, StepWalk *walk) {
    size_t entries = 0;
    for (size_t probe = 0; probe < plan->probe_count; probe++)
        walk->probe_scale[probe] = vector_scale(walk, plan->probes[probe], &entries);
    SparseRows rows = {calloc(plan->probe_count + 1, sizeof *rows.row_start),
                       calloc(entries + 1, sizeof *rows.target), calloc(entries + 1, sizeof *rows.weight)};
    upk_status status = rows.row_start && rows.target && rows.weight ? UPK_OK : context_no_memory(context);
    if (status == UPK_OK) {
        list_probes(walk, plan->probes, rows);
        SlicedSource source = {.count = (uint32_t)plan->probe_count,
                               .rows = rows,
                               .column_slot = walk->transition.slot_of,
                               .divisor = 1,
                               .stride = walk->stride,
                               .longest_whole_row = LONGEST_WHOLE_PROBE};
        status = sliced_build(context, &source, &walk->probes);
    }
    rows_free(&rows);
    return status;
}

static double *new_block(const SlicedMatrix *matrix) {
    return pages_allocate(sliced_slots(matrix) * matrix->stride * sizeof(double));
}

static size_t useful_threads(const SlicedMatrix *matrix) {
    return (matrix->slice_start[matrix->slices] + matrix->slices) * (matrix->stride + 2) / 3 /
           OCTETS_PER_THREAD;
}

static void set_column(StepWalk *walk, size_t column, StepVector vector) {
    size_t entries = 0;
    double scale = walk->column_scale[column] = vector_scale(walk, vector, &entries);
    for (size_t i = 0; i < vector_length(walk, vector); i++)
        if (entry_counts(walk, vector, i))
            walk->present[walk->transition.slot_of[vector_state(vector, i)] * walk->stride + column] =
                vector.value[i] / scale;
}

/* The first member gives the dots, still scaled. The others may start the next step meanwhile, since that
 * writes to the other block. */
static void run_probes(StepWalk *walk, TeamMember *member, const double *block, double *dots) {
    TeamMember alone = {.parts = 1};
    if (walk->shares_probes || member->part == 0)
        product_run(walk->kernel, walk->shares_probes ? member : &alone, &walk->probes, block, walk->probed);
    for (size_t probe = 0; member->part == 0 && probe < walk->probe_count; probe++)
        for (size_t column = 0; column < walk->width; column++)
            *dots++ = walk->probed[walk->probes.slot_of[probe] * walk->stride + column];
}

static void unscale_dots(const StepWalk *walk, size_t count, double *dots) {
    for (size_t step = 0; step < count; step++)
        for (size_t probe = 0; probe < walk->probe_count; probe++)
            for (size_t column = 0; column < walk->width; column++)
                *dots++ *= walk->probe_scale[probe] * walk->column_scale[column];
}

static void refresh_dots(StepWalk *walk) {
    uint64_t mode = cpu_flush_denormals();
    run_probes(walk, &(TeamMember){.parts = 1}, walk->present, walk->dots);
    cpu_set_mode(mode);
    unscale_dots(walk, 1, walk->dots);
}

static upk_status build_walk(upk_context *context, const StepPlan *plan, StepWalk *walk) {
    double entry_bytes = plan->direction == STEP_FORWARD ? 20 : 8;
    TRY(context_check_memory(context, entry_bytes * (double)chain_transitions(plan->chain) +
                                          (32 + 16 * (double)walk->stride) * walk->states));
    walk->dots = calloc(plan->probe_count + 1, walk->stride * sizeof *walk->dots);
    walk->column_scale = calloc(walk->stride, sizeof *walk->column_scale);
    walk->probe_scale = calloc(plan->probe_count + 1, sizeof *walk->probe_scale);
    if (!walk->dots || !walk->column_scale || !walk->probe_scale)
        return context_no_memory(context);
    TRY(build_transition(context, plan, walk));
    TRY(build_probes(context, plan, walk));
    walk->present = new_block(&walk->transition);
    walk->next = new_block(&walk->transition);
    walk->probed = new_block(&walk->probes);
    if (!walk->present || !walk->next || !walk->probed)
        return context_no_memory(context);
    walk->shares_probes = useful_threads(&walk->probes) > 0;
    walk->team = team_make(context, useful_threads(&walk->transition));
    step_set_path(walk, cpu_best_path());
    for (size_t column = 0; column < plan->width; column++)
        set_column(walk, column, plan->start[column]);
    refresh_dots(walk);
    return UPK_OK;
}

upk_status step_create(upk_context *context, const StepPlan *plan, StepWalk **walk) {
    StepWalk *made = malloc(sizeof *made);
    *walk = NULL;
    if (!made)
        return context_no_memory(context);
    *made = (StepWalk){.states = plan->chain->states,
                       .width = plan->width,
                       .stride = product_stride(plan->width > 0 ? plan->width : 1),
                       .probe_count = plan->probe_count};
    upk_status status = build_walk(context, plan, made);
    if (status == UPK_OK)
        *walk = made;
    else
        step_destroy(made);
    return status;
}

void step_destroy(StepWalk *walk) {
    if (!walk)
        return;
    sliced_free(&walk->transition);
    sliced_free(&walk->probes);
    free(walk->present);
    free(walk->next);
    free(walk->probed);
    free(walk->dots);
    free(walk->column_scale);
    free(walk->probe_scale);
    free(walk);
}

void step_set_path(StepWalk *walk, CpuPath path) {
    walk->kernel = product_choose_kernel(path, walk->stride);
}

size_t step_bytes(const StepWalk *walk) {
    const SlicedMatrix *matrix = &walk->transition;
    return matrix->slice_start[matrix->slices] * sizeof *matrix->octets +
           matrix->slices * (sizeof *matrix->slice_start + sizeof *matrix->diagonal) +
           matrix->pattern_count * sizeof *matrix->patterns +
           2 * sliced_slots(matrix) * walk->stride * sizeof(double);
}

typedef struct {
    StepWalk *walk;
    size_t count;
    double *dots;
} Stepping;

static void take_steps(void *data, TeamMember *member) {
    Stepping job = *(const Stepping *)data;
    StepWalk *walk = job.walk;
    for (size_t step = 0; step < job.count; step++) {
        const double *in = step % 2 ? walk->next : walk->present;
        double *out = step % 2 ? walk->present : walk->next;
        product_run(walk->kernel, member, &walk->transition, in, out);
        run_probes(walk, member, out, job.dots + step * walk->probe_count * walk->width);
    }
}

void step_advance_by(StepWalk *walk, size_t count, double *dots) {
    if (count == 0)
        return;
    team_run(&walk->team, take_steps, &(Stepping){walk, count, dots}, count);
    if (count % 2) {
        double *present = walk->next;
        walk->next = walk->present;
        walk->present = present;
    }
    unscale_dots(walk, count, dots);
    size_t size = walk->probe_count * walk->width;
    memmove(walk->dots, dots + (count - 1) * size, size * sizeof *dots);
}

void step_advance(StepWalk *walk) {
    step_advance_by(walk, 1, walk->dots);
}

const double *step_dots(const StepWalk *walk) {
    return walk->dots;
}

Interval step_range(const StepWalk *walk, size_t column) {
    double least = walk->transition.rows > 0 ? INFINITY : 0;
    double most = 0;
    for (size_t slot = 0; slot < walk->transition.rows; slot++) {
        double value = walk->present[slot * walk->stride + column];
        least = value < least ? value : least;
        most = value > most ? value : most;
    }
    return (Interval){least * walk->column_scale[column], most * walk->column_scale[column]};
}

void step_read(const StepWalk *walk, size_t column, double *values) {
    for (uint32_t state = 0; state < walk->states; state++) {
        uint32_t slot = walk->transition.slot_of[state];
        values[state] =
            slot == NO_SLOT ? 0 : walk->present[slot * walk->stride + column] * walk->column_scale[column];
    }
}

void step_load(StepWalk *walk, size_t column, StepVector vector) {
    for (size_t slot = 0; slot < walk->transition.rows; slot++)
        walk->present[slot * walk->stride + column] = 0;
    set_column(walk, column, vector);
    refresh_dots(walk);
}

/* All terms are non-negative, so relative errors only compound. The diagonal's term meets four roundings. */
double step_rounding(const StepWalk *walk, double steps) {
    double each_step = fmax(walk->transition.roundings, 4) * UNIT_ROUNDOFF + walk->diagonal_error;
    double sum = (steps > 0 ? steps * each_step : 0) + (walk->probes.roundings + 1) * UNIT_ROUNDOFF;
    return sum < 1e-6 ? sum * (1 + sum) : expm1(sum); /* the first is no less, and is asked for very often */
}

double step_likely_rounding(const upk_chain *chain) {
    size_t longest = 2;
    for (uint32_t state = 0; state < chain->states; state++) {
        size_t length = chain->row_start[state + 1] - chain->row_start[state];
        longest = length > longest ? length : longest;
    }
    return (fmin((double)longest, SLICED_MAX_ROW) + 2) * UNIT_ROUNDOFF;
}

/* Both are fitted to the examples on a 2 GHz Xeon. Blocks cost more once they leave the cache. */
double step_setup_cost(size_t states, size_t transitions) {
    return 5000 + 100 * (double)states + 16 * (double)transitions;
}

double step_cost(size_t states, size_t transitions, size_t width, size_t probe_entries) {
    double entries = (double)states + (double)transitions + (double)probe_entries;
    double stride = (double)product_stride(width);
    bool cached = (double)states * stride < CACHED_ENTRIES;
    return 45 + entries * (cached ? 0.6 + 0.15 * stride : 0.65 + 0.45 * stride);
}
