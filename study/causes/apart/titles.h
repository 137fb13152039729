/* Combinations of the modules' patterns, numbered. A family's title leaves out indices and modes. */
#ifndef STUDY_CAUSES_APART_TITLES_H
#define STUDY_CAUSES_APART_TITLES_H

#include "study/causes/apart/profiles.h"
#include "study/causes/cuts.h"

typedef uint32_t Title;

typedef struct {
    const Modules *modules;
    uint32_t *family; /* [items]: the first of its kind that goes by the same base name */
    Interner known;
    uint32_t *key;
    size_t capacity;
} Titles;

enum { EMPTY_TITLE };

/* False without memory. Close the titles even then. */
bool titles_open(const Modules *modules, Titles *titles);
void titles_close(Titles *titles);

/* With a pattern of a module, as Profiles has it. INTERNER_FULL without memory. */
Title title_join(Titles *titles, Title title, uint32_t module, const uint32_t *pattern, bool family);
bool title_contains(const Titles *titles, Title whole, Title part);

/* Those of a title that is no family's, in the order of gen_facts. The caller frees them. NULL without
 * memory. */
GenFact *title_facts(const Titles *titles, Title title, size_t *count);

#endif
