"""Runs the examples on a page of the manual, top to bottom, in one scratch folder.

The words after an opening fence say what becomes of the block:

    upk                   a whole model, which `upkeep check` must accept
    upk NAME.upk invalid  a model that it must refuse
    LANGUAGE NAME.EXT     also saved as that file, for later commands
    console               commands after `$ `, each followed by its output
    pycon                 Python after `>>> `, for doctest; all of a page's are one session, run at its end

A command must succeed, unless the next one is `echo $?`. Output is compared where some is shown, whatever its
spacing; `...` stands for any part of a line or, alone on a line, for any number of lines.
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tests.support.program import BUILD, ROOT, run

FENCE = re.compile(r"^( *)```(.*)\n((?:.*\n)*?) *```$", re.MULTILINE)
PROMPT = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
# The program, and the Python of the tests with the package, as make has built them.
BUILT = os.environ | {
    "PATH": f"{BUILD}:{Path(sys.executable).parent}:{os.environ['PATH']}",
    "PYTHONPATH": str(BUILD / "python"),
}


@dataclass
class Block:
    line: int
    words: list[str]
    text: str


def blocks(page: str) -> Iterator[Block]:
    for fence in FENCE.finditer(page):
        text = re.sub(f"(?m)^{fence[1]}", "", fence[3])
        yield Block(page.count("\n", 0, fence.start()) + 1, fence[2].split(), text)


def matches(shown: str, printed: str) -> bool:
    def lines(text: str) -> list[str]:
        return [" ".join(line.split()) for line in text.splitlines() if line.strip()]

    pattern = "".join(
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in lines(shown)
    )
    return re.fullmatch(pattern, "".join(line + "\n" for line in lines(printed))) is not None


def run_session(text: str, folder: Path, environment: dict[str, str]) -> None:
    steps = PROMPT.findall(text)
    assert text.startswith("$ "), "a console block starts with '$ '"
    status = 0
    for index, (command, shown) in enumerate(steps):
        done = subprocess.run(
            ["bash", "-c", f"(exit {status}); {command}"],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=300,
        )
        status = done.returncode
        may_fail = index + 1 < len(steps) and steps[index + 1][0] == "echo $?"
        assert status == 0 or may_fail, f"$ {command}\nexits {status}:\n{done.stdout}"
        assert not shown.strip() or matches(shown, done.stdout), f"$ {command}\nprints:\n{done.stdout}"


def run_block(block: Block, folder: Path, environment: dict[str, str] = BUILT) -> None:
    for name in block.words[1:]:
        if "." in name:
            (folder / name).write_text(block.text, encoding="utf-8")
    if block.words[:1] == ["upk"]:
        run("check", "-", stdin=block.text, cwd=folder, status=1 if "invalid" in block.words else 0)
    elif block.words[:1] == ["console"]:
        run_session(block.text, folder, environment)


def python_faults(page: str, folder: Path) -> list[str]:
    session = "\n".join(block.text for block in blocks(page) if block.words[:1] == ["pycon"])
    if not session:
        return []
    (folder / "session.txt").write_text(session, encoding="utf-8")
    command = ["-m", "doctest", "-o", "ELLIPSIS", "-o", "NORMALIZE_WHITESPACE", "session.txt"]
    done = run(*command, program=sys.executable, cwd=folder, env=BUILT, status=None)
    return [done.stdout + done.stderr] if done.returncode else []


def faults(page: str, folder: Path) -> list[str]:
    """Runs every block and tells of those that fail."""
    (folder / "build").symlink_to(BUILD)
    (folder / "examples").symlink_to(ROOT / "examples")
    found = []
    for block in blocks(page):
        try:
            run_block(block, folder)
        except AssertionError as error:
            found.append(f"line {block.line}: {error}")
    return found + python_faults(page, folder)
