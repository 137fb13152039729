/* The minimal sets of atoms that make a function hold while no other atom does, as a zero-suppressed decision
 * diagram. Of a fault tree they are the minimal cut sets. */
#ifndef STUDY_LOGIC_FAMILIES_H
#define STUDY_LOGIC_FAMILIES_H

#include "study/logic/logic.h"

enum { NO_SET, EMPTY_SET, COUNTED_ORDERS = 5 };

/* A family is NO_SET, EMPTY_SET or a node: the sets of `low`, and those of `high` with its variable added. A
 * part's variable stands for any one set of that part's own family. */
typedef struct {
    const Logic *logic;
    Interner nodes;  /* (variable, low, high), each after those that it reads */
    uint32_t *roots; /* [variables]: of each part's family */
    uint32_t root;
} Families;

/* The logic is whole. Free the families even after a failure. */
upk_status families_find(const Logic *logic, Allowance *allowance, Families *families);
void families_free(Families *families);

typedef struct {
    double all, of_order[COUNTED_ORDERS]; /* from order 0; exact up to 2^53 */
} FamilyCount;

/* False without memory, as is the next. */
bool families_count(const Families *families, FamilyCount *count);

/* Hands `take` up to `most` sets, from the likeliest down, until it returns false for lack of memory.
 * `chances` has one for each atom. */
typedef bool SetTaker(void *data, const uint32_t *atoms, size_t count);
bool families_list(const Families *families, const double *chances, size_t most, SetTaker *take, void *data);

#endif
