/* product_vary: by the adjoint where a variant leaves the stencil valid, and otherwise by solving it whole.
 */
#include "solver/product/check.h"
#include "solver/product/curves.h"
#include "solver/product/restart/restart.h"
#include "solver/product/vary/adjoint.h"

#include <stdlib.h>
#include <string.h>

/* Differences lose digits, so what is subtracted is solved more finely than they are wanted. */
#define FINE 1e-9

struct ProductSlopes {
    upk_context *context;
    const Product *product;
    const ProductQuery *query;
    double base; /* the measure's value; NaN until it is needed */
    CurveTable table;
    Stencil stencil;
    Adjoint adjoints[2]; /* [run_count]: from the start, and from a restart if that differs */
    size_t run_count;
};

typedef struct {
    const ProductSlopes *slopes;
    const ProductVariant *variants;
    size_t variant_count;
    double *differences;
} Varying;

static const ProductChain *chain_before(const Product *product, const ProductChange *change) {
    return &product->chains[product->chain_of[change->factor]];
}

static upk_status check_variant(upk_context *context, const Product *product, const ProductVariant *variant) {
    for (size_t i = 0; i < variant->change_count; i++) {
        const ProductChange *change = &variant->changes[i];
        if (change->factor >= product->factor_count ||
            change->chain.class_count != chain_before(product, change)->class_count ||
            change->chain.rate_count != chain_before(product, change)->rate_count)
            return context_fail(context, UPK_INVALID, UPK_NO_STATE,
                                "a change must keep the signals of a factor");
        TRY(product_check_chain(context, &change->chain, product_restarts(product)));
    }
    return UPK_OK;
}

static bool have_same_periods(const upk_chain *first, const upk_chain *second) {
    for (size_t i = 0; i < first->schedule_count && i < second->schedule_count; i++)
        if (first->schedules[i].period != second->schedules[i].period ||
            first->schedules[i].first != second->schedules[i].first)
            return false;
    return first->schedule_count == second->schedule_count;
}

static bool suits_stencil(const ProductSlopes *slopes, const ProductVariant *variant) {
    const Product *product = slopes->product;
    bool must_start_fresh = slopes->stencil.fresh && slopes->run_count == 1;
    for (const ProductChange *change = variant->changes;
         change && change < variant->changes + variant->change_count; change++) {
        bool begins_to_restart =
            product->restart_rate > 0 && !product_restarts(product) && change->chain.fatal != UPK_NO_STATE;
        if (begins_to_restart ||
            (must_start_fresh && change->chain.chain->initial[change->chain.fresh] != 1) ||
            !have_same_periods(change->chain.chain, chain_before(product, change)->chain))
            return false;
    }
    return slopes->stencil.count > 0 && variant->restart_rate == product->restart_rate;
}

/* `chains` has room for the product's and the changed ones, and `numbers` for a number each and one for each
 * factor. */
static Product changed_product(const Product *product, const ProductVariant *variant, ProductChain *chains,
                               uint32_t *numbers) {
    Product changed = {chains, numbers, 0, product->factor_count, product->circuit, variant->restart_rate};
    uint32_t *chain_of = numbers;
    uint32_t *kept_as = numbers + product->factor_count; /* 1 more than the chain's new number; or 0 */
    for (uint32_t i = 0; i < product->factor_count; i++)
        chain_of[i] = PRODUCT_NONE;
    for (size_t i = 0; i < variant->change_count; i++) {
        chain_of[variant->changes[i].factor] = changed.chain_count;
        chains[changed.chain_count++] = variant->changes[i].chain;
    }
    for (uint32_t i = 0; i < product->factor_count; i++) {
        uint32_t before = product->chain_of[i];
        if (chain_of[i] != PRODUCT_NONE)
            continue;
        if (kept_as[before] == 0) {
            chains[changed.chain_count++] = product->chains[before];
            kept_as[before] = changed.chain_count;
        }
        chain_of[i] = kept_as[before] - 1;
    }
    return changed;
}

static upk_status find_base(ProductSlopes *slopes) {
    const ProductQuery *query = slopes->query;
    return isnan(slopes->base) ? stencil_estimate(slopes->context, slopes->product, query->measures[0],
                                                  query->times[0], FINE, &slopes->base)
                               : UPK_OK;
}

static upk_status solve_whole(ProductSlopes *slopes, const ProductVariant *variant, double *difference) {
    TRY(find_base(slopes));
    const Product *product = slopes->product;
    ProductChain *chains = calloc(product->chain_count + variant->change_count + 1, sizeof *chains);
    uint32_t *numbers = calloc((size_t)product->factor_count + product->chain_count + 1, sizeof *numbers);
    upk_status status = chains && numbers ? UPK_OK : context_no_memory(slopes->context);
    if (status == UPK_OK) {
        Product changed = changed_product(product, variant, chains, numbers);
        status = stencil_estimate(slopes->context, &changed, slopes->query->measures[0],
                                  slopes->query->times[0], FINE, difference);
        *difference -= slopes->base;
    }
    free(chains);
    free(numbers);
    return status;
}

static bool follows_neighbour(const Varying *varying, size_t index) {
    const ProductVariant *variant = &varying->variants[index];
    return index > 0 && index < varying->variant_count && variant->change_count > 0 &&
           variant[-1].change_count > 0 &&
           variant->changes->chain.chain == variant[-1].changes[variant[-1].change_count - 1].chain.chain;
}

/* With the variants that follow it. */
static upk_status vary_one(void *data, size_t first, upk_context *context) {
    const Varying *varying = data;
    const ProductSlopes *slopes = varying->slopes;
    upk_status status = UPK_OK;
    for (size_t run = 0; run < slopes->run_count && !follows_neighbour(varying, first); run++) {
        SolvedChange last = {0};
        for (size_t i = first; status == UPK_OK && (i == first || follows_neighbour(varying, i)); i++)
            if (suits_stencil(slopes, &varying->variants[i]))
                status = adjoint_add_changes(context, &slopes->adjoints[run], &varying->variants[i], &last,
                                             &varying->differences[i]);
        free(last.columns);
    }
    return status;
}

upk_status product_vary(ProductSlopes *slopes, const ProductVariant *variants, size_t variant_count,
                        double *differences) {
    for (size_t i = 0; i < variant_count; i++)
        TRY(check_variant(slopes->context, slopes->product, &variants[i]));
    for (size_t i = 0; i < variant_count; i++) {
        differences[i] = 0;
        if (!suits_stencil(slopes, &variants[i]))
            TRY(solve_whole(slopes, &variants[i], &differences[i]));
    }
    if (slopes->run_count == 0)
        return UPK_OK;
    const Run *run = &slopes->adjoints->run;
    double cost =
        run_sample_cost(run) / fmax(1, slopes->product->factor_count) * (double)(slopes->stencil.count + 50);
    return jobs_run(&slopes->table.goal.work, variant_count, cost, run->has_large_chain, vary_one,
                    &(Varying){slopes, variants, variant_count, differences});
}

static upk_status add_adjoint(ProductSlopes *slopes, bool is_fresh, const Weights *weights) {
    FactorView view = {.is_fresh = is_fresh, .is_for_renewal = slopes->stencil.fresh != NULL};
    return adjoint_create(&slopes->table.goal, view, slopes->query->measures, &slopes->stencil, weights,
                          &slopes->adjoints[slopes->run_count++]);
}

static upk_status find_slopes(ProductSlopes *slopes) {
    const ProductQuery *query = slopes->query;
    if (product_restarts(slopes->product) && isinf(query->times[0]))
        TRY(find_base(slopes));
    TRY(curves_create(slopes->context, slopes->product, query, &slopes->table));
    Run run;
    slopes->table.goal.relative = FINE;
    upk_status status = run_create(&slopes->table.goal, (FactorView){0}, &run);
    for (size_t i = CURVE_NODES; status == UPK_OK && i < run.curve_count; i++)
        run.curves[i].is_wanted = true;
    if (status == UPK_OK)
        status = stencil_make(&run, query, slopes->base, &slopes->stencil);
    bool is_one_run = status == UPK_OK && (!slopes->stencil.fresh || restart_is_as_start(&run));
    run_free(&run);
    if (status != UPK_OK || slopes->stencil.count == 0)
        return status;
    if (is_one_run)
        stencil_join_runs(&slopes->stencil);
    TRY(add_adjoint(slopes, false, slopes->stencil.first));
    return is_one_run ? UPK_OK : add_adjoint(slopes, true, slopes->stencil.fresh);
}

upk_status product_slopes_create(upk_context *context, const Product *product, const ProductQuery *query,
                                 ProductSlopes **slopes) {
    *slopes = NULL;
    if (query->measure_count != 1 || query->time_count != 1)
        return context_fail(context, UPK_INVALID, UPK_NO_STATE,
                            "variants are compared by one measure at one time");
    TRY(product_check(context, product, query));
    ProductSlopes *made = malloc(sizeof *made);
    if (!made)
        return context_no_memory(context);
    *made = (ProductSlopes){context, product, query, .base = NAN};
    upk_status status = find_slopes(made);
    if (status == UPK_OK)
        *slopes = made;
    else
        product_slopes_destroy(made);
    return status;
}

void product_slopes_destroy(ProductSlopes *slopes) {
    if (!slopes)
        return;
    for (size_t i = 0; i < slopes->run_count; i++)
        adjoint_free(&slopes->adjoints[i]);
    stencil_free(&slopes->stencil);
    curves_free(&slopes->table);
    free(slopes);
}
