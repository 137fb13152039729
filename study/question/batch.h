/* Numbered jobs that do not depend on each other, such as the points of a sweep. They run side by side, yet
 * neither a result nor a failure depends on the number of threads. */
#ifndef STUDY_QUESTION_BATCH_H
#define STUDY_QUESTION_BATCH_H

#include "base/bytes.h"
#include "study/question/request/request.h"

/* Does job `index` within `settings`, and keeps its own result. A job that had only a share of the memory is
 * run again alone if it fails or sets `*wants_more`. */
typedef upk_status BatchJob(void *data, size_t index, const Settings *settings, bool *wants_more,
                            Failure *failure);

typedef struct {
    const char *task; /* for the progress */
    size_t count;
    BatchJob *job;
    void *data;

    /* With these two, jobs may run in other processes. `pack` gives all that a job has kept, and `unpack`
     * keeps it just as the job would have. */
    void (*pack)(void *data, size_t index, Bytes *bytes);
    void (*unpack)(void *data, size_t index, Bytes *bytes);
    /* A digest of what the jobs read that the clock or the free memory may have swayed. A process whose key
     * is another gets no job. */
    uint64_t key;
} Batch;

/* Takes one more number into a key. */
uint64_t batch_key(uint64_t key, double number);

/* The failure is that of the first job in order that fails, or UPK_LIMIT if the listener's budget runs out.
 */
upk_status batch_run(const Batch *batch, const Settings *settings, Failure *failure);

#endif
