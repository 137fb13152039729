/* The one place that starts threads to compute. It gives fewer than were asked for when the system is short
 * of them, and it works after fork. So no result may depend on how many run. */
#ifndef BASE_SYSTEM_THREADS_H
#define BASE_SYSTEM_THREADS_H

#include <stddef.h>

/* Both are 1 without OpenMP. */
int threads_default(void); /* OMP_NUM_THREADS, or else every core */
int threads_cores(void);

/* Calls `job` for each `part` below `parts`, all at the same time. `parts` is from 1 to `threads`, and is 1
 * within a job of several parts. Part 0 runs on the calling thread. */
typedef void ThreadsPart(void *data, int part, int parts);
void threads_run(int threads, ThreadsPart *job, void *data);

/* Calls `job` for each index below `count`, handing them out in order to whichever thread is free. */
typedef void ThreadsItem(void *data, size_t index);
void threads_for(int threads, size_t count, ThreadsItem *job, void *data);

/* Lets a thread that wakes on its caller's core move to another, by briefly changing its affinity. Only a
 * program that owns all its threads should ask for this, and before it starts any. */
void threads_allow_moving(void);

#endif
