/* Importing and exporting stop cleanly wherever memory runs out. */
#include "cli/commands/commands.h"
#include "tests/support/failing_alloc.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

enum { PATH_SIZE = 256 };

static char folder[] = "/tmp/upkeep-exchange-XXXXXX";

static bool export_chain(void *format) {
    static struct failure failure;
    char base[PATH_SIZE];
    snprintf(base, sizeof base, "%s/x", folder);
    char *arguments[] = {"export", "tests/exchange/versions/0.1/pumps.tra", "--to", format, "-o", base};
    enum status status = commands_run(sizeof arguments / sizeof *arguments, arguments, &failure);
    if (status != STATUS_OK) {
        assert_int_equal(status, STATUS_LIMIT);
        assert_non_null(strstr(failure.message, "memory"));
    }
    return status == STATUS_OK;
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    static const char *const endings[] = {".tra", ".lab", ".sta", "1.srew", "2.srew", ".dot"};
    assert_non_null(mkdtemp(folder));
    failing_alloc_sweep(export_chain, "prism");
    failing_alloc_sweep(export_chain, "dot");
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        char path[PATH_SIZE];
        snprintf(path, sizeof path, "%s/x%s", folder, endings[i]);
        assert_int_equal(remove(path), 0);
    }
    assert_int_equal(rmdir(folder), 0); /* so no temporary file was left */
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
