/* The smallest sets of vertices and edges whose loss would part two vertices of a graph. */
#ifndef STUDY_SIMULATE_SPLITTING_CUTS_H
#define STUDY_SIMULATE_SPLITTING_CUTS_H

#include "lang/lang.h"

/* A graph's parts are its vertices, and then its edges. */
typedef enum { PART_ABSENT, PART_FRAGILE, PART_SOLID } PartState;
enum { NEAR_FIRST = 1, NEAR_SECOND = 2 };

typedef struct {
    uint32_t to, next; /* an arc's reverse is the one whose number differs in the last bit */
    int32_t room;
} CutArc;

typedef struct {
    uint8_t *states; /* [parts], for the caller to fill in */
    uint8_t *cuts;   /* [parts]: in which of the two smallest cuts nearest to the ends it lies */
    CutArc *arcs;
    uint32_t *first_arc, *reached_by, *queue; /* [2 vertices] */
    size_t work;                              /* arcs looked at, in the last search */
} CutFinder;

/* For any of the model's graphs. False without memory. Free it in either case. */
bool cut_finder_create(const LangModel *model, CutFinder *finder);
void cut_finder_free(CutFinder *finder);

/* Fills in `cuts`. False if no few fragile parts will do. The vertices are indices. */
bool cut_finder_run(CutFinder *finder, const LangGraph *graph, size_t first, size_t second);

#endif
