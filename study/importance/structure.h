/* `up when` as a function of the units that are failed. */
#ifndef STUDY_IMPORTANCE_STRUCTURE_H
#define STUDY_IMPORTANCE_STRUCTURE_H

#include "study/importance/importance.h"

typedef struct {
    const LangModel *model;
    /* What can be failed: each pool that it counts, or each mode of a pool whose modes it tells apart. The
     * caller sets their units. */
    CutMember *members;
    size_t member_count;
    const char *obstacle; /* what else it reads, or NULL */
    size_t size;          /* about the work of one evaluation */

    size_t *first_member; /* [pools + 1] */
    double *values;       /* [expr_count] */
    uint64_t *stamps, stamp;
    size_t *leaders; /* for each vertex of each graph */
    double *weights;
} Structure;

/* False without memory. Close it even then. */
bool structure_open(const LangModel *model, Structure *self);
void structure_close(Structure *self);

uint32_t structure_failed(const Structure *self, size_t pool); /* in all modes */
bool structure_is_down(Structure *self);

#endif
