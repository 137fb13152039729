#include "study/modules/split/fault_tree.h"

#include "base/array.h"
#include "study/diagram/diagram.h"

/* Past so many steps, a diagram is seldom finished at all. */
#define MAX_STEPS 40e6
#define MEMORY_SHARE 0.25
/* Of the budget. The rest is for bounds, should the diagram be too large. */
#define EXACT_SHARE 0.5

/* A function of a count takes two votes for each run of counts where it holds. */
enum { MAX_RUNS = 32, MAX_VISITS = 64, ATOMS_AN_EXTRA_ATOM = 4 };

typedef struct {
    const Partition *partition;
    const FaultTree *like; /* or NULL */
    Gates gates;
    Literal *literals; /* [expr_count]: each plus 1, once it is known */
    Interner forms;    /* of expressions, each with its atom's number plus 1 */
    Atom *atoms;
    size_t atom_capacity;
    uint32_t atom_count, module_count; /* that the atoms read */
    bool *is_read;                     /* [modules] */
    bool has_failed;                   /* to read something as gates */
    bool needs_units, has_opened_module;
} Reader;

/* ---- Small expressions ---- */

/* An expression of one number: either a given sum, or the units failed in a pool of one. */
typedef struct {
    const LangExpr *sum;
    LangPart unit;
    double number;
    int visits;
} Trial;

static double units_of(const Trial *trial, const LangExpr *count) {
    bool is_the_pool = count->parts.count == 1 && count->parts.items->pool == trial->unit.pool &&
                       count->parts.items->mode == trial->unit.mode;
    return !is_the_pool ? NAN : count->op == LANG_FAILED ? trial->number : 1 - trial->number;
}

/* NaN if it reads anything else. */
static double try_out(Trial *trial, const LangExpr *expr) {
    if (expr == trial->sum || lang_is_constant(expr))
        return expr == trial->sum ? trial->number : expr->value;
    if (expr->op == LANG_WORKING || expr->op == LANG_FAILED)
        return units_of(trial, expr);
    if (expr->op < LANG_SUM || expr->op > LANG_GREATER_EQUAL || expr->tape || ++trial->visits > MAX_VISITS)
        return NAN;
    double value = try_out(trial, expr->operands[0]);
    for (size_t i = expr->operand_count > 1; i < expr->operand_count && !isnan(value); i++) {
        double next = i > 0 ? try_out(trial, expr->operands[i]) : value;
        value = isnan(next) ? NAN : lang_operate(expr->op, value, next);
    }
    return value;
}

/* That is not constant. */
static const LangExpr *first_operand(const LangExpr *expr) {
    return expr->operands[expr->operand_count > 1 && lang_is_constant(expr->operands[0])];
}

static double value_at(Trial trial, const LangExpr *expr, double number) {
    trial.number = number;
    return try_out(&trial, expr);
}

/* ---- Atoms ---- */

/* The last word of a form. */
enum { A_COUNT = 1, A_UNIT, A_POOL };

static uint32_t add_form(Reader *self, uint32_t op, uint64_t content, uint32_t first, uint32_t second) {
    uint32_t key[] = {op, (uint32_t)content, (uint32_t)(content >> 32), first, second};
    uint32_t form = interner_add(&self->forms, key, sizeof key / sizeof *key);
    self->gates.out_of_memory |= form == INTERNER_FULL;
    return form;
}

/* The same for plain comparisons that are written alike. */
static uint32_t form_of(Reader *self, const LangExpr *expr) {
    uint64_t bits = expr->id;
    if (lang_is_constant(expr))
        memcpy(&bits, &expr->value, sizeof bits);
    else if (expr->op == LANG_VARIABLE)
        bits = expr->index;
    else if ((expr->op == LANG_WORKING || expr->op == LANG_FAILED) && expr->parts.count == 1)
        return add_form(self, expr->op, expr->parts.items->mode, (uint32_t)expr->parts.items->pool, A_COUNT);
    else if (expr->op >= LANG_EQUAL && expr->op <= LANG_GREATER_EQUAL && !expr->tape &&
             expr->operands[0]->operand_count + expr->operands[1]->operand_count == 0)
        return add_form(self, expr->op, UINT64_MAX, form_of(self, expr->operands[0]),
                        form_of(self, expr->operands[1]));
    return add_form(self, expr->op, bits, 0, 0);
}

/* As an atom, which is of a unit if the expression reads only whether one is failed. */
static Atom atom_of(const LangModel *model, const LangExpr *expr) {
    const LangExpr *first = expr;
    while (first->operand_count > 0)
        first = first_operand(first);
    Atom atom = {expr, false, {LANG_NONE, 0}};
    if ((first->op != LANG_WORKING && first->op != LANG_FAILED) || first->parts.count != 1 ||
        model->pools[first->parts.items->pool].count != 1)
        return atom;
    Trial trial = {.unit = *first->parts.items};
    double working = value_at(trial, expr, 0), failed = value_at(trial, expr, 1);
    return working + failed == 1 ? (Atom){expr, working == 1, trial.unit} : atom;
}

/* Each unit's atom must be its only one. */
static void claim_pool(Reader *self, size_t pool) {
    uint32_t before = self->forms.count;
    self->has_failed |= add_form(self, LANG_FAILED, pool, 0, A_POOL) < before;
}

static Literal read_atom(Reader *self, Atom atom, size_t module) {
    uint32_t form = atom.unit.pool == LANG_NONE
                        ? form_of(self, atom.expr)
                        : add_form(self, LANG_FAILED, atom.unit.mode, (uint32_t)atom.unit.pool, A_UNIT);
    Atom *atoms =
        array_reserve(self->atoms, &self->atom_capacity, (size_t)self->atom_count + 1, sizeof *atoms);
    self->atoms = atoms ? atoms : self->atoms;
    self->gates.out_of_memory |= !atoms;
    if (!atoms || self->gates.out_of_memory)
        return LITERAL_FALSE;
    if (self->forms.items[form].value == 0) {
        atoms[self->atom_count++] = atom;
        self->forms.items[form].value = self->atom_count;
        self->module_count += !self->is_read[module];
        self->is_read[module] = true;
        if (self->needs_units)
            claim_pool(self, atom.unit.pool);
    }
    return gates_atom(&self->gates, self->forms.items[form].value - 1) ^ atom.is_negated;
}

/* ---- Gates ---- */

static Literal read_condition(Reader *self, const LangExpr *expr);

/* Those that are not constant. The caller frees them. */
static Literal *read_operands(Reader *self, const LangExpr *expr, uint32_t *count) {
    Literal *inputs = calloc(expr->operand_count + 1, sizeof *inputs);
    self->gates.out_of_memory |= !inputs;
    *count = 0;
    for (size_t i = 0; inputs && i < expr->operand_count; i++)
        if (expr->op != LANG_SUM || !lang_is_constant(expr->operands[i]))
            inputs[(*count)++] = read_condition(self, expr->operands[i]);
    return inputs;
}

static Literal read_junction(Reader *self, const LangExpr *expr) {
    uint32_t count;
    Literal *inputs = read_operands(self, expr, &count);
    Literal made = gates_at_least(&self->gates, expr->op == LANG_AND ? count : 1, inputs, count);
    free(inputs);
    return made;
}

/* The sum of conditions and whole numbers that a comparison reads first, or NULL. `*offset` adds the numbers.
 */
static const LangExpr *find_vote(const LangExpr *expr, double *offset) {
    for (; expr->operand_count > 0; expr = first_operand(expr)) {
        bool is_vote = expr->op == LANG_SUM && !expr->tape;
        *offset = 0;
        for (size_t i = 0; is_vote && i < expr->operand_count; i++) {
            const LangExpr *term = expr->operands[i];
            is_vote = term->is_condition || (lang_is_constant(term) && partition_is_whole(term));
            *offset += lang_is_constant(term) ? term->value : 0;
        }
        if (is_vote)
            return expr;
    }
    return NULL;
}

/* A condition on how many conditions hold, such as a vote or an exclusive or. */
static Literal read_vote(Reader *self, const LangExpr *expr) {
    double offset = 0;
    Trial trial = {find_vote(expr, &offset), .unit.pool = LANG_NONE};
    self->has_failed |= !trial.sum || isnan(value_at(trial, expr, offset));
    if (!trial.sum || self->has_failed)
        return LITERAL_FALSE;
    uint32_t count, run_count = 0;
    Literal *inputs = read_operands(self, trial.sum, &count), runs[MAX_RUNS], ends[2] = {LITERAL_TRUE};
    bool held = false;
    for (uint32_t k = 0; k <= count + 1 && !self->has_failed; k++) {
        double value = k <= count ? value_at(trial, expr, offset + k) : 0;
        self->has_failed |= isnan(value) || (value != 0 && run_count == MAX_RUNS);
        if ((value != 0) == held || self->has_failed)
            continue;
        ends[held] = gates_at_least(&self->gates, k, inputs, count) ^ held;
        if (held)
            runs[run_count++] = gates_all(&self->gates, ends, 2);
        held = !held;
    }
    free(inputs);
    return gates_at_least(&self->gates, 1, runs, run_count);
}

static Literal read_choice(Reader *self, const LangExpr *expr) {
    Literal test = read_condition(self, expr->operands[0]), then = read_condition(self, expr->operands[1]);
    Literal otherwise = read_condition(self, expr->operands[2]), cases[2];
    cases[0] = gates_all(&self->gates, (Literal[]){test, then}, 2);
    cases[1] = gates_all(&self->gates, (Literal[]){literal_not(test), otherwise}, 2);
    return gates_at_least(&self->gates, 1, cases, 2);
}

static Literal read_anew(Reader *self, const LangExpr *expr) {
    size_t module = self->partition->reads[expr->id];
    self->has_failed |= !expr->is_condition && !lang_is_constant(expr);
    if (self->has_failed || lang_is_constant(expr))
        return !self->has_failed && expr->value != 0;
    if (module < self->partition->count) {
        Atom atom = atom_of(self->partition->model, expr);
        if (atom.unit.pool != LANG_NONE || !self->needs_units)
            return read_atom(self, atom, module);
        self->has_opened_module = true;
    }
    switch (expr->op) {
    case LANG_NOT: return literal_not(read_condition(self, expr->operands[0]));
    case LANG_AND:
    case LANG_OR: return read_junction(self, expr);
    case LANG_IF: return read_choice(self, expr);
    default: return read_vote(self, expr);
    }
}

static Literal read_condition(Reader *self, const LangExpr *expr) {
    Literal *known = &self->literals[expr->id];
    if (*known == 0)
        *known = 1 + read_anew(self, expr);
    return *known - 1;
}

/* ---- The tree ---- */

/* Where nothing is used twice, the order written is the best. Where many atoms share a module, a diagram over
 * the atoms may be far larger than one over the modules. */
static bool is_worthwhile(Reader *self, Literal root) {
    uint32_t *uses = gates_count_uses(&self->gates, root);
    bool shares = false;
    for (uint32_t node = 1; uses && node <= literal_node(root); node++)
        shares |= uses[node] > 1;
    free(uses);
    return shares && ATOMS_AN_EXTRA_ATOM * (self->atom_count - self->module_count) <= self->atom_count;
}

Allowance fault_tree_allowance(const Settings *settings, double share) {
    const Budget *budget = settings->listener.budget;
    double seconds = share * budget_share_left(budget), deadline = 0, steps = MAX_STEPS;
    if (budget && budget->deadline > 0)
        deadline = budget_clock() + seconds;
    else
        steps = fmin(steps, fmax(seconds, 0) / SECONDS_PER_COST / BDD_STEP_COST);
    return (Allowance){&settings->listener, (uint64_t)steps,
                       (size_t)(MEMORY_SHARE * (double)settings->max_memory), deadline};
}

static bool keep_form(const Gates *gates, Literal root, FaultTree *tree) {
    tree->form_length = gates->nodes.word_count + 1;
    if (!(tree->form = calloc(tree->form_length, sizeof *tree->form)))
        return false;
    for (size_t i = 0; i < tree->form_length; i++)
        tree->form[i] = i < gates->nodes.word_count ? gates->nodes.words[i] : root;
    return true;
}

static bool has_form_of(const FaultTree *tree, const FaultTree *like) {
    return like && like->form_length == tree->form_length &&
           memcmp(like->form, tree->form, tree->form_length * sizeof *tree->form) == 0;
}

static upk_status build(Reader *self, Literal root, const Settings *settings, FaultTree **tree) {
    if (!(*tree = calloc(1, sizeof **tree)))
        return UPK_NO_MEMORY;
    **tree = (FaultTree){.atoms = self->atoms,
                         .is_independent = self->module_count == self->atom_count && !self->has_opened_module,
                         .seconds = budget_share_left(settings->listener.budget)};
    self->atoms = NULL;
    if (!keep_form(&self->gates, root, *tree))
        return UPK_NO_MEMORY;
    if (has_form_of(*tree, self->like)) {
        (*tree)->logic = self->like->logic;
        (*tree)->borrows_logic = true;
        return UPK_OK;
    }
    Allowance allowance = fault_tree_allowance(settings, EXACT_SHARE);
    return logic_build(&self->gates, root, self->atom_count, &allowance, &(*tree)->logic);
}

static upk_status find(const Partition *partition, const Settings *settings, bool needs_units,
                       const FaultTree *like, FaultTree **tree, Failure *failure) {
    *tree = NULL;
    Reader self = {partition, like, .literals = calloc(partition->model->expr_count, sizeof(Literal)),
                   .is_read = calloc(partition->count + 1, sizeof(bool)), .needs_units = needs_units};
    gates_open(&self.gates);
    upk_status status = self.literals && self.is_read ? UPK_OK : UPK_NO_MEMORY;
    Literal root = status ? LITERAL_FALSE : literal_not(read_condition(&self, partition->model->up));
    if (!status && !self.has_failed && (needs_units || is_worthwhile(&self, root)))
        status = build(&self, root, settings, tree);
    status = self.gates.out_of_memory ? UPK_NO_MEMORY : status;
    gates_close(&self.gates);
    interner_free(&self.forms);
    free(self.literals);
    free(self.is_read);
    free(self.atoms);
    if (status == UPK_OK)
        return UPK_OK;
    fault_tree_free(*tree);
    *tree = NULL;
    return status == UPK_NO_MEMORY ? FAIL_NO_MEMORY(failure) : FAIL(failure, status, "cancelled");
}

upk_status fault_tree_of_units(const Partition *partition, const Settings *settings, FaultTree **tree,
                               Failure *failure) {
    return find(partition, settings, true, NULL, tree, failure);
}

void fault_tree_free(FaultTree *tree) {
    if (!tree)
        return;
    if (!tree->borrows_logic)
        logic_free(&tree->logic);
    free(tree->form);
    free(tree->atoms);
    free(tree);
}

typedef struct {
    const Atom *atoms;
    const LangExpr **exprs;
    size_t count;
} Ordering;

static void list_atom(void *data, uint32_t atom) {
    Ordering *ordering = data;
    ordering->exprs[ordering->count++] = ordering->atoms[atom].expr;
}

/* Numbers the modules anew. False without memory. */
static bool put_in_order(const FaultTree *tree, Partition *partition) {
    const LangModel *model = partition->model;
    Ordering ordering = {
        tree->atoms, (const LangExpr **)calloc((size_t)tree->logic.atom_count + 1, sizeof(LangExpr *)), 0};
    if (!ordering.exprs)
        return false;
    logic_visit_atoms(&tree->logic, list_atom, &ordering);
    partition_free(partition);
    bool has_memory = partition_find_as_written(model, ordering.exprs, ordering.count, partition);
    free((void *)ordering.exprs);
    return has_memory;
}

upk_status fault_tree_partition(const LangModel *model, const Settings *settings, const FaultTree *like,
                                Partition *partition, Failure *failure) {
    if (!partition_find_as_written(model, NULL, 0, partition))
        return FAIL_NO_MEMORY(failure);
    if (partition->count < 2 || partition->obstacle)
        return UPK_OK;
    FaultTree *tree;
    upk_status status = find(partition, settings, false, like, &tree, failure);
    if (status)
        return status;
    bool has_memory = tree ? put_in_order(tree, partition) : partition_regroup(partition);
    partition->tree = tree;
    return has_memory ? UPK_OK : FAIL_NO_MEMORY(failure);
}
