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
ifdef SINGLE # a folder that `make single` has filled
SOURCES := libfilt.c
endif
ifdef BUILT_KERNELS # they are slow to compile, and allocate nothing
SOURCES := $(filter-out $(LIBRARY)/src/kernels/%,$(SOURCES))
KERNELS := $(wildcard $(LIBRARY)/build/kernels/*.o)
endif
TESTS := main.c reference.c $(wildcard test_*.c)
HEADERS := check.h $(wildcard $(LIBRARY)/*/*.h $(LIBRARY)/src/*/*.h)
HOOKS := -Dmalloc=test_malloc -Dcalloc=test_calloc -Drealloc=test_realloc
SANITIZE := -O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

.PHONY: test sanitize fuzz
test: $(BUILD)/check$(EXE)
	cd $(BUILD) && $(RUNNER) ./check$(EXE)

$(BUILD)/check$(EXE): $(patsubst %.c,$(BUILD)/%.o,$(SOURCES:$(LIBRARY)/%=%) $(TESTS)) $(KERNELS)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm

$(BUILD)/src/%.o: $(LIBRARY)/src/%.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(WARNINGS) $(CFLAGS) $(HOOKS) -c -o $@ $<

$(BUILD)/libfilt.o: $(SINGLE)/libfilt.c
	@mkdir -p $(@D)
	$(CC) $(WARNINGS) -pedantic $(CFLAGS) $(HOOKS) -c -o $@ $<

$(BUILD)/%.o: %.c $(HEADERS)
	@mkdir -p $(BUILD)
	$(CC) $(WARNINGS) $(CFLAGS) $(ROUNDS:%=-DROUNDS=%) -I$(LIBRARY)/include -c -o $@ $<

sanitize:
	$(MAKE) NAME=sanitize CFLAGS="$(SANITIZE)"
	$(MAKE) NAME=eight-wide CFLAGS="$(SANITIZE) -Wno-psabi" EIGHT_WIDE=1

fuzz:
	mkdir -p build/fuzz/corpus
	clang $(SANITIZE) -fsanitize=fuzzer -o build/fuzz/fuzz_flt fuzz_flt.c $(SOURCES) -lm
	cd build/fuzz && ./fuzz_flt -max_total_time=$(SECONDS) -timeout=5 corpus ../../../samples
