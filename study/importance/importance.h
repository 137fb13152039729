/* Importance measures and minimal cut sets. docs/importance.md defines them. */
#ifndef STUDY_IMPORTANCE_IMPORTANCE_H
#define STUDY_IMPORTANCE_IMPORTANCE_H

#include "base/number.h"
#include "study/logic/families.h"
#include "study/question/analysis.h"

typedef enum {
    EVENT_PROBABILITY,
    BIRNBAUM,
    CRITICALITY,
    FUSSELL_VESELY,
    ACHIEVEMENT_WORTH,
    REDUCTION_WORTH,
    FACTOR_COUNT
} ImportanceFactor;

/* That one given unit of a pool is failed: in any mode, or in one. */
typedef struct {
    LangPart part;
    Estimate factors[FACTOR_COUNT]; /* the value is NaN where it has none */
} BasicEvent;

/* At least so many units are failed. */
typedef struct {
    LangPart part;
    uint32_t units;
} CutMember;

typedef struct {
    size_t first, count;  /* of its members */
    size_t order;         /* their units */
    Estimate probability; /* that all are failed together; the value is NaN where it was not found */
} CutSet;

typedef struct {
    CutSet *items; /* [count], from the likeliest down */
    CutMember *members;
    size_t count, member_count, capacity, member_capacity;
    bool are_found;       /* otherwise `note` says why not */
    size_t highest_order; /* that was searched, if there may be larger sets; else 0 */
    FamilyCount total;    /* of those found, whether or not they are listed */
    Phrase note;          /* what a reader must know of them, or empty */
} CutSets;

typedef struct {
    const LangModel *model; /* that the parts are of */
    size_t point;
    Measure measure;
    double time;
    Estimate top;
    Estimate crashed;    /* the part of it that is the crash state */
    bool at_limit;       /* something is less accurate than asked */
    bool is_cut_short;   /* the budget or the time ran out before all was narrow */
    bool is_independent; /* the events are known to be */
    BasicEvent *events;  /* [event_count], from the most critical down */
    size_t event_count;
    CutSets cut_sets;
} Importance;

typedef upk_status ImportanceReader(void *data, const Importance *importance, Failure *failure);

/* Hands `read` each in turn, by point, measure and time. With no measure named it is the unavailability. */
upk_status importances_find(const Study *study, ImportanceReader *read, void *data, Failure *failure);

/* Of the unavailability, plain or avg:, within what is left of the analysis's budget. `found` borrows the
 * analysis's model. Free it even after a failure. */
upk_status importance_find(Analysis *analysis, size_t point, Measure measure, double time, Importance *found,
                           Failure *failure);
void importance_free(Importance *importance);

/* ---- Words (words.c) ---- */

Phrase importance_event_name(const LangModel *model, LangPart part); /* "pump", "pump.seized" */
/* Adds "valve, 2 of pump". */
void importance_add_members(const Importance *importance, const CutSet *set, Text *text);
/* "46,188 minimal cut sets: 1 of order 2, ...", and any note. */
Phrase importance_count_text(const CutSets *sets);
/* What the measures mean for this model, as a sentence or two. */
const char *importance_meaning(const Importance *importance);

#endif
