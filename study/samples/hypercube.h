/* Latin hypercube samples: each param's law is cut into as many equally likely strata as there are samples,
 * and each sample takes another stratum. A draw depends only on the seed, the sample's number and the param's
 * name, so jobs need no table, and a param keeps its draws when others come or go. */
#ifndef STUDY_SAMPLES_HYPERCUBE_H
#define STUDY_SAMPLES_HYPERCUBE_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t seed;
    size_t count, number; /* the number is below the count */
} Draw;

/* The share of the param's law that lies below its value, strictly between 0 and 1. It suits a LangSample. */
double draw_share(const void *draw, const char *param);

#endif
