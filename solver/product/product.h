/* Measures of independent chains, without the chain of their product.
 *
 * Each chain has signals: rewards that are never negative. A measure is a sum of products of expected signals
 * with at most one factor from each chain, given as a circuit. */
#ifndef SOLVER_PRODUCT_PRODUCT_H
#define SOLVER_PRODUCT_PRODUCT_H

#include "solver/upkeep.h"

#define PRODUCT_NONE UINT32_MAX
/* One more kind of measure, that only a product takes: the greatest value over [0, t]. */
#define PRODUCT_PEAK ((upk_kind)(UPK_MEAN_TIME + 1))

/* A reward that is no class: a flow, or the rate from one class into another. */
typedef struct {
    const double *lower; /* [states] */
    const double *upper; /* [states] if the chain has a sink; else NULL */
} ProductRate;

/* A chain, with its schedules and sink if it has any. Its first signals are the indicators of its classes,
 * and its rates follow. The sink may be in any class, and may be fatal if the chain has a fatal state. */
typedef struct {
    const upk_chain *chain;
    const uint32_t *class_of; /* [states]; ignored for the sink and the fatal state */
    uint32_t class_count, rate_count;
    const ProductRate *rates; /* [rate_count] */
    uint32_t fatal;           /* an absorbing state that stops the whole product, or UPK_NO_STATE */
    uint32_t fresh;           /* where a restart puts it */
} ProductChain;

/* coefficient x the factor's signal x the value of `child`. */
typedef struct {
    double coefficient; /* never negative */
    uint32_t factor;    /* PRODUCT_NONE: there is no signal */
    uint32_t signal;
    uint32_t child; /* an earlier node; PRODUCT_NONE stands for 1 */
} ProductTerm;

/* Node i is the sum of terms[term_start[i]] to terms[term_start[i + 1] - 1]. No path meets a factor twice. */
typedef struct {
    const size_t *term_start; /* [node_count + 1] */
    const ProductTerm *terms;
    uint32_t node_count;
} ProductCircuit;

typedef struct {
    const ProductChain *chains; /* [chain_count], each solved once */
    const uint32_t *chain_of;   /* [factor_count]: like factors are independent copies of one chain */
    uint32_t chain_count, factor_count;
    ProductCircuit circuit;
    /* Once a factor is in its fatal state the product is stopped. It restarts at this rate, which may be 0,
     * with every factor in its fresh state. */
    double restart_rate;
} Product;

/* The reward is node `gain` less node `loss` while the product runs, and `when_stopped` while it does not.
 * Either node may be PRODUCT_NONE, for 0. UPK_TOTAL at an infinite time is the integral over all time. */
typedef struct {
    upk_kind kind; /* UPK_POINT, UPK_AVERAGE, UPK_TOTAL or PRODUCT_PEAK */
    uint32_t gain, loss;
    double when_stopped;
} ProductMeasure;

typedef struct {
    const ProductMeasure *measures; /* [measure_count] */
    const double *times;            /* [time_count], in any order; INFINITY is the limit */
    size_t measure_count, time_count;
    double relative, absolute; /* as in upk_query_set_tolerance */
} ProductQuery;

/* The results are read as those of upk_solve are. Their method is "modules", and their states and transitions
 * are the sums over the chains. */
upk_status product_solve(upk_context *context, const Product *product, const ProductQuery *query,
                         upk_results **results);

/* Whether chains with schedules are proved to repeat themselves up to `horizon`, so that an integral to that
 * time costs no more than a few cycles. */
upk_status product_repeats(upk_context *context, const Product *product, double horizon, double relative,
                           bool *repeats);

/* One chain in place of another, with the same signals. */
typedef struct {
    uint32_t factor;
    ProductChain chain;
} ProductChange;

/* Changes made together, and a restart rate to go with them. */
typedef struct {
    const ProductChange *changes; /* [change_count] */
    size_t change_count;
    double restart_rate;
} ProductVariant;

/* How one measure at one time depends on each factor. It borrows the context, the product and the query. */
typedef struct ProductSlopes ProductSlopes;

upk_status product_slopes_create(upk_context *context, const Product *product, const ProductQuery *query,
                                 ProductSlopes **slopes);
void product_slopes_destroy(ProductSlopes *slopes);

/* Estimates, with no bounds, of what each variant adds to the measure, to first order in the changes. A
 * variant costs about as much as solving its own chains, and neighbours with the same chain share its
 * solution. */
upk_status product_vary(ProductSlopes *slopes, const ProductVariant *variants, size_t variant_count,
                        double *differences);

#endif
