#include "report/blocks/blocks.h"

#include "base/array.h"

#include <math.h>

/* Beyond this, conditions are no longer taken apart. */
enum { MOST_PARTS = 2000000 };

typedef struct {
    Blocks *blocks;
    size_t block_room, part_room;
    size_t *known;   /* [2 expr_count]: 1 + the block of an expression, when it is wanted false or true */
    size_t *copy_at; /* [expr_count]: 1 + the copy whose `up` it is */
    size_t *pending; /* [pending_count], the parts of the groups under way */
    size_t pending_count, pending_room;
    bool out_of_memory;
} Builder;

static size_t block_of(Builder *b, const LangExpr *expr, bool wanted);

static uint64_t mix(uint64_t hash, uint64_t more) {
    hash = (hash ^ more) * 0x9E3779B97F4A7C15U;
    return hash ^ hash >> 29;
}

static uint64_t mix_text(uint64_t hash, const char *text) {
    for (; text && *text; text++)
        hash = mix(hash, (unsigned char)*text);
    return mix(hash, 0);
}

/* A component that goes by the name of its row in a table is like no other. */
static uint64_t mix_name(uint64_t hash, const LangName *name) {
    return mix_text(hash, strchr(name->text, '[') ? name->base : name->text);
}

static uint64_t shape_of(const Blocks *blocks, const Block *block) {
    uint64_t parts = 0;
    for (size_t i = 0; i < block->count; i++)
        parts += mix(1, blocks->items[blocks->parts[block->first + i]].shape);
    uint64_t shape = mix(mix(mix(block->kind + 1, (uint64_t)block->needed), (uint64_t)block->total), parts);
    if (block->kind == BLOCK_UNITS)
        shape = mix_name(shape, &blocks->model->pools[block->pool].name);
    if (block->kind == BLOCK_CONDITION) {
        LangLocation where = block->expr->where;
        shape = mix(mix(mix(shape, where.source ? where.source->number : 0), where.offset), where.length);
        shape = mix(shape, block->wanted);
    }
    return block->copy ? mix_name(shape, &block->copy->name) : mix_text(shape, block->formula);
}

static void *reserve(Builder *b, void *items, size_t *room, size_t needed, size_t size) {
    void *grown = b->out_of_memory ? NULL : array_reserve(items, room, needed, size);
    b->out_of_memory = !grown;
    return grown ? grown : items;
}

static size_t add(Builder *b, Block block) {
    Blocks *blocks = b->blocks;
    blocks->items = reserve(b, blocks->items, &b->block_room, blocks->count + 1, sizeof block);
    if (b->out_of_memory)
        return NO_BLOCK;
    block.shape = shape_of(blocks, &block);
    blocks->items[blocks->count] = block;
    return blocks->count++;
}

static void push(Builder *b, size_t block) {
    b->pending = reserve(b, b->pending, &b->pending_room, b->pending_count + 1, sizeof block);
    if (!b->out_of_memory && block != NO_BLOCK)
        b->pending[b->pending_count++] = block;
}

/* A series within a series, or the like in parallel, joins it unless it has a name. */
static void push_joining(Builder *b, size_t index, bool is_series) {
    const Block *block = index == NO_BLOCK ? NULL : &b->blocks->items[index];
    if (!block || block->kind != BLOCK_GROUP || block->copy || block->formula ||
        block->needed != (is_series ? block->total : 1) || block->total != (double)block->count) {
        push(b, index);
        return;
    }
    for (size_t i = 0; i < block->count; i++)
        push(b, b->blocks->parts[block->first + i]);
}

/* Of the blocks pushed since `mark`. */
static size_t end_group(Builder *b, size_t mark, Block group) {
    Blocks *blocks = b->blocks;
    group.kind = BLOCK_GROUP;
    group.first = blocks->part_count;
    group.count = b->pending_count - mark;
    b->pending_count = mark;
    if (group.count == 0 || (group.count == 1 && !group.copy && group.total == 1))
        return group.count ? b->pending[mark] : NO_BLOCK;
    blocks->parts = reserve(b, blocks->parts, &b->part_room, group.first + group.count, sizeof(size_t));
    if (b->out_of_memory)
        return NO_BLOCK;
    memcpy(blocks->parts + group.first, b->pending + mark, group.count * sizeof(size_t));
    blocks->part_count += group.count;
    return add(b, group);
}

static size_t end_all_or_any(Builder *b, size_t mark, bool is_series, const LangCopy *copy) {
    double count = (double)(b->pending_count - mark);
    return end_group(b, mark, (Block){.needed = is_series ? count : 1, .total = count, .copy = copy});
}

static size_t as_condition(Builder *b, const LangExpr *expr, bool wanted) {
    return add(b, (Block){BLOCK_CONDITION, .expr = expr, .wanted = wanted});
}

static size_t all_or_any(Builder *b, const LangExpr *expr, bool wanted) {
    bool is_series = (expr->op == LANG_AND) == wanted;
    size_t mark = b->pending_count;
    for (size_t i = 0; i < expr->operand_count; i++) {
        size_t part = block_of(b, expr->operands[i], wanted);
        push_joining(b, part == NO_BLOCK && !is_series ? as_condition(b, expr->operands[i], wanted) : part,
                     is_series);
    }
    return end_all_or_any(b, mark, is_series, NULL);
}

static size_t of_copy(Builder *b, const LangCopy *copy) {
    size_t mark = b->pending_count;
    if (copy->condition)
        push_joining(b, block_of(b, copy->condition, true), true);
    if (copy->crash != LANG_NONE)
        push(b, add(b, (Block){BLOCK_CRASH, .pool = copy->crash}));
    return b->pending_count > mark ? end_all_or_any(b, mark, true, copy) : as_condition(b, copy->up, true);
}

/* ---- Counts ---- */

/* What a comparison asks of a sum of counts and conditions. */
typedef struct {
    const LangExpr *sum;
    bool is_floor; /* the sum must be high enough, rather than low enough */
    double total, needed;
} Vote;

/* The most that it can be. NaN unless its units all count the way that `is_floor` wants them to work. */
static double total_of(const LangModel *model, const LangExpr *term, bool is_floor) {
    if (term->is_condition)
        return 1;
    double total = 0;
    for (size_t i = 0; term->op == LANG_SUM && i < term->operand_count; i++)
        total += total_of(model, term->operands[i], is_floor);
    if (term->op != (is_floor ? LANG_WORKING : LANG_FAILED))
        return term->op == LANG_SUM ? total : NAN;
    for (const LangPart *part = term->parts.items; part < term->parts.items + term->parts.count; part++) {
        const LangPool *pool = &model->pools[part->pool];
        total += part->mode == LANG_ALL_MODES || pool->mode_count == 1 ? (double)pool->count : NAN;
    }
    return total;
}

/* The whole numbers that make `sum op value` as wanted start at `*limit` or end there. */
static bool find_limit(const LangModel *model, LangOp op, double value, bool wanted, Vote *vote,
                       double *limit) {
    if (op == LANG_EQUAL || op == LANG_NOT_EQUAL) {
        wanted = wanted == (op == LANG_EQUAL);
        op = value == 0 ? LANG_LESS_EQUAL : LANG_GREATER_EQUAL;
        if (value != 0 && value != total_of(model, vote->sum, wanted))
            return false;
    }
    bool is_above = op == LANG_GREATER || op == LANG_GREATER_EQUAL;
    double first_above = op == LANG_GREATER || op == LANG_LESS_EQUAL ? floor(value) + 1 : ceil(value);
    vote->is_floor = is_above == wanted;
    *limit = vote->is_floor ? first_above : first_above - 1;
    return true;
}

static bool read_vote(const LangModel *model, const LangExpr *expr, bool wanted, Vote *vote) {
    static const LangOp mirrored[] = {LANG_EQUAL,         LANG_NOT_EQUAL, LANG_GREATER,
                                      LANG_GREATER_EQUAL, LANG_LESS,      LANG_LESS_EQUAL};
    bool is_mirrored = lang_is_constant(expr->operands[0]);
    const LangExpr *constant = expr->operands[!is_mirrored];
    LangOp op = is_mirrored ? mirrored[expr->op - LANG_EQUAL] : expr->op;
    double limit = 0;
    vote->sum = expr->operands[is_mirrored];
    if (!lang_is_constant(constant) || !find_limit(model, op, constant->value, wanted, vote, &limit))
        return false;
    vote->total = total_of(model, vote->sum, vote->is_floor);
    vote->needed = vote->is_floor ? limit : vote->total - limit;
    return vote->needed >= 1 && vote->needed <= vote->total;
}

static void push_voters(Builder *b, const Vote *vote, const LangExpr *term) {
    bool needs_all = vote->needed == vote->total;
    if (term->is_condition) {
        size_t part = block_of(b, term, vote->is_floor);
        part = part == NO_BLOCK ? as_condition(b, term, vote->is_floor) : part;
        if (needs_all || vote->needed == 1)
            push_joining(b, part, needs_all);
        else
            push(b, part);
        return;
    }
    for (size_t i = 0; i < term->operand_count; i++)
        push_voters(b, vote, term->operands[i]);
    for (size_t i = 0; term->op != LANG_SUM && i < term->parts.count; i++) {
        size_t pool = term->parts.items[i].pool;
        double units = b->blocks->model->pools[pool].count;
        double needed = needs_all ? units : vote->needed == 1 || units == vote->total ? vote->needed : 0;
        if (units > 0)
            push(b, add(b, (Block){BLOCK_UNITS, pool, .needed = needed, .total = units}));
    }
}

static size_t of_comparison(Builder *b, const LangExpr *expr, bool wanted) {
    Vote vote;
    if (!read_vote(b->blocks->model, expr, wanted, &vote))
        return as_condition(b, expr, wanted);
    size_t mark = b->pending_count;
    push_voters(b, &vote, vote.sum);
    if (vote.needed == vote.total || vote.needed == 1 || b->pending_count == mark + 1)
        return end_all_or_any(b, mark, vote.needed == vote.total, NULL);
    return end_group(b, mark, (Block){.needed = vote.needed, .total = vote.total});
}

/* ---- The whole ---- */

static size_t build(Builder *b, const LangExpr *expr, bool wanted) {
    if (b->copy_at[expr->id] && wanted)
        return of_copy(b, &b->blocks->model->copies[b->copy_at[expr->id] - 1]);
    if ((lang_is_constant(expr) && (expr->value != 0) == wanted) || (expr->op == LANG_CRASHED && !wanted))
        return NO_BLOCK;
    if (b->copy_at[expr->id] || b->blocks->part_count > MOST_PARTS)
        return as_condition(b, expr, wanted);
    if (expr->op == LANG_NOT)
        return block_of(b, expr->operands[0], !wanted);
    if (expr->op == LANG_AND || expr->op == LANG_OR)
        return all_or_any(b, expr, wanted);
    return expr->op >= LANG_EQUAL && expr->op <= LANG_GREATER_EQUAL ? of_comparison(b, expr, wanted)
                                                                    : as_condition(b, expr, wanted);
}

static size_t named(Builder *b, size_t index, const char *formula) {
    if (!formula || index == NO_BLOCK)
        return index;
    Block block = b->blocks->items[index];
    if (block.copy || block.kind == BLOCK_UNITS || (block.formula && block.kind == BLOCK_CONDITION))
        return index;
    block.formula = formula;
    return add(b, block);
}

static size_t block_of(Builder *b, const LangExpr *expr, bool wanted) {
    size_t *known = &b->known[2 * expr->id + wanted];
    if (*known == 0 && !b->out_of_memory)
        *known = named(b, build(b, expr, wanted), expr->formula) + 1;
    return *known - 1;
}

bool blocks_find(const LangModel *model, Blocks *blocks) {
    *blocks = (Blocks){.model = model, .whole = NO_BLOCK};
    Builder b = {blocks, .known = calloc(2 * model->expr_count, sizeof(size_t)),
                 .copy_at = calloc(model->expr_count, sizeof(size_t))};
    b.out_of_memory = !b.known || !b.copy_at;
    if (!b.out_of_memory) {
        for (size_t i = 0; i < model->copy_count; i++)
            b.copy_at[model->copies[i].up->id] = i + 1;
        push_joining(&b, block_of(&b, model->up, true), true);
        if (lang_may_crash(model) && !model->is_crash_up)
            push(&b, add(&b, (Block){BLOCK_CRASH, .pool = LANG_NONE}));
        blocks->whole = end_all_or_any(&b, 0, true, NULL);
    }
    free(b.known);
    free(b.copy_at);
    free(b.pending);
    return !b.out_of_memory;
}

void blocks_free(Blocks *blocks) {
    free(blocks->items);
    free(blocks->parts);
}
