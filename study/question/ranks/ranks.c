#include "study/question/ranks/protocol.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define PAUSE_SHARE 0.125 /* of the time waited so far */
#define LEAST_PAUSE 1e-5
#define MOST_PAUSE 2e-3

Ranks *ranks_create(const Link *link) {
    Ranks *ranks = calloc(1, sizeof *ranks);
    if (!ranks)
        return NULL;
    ranks->link = *link;
    pthread_mutex_init(&ranks->turn, NULL);
    if (link->rank == 0 && !(ranks->followers = calloc((size_t)link->count, sizeof *ranks->followers))) {
        ranks_destroy(ranks);
        return NULL;
    }
    return ranks;
}

void ranks_destroy(Ranks *ranks) {
    if (!ranks)
        return;
    for (size_t i = 0; i < ranks->result_count; i++)
        free(ranks->results[i].start);
    if (ranks->link.rank != 0)
        free((void *)ranks->arguments);
    pthread_mutex_destroy(&ranks->turn);
    free(ranks->results);
    free(ranks->followers);
    free(ranks->start.start);
    free(ranks);
}

void ranks_pause(double since) {
    double seconds = fmin(fmax(PAUSE_SHARE * (budget_clock() - since), LEAST_PAUSE), MOST_PAUSE);
    nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * seconds)}, NULL);
}

Bytes ranks_message(Saying kind) {
    Bytes message = {0};
    BYTES_PUT(&message, kind);
    return message;
}

uint64_t ranks_digest(const Batch *batch) {
    uint64_t digest = batch_key(batch->key, (double)batch->count);
    for (const char *c = batch->task; *c; c++)
        digest = batch_key(digest, *c);
    return digest;
}

/* A launcher may have bound this rank to its own cores, or have left all of them open to every rank. */
void ranks_take_share(Ranks *ranks, const Study *study) {
    long cores = sysconf(_SC_NPROCESSORS_ONLN) / ranks->link.neighbours;
    ranks->threads = study->settings.threads;
    if (study->request->settings.threads == 0 && cores < ranks->threads)
        ranks->threads = cores > 1 ? (int)cores : 1;
    ranks->max_memory = study->settings.max_memory / (size_t)ranks->link.neighbours;
}

int ranks_lanes(const Ranks *ranks, const Settings *settings, Runner *runner) {
    size_t jobs = (runner->batch->count - 1) / (size_t)ranks->link.count + 1;
    int threads = ranks->threads < settings->threads ? ranks->threads : settings->threads;
    int lanes = (double)jobs <= LEAST_JOBS_A_THREAD * threads ? 1 : (int)fmin((double)jobs, threads);
    size_t memory = ranks->max_memory < settings->max_memory ? ranks->max_memory : settings->max_memory;
    runner->share = *settings;
    runner->share.threads = lanes == 1 ? threads : 1;
    runner->share.max_memory = memory / (size_t)lanes + (lanes > 1 || memory == 0);
    return lanes;
}

void ranks_pack_result(const Batch *batch, size_t index, Bytes *message) {
    BYTES_PUT(message, index);
    batch->pack(batch->data, index, message);
}

bool ranks_unpack_result(const Batch *batch, Bytes *message, size_t *index) {
    if (message->taken == message->size)
        return false;
    bytes_take(message, index, sizeof *index);
    message->has_failed |= *index >= batch->count;
    if (!message->has_failed)
        batch->unpack(batch->data, *index, message);
    return !message->has_failed;
}
