/* The probability of each state of a small chain, at times that mostly double. If p(a + h) lies between two
 * multiples of p(a) on the live states, then so does p(t + h) of p(t) at every later t, since no move has a
 * negative entry. */
#ifndef SOLVER_PRODUCT_SAMPLE_LADDER_H
#define SOLVER_PRODUCT_SAMPLE_LADDER_H

#include "solver/product/sample/factor.h"

#define LADDER_MOST_RUNGS 128
#define LADDER_COST 2e5

typedef struct {
    size_t count;
    double times[LADDER_MOST_RUNGS];
    Interval *rows; /* [rung * states + state]; the caller frees them */
} Ladder;

static inline bool ladder_suits(const Factor *factor) {
    return factor->chain.states <= 512 && factor->chain.sink == UPK_NO_STATE;
}

/* Appends `start` plus `span`, twice `span` and so on, while that is at most `longest`. */
void ladder_add_rungs(Ladder *ladder, double start, double span, double longest);

upk_status ladder_solve(upk_context *context, const Factor *factor, upk_kind kind, double relative,
                        Ladder *ladder);

static inline const Interval *ladder_row(const Ladder *ladder, const Factor *factor, size_t rung) {
    return ladder->rows + rung * factor->chain.states;
}

/* The least and the greatest of later / earlier over the live states. */
Interval ladder_growth(const Factor *factor, const Interval *earlier, const Interval *later);

/* The first rung from which the next is a multiple to within `spread`; or the count. */
size_t ladder_first_steady(const Ladder *ladder, const Factor *factor, double spread);

#endif
