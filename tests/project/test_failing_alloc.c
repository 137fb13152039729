#include "tests/support/failing_alloc.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

/* Blocks are kept in volatile pointers so that the compiler cannot drop an allocation. */

static bool allocate_in_every_way(void *data) {
    (void)data;
    void *aligned = NULL;
    (void)!posix_memalign(&aligned, 64, 64);
    void *volatile blocks[] = {aligned,     malloc(1),       calloc(1, 1),         realloc(NULL, 1),
                               strdup("a"), strndup("a", 1), aligned_alloc(64, 64)};
    bool done = true;
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) {
        done = done && blocks[i];
        free(blocks[i]);
    }
    return done;
}

static void sweep_fails_each_call_in_turn(void **state) {
    (void)state;
    assert_int_equal(failing_alloc_sweep(allocate_in_every_way, NULL), 8);
}

static void freeing_an_older_block_hides_no_leak(void **state) {
    (void)state;
    void *volatile older = malloc(1);
    failing_alloc_start(0);
    void *volatile newer = malloc(1);
    free(older);
    assert_int_equal(failing_alloc_live_blocks(), 1);
    free(newer);
    assert_int_equal(failing_alloc_live_blocks(), 0);
    failing_alloc_stop();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sweep_fails_each_call_in_turn),
        cmocka_unit_test(freeing_an_older_block_hides_no_leak),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
