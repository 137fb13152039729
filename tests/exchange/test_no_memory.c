/* Importing and exporting stop cleanly wherever memory runs out. */
#include "cli/commands/commands.h"
#include "exchange/exchange.h"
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
    static Failure failure;
    char base[PATH_SIZE];
    snprintf(base, sizeof base, "%s/x", folder);
    char *arguments[] = {"export", "tests/exchange/versions/0.1/pumps.tra", "--to", format, "-o", base};
    upk_status status = commands_run(sizeof arguments / sizeof *arguments, arguments, &failure);
    if (status != UPK_OK) {
        assert_int_equal(status, UPK_NO_MEMORY);
        assert_non_null(strstr(failure.message, "memory"));
    }
    return status == UPK_OK;
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    static const char *const endings[] = {".tra", ".lab", ".sta", "1.srew", "2.srew", ".dot"};
    failing_alloc_sweep(export_chain, "prism");
    failing_alloc_sweep(export_chain, "dot");
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        char path[PATH_SIZE];
        snprintf(path, sizeof path, "%s/x%s", folder, endings[i]);
        assert_int_equal(remove(path), 0);
    }
}

static void save(const char *name, const char *text, char path[static PATH_SIZE]) {
    snprintf(path, PATH_SIZE, "%s/%s", folder, name);
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
}

static bool check_chain(void *path) {
    static Failure failure;
    ImportedChain imported = {0};
    upk_status status = exchange_import(path, &(ImportOptions){0}, &imported, &failure);
    if (status == UPK_OK)
        assert_true(imported_chain_find(&imported, "a[1]")->values[0] == 1 + 2 * 3);
    else
        assert_int_equal(status, UPK_NO_MEMORY);
    imported_chain_free(&imported);
    return status == UPK_OK;
}

static void so_may_those_for_transition_rewards_and_names(void **state) {
    (void)state;
    char paths[4][PATH_SIZE];
    save("y.tra", "2 1\n0 1 2", paths[0]);
    save("y.srew", "# upkeep: name \"a[1]\"\n2 1\n0 1", paths[1]);
    save("y.trew", "2 1\n0 1 3", paths[2]);
    save("y.lab", "# upkeep: name \"b_\" \"b!\"\n0=\"init\" 1=\"b_\"\n0: 0", paths[3]);
    failing_alloc_sweep(check_chain, paths[0]);
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        assert_int_equal(remove(paths[i]), 0);
}

static bool import_galileo(void *path) {
    static Failure failure;
    Request request = request_make((Listener){0});
    Source source;
    upk_status status = source_load(path, &request, &source, &failure);
    assert_true(status == UPK_NO_MEMORY || (status == UPK_OK && source.lean));
    source_free(&source);
    request_free(&request);
    return status == UPK_OK;
}

static void so_may_those_for_a_galileo_tree(void **state) {
    (void)state;
    failing_alloc_sweep(import_galileo, "tests/fuzz/galileo/dynamic.dft");
}

static bool solve_drn(void *data) {
    (void)data;
    static Failure failure;
    char path[PATH_SIZE], output[PATH_SIZE];
    snprintf(path, sizeof path, "%s/z.drn", folder);
    snprintf(output, sizeof output, "%s/z.csv", folder);
    char *arguments[] = {"solve", path, "--down",   "x == 1", "--avoid",
                         "down",  "-m", "before:r", "-o",     output};
    upk_status status = commands_run(sizeof arguments / sizeof *arguments, arguments, &failure);
    assert_int_equal(status == UPK_OK ? remove(output) : 0, 0);
    assert_true(status == UPK_OK || status == UPK_NO_MEMORY);
    return status == UPK_OK;
}

static void and_those_for_drn_and_conditions(void **state) {
    (void)state;
    char path[PATH_SIZE];
    save("z.drn",
         "@type: CTMC\n@reward_models\nr\n@nr_states\n2\n@model\nstate 0 !2 [1] init\n//[x=0]\naction 0\n1 : "
         "2\n"
         "state 1 [0] down\n//[x=1]\n",
         path);
    failing_alloc_sweep(solve_drn, NULL);
    assert_int_equal(remove(path), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_allocation_may_fail),
                                       cmocka_unit_test(so_may_those_for_transition_rewards_and_names),
                                       cmocka_unit_test(and_those_for_drn_and_conditions),
                                       cmocka_unit_test(so_may_those_for_a_galileo_tree)};
    if (!mkdtemp(folder))
        return 1;
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    return rmdir(folder) != 0 || failed; /* so no temporary file was left */
}
