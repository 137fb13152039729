#include "study/modules/split/partition.h"

#include "base/array.h"
#include "study/diagram/network.h"
#include "study/modules/split/fault_tree.h"
#include "study/modules/split/regroup.h"
#include "study/modules/split/ties.h"

#include <math.h>

#define UNREAD (SIZE_MAX - 2)

/* The operations on diagrams recurse once for each module. */
enum { MAX_MODULES = 12000 };

typedef struct {
    Partition *partition;
    const Ties *ties;
    size_t *number; /* [items]: the module of each leader, or NO_MODULE */
    bool *is_seen;  /* [expr_count] */
    bool out_of_memory;
    const LangExpr *const *first; /* [first_count]: their modules are numbered before the rest */
    size_t first_count;
} Builder;

bool partition_is_count(const LangExpr *expr) {
    return expr->op == LANG_WORKING || expr->op == LANG_FAILED || expr->op == LANG_REPAIRING ||
           expr->op >= LANG_FLOW_EVENT;
}

bool partition_is_whole(const LangExpr *expr) {
    if (expr->is_condition)
        return true;
    switch (expr->op) {
    case LANG_CONSTANT: return expr->value == floor(expr->value) && fabs(expr->value) <= INT32_MAX;
    case LANG_VARIABLE:
    case LANG_WORKING:
    case LANG_FAILED:
    case LANG_FLOOR:
    case LANG_CEIL: return true;
    case LANG_SUM:
    case LANG_PRODUCT:
    case LANG_NEGATE:
    case LANG_ABS:
    case LANG_MIN:
    case LANG_MAX:
    case LANG_IF:
    case LANG_SELECT:
        for (size_t i = 0; i < expr->operand_count; i++)
            if (!partition_is_whole(expr->operands[i]))
                return false;
        return true;
    default: return false;
    }
}

/* ---- Numbering the modules, and finding what each expression reads ---- */

static size_t module_of(Builder *builder, size_t item) {
    size_t *number = &builder->number[builder->ties->leader[item]];
    return *number = *number == NO_MODULE ? builder->partition->count++ : *number;
}

typedef struct {
    Builder *builder;
    size_t module;
} Reader;

static void add_module(Reader *reader, size_t module) {
    if (module != NO_MODULE)
        reader->module = reader->module == NO_MODULE || reader->module == module ? module : MANY_MODULES;
}

static void read_item(void *data, size_t item) {
    Reader *reader = data;
    add_module(reader, module_of(reader->builder, item));
}

static void read_expr(void *data, const LangExpr *expr);

/* The diagram of a graph is small only if its modules come in the order of its steps. */
static void read_in_steps(Reader *reader, const LangGraph *graph) {
    Network network;
    reader->builder->out_of_memory |= !network_plan(graph, &network);
    for (size_t i = 0; i < network.count; i++) {
        read_expr(reader, network.steps[i].present);
        if (network.steps[i].vertex != LANG_NONE)
            read_expr(reader, graph->vertices[network.steps[i].vertex].weight);
    }
    free(network.steps);
}

typedef struct {
    double weight;
    size_t index;
} Summand;

static int heaviest_first(const void *left, const void *right) {
    const Summand *a = left, *b = right;
    if (a->weight != b->weight)
        return a->weight > b->weight ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

/* A weighted sum has the fewest partial sums that matter if its heavy terms come first, and like ones
 * together. */
static void read_by_weight(Reader *reader, const LangExpr *sum) {
    Summand *summands = calloc(sum->operand_count, sizeof *summands);
    if (!summands) {
        reader->builder->out_of_memory = true;
        return;
    }
    for (size_t i = 0; i < sum->operand_count; i++) {
        const LangExpr *term = sum->operands[i];
        summands[i] = (Summand){1, i};
        for (size_t factor = 0; term->op == LANG_PRODUCT && factor < term->operand_count; factor++)
            if (lang_is_constant(term->operands[factor]))
                summands[i].weight = fabs(term->operands[factor]->value);
    }
    qsort(summands, sum->operand_count, sizeof *summands, heaviest_first);
    for (size_t i = 0; i < sum->operand_count; i++)
        read_expr(reader, sum->operands[summands[i].index]);
    free(summands);
}

static void read_expr(void *data, const LangExpr *expr) {
    Reader *reader = data;
    Partition *partition = reader->builder->partition;
    if (partition->reads[expr->id] == UNREAD) {
        Reader inner = {reader->builder, NO_MODULE};
        if (expr->op == LANG_LARGEST || expr->op == LANG_CONNECTED)
            read_in_steps(&inner, &partition->model->graphs[expr->index]);
        else if (expr->op == LANG_SUM && partition_is_whole(expr))
            read_by_weight(&inner, expr);
        lang_expr_footprint(partition->model, expr, &(LangFootprint){read_expr, read_item, .data = &inner});
        partition->reads[expr->id] = inner.module;
    }
    add_module(reader, partition->reads[expr->id]);
}

static void visit_rewards(const LangModel *model, void (*visit)(void *, const LangExpr *), void *data) {
    for (size_t i = 0; i < model->reward_count; i++) {
        visit(data, model->rewards[i].value);
        for (size_t k = 0; k < model->rewards[i].charge_count; k++)
            visit(data, model->rewards[i].charges[k].amount);
    }
}

static void number_modules(Builder *builder) {
    Partition *partition = builder->partition;
    const LangModel *model = partition->model;
    Reader reader = {builder, NO_MODULE};
    for (size_t i = 0; i < builder->first_count; i++)
        read_expr(&reader, builder->first[i]);
    read_expr(&reader, model->up);
    visit_rewards(model, read_expr, &reader);
    for (size_t item = 0; item < lang_first_item(model, LANG_CREWS); item++)
        partition->module_of[item] = module_of(builder, item);
    for (size_t i = 0; i < builder->ties->action_count; i++)
        partition->action_owner[i] = module_of(builder, builder->ties->action_item[i]);
}

static void list_items(Partition *partition, const Ties *ties) {
    const LangModel *model = partition->model;
    size_t items = lang_first_item(model, LANG_CREWS), listed = 0;
    for (size_t item = 0; item < items; item++)
        partition->modules[partition->module_of[item]].item_count++;
    for (size_t i = 0; i < partition->count; i++) {
        LangModule *module = &partition->modules[i];
        size_t count = module->item_count;
        *module = (LangModule){.number = i, .items = partition->items + listed};
        listed += count;
    }
    for (LangItemKind kind = LANG_POOLS; kind < LANG_CREWS; kind++) {
        size_t first = lang_first_item(model, kind);
        for (size_t item = first; item < lang_first_item(model, kind + 1); item++) {
            LangModule *module = &partition->modules[partition->module_of[item]];
            size_t *end = (size_t *)module->items + module->item_count++;
            partition->place[item] =
                end > module->items && end[-1] >= first ? partition->place[end[-1]] + 1 : 0;
            *end = item;
            partition->can_crash[module->number] |= ties->crashes[item];
        }
    }
}

/* ---- What is observed ---- */

typedef struct {
    const Partition *partition;
    Interner modules;
    bool out_of_memory;
} Census;

static void count_item(void *data, size_t item) {
    Census *census = data;
    uint32_t module = (uint32_t)census->partition->module_of[item];
    census->out_of_memory |= interner_add(&census->modules, &module, 1) == INTERNER_FULL;
}

bool partition_visit_count(const Partition *partition, const LangExpr *count, ModuleVisitor *visit,
                           void *data) {
    Census census = {.partition = partition};
    lang_expr_footprint(partition->model, count, &(LangFootprint){.reads = count_item, .data = &census});
    for (uint32_t i = 0; i < census.modules.count; i++)
        visit(data, *interner_key(&census.modules, i));
    interner_free(&census.modules);
    return !census.out_of_memory;
}

typedef struct {
    Builder *builder;
    const LangExpr *expr;
} Observation;

static void observe_of(void *data, size_t number) {
    const Observation *observation = data;
    Partition *partition = observation->builder->partition;
    LangModule *module = &partition->modules[number];
    uint32_t before = partition->observed.count;
    uint32_t added = interner_add(&partition->observed,
                                  (uint32_t[]){(uint32_t)observation->expr->id, (uint32_t)number}, 2);
    if (added < before)
        return;
    if (added == INTERNER_FULL ||
        !array_grow((void *)&module->observed, module->observed_count, sizeof(LangExpr *))) {
        observation->builder->out_of_memory = true;
        return;
    }
    partition->observed.items[added].value = (uint32_t)module->observed_count;
    ((const LangExpr **)module->observed)[module->observed_count++] = observation->expr;
}

static void observe(void *data, const LangExpr *expr) {
    Builder *builder = data;
    Partition *partition = builder->partition;
    size_t module = partition->reads[expr->id];
    if (builder->is_seen[expr->id] || module == NO_MODULE)
        return;
    builder->is_seen[expr->id] = true;
    if (module != MANY_MODULES)
        observe_of(&(Observation){builder, expr}, module);
    else if (partition_is_count(expr))
        builder->out_of_memory |=
            !partition_visit_count(partition, expr, observe_of, &(Observation){builder, expr});
    else
        lang_expr_footprint(partition->model, expr, &(LangFootprint){.evaluates = observe, .data = builder});
}

size_t partition_observed(const Partition *partition, const LangExpr *expr, size_t module) {
    uint32_t found =
        interner_find(&partition->observed, (uint32_t[]){(uint32_t)expr->id, (uint32_t)module}, 2);
    return partition->observed.items[found].value;
}

/* ---- The whole ---- */

static const char *find_obstacle(const Partition *partition, const Ties *ties) {
    const LangModel *model = partition->model;
    if (model->truncate)
        return "the model has a `truncate` of its own";
    if (model->avoid)
        return "a state that is to be avoided stops them all";
    for (size_t i = 0; model->is_crash_up && i < partition->count; i++)
        if (partition->can_crash[i])
            return "a crash stops them all, and does not count as an outage";
    /* Policies settle after every transition of any module, and such a one may settle differently again. */
    if (ties->policy_reads_policy)
        return "a policy's condition reads `repairing`";
    if (ties->reaction_reads_policy)
        return "a reaction's condition reads `repairing`";
    if (model->restore.stages > 1)
        return "`restore` has stages";
    if (model->restore.rate && !lang_is_constant(model->restore.rate))
        return "the pace of `restore` reads the state";
    return partition->count > MAX_MODULES ? "there are more than 12,000 of them" : NULL;
}

static bool build(Builder *builder) {
    Partition *partition = builder->partition;
    const LangModel *model = partition->model;
    for (size_t item = 0; item < lang_first_item(model, LANG_ITEM_KINDS); item++)
        builder->number[item] = NO_MODULE;
    for (size_t id = 0; id < model->expr_count; id++)
        partition->reads[id] = UNREAD;
    number_modules(builder);
    partition->modules = calloc(partition->count, sizeof *partition->modules);
    partition->can_crash = calloc(partition->count, sizeof *partition->can_crash);
    if (!partition->modules || !partition->can_crash)
        return false;
    list_items(partition, builder->ties);
    observe(builder, model->up);
    visit_rewards(model, observe, builder);
    partition->obstacle = find_obstacle(partition, builder->ties);
    return !builder->out_of_memory;
}

bool partition_find_as_written(const LangModel *model, const LangExpr *const *first, size_t first_count,
                               Partition *partition) {
    *partition = (Partition){.model = model, .written = model};
    if (lang_first_item(model, LANG_CREWS) == 0)
        return true;
    Ties ties;
    bool has_memory = ties_find(model, &ties);
    size_t items = lang_first_item(model, LANG_ITEM_KINDS);
    partition->module_of = calloc(items, sizeof(size_t));
    partition->place = calloc(items, sizeof(size_t));
    partition->items = calloc(items, sizeof(size_t));
    partition->action_owner = calloc(ties.action_count + 1, sizeof(size_t));
    partition->reads = calloc(model->expr_count, sizeof(size_t));
    Builder builder = {partition,
                       &ties,
                       calloc(items, sizeof(size_t)),
                       .is_seen = calloc(model->expr_count, sizeof(bool)),
                       .first = first,
                       .first_count = first_count};
    has_memory = has_memory && partition->module_of && partition->place && partition->items &&
                 partition->action_owner && partition->reads && builder.number && builder.is_seen &&
                 build(&builder);
    free(builder.number);
    free(builder.is_seen);
    ties_free(&ties);
    return has_memory;
}

bool partition_regroup(Partition *partition) {
    const LangModel *model = partition->model;
    LangModel *regrouped = NULL;
    if (partition->count < 2 || partition->obstacle)
        return true;
    if (regroup(partition, &regrouped) != UPK_OK)
        return false;
    partition_free(partition);
    bool has_memory = partition_find_as_written(regrouped, NULL, 0, partition);
    partition->written = model;
    partition->regrouped = regrouped;
    return has_memory;
}

bool partition_find(const LangModel *model, Partition *partition) {
    return partition_find_as_written(model, NULL, 0, partition) && partition_regroup(partition);
}

void partition_free(Partition *partition) {
    fault_tree_free(partition->tree);
    lang_model_free(partition->regrouped);
    for (size_t i = 0; partition->modules && i < partition->count; i++)
        free((void *)partition->modules[i].observed);
    free(partition->modules);
    free(partition->can_crash);
    free(partition->module_of);
    free(partition->place);
    free(partition->items);
    free(partition->action_owner);
    free(partition->reads);
    interner_free(&partition->observed);
    *partition = (Partition){0};
}
