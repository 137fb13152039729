/* The probability flux into the states of a large model, as flux.c estimates it. */
#ifndef GEN_TRUNCATE_FLUX_H
#define GEN_TRUNCATE_FLUX_H

#include "gen/space/space.h"
#include "gen/truncate/risk.h"

typedef struct {
    uint32_t target;
    float share;
} FluxEdge;

typedef struct {
    double passed, waiting; /* mass that has been pushed on, and that has not */
    double aged, squared;   /* what waits, times the mean of its age and of the square of that */
} FluxStore;

/* Ages are in horizons. */
typedef struct {
    double mass, age, variance;
} AgedMass;

typedef struct {
    size_t first_edge;
    uint32_t edge_count;
    float stay;               /* its mean, in horizons; below 0 until the state is expanded */
    float age, variance;      /* of the mass that left last */
    float lost, largest_lost; /* weighed shares of its mass that leave the table: all, and the largest */
} FluxRow;

typedef struct {
    size_t state;
    AgedMass moving;
} FluxPush;

/* Starts as zeros and a threshold. */
struct Flux {
    double threshold;
    size_t most_states; /* none is admitted beyond these */

    FluxRow *rows;     /* [count] */
    FluxStore *stores; /* [count] */
    uint64_t *active;  /* [count / 64 + 1], a bit for each state to push */
    FluxEdge *edges;   /* [edge_count], of which `live_edges` are in use */
    FluxPush *batch;   /* of the sweep under way */
    size_t count, count_before_sweep, edge_count, live_edges;
    size_t row_room, store_room, active_room, edge_room, batch_room;
    size_t first_active; /* none before it is */

    double horizon;
    uint32_t home, down; /* or UPK_NO_STATE */
    double returned;     /* the mass that has come home */

    double starts_lost, largest_start_lost; /* the chances of the initial states that are left out */

    RiskTable *risks; /* NULL until it is needed */
    bool by_risk;     /* mass that leaves is weighed by the chance that an outage follows */
    bool wants_risk;  /* from the next restart on */

    bool drifts; /* mass has been seen to travel far and not come home */
    size_t work; /* since the last report of progress */

    /* What the choice of the next threshold goes by. */
    double last_threshold, last_count;
    double degree; /* transitions for each state of the last chain */
};

/* Puts all the mass at the start, and sees that the table has the sink and the likely initial states. */
upk_status flux_restart(GenSpace *space, double horizon);
/* Pushes the mass until it is at rest. */
upk_status flux_spread(GenSpace *space);
/* The mass that will not come home, or somewhat less. */
double flux_ended(const Flux *f);
/* Returns the mass that leaves the table, and gives the most that one transition takes. */
double flux_leak(const Flux *f, double *largest);

/* Finds `risks`, the first time, and lends them to the program as a proof that states are up. */
upk_status flux_find_risks(GenSpace *space);

/* Both take NULL. */
size_t flux_bytes(const Flux *f);
void flux_destroy(Flux *f);

#endif
