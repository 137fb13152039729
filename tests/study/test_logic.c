/* Seeded random gates against their truth tables, and fault trees with each allocation failing in turn. */
#include "cli/commands/commands.h"
#include "study/logic/conditional.h"
#include "study/logic/families.h"
#include "study/logic/pruned.h"
#include "tests/support/random_chain.h"
#include "tests/support/same_output.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

enum { ATOMS = 10, POINTS = 1 << ATOMS, GATES = 14, MOST_INPUTS = 5, TRIALS = 150, ROOM = 200 };
static const Listener silent;

typedef struct {
    Logic logic;
    Chance variables[ROOM];
    double chances[ATOMS];
    bool holds[POINTS];
} Example;

static Allowance allowance_of(uint64_t steps) {
    return (Allowance){&silent, steps, SIZE_MAX, 0};
}

/* Atoms have chances of a few bits, so the sums over a truth table are exact. */
static void example_open(uint64_t seed, Example *example) {
    RandomSource random = {seed};
    static bool tables[ATOMS + GATES][POINTS];
    Literal literals[ATOMS + GATES];
    Gates gates;
    gates_open(&gates);
    for (uint32_t atom = 0; atom < ATOMS; atom++) {
        double chance = example->chances[atom] = (double)(1 + random_below(&random, 15)) / 16;
        example->variables[1 + atom] = (Chance){{{chance, chance}, {1 - chance, 1 - chance}}};
        literals[atom] = gates_atom(&gates, atom);
        for (size_t point = 0; point < POINTS; point++)
            tables[atom][point] = point >> atom & 1;
    }
    for (size_t gate = ATOMS; gate < ATOMS + GATES; gate++) {
        uint32_t count = 2 + random_below(&random, MOST_INPUTS - 1), votes[POINTS] = {0};
        uint32_t needed = (uint32_t[]){1, count, 1 + count / 2}[random_below(&random, 3)];
        Literal inputs[MOST_INPUTS];
        for (uint32_t i = 0; i < count; i++) {
            size_t input =
                i == 0 ? gate - 1 - random_below(&random, 2) : random_below(&random, (uint32_t)gate);
            bool is_negated = seed % 2 && random_below(&random, 4) == 0;
            inputs[i] = literals[input] ^ is_negated;
            for (size_t point = 0; point < POINTS; point++)
                votes[point] += tables[input][point] != is_negated;
        }
        literals[gate] = gates_at_least(&gates, needed, inputs, count);
        for (size_t point = 0; point < POINTS; point++)
            example->holds[point] = tables[gate][point] = votes[point] >= needed;
    }
    Allowance allowance = allowance_of(UINT32_MAX);
    assert_int_equal(logic_build(&gates, literals[ATOMS + GATES - 1], ATOMS, &allowance, &example->logic),
                     UPK_OK);
    assert_true(logic_variable_count(&example->logic) <= ROOM);
    assert_int_equal(logic_chances(&example->logic, NULL, 0, example->variables), UPK_OK);
    gates_close(&gates);
}

static double chance_with(const Example *example, size_t forced, double its_chance) {
    double sum = 0;
    for (size_t point = 0; point < POINTS; point++) {
        double product = example->holds[point];
        for (size_t atom = 0; atom < ATOMS; atom++) {
            double chance = atom == forced ? its_chance : example->chances[atom];
            product *= point >> atom & 1 ? chance : 1 - chance;
        }
        sum += product;
    }
    return sum;
}

static void assert_closely_within(double truth, Interval bounds) {
    assert_true(bounds.lower <= truth && truth <= bounds.upper && bounds.upper - bounds.lower < 1e-11);
}

static void chances_are_those_of_the_table(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        Example example;
        Conditional found[ROOM];
        example_open(seed, &example);
        Chance root = chance_through(example.variables, example.logic.root);
        assert_closely_within(chance_with(&example, ATOMS, 0), root.of[0]);
        assert_closely_within(1 - chance_with(&example, ATOMS, 0), root.of[1]);
        assert_true(logic_conditionals(&example.logic, example.variables, found));
        for (size_t atom = 0; atom < ATOMS; atom++) {
            double high = chance_with(&example, atom, 1), low = chance_with(&example, atom, 0);
            assert_closely_within(high, found[1 + atom].given[0].of[0]);
            assert_closely_within(low, found[1 + atom].given[1].of[0]);
            assert_closely_within(high - low, found[1 + atom].slope);
            assert_true(low > 0 || found[1 + atom].given[1].of[0].upper == 0);
        }
        logic_free(&example.logic);
    }
}

static bool is_minimal(const Example *example, size_t point) {
    for (size_t within = point; within > 0;)
        if (example->holds[within = (within - 1) & point])
            return false;
    return example->holds[point];
}

typedef struct {
    const Example *example;
    bool is_listed[POINTS];
    double last;
} Listed;

static bool take(void *data, const uint32_t *atoms, size_t count) {
    Listed *listed = data;
    size_t point = 0;
    double chance = 1;
    for (size_t i = 0; i < count; i++) {
        point |= (size_t)1 << atoms[i];
        chance *= listed->example->chances[atoms[i]];
    }
    assert_false(listed->is_listed[point]);
    assert_true(chance <= listed->last);
    listed->last = chance;
    return listed->is_listed[point] = true;
}

static void minimal_sets_are_those_of_the_table(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        Example example;
        Families families;
        FamilyCount count, expected = {0};
        example_open(seed, &example);
        Listed listed = {&example, .last = 1};
        Allowance allowance = allowance_of(UINT32_MAX);
        assert_int_equal(families_find(&example.logic, &allowance, &families), UPK_OK);
        assert_true(families_count(&families, &count));
        assert_true(families_list(&families, example.chances, POINTS, take, &listed));
        for (size_t point = 0; point < POINTS; point++) {
            assert_int_equal(listed.is_listed[point], is_minimal(&example, point));
            expected.all += listed.is_listed[point];
            if (__builtin_popcountll(point) < COUNTED_ORDERS)
                expected.of_order[__builtin_popcountll(point)] += listed.is_listed[point];
        }
        assert_memory_equal(&count, &expected, sizeof count);
        families_free(&families);
        logic_free(&example.logic);
    }
}

/* An AND of random ORs of three, whose diagram is large in any order. */
static void build_tangle(uint64_t seed, uint32_t atoms, uint64_t steps, Logic *logic, Chance *variables) {
    RandomSource random = {seed + 1000};
    Gates gates;
    Literal clauses[ROOM], inputs[3];
    gates_open(&gates);
    for (uint32_t clause = 0; clause < 2 * atoms; clause++) {
        for (size_t i = 0; i < 3; i++)
            inputs[i] = gates_atom(&gates, random_below(&random, atoms)) ^ (i == 0 && clause % 8 == 0);
        clauses[clause] = gates_at_least(&gates, clause % 16 ? 1 : 2, inputs, 3);
        variables[1 + clause / 2] = (Chance){{{0.875, 0.875}, {0.125, 0.125}}};
    }
    Allowance allowance = allowance_of(steps);
    assert_int_equal(logic_build(&gates, gates_all(&gates, clauses, 2 * atoms), atoms, &allowance, logic),
                     UPK_OK);
    gates_close(&gates);
}

static void pruned_diagrams_bound_the_chance(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 3; seed++) {
        Logic logic;
        Chance variables[ROOM], rough, close;
        build_tangle(seed, 30, UINT32_MAX, &logic, variables);
        assert_int_equal(logic_chances(&logic, NULL, 0, variables), UPK_OK);
        const LogicPart *part = logic_part(&logic, literal_node(logic.root));
        Allowance little = allowance_of(1), ample = allowance_of(UINT32_MAX);
        assert_int_equal(pruned_chance(part, variables, &little, 1e-9, &rough), UPK_OK);
        assert_int_equal(pruned_chance(part, variables, &ample, 1e-2, &close), UPK_OK);
        for (int side = 0; side < 2; side++) {
            Interval exact = variables[literal_node(logic.root)].of[side], wide = rough.of[side];
            assert_true(wide.lower < exact.lower && exact.upper < wide.upper && wide.upper - wide.lower < 1);
            assert_true(close.of[side].lower <= exact.upper && exact.lower <= close.of[side].upper);
            assert_true(close.of[side].upper <= 1.01 * close.of[side].lower);
        }
        logic_free(&logic);
    }
}

static void a_diagram_past_the_allowance_is_given_up(void **state) {
    (void)state;
    Logic logic;
    Chance variables[ROOM];
    build_tangle(0, 90, 1, &logic, variables);
    assert_false(logic.is_whole);
    Allowance allowance = allowance_of(500000);
    assert_int_equal(logic_chances(&logic, &allowance, 1e-6, variables), UPK_OK);
    Interval bounds = chance_through(variables, logic.root).of[0];
    assert_true(0 < bounds.lower && bounds.lower < bounds.upper && bounds.upper < 1);
    logic_free(&logic);
}

/* ---- Without memory ---- */

static char output_path[] = "/tmp/upkeep-test-XXXXXX";

static upk_status run_importance(void *path, Failure *failure) {
    char *arguments[] = {"solve", path, "--importance", "--threads=1", "-t", "100", "-o", output_path};
    return commands_run(sizeof arguments / sizeof *arguments, arguments, failure);
}

static void importance_survives(void **state) {
    (void)state;
    close(mkstemp(output_path));
    same_output_sweep(run_importance, "tests/fuzz/openpsa/shared.xml", output_path, "a, b");
    same_output_sweep(run_importance, "examples/tmr.upk", output_path, "2 of");
    unlink(output_path);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chances_are_those_of_the_table),
        cmocka_unit_test(minimal_sets_are_those_of_the_table),
        cmocka_unit_test(pruned_diagrams_bound_the_chance),
        cmocka_unit_test(a_diagram_past_the_allowance_is_given_up),
        cmocka_unit_test(importance_survives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
