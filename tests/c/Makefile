# The C tests. Each NAME is one build of the library and its tests, in a folder of its own.

NAME ?= default
CFLAGS ?= -O2
WARNINGS ?= -std=c99 -Wall -Wextra -Werror
SECONDS ?= 600
LIBRARY := ../../libfilt
BUILD := build/$(NAME)

SOURCES := $(wildcard $(LIBRARY)/src/*.c $(LIBRARY)/src/*/*.c)
ifdef EIGHT_WIDE
SOURCES := $(filter-out %/avx512.c,$(SOURCES)) eight_wide.c
endif
TESTS := main.c reference.c $(wildcard test_*.c)
HEADERS := check.h $(wildcard $(LIBRARY)/*/*.h $(LIBRARY)/src/*/*.h)
HOOKS := -Dmalloc=test_malloc -Dcalloc=test_calloc -Drealloc=test_realloc
SANITIZE := -O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

.PHONY: test sanitize portable fuzz
test: $(BUILD)/check
	cd $(BUILD) && $(RUNNER) ./check

$(BUILD)/check: $(patsubst %.c,$(BUILD)/%.o,$(SOURCES:$(LIBRARY)/%=%) $(TESTS))
	$(CC) $(CFLAGS) -o $@ $^ -lm

$(BUILD)/src/%.o: $(LIBRARY)/src/%.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(WARNINGS) $(CFLAGS) $(HOOKS) -c -o $@ $<

$(BUILD)/%.o: %.c $(HEADERS)
	@mkdir -p $(BUILD)
	$(CC) $(WARNINGS) $(CFLAGS) -I$(LIBRARY)/include -c -o $@ $<

sanitize:
	$(MAKE) NAME=sanitize CFLAGS="$(SANITIZE)"
	$(MAKE) NAME=eight-wide CFLAGS="$(SANITIZE) -Wno-psabi" EIGHT_WIDE=1

portable:
	$(MAKE) NAME=gcc-O0 CC=gcc CFLAGS=-O0
	$(MAKE) NAME=gcc-O2 CC=gcc CFLAGS=-O2
	$(MAKE) NAME=clang-O0 CC=clang CFLAGS=-O0
	$(MAKE) NAME=clang-O2 CC=clang CFLAGS=-O2
	$(MAKE) NAME=tcc CC=tcc WARNINGS="-Wall -Werror"
	$(MAKE) NAME=aarch64 CC=aarch64-linux-gnu-gcc CFLAGS="-O2 -static" RUNNER=qemu-aarch64

fuzz:
	mkdir -p build/fuzz/corpus
	clang $(SANITIZE) -fsanitize=fuzzer -o build/fuzz/fuzz_flt fuzz_flt.c $(SOURCES) -lm
	cd build/fuzz && ./fuzz_flt -max_total_time=$(SECONDS) -timeout=5 corpus ../../../samples
