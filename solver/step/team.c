#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for the affinity calls */
#include "solver/step/team.h"

#include "solver/step/cpu.h"

#include <math.h>

thread_team team_make(const upk_context *context, size_t most_useful) {
    int threads = context_threads(context);
    return (thread_team){.threads = most_useful < (size_t)threads ? (int)most_useful : threads,
                         .quickest = INFINITY};
}

static void run_member(team_job *job, void *data, team_member *member) {
    uint64_t mode = cpu_flush_denormals();
    job(data, member);
    cpu_set_mode(mode);
}

static void run_alone(team_job *job, void *data) {
    run_member(job, data, &(team_member){.parts = 1});
}

#ifdef _OPENMP
#include <omp.h>
#include <sched.h>

#define SPINS_BEFORE_YIELDING 20000
#define TOLERATED_LOSS 0.03 /* seconds; a thread just woken often shares a core for the first 0.01 */
#define GREATEST_CREDIT 0.05
#define REST_PER_LOSS 16

/* OpenMP's own barrier makes a system call, which costs as much as a step of a few thousand states. */
void team_wait(team_member *member) {
    if (member->parts == 1)
        return;
    unsigned everyone = ++member->waits * (unsigned)member->parts;
    if (atomic_fetch_add(member->arrivals, 1) + 1 == everyone)
        return;
    double start = omp_get_wtime();
    for (size_t spins = 0; atomic_load(member->arrivals) < everyone; spins++)
        if (spins > SPINS_BEFORE_YIELDING)
            sched_yield();
    member->idle += omp_get_wtime() - start;
}

#ifdef __linux__
static int present_core(void) {
    return sched_getcpu();
}

/* Linux may wake a thread on its waker's core and leave both there for seconds while another core idles. This
 * moves the calling thread, and then gives it back every core it had. */
static void leave_core(int core) {
    cpu_set_t allowed;
    if (core < 0 || core != present_core() || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    cpu_set_t others = allowed;
    CPU_CLR((size_t)core, &others);
    if (sched_setaffinity(0, sizeof others, &others) == 0)
        sched_setaffinity(0, sizeof allowed, &allowed);
}
#else
static int present_core(void) {
    return -1;
}

static void leave_core(int core) {
    (void)core;
}
#endif

/* Returns the time that the members were busy, all together. */
static double run_together(int threads, team_job *job, void *data) {
    _Alignas(64) atomic_uint arrivals = 0;
    double busy = 0;
    int first_core = present_core();
#pragma omp parallel num_threads(threads) reduction(+ : busy)
    {
        team_member member = {omp_get_thread_num(), omp_get_num_threads(), &arrivals, 0, 0};
        if (member.part > 0)
            leave_core(first_core);
        double start = omp_get_wtime();
        run_member(job, data, &member);
        busy += omp_get_wtime() - start - member.idle;
    }
    return busy;
}

/* When a member keeps losing its core, all wait for it at every step, and one thread is many times faster. */
void team_run(thread_team *team, team_job *job, void *data, size_t rounds) {
    double start = team->threads > 1 ? omp_get_wtime() : 0;
    if (team->threads <= 1 || start < team->alone_until) {
        run_alone(job, data);
        return;
    }
    team->quickest = fmin(team->quickest, run_together(team->threads, job, data) / (double)rounds);
    double end = omp_get_wtime();
    team->loss = fmax(team->loss + end - start - team->quickest * (double)rounds, -GREATEST_CREDIT);
    if (team->loss > TOLERATED_LOSS) {
        team->alone_until = end + fmin(REST_PER_LOSS * team->loss, 1);
        team->loss = 0;
    }
}
#else
void team_wait(team_member *member) {
    (void)member;
}

void team_run(thread_team *team, team_job *job, void *data, size_t rounds) {
    (void)team;
    (void)rounds;
    run_alone(job, data);
}
#endif
