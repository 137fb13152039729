/* Elasticities as a table, CSV or JSON. */
#ifndef CLI_INSIGHT_SENSITIVITY_LISTING_H
#define CLI_INSIGHT_SENSITIVITY_LISTING_H

#include "cli/insight/sensitivity/elasticity.h"

#include <stdio.h>

struct listing {
    const struct subject *subject;
    FILE *stream;
    size_t blocks, rows; /* written so far */
};

/* The elasticities of one result. */
struct listing_block {
    size_t point;
    struct measure measure;
    double time;
    struct estimate result;
    struct elasticities found;
};

void listing_begin(struct listing *listing);
enum status listing_add(struct listing *listing, const struct listing_block *block, struct failure *failure);
void listing_end(struct listing *listing);

#endif
