#include "study/logic/race.h"

#include <stdlib.h>

/* In steps. The first order is the best on most large trees, so it has a head start, in which most subtrees
 * are done. After EVEN_STEPS each, only that order and the one that has come furthest get full turns. */
enum { HEAD_START = 4000, STEPS_AN_INPUT = 4, EVEN_STEPS = 30000, LEAST_TURN = 4000, MOST_TURN = 200000 };
enum { TURNS_A_SHORT_TURN = 8, PATIENT_STEPS = 16000000 };

typedef struct {
    SubtreeDiagram diagram;
    Literal *edges;    /* [nodes] */
    uint64_t *inputs;  /* of the gate at hand: its level and then its edge, from the lowest level up */
    Literal *at_least; /* [needed + 1]: of the inputs so far, that so many hold */
    Literal both;      /* the first half of a step of that table */
    int heuristic;
    uint32_t gate;
    uint64_t done_in_gate, done; /* operations */
    uint64_t steps_at_done;
} Racer;

upk_status allowance_spend(Allowance *allowance, uint64_t steps) {
    allowance->steps -= steps < allowance->steps ? steps : allowance->steps;
    if (!listener_progress((void *)allowance->listener, "combining gates", 0, -1))
        return UPK_CANCELLED;
    bool is_late = allowance->deadline > 0 && budget_clock() > allowance->deadline;
    return budget_spend(allowance->listener->budget, BDD_STEP_COST * (double)steps) && allowance->steps > 0 &&
                   !is_late
               ? UPK_OK
               : UPK_LIMIT;
}

void subtree_diagram_free(SubtreeDiagram *diagram) {
    bdd_close(&diagram->bdd);
    free(diagram->leaves);
    diagram->leaves = NULL;
}

static void racer_free(Racer *racer) {
    subtree_diagram_free(&racer->diagram);
    free(racer->edges);
    free(racer->inputs);
    free(racer->at_least);
    *racer = (Racer){0};
}

/* False if it does not take part. */
static bool racer_start(const Subtree *subtree, int heuristic, Racer *racer, bool *out_of_memory) {
    *racer = (Racer){.diagram.leaves = calloc(subtree->leaf_count, sizeof(uint32_t)),
                     .edges = calloc(subtree->count, sizeof(Literal)),
                     .inputs = calloc(subtree->input_count, sizeof(uint64_t)),
                     .at_least = calloc(subtree->input_count + 1, sizeof(Literal)),
                     .heuristic = heuristic,
                     .gate = subtree->leaf_count};
    Bdd *bdd = &racer->diagram.bdd;
    bdd_open(bdd, subtree->leaf_count);
    bool has_memory = racer->diagram.leaves && racer->edges && racer->inputs && racer->at_least;
    *out_of_memory |= !has_memory || bdd->out_of_memory;
    if (!has_memory || *out_of_memory ||
        !subtree_order(subtree, heuristic, racer->diagram.leaves, out_of_memory)) {
        racer_free(racer);
        return false;
    }
    for (uint32_t level = 0; level < subtree->leaf_count; level++)
        racer->edges[racer->diagram.leaves[level]] = bdd_node(bdd, level, LITERAL_FALSE, LITERAL_TRUE);
    return true;
}

static int descending(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a < b) - (a > b);
}

/* From the bottom of the diagram up, so that each operation mostly adds to its top. */
static void begin_gate(Racer *racer, Gate gate) {
    for (uint32_t i = 0; i < gate.count; i++) {
        Literal edge = literal_through(racer->edges, gate.inputs[i]);
        racer->inputs[i] = (uint64_t)bdd_level(&racer->diagram.bdd, edge) << 32 | edge;
    }
    qsort(racer->inputs, gate.count, sizeof *racer->inputs, descending);
    for (uint32_t k = 0; k <= gate.needed; k++)
        racer->at_least[k] = k == 0 || gate_is_and(gate) ? LITERAL_TRUE : LITERAL_FALSE;
}

/* Only the counts that can still decide a vote are kept up: for each input, two operations on each. */
static uint32_t width_of(Gate gate) {
    uint32_t spare = gate.count - gate.needed + 1;
    return spare < gate.needed ? spare : gate.needed;
}

static bool operate(Racer *racer, Gate gate, uint64_t limit) {
    Bdd *bdd = &racer->diagram.bdd;
    Literal *table = racer->at_least, neither;
    if (gate_is_and(gate))
        return bdd_and(bdd, table[gate.needed], (Literal)racer->inputs[racer->done_in_gate], limit,
                       &table[gate.needed]);
    uint64_t pair = racer->done_in_gate / 2, input = pair / width_of(gate), below = pair % width_of(gate);
    uint64_t highest = input < gate.needed ? input + 1 : gate.needed;
    if (below >= highest)
        return true;
    Literal *count = &table[highest - below];
    if (racer->done_in_gate % 2 == 0)
        return bdd_and(bdd, (Literal)racer->inputs[input], count[-1], limit, &racer->both);
    if (!bdd_and(bdd, literal_not(*count), literal_not(racer->both), limit, &neither))
        return false;
    *count = literal_not(neither);
    return true;
}

/* Returns whether it has finished. */
static bool racer_run(const Subtree *subtree, Racer *racer, uint64_t steps) {
    Bdd *bdd = &racer->diagram.bdd;
    uint64_t limit = bdd->steps + steps;
    for (; racer->gate < subtree->count && !bdd->out_of_memory; racer->gate++, racer->done_in_gate = 0) {
        Gate gate = subtree->gates[racer->gate];
        uint64_t operations = gate_is_and(gate) ? gate.count : 2 * (uint64_t)gate.count * width_of(gate);
        if (racer->done_in_gate == 0)
            begin_gate(racer, gate);
        for (; racer->done_in_gate < operations; racer->done_in_gate++, racer->done++) {
            if (!operate(racer, gate, limit))
                return false;
            racer->steps_at_done = bdd->steps;
        }
        racer->diagram.top = racer->edges[racer->gate] = racer->at_least[gate.needed];
    }
    return !bdd->out_of_memory;
}

static bool is_ahead(const Racer *a, const Racer *b) {
    return a->done != b->done ? a->done > b->done : a->steps_at_done < b->steps_at_done;
}

static void move_up(Racer *racers, size_t place) {
    Racer other = racers[place - 1];
    racers[place - 1] = racers[place];
    racers[place] = other;
}

typedef struct {
    const Subtree *subtree;
    Racer racers[ORDER_COUNT]; /* the leader first */
    size_t count;
    uint64_t steps;
    bool is_over, out_of_memory;
} Race;

/* Returns the steps taken. */
static uint64_t run_round(Race *self, uint64_t turn, bool is_even) {
    uint64_t taken = 0;
    for (size_t i = 0; i < self->count && !self->is_over; i++) {
        Racer *racer = &self->racers[i];
        uint64_t before = racer->diagram.bdd.steps;
        self->is_over =
            racer_run(self->subtree, racer,
                      is_even || i == 0 || racer->heuristic == 0 ? turn : turn / TURNS_A_SHORT_TURN);
        self->out_of_memory |= racer->diagram.bdd.out_of_memory;
        taken += racer->diagram.bdd.steps - before;
    }
    for (size_t i = 1; i < self->count; i++)
        for (size_t place = i; place > 0 && is_ahead(&self->racers[place], &self->racers[place - 1]); place--)
            move_up(self->racers, place);
    self->steps += taken;
    return taken;
}

/* The last drop out to make room. Returns whether the leader fits. */
static bool fit_in(Race *self, size_t max_bytes) {
    size_t bytes = 0, fitting = 0;
    while (fitting < self->count && (bytes += bdd_bytes(&self->racers[fitting].diagram.bdd)) <= max_bytes)
        fitting++;
    while (self->count > 1 && self->count > fitting)
        racer_free(&self->racers[--self->count]);
    return fitting > 0;
}

/* Most of the work is in the last few gates. Only a caller with a deadline may wish to wait and see. */
static bool is_hopeless(const Race *self, const Allowance *allowance) {
    uint32_t leaves = self->subtree->leaf_count;
    return allowance->deadline == 0 && self->steps > PATIENT_STEPS &&
           3 * (uint64_t)(self->racers->gate - leaves) < 2 * (uint64_t)(self->subtree->count - leaves);
}

static upk_status run_race(Race *self, Allowance *allowance) {
    const Subtree *subtree = self->subtree;
    self->count = racer_start(subtree, 0, self->racers, &self->out_of_memory);
    uint64_t taken = run_round(self, HEAD_START + STEPS_AN_INPUT * subtree->input_count, true);
    for (int heuristic = 1; heuristic < ORDER_COUNT && !self->is_over; heuristic++)
        self->count += racer_start(subtree, heuristic, &self->racers[self->count], &self->out_of_memory);
    while (!self->is_over && !self->out_of_memory) {
        upk_status status = allowance_spend(allowance, taken);
        if (status || !fit_in(self, allowance->max_bytes) || is_hopeless(self, allowance))
            return status ? status : UPK_LIMIT;
        uint64_t turn = LEAST_TURN + self->steps / 32;
        taken = run_round(self, turn < MOST_TURN ? turn : MOST_TURN, self->steps < EVEN_STEPS * self->count);
    }
    return self->out_of_memory ? UPK_NO_MEMORY : UPK_OK;
}

upk_status race(const Subtree *subtree, Allowance *allowance, SubtreeDiagram *winner) {
    Race self = {.subtree = subtree};
    upk_status status = run_race(&self, allowance);
    *winner = self.racers[0].diagram;
    self.racers[0].diagram = (SubtreeDiagram){0};
    for (size_t i = 0; i < self.count; i++)
        racer_free(&self.racers[i]);
    return status;
}
