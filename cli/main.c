#include "base/system/threads.h"
#include "cli/commands/commands.h"
#include "cli/output/console.h"

int main(int argc, char **argv) {
    console_catch_signals();
    threads_allow_moving();
    Failure failure = {0};
    upk_status status = commands_run(argc > 0 ? (size_t)argc - 1 : 0, argv + 1, &failure);
    if (status != UPK_OK)
        console_tell_failure(&failure);
    return commands_exit_status(status);
}
