/* What an engineer asks first, and the figures that follow from it. */
#ifndef CLI_ANALYSIS_SUMMARY_H
#define CLI_ANALYSIS_SUMMARY_H

#include "cli/analysis/answer.h"

/* The places of the measures in the summary's question. */
enum {
    SUMMARY_AVAILABILITY,
    SUMMARY_MEAN_AVAILABILITY,
    SUMMARY_MEAN_UNAVAILABILITY,
    SUMMARY_MEAN_FAILURES,
    SUMMARY_RELIABILITY,
    SUMMARY_MTTF,
    SUMMARY_FIRST_REWARD /* then each reward, plain and avg; labels only where there is nothing else */
};

/* A lenient question at the options' times. The caller frees `question->measures` with question_free. For a
 * subject that has no down states, the built-in measures are refused. */
enum status summary_question(const struct subject *subject, struct question *question,
                             struct failure *failure);
/* What -m and -t ask; the summary if there is no -m. */
enum status question_from_options(const struct subject *subject, struct question *question,
                                  struct failure *failure);
void question_free(struct question *question);

struct summary {
    double time;
    const struct answer *availability;      /* at `time` */
    const struct answer *mean_availability; /* over [0, time], like the next four */
    const struct answer *mean_failures;
    struct estimate downtime;    /* hours a year, unless mean_availability is refused */
    struct estimate outages;     /* a year, unless mean_failures is refused */
    struct estimate mean_outage; /* hours down for each outage, if `has_mean_outage` */
    bool has_mean_outage;
    const struct answer *reliability, *mttf;
};

/* From the answers to summary_question, at one of its times. */
struct summary summary_at(const struct answers *answers, size_t time);

enum verdict { TARGET_MET, TARGET_MISSED, TARGET_UNDECIDED };

enum verdict summary_verdict(const struct answer *availability, struct lang_quantity target);

#endif
