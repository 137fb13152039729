/* Tables and includes, read from memory. */
#include "tests/support/failing_alloc.h"
#include "tests/support/reading.h"

#include "base/system/files.h"
#include "base/text.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
/* Names and texts in turn. */
#define FILES(...) ((const char *const[]){__VA_ARGS__, NULL})

static const char PLANT[] = "table parts = \"t.csv\";\n"
                            "for p in parts { component part[p] * p.installed { fail mean p.mtbf; } }\n"
                            "up when all(part[p] for p in parts);";

static upk_status read_listed(void *data, const char *name, const char *path, const char **bytes,
                              size_t *size, Failure *failure) {
    for (const char *const *file = (const char *const *)data; *file; file += 2) {
        if (strcmp(file[0], name) == 0) {
            *bytes = file[1];
            *size = strlen(file[1]);
            return UPK_OK;
        }
    }
    return FAIL(failure, UPK_FILE_ERROR, "cannot read %s", path);
}

static Reading read_by(const char *text, LangReader reader) {
    Reading reading = {0};
    reading.status =
        lang_parse_files("top/m.upk", text, strlen(text), &reader, &reading.syntax, &reading.diagnostics);
    if (reading.status == UPK_OK)
        reading.status = lang_check(reading.syntax, NULL, &reading.model, &reading.diagnostics);
    return reading;
}

static Reading read_with(const char *text, const char *const *files) {
    return read_by(text, (LangReader){read_listed, (void *)files});
}

static Reading valid_with(const char *text, const char *const *files) {
    Reading reading = read_with(text, files);
    if (reading.status)
        fail_msg("%s\n%s", files[1], reading.diagnostics.items[0].text);
    return reading;
}

static void assert_says(const char *text, const char *const *files, upk_status status, const char *expected) {
    Reading reading = read_with(text, files);
    reading_assert_says(&reading, expected);
    assert_int_equal(reading.status, status);
    reading_free(&reading);
}

static void every_way_of_saving_gives_the_same_plant(void **state) {
    (void)state;
    static const char *const tables[] = {
        "Name,Installed,MTBF (h)\nFeed pump,3,17500.5\nKühler,2,48\n",
        "\xEF\xBB\xBFName;Installed;MTBF [h]\r\nFeed pump;3;17500,5\r\nKühler;2;48",
        "NAME\tINSTALLED\tmtbf\rFeed pump\t3\t17.500,5 h\rK\xFChler\t2\t2 d\r",
        "Name|Installed|MTBF\n Feed  pump |3.0|1.75005E+04\nKu\xCC\x88hler|2|48\n",
        "sep=;\nParts, all\nName;Installed;MTBF\n\"Feed\npump\";3;17 500,5\nKühler;2;48\n",
        "Plant,North,\nRevision,3,\n,,\nName,Installed,MTBF\nFeed pump,3,17500.5\n,,\nKühler,2,48\n,,\n",
        ",Name,,Installed,MTBF,Note\n,Feed pump,,3,\"17,500.5\",a;b\n,Kühler,,2,48,3\" wide; old\n",
        "No.,Name,Installed,MTBF\n-,,,[h]\n1,Feed pump,3,17500.5,\n2,Kühler,2,48,\n",
        ",Name,Installed,MTBF (1000 h)\n0,Feed pump,3,17.5005\n1,Kühler,2,0.048\n",
    };
    for (size_t i = 0; i < COUNT(tables); i++) {
        Reading reading = valid_with(PLANT, FILES("t.csv", tables[i]));
        const LangPool *pools = reading.model->pools;
        assert_int_equal(reading.diagnostics.count, 0);
        assert_int_equal(reading.model->pool_count, 2);
        assert_string_equal(pools[0].name.text, "Feed pump");
        assert_string_equal(pools[1].name.text, "Kühler");
        assert_true(pools[0].count == 3 && pools[0].fail.rate->value == 1 / 17500.5);
        assert_true(pools[1].count == 2 && pools[1].fail.rate->value == 1 / 48.0);
        assert_int_equal(reading.model->files[0].row_count, 2);
        reading_free(&reading);
    }
}

static void cells_have_their_values_and_units(void **state) {
    (void)state;
    static const struct {
        const char *table;
        double value;
        int time_power;
    } cases[] = {
        {"N,X\na,1.234", 1.234, 0},
        {"N;X\na;1.234\nb;2,5", 1234, 0},
        {"N;X\na;1.234\nb;2.5", 1.234, 0},
        {"N;X\na;1,234\nb;1.000.000", 1.234, 0},
        {"N;X;Y\na;1.234;0,5", 1234, 0},
        {"N,X,Y\na,\"1,234\",0.5", 1234, 0},
        {"N;X\na;0,125", 0.125, 0},
        {"N;X\na;1,250E-03", 1.25e-3, 0},
        {"N,X\na,\"12,34,567\"", 1234567, 0},
        {"N;X\na;1'234.5", 1234.5, 0},
        {"N,X\na,−$5", -5, 0},
        {"N,X\na,Yes", 1, 0},
        {"N,X (%)\na,99.5", 0.995, 0},
        {"N,X (%)\na,99.5%", 0.995, 0},
        {"N,X (h)\na,2 d", 48, 1},
        {"N,X (in years)\na,2", 17520, 1},
        {"N,X\na,0\nb,2 d", 0, 0},
        {"N,X\na,3/d", 0.125, -1},
        {"N,X (1/h)\na,3", 3, -1},
        {"N,X (h⁻¹)\na,3", 3, -1},
        {"N,X (d^-1)\na,3", 0.125, -1},
        {"N,X (FIT)\na,150", 150e-9, -1},
        {"N,X (1e-6/h)\na,3", 3e-6, -1},
        {"N,X (failures per 10^6 hours)\na,3", 3e-6, -1},
        {"N,X (FPMH)\na,3", 3e-6, -1},
        {"N,X (%/d)\na,300", 0.125, -1},
        {"N,X (EUR/d)\na,48", 2, -1},
        {"N,X (kW)\na,48", 48, 0},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        Reading reading = valid_with("table t = \"t.csv\"; param x = t[\"a\"].x; reward r = x;",
                                     FILES("t.csv", cases[i].table));
        const LangParam *x = reading.model->params;
        if (x->value != cases[i].value || x->time_power != cases[i].time_power)
            fail_msg("%s gives %.17g, to the power %d", cases[i].table, x->value, x->time_power);
        reading_free(&reading);
    }
}

static void a_cell_keeps_all_its_digits(void **state) {
    (void)state;
    Reading reading = valid_with("table t = \"t.csv\"; reward r = 1 - t[1].c;",
                                 FILES("t.csv", "C (%)\n99.9999999999999999999"));
    assert_true(reading.model->rewards[0].value->value == 1e-21);
    reading_free(&reading);
}

static void what_is_in_doubt_is_refused_with_its_row_and_column(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"Name;Installed;MTBF\n\nA;1;1.234",
         "top/t.csv:3:5: error: row 3, column C ('MTBF'): '1.234' may mean"},
        {"Name,Installed,MTBF\nA,1,\"1,234\"", "may mean 1.234 or 1234"},
        {"Name;Installed;MTBF\nA;1;1.234\nB;1;2.5\nC;1;2,5", "may mean"},
        {"Item;Name;Installed;MTBF\n1.1;A;1;17.500", "may mean"},
        {"Name,Installed,MTBF\nA,1,17500,5\nB,1,2", "row 2, column D: this row has 4 cells"},
        {"Name,Installed,MTBF,Note\nA,1,17500,5,\nB,1,2,", "this row has 5 cells"},
        {"Name,Installed,MTBF\n\"A,1,2\n\"B\",1,2", "row 2, column A: this quote is not closed"},
        {"Name,Installed,MTBF\nA,1,2\nB,1,\"2", "row 3, column C: this quote is not closed"},
        {"Name,Installed,MTBF\nA,1,2 y\nB,1,3", "row 3, column C ('MTBF'): '3' has no unit"},
        {"Name,Installed,MTBF (h)\nA,1,2/y", "does not agree"},
        {"Name,Installed,MTBF (Jahre)\nA,1,2", "row 1, column C ('MTBF (Jahre)'): 'Jahre' is not a unit"},
        {"Name,Installed,MTBF (kh)\nA,1,2", "'kh' is not a unit"},
        {"Name,Installed,MTBF\nUnit,,Jahre\nA,1,2", "row 2, column B"},
        {"Name,Installed,MTBF\nA,1,12:30", "'12:30' is not a number, but line 2 of top/m.upk needs one"},
        {"Name,Installed,MTBF\nA,1,1.10.2024", "is not a number"},
        {"Name,Installed,MTBF\nA,1,1e999", "too large"},
        {"Name,Installed,MTBF\nA,1,5\nB,1", "row 3, column C ('MTBF'): this cell is empty"},
        {"Name,Installed,MTBF\nA,1,5\nB,1,-5\nC,1,5",
         "must be positive, but this is -5 (row 3 of top/t.csv)"},
        {"Name,Installed,MTBF\nA,1,5\nA,1,5", "row 3, column A ('Name'): row 2 is called 'A' too"},
        {"Name,Installed,MTBF\nA,1,5\n,1,5", "this row has no name"},
        {"Name,Installed,MTBF\nA,1,5\nTotal:,1,5", "looks like a sum"},
        {"Name,Installed,MTBF (h),mtbf\nA,1,5,6", "an earlier column is called 'mtbf' too"},
        {"Name,Installed,MTFB\nA,1,5", "did you mean 'mtfb'?"},
        {"A,1,5\nB,1,5", "no row of headings"},
        {"Name,Installed,MTBF\n,,\n", "no rows below its header"},
        {"", "this table is empty"},
        {"PK\x03\x04", "is a workbook"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_says(PLANT, FILES("t.csv", cases[i][0]), UPK_MODEL_ERROR, cases[i][1]);
    assert_says(PLANT, FILES("t.csv", "Name,Installed,MTBF (vendor)\nA,1,5"), UPK_OK, "taken as they stand");
    assert_says(PLANT, FILES("t.csv", "Name,Installed,MTBF\n\xCD\xE0\xF1\xEE\xF1,1,5"), UPK_OK, "garbled");
}

static const char TEAMS[] = "Team,People\nDay,2\nNight,1";
static const char PARTS[] = "Name,Area,Team\nFeed pump,North,Night\n\"3\"\" valve\",South,Day";
static const char LINKED[] =
    "table parts = \"p.csv\"; table teams = \"t.csv\";\n"
    "for t in teams { crew team[t] size t.people; }\n"
    "for p in parts { component part[p] { fail mean 9; repair mean 1 by team[p.team]; } }\n"
    "for p in parts where p.area == \"South\" { component motor[p] { fail mean 9; } }\n"
    "let out(p) = failed(part[p]);\n"
    "up when part[\"Feed pump\"] and motor[\"3\\\" valve\"];\n"
    "reward r = sum(out(p) * teams[p.team].people for p in parts where p != \"Feed pump\");";

static void text_picks_rows_and_declarations(void **state) {
    (void)state;
    Reading reading = valid_with(LINKED, FILES("p.csv", PARTS, "t.csv", TEAMS));
    const LangModel *model = reading.model;
    assert_string_equal(model->crews[model->pools[0].modes[0].crew].name.text, "team[\"Night\"]");
    assert_string_equal(model->pools[0].name.text, "Feed pump");
    assert_string_equal(model->pools[1].name.text, "part[\"3\\\" valve\"]");
    assert_string_equal(model->pools[2].name.text, "motor[\"3\\\" valve\"]");
    reading_assert_shape(model->rewards[0].value, "product(failed(1), 2)");
    reading_free(&reading);

    static const char *const slips[][2] = {
        {"reward r = failed(part[\"Feed pmp\"]);", "did you mean 'Feed pump'?"},
        {"reward r = failed(part[1]);", "its indices are names"},
        {"reward r = parts[\"Pump\"].area;", "has no row 'Pump'"},
        {"reward r = parts;", "this is a table, but a number"},
        {"reward r = sum(p for p in parts);", "this is a row of a table"},
        {"reward r = parts.area;", "only a row of a table has columns"},
        {"reward r = count(p.area == 1 for p in parts);", "'North' is not a number"},
        {"param r = \"North\";", "this is text"},
        {"const n = 3; reward r = sum(1 for p in n);", "this is not a table"},
        {"reward r = count(p.area == \"Nroth\" for p in parts);", "warning: no row of top/p.csv has 'Nroth'"},
    };
    for (size_t i = 0; i < COUNT(slips); i++) {
        Phrase text = {0};
        phrase_add(
            &text,
            "table parts = \"p.csv\"; for p in parts { component part[p] { fail mean 9; } } up when part; %s",
            slips[i][0]);
        assert_says(text.text, FILES("p.csv", PARTS),
                    strstr(slips[i][1], "warning") ? UPK_OK : UPK_MODEL_ERROR, slips[i][1]);
    }
}

static const char TOP[] =
    "include \"lib/a.upk\"; include \"./lib/b.upk\"; include \"link.upk\"; param z = 3;\n"
    "for i in 1..2 { include \"unit.upk\"; include \"lib/b.upk\"; } up when unit;";

static Reading read_circle(void) {
    return read_with(
        TOP,
        FILES("lib/a.upk", "include \"b.upk\"; include \"../m.upk\"; include \"a.upk\"; table t = \"t.csv\";",
              "lib/b.upk", "param y = t[\"Day\"].people;", "link.upk", "param y = t[\"Day\"].people;",
              "lib/t.csv", TEAMS, "m.upk", TOP, "unit.upk", "component unit[i] { fail mean y * z; }"));
}

static void a_file_is_included_once_from_the_one_that_names_it(void **state) {
    (void)state;
    Reading reading = read_circle();
    assert_int_equal(reading.status, UPK_OK);
    assert_int_equal(reading.model->pool_count, 2);
    assert_true(reading.model->pools[1].fail.rate->value == 1 / 6.0);
    static const char *const read[] = {"lib/a.upk", "lib/b.upk", "lib/t.csv", "unit.upk"};
    assert_int_equal(reading.model->file_count, COUNT(read));
    for (size_t i = 0; i < COUNT(read); i++)
        assert_string_equal(reading.model->files[i].name, read[i]);
    reading_free(&reading);

    /* The same text names other files in another folder. */
    reading = valid_with("include \"a/x.upk\"; include \"b/x.upk\"; reward r = a + b;",
                         FILES("a/x.upk", "include \"y.upk\";", "b/x.upk", "include \"y.upk\";", "a/y.upk",
                               "const a = 1;", "b/y.upk", "const b = 2;"));
    reading_free(&reading);
}

static void errors_point_into_included_files(void **state) {
    (void)state;
    const char *text = "include \"lib/a.upk\";\nconst x = 1;";
    assert_says(text, FILES("lib/a.upk", "\nconst y = ;"), UPK_MODEL_ERROR, "top/lib/a.upk:2:11: error");
    assert_says(text, FILES("lib/a.upk", "const y = z;"), UPK_MODEL_ERROR,
                "top/lib/a.upk:1:11: error: unknown");
    assert_says(text, FILES("lib/a.upk", "const x = 2;"), UPK_MODEL_ERROR, "on line 1 of top/lib/a.upk");
    assert_says(text, FILES("lib/a.upk", "include \"b.upk\";"), UPK_MODEL_ERROR,
                "top/lib/a.upk:1:9: error: cannot read top/lib/b.upk");
    Reading reading = reading_of(text);
    reading_assert_says(&reading, "may not read files");
    reading_free(&reading);
}

static upk_status read_any(void *text, const char *name, const char *path, const char **bytes, size_t *size,
                           Failure *failure) {
    (void)name, (void)path, (void)failure;
    *bytes = text;
    *size = strlen(text);
    return UPK_OK;
}

static void assert_limit(const char *model, const char *first, const char *repeated, size_t count,
                         const char *expected) {
    Text file = {0};
    text_add(&file, "%s", first);
    for (size_t i = 0; i < count; i++)
        text_add(&file, "%s", repeated);
    Reading reading = read_by(model, (LangReader){read_any, file.start});
    reading_assert_says(&reading, expected);
    reading_free(&reading);
    free(file.start);
}

static void limits_end_what_would_not_end(void **state) {
    (void)state;
    const char *includer = "include \"a\";";
    assert_limit(includer, "include \"d/a\";", "", 0, "the depth of includes passes the limit of 32");
    assert_limit(includer, "", "include \"a\";", 1000, "tables and includes passes the limit of 1000");
    assert_limit(PLANT, "X\n", "1\n", 100001, "rows passes the limit of 100000");
    assert_limit(PLANT, "X", ",Y", 1000, "columns passes the limit of 1000");
}

static void paths_are_tidied(void **state) {
    (void)state;
    static const char *const cases[][2] = {{"./a//b/./c", "a/b/c"},
                                           {"a/b/../../../c", "../c"},
                                           {"../../a/../b", "../../b"},
                                           {"/a/../b", "/b"},
                                           {"a/..", ""},
                                           {"..a/.b", "..a/.b"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        Phrase path = {0};
        phrase_add(&path, "%s", cases[i][0]);
        files_tidy_path(path.text);
        assert_string_equal(path.text, cases[i][1]);
    }
}

static bool read_and_free(void *data) {
    (void)data;
    Reading reading = read_circle();
    upk_status status = reading.status;
    reading_free(&reading);
    assert_true(status == UPK_OK || status == UPK_NO_MEMORY);
    return status == UPK_OK;
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    failing_alloc_sweep(read_and_free, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_of_saving_gives_the_same_plant),
        cmocka_unit_test(cells_have_their_values_and_units),
        cmocka_unit_test(a_cell_keeps_all_its_digits),
        cmocka_unit_test(what_is_in_doubt_is_refused_with_its_row_and_column),
        cmocka_unit_test(text_picks_rows_and_declarations),
        cmocka_unit_test(a_file_is_included_once_from_the_one_that_names_it),
        cmocka_unit_test(errors_point_into_included_files),
        cmocka_unit_test(limits_end_what_would_not_end),
        cmocka_unit_test(paths_are_tidied),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
