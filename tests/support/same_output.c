#include "tests/support/same_output.h"

#include "solver/upkeep.h"
#include "tests/support/failing_alloc.h"

#include <ctype.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { ROOM = 1 << 18 };

static const char DIGITS[] = "0123456789";
static const char UNQUOTED[] = "(see the model&#39;s text)";
static const char LEFT_OUT[] = "<p class=\"note\">Left out: ";

static const char BEFORE_PICTURE[] = "</section>\n<section id=\"picture\">", UNSHADED[] = "are not shaded";

static char clean[ROOM], disturbed[ROOM];

typedef struct {
    WritingCommand *command;
    void *data;
    const char *path;
} Job;

/* Reads the file and removes it. False if there is none. */
static bool take_file(const char *path, char *text) {
    FILE *file = fopen(path, "r");
    if (!file)
        return false;
    size_t length = fread(text, 1, ROOM, file);
    assert_true(fclose(file) == 0 && remove(path) == 0 && length < ROOM);
    text[length] = '\0';
    return true;
}

static size_t method_name_length(const char *text) {
    size_t longest = 0;
    for (size_t i = 0; upk_method_name(i); i++) {
        size_t length = strlen(upk_method_name(i));
        if (length > longest && strncmp(text, upk_method_name(i), length) == 0)
            longest = length;
    }
    return longest;
}

/* Moves past one thing that both texts say. A method that lacks memory gives way to another, so methods, the
 * digits within the tolerance, the rounding of a last decimal and the widths of columns may differ. */
static bool pass_same(char **a, char **b) {
    if (isdigit((unsigned char)**a) && isdigit((unsigned char)**b)) {
        const char *point = *b + strspn(*b, DIGITS);
        double x = strtod(*a, a), y = strtod(*b, b);
        bool is_long_decimal = *point == '.' && *b == point + 1 + strspn(point + 1, DIGITS) && *b - point > 2;
        return x == y || fabs(x - y) <= 1e-5 * y + (is_long_decimal ? pow(10, (double)(point + 1 - *b)) : 0);
    }
    size_t a_length = method_name_length(*a) + strspn(*a, " "),
           b_length = method_name_length(*b) + strspn(*b, " ");
    if (a_length == 0 || b_length == 0 || (**a == ' ') != (**b == ' '))
        return **a != '\0' && *(*a)++ == *(*b)++;
    *a += a_length;
    *b += b_length;
    return true;
}

/* A report may lack one section, if it says there that memory ran out, or point to the model in place of a
 * quotation from it. Without the causes, the picture that follows them says that it is not shaded. */
static void compare(bool lacks_section) {
    char *a = disturbed, *b = clean, *gap = lacks_section ? strstr(disturbed, LEFT_OUT) : NULL;
    while (gap && strstr(gap, "memory") > strstr(gap, "</p>"))
        gap = strstr(gap + 1, LEFT_OUT);
    assert_true(gap ? strstr(gap, "memory") != NULL : !lacks_section);
    while (*a || *b) {
        const char *here = a, *there = b;
        if (gap && a >= gap) {
            a = strstr(a, "</section>");
            b = strstr(b, "</section>");
            assert_true(a && b);
            gap = strncmp(a, BEFORE_PICTURE, strlen(BEFORE_PICTURE)) == 0 ? strstr(a, UNSHADED) : NULL;
            a = gap ? gap : a;
            b += gap != NULL;
        } else if (strncmp(a, UNQUOTED, strlen(UNQUOTED)) == 0 && strncmp(b, "<code>", 6) == 0) {
            a += strlen(UNQUOTED);
            b = strstr(b, "</code>") + strlen("</code>");
        } else if (!pass_same(&a, &b)) {
            fail_msg("it writes\n%.200s\nfor\n%.200s", here, there);
        }
    }
}

static bool run_and_compare(void *data) {
    const Job *job = data;
    Failure failure;
    upk_status status = job->command(job->data, &failure);
    if (status != UPK_OK &&
        ((status != UPK_NO_MEMORY && status != UPK_LIMIT) || !strstr(failure.message, "memory")))
        fail_msg("status %d: %s", (int)status, failure.message);
    if (take_file(job->path, disturbed))
        compare(status != UPK_OK);
    else
        assert_int_not_equal(status, UPK_OK);
    return status == UPK_OK;
}

void same_output_sweep(WritingCommand *command, void *data, const char *path, const char *expected) {
    Job job = {command, data, path};
    Failure failure;
    assert_int_equal(command(data, &failure), UPK_OK);
    assert_true(take_file(path, clean));
    assert_non_null(strstr(clean, expected));
    failing_alloc_sweep(run_and_compare, &job);
}
