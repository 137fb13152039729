#include "tests/support/random_model.h"

#include "tests/support/random_chain.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    RandomSource random;
    RandomText *out;
    double load;    /* the scale of failure rates */
    bool is_tame;   /* leaves out most of what keeps a return time from being proved */
    bool has_modes; /* of `b` */
    uint32_t policies;
} Author;

__attribute__((format(printf, 2, 3))) static void say(Author *a, const char *format, ...) {
    size_t length = strlen(a->out->text);
    size_t room = sizeof a->out->text - length;
    va_list arguments;
    va_start(arguments, format);
    int written = vsnprintf(a->out->text + length, room, format, arguments);
    va_end(arguments);
    if (written < 0 || (size_t)written >= room)
        abort();
}

static bool one_in(Author *a, uint32_t count) {
    return random_below(&a->random, count) == 0;
}

/* Says one of some phrases, which `|` parts. A letter after `$` in it stands for a further choice. */
static void choose(Author *a, const char *phrases, int depth);

static void say_action(Author *a, int depth) {
    if (depth > 0 && one_in(a, 3))
        choose(a,
               "for $i in 1..3 { $A $A }|if $C { $A $A } else { $A }|with $P { $A } else { $A $A }|"
               "if $C { $A } else with $P { $A }",
               depth - 1);
    else if (one_in(a, 12))
        choose(a, a->policies ? "start repair;|crash;" : "crash;", 0);
    else if (!a->is_tame && one_in(a, 5))
        choose(a, "x = 0;|x = min(x + 1, 2);|x += 5; x = mod(x, 3);", 0);
    else
        choose(a,
               "fail $U;|repair $U;|fail all $U;|repair all $U;|repair all;|fail all a, c;|"
               "for $i in 1..20 { fail a; repair a; }|for $i in 1..9 { repair all c; fail all c; }",
               0);
}

static void say_symbol(Author *a, char symbol, int depth) {
    switch (symbol) {
    case 'i': say(a, "i%zu", strlen(a->out->text)); break; /* a name of its own */
    case 'L': say(a, "%.3g", a->load * random_scale(&a->random, 0.2, 1)); break;
    case 'R': say(a, "%.3g", random_scale(&a->random, 0.2, 2)); break;
    case 'F': choose(a, "$L|$L|$L * (1 + failed())|$L * 2^(x - failed(a))", 0); break;
    case 'M': choose(a, "rate $R|mean $R|rate $R stages 2|rate $R * (0.5 + working() / 4)", 0); break;
    case 'W': choose(a, "|by van|by van priority 1|by boat", 0); break;
    case 'P': choose(a, "0.3|0.9|1 / (1 + failed())", 0); break;
    case 'U': choose(a, a->has_modes ? "a|c|b.soft|b.hard" : "a|b|c", 0); break;
    case 'C': choose(a, "up|down|failed() >= 2|failed(a) == 0|not c|x == 1|failed() >= 3", 0); break;
    case 'A': say_action(a, depth); break;
    case 'T':
        choose(a,
               depth == 0 ? "failed(a) >= 1|working() > 2|b"
                          : "($E < $E)|($E <= $K)|($E > $E)|($E >= $K)|($E == $K)|($E != $E)|(abs($E) >= 0)|"
                            "(sqrt($E) >= 0)|(min($E, 2) <= 2)|(not $T)|($T and $T)|($T or $T)",
               depth - 1);
        break;
    case 'K': choose(a, "0|1|2|3|(-1)|0.1|0.5|(-0.7)|1e200|1e-200|(1 - 1e-18)", 0); break;
    default:
        choose(a,
               depth <= 0 || one_in(a, 5)
                   ? "x|failed(a)|working(a)|working()|failed(b)|largest(g)|connected(g, 0, 1)|$K|$K"
                   : "($E + $E)|($E - $E)|($E * $E)|($E / $E)|($E ^ $E)|($E ^ $K)|(-$E)|abs($E)|floor($E)|"
                     "ceil($E)|exp($E)|log($E)|sqrt($E)|mod($E, $E)|bit($E, $E)|min($E, $E)|max($E, $E)|"
                     "(if $T then $E else $E)|[$E, $E, $E][failed(b)]|$T",
               depth - 1);
    }
}

static void choose(Author *a, const char *phrases, int depth) {
    uint32_t count = 1;
    for (const char *at = phrases; *at; at++)
        count += *at == '|';
    for (uint32_t skipped = random_below(&a->random, count); skipped > 0; skipped--)
        phrases += strcspn(phrases, "|") + 1;
    for (; *phrases && *phrases != '|'; phrases++) {
        if (*phrases == '$')
            say_symbol(a, *++phrases, depth);
        else
            say(a, "%c", *phrases);
    }
}

static void sometimes(Author *a, uint32_t count, const char *phrases) {
    if (one_in(a, count))
        choose(a, phrases, 2);
}

static void say_component(Author *a, char name, const char *crew) {
    uint32_t count = 1 + random_below(&a->random, name == 'a' ? 3 : 2);
    say(a, "component %c * %u { active %u; fail rate ", name, count, 1 + random_below(&a->random, count));
    choose(a, "$F", 0);
    if (!a->is_tame && one_in(a, 5))
        say(a, " / working(%c)", name);
    say(a, ";");
    sometimes(a, 3, " standby rate $L;| standby rate 3 * $L;");
    sometimes(a, 4, " common cause $P;");
    sometimes(a, 5, " coverage $P;");
    sometimes(a, 5, " dormant when $C;");
    for (int i = 0; i < 2; i++)
        sometimes(a, 5, " propagate $P to $U;| propagate $P to a, c;");
    if (name == 'b' && a->has_modes)
        choose(a, " mode soft $P { repair $M $W; } mode hard { }", 0);
    if (a->is_tame || name != 'c' || !one_in(a, 4)) {
        choose(a, " repair $M ", 0);
        choose(a, crew, 0);
        say(a, ";");
    }
    say(a, " }\n");
}

static void say_policy(Author *a, const char *whose) {
    say(a, "defer repair %s {", whose);
    choose(a, " until failed() >= 1;| until failed() >= 2;| until failed(a) >= 2 or down;| until $C;", 0);
    sometimes(a, 2, " after rate $R;| after rate $L stages 2;");
    sometimes(a, 4, " delay $M;");
    sometimes(a, a->is_tame ? 12 : 2, " stop when $C;");
    say(a, " }\n");
}

static void say_rewards(Author *a) {
    say(a, "reward fails = flow(a.fail); reward mends = flow(a.repair) + flow(c.repair);\n"
           "reward loss = -flow(c.fail); reward share in -1..1 = (working(a) - failed(a)) / 3;\n");
    choose(a, "reward net = 3 * up - 0.1 * failed()^2 + x - 5 * crashed + largest(g) * share;\n", 0);
    say(a, "reward ticks = flow(e) + flow(%s.fail);\n", a->has_modes ? "b.hard" : "b");
    if (a->policies)
        say(a, "reward calls = flow(callout) - 0.01 * repairing;\n");
}

#define GRAPH "graph g { vertex 0 when a weight working(a); vertex 1 weight 1.1; edge 0 to 1 when b; }\n"

void random_model(uint64_t seed, const char *truncate, RandomText *model) {
    Author a = {.random = {seed}, .out = model, .is_tame = seed % 2};
    a.load = random_scale(&a.random, 1e-3, 0.3);
    a.has_modes = one_in(&a, 3);
    a.policies = random_below(&a.random, 4);
    model->text[0] = 0;
    choose(&a, "crew van size 1;|crew van size 2;", 0);
    say(&a, " crew boat; var x in 0..2;\n" GRAPH);
    say_component(&a, 'a', "by van|by van priority 2");
    say_component(&a, 'b', "by boat");
    say_component(&a, 'c', "$W");
    if (a.policies > 0)
        say_policy(&a, a.policies == 1 ? "" : "of van");
    if (a.policies == 3)
        say_policy(&a, "of boat");
    choose(&a,
           a.policies && one_in(&a, 6)
               ? "up when a and not repairing;\n|up when c or repairing;\n"
               : "up when a or b;\n|up when working() >= 3;\n|up when failed() != 2;\n|"
                 "up when largest(g) > 2;\n|up when c and x < 2;\n",
           0);
    choose(&a, "event e when $C rate $F { $A $A }\n|event e when failed() >= 3 rate $R { $A }\n", 2);
    sometimes(&a, 3, "event f rate $L { $A }\n");
    sometimes(&a, 5, "dormant when down;\n");
    sometimes(&a, 4, "initial 0.9 { } initial 0.1 { $A }\n");
    sometimes(&a, 1, a.is_tame ? "restore rate $R;\n" : "restore rate $L;\n|");
    if (!a.is_tame)
        sometimes(&a, 3, "every 3 h { $A }\n|every 2 h from 0 { $A } every 5 h from 7 h { $A }\n");
    say_rewards(&a);
    if (truncate)
        say(&a, "truncate when %s;\n", truncate);
}

void random_formulas(uint64_t seed, RandomText *model) {
    Author a = {.random = {seed}, .out = model};
    model->text[0] = 0;
    say(&a, "component a * 3 { fail rate 1e-3; repair rate 1; }\n"
            "component b * 2 { fail rate 1e-3; repair rate 1; }\n"
            "var x in -2..2 = -2; event e when x < 2 rate 1e-3 { x += 1; }\n" GRAPH);
    choose(&a, seed % 2 ? "up when $T; reward r = 1;" : "reward r = $E;", 3);
}
