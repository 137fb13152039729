/* Two pumps, of which one must run. Repair waits until both have failed, and then mends both.
 *
 *     cc library.c $(pkg-config --cflags --libs upkeep) */
#include <stdio.h>
#include <upkeep.h>

enum { BOTH_RUN, ONE_RUNS, BOTH_IN_REPAIR, ONE_IN_REPAIR, STATES };

static const uint32_t source[] = {BOTH_RUN, ONE_RUNS, BOTH_IN_REPAIR, ONE_IN_REPAIR, ONE_IN_REPAIR};
static const uint32_t target[] = {ONE_RUNS, BOTH_IN_REPAIR, ONE_IN_REPAIR, BOTH_RUN, BOTH_IN_REPAIR};
static const double rate[] = {2e-4, 1e-4, 0.25, 0.125, 1e-4}; /* per hour */
static const double down[STATES] = {[BOTH_IN_REPAIR] = 1};
static const double hours[] = {1e3, 1e5, 1e9};

#define COUNT(array) (sizeof(array) / sizeof *(array))

static upk_status print_unavailability(upk_context *context, const upk_chain *chain, upk_query *query) {
    upk_results *results = NULL;
    upk_status status = upk_query_add_measure(query, UPK_POINT, down);
    if (status == UPK_OK)
        status = upk_query_set_times(query, COUNT(hours), hours);
    if (status == UPK_OK)
        status = upk_query_set_method(query, "split"); /* r and E are found from the chain */
    if (status == UPK_OK)
        status = upk_solve(context, chain, query, &results);
    for (size_t i = 0; status == UPK_OK && i < COUNT(hours); i++) {
        const upk_result *result = upk_results_at(results, 0, i);
        printf("unavailability at %g h: %.5e, between %.9e and %.9e\n", hours[i], upk_result_value(result),
               upk_result_lower(result), upk_result_upper(result));
    }
    upk_results_destroy(results);
    return status;
}

int main(void) {
    upk_context *context = upk_context_create();
    upk_query *query = upk_query_create();
    upk_chain *chain = NULL;
    upk_status status = context && query ? UPK_OK : UPK_NO_MEMORY;
    if (status == UPK_OK)
        status = upk_chain_create(context, STATES, COUNT(rate), source, target, rate, NULL, &chain);
    if (status == UPK_OK)
        status = print_unavailability(context, chain, query);
    if (status != UPK_OK)
        fprintf(stderr, "failed with status %d: %s\n", status, context ? upk_error_message(context) : "");
    upk_chain_destroy(chain);
    upk_query_destroy(query);
    upk_context_destroy(context);
    return status != UPK_OK;
}
