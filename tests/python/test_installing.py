"""pip installs the package in a fresh environment. To save time, it packs what make has built."""

import os
import re
import shutil
import sys
import tarfile

import pytest

from tests.docs.pages import blocks, run_block
from tests.support.program import BUILD, ROOT, run

# Neither the make that runs the tests nor the checkout may show through.
ENVIRONMENT = {
    name: value for name, value in os.environ.items() if not re.match("MAKE|MFLAGS|BUILD$|PYTHON", name)
} | {"PYTHONDONTWRITEBYTECODE": "1"}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed") / "my environment"
    run("-m", "venv", folder, program=sys.executable, env=ENVIRONMENT)
    pip(folder, "install", ROOT, "--config-settings", f"build={os.path.relpath(BUILD, ROOT)}")
    return folder


def pip(environment, *words, status=0, **variables):
    program = environment / "bin/python"
    return run("-m", "pip", *words, "--no-index", program=program, env=ENVIRONMENT | variables, status=status)


def test_readme_example_runs_away_from_the_checkout(environment, tmp_path):
    readme = list(blocks((ROOT / "README.md").read_text(encoding="utf-8")))
    (model,) = (block for block in readme if "pumps.upk" in block.words)
    (at,) = (index for index, block in enumerate(readme) if block.words[:1] == ["python"])
    assert readme[at + 1].text.startswith("$ python3 ")
    for block in (model, *readme[at : at + 2]):
        run_block(block, tmp_path, ENVIRONMENT | {"PATH": f"{environment / 'bin'}:/usr/bin:/bin"})
    assert (
        "Availability" in run("solve", "pumps.upk", program=environment / "bin/upkeep", cwd=tmp_path).stdout
    )
    assert list(environment.glob("lib/*/site-packages/upkeep/py.typed"))


def test_missing_package_is_named_when_building(environment):
    done = pip(environment, "install", ROOT, status=1, CPPFLAGS="-nostdinc")
    assert re.search("apt-get install .*libmpfr-dev", done.stdout + done.stderr)


def test_missing_package_is_named_when_importing(tmp_path):
    shutil.copytree(BUILD / "python/upkeep", tmp_path / "upkeep")
    library = tmp_path / "upkeep/libupkeep-python.so"
    library.write_bytes(library.read_bytes().replace(b"libmpfr.so.6\0", b"libmpfr.so.X\0"))
    done = run("-c", "import upkeep", program=sys.executable, cwd=tmp_path, env=ENVIRONMENT, status=1)
    assert "apt-get install libmpfr6" in done.stderr


def test_sdist_has_all_that_a_wheel_is_made_from(tmp_path):
    script = f"import python_backend; print(python_backend.build_sdist({str(tmp_path)!r}))"
    name = run("-c", script, program=sys.executable, cwd=ROOT / "packaging", env=ENVIRONMENT).stdout.strip()
    with tarfile.open(tmp_path / name) as sdist:
        files = {member.partition("/")[2] for member in sdist.getnames()}
    package = {str(path.relative_to(ROOT)) for path in ROOT.glob("python/**/*.*") if path.suffix != ".pyc"}
    assert files >= package | {
        "PKG-INFO",
        "pyproject.toml",
        "packaging/python_backend.py",
        "generated/lang/scanner.c",
        "generated/exchange/tree/galileo/grammar.c",
    }
