/* A question, measures at times, and its answers with all that a writer needs. */
#ifndef STUDY_QUESTION_ANSWER_H
#define STUDY_QUESTION_ANSWER_H

#include "base/bytes.h"
#include "base/estimate.h"
#include "study/question/measure.h"

typedef struct {
    const Measure *measures; /* [measure_count] */
    size_t measure_count;
    const double *times; /* [time_count]; INFINITY is the limit */
    size_t time_count;   /* 0: the mission time */
    bool lenient;        /* a measure that does not apply gets refused answers instead of failing the call */
    bool keeps_states;   /* use the states that earlier questions needed, however wide that leaves it */
    Budget *budget;      /* that its parts share, or NULL; analysis_solve fills it in */
} Question;

/* With `*mission`, which it borrows, for its time if it has none. */
Question question_timed(const Question *question, const double *mission);
/* The longest time that a timed question reaches: INFINITY for the limit and MTTF. */
double question_horizon(const Question *question);

#define MAX_ANSWER_FIGURES 12

typedef struct {
    char name[24];
    double value;
} Figure;

typedef struct {
    bool refused; /* only if the question is lenient; `note` says why, and nothing else is set */
    bool is_open; /* it is refused or wide, and a later engine may do better */
    Estimate estimate;
    double confidence; /* that the bounds of a simulated estimate hold; 0 if they are proved */
    /* Of availability, reliability and their complements, plain or avg: 1 - estimate with its own digits. */
    Estimate complement;
    Estimate starts_down; /* of `failures`: the chance of an outage at time 0, which no rate counts */
    double sink_width;    /* the part of upper - lower that truncated states cause */
    bool by_excursions;   /* that part was cut down by bounds on the outages in those states */
    bool at_limit;        /* wider than asked because a limit came first */
    bool is_cut_short;    /* the budget or the time ran out before it was narrow */
    char *note;           /* why it is refused, infinite or wider than asked; or NULL */

    char method[24];
    size_t states, transitions; /* of the chain solved, after any lumping */
    size_t explored_states;     /* before lumping */
    size_t module_count; /* that were solved apart, or 0; the states are then summed over their kinds */
    size_t kind_count;   /* of those modules */
    bool auto_truncated; /* Upkeep chose which states to leave out */
    bool counts_groups;  /* like groups were counted, so each state explored stands for many */
    uint64_t steps;
    Figure figures[MAX_ANSWER_FIGURES];
    size_t figure_count;
} Answer;

typedef struct {
    Answer *items; /* [measure_count x time_count]; mttf is repeated for each time */
    double *times; /* [time_count] */
    size_t measure_count, time_count;
} Answers;

/* For a timed question. */
upk_status answers_create(const Question *question, Answers *answers, Failure *failure);
void answers_free(Answers *answers);
bool answers_at_limit(const Answers *answers);  /* any of them */
bool answers_cut_short(const Answers *answers); /* likewise */
bool answers_estimated(const Answers *answers); /* likewise */
void answers_pack(const Answers *answers, Bytes *bytes);
void answers_unpack(Bytes *bytes, Answers *answers); /* in place of what they held */

static inline Answer *answers_at(const Answers *answers, size_t measure, size_t time) {
    return &answers->items[measure * answers->time_count + time];
}

/* A way to share out a question's measures, and to answer each part. */
typedef struct {
    size_t count;
    upk_status (*part_of)(void *data, const Question *one_measure, size_t *part, Failure *failure);
    upk_status (*solve)(void *data, size_t part, const Question *question, Answers *answers,
                        Failure *failure);
    void *data;
} Division;

/* Solves the parts of a timed question in order, each within its share of the budget. Free the answers even
 * after a failure. */
upk_status answers_in_parts(const Question *question, const Division *division, Answers *answers,
                            Failure *failure);

/* The interval that the tolerance applies to: for availability and reliability under `auto`, the smaller of
 * the measure and its complement. */
Estimate answer_governing(const Answer *answer, Measure measure, const Settings *settings);

/* A figure that follows from the answer, with "~" before its digits if that is only an estimate. */
Number answer_marked(const Answer *answer, Number figure);
Number answer_confidence_text(double confidence); /* "95%" */

/* Makes it a refusal, for the reason in `failure`. */
upk_status answer_refuse(Answer *answer, bool at_limit, Failure *failure);

upk_status answer_copy(const Answer *from, Answer *to, Failure *failure);
/* Sets the method, the counts and the figures. */
void answer_record_effort(const upk_result *result, Answer *answer);

/* Replaces the note with a copy of `text`, which may be NULL. */
upk_status answer_set_note(Answer *answer, const char *text, Failure *failure);

#endif
