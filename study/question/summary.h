/* What an engineer asks first, and the figures that follow from it. */
#ifndef STUDY_QUESTION_SUMMARY_H
#define STUDY_QUESTION_SUMMARY_H

#include "study/question/target.h"

/* The places of the measures in the summary's question. */
enum {
    SUMMARY_AVAILABILITY,
    SUMMARY_MEAN_AVAILABILITY,
    SUMMARY_MEAN_UNAVAILABILITY,
    SUMMARY_MEAN_FAILURES,
    SUMMARY_RELIABILITY,
    SUMMARY_MTTF,
    SUMMARY_FIRST_REWARD /* then each reward, plain and avg; labels only where there is nothing else */
    /* For a safety function in low demand, the peak of the unavailability comes last. */
};

/* A lenient question at the request's times. The caller frees `question->measures` with question_free. For a
 * study that has no down states, the built-in measures are refused. */
upk_status summary_question(const Study *study, Question *question, Failure *failure);
/* The request's measures at its times; the summary if it names none. */
upk_status question_from_request(const Study *study, Question *question, Failure *failure);
void question_free(Question *question);

typedef struct {
    double time;
    const Answer *availability;      /* at `time` */
    const Answer *mean_availability; /* over [0, time], like the next four */
    const Answer *mean_failures;
    Estimate downtime;    /* hours a year, unless mean_availability is refused */
    Estimate outages;     /* a year, unless mean_failures is refused */
    Estimate mean_outage; /* hours down for each outage, if `has_mean_outage` */
    bool has_mean_outage;
    const Answer *reliability, *mttf;
    const Answer *mean_unavailability;
    const Answer *peak; /* of the unavailability; or NULL */
} Summary;

/* From the answers to summary_question, at one of its times. */
Summary summary_at(const Answers *answers, size_t time);

/* Of the two answers behind the mean outage, one that is an estimate if either is. */
static inline const Answer *summary_outage_source(const Summary *summary) {
    return summary->mean_failures->confidence > 0 ? summary->mean_failures : summary->mean_availability;
}

/* The answer that decides the study's target, and its verdict. */
const Answer *summary_judged(const Study *study, const Summary *summary);
Verdict summary_verdict(const Study *study, const Summary *summary);

#endif
