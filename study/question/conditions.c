/* The variables and labels that the condition names become the variables of a small model, whose one reward
 * is the condition. So it is parsed, checked and evaluated as on any model. */
#include "study/question/conditions.h"

#include "base/array.h"
#include "gen/gen.h"
#include "study/question/request/diagnostics.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>

enum { MAX_NAME = 160, STATE_TEXT_SIZE = 400 };

/* A variable or a label that the condition reads. */
typedef struct {
    const ImportedVariable *variable;
    const ImportedReward *label;
    Phrase name; /* in the small model */
} Column;

typedef struct {
    const ImportedChain *imported;
    const char *option;
    Failure *failure;
    Column *columns; /* [count] */
    size_t count;
    Text condition; /* in the small model's names */
} Translation;

/* ---- Names ---- */

static bool is_in_name(char c) {
    return isalnum((unsigned char)c) || c == '_';
}

/* A label that shares its name with a reward has been given a suffix. */
static const ImportedReward *find_label(const ImportedChain *imported, const char *name) {
    const ImportedReward *found = imported_chain_find(imported, name);
    if (found && !found->is_label) {
        char suffixed[MAX_NAME + sizeof "_label"];
        snprintf(suffixed, sizeof suffixed, "%s_label", name);
        found = imported_chain_find(imported, suffixed);
    }
    return found && found->is_label ? found : NULL;
}

static const ImportedVariable *find_variable(const ImportedChain *imported, const char *name) {
    for (size_t i = 0; i < imported->variable_count; i++)
        if (imported->variables[i].name && strcmp(imported->variables[i].name, name) == 0)
            return &imported->variables[i];
    return NULL;
}

static upk_status refuse_name(const Translation *self, const char *name) {
    const ImportedChain *imported = self->imported;
    const char **names =
        (const char **)calloc(imported->variable_count + imported->reward_count + 1, sizeof *names);
    if (!names)
        return FAIL_NO_MEMORY(self->failure);
    size_t count = 0;
    for (size_t i = 0; i < imported->variable_count; i++)
        if (imported->variables[i].name)
            names[count++] = imported->variables[i].name;
    for (size_t i = 0; i < imported->reward_count; i++)
        if (imported->rewards[i].is_label)
            names[count++] = imported->rewards[i].name;
    failure_describe(self->failure, "%s reads '%s', which is no label or variable of the chain", self->option,
                     name);
    if (count > 0)
        failure_suggest(self->failure, name, names, count);
    if (imported->variable_count == 0)
        failure_append(self->failure,
                       "\n  hint: its files give no variables; PRISM writes them to a .sta file");
    free((void *)names);
    return UPK_INVALID;
}

/* Checks a model whose only diagnostics of interest are errors in the condition, which may be NULL. */
static upk_status check_text(const char *text, const LangCondition *condition, LangSyntax **syntax,
                             LangModel **model, Failure *failure) {
    LangDiagnostics diagnostics = {0};
    *model = NULL;
    upk_status status = lang_parse("the chain's variables", text, strlen(text), syntax, &diagnostics);
    if (status == UPK_OK)
        status =
            lang_check(*syntax, &(LangRequest){.conditions = condition, .condition_count = condition != NULL},
                       model, &diagnostics);
    return diagnostics_fail(status, &diagnostics, failure);
}

/* UPK_MODEL_ERROR if the name is taken, or is a word of the language. */
static upk_status try_name(const Translation *self, const char *name) {
    for (size_t i = 0; i < self->count; i++)
        if (strcmp(self->columns[i].name.text, name) == 0)
            return UPK_MODEL_ERROR;
    Phrase text = {0};
    phrase_add(&text, "var %.170s = false; up when %.170s;", name, name);
    LangSyntax *syntax;
    LangModel *model;
    upk_status status = check_text(text.text, NULL, &syntax, &model, self->failure);
    lang_model_free(model);
    lang_syntax_free(syntax);
    return status;
}

/* It keeps its own name where the language allows, so that messages show the condition as it was typed. */
static upk_status add_column(Translation *self, Column column, const char *name) {
    if (!ARRAY_GROW(self->columns, self->count))
        return FAIL_NO_MEMORY(self->failure);
    bool is_plain = !isdigit((unsigned char)name[0]);
    for (const char *c = name; *c; c++)
        is_plain &= is_in_name(*c);
    phrase_add(&column.name, "%s", is_plain ? name : "label");
    upk_status status = try_name(self, column.name.text);
    for (size_t number = 0; status == UPK_MODEL_ERROR && number <= self->count; number++) {
        column.name = (Phrase){0};
        phrase_add(&column.name, "%s_%.0zu", is_plain ? name : "label", number);
        status = try_name(self, column.name.text);
    }
    self->columns[self->count++] = column;
    return status;
}

static upk_status use_column(Translation *self, Column column, const char *name, const char *form) {
    if (column.variable && column.variable->is_unreadable)
        return FAIL(
            self->failure, UPK_INVALID,
            "%s reads '%s', whose values are not all whole numbers of up to 9 digits, or all true or false",
            self->option, name);
    size_t i = 0;
    while (i < self->count &&
           (self->columns[i].variable != column.variable || self->columns[i].label != column.label))
        i++;
    upk_status status = i < self->count ? UPK_OK : add_column(self, column, name);
    if (status == UPK_OK)
        text_add(&self->condition, "%s%s%s", form, self->columns[i].name.text, form[0] ? ")" : "");
    return status;
}

static bool is_operator(const char *word) {
    static const char *const words[] = {"and", "or", "not", "if", "then", "else", "true", "false"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (text_same_word(word, words[i]))
            return true;
    return false;
}

/* A name in quotes is a label's. `rest` is the text after it. */
static upk_status translate_name(Translation *self, const char *name, bool is_quoted, const char *rest) {
    if (!is_quoted && (is_operator(name) || rest[strspn(rest, " \t")] == '(')) {
        text_add(&self->condition, "%s", name);
        return UPK_OK;
    }
    Column column = {.variable = is_quoted ? NULL : find_variable(self->imported, name)};
    if (column.variable || (column.label = find_label(self->imported, name)))
        return use_column(self, column, name, "");
    if (strcmp(name, "up") == 0 && (column.label = find_label(self->imported, "down")))
        return use_column(self, column, "down", "(not ");
    return refuse_name(self, name);
}

static upk_status translate(Translation *self, const char *text) {
    upk_status status = UPK_OK;
    text_add(&self->condition, "%s", "");
    while (*text && status == UPK_OK) {
        const char *close = *text == '"' ? strchr(text + 1, '"') : NULL, *end = close ? close + 1 : text;
        while (!close && is_in_name(*end))
            end++;
        if (end == text || isdigit((unsigned char)*text)) {
            end += end == text;
            text_add(&self->condition, "%.*s", (int)(end - text), text);
        } else {
            char name[MAX_NAME];
            snprintf(name, sizeof name, "%.*s", (int)(end - text) - (close ? 2 : 0), text + (close != NULL));
            status = translate_name(self, name, close != NULL, end);
        }
        text = end;
    }
    return status == UPK_OK && self->condition.out_of_memory ? FAIL_NO_MEMORY(self->failure) : status;
}

/* ---- Values ---- */

static void declare(const Translation *self, const Column *column, Text *model) {
    if (column->label || column->variable->is_condition) {
        text_add(model, "var %s = false;\n", column->name.text);
        return;
    }
    long low = 0, high = 1;
    for (uint32_t state = 0; state < upk_chain_states(self->imported->chain); state++) {
        long value = column->variable->values[state];
        low = value < low ? value : low;
        high = value > high ? value : high;
    }
    text_add(model, "var %s in %ld..%ld;\n", column->name.text, low, high);
}

static void make_reward(LangDraft *draft, LangModel *model, void *data) {
    (void)data;
    model->rewards =
        lang_draft_array(draft, &(LangReward){.value = model->conditions[0]}, 1, 1, sizeof(LangReward));
    model->reward_count = 1;
}

static upk_status evaluate(const Translation *self, GenSpace *space, GenFact *facts, double *values) {
    const upk_chain *chain = self->imported->chain;
    for (uint32_t state = 0; state < upk_chain_states(chain); state++) {
        if (state == upk_chain_sink(chain))
            continue;
        for (size_t i = 0; i < self->count; i++) {
            const Column *column = &self->columns[i];
            facts[i] = (GenFact){GEN_FACT_VARIABLE, i, 0,
                                 column->label ? column->label->values[state] != 0
                                               : column->variable->values[state]};
        }
        if (isnan(values[state] = gen_reward_with(space, 0, facts, self->count))) {
            char room[STATE_TEXT_SIZE];
            Text words = text_in(room, sizeof room);
            imported_chain_describe(self->imported, state, &words);
            return FAIL(self->failure, UPK_INVALID, "%s has no value in this state: %s", self->option, room);
        }
    }
    return UPK_OK;
}

static upk_status evaluate_in_model(const Translation *self, const LangModel *model, double *values) {
    LangModel *rewarded = NULL;
    GenSpace *space = NULL;
    GenFact *facts = calloc(self->count + 1, sizeof *facts);
    upk_status status = facts && lang_derive(model, make_reward, NULL, &rewarded) == UPK_OK
                            ? gen_explore(rewarded, &(GenOptions){.threads = 1}, &space, self->failure)
                            : FAIL_NO_MEMORY(self->failure);
    if (status == UPK_OK)
        status = evaluate(self, space, facts, values);
    gen_destroy(space);
    lang_model_free(rewarded);
    free(facts);
    return status;
}

static upk_status find_values(const Translation *self, double *values) {
    Text text = {0};
    for (size_t i = 0; i < self->count; i++)
        declare(self, &self->columns[i], &text);
    text_add(&text, "up when true;");
    LangSyntax *syntax = NULL;
    LangModel *model = NULL;
    LangCondition condition = {self->option, self->condition.start ? self->condition.start : ""};
    upk_status status = text.out_of_memory
                            ? FAIL_NO_MEMORY(self->failure)
                            : check_text(text.start, &condition, &syntax, &model, self->failure);
    if (status == UPK_OK)
        status = evaluate_in_model(self, model, values);
    lang_model_free(model);
    lang_syntax_free(syntax);
    free(text.start);
    return status;
}

upk_status condition_as_label(const ImportedChain *imported, const char *option, const char *text,
                              ImportedReward *label, Failure *failure) {
    uint32_t states = upk_chain_states(imported->chain), sink = upk_chain_sink(imported->chain);
    *label = (ImportedReward){.values = calloc(states, sizeof(double)),
                              .upper = sink == UPK_NO_STATE ? NULL : calloc(states, sizeof(double)),
                              .is_label = true};
    if (!label->values || (sink != UPK_NO_STATE && !label->upper))
        return FAIL_NO_MEMORY(failure);
    Translation self = {.imported = imported, .option = option, .failure = failure};
    upk_status status = translate(&self, text);
    if (status == UPK_OK)
        status = find_values(&self, label->values);
    if (label->upper) { /* beyond the sink it may hold or not */
        memcpy(label->upper, label->values, states * sizeof(double));
        label->upper[sink] = 1;
    }
    free(self.columns);
    free(self.condition.start);
    return status;
}
