#include "study/diagram/automaton.h"

#include "base/array.h"

#include <float.h>
#include <math.h>

/* Marks a move that ends at a leaf, and not at a state of the next step. */
#define SETTLED 0x80000000U

typedef struct {
    DiagramNodes term;
    uint32_t state_count;
    size_t first_move; /* there is one for each state and each leaf of the term */
} Step;

typedef struct {
    Diagrams *all;
    const Automaton *automaton;
    Step *steps;
    uint32_t *moves;
    size_t move_count, capacity;
} Run;

static uint32_t move(Run *run, size_t step, double value, uint32_t *state, Interner *next) {
    const Automaton *automaton = run->automaton;
    double result;
    if (automaton->advance(automaton->data, step, value, state, &result))
        return SETTLED | diagram_leaf(run->all, result);
    uint32_t number = interner_add(next, state, automaton->words);
    return number == INTERNER_FULL ? diagrams_fail(run->all, UPK_NO_MEMORY) : number;
}

static void take_step(Run *run, size_t index, const Interner *states, uint32_t *scratch, Interner *next) {
    Diagrams *all = run->all;
    Step *step = &run->steps[index];
    *step = (Step){.state_count = states->count, .first_move = run->move_count};
    diagram_list(all, run->automaton->terms[index], &step->term);
    for (uint32_t state = 0; state < states->count && !all->status; state++) {
        uint32_t *moves =
            array_reserve(run->moves, &run->capacity, run->move_count + step->term.leaf_count, sizeof *moves);
        if (!moves) {
            diagrams_fail(all, UPK_NO_MEMORY);
            return;
        }
        run->moves = moves;
        size_t held = run->capacity * sizeof *moves + interner_bytes(states) + interner_bytes(next);
        for (uint32_t i = 0; i < step->term.places.count && diagrams_step(all, held); i++) {
            Diagram node = diagram_listed(&step->term, i);
            if (diagram_level(all, node) != LEAF_LEVEL)
                continue;
            memcpy(scratch, interner_key(states, state), run->automaton->words * sizeof *scratch);
            moves[run->move_count++] = move(run, index, diagram_value(all, node), scratch, next);
        }
    }
}

static void go_forward(Run *run) {
    Interner states = {0};
    uint32_t *scratch = calloc(run->automaton->words, sizeof *scratch);
    if (!scratch || interner_add(&states, run->automaton->start, run->automaton->words) == INTERNER_FULL)
        diagrams_fail(run->all, UPK_NO_MEMORY);
    for (size_t step = 0; scratch && step < run->automaton->steps && !run->all->status; step++) {
        Interner next = {0};
        take_step(run, step, &states, scratch, &next);
        interner_free(&states);
        states = next;
    }
    interner_free(&states);
    free(scratch);
}

/* The term with what follows each of its leaves in that leaf's place. `made` and `children` are scratch. */
static Diagram substitute(Diagrams *all, const DiagramNodes *term, const uint32_t *moves,
                          const Diagram *later, Diagram *made, Diagram *children) {
    for (uint32_t i = 0; i < term->places.count; i++) {
        Diagram node = diagram_listed(term, i);
        uint32_t level = diagram_level(all, node);
        if (level == LEAF_LEVEL) {
            uint32_t target = *moves++;
            made[i] = target & SETTLED ? target & ~SETTLED : later[target];
            continue;
        }
        for (uint32_t value = 0; value < all->arity[level]; value++)
            children[value] =
                made[interner_find(&term->places, &(Diagram){diagram_child(all, node, level, value)}, 1)];
        made[i] = diagram_branch(all, level, children);
    }
    return made[term->places.count - 1];
}

/* The diagram of each of the step's states, or NULL without memory. */
static Diagram *step_back(Run *run, const Step *step, const Diagram *later) {
    Diagrams *all = run->all;
    size_t size = step->term.places.count, widest = 0;
    for (uint32_t i = 0; i < size; i++) {
        uint32_t level = diagram_level(all, diagram_listed(&step->term, i));
        widest = level != LEAF_LEVEL && all->arity[level] > widest ? all->arity[level] : widest;
    }
    Diagram *diagrams = calloc(step->state_count + size + widest, sizeof *diagrams);
    for (uint32_t state = 0; diagrams && run->moves && state < step->state_count && diagrams_step(all, 0);
         state++) {
        Diagram *scratch = diagrams + step->state_count;
        const uint32_t *moves = run->moves + step->first_move + state * step->term.leaf_count;
        diagrams[state] = substitute(all, &step->term, moves, later, scratch, scratch + size);
    }
    return diagrams;
}

Diagram automaton_diagram(Diagrams *all, const Automaton *automaton) {
    Step *steps = calloc(automaton->steps, sizeof *steps);
    if (!steps)
        return diagrams_fail(all, UPK_NO_MEMORY);
    Run run = {all, automaton, .steps = steps};
    go_forward(&run);
    Diagram *later = NULL;
    for (size_t step = automaton->steps; step-- > 0;) {
        Diagram *diagrams = all->status ? NULL : step_back(&run, &steps[step], later);
        if (!diagrams)
            diagrams_fail(all, UPK_NO_MEMORY);
        free(later);
        later = diagrams;
        interner_free(&steps[step].term.places);
    }
    Diagram result = later && !all->status ? later[0] : DIAGRAM_ZERO;
    free(later);
    free(steps);
    free(run.moves);
    return result;
}

/* ---- Sums ---- */

typedef struct {
    size_t count;
    LangOp op;
    double threshold;
    double *least, *most; /* [count]: of all the terms after each */
    double rounding;      /* more than all the additions can lose */
} Sum;

static bool add_term(const void *data, size_t step, double value, uint32_t *state, double *result) {
    const Sum *sum = data;
    double total;
    memcpy(&total, state, sizeof total);
    total = total + value + 0.0;
    memcpy(state, &total, sizeof total);
    if (sum->op == LANG_SUM) {
        *result = total;
        return step + 1 == sum->count;
    }
    bool is_last = step + 1 == sum->count;
    double low = is_last ? total : total + sum->least[step] - sum->rounding;
    double high = is_last ? total : total + sum->most[step] + sum->rounding;
    *result = lang_operate(sum->op, low, sum->threshold);
    return is_last || (isfinite(high - low) && (low > sum->threshold || high < sum->threshold));
}

Diagram automaton_sum(Diagrams *all, const Diagram *terms, size_t count, LangOp op, double threshold) {
    Sum sum = {count, op, threshold, .least = calloc(2 * count, sizeof(double))};
    if (!sum.least)
        return diagrams_fail(all, UPK_NO_MEMORY);
    sum.most = sum.least + count;
    for (size_t i = count; i-- > 0;) {
        DiagramNodes term = {0};
        diagram_list(all, terms[i], &term);
        interner_free(&term.places);
        sum.rounding += 4 * DBL_EPSILON * (double)count * (fabs(term.least) + fabs(term.most));
        if (i > 0) {
            sum.least[i - 1] = sum.least[i] + term.least;
            sum.most[i - 1] = sum.most[i] + term.most;
        }
    }
    Diagram result = automaton_diagram(all, &(Automaton){terms, count, (uint32_t[2]){0}, 2, add_term, &sum});
    free(sum.least);
    return result;
}
