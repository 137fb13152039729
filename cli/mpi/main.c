/* upkeep-mpi: the same program, with its batches shared among the ranks that mpiexec or srun starts. */
#include "base/system/threads.h"
#include "cli/commands/commands.h"
#include "cli/output/console.h"

#include <limits.h>
#include <mpi.h>
#include <stdlib.h>
#include <time.h>

#define DEFAULT_PATIENCE 120.0
#define LAST_WORDS_NANOSECONDS 200000000

/* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): it does not know that MPI_Test ends a request */
static bool send_message(void *data, int to, const Bytes *message) {
    const Link *link = data;
    MPI_Request request;
    if (message->size > INT_MAX || MPI_Isend(message->start, (int)message->size, MPI_BYTE, to, 0,
                                             MPI_COMM_WORLD, &request) != MPI_SUCCESS)
        return false;
    /* Rank 0 may be busy for long between two batches, so only it gives up. */
    for (double since = budget_clock(); link->rank != 0 || budget_clock() - since < link->patience;
         ranks_pause(since)) {
        int is_sent = 0;
        if (MPI_Test(&request, &is_sent, MPI_STATUS_IGNORE) != MPI_SUCCESS || is_sent)
            return is_sent;
    }
    return false;
}
/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */

static bool receive_message(void *data, int *from, Bytes *message) {
    (void)data;
    int has_come = 0, size = 0;
    MPI_Status status;
    *from = -1;
    if (MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &has_come, &status) != MPI_SUCCESS)
        return false;
    if (!has_come)
        return true;
    *from = status.MPI_SOURCE;
    MPI_Get_count(&status, MPI_BYTE, &size);
    *message = (Bytes){.start = malloc((size_t)size + 1), .size = (size_t)size, .capacity = (size_t)size};
    return message->start && MPI_Recv(message->start, size, MPI_BYTE, *from, 0, MPI_COMM_WORLD,
                                      MPI_STATUS_IGNORE) == MPI_SUCCESS;
}

static _Noreturn void abort_all(upk_status status) {
    fflush(NULL);
    /* The launcher drops any message that it has not yet passed on. */
    nanosleep(&(struct timespec){.tv_nsec = LAST_WORDS_NANOSECONDS}, NULL);
    MPI_Abort(MPI_COMM_WORLD, commands_exit_status(status));
    exit(commands_exit_status(status));
}

static _Noreturn void give_up(const char *reason) {
    fprintf(stderr, "upkeep: error: %s\n", reason);
    abort_all(UPK_CANCELLED);
}

static double patience(void) {
    const char *text = getenv("UPKEEP_MPI_TIMEOUT");
    char *end = NULL;
    double seconds = text ? strtod(text, &end) : DEFAULT_PATIENCE;
    if (!(seconds > 0) || (text && *end))
        give_up("UPKEEP_MPI_TIMEOUT must be a number of seconds above 0");
    return seconds;
}

static void open_link(Link *link) {
    *link = (Link){.patience = patience(), .send = send_message, .receive = receive_message, .data = link};
    MPI_Comm machine;
    MPI_Comm_rank(MPI_COMM_WORLD, &link->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &link->count);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &link->neighbours);
    MPI_Comm_free(&machine);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
}

static void tell_tally(RanksTally tally) {
    fprintf(stderr, "upkeep: note: other ranks did %zu of %zu jobs; rank 0 answered %zu requests in %.3g s\n",
            tally.jobs_elsewhere, tally.jobs, tally.requests, tally.seconds);
}

static upk_status lead(Ranks *ranks, int argc, char **argv) {
    Failure failure = {0};
    upk_status status = commands_lead(ranks, argc > 0 ? (size_t)argc - 1 : 0, argv + 1, &failure);
    if (status != UPK_OK)
        console_tell_failure(&failure);
    if (getenv("UPKEEP_MPI_VERBOSE"))
        tell_tally(ranks_tally(ranks));
    int lost = ranks_dismiss(ranks);
    if (lost && status != UPK_CANCELLED)
        fprintf(stderr, "upkeep: warning: rank %d was lost, but only after its last job\n", lost);
    if (lost)
        abort_all(status);
    return status;
}

static void follow(Ranks *ranks) {
    console_mute();
    if (freopen("/dev/null", "w", stdout))
        commands_follow(ranks);
    if (!ranks_leave(ranks))
        give_up("the link to rank 0 is broken");
}

int main(int argc, char **argv) {
    int level = MPI_THREAD_SINGLE;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &level);
    if (level < MPI_THREAD_SERIALIZED)
        give_up("this MPI library does not allow threads");
    console_catch_signals();
    threads_allow_moving();
    Link link;
    open_link(&link);
    Ranks *ranks = ranks_create(&link);
    if (!ranks)
        give_up("out of memory");
    upk_status status = UPK_OK;
    if (link.rank == 0)
        status = lead(ranks, argc, argv);
    else
        follow(ranks);
    ranks_destroy(ranks);
    MPI_Finalize();
    return commands_exit_status(status);
}
