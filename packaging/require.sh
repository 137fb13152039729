#!/bin/sh
# Usage: require.sh check|install GROUP...
# Finds what each group (build, grammar, mpi, test, bench, fuzz, lint, tsan, deb) lacks. "check" names the Debian
# packages that provide it; "install" installs them. The probes look for the thing itself, so they work on
# any system.
set -eu

CC=${CC:-cc}
PYTHON=${PYTHON:-/usr/bin/python3}
missing=

# shellcheck disable=SC2086 # CC and the flags are lists of words
has_header() { printf '#include <%s>\n' "$1" | $CC ${CPPFLAGS:-} -E -x c -; }
has_program() { command -v "$1"; }
has_module() { "$PYTHON" -c "import $1"; }
has_clang_runtime() { ls "$(clang -print-resource-dir)"/lib/*/libclang_rt.fuzzer*; }
has_clang_openmp() { CC=clang has_header omp.h; }

# need PACKAGE PROBE...
need() {
    package=$1
    shift
    "$@" >/dev/null 2>&1 || case "$missing " in *" $package "*) ;; *) missing="$missing $package" ;; esac
}

probe() {
    case $1 in
    build)
        case $CC in
        *clang*)
            need clang has_program "${CC%% *}"
            [ -z "${OPENMP:-}" ] || need libomp-dev has_header omp.h
            ;;
        *) need gcc has_program "${CC%% *}" ;;
        esac
        need binutils has_program objcopy
        need libc6-dev has_header stdio.h
        need libmpfr-dev has_header mpfr.h
        need libcsv-dev has_header csv.h
        need libexpat1-dev has_header expat.h
        need uthash-dev has_header uthash.h
        ;;
    grammar)
        need flex has_program flex
        need bison has_program bison
        ;;
    mpi)
        need pkg-config has_program pkg-config
        need libmpich-dev pkg-config --exists "${MPI:-mpi}"
        need mpich has_program mpiexec
        ;;
    test)
        probe mpi
        need libcmocka-dev has_header cmocka.h
        need python3-pytest has_module pytest
        need python3-pytest-xdist has_module xdist
        need python3-scipy has_module scipy
        need python3-pandas has_module pandas
        need python3-venv has_module ensurepip
        need locales test -e /usr/share/i18n/locales/de_DE
        need scram has_program scram
        need graphviz has_program dot
        need groff-base has_program groff
        need pkg-config has_program pkg-config
        need vim has_program vim
        need git has_program git
        need chromium has_program chromium
        probe deb
        ;;
    bench)
        probe mpi
        need python3-venv has_module ensurepip
        need python3-scipy has_module scipy
        ;;
    fuzz)
        need clang has_program clang
        need libclang-rt-dev has_clang_runtime
        ;;
    lint)
        probe mpi
        need clang has_program clang
        need libomp-dev has_clang_openmp
        need clang-format has_program clang-format
        need clang-tidy has_program clang-tidy
        need shellcheck has_program shellcheck
        need python3-venv has_module ensurepip
        ;;
    tsan)
        probe fuzz
        need libomp-dev has_clang_openmp
        ;;
    deb) need dpkg-dev has_program dpkg-shlibdeps ;;
    *)
        echo "require.sh: there is no group '$1'" >&2
        exit 2
        ;;
    esac
}

probe_all() {
    missing=
    for group; do probe "$group"; done
}

can_install() {
    has_program apt-get >/dev/null && { [ "$(id -u)" = 0 ] || has_program sudo >/dev/null; }
}

apt_get() {
    set -- env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@"
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

action=$1
shift
probe_all "$@"
if [ -n "$missing" ] && [ "$action" = install ] && can_install; then
    echo "Installing missing packages with apt-get:$missing" >&2
    # One stale source in the user's list should not stop the rest from being used.
    apt_get update || true
    # shellcheck disable=SC2086
    apt_get install -y --no-install-recommends $missing
    probe_all "$@"
fi
if [ -n "$missing" ]; then
    echo "These packages are missing:$missing" >&2
    echo "On Debian or Ubuntu, run as root: apt-get install$missing" >&2
    exit 1
fi
