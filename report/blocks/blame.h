/* The share of downtime that the listed causes give to some blocks. */
#ifndef REPORT_BLOCKS_BLAME_H
#define REPORT_BLOCKS_BLAME_H

#include "report/blocks/blocks.h"
#include "study/study.h"

typedef struct {
    double value, lower, upper; /* of the causes that involve the blocks */
    bool is_estimate;
    bool is_bound; /* the causes overlap, or take in like components elsewhere, so it may be less */
} Share;

/* Sets of causes have a bit for each. */
typedef struct {
    const Blocks *blocks;
    const Causes *causes;
    uint32_t *of_item;  /* [items] */
    uint32_t *of_block; /* [blocks] */
    /* The last search that came to each item, expression and block. */
    uint32_t *item_seen, *expr_seen, *block_seen;
    uint32_t search;
    uint32_t *of_expr; /* [expr_count]; the top bit says that it is known */
} Blaming;

/* False without memory. Close it even then. */
bool blaming_open(const Blocks *blocks, const Causes *causes, Blaming *blaming);
void blaming_close(Blaming *blaming);

/* Quick, for ranking. */
double blaming_weight(const Blaming *blaming, uint32_t causes);
Share blaming_share(Blaming *blaming, const size_t *blocks, size_t count);

#endif
