#include "solver/breach/outages.h"

#include <stdlib.h>
#include <string.h>

#define MOST_SERIES_BYTES 2e8

Outages outages_plan(const ClockedChain *chain, uint64_t terms, double values) {
    Outages self = {chain, terms, chain->states - chain->up_states, .rows = (size_t)chain->up_states + 1,
                    .columns = (size_t)chain->exits + 1};
    while (terms >> self.doublings)
        self.doublings++;
    double down = (double)self.down_states, columns = (double)self.columns,
           block = (double)self.rows * columns;
    double series_setup = COMPLEX_COST * (double)terms * (double)clocks_entries(chain) * columns;
    double series_cost = COMPLEX_COST * (double)terms * (block + POWER_COST),
           series_bytes = (double)terms * block * sizeof(long double);
    self.setup_cost = self.doublings * down * down * down;
    self.cost = COMPLEX_COST * self.doublings *
                (1.5 * down * (down + 2) * columns + POWER_COST * CONTOUR_FRESH_POWER_EVERY);
    self.bytes = self.doublings * down * down * sizeof(long double);
    self.error = (self.doublings + 2) * ((down + 8) * LONG_EPSILON + CONTOUR_POWER_ERROR);
    self.tick_error = (down + 2) * LONG_EPSILON + CLOCKS_ERROR;
    self.by_series = series_bytes < MOST_SERIES_BYTES &&
                     series_setup + values * series_cost < self.setup_cost + values * self.cost;
    if (self.by_series) {
        self.setup_cost = series_setup;
        self.cost = series_cost;
        self.bytes = series_bytes;
        self.error = (double)terms * LONG_EPSILON + CONTOUR_NEXT_POWER_ERROR + self.tick_error;
    }
    self.bytes += (3 * down * columns + block) * sizeof(Complex);
    return self;
}

void outages_free(Outages *self) {
    free(self->column_of);
    free(self->numbers);
    free(self->room);
}

static void number_columns(const Outages *self) {
    const ClockedChain *chain = self->chain;
    for (uint32_t state = 0; state < chain->up_states; state++)
        self->column_of[state] = UPK_NO_STATE;
    uint32_t count = 0;
    for (size_t i = chain->row_start[chain->up_states]; i < clocks_entries(chain); i++)
        if (chain->target[i] < chain->up_states && self->column_of[chain->target[i]] == UPK_NO_STATE)
            self->column_of[chain->target[i]] = count++;
}

/* Blocks have a row for each down state. This one is (tick P_DU | 1). */
static void begin_block(const Outages *self, Complex tick, Complex *block) {
    const ClockedChain *chain = self->chain;
    memset(block, 0, self->down_states * self->columns * sizeof *block);
    for (uint32_t state = chain->up_states; state < chain->states; state++, block += self->columns) {
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
            if (chain->target[i] < chain->up_states)
                block[self->column_of[chain->target[i]]] = complex_scaled(tick, chain->probability[i]);
        block[self->columns - 1].real = 1;
    }
}

static void add_entering(const Outages *self, uint32_t state, long double weight, const Complex *block,
                         Complex *row) {
    for (size_t j = 0; state >= self->chain->up_states && weight > 0 && j < self->columns; j++)
        complex_add(&row[j],
                    complex_scaled(block[(state - self->chain->up_states) * self->columns + j], weight));
}

/* The rows of P from `first` to before `end`, times the block. */
static void apply_rows(const Outages *self, uint32_t first, uint32_t end, const Complex *block,
                       Complex *product) {
    const ClockedChain *chain = self->chain;
    memset(product, 0, (end - first) * self->columns * sizeof *product);
    for (uint32_t state = first; state < end; state++, product += self->columns)
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
            add_entering(self, chain->target[i], chain->probability[i], block, product);
}

static void fill_entries(const Outages *self, const Complex *block) {
    const ClockedChain *chain = self->chain;
    apply_rows(self, 0, chain->up_states, block, self->entries);
    Complex *start =
        memset(self->entries + chain->up_states * self->columns, 0, self->columns * sizeof *start);
    for (uint32_t state = chain->up_states; state < chain->states; state++)
        add_entering(self, state, chain->initial[state], block, start);
}

/* ---- By a series, for few ticks or many down states ---- */

static upk_status find_series(const Outages *self, WorkMeter *work) {
    size_t size = self->rows * self->columns;
    Complex *block = self->room, *next = block + self->down_states * self->columns;
    begin_block(self, (Complex){1, 0}, block);
    for (uint64_t term = 0; term < self->terms; term++) {
        fill_entries(self, block);
        for (size_t i = 0; i < size; i++)
            self->numbers[term * size + i] = self->entries[i].real;
        Complex *last = block;
        apply_rows(self, self->chain->up_states, self->chain->states, last, block = next);
        next = last;
        TRY(work_spend(work, self->setup_cost / (double)self->terms, 0));
    }
    return UPK_OK;
}

/* Leaving takes a tick, so those columns have the next power. */
static void add_up_series(const Outages *self, CirclePoint z) {
    size_t size = self->rows * self->columns;
    memset(self->entries, 0, size * sizeof *self->entries);
    Complex tick = contour_power(z, 1), power = {1, 0};
    for (uint64_t term = 0; term < self->terms; term++) {
        Complex next = contour_next_power(z, tick, power, term + 1);
        const long double *numbers = self->numbers + term * size;
        for (size_t row = 0; row < size; row += self->columns)
            for (size_t j = 0; j < self->columns; j++)
                if (numbers[row + j] > 0)
                    complex_add(&self->entries[row + j],
                                complex_scaled(j + 1 < self->columns ? next : power, numbers[row + j]));
        power = next;
    }
}

/* ---- By doubling, for many ticks ---- */

static upk_status find_squares(const Outages *self, WorkMeter *work) {
    const ClockedChain *chain = self->chain;
    size_t size = self->down_states;
    for (uint32_t state = chain->up_states; state < chain->states; state++)
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
            if (chain->target[i] >= chain->up_states)
                self->numbers[(state - chain->up_states) * size + chain->target[i] - chain->up_states] =
                    chain->probability[i];
    for (int doubling = 1; doubling < self->doublings; doubling++) {
        long double *square = self->numbers + (size_t)doubling * size * size;
        const long double *last = square - size * size;
        for (size_t i = 0; i < size; i++) {
            for (size_t k = 0; k < size; k++)
                for (size_t j = 0; last[i * size + k] > 0 && j < size; j++)
                    square[i * size + j] += last[i * size + k] * last[k * size + j];
            TRY(work_spend(work, (double)(size * size), 0));
        }
    }
    return UPK_OK;
}

/* block = partial + (z P_DD)^(2^doubling) block, where the two may be the same. */
static void extend(const Outages *self, int doubling, Complex z_power, const Complex *partial,
                   Complex *block) {
    size_t size = self->down_states, columns = self->columns;
    const long double *power = self->numbers + (size_t)doubling * size * size;
    Complex *moved = self->room + 2 * size * columns;
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < columns; j++) {
            Complex sum = {0, 0};
            for (size_t k = 0; k < size; k++)
                complex_add(&sum, complex_scaled(block[k * columns + j], power[i * size + k]));
            moved[i * columns + j] = complex_product(z_power, sum);
        }
    for (size_t i = 0; i < size * columns; i++) {
        block[i] = partial[i];
        complex_add(&block[i], moved[i]);
    }
}

/* `partial` has the first 2^doubling terms, and `total` as many as the bits of their number so far. */
static void add_up_doublings(const Outages *self, CirclePoint z) {
    Complex *partial = self->room, *total = partial + self->down_states * self->columns;
    begin_block(self, contour_power(z, 1), partial);
    memset(total, 0, self->down_states * self->columns * sizeof *total);
    for (int doubling = 0; doubling < self->doublings; doubling++) {
        Complex z_power = contour_power(z, (uint64_t)1 << doubling);
        if (self->terms >> doubling & 1)
            extend(self, doubling, z_power, partial, total);
        if (doubling + 1 < self->doublings)
            extend(self, doubling, z_power, partial, partial);
    }
    fill_entries(self, total);
}

upk_status outages_prepare(Outages *self, WorkMeter *work) {
    size_t blocks = 3 * self->down_states * self->columns, size = self->rows * self->columns;
    size_t numbers = self->by_series ? self->terms * size
                                     : (size_t)self->doublings * self->down_states * self->down_states;
    self->column_of = calloc(self->rows, sizeof *self->column_of);
    self->numbers = calloc(numbers + 1, sizeof *self->numbers);
    self->room = calloc(blocks + size, sizeof *self->room);
    if (!self->column_of || !self->numbers || !self->room)
        return context_no_memory(work->context);
    self->entries = self->room + blocks;
    number_columns(self);
    return self->by_series ? find_series(self, work) : find_squares(self, work);
}

void outages_evaluate(const Outages *self, CirclePoint z) {
    (self->by_series ? add_up_series : add_up_doublings)(self, z);
}
