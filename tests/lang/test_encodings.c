/* Files as editors and word processors save them. */
#include "tests/support/reading.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static void assert_decodes(const char *bytes, size_t size, const char *expected) {
    char *text = NULL;
    size_t length = 0;
    assert_int_equal(lang_decode(bytes, size, &text, &length), UPK_OK);
    assert_string_equal(text, expected);
    assert_int_equal(length, strlen(expected));
    free(text);
}

static void every_encoding_gives_the_same_text(void **state) {
    (void)state;
    assert_decodes(BYTES("\xEF\xBB\xBFx≥é"), "x≥é");
    assert_decodes(BYTES("\xFF\xFEx\0\x65\x22\xE9\0"), "x≥é");
    assert_decodes(BYTES("\xFE\xFF\0x\x22\x65\0\xE9"), "x≥é");
    assert_decodes(BYTES("x\0\x65\x22\xE9\0"), "x≥é");
    assert_decodes(BYTES("\0x\x22\x65\0\xE9"), "x≥é");
    assert_decodes(BYTES("\xFF\xFE\0\0x\0\0\0\x65\x22\0\0"), "x≥");
    assert_decodes(BYTES("\0\0\xFE\xFF\0\0\0x\0\0\x22\x65"), "x≥");
    assert_decodes(BYTES("\xFF\xFE\x35\xD8\x06\xDF"), "𝜆");
    assert_decodes(BYTES("\x93\xE9\x94 \x96 2\xD7\xA0x"), "“é” – 2× x");
    assert_decodes(BYTES("λ μ caf\xE9"), "λ μ café");
    assert_decodes(BYTES(""), "");
}

static void line_ends_and_spaces_become_plain(void **state) {
    (void)state;
    assert_decodes(BYTES("a\r\nb\rc\n\r\nd\u2028e\x1A"), "a\nb\nc\n\nd\ne");
    assert_decodes(BYTES("a\u00A0b\u202Fc\u200B\u00ADd\tﬂow"), "a b cd\tflow");
}

static void broken_characters_are_replaced(void **state) {
    (void)state;
    assert_decodes(BYTES("\xFF\xFEx\0\x35\xD8y\0z"), "x\uFFFDy\uFFFD");
}

static void a_binary_file_is_named_as_such(void **state) {
    (void)state;
    Reading reading = reading_of_bytes(BYTES("\177ELF\2\1\1\0\0\0"), NULL);
    assert_int_equal(reading.status, UPK_MODEL_ERROR);
    reading_assert_says(&reading, "test.upk is not a text file");
    reading_free(&reading);
}

static void assert_named(const char *name, const char *bytes, size_t size, const char *what) {
    Reading reading = {0};
    assert_int_equal(lang_parse(name, bytes, size, &reading.syntax, &reading.diagnostics), UPK_MODEL_ERROR);
    assert_int_equal(reading.diagnostics.count, 1);
    assert_non_null(reading.diagnostics.items[0].hint);
    reading_assert_says(&reading, what);
    reading_free(&reading);
}

static void another_format_gets_one_error_that_names_it(void **state) {
    (void)state;
    static const struct {
        const char *bytes;
        size_t size;
        const char *what;
    } files[] = {
        {BYTES("// a queue\nctmc module m x : bool; endmodule"), "x:2:1: error: x is a PRISM model"},
        {BYTES("const double l = 1;\nmodule m\n s : [0..1];\n [] s=0 -> l : (s'=1);\nendmodule"),
         "a PRISM model"},
        {BYTES("toplevel A;\nA and B C;\nB lambda=1;"), "a Galileo fault tree"},
        {BYTES("param x;\ntoplevel \"A\";\n\"A\" lambda=x;"), "a Galileo fault tree"},
        {BYTES("<?xml version=\"1.0\"?>\n<opsa-mef>\n</opsa-mef>"), "an Open-PSA fault tree"},
        {BYTES("\xFF\xFE<\0a\0>\0<\0/\0a\0>\0"), "an XML file"},
        {BYTES("<!DOCTYPE html>\n<html>"), "a web page"},
        {BYTES("\xEF\xBB\xBF{\r\n  \"jani-version\": 1 }"), "a JANI model"},
        {BYTES("{\"results\": []}"), "a JSON file"},
        {BYTES("// Exported by storm\n@type: CTMC\n@parameters\n"), "DRN"},
        {BYTES("# Transitions\n2 1\n0 1 0.5\n"), "its name must end in .tra"},
        {BYTES("0=\"init\" 1=\"down\"\n0: 0\n"), "the labels of a chain"},
        {BYTES("\x1F\x8B\x08\0\0\0"), "gzip"},
        {BYTES("\xFD\x37zXZ\0\0\4"), "xz"},
        {BYTES("PK\x03\x04\x14\0\0\0"), "a zip archive"},
        {BYTES("%PDF-1.7\n"), "a PDF document"},
    };
    for (size_t i = 0; i < sizeof files / sizeof *files; i++)
        assert_named("x", files[i].bytes, files[i].size, files[i].what);
    char archive[512] = "index.json";
    memcpy(archive + 257, BYTES("ustar"));
    assert_named("x", archive, sizeof archive, "UMB");
    assert_named("x.umb", BYTES("\x1F\x8B\x08\0\0\0"), "UMB");
}

static void a_model_is_not_taken_for_another_format(void **state) {
    (void)state;
    Reading reading = reading_of_valid("component\nmodule { fail rate 1; } up when module; // endmodule");
    assert_int_equal(reading.diagnostics.count, 0);
    reading_free(&reading);
    reading = reading_of("/* was:\nmodule m\nendmodule */\nconst a = ;\nconst b = ;");
    assert_int_equal(reading.diagnostics.error_count, 2);
    reading_free(&reading);
}

static void a_model_pasted_from_a_document_means_the_same(void **state) {
    (void)state;
    static const char *const titles[] = {"“It's – é”", "„It's – é“", "\"It's – é”", "“It's – é\"",
                                         "‘It's – é’"};
    for (size_t i = 0; i < sizeof titles / sizeof *titles; i++) {
        char text[300];
        snprintf(text, sizeof text,
                 "model %s; # “\rvar x in −1..1 = 0;\r\nevent e when x ≥ 0 rate 2\u00A0×\u00A01e–3/h { x −= "
                 "1; } // end",
                 titles[i]);
        Reading reading = reading_of_valid(text);
        assert_string_equal(reading.model->title, "It's – é");
        assert_int_equal(reading.model->variables[0].low, -1);
        reading_assert_shape(reading.model->events[0].guard, "ge(var(0), 0)");
        reading_assert_shape(reading.model->events[0].pace.rate, "0.002");
        reading_assert_shape(reading.model->events[0].body.actions[0].value, "sum(var(0), -1)");
        reading_free(&reading);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(line_ends_and_spaces_become_plain),
        cmocka_unit_test(broken_characters_are_replaced),
        cmocka_unit_test(a_binary_file_is_named_as_such),
        cmocka_unit_test(another_format_gets_one_error_that_names_it),
        cmocka_unit_test(a_model_is_not_taken_for_another_format),
        cmocka_unit_test(a_model_pasted_from_a_document_means_the_same),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
