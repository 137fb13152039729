/* `up` as a fault tree: gates over conditions that each read one module. */
#ifndef STUDY_MODULES_SPLIT_FAULT_TREE_H
#define STUDY_MODULES_SPLIT_FAULT_TREE_H

#include "study/logic/logic.h"
#include "study/modules/split/partition.h"
#include "study/question/request/request.h"

typedef struct {
    const LangExpr *expr;
    bool is_negated; /* the atom holds where the expression does not */
    LangPart
        unit; /* it holds just where this pool's one unit is failed, in this mode; or the pool is LANG_NONE */
} Atom;

struct FaultTree {
    Logic logic;            /* its root holds when the system is down, but for a crash */
    Atom *atoms;            /* [logic.atom_count] */
    bool is_independent;    /* no two atoms read the same module */
    double seconds;         /* that were left of the budget when it was built */
    bool has_static_chance; /* no atom ever changes, and this was found */
    Chance static_chance;
    uint32_t *form; /* [form_length]: its gates as they were read, and then their root */
    size_t form_length;
    bool borrows_logic;
};

/* A tree whose every atom is the failure of another unit, even where the units share a module; or NULL if
 * `up` has no such form. The partition is of the model as written, and keeps its order. */
upk_status fault_tree_of_units(const Partition *partition, const Settings *settings, FaultTree **tree,
                               Failure *failure);
void fault_tree_free(FaultTree *tree);

/* As partition_find, but with a tree where that is worthwhile. It borrows the diagrams of `like`, which may
 * be NULL, if that has the same gates. Free the partition even after a failure. */
upk_status fault_tree_partition(const LangModel *model, const Settings *settings, const FaultTree *like,
                                Partition *partition, Failure *failure);

/* What the work on a tree's diagrams may use, with this share of the budget that is left. */
Allowance fault_tree_allowance(const Settings *settings, double share);

#endif
