# `make help` lists the targets; docs/install.md lists the variables.
BUILD ?= build
CFLAGS ?= -O2 -g
OPENMP ?= -fopenmp
OBJCOPY ?= objcopy
# The system's Python, because another on PATH does not see the modules that apt installs.
PYTHON ?= /usr/bin/python3
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
FUZZ_SECONDS ?= 600
# Only upkeep-mpi needs these. MPI names a pkg-config file, such as mpich or ompi-c.
MPI ?= mpi
MPI_CFLAGS ?= $(shell pkg-config --cflags-only-I $(MPI) 2>/dev/null)
MPI_LIBS ?= $(shell pkg-config --libs $(MPI) 2>/dev/null)

ifneq ($(filter -ffast-math -Ofast -funsafe-math-optimizations -ffinite-math-only,$(CFLAGS) $(LDFLAGS)),)
$(error the error bounds need IEEE arithmetic; remove -ffast-math and its kin from the flags)
endif

VERSION := $(shell sed -n 's/.*define UPK_VERSION "\(.*\)"/\1/p' solver/upkeep.h)
SONAME := libupkeep.so.0

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes $(if $(WERROR),-Werror)
# Contraction is off so that every compiler and vector path rounds alike.
BASE_FLAGS := -std=c11 -D_POSIX_C_SOURCE=200809L -I. -I$(BUILD) -ffp-contract=off -fvisibility=hidden
SANITIZE := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all
# See tests/support/failing_alloc.h.
WRAP := $(foreach name,malloc calloc realloc aligned_alloc posix_memalign strdup strndup free,-Xlinker --wrap=$(name))
LIBS := -pthread -lcsv -lexpat -lmpfr -lm
COMPILE = $(CC) $(BASE_FLAGS) $(OPENMP) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LINK = $(CC) $(OPENMP) $(CFLAGS) $(LDFLAGS)
PARALLEL = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
REQUIRE = CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' OPENMP='$(OPENMP)' PYTHON='$(PYTHON)' MPI='$(MPI)' sh packaging/require.sh
# A release tarball brings the scanners and the parsers in generated/.
BUILD_NEEDS := build $(if $(wildcard generated),,grammar)

LIBRARY_FOLDERS := base lang solver gen exchange study report api

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))
programs = $(patsubst %.c,$(BUILD)/%,$(1))

PARSER_FOLDERS := $(patsubst %/grammar.y,%,$(wildcard lang/grammar.y exchange/tree/galileo/grammar.y))
GENERATED := $(foreach folder,$(PARSER_FOLDERS),$(BUILD)/$(folder)/grammar.c $(BUILD)/$(folder)/scanner.c)
LIBRARY := $(call objects,$(call sources,$(LIBRARY_FOLDERS))) $(GENERATED:.c=.o)
PRODUCT := $(call objects,$(filter-out %/main.c,$(call sources,cli))) $(LIBRARY)
HEADERS := $(BUILD)/include/upkeep.h $(BUILD)/include/upkeep_model.h
PACKAGE := $(BUILD)/python/upkeep
SUPPORT := $(call objects,$(call sources,tests/support))
TESTS := $(call programs,$(sort $(shell find tests -name 'test_*.c')))
BENCHMARKS := $(call programs,$(wildcard tests/bench/*.c))
FUZZERS := $(call programs,$(wildcard tests/fuzz/fuzz_*.c))

all: $(BUILD)/upkeep $(BUILD)/libupkeep.a $(BUILD)/libupkeep.so $(HEADERS) $(PACKAGE)/VERSION ## the program, the libraries and the Python package; installs nothing

mpi: $(BUILD)/upkeep-mpi ## the program for many machines, which needs MPI

demo: ## install missing packages, build, and solve an example
	@$(REQUIRE) install $(BUILD_NEEDS)
	@echo 'Building $(BUILD)/upkeep'
	@$(MAKE) -s $(PARALLEL) all
	$(BUILD)/upkeep solve examples/pair-and-spare.upk

test: ## install missing packages and run the tests; ONLY=TEXT picks some by name
	@$(REQUIRE) install $(BUILD_NEEDS) test
	@echo 'Building the program, and the tests under AddressSanitizer and UBSan'
	@$(MAKE) -s $(PARALLEL) all mpi
	@$(MAKE) -s $(PARALLEL) BUILD=$(BUILD)/asan CFLAGS='$(SANITIZE)' test-programs
	@BUILD='$(BUILD)' $(PYTHON) -B -m pytest -q -n $(JOBS) $(if $(ONLY),-k '$(ONLY)') tests

bench: ## measure speed beside Storm and SciPy
	@$(REQUIRE) install $(BUILD_NEEDS) bench
	@$(MAKE) -s $(PARALLEL) all mpi $(BENCHMARKS)
	$(PYTHON) -B -m tests.bench.run $(BENCH)

fuzz: $(patsubst $(BUILD)/tests/fuzz/fuzz_%,fuzz-%,$(FUZZERS)) ## run each fuzzer for FUZZ_SECONDS

fuzz-%:
	@$(REQUIRE) install $(BUILD_NEEDS) fuzz
	@$(MAKE) -s $(PARALLEL) BUILD=$(BUILD)/fuzz CC=clang OPENMP= CFLAGS='$(SANITIZE) -fsanitize=fuzzer-no-link' \
		$(BUILD)/fuzz/tests/fuzz/fuzz_$*
	@mkdir -p $(BUILD)/fuzz/corpus/$*
	$(BUILD)/fuzz/tests/fuzz/fuzz_$* -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix=$(BUILD)/fuzz/$*- \
		$(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) $(BUILD)/fuzz/corpus/$* $(wildcard tests/fuzz/$*/)

clean: ## remove all that was made
	rm -rf $(BUILD)

help:
	@sed -n 's/^\([a-z-]*\):.* ## /\1\t/p' Makefile packaging/install.mk | expand -t 13

parsers: $(GENERATED)

test-programs: $(BUILD)/upkeep $(TESTS)

# ---- Programs and libraries ----

$(BUILD)/upkeep: $(BUILD)/cli/main.o $(BUILD)/product.a
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/upkeep-mpi: $(BUILD)/cli/mpi/main.o $(BUILD)/product.a
	$(LINK) -o $@ $^ $(MPI_LIBS) $(LIBS)

$(TESTS): %: %.o $(BUILD)/tests/support/failing_alloc.o $(BUILD)/support.a $(BUILD)/product.a
	$(LINK) $(WRAP) -o $@ $^ -lcmocka $(LIBS)

$(BENCHMARKS): %: %.o $(BUILD)/product.a
	$(LINK) -o $@ $^ $(LIBS)

$(FUZZERS): %: %.o $(BUILD)/product.a
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)

$(BUILD)/product.a: $(PRODUCT)
$(BUILD)/support.a: $(SUPPORT)
$(BUILD)/libupkeep.a: $(BUILD)/libupkeep.o
$(BUILD)/product.a $(BUILD)/support.a $(BUILD)/libupkeep.a:
	rm -f $@ && $(AR) rcs $@ $^

# One object with its inner names made local, so that not even a static link can clash with a user's names.
$(BUILD)/libupkeep.o: $(LIBRARY)
	$(CC) -r -nostdlib -o $@ $^
	$(OBJCOPY) --wildcard --keep-global-symbol='upk_*' $@

$(BUILD)/$(SONAME): $(BUILD)/libupkeep.o
	$(LINK) -shared -Wl,-soname,$(SONAME) -o $@ $^ $(LIBS)

$(BUILD)/libupkeep.so: $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

# The public headers as they are installed, which need no other file of ours.
$(BUILD)/include/upkeep.h: solver/upkeep.h base/status.h
	@mkdir -p $(@D)
	sed -e '/include "\.\.\/base\/status\.h"/{r base/status.h' -e 'd;}' $< >$@

$(BUILD)/include/upkeep_model.h: api/upkeep_model.h
	@mkdir -p $(@D)
	sed 's|"\.\./solver/upkeep\.h"|"upkeep.h"|' $< >$@

# The Python package, ready to import. Its library is its own, so that no installed one can be of another version.
$(PACKAGE)/VERSION: python/proceed.c $(BUILD)/libupkeep.o $(wildcard python/upkeep/*.py python/upkeep/*.typed) $(HEADERS)
	rm -rf $(@D) && mkdir -p $(@D)
	cp $(filter python/upkeep/%,$^) $(@D)
	$(LINK) -std=c11 $(CPPFLAGS) $(WARNINGS) -I$(BUILD)/include -fPIC -shared -o $(@D)/libupkeep-python.so \
		$(filter %.c %.o,$^) $(LIBS)
	echo '$(VERSION)' >$@

# ---- Objects ----

$(LIBRARY): BASE_FLAGS += -fPIC -fno-semantic-interposition

$(BUILD)/%.o: %.c | $(BUILD)/requirements-met $(GENERATED)
	@mkdir -p $(@D)
	$(COMPILE) $(WARNINGS) -c -o $@ $<

$(BUILD)/cli/mpi/main.o: cli/mpi/main.c | $(BUILD)/requirements-met $(GENERATED)
	@$(if $(MPI_LIBS),,$(REQUIRE) check mpi)
	@mkdir -p $(@D)
	$(COMPILE) $(patsubst -I%,-isystem %,$(MPI_CFLAGS)) $(WARNINGS) -c -o $@ $<

$(GENERATED:.c=.o): %.o: %.c | $(GENERATED)
	$(COMPILE) -c -o $@ $<

ifeq ($(wildcard generated),)
$(filter %/grammar.c,$(GENERATED)): $(BUILD)/%.c: %.y | $(BUILD)/requirements-met
	@mkdir -p $(@D)
	bison -Wall -Werror --header=$(@:.c=.h) -o $@ $<

$(filter %/scanner.c,$(GENERATED)): $(BUILD)/%.c: %.l | $(BUILD)/requirements-met
	@mkdir -p $(@D)
	flex --header-file=$(@:.c=.h) -o $@ $<
else
$(GENERATED): $(BUILD)/%.c: generated/%.c | $(BUILD)/requirements-met
	@mkdir -p $(@D)
	cp generated/$*.c generated/$*.h $(@D)
endif

$(BUILD)/requirements-met:
	@$(REQUIRE) check $(BUILD_NEEDS)
	@mkdir -p $(@D) && touch $@

include packaging/install.mk
-include $(wildcard $(patsubst %.c,$(BUILD)/%.d,$(call sources,$(LIBRARY_FOLDERS) cli tests)) $(GENERATED:.c=.d))

.PHONY: all mpi demo test bench fuzz clean help parsers test-programs
.DELETE_ON_ERROR:
