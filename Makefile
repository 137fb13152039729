BUILD ?= build
CFLAGS ?= -O2 -g
OPENMP ?= -fopenmp

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
# Contraction is off so that every compiler and vector path rounds alike.
BASE_FLAGS := -std=c11 -D_POSIX_C_SOURCE=200809L -I. -I$(BUILD) -ffp-contract=off -fvisibility=hidden
COMPILE = $(CC) $(BASE_FLAGS) $(OPENMP) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LIBS := -lmpfr -lm
# See tests/support/failing_alloc.h.
WRAP := $(foreach name,malloc calloc realloc aligned_alloc posix_memalign strdup strndup free,-Xlinker --wrap=$(name))

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

GENERATED := $(if $(wildcard lang/grammar.y),$(BUILD)/lang/grammar.c $(BUILD)/lang/scanner.c)
PRODUCT := $(call objects,$(filter-out cli/main.c,$(call sources,lang gen solver cli))) $(GENERATED:.c=.o)
SUPPORT := $(call objects,$(call sources,tests/support))
TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(shell find tests -name 'test_*.c')))

all: $(BUILD)/upkeep

$(BUILD)/upkeep: $(BUILD)/cli/main.o $(BUILD)/product.a
	$(CC) $(OPENMP) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/product.a: $(PRODUCT)
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/support.a: $(SUPPORT)
	rm -f $@ && $(AR) rcs $@ $^

$(TESTS): %: %.o $(BUILD)/tests/support/failing_alloc.o $(BUILD)/support.a $(BUILD)/product.a
	$(CC) $(OPENMP) $(CFLAGS) $(LDFLAGS) $(WRAP) -o $@ $^ -lcmocka -pthread $(LIBS)

$(BUILD)/%.o: %.c | $(GENERATED)
	@mkdir -p $(@D)
	$(COMPILE) $(WARNINGS) -c -o $@ $<

$(GENERATED:.c=.o): %.o: %.c | $(GENERATED)
	$(COMPILE) -c -o $@ $<

$(BUILD)/lang/grammar.c: lang/grammar.y
	@mkdir -p $(@D)
	bison -Wall -Werror --header=$(@:.c=.h) -o $@ $<

$(BUILD)/lang/scanner.c: lang/scanner.l
	@mkdir -p $(@D)
	flex --header-file=$(@:.c=.h) -o $@ $<

test: $(TESTS)
	@set -e; for program in $(TESTS); do $$program; done

clean:
	rm -rf $(BUILD)

.PHONY: all test clean
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
