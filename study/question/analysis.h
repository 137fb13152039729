/* One point of a study's parameters, and the engines that answer questions about it. */
#ifndef STUDY_QUESTION_ANALYSIS_H
#define STUDY_QUESTION_ANALYSIS_H

#include "study/question/answer.h"

#define METHOD_LIFETIMES "lifetimes"

enum { ENGINE_LIFETIMES, ENGINE_MODULES, ENGINE_CHAIN, ENGINE_SIMULATION, ENGINE_COUNT };

/* It serves one thread at a time. */
typedef struct Analysis {
    const Study *study;
    Settings settings; /* may be changed between questions */
    LangModel *model;  /* NULL for an imported chain */
    double mission;
    bool needs_declared_chain; /* for an export, which no reduction may change */
    bool needs_proof;          /* what only the simulator could answer is refused */
    bool has_modules;          /* they have answered a question */
    /* NULL, or one of the same model with other parameters, whose states and diagrams it may borrow. */
    const struct Analysis *base;
    bool has_borrowed;        /* states that it cannot add to */
    Budget budget;            /* the settings' listener points at it, so an analysis must not be moved */
    void *kept[ENGINE_COUNT]; /* what each engine has found and keeps for later questions, or NULL */
} Analysis;

typedef struct {
    /* Whether it is worth trying. NULL in one that takes whatever is left: the chain, or in its place the
     * simulator. */
    upk_status (*applies)(Analysis *analysis, const Question *question, bool *applies, Failure *failure);
    /* The question has its times filled in. A limit that leaves an interval wide is no failure: see
     * `at_limit`. The others refuse leniently, and may leave an answer `is_open`. The answers
     * are freed even after a failure. */
    upk_status (*solve)(Analysis *analysis, const Question *question, Answers *answers, Failure *failure);
    void (*release)(void *kept); /* NULL if it keeps nothing */
} Engine;

#endif
