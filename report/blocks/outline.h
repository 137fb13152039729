/* What is drawn of the blocks: like ones are folded into one, and those that matter most are opened. */
#ifndef REPORT_BLOCKS_OUTLINE_H
#define REPORT_BLOCKS_OUTLINE_H

#include "report/blocks/blame.h"

enum { OUTLINE_MOST_TILES = 48 };

typedef enum { JOINED_IN_SERIES, JOINED_IN_PARALLEL, JOINED_BY_VOTE } Joining;

typedef struct {
    Phrase name;
    Phrase detail; /* such as "2 of 3 needed" or "200 in series" */
    Phrase inside; /* what it holds, for when it is drawn closed */
    Share share;
    bool is_folded; /* it stands for several, one behind the other */
    bool is_crash;
    bool is_nameless; /* its name only lists what it holds */

    /* Of a group that is open. */
    size_t first, count; /* its parts, among the tiles */
    Joining joining;
    double needed, total;
} Tile;

/* The first tile is the whole system. */
typedef struct {
    Tile tiles[OUTLINE_MOST_TILES]; /* [count] */
    size_t count;
} Outline;

/* The blocks have a whole. False without memory. */
bool outline_make(const Blocks *blocks, const Causes *causes, Outline *outline);

#endif
