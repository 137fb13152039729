#include "solver/product/check.h"

#include "solver/core/chain.h"

#include <math.h>

#define REQUIRE(holds, ...)                                                                                  \
    do {                                                                                                     \
        if (!(holds))                                                                                        \
            return context_fail(context, UPK_INVALID, UPK_NO_STATE, __VA_ARGS__);                            \
    } while (0)

static bool is_amount(double value) {
    return isfinite(value) && value >= 0;
}

static bool is_never_left(const upk_chain *chain, uint32_t state) {
    for (size_t i = 0; i < chain->schedule_count; i++) {
        const ChainSchedule *schedule = &chain->schedules[i];
        for (size_t jump = schedule->row_start[state]; jump < schedule->row_start[state + 1]; jump++)
            if (schedule->target[jump] != state)
                return false;
    }
    return chain_is_absorbing(chain, state);
}

upk_status product_check_chain(upk_context *context, const ProductChain *chain, bool restarts) {
    const upk_chain *own = chain->chain;
    REQUIRE(chain->class_count > 0, "a chain of a product has no class");
    REQUIRE(chain->fatal == UPK_NO_STATE ||
                (chain->fatal < own->states && chain->fatal != own->sink && is_never_left(own, chain->fatal)),
            "a fatal state must be absorbing, and not the sink");
    REQUIRE(!restarts || (chain->fresh < chain->chain->states && chain->fresh != chain->fatal &&
                          chain->fresh != chain->chain->sink),
            "a restart must lead to a state that is neither fatal nor the sink");
    for (uint32_t state = 0; state < own->states; state++) {
        if (state == chain->fatal)
            continue;
        REQUIRE(state == own->sink || chain->class_of[state] < chain->class_count, "state %u has no class",
                state);
        for (const ProductRate *rate = chain->rates; rate != NULL && rate < chain->rates + chain->rate_count;
             rate++)
            REQUIRE(is_amount(rate->lower[state]) &&
                        (!rate->upper ||
                         (isfinite(rate->upper[state]) && rate->upper[state] >= rate->lower[state])),
                    "a rate of state %u is negative, infinite or above its upper bound", state);
    }
    return UPK_OK;
}

static upk_status check_term(upk_context *context, const Product *product, uint32_t node,
                             const ProductTerm *term) {
    REQUIRE(is_amount(term->coefficient), "node %u has a negative or infinite coefficient", node);
    REQUIRE(term->child == PRODUCT_NONE || term->child < node, "node %u reads one that is not earlier", node);
    if (term->factor == PRODUCT_NONE)
        return UPK_OK;
    REQUIRE(term->factor < product->factor_count, "node %u reads a factor that does not exist", node);
    const ProductChain *chain = &product->chains[product->chain_of[term->factor]];
    REQUIRE(term->signal < (size_t)chain->class_count + chain->rate_count,
            "node %u reads a signal that does not exist", node);
    return UPK_OK;
}

static upk_status check_query(upk_context *context, const Product *product, const ProductQuery *query) {
    REQUIRE(is_amount(query->relative) && is_amount(query->absolute) && query->relative + query->absolute > 0,
            "a tolerance must be finite and not negative, and one must be above 0");
    for (size_t i = 0; i < query->time_count; i++)
        REQUIRE(query->times[i] >= 0, "a time is negative or not a number");
    uint32_t nodes = product->circuit.node_count;
    for (size_t i = 0; i < query->measure_count; i++) {
        const ProductMeasure *measure = &query->measures[i];
        REQUIRE(measure->kind != UPK_MEAN_TIME && isfinite(measure->when_stopped) &&
                    (measure->gain == PRODUCT_NONE || measure->gain < nodes) &&
                    (measure->loss == PRODUCT_NONE || measure->loss < nodes),
                "measure %zu is no point, average or total of finite rewards in the circuit", i);
    }
    return UPK_OK;
}

bool product_restarts(const Product *product) {
    for (uint32_t i = 0; product->restart_rate > 0 && i < product->factor_count; i++)
        if (product->chains[product->chain_of[i]].fatal != UPK_NO_STATE)
            return true;
    return false;
}

static upk_status check_applies(upk_context *context, const Product *product, const ProductQuery *query) {
    bool restarts = product_restarts(product);
    bool has_schedule = false;
    for (uint32_t i = 0; i < product->chain_count; i++)
        has_schedule = has_schedule || product->chains[i].chain->schedule_count > 0;
    if (has_schedule && restarts)
        return context_fail(context, UPK_NOT_APPLICABLE, UPK_NO_STATE,
                            "a restart does not reset the schedules, so it does not renew the modules");
    for (size_t i = 0; i < query->measure_count * query->time_count; i++) {
        if (query->measures[i / query->time_count].kind != PRODUCT_PEAK)
            continue;
        if (isinf(query->times[i % query->time_count]))
            return context_fail(context, UPK_NOT_APPLICABLE, UPK_NO_STATE,
                                "a peak is sought up to a finite time; give one, such as the mission");
        if (restarts)
            return context_fail(context, UPK_NOT_APPLICABLE, UPK_NO_STATE,
                                "the peak of modules that restart together is not found");
    }
    return UPK_OK;
}

upk_status product_check(upk_context *context, const Product *product, const ProductQuery *query) {
    REQUIRE(is_amount(product->restart_rate), "the restart rate is negative or infinite");
    for (uint32_t i = 0; i < product->factor_count; i++)
        REQUIRE(product->chain_of[i] < product->chain_count, "factor %u has no chain", i);
    bool restarts = product_restarts(product);
    for (uint32_t i = 0; i < product->chain_count; i++)
        TRY(product_check_chain(context, &product->chains[i], restarts));
    const ProductCircuit *circuit = &product->circuit;
    for (uint32_t node = 0; node < circuit->node_count; node++)
        for (size_t i = circuit->term_start[node]; i < circuit->term_start[node + 1]; i++)
            TRY(check_term(context, product, node, &circuit->terms[i]));
    TRY(check_query(context, product, query));
    return check_applies(context, product, query);
}
