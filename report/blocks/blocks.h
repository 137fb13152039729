/* `up when` as a reliability block diagram. What has no such form stays one block, in the model's words. */
#ifndef REPORT_BLOCKS_BLOCKS_H
#define REPORT_BLOCKS_BLOCKS_H

#include "lang/lang.h"

#define NO_BLOCK SIZE_MAX

typedef enum {
    BLOCK_UNITS,     /* of `pool` */
    BLOCK_CRASH,     /* works unless `pool`, or for LANG_NONE the whole system, is crashed */
    BLOCK_CONDITION, /* works while `expr` is `wanted` */
    BLOCK_GROUP,
} BlockKind;

typedef struct {
    BlockKind kind;
    size_t pool;
    const LangExpr *expr;
    bool wanted;
    /* Of its units, or of a group's parts. Units with none needed count one by one toward their group's. */
    double needed, total;
    const LangCopy *copy; /* that a group stands for, or NULL */
    const char *formula;  /* its name, or NULL */
    size_t first, count;  /* of a group's parts */
    uint64_t shape;       /* the same for blocks that differ only in indices */
} Block;

/* A formula that is used twice is one block in two groups. Parts come before their groups. */
typedef struct {
    const LangModel *model;
    Block *items;  /* [count] */
    size_t *parts; /* [part_count], the blocks of each group in a row */
    size_t count, part_count;
    size_t whole; /* NO_BLOCK if the system needs nothing */
} Blocks;

static inline bool block_is_series(const Block *block) {
    return block->kind == BLOCK_GROUP && block->needed == block->total;
}

/* False without memory. Free the blocks even then. */
bool blocks_find(const LangModel *model, Blocks *blocks);
void blocks_free(Blocks *blocks);

#endif
