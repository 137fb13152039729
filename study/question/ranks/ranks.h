/* Batches shared among processes, called ranks, that can only send each other bytes.
 *
 * Rank 0 runs the command. At its first batch it sends the others the command and the model, and they run it
 * too, up to that batch. So they hold all that its jobs read, and only results travel. Each asks for jobs as
 * it comes free. It then waits: if rank 0 comes to another batch, it gets every result of this one, and
 * catches up. */
#ifndef STUDY_QUESTION_RANKS_RANKS_H
#define STUDY_QUESTION_RANKS_RANKS_H

#include "base/bytes.h"
#include "study/question/inquiry.h"

/* Its functions may be called on any thread, but on one at a time. They return false if the link is broken.
 */
typedef struct {
    int rank, count;
    int neighbours;  /* the ranks on this machine, with this one */
    double patience; /* the seconds of silence after which a rank is lost */
    bool (*send)(void *data, int to, const Bytes *message);
    /* Adds to `message`, or sets `*from` to -1 if none has come. Those of one sender come in order. */
    bool (*receive)(void *data, int *from, Bytes *message);
    void *data;
} Link;

/* NULL without memory. */
Ranks *ranks_create(const Link *link);
void ranks_destroy(Ranks *ranks);

/* Sleeps a little, and the longer the further back `since` is on budget_clock. MPI's own waits keep a core
 * busy. */
void ranks_pause(double since);

/* ---- Rank 0 ---- */

/* Shares the study's batches from now on. The arguments are borrowed. */
void ranks_lead(Ranks *ranks, size_t count, char *const *arguments, Study *study);
/* Sends the others home. Returns a rank that did not answer, or 0. */
int ranks_dismiss(Ranks *ranks);

typedef struct {
    size_t jobs, jobs_elsewhere;
    size_t requests; /* for jobs */
    double seconds;  /* of processor time, for receiving and answering those */
} RanksTally;

RanksTally ranks_tally(const Ranks *ranks);

/* ---- The others ---- */

/* Waits for rank 0's arguments, which last as long as `ranks`. False if it ends with no need of this rank. */
bool ranks_await(Ranks *ranks, size_t *count, char *const **arguments);
/* Opens the study as rank 0 did, with no file read and no message told. Close and free both even after a
 * failure. */
upk_status ranks_follow(Ranks *ranks, Request *request, Source *source, Study *study, Failure *failure);
/* Tells rank 0 that this rank is done, and waits until that is. False if the link broke. */
bool ranks_leave(Ranks *ranks);

#endif
