/* Subsystems. Each copy is written out: what it declares joins the model under names such as hub.unit, and
 * what belongs to it alone, such as its `up` and its crash state, becomes ordinary expressions and actions.
 */
#ifndef LANG_CHECK_SUBSYSTEMS_COPIES_H
#define LANG_CHECK_SUBSYSTEMS_COPIES_H

#include "lang/check/symbols.h"

typedef struct Namesakes Namesakes;

/* One copy of a subsystem. The whole model is one too, with no parent. */
struct Copy {
    const Symbol *symbol;
    const Statement *subsystem;
    Copy *parent;
    const Copy *definer; /* where its subsystem is declared */
    size_t depth;
    Scope scope; /* in which its declarations stand */
    Family *families[SPACE_COUNT];
    Symbols children;
    LangMembers pools, variables, policies; /* with those of the copies within it */
    LangParts units;                        /* `pools` without the crash states, once asked for */
    size_t pools_in_units;
    const LangPolicy *first_policy, *policy_of_all; /* of its own; or NULL */

    const Symbol *crash;   /* the pool that stands for its crash state, if it has one */
    const Copy *crashable; /* the nearest that has one, from itself outwards; or NULL */
    bool is_placed, is_read_as_unit;
    Placements up_rules, restore_rules, dormant_rules, initial_rules;

    /* Once they have been asked for. */
    Progress progress; /* of `up` and `down` */
    Value up, down, crashed, alive;
    const LangExpr *condition, *dormant; /* of its `up when`, and of all its `dormant when` */
    LangBlock crash_actions;
};

static inline bool copies_lies_in(const Copy *inner, const Copy *outer) {
    while (inner->depth > outer->depth)
        inner = inner->parent;
    return inner == outer;
}

/* ---- copies.c: making them ---- */

/* The one that a scope lies in. */
Copy *copies_around(const Checker *checker, const Scope *scope);
Copy *copies_numbered(const Checker *checker, size_t number);
/* Reports what a subsystem may not hold. */
void copies_check_definition(Checker *checker, Statements body);
/* Writes out the subsystem for a leaf that was declared as a copy of it. */
void copies_make(Checker *checker, Symbol *leaf);
void copies_note_family(Checker *checker, Family *family);
void copies_note_leaf(Checker *checker, const Symbol *leaf);
/* Unrolls what all copies declare. */
void copies_unroll(Checker *checker);
/* Places the rules of the copies that a statement declares, as if they stood there. */
void copies_place(Checker *checker, const Statement *statement, const Scope *scope);
/* Where a rule of the model or of a copy is kept. */
Placements *copies_rules(Checker *checker, const Scope *scope, StatementKind kind);
/* By the text, since a param may switch off the part that crashes. Subsystems within do not count. */
bool copies_speak_of_crash(Statements statements);
/* Makes errors within the scope's subsystem name its copy. */
void copies_focus(Checker *checker, const Scope *scope);

/* ---- members.c: references to copies, and to what is inside them ---- */

typedef enum { NAMES_NO_COPY, NAMES_COPIES, NAMES_WRONGLY } Naming;

/* Says nothing if the term is anything else. */
Naming members_copies(Checker *checker, const Term *term, const Scope *scope, LangMembers *copies);
/* For a path that starts with a member. Of several copies, it is a group of all that they have there. */
Symbol *members_lookup(Checker *checker, const Path *path, const Scope *scope, StatementKind kind);
/* False, with no error, unless the reference is to something inside copies. */
bool members_value(Checker *checker, const Term *reference, const Scope *scope, Value *value);
/* The model's own rewards, and then each reward of a subsystem summed over the copies of one name. The
 * children of such a sum are its terms. */
Symbols members_rewards(Checker *checker);

/* ---- readings.c: the state, as it looks from inside and outside a copy ---- */

/* `op` is LANG_UP or LANG_CRASHED. */
Value readings_state(Checker *checker, Copy *copy, LangOp op, LangLocation where);
/* That neither it nor a copy around it has crashed. NULL if none of them can. */
const LangExpr *readings_alive(Checker *checker, const Copy *copy);
/* The condition, and that. */
const LangExpr *readings_while_alive(Checker *checker, const Scope *scope, const LangExpr *condition);
/* `op` is LANG_WORKING or LANG_FAILED. The parts may have copies among them. */
Value readings_count(Checker *checker, LangOp op, LangParts parts, LangLocation where);
/* That one of them works. */
Value readings_any_works(Checker *checker, LangParts parts, LangLocation where);

/* ---- rules.c: a copy's crash, dormancy and initial states ---- */

/* To a block that is empty, or that only this has made. */
void rules_append(Checker *checker, LangBlock *block, LangBlock more);
/* What `crash;` does in a copy. */
LangBlock rules_crash(Checker *checker, Copy *copy);
/* The same actions, which do nothing while the copy is crashed. */
LangBlock rules_while_alive(Checker *checker, const Copy *copy, LangBlock block);
/* Adds what the copies around a pool say of it. */
void rules_cover_pool(Checker *checker, const Symbol *symbol, LangPool *pool);
/* After the model's own initial states. Adds those of the copies, works out what nothing has asked for, and
 * lists the copies in the model. */
void rules_finish(Checker *checker);

/* ---- schedules.c ---- */

void schedules_join_copies(Checker *checker);

#endif
