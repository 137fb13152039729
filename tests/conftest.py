"""Makes each cmocka program a test, and closes the run with one line of totals."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

from tests.support.program import BUILD, ROOT

# Tests run side by side, where a spinning thread only takes time from another test.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
# A sanitizer's report must not look like exit status 1, a refused model.
os.environ.setdefault("ASAN_OPTIONS", "exitcode=99")
os.environ.setdefault("UBSAN_OPTIONS", "exitcode=99:print_stacktrace=1")


def run_cmocka(source: Path) -> None:
    program = BUILD / "asan" / source.relative_to(ROOT).with_suffix("")
    result = subprocess.run(
        [program], cwd=ROOT, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=600
    )
    if result.returncode != 0 or "[       OK ]" not in result.stdout:
        pytest.fail(f"{program} exits {result.returncode}\n{result.stdout}{result.stderr}", pytrace=False)


class CmockaSource(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield pytest.Function.from_parent(self, name="cmocka", callobj=lambda: run_cmocka(self.path))


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    return CmockaSource.from_parent(parent, path=file_path) if file_path.match("test_*.c") else None


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """The longest programs would come last, and keep one worker busy alone."""
    items.sort(key=lambda item: not item.path.match("study/*.c"))


def pytest_unconfigure(config: pytest.Config) -> None:
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, errors, skipped = (
            len(reporter.stats.get(outcome, [])) for outcome in ("passed", "failed", "error", "skipped")
        )
        print(f"{passed} passed, {failed + errors} failed" + (f", {skipped} skipped" if skipped else ""))
