/* What the ranks say to each other, and what each keeps. */
#ifndef STUDY_QUESTION_RANKS_PROTOCOL_H
#define STUDY_QUESTION_RANKS_PROTOCOL_H

#include "study/question/ranks/ranks.h"
#include "study/question/ranks/runner.h"

/* A message begins with its kind. */
typedef enum {
    /* From rank 0. */
    SAY_START,   /* the version, the arguments, a Limits and the source */
    SAY_JOBS,    /* a Span, which is empty if the batch has no more */
    SAY_RESULTS, /* an Ending, the failure's text, and results */
    SAY_STRAYED, /* the batch that was asked about is not rank 0's, or its results are not kept */
    SAY_END,
    /* To it. */
    SAY_READY, /* a Ready, and results */
    SAY_ALIVE,
    SAY_WAITING, /* for the results of the batch whose number follows */
    SAY_GONE,
} Saying;

typedef struct {
    size_t max_memory;
    double seconds_left; /* before any deadline */
} Limits;

typedef struct {
    size_t first, count;
} Span;

typedef struct {
    uint64_t batch; /* its number, from 1 */
    uint64_t digest;
    size_t handed_back; /* jobs, whether or not they are among the results */
    size_t wanted;
    uint64_t spent; /* of the budget, since the last such message */
    bool is_doomed;
} Ready;

typedef struct {
    uint64_t digest;
    upk_status status;
    bool is_diagnostic, is_out;
    uint64_t spent;
} Ending;

typedef struct {
    uint64_t batch;  /* the last that it has spoken of */
    bool is_waiting; /* for that one's results */
    bool is_gone;
    size_t jobs; /* that it has not handed back */
    double last_heard;
} Follower;

struct Ranks {
    Link link;
    atomic_bool is_in_batch; /* so that those inside its jobs stay here */
    uint64_t batch;          /* how many have been shared */
    size_t argument_count;
    char *const *arguments;
    int threads; /* that this rank may use beside its neighbours */
    size_t max_memory;

    /* Of rank 0. */
    const Study *study;
    Follower *followers; /* [link.count] */
    Bytes *results;      /* [result_count] SAY_RESULTS by batch, kept until every rank is past it */
    size_t result_count, first_kept;
    bool has_started;
    int lost; /* a rank, or 0 */
    RanksTally tally;

    /* Of the others. */
    Bytes start;
    pthread_mutex_t turn; /* at the link */
    atomic_bool is_stopped;
    bool has_ended, is_broken;
    double last_look;
};

Bytes ranks_message(Saying kind);
uint64_t ranks_digest(const Batch *batch);
/* Takes this rank's share of the machine. */
void ranks_take_share(Ranks *ranks, const Study *study);
/* Sets the runner's share for each job, and returns how many jobs to run side by side. */
int ranks_lanes(const Ranks *ranks, const Settings *settings, Runner *runner);

/* A result is its job's number and what the batch packs. */
void ranks_pack_result(const Batch *batch, size_t index, Bytes *message);
/* Unpacks the next. False past the last, or once `message` has failed. */
bool ranks_unpack_result(const Batch *batch, Bytes *message, size_t *index);

/* For batch_run. Rank 0 does what the ranks leave undone, and then tells how the batch ended. */
upk_status ranks_hand_out(Ranks *ranks, Runner *runner, const Settings *settings, Failure *failure);
void ranks_keep_ending(Ranks *ranks, const Runner *runner, upk_status status, const Failure *failure);
upk_status ranks_take_jobs(Ranks *ranks, Runner *runner, const Settings *settings, Failure *failure);

#endif
