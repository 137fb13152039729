/* The curves behind a query's measures, at each of its times. */
#ifndef SOLVER_PRODUCT_CURVES_H
#define SOLVER_PRODUCT_CURVES_H

#include "solver/product/sample/run.h"

typedef struct {
    RunGoal goal;
    const ProductQuery *query;
    uint32_t *nodes;
    size_t *curve_of; /* [2 * measure], then its loss; CURVE_NONE for none */
    double *times;    /* ascending and distinct */
    size_t time_count;
    Interval *points, *totals; /* [time * curve_count + curve], where a measure needs them */
    Interval *peaks;           /* [measure * time_count + time], for those that are peaks */
    double *largest;           /* [curve]: its largest reward */
    bool *is_wanted;           /* [curve]; scratch */
    bool has_sink;
} CurveTable;

/* The table must be freed even after a failure. */
upk_status curves_create(upk_context *context, const Product *product, const ProductQuery *query,
                         CurveTable *table);
void curves_free(CurveTable *table);

/* Fills the table, aiming for that relative error. */
upk_status curves_solve(CurveTable *table, double relative);

#endif
