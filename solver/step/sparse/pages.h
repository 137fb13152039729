/* Memory that every step sweeps through. */
#ifndef SOLVER_STEP_SPARSE_PAGES_H
#define SOLVER_STEP_SPARSE_PAGES_H

#include <stddef.h>

/* Zeroed, aligned to 64 bytes, and on huge pages if it is large and the system has them. For free(). */
void *pages_allocate(size_t bytes);

#endif
