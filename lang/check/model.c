/* The order in which a model is checked, and the parts of it that need no file of their own. */
#include "lang/check/checker.h"
#include "lang/model/owned.h"

#include "lang/base/precise.h"

#include <math.h>
#include <stdlib.h>

enum { HOURS_IN_YEAR = 8760 };

static Value value_of(Checker *checker, Symbol *symbol) {
    return names_value(checker, symbol, symbol->statement->target->where);
}

static void check_crews(Checker *checker) {
    Symbols symbols = checker->declared[STATEMENT_CREW];
    LangCrew *crews = job_alloc(&checker->job, symbols.count, sizeof *crews);
    for (size_t i = 0; i < symbols.count; i++) {
        const Term *size = symbols.items[i]->statement->value;
        crews[i].name = symbols_name(symbols.items[i]);
        crews[i].size =
            size ? expect_count(checker, size, symbols.items[i]->scope, "the size of a crew", 0) : 1;
    }
    checker->model->crews = crews;
    checker->model->crew_count = symbols.count;
}

static void check_pools(Checker *checker) {
    Symbols symbols = checker->declared[STATEMENT_COMPONENT];
    LangPool *pools = job_alloc(&checker->job, symbols.count, sizeof *pools);
    checker->is_pool_failed_by_others = job_alloc(&checker->job, symbols.count, sizeof(bool));
    for (size_t i = 0; i < symbols.count; i++)
        component_check(checker, symbols.items[i], &pools[i]);
    checker->model->pools = pools;
    checker->model->pool_count = symbols.count;
}

static void check_variables(Checker *checker) {
    Symbols symbols = checker->declared[STATEMENT_VAR];
    LangVariable *variables = job_alloc(&checker->job, symbols.count, sizeof *variables);
    for (size_t i = 0; i < symbols.count; i++) {
        value_of(checker, symbols.items[i]);
        variables[i] = *symbols.items[i]->variable;
    }
    checker->model->variables = variables;
    checker->model->variable_count = symbols.count;
}

static void check_graphs(Checker *checker) {
    Symbols symbols = checker->declared[STATEMENT_GRAPH];
    LangGraph *graphs = job_alloc(&checker->job, symbols.count, sizeof *graphs);
    for (size_t i = 0; i < symbols.count; i++) {
        value_of(checker, symbols.items[i]);
        graphs[i] = *symbols.items[i]->graph;
    }
    checker->model->graphs = graphs;
    checker->model->graph_count = symbols.count;
}

/* That of a sum over copies is the sum of theirs. */
static Operand range_end(Checker *checker, const Symbol *reward, bool is_high) {
    const Term *term = is_high ? reward->statement->high : reward->statement->low;
    size_t count = reward->children.count;
    if (count == 0)
        return (Operand){term ? expect_constant(checker, evaluate_operand(checker, term, reward->scope),
                                                "the range of a reward")
                              : INVALID_VALUE,
                         term ? term->where : reward->statement->where};
    Operand *ends = job_alloc(&checker->job, count, sizeof *ends);
    for (size_t i = 0; i < count; i++)
        ends[i] = range_end(checker, reward->children.items[i], is_high);
    return (Operand){operator_apply(checker, LANG_SUM, term->where, ends, count), term->where};
}

static void check_reward_range(Checker *checker, const Symbol *symbol, Operand value, LangReward *reward) {
    Operand operands[3] = {value, range_end(checker, symbol, false)};
    operands[2] = range_end(checker, symbol, true);
    Value unit = {0};
    if (operands[1].value.kind == VALUE_INVALID || operands[2].value.kind == VALUE_INVALID ||
        !dimension_shared(checker, operands, 3, &unit))
        return;
    reward->has_range = true;
    reward->low = (double)operands[1].value.number;
    reward->high = (double)operands[2].value.number;
    reward->time_power = unit.time_power;
    if (reward->low > reward->high)
        job_error(&checker->job, operands[1].where, "the range %s..%s is empty", quad_show(reward->low).text,
                  quad_show(reward->high).text);
}

static void check_rewards(Checker *checker) {
    Symbols symbols = members_rewards(checker);
    LangReward *rewards = job_alloc(&checker->job, symbols.count, sizeof *rewards);
    for (size_t i = 0; i < symbols.count; i++) {
        Symbol *symbol = symbols.items[i];
        Operand value = {value_of(checker, symbol), symbol->statement->value->where};
        value.value = operator_scalar(checker, value);
        origin_use(value.value.origin, USED_SMOOTHLY);
        rewards[i] = (LangReward){.name = symbols_name(symbol),
                                  .value = delicate_protect(checker, value_expr(checker, value)),
                                  .time_power = value.value.time_power};
        if (symbol->statement->low)
            check_reward_range(checker, symbol, value, &rewards[i]);
    }
    schedules_charge(checker, rewards, symbols.count);
    checker->model->rewards = rewards;
    checker->model->reward_count = symbols.count;
}

static void check_up(Checker *checker) {
    LangModel *model = checker->model;
    const Placement *up = scope_only(checker, checker->rules[STATEMENT_UP], "up when");
    model->has_up = up != NULL;
    if (!up) {
        model->up = value_expr(checker, (Operand){.value = value_truth(true)});
        return;
    }
    model->up = expect_structure(checker, up->statement->value, up->scope);
    if (node_of(model->up)->reads & READS_UP) {
        job_error(&checker->job, up->statement->value->where, "'up when' cannot depend on 'up' or 'down'");
        job_hint(&checker->job, "it is what defines them; the crash state is down in any case");
    }
}

static void check_rules(Checker *checker) {
    LangModel *model = checker->model;
    const Placement *title = scope_only(checker, checker->rules[STATEMENT_TITLE], "model");
    const Placement *mission = scope_only(checker, checker->rules[STATEMENT_MISSION], "mission");
    const Placement *restore = scope_only(checker, checker->rules[STATEMENT_RESTORE], "restore");
    model->title = title ? title->statement->value->text : NULL;
    model->mission = HOURS_IN_YEAR;
    if (mission)
        model->mission =
            (double)expect_time(checker, mission->statement->value, mission->scope, "the mission").number;
    model->restore =
        restore ? expect_pace(checker, restore->statement->pace, restore->scope) : (LangPace){.stages = 1};
    model->dormant = expect_any_of(checker, checker->rules[STATEMENT_DORMANT]);
    model->truncate = expect_any_of(checker, checker->rules[STATEMENT_TRUNCATE]);
    check_up(checker);
}

static int compare_params(const void *left, const void *right) {
    const Symbol *a = *(const Symbol *const *)left, *b = *(const Symbol *const *)right;
    size_t a_file = a->statement->where.source->number, b_file = b->statement->where.source->number;
    if (a_file != b_file)
        return a_file < b_file ? -1 : 1;
    uint32_t a_place = a->statement->where.offset, b_place = b->statement->where.offset;
    if (a_place != b_place)
        return a_place < b_place ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

/* Params were numbered in the order of their need. Nothing refers to them by number any more. */
static void list_params(Checker *checker) {
    Symbols symbols = checker->declared[STATEMENT_PARAM];
    LangParam *params = job_alloc(&checker->job, symbols.count, sizeof *params);
    if (symbols.count)
        qsort((void *)symbols.items, symbols.count, sizeof(Symbol *), compare_params);
    origin_settle(checker);
    for (size_t i = 0; i < symbols.count; i++) {
        const Symbol *symbol = symbols.items[i];
        Value value = symbol->value;
        params[i] = (LangParam){
            .name = symbols_name(symbol),
            .value = value.kind == VALUE_CONSTANT ? (double)value.number + 0.0 : NAN,
            .time_power = value.time_power,
            .unit = param_declared_unit(checker, symbol->statement->value, value.time_power),
            .is_condition = value.is_condition,
            .is_continuous = !value.is_condition && origin_is_continuous(symbol->param.origin),
            .is_overridden = symbol->param.is_overridden,
            .doubt = symbol->statement->pace.where,
        };
    }
    checker->model->params = params;
    checker->model->param_count = symbols.count;
}

/* Finds out what there is: the names with their indices, and the statements with their loops unrolled. */
static void lay_out(Checker *checker) {
    if (!checker->syntax->statements.first) {
        job_error(&checker->job, (LangLocation){checker->syntax->source, 0, 0}, "the model is empty");
        job_hint(&checker->job,
                 "start with: component pump * 2 { fail mean 1 y; repair mean 8 h; } up when pump;");
    }
    symbols_collect(checker, &checker->whole, checker->syntax->statements);
    checker->may_crash = copies_speak_of_crash(checker->syntax->statements);
    mentions_note(checker, checker->syntax->statements, NULL);
    mentions_work_out(checker, STATEMENT_CONST);
    for (StatementKind kind = STATEMENT_LET; kind <= STATEMENT_REWARD; kind++)
        symbols_unroll_kind(checker, kind, checker->job.focus);
    copies_unroll(checker);
    scope_place(checker, checker->syntax->statements, NULL, checker->rules);
    policy_assign_crews(checker);
}

typedef struct {
    Checker checker;
    const LangRequest *request;
    OwnedModel *owned;
} CheckWork;

static void check_model(void *data) {
    CheckWork *work = data;
    Checker *checker = &work->checker;
    work->owned = job_alloc(&checker->job, 1, sizeof *work->owned);
    checker->model = &work->owned->model;
    checker->model->source = checker->syntax->source;
    checker->model->files = checker->syntax->files;
    checker->model->file_count = checker->syntax->file_count;
    checker->sample = work->request->sample;
    request_read_overrides(checker, work->request);
    lay_out(checker);
    request_report_unused(checker);
    mentions_work_out(checker, STATEMENT_LET);
    check_crews(checker);
    check_pools(checker);
    check_variables(checker);
    check_graphs(checker);
    check_rewards(checker);
    check_rules(checker);
    behaviour_check(checker);
    rules_finish(checker);
    policy_finish(checker);
    shocks_check(checker);
    mentions_report_unknown(checker);
    if (checker->job.error_count)
        return;
    checker->job.last_cell = (JobCell){0};
    warnings_give(checker);
    request_check_conditions(checker, work->request);
    list_params(checker);
}

upk_status lang_check(const LangSyntax *syntax, const LangRequest *request, LangModel **model,
                      LangDiagnostics *diagnostics) {
    static const LangRequest no_request = {0};
    CheckWork work = {.checker.syntax = syntax, .request = request ? request : &no_request};
    upk_status status = job_run(&work.checker.job, check_model, &work, diagnostics);
    precise_release();
    *model = NULL;
    if (status != UPK_OK) {
        job_arena_free(work.checker.job.arena);
        return status == UPK_MODEL_ERROR && work.checker.is_request_wrong ? UPK_INVALID : status;
    }
    work.owned->arena = work.checker.job.arena;
    *model = &work.owned->model;
    return UPK_OK;
}
