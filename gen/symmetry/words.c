/* Like groups in the model's own words, such as "20 like groups: server[i], switch[i]". */
#include "gen/symmetry/symmetry.h"

#include "base/number.h"

#include <string.h>

#define MOST_NAMES 6
#define MOST_BASES 3

/* NULL for a policy or a vertex. */
static const LangName *name_of(const Symmetry *symmetry, const LangModel *model, size_t item) {
    LangItemKind kind = 0;
    while (kind < LANG_ITEM_KINDS && item >= symmetry->first_item[kind + 1])
        kind++;
    size_t index = item - symmetry->first_item[kind];
    switch (kind) {
    case LANG_POOLS: return &model->pools[index].name;
    case LANG_VARIABLES: return &model->variables[index].name;
    case LANG_EVENTS: return &model->events[index].name;
    case LANG_CREWS: return &model->crews[index].name;
    default: return NULL;
    }
}

/* An index within a name such as rack[2].disk["a", 1]. */
typedef struct {
    const char *start, *end; /* NULL after the last */
} Index;

static Index index_after(const char *text) {
    text += strcspn(text, "[,");
    if (!*text)
        return (Index){0};
    text += text[1] == ' ' ? 2 : 1;
    const char *quote = *text == '"' ? strchr(text + 1, '"') : NULL, *end = quote ? quote : text;
    return (Index){text, end + strcspn(end, ",]")};
}

/* A component may go by the name of its row in a table, which is then its one index. */
static bool shows_indices(const LangName *name) {
    return strchr(name->text, '[') != NULL;
}

/* A bit for each index in which two names of one base differ. */
static uint64_t differences(const LangName *one, const LangName *other) {
    if (!shows_indices(one) || !shows_indices(other))
        return strcmp(one->text, other->text) != 0;
    uint64_t bits = 0, bit = 1;
    for (Index a = index_after(one->text), b = index_after(other->text); a.start && b.start;
         a = index_after(a.end), b = index_after(b.end), bit *= 2)
        if (a.end - a.start != b.end - b.start || strncmp(a.start, b.start, (size_t)(a.end - a.start)) != 0)
            bits |= bit;
    return bits;
}

static void add_pattern(const LangName *name, uint64_t varying, Phrase *words) {
    static const char letters[] = "ijklmn";
    if (varying && !shows_indices(name)) {
        phrase_add(words, "%s[i]", name->base);
        return;
    }
    const char *rest = name->text;
    size_t used = 0;
    for (Index index = index_after(rest); index.start; index = index_after(index.end), varying /= 2) {
        if (varying % 2) {
            phrase_add(words, "%.*s%c", (int)(index.start - rest), rest, letters[used++ % strlen(letters)]);
            rest = index.end;
        }
    }
    phrase_add(words, "%s", rest);
}

/* Such as "disk[2, i]" or "main / spare". The names of one base stand together in the model. */
static void add_orbit(const Symmetry *symmetry, const LangModel *model, uint32_t orbit, Phrase *words) {
    const LangName *first = name_of(symmetry, model, orbit);
    uint64_t varying = 0;
    for (size_t item = orbit, bases = 1; item < symmetry->item_count; item++) {
        const LangName *name = symmetry->orbit[item] == orbit ? name_of(symmetry, model, item) : first;
        if (strcmp(name->base, first->base) == 0) {
            varying |= differences(first, name);
            continue;
        }
        add_pattern(first, varying, words);
        phrase_add(words, " / %s", bases < MOST_BASES ? "" : "...");
        if (bases++ == MOST_BASES)
            return;
        first = name;
        varying = 0;
    }
    add_pattern(first, varying, words);
}

/* The lowest orbit from `least` on with a name and an item in the first group, or UINT32_MAX. */
static uint32_t next_orbit(const Symmetry *symmetry, const LangModel *model, LikeGroups like,
                           uint32_t least) {
    uint32_t next = UINT32_MAX;
    for (size_t i = 0; i < like.width; i++) {
        uint32_t orbit = symmetry->orbit[symmetry->items[like.first + i]];
        if (orbit >= least && orbit < next && name_of(symmetry, model, orbit))
            next = orbit;
    }
    return next;
}

static void describe(const Symmetry *symmetry, const LangModel *model, LikeGroups like, size_t copies,
                     Phrase *words) {
    phrase_add(words, "%s like groups", number_count(like.count).text);
    if (copies > 1)
        phrase_add(words, " in each of %s", number_count(copies).text);
    uint32_t orbit = next_orbit(symmetry, model, like, 0);
    for (size_t names = 0; orbit != UINT32_MAX && names < MOST_NAMES; names++) {
        phrase_add(words, names == 0 ? ": " : ", ");
        add_orbit(symmetry, model, orbit, words);
        orbit = next_orbit(symmetry, model, like, orbit + 1);
    }
    if (orbit != UINT32_MAX)
        phrase_add(words, " and more");
}

/* How many classes this one speaks for. None, unless it is in the first group of every class around it. */
static size_t copies_of(const Symmetry *symmetry, size_t index) {
    size_t copies = 1, first = symmetry->classes[index].first;
    for (const LikeGroups *outer = symmetry->classes + index + 1;
         outer < symmetry->classes + symmetry->class_count; outer++)
        if (first >= outer->first && first < outer->first + outer->width * outer->count)
            copies *= first < outer->first + outer->width ? outer->count : 0;
    return copies;
}

/* The outermost classes come first, in order, and then the nested ones from the outside in. */
bool symmetry_describe(const Symmetry *symmetry, const LangModel *model, size_t index, Phrase *words) {
    size_t count = symmetry->class_count;
    for (size_t turn = 0; turn < 2 * count; turn++) {
        size_t class = turn < count ? turn : 2 * count - 1 - turn, copies = copies_of(symmetry, class);
        if ((turn < count ? copies == 1 : copies > 1) && index-- == 0) {
            describe(symmetry, model, symmetry->classes[class], copies, words);
            return true;
        }
    }
    return false;
}
