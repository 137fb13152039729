/* The dense kernels for one instruction set. dense.c includes this once for each, with PATH, TARGET, VECTOR,
 * SPREAD, LOAD and FUSED defined. All columns are aligned. */
#ifdef PATH

#define WIDTH (sizeof(VECTOR) / sizeof(double[1])) /* VECTOR may be double itself */
#define VECTOR_AT(numbers, row) (*(VECTOR *)((numbers) + (row)))

/* Two vectors at a time, so that one's sums overlap the other's. */
TARGET static void PATH(combine)(const TermList *terms, DenseColumn sum, size_t stride) {
    for (size_t row = 0; row < stride; row += 2 * WIDTH) {
        VECTOR high[2] = {VECTOR_AT(sum.high, row), VECTOR_AT(sum.high, row + WIDTH)};
        VECTOR low[2] = {VECTOR_AT(sum.low, row), VECTOR_AT(sum.low, row + WIDTH)};
        for (size_t i = 0; i < terms->count; i++) {
            VECTOR factor_high = SPREAD(terms->factor[i].high);
            VECTOR factor_low = SPREAD(terms->factor[i].low);
#pragma GCC unroll 2
            for (size_t half = 0; half < 2; half++) {
                VECTOR term = VECTOR_AT(terms->high[i], row + half * WIDTH);
                VECTOR product = term * factor_high;
                VECTOR rest = FUSED(term, factor_low, FUSED(term, factor_high, -product));
                rest = FUSED(VECTOR_AT(terms->low[i], row + half * WIDTH), factor_high, rest);
                VECTOR total = high[half] + product;
                VECTOR taken = total - high[half];
                low[half] += ((high[half] - (total - taken)) + (product - taken)) + rest;
                high[half] = total;
            }
        }
#pragma GCC unroll 2
        for (size_t half = 0; half < 2; half++) {
            VECTOR total = high[half] + low[half];
            VECTOR_AT(sum.low, row + half * WIDTH) = low[half] - (total - high[half]);
            VECTOR_AT(sum.high, row + half * WIDTH) = total;
        }
    }
}

/* The same in plain doubles, on the high parts alone. One sum would wait for its loads; a group shares them.
 */
TARGET static void PATH(combine_plainly)(const GroupTerms *terms, size_t stride) {
    for (size_t row = 0; row < stride; row += 2 * WIDTH) {
        VECTOR sums[COLUMN_GROUP][2] = {0};
        for (size_t i = terms->first; i < terms->end; i++) {
            const double *column = terms->columns[i].high;
            VECTOR first = VECTOR_AT(column, row), second = VECTOR_AT(column, row + WIDTH);
#pragma GCC unroll 4
            for (size_t j = 0; j < COLUMN_GROUP; j++) {
                VECTOR factor = SPREAD(terms->factors[j][i]);
                sums[j][0] = FUSED(first, factor, sums[j][0]);
                sums[j][1] = FUSED(second, factor, sums[j][1]);
            }
        }
#pragma GCC unroll 4
        for (size_t j = 0; j < COLUMN_GROUP; j++) {
            VECTOR_AT(terms->sums[j], row) += sums[j][0];
            VECTOR_AT(terms->sums[j], row + WIDTH) += sums[j][1];
        }
    }
}

TARGET static void PATH(add_plainly)(const double *start, const double *column, double factor, double *sum,
                                     size_t stride) {
    VECTOR factors = SPREAD(factor);
    for (size_t row = 0; row < stride; row += LANES) {
#pragma GCC unroll 16
        for (size_t i = 0; i < LANES; i += WIDTH)
            VECTOR_AT(sum, row + i) = FUSED(VECTOR_AT(column, row + i), factors, LOAD(start + row + i));
    }
}

/* Every path keeps LANES partial sums and adds them in the same order. */
TARGET static inline double PATH(total)(const VECTOR *sums) {
    union {
        VECTOR vectors[LANES / WIDTH];
        double lanes[LANES];
    } total;
#pragma GCC unroll 8
    for (size_t i = 0; i < LANES / WIDTH / 2; i++)
        total.vectors[i] = sums[i] + sums[i + LANES / WIDTH / 2];
    const double *lanes = total.lanes;
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
}

TARGET static double PATH(dot)(const double *first, const double *second, size_t stride) {
    VECTOR sums[LANES / WIDTH] = {0};
    for (size_t row = 0; row < stride; row += LANES) {
#pragma GCC unroll 16
        for (size_t i = 0; i < LANES / WIDTH; i++)
            sums[i] = FUSED(VECTOR_AT(first, row + i * WIDTH), LOAD(second + row + i * WIDTH), sums[i]);
    }
    return PATH(total)(sums);
}

/* One short dot product mostly waits for its own sums; COLUMN_GROUP at once do not. */
TARGET static void PATH(dot_group)(const double *first, const DenseColumn *columns, size_t stride,
                                   double *dots) {
    VECTOR sums[COLUMN_GROUP][LANES / WIDTH] = {0};
    for (size_t row = 0; row < stride; row += LANES) {
#pragma GCC unroll 16
        for (size_t i = 0; i < LANES / WIDTH; i++) {
            VECTOR entries = VECTOR_AT(first, row + i * WIDTH);
#pragma GCC unroll 4
            for (size_t j = 0; j < COLUMN_GROUP; j++)
                sums[j][i] = FUSED(entries, VECTOR_AT(columns[j].high, row + i * WIDTH), sums[j][i]);
        }
    }
#pragma GCC unroll 4
    for (size_t j = 0; j < COLUMN_GROUP; j++)
        dots[j] = PATH(total)(sums[j]);
}

#undef VECTOR_AT
#undef WIDTH
#undef PATH
#undef TARGET
#undef VECTOR
#undef SPREAD
#undef LOAD
#undef FUSED
#endif
