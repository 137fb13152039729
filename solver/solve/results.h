#ifndef SOLVER_SOLVE_RESULTS_H
#define SOLVER_SOLVE_RESULTS_H

#include "solver/core/result.h"

struct upk_results {
    size_t measure_count;
    size_t time_count;
    upk_result entries[]; /* [measure * time_count + time] */
};

upk_results *results_create(size_t measure_count, size_t time_count); /* NULL without memory */

#endif
