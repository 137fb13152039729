/* A reward over the modules. A sum over many modules can take far too many values for a diagram, but its
 * expected value is the sum of theirs. So the reward is first multiplied out into terms, each a constant,
 * times what is observed of one module, times a product of other factors. Only those products become
 * diagrams. */
#include "base/array.h"
#include "study/modules/compose/circuit.h"
#include "study/modules/compose/translate.h"
#include "study/modules/measure/charges.h"
#include "study/modules/measure/measures.h"
#include "study/modules/measure/rounding.h"

#include <math.h>

#define NO_FACTOR SIZE_MAX
enum { MAX_TERMS = 1000000 };
/* Of the terms in one weighted sum, which recurses once for each. */
enum { MAX_SUMMANDS = 12000 };

/* The product of an earlier factor and an expression, or the negation of a condition. */
typedef struct {
    size_t earlier;
    const LangExpr *expr;
    bool is_negated, is_guard; /* a guard is the condition of an `if` */
    Diagram diagram;
    Diagram guards; /* where they all hold; elsewhere the later factors need have no value */
    int roundings;  /* at most, in each of its values */
} Factor;

/* A coefficient in two parts. Short numbers cancel exactly in the model, as in 0.7 * (21 - working()), and
 * would not if each were multiplied by the scale first. All other differences have a tape. */
typedef struct {
    double scale, multiple;
} Weight;

typedef struct {
    size_t factor;   /* once translated, its diagram, so that terms with equal factors come together */
    uint32_t module; /* PRODUCT_NONE if nothing is observed */
    uint32_t observed;
    Weight weight;
} Term;

typedef struct {
    Composition *composition;
    bool
        is_rounded; /* it is worked out in doubles, tapes or not, and what that loses is bounded afterwards */
    Factor *factors;
    Term *terms;
    size_t factor_count, factor_capacity, term_count, term_capacity;
    int most_roundings; /* of a factor */
} Expansion;

/* A plain sum or product of such numbers is taken to be exact. */
static bool is_short(double value) {
    return fabs(value) <= 0x1p53 && value * 16 == floor(value * 16);
}

static Weight weight_times(Weight weight, double value) {
    return is_short(value) ? (Weight){weight.scale, weight.multiple * value}
                           : (Weight){weight.scale * value, weight.multiple};
}

static double weight_value(Weight weight) {
    return weight.scale * weight.multiple;
}

static bool has_room(Expansion *self, const void *room) {
    if (!room || self->factor_count + self->term_count > MAX_TERMS)
        diagrams_fail(&self->composition->diagrams, room ? UPK_LIMIT : UPK_NO_MEMORY);
    return room != NULL;
}

static size_t add_factor(Expansion *self, Factor factor) {
    Factor *factors =
        array_reserve(self->factors, &self->factor_capacity, self->factor_count + 1, sizeof *factors);
    if (!has_room(self, factors))
        return factor.earlier;
    self->factors = factors;
    factors[self->factor_count] = factor;
    composition_name(self->composition, factor.expr);
    return self->factor_count++;
}

static void add_term(Expansion *self, Term term) {
    Term *terms = array_reserve(self->terms, &self->term_capacity, self->term_count + 1, sizeof *terms);
    if (!has_room(self, terms))
        return;
    self->terms = terms;
    terms[self->term_count++] = term;
}

typedef struct {
    Expansion *self;
    const LangExpr *expr;
    Term term;
} Observation;

static void add_observed(void *data, size_t module) {
    Observation *observation = data;
    Composition *composition = observation->self->composition;
    observation->term.module = (uint32_t)module;
    observation->term.observed =
        (uint32_t)partition_observed(&composition->modules->partition, observation->expr, module);
    composition_classes(composition, module)->is_used = true;
    add_term(observation->self, observation->term);
}

static bool is_additive(const Partition *partition, const LangExpr *expr) {
    return partition->reads[expr->id] == MANY_MODULES && !expr->is_condition;
}

/* The operand to multiply out: a sum over modules if there is one, or else a number of one module. */
static size_t operand_to_open(const Partition *partition, const LangExpr *product) {
    size_t best = 0;
    int best_rank = -1;
    for (size_t i = 0; i < product->operand_count; i++) {
        const LangExpr *operand = product->operands[i];
        int rank = is_additive(partition, operand) ? 3
                   : lang_is_constant(operand)     ? 0
                   : operand->is_condition         ? 1
                                                   : 2;
        best = rank > best_rank ? i : best;
        best_rank = rank > best_rank ? rank : best_rank;
    }
    return best;
}

static void expand(Expansion *self, const LangExpr *expr, size_t factor, Weight weight);

static void expand_product(Expansion *self, const LangExpr *product, size_t factor, Weight weight) {
    size_t opened = operand_to_open(&self->composition->modules->partition, product);
    for (size_t i = 0; i < product->operand_count; i++) {
        if (i != opened && lang_is_constant(product->operands[i]))
            weight = weight_times(weight, product->operands[i]->value);
        else if (i != opened)
            factor = add_factor(self, (Factor){factor, .expr = product->operands[i]});
    }
    expand(self, product->operands[opened], factor, weight);
}

static void expand(Expansion *self, const LangExpr *expr, size_t factor, Weight weight) {
    Composition *composition = self->composition;
    const Partition *partition = &composition->modules->partition;
    Observation observation = {self, expr, {factor, PRODUCT_NONE, 0, weight}};
    bool opens = is_additive(partition, expr) && (!expr->tape || self->is_rounded);
    if (composition->diagrams.status || weight_value(weight) == 0)
        return;
    if (lang_is_constant(expr)) {
        add_term(self, (Term){factor, PRODUCT_NONE, 0, weight_times(weight, expr->value)});
    } else if (partition->reads[expr->id] < partition->count) {
        add_observed(&observation, partition->reads[expr->id]);
    } else if (opens && partition_is_count(expr)) {
        has_room(self, partition_visit_count(partition, expr, add_observed, &observation) ? self : NULL);
    } else if (opens && (expr->op == LANG_SUM || expr->op == LANG_NEGATE)) {
        for (size_t i = 0; i < expr->operand_count; i++)
            expand(self, expr->operands[i], factor, weight_times(weight, expr->op == LANG_SUM ? 1 : -1));
    } else if (opens && expr->op == LANG_PRODUCT) {
        expand_product(self, expr, factor, weight);
    } else if (opens && expr->op == LANG_DIVIDE && lang_is_constant(expr->operands[1])) {
        expand(self, expr->operands[0], factor,
               (Weight){weight.scale / expr->operands[1]->value, weight.multiple});
    } else if (opens && expr->op == LANG_IF) {
        for (size_t i = 1; i <= 2; i++) {
            Factor guard = {factor, expr->operands[0], .is_negated = i == 2, .is_guard = true};
            expand(self, expr->operands[i], add_factor(self, guard), weight);
        }
    } else {
        add_term(self, (Term){add_factor(self, (Factor){factor, .expr = expr}), PRODUCT_NONE, 0, weight});
    }
}

static Factor factor_at(const Expansion *self, size_t index) {
    return index == NO_FACTOR ? (Factor){.diagram = DIAGRAM_ONE, .guards = DIAGRAM_ONE}
                              : self->factors[index];
}

static void translate_factors(Expansion *self) {
    Diagrams *all = &self->composition->diagrams;
    for (Factor *factor = self->factors; factor < self->factors + self->factor_count; factor++) {
        Diagram own = (self->is_rounded ? translate_in_doubles : translate)(self->composition, factor->expr);
        own = factor->is_negated ? diagram_apply(all, LANG_NOT, own, own) : own;
        Factor earlier = factor_at(self, factor->earlier);
        factor->guards =
            factor->is_guard ? diagram_apply(all, LANG_AND, earlier.guards, own) : earlier.guards;
        factor->diagram = diagram_if(all, factor->guards,
                                     diagram_apply(all, LANG_PRODUCT, earlier.diagram, own), DIAGRAM_ZERO);
        bool is_exact = earlier.roundings == 0 && partition_is_whole(factor->expr);
        factor->roundings = earlier.roundings + !is_exact;
        if (factor->roundings > self->most_roundings)
            self->most_roundings = factor->roundings;
    }
    for (Term *term = self->terms; term < self->terms + self->term_count; term++)
        term->factor = factor_at(self, term->factor).diagram;
}

static int by_factor_and_module(const void *left, const void *right) {
    const Term *a = left, *b = right;
    if (a->factor != b->factor)
        return a->factor < b->factor ? -1 : 1;
    if (a->module != b->module)
        return a->module < b->module ? -1 : 1;
    if (a->observed != b->observed)
        return a->observed < b->observed ? -1 : 1;
    if (a->weight.scale != b->weight.scale)
        return a->weight.scale < b->weight.scale ? -1 : 1;
    return (a->weight.multiple > b->weight.multiple) - (a->weight.multiple < b->weight.multiple);
}

/* ---- From terms to gains and losses ---- */

typedef struct {
    Expansion *expansion;
    /* Each part is taken as its value at the start plus a change. Then what a rare fault takes away from a
     * total is added up by itself, and does not come out of the difference of two large sums. */
    bool is_centred;
    Wide constant;
    double constant_sides[2]; /* the gains and the losses that it is the balance of */
    Expectation *sides[2];    /* gains and losses */
    size_t counts[2];
    Summand *summands;
} Ledger;

static void enter(Ledger *ledger, bool is_loss, Expectation part) {
    if (part.coefficient != 0)
        ledger->sides[is_loss][ledger->counts[is_loss]++] = part;
}

static bool reads_flow(const LangExpr *expr) {
    bool reads = expr->op >= LANG_FLOW_EVENT;
    for (size_t i = 0; i < expr->operand_count && !reads; i++)
        reads = reads_flow(expr->operands[i]);
    return reads;
}

/* A flow's value at the start changes with the rates. */
static bool may_centre(const Composition *composition, const Term *term) {
    return !composition->will_vary ||
           !reads_flow(composition->modules->partition.modules[term->module].observed[term->observed]);
}

/* The terms' observed parts that raise their sum, or else those that lower it. Returns how many. */
static size_t list_summands(Ledger *ledger, const Term *first, const Term *end, bool lowers, Wide *centre) {
    Composition *composition = ledger->expansion->composition;
    size_t count = 0;
    *centre = (Wide){0, 0};
    for (const Term *term = first; term < end && !composition->diagrams.status; term++) {
        double at_start = 1;
        Interval range;
        if (term->module == PRODUCT_NONE) {
            *centre = wide_add(*centre, wide_product(term->weight.scale, term->weight.multiple));
            continue;
        }
        if (!composition_check(composition,
                               classes_range(composition_classes(composition, term->module), term->observed,
                                             &range, &at_start, composition->failure)))
            break;
        bool is_centred = ledger->is_centred && may_centre(composition, term);
        double origin = is_centred ? at_start : 0;
        *centre = wide_add(*centre, wide_product(term->weight.scale, term->weight.multiple * origin));
        double coefficient = weight_value(term->weight);
        bool is_above = (coefficient > 0) != lowers;
        Signal signal = {is_above ? SIGNAL_ABOVE : SIGNAL_BELOW, ANY_CLASS, term->observed, is_centred};
        if (is_above ? range.upper > origin : range.lower < origin)
            ledger->summands[count++] = (Summand){term->module, signal, fabs(coefficient)};
    }
    return count;
}

/* Terms that have one factor. */
static void enter_terms(Ledger *ledger, const Term *first, const Term *end) {
    Composition *composition = ledger->expansion->composition;
    Diagrams *all = &composition->diagrams;
    Diagram factor = (Diagram)first->factor;
    Wide centre = {0, 0};
    for (int lowers = 0; lowers < 2; lowers++) {
        size_t count = list_summands(ledger, first, end, lowers, &centre);
        Diagram opposite = count ? diagram_apply(all, LANG_NEGATE, factor, factor) : DIAGRAM_ZERO;
        enter(ledger, lowers, circuit_weighted(composition, factor, ledger->summands, count));
        enter(ledger, !lowers, circuit_weighted(composition, opposite, ledger->summands, count));
    }
    if (centre.high == 0)
        return;
    double origin = ledger->is_centred ? composition_at_start(composition, factor) : 0;
    Wide at_start = wide_multiply(centre, (Wide){origin, 0});
    ledger->constant = wide_add(ledger->constant, at_start);
    ledger->constant_sides[at_start.high < 0] += fabs(at_start.high);
    Diagram change = diagram_apply(all, LANG_SUM, factor, diagram_leaf(all, -origin));
    DiagramNodes nodes = {0};
    diagram_list(all, change, &nodes);
    interner_free(&nodes.places);
    for (int falls = 0; falls < (nodes.least >= 0 ? 1 : 2); falls++) {
        Expectation part =
            circuit_value(composition, falls ? diagram_apply(all, LANG_NEGATE, change, change) : change);
        part.coefficient *= fabs(centre.high);
        enter(ledger, falls != (centre.high < 0), part);
    }
}

static void enter_all(Ledger *ledger) {
    const Term *terms = ledger->expansion->terms, *end = terms + ledger->expansion->term_count;
    ledger->constant = (Wide){0, 0};
    ledger->constant_sides[0] = ledger->constant_sides[1] = 0;
    ledger->counts[0] = ledger->counts[1] = 0;
    for (const Term *first = terms, *next = first; first < end; first = next) {
        while (next < end && next->factor == first->factor && next - first < MAX_SUMMANDS)
            next++;
        enter_terms(ledger, first, next);
    }
    enter(ledger, ledger->constant.high < 0, (Expectation){fabs(ledger->constant.high), PRODUCT_NONE});
}

/* Sets `*rounding` to what is left where the products of rounded factors cancel. */
static ProductMeasure settle(Expansion *self, double *rounding) {
    Composition *composition = self->composition;
    size_t room = 3 * self->term_count + 1;
    Ledger ledger = {self, .sides = {calloc(room, sizeof(Expectation)), calloc(room, sizeof(Expectation))},
                     .summands = calloc(room, sizeof(Summand))};
    ProductMeasure measure = {.gain = PRODUCT_NONE, .loss = PRODUCT_NONE};
    if (has_room(self, ledger.sides[0] && ledger.sides[1] ? ledger.summands : NULL) && self->term_count > 0 &&
        !composition->diagrams.status) {
        qsort(self->terms, self->term_count, sizeof *self->terms, by_factor_and_module);
        enter_all(&ledger);
        if ((ledger.is_centred = ledger.counts[0] > 0 && ledger.counts[1] > 0))
            enter_all(&ledger);
        measure.gain = circuit_sum(composition, ledger.sides[0], ledger.counts[0]);
        measure.loss = circuit_sum(composition, ledger.sides[1], ledger.counts[1]);
    }
    *rounding =
        2 * DBL_EPSILON * self->most_roundings * fmin(ledger.constant_sides[0], ledger.constant_sides[1]);
    free(ledger.sides[0]);
    free(ledger.sides[1]);
    free(ledger.summands);
    return measure;
}

/* ---- What the expansion leaves out ---- */

static void start_crashed(LangDraft *draft, LangModel *model, void *reward) {
    LangInitial *initial = lang_draft_array(draft, NULL, 0, 1, sizeof *initial);
    LangAction *crash = lang_draft_array(draft, &(LangAction){.kind = LANG_CRASH}, 1, 1, sizeof *crash);
    *initial = (LangInitial){model->initials->where, 1, {crash, 1}};
    model->initials = initial;
    model->rewards = reward;
    model->initial_count = model->reward_count = 1;
    model->schedule_count = 0;
    model->restore.rate = NULL;
}

static upk_status value_when_crashed(const Composition *composition, const LangReward *reward,
                                     double *value) {
    bool may_crash = false;
    for (size_t i = 0; i < composition->modules->kind_count; i++)
        may_crash |= composition->classes[i].is_used && composition->classes[i].crash != UPK_NO_STATE;
    if (!may_crash)
        return UPK_OK;
    /* As it was written, since regrouping may put `not crashed` after what it guards. */
    const Partition *partition = &composition->modules->partition;
    const LangReward *own = &partition->written->rewards[reward - partition->model->rewards];
    LangModel *crashed;
    if (lang_derive(partition->written, start_crashed, (void *)own, &crashed))
        return FAIL_NO_MEMORY(composition->failure);
    GenSpace *space = NULL;
    GenReward values;
    upk_status status = gen_explore(crashed, &(GenOptions){.threads = 1}, &space, composition->failure);
    if (status == UPK_OK &&
        (status = gen_get_reward(space, GEN_DECLARED, 0, &values, composition->failure)) == UPK_OK)
        *value = values.lower[0];
    gen_destroy(space);
    lang_model_free(crashed);
    return status;
}

ProductMeasure translate_reward(Composition *composition, const LangReward *reward, double *rounding) {
    const Partition *partition = &composition->modules->partition;
    bool is_observed = partition->reads[reward->value->id] < partition->count; /* and so keeps its tape */
    Expansion self = {composition, .is_rounded = reward->value->tape && !is_observed};
    expand(&self, reward->value, NO_FACTOR, (Weight){1, 1});
    composition_sort(composition);
    translate_factors(&self);
    ProductMeasure measure = settle(&self, rounding);
    free(self.factors);
    free(self.terms);
    if (!composition->diagrams.status && self.is_rounded)
        composition_check(composition, rounding_bound(composition, reward->value, rounding));
    if (!composition->diagrams.status)
        composition_check(composition, value_when_crashed(composition, reward, &measure.when_stopped));
    return measure;
}

static upk_status allow_for(const Composition *composition, double error, Answer *answer) {
    Estimate *x = &answer->estimate;
    if (isinf(x->value))
        return UPK_OK;
    x->lower = interval_of_sum(x->lower, -error).lower;
    x->upper = interval_of_sum(x->upper, error).upper;
    Settings settings = modules_tolerance(composition->modules);
    if (answer->note || estimate_meets(*x, settings.relative, settings.absolute))
        return UPK_OK;
    return answer_set_note(answer, "rounding widens the interval, since the terms of the reward cancel",
                           composition->failure);
}

upk_status solve_reward(Composition *composition, const Question *question, Answers *answers) {
    const LangModel *model = composition->modules->partition.model;
    size_t index;
    upk_status status = measure_find_reward(question->measures[0], model, &index, composition->failure);
    if (status)
        return status;
    double rounding;
    ProductMeasure measure = translate_reward(composition, &model->rewards[index], &rounding);
    ProductCall call;
    status = product_call_open(composition, true, DIAGRAM_ONE, &call);
    for (size_t i = 0; i < question->measure_count && status == UPK_OK; i++) {
        Answer *row = answers_at(answers, i, 0);
        measure.kind = question->measures[i].kind;
        status = product_call_solve(&call, &measure, 1, question->times, question->time_count, row);
        for (size_t time = 0; time < question->time_count && rounding > 0 && status == UPK_OK; time++)
            status = allow_for(composition,
                               measure.kind == UPK_TOTAL ? rounding * question->times[time] : rounding,
                               &row[time]);
    }
    if (status == UPK_OK)
        status = charges_add(&call, &model->rewards[index], question, answers);
    product_call_close(&call);
    return status;
}
