"""The editors' grammars and the fuzzer's dictionary know the words that the language has, and no others."""

import itertools
import json
import re

import pytest

from tests.support.program import ROOT, run

EDITORS = ROOT / "packaging/editors"
KEYWORDS = set(re.findall(r"(?m)^([a-z]+) +return TOKEN_", (ROOT / "lang/scanner.l").read_text()))
FUNCTIONS = set(re.findall(r'\{"(\w+)", FUNCTION_', (ROOT / "lang/check/terms/functions.c").read_text()))
UNITS = re.findall(r'\{"([\w%]+)", \d', (ROOT / "lang/syntax/units.c").read_text())
WORDS = sorted(KEYWORDS | FUNCTIONS)
PATTERNS = json.loads((EDITORS / "textmate/upkeep.tmLanguage.json").read_text())["patterns"]

# Each line, and the stretches of it that are coloured.
SAMPLE = [
    *((word, [word]) for word in WORDS),
    *((f"x = 2{unit};", [f"2{unit}"]) for unit in UNITS),
    ("COMPONENT pump2 failure tables_", ["COMPONENT"]),
    ("i 0..7 1.5e-3/h .5", ["0", "7", "1.5e-3/h", ".5"]),
    ('x["if#\\"y"] z //fail', ['"if#\\"y"', "//fail"]),
    ("a /*if*/ b #up", ["/*if*/", "#up"]),
]


def coloured_by_vim(lines, folder):
    (folder / "sample.upk").write_text("\n".join(lines) + "\n")
    marks = "map(getline(1, '$'), {n, s -> join(map(range(len(s)), {c -> synID(n + 1, c + 1, 1) > 0}), '')})"
    setup = f"set runtimepath^={EDITORS / 'vim'} | filetype on | syntax on"
    commands = ["--cmd", setup, "-c", f"call writefile({marks}, 'marks')", "-c", "quit"]
    run("-u", "NONE", "-i", "NONE", "-Nnes", *commands, "sample.upk", program="vim", cwd=folder, stdin="")
    for line, flags in zip(lines, (folder / "marks").read_text().splitlines(), strict=True):
        runs = itertools.groupby(zip(line, flags, strict=True), key=lambda pair: pair[1])
        yield ["".join(letter for letter, _ in pairs) for flag, pairs in runs if flag == "1"]


def coloured_by_textmate(lines, _folder):
    """The earliest match wins, then the first rule. Python reads these patterns as Oniguruma does."""
    choices = [rule.get("match") or f"{rule['begin']}.*?{rule['end']}" for rule in PATTERNS]
    grammar = re.compile("|".join(re.sub(r"^\(\?i\)(.*)", r"(?i:\1)", choice) for choice in choices))
    return ([found[0] for found in grammar.finditer(line)] for line in lines)


@pytest.mark.parametrize("coloured", [coloured_by_vim, coloured_by_textmate])
def test_every_word_is_coloured_and_names_are_not(coloured, tmp_path):
    assert len(KEYWORDS) > 70
    assert len(UNITS) > 30
    lines = [line for line, _ in SAMPLE]
    assert list(zip(lines, coloured(lines, tmp_path), strict=True)) == SAMPLE


def test_no_other_word_is_coloured():
    vim = re.findall(r"(?m)^syntax keyword \w+ (.*)", (EDITORS / "vim/syntax/upkeep.vim").read_text())
    textmate = re.findall(r"\\b\(([a-z|]+)\)\\b", " ".join(rule.get("match", "") for rule in PATTERNS))
    assert sorted(" ".join(vim).split()) == WORDS
    assert sorted("|".join(textmate).split("|")) == WORDS


def test_the_fuzzer_knows_every_keyword():
    dictionary = (ROOT / "tests/fuzz/model.dict").read_text()
    seeds = "".join(path.read_text() for path in (ROOT / "tests/fuzz/model").iterdir())
    assert set(WORDS) - set(re.findall(r"[a-z]+", dictionary)) == set()
    assert KEYWORDS - set(re.findall(r"[a-z]+", seeds)) == set()
