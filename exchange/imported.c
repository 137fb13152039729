#include "exchange/imported.h"

#include <stdlib.h>
#include <string.h>

void imported_reward_free(ImportedReward *reward) {
    free(reward->name);
    free(reward->values);
    free(reward->upper);
}

void imported_chain_free(ImportedChain *imported) {
    for (size_t i = 0; i < imported->reward_count; i++)
        imported_reward_free(&imported->rewards[i]);
    for (uint32_t state = 0; state < imported->name_count; state++)
        free(imported->state_names[state]);
    for (size_t i = 0; i < imported->variable_count; i++) {
        free(imported->variables[i].name);
        free(imported->variables[i].values);
    }
    free(imported->variables);
    free((void *)imported->state_names);
    free(imported->rewards);
    upk_chain_destroy(imported->chain);
    *imported = (ImportedChain){0};
}

const ImportedReward *imported_chain_find(const ImportedChain *imported, const char *name) {
    for (size_t i = 0; i < imported->reward_count; i++)
        if (strcmp(imported->rewards[i].name, name) == 0)
            return &imported->rewards[i];
    return NULL;
}

void imported_chain_describe(const ImportedChain *imported, uint32_t state, Text *text) {
    if (state < imported->name_count && imported->state_names[state]) {
        text_add(text, "%s", imported->state_names[state]);
        return;
    }
    size_t start = text->length;
    for (size_t i = 0; i < imported->variable_count; i++) {
        const ImportedVariable *variable = &imported->variables[i];
        if (!variable->name)
            continue;
        text_add(text, "%s%s=", text->length > start ? ", " : "", variable->name);
        if (variable->is_condition)
            text_add(text, "%s", variable->values[state] ? "true" : "false");
        else
            text_add(text, "%ld", (long)variable->values[state]);
    }
    if (text->length == start)
        text_add(text, "state %lu", (unsigned long)state);
}
