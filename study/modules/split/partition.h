/* A model's modules: the smallest sets of its items such that none reads or changes another's. The calendar
 * and the crash state tie nothing, since each module can follow the one and stop at the other by itself. */
#ifndef STUDY_MODULES_SPLIT_PARTITION_H
#define STUDY_MODULES_SPLIT_PARTITION_H

#include "base/interner.h"
#include "lang/lang.h"

/* What an expression reads, where that is not one module. */
#define NO_MODULE SIZE_MAX
#define MANY_MODULES (SIZE_MAX - 1)

typedef struct FaultTree FaultTree;

typedef struct {
    const LangModel *model; /* `written`, or `regrouped` */
    const LangModel *written;
    LangModel *regrouped;
    const char *obstacle; /* why its modules cannot be solved apart, if they cannot; else NULL */
    size_t count;
    /* [count], in the order in which `up` and the rewards first read them. What is observed of a module is
     * each largest expression of theirs that reads it alone, and its part of each count or flow. */
    LangModule *modules;
    bool *can_crash;                          /* [count] */
    size_t *module_of, *place, *action_owner; /* as in LangPartition */
    size_t *reads;     /* [expr_count]: for all that `up` and the rewards evaluate, its module */
    Interner observed; /* (expression, module) to its index among that module's `observed` */
    size_t *items;     /* those of all modules */
    FaultTree *tree;   /* or NULL. If there is one, the modules come in its order */
} Partition;

/* False without memory. Free the partition even then. */
bool partition_find(const LangModel *model, Partition *partition);
/* Its two steps. The first numbers the modules that `first` reads before the rest. */
bool partition_find_as_written(const LangModel *model, const LangExpr *const *first, size_t first_count,
                               Partition *partition);
bool partition_regroup(Partition *partition);
void partition_free(Partition *partition);

/* Whether it adds up what it counts of each item, or for `repairing`, holds if that does for one. */
bool partition_is_count(const LangExpr *expr);

/* Whether its value is surely a whole number. */
bool partition_is_whole(const LangExpr *expr);

/* Its index among what is observed of the module. */
size_t partition_observed(const Partition *partition, const LangExpr *expr, size_t module);

/* Calls `visit` for each module that a count reads, once. False without memory. */
typedef void ModuleVisitor(void *data, size_t module);
bool partition_visit_count(const Partition *partition, const LangExpr *count, ModuleVisitor *visit,
                           void *data);

#endif
