/* exp(tA) by Taylor series and squaring, where A is the generator with one more column that gathers reward.
 */
#include "tests/support/oracle.h"

#include <math.h>
#include <mpfr.h>
#include <stdlib.h>

/* MPFR is quickest below 192 bits, which leaves 70 good ones after 120 squarings. */
#define PRECISION 191
#define TAYLOR_TERMS 16
#define SCALED_NORM_EXPONENT (-8)

static mpfr_t *matrix_create(size_t order) {
    mpfr_t *matrix = malloc(order * order * sizeof *matrix);
    if (!matrix)
        abort();
    for (size_t i = 0; i < order * order; i++) {
        mpfr_init2(matrix[i], PRECISION);
        mpfr_set_zero(matrix[i], 1);
    }
    return matrix;
}

static void matrix_destroy(mpfr_t *matrix, size_t order) {
    for (size_t i = 0; i < order * order; i++)
        mpfr_clear(matrix[i]);
    free(matrix);
}

/* Replaces `left` by left x right. */
static void multiply(mpfr_t *left, mpfr_t *right, mpfr_t *scratch, size_t order) {
    MPFR_DECL_INIT(product, PRECISION);
    for (size_t i = 0; i < order * order; i++) {
        mpfr_t *row = left + i / order * order;
        mpfr_set_zero(scratch[i], 1);
        for (size_t k = 0; k < order; k++)
            if (!mpfr_zero_p(row[k]) && !mpfr_zero_p(right[k * order + i % order])) {
                mpfr_mul(product, row[k], right[k * order + i % order], MPFR_RNDN);
                mpfr_add(scratch[i], scratch[i], product, MPFR_RNDN);
            }
    }
    for (size_t i = 0; i < order * order; i++)
        mpfr_swap(left[i], scratch[i]);
}

/* Returns the largest exit rate. */
static double fill_generator(mpfr_t *generator, const upk_chain *chain, const double *reward) {
    size_t order = upk_chain_states(chain) + 1;
    double fastest = 0;
    for (uint32_t state = 0; state + 1 < order; state++) {
        const uint32_t *target;
        const double *rate;
        mpfr_t *row = generator + state * order;
        for (size_t i = upk_chain_row(chain, state, &target, &rate); i-- > 0;) {
            mpfr_set_d(row[target[i]], rate[i], MPFR_RNDN);
            mpfr_sub_d(row[state], row[state], rate[i], MPFR_RNDN);
        }
        mpfr_set_d(row[order - 1], reward[state], MPFR_RNDN);
        fastest = fmax(fastest, -mpfr_get_d(row[state], MPFR_RNDN));
    }
    return fastest;
}

static mpfr_t *exponential(const upk_chain *chain, const double *reward, double time) {
    size_t order = upk_chain_states(chain) + 1;
    mpfr_t *generator = matrix_create(order);
    mpfr_t *sum = matrix_create(order);
    mpfr_t *scratch = matrix_create(order);
    int exponent;
    frexp(fill_generator(generator, chain, reward) * time, &exponent);
    long squarings = exponent > SCALED_NORM_EXPONENT ? exponent - SCALED_NORM_EXPONENT : 0;
    for (size_t i = 0; i < order * order; i++) {
        mpfr_mul_d(generator[i], generator[i], time, MPFR_RNDN);
        mpfr_div_2si(generator[i], generator[i], squarings, MPFR_RNDN);
    }
    for (unsigned long term = TAYLOR_TERMS + order; term > 0; term--) {
        multiply(sum, generator, scratch, order);
        for (size_t i = 0; i < order * order; i++) {
            mpfr_div_ui(sum[i], sum[i], term, MPFR_RNDN);
            if (i % (order + 1) == 0)
                mpfr_add_ui(sum[i], sum[i], 1, MPFR_RNDN);
        }
    }
    for (long i = 0; i < squarings; i++)
        multiply(sum, sum, scratch, order);
    matrix_destroy(generator, order);
    matrix_destroy(scratch, order);
    return sum;
}

long double oracle_value(const upk_chain *chain, const double *reward, double time, bool averaged) {
    uint32_t states = upk_chain_states(chain);
    size_t order = (size_t)states + 1;
    mpfr_t *matrix = exponential(chain, reward, time);
    long double value = 0;
    long double mass = 0;
    for (uint32_t from = 0; from < states; from++) {
        long double initial = upk_chain_initial(chain, from);
        mpfr_t *row = matrix + from * order;
        mass += initial;
        if (averaged && time > 0)
            value += initial * mpfr_get_ld(row[states], MPFR_RNDN) / time;
        else
            for (uint32_t to = 0; to < states; to++)
                value += initial * mpfr_get_ld(row[to], MPFR_RNDN) * reward[to];
    }
    matrix_destroy(matrix, order);
    return value / mass;
}
