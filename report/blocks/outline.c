#include "report/blocks/outline.h"

#include "base/array.h"

enum {
    MOST_IN_SERIES = 14,       /* parts that are drawn of the whole system; the others become one tile */
    MOST_PARTS = 6,            /* the same, of any other group */
    MOST_TILES_FOR_MINOR = 36, /* beyond these, only groups with a notable share are opened */
    FEWEST_FOLDED = 3,
    MOST_DEPTH = 4,
    MOST_NAMED = 3, /* of what a closed tile holds */
};

static const double NOTABLE_SHARE = 0.05;

/* What a tile stands for: like blocks, in all the places that the folded tiles around it stand for. */
typedef struct {
    size_t first, count;  /* in the outliner's list */
    size_t times;         /* in each of those places */
    const LangCopy *copy; /* around the first, whose name need not be repeated; or NULL */
    size_t depth;
    bool may_open;
} Subject;

typedef struct {
    const Blocks *blocks;
    Blaming *blaming;
    Outline *outline;
    Subject subjects[OUTLINE_MOST_TILES];
    size_t *list; /* [listed], the blocks of each subject in a row */
    size_t listed, room;
} Outliner;

static const Block *block_of(const Outliner *o, const Subject *subject, size_t index) {
    return &o->blocks->items[o->list[subject->first + index]];
}

/* Returns false without memory. */
static bool make_room(Outliner *o, size_t more) {
    size_t *list = array_reserve(o->list, &o->room, o->listed + more, sizeof *list);
    o->list = list ? list : o->list;
    return list != NULL;
}

/* A part of one of a subject's blocks. */
typedef struct {
    uint64_t shape;
    size_t place; /* in the row of all such parts, where those of the first block come first */
    size_t block;
} Member;

/* Members that become one tile. */
typedef struct {
    const Member *members; /* [count] */
    size_t count, times;
    double weight;
} Bundle;

/* ---- Words ---- */

static const char *without_prefix(const char *name, const char *copy) {
    size_t length = strlen(copy);
    return strncmp(name, copy, length) == 0 && name[length] == '.' ? name + length + 1 : name;
}

static const char *short_name(const LangName *name, const Subject *subject) {
    bool is_one = subject->count == 1 || !strchr(name->text, '[');
    const char *text = is_one ? name->text : name->base;
    if (!subject->copy)
        return text;
    return without_prefix(text, is_one ? subject->copy->name.text : subject->copy->name.base);
}

static bool add_condition(Phrase *words, const Block *block) {
    if (block->formula) {
        phrase_add(words, "%s%s", block->wanted ? "" : "not ", block->formula);
        return true;
    }
    char *text = block->expr->where.source ? lang_text_at(block->expr->where) : NULL;
    phrase_add(words, block->wanted ? "%s" : "not (%s)", text ? text : "a condition");
    free(text);
    return text || !block->expr->where.source;
}

/* Adds nothing for a group with no name. False without memory. */
static bool add_name(Phrase *words, const LangModel *model, const Block *block, const Subject *subject) {
    if (block->kind == BLOCK_CONDITION)
        return add_condition(words, block);
    if (block->kind == BLOCK_UNITS)
        phrase_add(words, "%s", short_name(&model->pools[block->pool].name, subject));
    else if (block->kind == BLOCK_CRASH)
        phrase_add(words, "no crash");
    else if (block->copy || block->formula)
        phrase_add(words, "%s", block->copy ? short_name(&block->copy->name, subject) : block->formula);
    return true;
}

static Joining joining_of(const Block *group) {
    return block_is_series(group) ? JOINED_IN_SERIES
           : group->needed == 1   ? JOINED_IN_PARALLEL
                                  : JOINED_BY_VOTE;
}

static const char *joining_words(Joining joining) {
    return joining == JOINED_IN_SERIES ? " in series" : joining == JOINED_IN_PARALLEL ? " in parallel" : "";
}

static void add_need(Phrase *words, double needed, double total) {
    phrase_add(words, "%s of %s needed", number_count((size_t)needed).text, number_count((size_t)total).text);
}

static void describe_units(Phrase *words, const Block *block) {
    if (block->total > 1 && block->needed > 0)
        add_need(words, block->needed, block->total);
    else if (block->total > 1)
        phrase_add(words, "%s units", number_count((size_t)block->total).text);
}

/* The first few different names within a group. */
static bool list_names(Outliner *o, const Block *block, const Subject *subject, Phrase names[], size_t *count,
                       size_t *steps) {
    for (size_t i = 0; i<block->count && * count <= MOST_NAMED && * steps> 0; i++, --*steps) {
        const Block *part = &o->blocks->items[o->blocks->parts[block->first + i]];
        Phrase name = {0};
        if (!add_name(&name, o->blocks->model, part, subject) ||
            (name.length == 0 && !list_names(o, part, subject, names, count, steps)))
            return false;
        size_t known = 0;
        while (known < *count && strcmp(names[known].text, name.text) != 0)
            known++;
        if (name.length > 0 && known == *count && *count <= MOST_NAMED)
            names[(*count)++] = name;
        if (*steps == 0)
            break;
    }
    return true;
}

static bool describe_group(Outliner *o, const Block *block, const Subject *subject, Tile *tile) {
    if (joining_of(block) == JOINED_BY_VOTE)
        add_need(&tile->inside, block->needed, block->total);
    else if (block->count > 1)
        phrase_add(&tile->inside, "%s%s", number_count(block->count).text, joining_words(joining_of(block)));
    if (tile->name.length > 0)
        return true;
    Phrase names[MOST_NAMED + 1];
    Subject families = {.count = 2, .copy = subject->copy};
    size_t count = 0, steps = 1000;
    if (!list_names(o, block, &families, names, &count, &steps))
        return false;
    tile->is_nameless = true;
    for (size_t i = 0; i < count; i++)
        phrase_add(&tile->name, "%s%s", i ? ", " : "", i < MOST_NAMED ? names[i].text : "…");
    return true;
}

/* `parent` is the group that it is a part of, and NULL for the whole. */
static bool describe(Outliner *o, size_t index, const Block *parent, bool is_alone) {
    Subject *subject = &o->subjects[index];
    Tile *tile = &o->outline->tiles[index];
    const Block *block = block_of(o, subject, 0);
    *tile = (Tile){.share = blaming_share(o->blaming, o->list + subject->first, subject->count),
                   .is_folded = subject->times > 1,
                   .is_crash = block->kind == BLOCK_CRASH};
    subject->may_open = block->kind == BLOCK_GROUP && subject->depth <= MOST_DEPTH;
    if (parent && tile->is_folded && is_alone && joining_of(parent) == JOINED_BY_VOTE &&
        parent->total == (double)subject->times)
        add_need(&tile->detail, parent->needed, parent->total);
    else if (parent && tile->is_folded)
        phrase_add(&tile->detail, "%s%s", number_count(subject->times).text,
                   joining_of(parent) == JOINED_BY_VOTE ? " alike" : joining_words(joining_of(parent)));
    if (block->kind == BLOCK_UNITS)
        describe_units(&tile->inside, block);
    return add_name(&tile->name, o->blocks->model, block, subject) &&
           (block->kind != BLOCK_GROUP || describe_group(o, block, subject, tile));
}

/* ---- Opening a group ---- */

static int by_shape(const void *left, const void *right) {
    const Member *a = left, *b = right;
    if (a->shape != b->shape)
        return a->shape < b->shape ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

static int by_place(const void *left, const void *right) {
    const Bundle *a = left, *b = right;
    return (a->members->place > b->members->place) - (a->members->place < b->members->place);
}

static int heaviest_first(const void *left, const void *right) {
    const Bundle *a = left, *b = right;
    return a->weight != b->weight ? (a->weight > b->weight ? -1 : 1) : by_place(left, right);
}

/* Two like blocks are still drawn side by side, unless they lie in a folded tile. Returns the bundles. */
static size_t bundle_up(const Outliner *o, const Member *members, size_t count, size_t own, Bundle *bundles) {
    size_t made = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        size_t times = 0;
        for (; end < count && members[end].shape == members[first].shape; end++)
            times += members[end].place < own;
        bool is_folded = times >= FEWEST_FOLDED || count > own;
        for (size_t i = 0; i < (is_folded ? times > 0 : times); i++)
            bundles[made++] = is_folded ? (Bundle){members + first, end - first, times, 0}
                                        : (Bundle){members + first + i, 1, 1, 0};
    }
    for (Bundle *bundle = bundles; bundle < bundles + made; bundle++) {
        uint32_t causes = 0;
        for (size_t i = 0; i < bundle->count; i++)
            causes |= o->blaming->of_block[bundle->members[i].block];
        bundle->weight = blaming_weight(o->blaming, causes);
    }
    return made;
}

/* Each block once, as formulas may be shared. */
static bool add_subject(Outliner *o, const Subject *outer, const Bundle *bundles, size_t count) {
    const Block *parent = block_of(o, outer, 0);
    size_t members = 0;
    for (size_t i = 0; i < count; i++)
        members += bundles[i].count;
    if (!make_room(o, members))
        return false;
    Subject *subject = &o->subjects[o->outline->count++];
    *subject =
        (Subject){o->listed, .copy = parent->copy ? parent->copy : outer->copy, .depth = outer->depth + 1};
    uint32_t search = ++o->blaming->search;
    for (const Bundle *bundle = bundles; bundle < bundles + count; bundle++) {
        subject->times += bundle->times;
        for (const Member *member = bundle->members; member < bundle->members + bundle->count; member++) {
            if (o->blaming->block_seen[member->block] != search)
                o->list[o->listed++] = member->block;
            o->blaming->block_seen[member->block] = search;
        }
    }
    subject->count = o->listed - subject->first;
    return true;
}

static void describe_rest(Outliner *o, size_t index, Joining joining) {
    const Subject *subject = &o->subjects[index];
    Tile *tile = &o->outline->tiles[index];
    *tile = (Tile){.share = blaming_share(o->blaming, o->list + subject->first, subject->count),
                   .is_folded = true};
    phrase_add(&tile->name, "%s more", number_count(subject->times).text);
    if (joining != JOINED_BY_VOTE)
        phrase_add(&tile->detail, "%s", joining_words(joining) + 1);
}

static bool add_parts(Outliner *o, size_t index, Bundle *bundles, size_t count) {
    const Subject *subject = &o->subjects[index];
    const Block *group = block_of(o, subject, 0);
    Tile *tile = &o->outline->tiles[index];
    size_t most = subject->depth == 0 && block_is_series(group) ? MOST_IN_SERIES : MOST_PARTS;
    size_t shown = count <= most ? count : most - 1, tiles = shown + (shown < count);
    if (o->outline->count + tiles >
        (tile->share.value >= NOTABLE_SHARE ? OUTLINE_MOST_TILES : MOST_TILES_FOR_MINOR))
        return true;
    qsort(bundles, count, sizeof *bundles, heaviest_first);
    qsort(bundles, shown, sizeof *bundles, by_place);
    tile->first = o->outline->count;
    tile->count = tiles;
    tile->joining = joining_of(group);
    tile->needed = group->needed;
    tile->total = group->total;
    if (count == 1 && group->total == (double)bundles->times) /* its one part says how many are needed */
        tile->joining = JOINED_IN_SERIES;
    for (size_t i = 0; i < shown; i++)
        if (!add_subject(o, subject, &bundles[i], 1) ||
            !describe(o, o->outline->count - 1, group, count == 1))
            return false;
    if (shown < count && !add_subject(o, subject, bundles + shown, count - shown))
        return false;
    if (shown < count)
        describe_rest(o, o->outline->count - 1, joining_of(group));
    return true;
}

static bool open_group(Outliner *o, size_t index) {
    Subject *subject = &o->subjects[index];
    size_t own = block_of(o, subject, 0)->count, count = 0;
    subject->may_open = false;
    for (size_t i = 0; i < subject->count; i++)
        count += block_of(o, subject, i)->count;
    Member *members = calloc(count + 1, sizeof *members);
    Bundle *bundles = calloc(own + 1, sizeof *bundles);
    bool has_memory = members && bundles;
    for (size_t i = 0, place = 0; has_memory && i < subject->count; i++) {
        const Block *group = block_of(o, subject, i);
        for (const size_t *part = o->blocks->parts + group->first;
             part < o->blocks->parts + group->first + group->count; part++, place++)
            members[place] = (Member){o->blocks->items[*part].shape, place, *part};
    }
    if (has_memory) {
        qsort(members, count, sizeof *members, by_shape);
        has_memory = add_parts(o, index, bundles, bundle_up(o, members, count, own, bundles));
    }
    free(members);
    free(bundles);
    return has_memory;
}

/* The one with the largest share, and of equals the first, which is the outermost. */
static size_t next_to_open(const Outliner *o) {
    const Tile *tiles = o->outline->tiles;
    size_t best = NO_BLOCK;
    for (size_t i = 0; i < o->outline->count; i++)
        if (o->subjects[i].may_open && (best == NO_BLOCK || tiles[i].share.value > tiles[best].share.value))
            best = i;
    return best;
}

bool outline_make(const Blocks *blocks, const Causes *causes, Outline *outline) {
    Blaming blaming;
    Outliner o = {blocks, &blaming, outline, .subjects[0] = {.count = 1, .times = 1}};
    outline->count = 1;
    bool has_memory = blaming_open(blocks, causes, &blaming) && make_room(&o, 1);
    if (has_memory) {
        o.list[o.listed++] = blocks->whole;
        has_memory = describe(&o, 0, NULL, false);
    }
    for (size_t next = 0; has_memory && (next = next_to_open(&o)) != NO_BLOCK;)
        has_memory = open_group(&o, next);
    free(o.list);
    blaming_close(&blaming);
    return has_memory;
}
