"""A clone, the tarball, an installed tree and the Debian package each work away from the checkout."""

import gzip
import os
import re
import shlex
import shutil

import pytest

from tests.support.program import BUILD, EXAMPLES, ROOT, run, solve

VERSION = re.search(r'UPK_VERSION "(.*)"', (ROOT / "solver/upkeep.h").read_text())[1]
# The make that runs the tests must not pass its own variables on.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not re.match("MAKE|MFLAGS|BUILD$", name)}


def make(*words, cwd=ROOT, path=None, status=0):
    environment = ENVIRONMENT | ({"PATH": path} if path else {})
    build = [f"BUILD={os.path.relpath(BUILD, ROOT)}"] if cwd == ROOT else []
    return run("-s", *build, *words, program="make", cwd=cwd, env=environment, status=status, timeout=900)


def check_solves(program, folder):
    model = "component unit { fail rate 1/h; repair rate 3/h; } up when unit;"
    (result,) = solve("-", "-m", "unavailability", "-t", "100", stdin=model, program=program, cwd=folder)
    assert result["lower"] <= 0.25 <= result["upper"] < result["lower"] + 1e-6


def files_under(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def check_links(manual):
    links = [
        link for page in manual.glob("*.md") for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    ]
    assert any(link.endswith(".upk") for link in links)
    assert [link for link in links if not (manual / link).exists()] == []


def path_without(folder, *programs):
    """A PATH on which those programs are missing."""
    folder.mkdir()
    for program in os.scandir("/usr/bin"):
        if program.name not in programs:
            (folder / program.name).symlink_to(program.path)
    return str(folder)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Staged and then moved, as a packager would, and with a space in its name."""
    folder = tmp_path_factory.mktemp("installed")
    prefix = folder / "my tools"
    make("install", f"DESTDIR={folder / 'stage'}", f"PREFIX={prefix}")
    (folder / "stage" / prefix.relative_to("/")).rename(prefix)
    return prefix


def test_installed_program_solves(prefix, tmp_path):
    check_solves(prefix / "bin/upkeep", tmp_path)
    assert files_under(prefix) >= {
        "share/man/man1/upkeep.1",
        "share/bash-completion/completions/upkeep",
        "share/vim/vimfiles/syntax/upkeep.vim",
        "share/vim/vimfiles/ftdetect/upkeep.vim",
        "share/upkeep/textmate/upkeep.tmLanguage.json",
        *(f"share/upkeep/examples/{model.name}" for model in EXAMPLES.glob("*.upk")),
    }


def test_installed_example_finds_its_table(prefix, tmp_path):
    run(
        "check", prefix / "share/upkeep/examples/water-works.upk", program=prefix / "bin/upkeep", cwd=tmp_path
    )


def test_links_in_the_installed_manual_lead_somewhere(prefix):
    check_links(prefix / "share/doc/upkeep")


@pytest.mark.parametrize(
    ("library", "table"), [("libupkeep.a", "--extern-only"), ("libupkeep.so", "--dynamic")]
)
def test_library_exports_exactly_the_headers_functions(prefix, library, table):
    headers = "".join(path.read_text() for path in prefix.glob("include/*.h"))
    header = re.sub(r"/\*.*?\*/|typedef[^;]*;", "", headers, flags=re.DOTALL)
    symbols = run(table, "--defined-only", prefix / "lib" / library, program="nm").stdout
    assert set(re.findall(r"^\w+ \w (\S+)$", symbols, re.MULTILINE)) == set(
        re.findall(r"(upk_\w+)\(", header)
    )


@pytest.mark.parametrize("static", [False, True], ids=["shared", "static"])
def test_c_examples_run_on_the_installed_library(prefix, static, tmp_path):
    environment = ENVIRONMENT | {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}
    query = ["--cflags", "--libs", *(["--static"] if static else []), "upkeep"]
    flags = shlex.split(run(*query, program="pkg-config", env=environment).stdout)
    if static:
        flags[flags.index("-lupkeep")] = "-l:libupkeep.a"
    else:
        environment["LD_LIBRARY_PATH"] = str(prefix / "lib")
    sources = sorted(prefix.glob("share/upkeep/examples/*.c"))
    assert sources
    for source in sources:
        program = tmp_path / source.stem
        run("-std=c11", "-Wall", "-Wextra", "-Werror", source, "-o", program, *flags, "-lm", program="cc")
        assert re.search(r"\d", run(program=program, env=environment).stdout)


def test_uninstall_removes_our_files_only(tmp_path):
    theirs = tmp_path / "opt/share/upkeep/examples/mine.upk"
    make("install", f"DESTDIR={tmp_path}", "PREFIX=/opt")
    theirs.touch()
    make("uninstall", f"DESTDIR={tmp_path}", "PREFIX=/opt")
    assert files_under(tmp_path) == {str(theirs.relative_to(tmp_path))}


def test_package_solves(tmp_path):
    make("deb", "DEB_BUILD_OPTIONS=noopt", "DEBFULLNAME=Upkeep's tests", "DEBEMAIL=tests@example.invalid")
    (package,) = BUILD.glob(f"upkeep_{VERSION}_*.deb")
    assert "libc6" in run("--field", package, "Depends", program="dpkg-deb").stdout
    run("--extract", package, tmp_path, program="dpkg-deb")
    check_solves(tmp_path / "usr/bin/upkeep", tmp_path)
    check_links(tmp_path / "usr/share/doc/upkeep")

    maintainer = "Upkeep's tests <tests@example.invalid>"
    assert run("--field", package, "Maintainer", program="dpkg-deb").stdout.strip() == maintainer
    changelog = gzip.decompress((tmp_path / "usr/share/doc/upkeep/changelog.gz").read_bytes())
    entry = run("--file", "-", program="dpkg-parsechangelog", stdin=changelog).stdout
    assert f"Version: {VERSION}\n" in entry and f"Maintainer: {maintainer}\n" in entry
    for binary in (tmp_path / "usr/bin/upkeep", *tmp_path.glob("usr/lib/*/libupkeep.so.0")):
        tables = run("--wide", "--dynamic", "--dyn-syms", binary, program="readelf").stdout
        assert "BIND_NOW" in tables and "__stack_chk_fail" in tables


@pytest.fixture
def clone(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    run("clone", "--quiet", ROOT, tmp_path / "clone", program="git")
    return tmp_path / "clone"


def test_a_clones_tarball_builds_without_flex_bison_or_openmp(clone, tmp_path):
    make("dist", cwd=clone)
    assert run("status", "--porcelain", "--ignored", program="git", cwd=clone).stdout == "!! build/\n"
    run("-xzf", clone / f"build/upkeep-{VERSION}.tar.gz", program="tar", cwd=tmp_path)
    shutil.rmtree(clone)
    source = tmp_path / f"upkeep-{VERSION}"
    shipped = files_under(source)
    path = path_without(tmp_path / "path", "flex", "bison")
    make(
        "-j2", "CFLAGS=-O0", "OPENMP=", "install", f"DESTDIR={tmp_path}", "PREFIX=/opt", cwd=source, path=path
    )
    assert {name for name in files_under(source) if not name.startswith("build/")} == shipped
    shutil.rmtree(source)
    assert "GOMP_" not in run(tmp_path / "opt/bin/upkeep", program="nm").stdout
    check_solves(tmp_path / "opt/bin/upkeep", tmp_path)


def test_only_demo_installs_what_is_missing(clone, tmp_path):
    path = path_without(tmp_path / "path", "flex", "bison", "apt-get", "sudo")
    log = tmp_path / "apt.log"
    for name, script in {"apt-get": f'echo "$@" >>"{log}"', "sudo": 'exec "$@"'}.items():
        (tmp_path / "path" / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "path" / name).chmod(0o755)

    assert "apt-get install flex bison" in make(cwd=clone, path=path, status=2).stderr
    assert not log.exists()
    assert "Installing missing packages" in make("demo", cwd=clone, path=path, status=2).stderr
    assert re.search(r"install .* flex bison$", log.read_text())
