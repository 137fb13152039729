#include "report/blocks/blame.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const uint32_t KNOWN = (uint32_t)1 << 31;

static const char *base_of(const LangModel *model, size_t item) {
    if (item < model->pool_count)
        return model->pools[item].name.base;
    item -= model->pool_count;
    return item < model->variable_count ? model->variables[item].name.base : NULL;
}

static bool are_namesakes(const LangModel *model, size_t item, size_t other) {
    const char *base = base_of(model, item), *others = base_of(model, other);
    return base && others && (item < model->pool_count) == (other < model->pool_count) &&
           strcmp(base, others) == 0;
}

/* The items that one culprit stands for are those from `*first` up to the one returned. */
static size_t items_of(const LangModel *model, const Culprits *culprits, size_t index, size_t *first) {
    size_t item = *first = culprits->items[index], end = item + 1;
    while (culprits->are_families && *first > 0 && are_namesakes(model, item, *first - 1))
        --*first;
    while (culprits->are_families && are_namesakes(model, item, end))
        end++;
    return end;
}

typedef struct {
    Blaming *blaming;
    uint32_t causes;
} Gathering;

static void gather_item(void *data, size_t item) {
    Gathering *gathering = data;
    gathering->causes |= gathering->blaming->of_item[item];
}

static void gather_expr(void *data, const LangExpr *expr) {
    Gathering *gathering = data, inner = {gathering->blaming, KNOWN};
    uint32_t *known = &gathering->blaming->of_expr[expr->id];
    if (!*known) {
        lang_expr_footprint(inner.blaming->blocks->model, expr,
                            &(LangFootprint){gather_expr, gather_item, .data = &inner});
        *known = inner.causes;
    }
    gathering->causes |= *known & ~KNOWN;
}

static uint32_t causes_of(Blaming *blaming, const Block *block, uint32_t crashes) {
    Gathering gathering = {blaming, 0};
    if (block->kind == BLOCK_CONDITION)
        gather_expr(&gathering, block->expr);
    else if (block->kind != BLOCK_GROUP)
        return block->pool == LANG_NONE ? crashes : blaming->of_item[block->pool];
    for (size_t i = 0; i < block->count; i++)
        gathering.causes |= blaming->of_block[blaming->blocks->parts[block->first + i]];
    return gathering.causes;
}

bool blaming_open(const Blocks *blocks, const Causes *causes, Blaming *blaming) {
    const LangModel *model = blocks->model;
    size_t items = lang_first_item(model, LANG_ITEM_KINDS), size = items + model->expr_count + blocks->count;
    uint32_t *room = calloc(2 * size, sizeof *room), crashes = 0;
    *blaming = (Blaming){blocks, causes, .of_item = room};
    if (!room)
        return false;
    blaming->of_expr = room + items;
    blaming->of_block = blaming->of_expr + model->expr_count;
    blaming->item_seen = blaming->of_item + size;
    blaming->expr_seen = blaming->of_expr + size;
    blaming->block_seen = blaming->of_block + size;
    for (size_t cause = 0; cause < causes->count; cause++) {
        const Culprits *culprits = &causes->items[cause].culprits;
        crashes |= (uint32_t)causes->items[cause].is_crash << cause;
        for (size_t i = 0, item = 0; i < culprits->count; i++)
            for (size_t end = items_of(model, culprits, i, &item); item < end; item++)
                blaming->of_item[item] |= (uint32_t)1 << cause;
    }
    for (size_t i = 0; i < blocks->count; i++)
        blaming->of_block[i] = causes_of(blaming, &blocks->items[i], crashes);
    return true;
}

void blaming_close(Blaming *blaming) {
    free(blaming->of_item);
}

double blaming_weight(const Blaming *blaming, uint32_t causes) {
    double weight = 0;
    for (size_t i = 0; i < blaming->causes->count; i++)
        weight += causes >> i & 1 ? blaming->causes->items[i].share.value : 0;
    return fmin(weight, 1);
}

static void see_item(void *data, size_t item) {
    Blaming *blaming = data;
    blaming->item_seen[item] = blaming->search;
}

static void see_expr(void *data, const LangExpr *expr) {
    Blaming *blaming = data;
    if (blaming->expr_seen[expr->id] == blaming->search)
        return;
    blaming->expr_seen[expr->id] = blaming->search;
    lang_expr_footprint(blaming->blocks->model, expr, &(LangFootprint){see_expr, see_item, .data = blaming});
}

static void see_block(Blaming *blaming, size_t index) {
    const Block *block = &blaming->blocks->items[index];
    if (blaming->block_seen[index] == blaming->search || !blaming->of_block[index])
        return;
    blaming->block_seen[index] = blaming->search;
    if (block->kind == BLOCK_CONDITION)
        see_expr(blaming, block->expr);
    else if (block->kind != BLOCK_GROUP && block->pool != LANG_NONE)
        see_item(blaming, block->pool);
    for (size_t i = 0; i < block->count; i++)
        see_block(blaming, blaming->blocks->parts[block->first + i]);
}

/* Whether every combination that the cause stands for has an item that has just been seen. */
static bool is_wholly_seen(const Blaming *blaming, const Cause *cause) {
    for (size_t i = 0, item = 0; i < cause->culprits.count; i++) {
        size_t end = items_of(blaming->blocks->model, &cause->culprits, i, &item);
        while (item < end && blaming->item_seen[item] == blaming->search)
            item++;
        if (item == end)
            return true;
    }
    return cause->is_crash;
}

Share blaming_share(Blaming *blaming, const size_t *blocks, size_t count) {
    uint32_t causes = 0;
    blaming->search++;
    for (size_t i = 0; i < count; i++) {
        causes |= blaming->of_block[blocks[i]];
        see_block(blaming, blocks[i]);
    }
    const Causes *all = blaming->causes;
    Share share = {blaming_weight(blaming, causes), .is_estimate = all->confidence > 0,
                   .is_bound = all->overlap && causes & (causes - 1)};
    double doubt =
        0; /* proved shares have the same room above their lower bounds, and only once between them */
    for (const Cause *cause = all->items; causes; cause++, causes >>= 1) {
        if (!(causes & 1))
            continue;
        double width = cause->share.upper - cause->share.lower;
        share.is_bound |= !is_wholly_seen(blaming, cause);
        share.lower += cause->share.lower;
        doubt = all->overlap ? doubt + width : fmax(doubt, width);
    }
    share.upper = fmin(share.lower + doubt, 1);
    return share;
}
