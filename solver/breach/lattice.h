/* The steps of a clocked chain over the lattice of (m, k), the ticks of its two clocks. */
#ifndef SOLVER_BREACH_LATTICE_H
#define SOLVER_BREACH_LATTICE_H

#include "solver/breach/clocks.h"

/* The points with m + k = `ticks`. Entry j is at k = j if `counts_down`, and otherwise at m = j. */
typedef struct {
    uint64_t ticks;
    bool counts_down;
    size_t first, end;      /* the entries that may be above 0 */
    const double *down;     /* the chance of being in a down state there */
    const double *returned; /* and of being back in the renewal state for the first time */
} Diagonal;

static inline uint64_t diagonal_k(const Diagonal *diagonal, size_t entry) {
    return diagonal->counts_down ? entry : diagonal->ticks - entry;
}

typedef struct {
    uint64_t up_steps, down_steps; /* the last m and the last k */
    uint32_t renewal;              /* the start, if paths end when they come back to it; or UPK_NO_STATE */
    double allowance;              /* about the most that one step may prune; `read` may change it */
    void (*read)(void *data, const Diagonal *diagonal);
    void *data;

    /* The chances of the paths that have been cut off so far. */
    double pruned, overrun; /* as too unlikely, and at the last m */
    uint64_t diagonals;
} Lattice;

/* With nothing pruned. */
double lattice_cost(const ClockedChain *chain, double up_steps, double down_steps);
/* The relative error of a path of so many steps. */
double lattice_rounding(const ClockedChain *chain, double steps);

/* An upper bound on the true value of `pruned` or `overrun`, or of their sum. */
double lattice_most_lost(const ClockedChain *chain, const Lattice *lattice, double lost);

upk_status lattice_run(const ClockedChain *chain, Lattice *lattice, WorkMeter *work);

#endif
