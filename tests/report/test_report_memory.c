/* Reports and sensitivities under an allocator that fails. */
#include "cli/insight/sensitivity/sensitivity.h"
#include "cli/report/report.h"
#include "tests/support/failing_alloc.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static const char MODEL[] = "mission 20 h; param rate = 0.01;"
                            "component unit * 3 { fail rate rate; coverage 0.9; repair mean 10 h; }"
                            "defer repair until failed() >= 2; up when working(unit) > 1;"
                            "truncate when failed() > 2;";

struct job {
    enum status (*command)(const struct subject *, struct failure *);
    struct subject subject;
};

static bool run_command(void *data) {
    struct job *job = data;
    struct failure failure;
    enum status status = job->command(&job->subject, &failure);
    if (status != STATUS_OK) {
        assert_int_equal(status, STATUS_LIMIT);
        assert_non_null(strstr(failure.message, "memory"));
    }
    return status == STATUS_OK;
}

static void sweep(struct job job, size_t count, char *const *arguments) {
    struct options options;
    struct failure failure;
    assert_int_equal(options_parse(count, arguments, &options, &failure), STATUS_OK);
    assert_int_equal(subject_load(&options, &job.subject, &failure), STATUS_OK);
    failing_alloc_sweep(run_command, &job);
    subject_free(&job.subject);
    options_free(&options);
}

static void a_report_leaks_nothing(void **state) {
    char *arguments[] = {"report", *state, "-o", "/dev/null", "--threads", "1", "--sweep", "rate=0.02"};
    sweep((struct job){.command = report_command}, sizeof arguments / sizeof *arguments, arguments);
}

static void sensitivities_leak_nothing(void **state) {
    char *arguments[] = {"solve", *state, "-o", "/dev/null", "--threads", "1", "--sensitivity"};
    sweep((struct job){.command = sensitivity_command}, sizeof arguments / sizeof *arguments, arguments);
}

static int write_model(void **state) {
    static char path[] = "/tmp/upkeep-report-XXXXXX";
    int file = mkstemp(*state = path);
    return file < 0 || write(file, MODEL, strlen(MODEL)) < 0 || close(file);
}

static int remove_model(void **state) {
    return remove(*state);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_report_leaks_nothing),
        cmocka_unit_test(sensitivities_leak_nothing),
    };
    return cmocka_run_group_tests(tests, write_model, remove_model);
}
