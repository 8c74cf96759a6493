# Builds libfilt.a here, and the shared library in build/, where `-L. -lfilt` won't find it.

CFLAGS ?= -O2
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

VERSION := $(shell sed -n 's/^.define FILT_VERSION "\(.*\)"/\1/p' include/libfilt.h)
MAJOR := $(firstword $(subst ., ,$(VERSION)))
SOURCES := $(sort $(wildcard src/*.c src/*/*.c))
OBJECTS := $(SOURCES:src/%.c=build/%.o)
HEADERS := include/filt.h include/libfilt.h
DESCRIPTIONS := pkgconfig/libfilt.pc $(addprefix cmake/libfilt/libfilt-config,.cmake -version.cmake)

# The system to build for, as the compiler's own macros name it.
SYSTEM := $(shell echo | $(CC) $(CFLAGS) -dM -E - | grep -owE '_WIN32|__APPLE__|__unix__')
SHARED_DIR := $(LIBDIR)
ifneq ($(filter _WIN32,$(SYSTEM)),)
# A DLL can't see a program's own globals, so -lfilt stays static and -lfilt-1 takes the DLL.
SHARED := libfilt-$(MAJOR).dll
SHARED_DIR := $(BINDIR)
IMPORTS := $(SHARED).a
SHARED_FLAGS := -Wl,--out-implib,build/$(IMPORTS)
# GCC may spill AVX registers with aligned moves to a stack that it does not align on Windows.
UNALIGNED := -muse-unaligned-vector-move
CODE_FLAGS := $(if $(shell `$(CC) -print-prog-name=as` --help 2>&1 | grep -e $(UNALIGNED)),-Xassembler $(UNALIGNED))
else ifneq ($(filter __APPLE__,$(SYSTEM)),)
SHARED := libfilt.$(MAJOR).dylib
LINK_NAME := libfilt.dylib
SHARED_FLAGS := -Wl,-install_name,$(LIBDIR)/$(SHARED)
else ifneq ($(SYSTEM),)
SHARED := libfilt.so.$(MAJOR)
LINK_NAME := libfilt.so
SHARED_FLAGS := -Wl,-soname,$(SHARED)
endif
CODE_FLAGS += -DFILT_AS_LIBRARY $(if $(SHARED),-fPIC,-ffunction-sections -fdata-sections)
# After CFLAGS, which may come from a build that has -ffast-math. common.h says why.
EXACT_MATH := -fno-fast-math

.PHONY: all install uninstall single clean
all: libfilt.a $(addprefix build/,$(SHARED))

build/%.o: src/%.c $(HEADERS) $(wildcard src/*.h src/*/*.h)
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(EXACT_MATH) $(CODE_FLAGS) -c -o $@ $<

libfilt.a: $(OBJECTS)
	rm -f $@ $(filter-out $^,$(wildcard build/*.o build/*/*.o))
	$(AR) rcs $@ $^

build/$(SHARED): $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) $(EXACT_MATH) -shared $(SHARED_FLAGS) -o $@ $^ -lm

install: all
	install -d "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(SHARED_DIR)" \
		"$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(LIBDIR)/cmake/libfilt"
	install -m 644 $(HEADERS) "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 libfilt.a $(addprefix build/,$(IMPORTS)) "$(DESTDIR)$(LIBDIR)"
	$(if $(SHARED),install -m 755 build/$(SHARED) "$(DESTDIR)$(SHARED_DIR)")
	$(if $(LINK_NAME),ln -sf $(SHARED) "$(DESTDIR)$(LIBDIR)/$(LINK_NAME)")
	for file in $(DESCRIPTIONS); do \
		sed -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' \
			-e 's|@VERSION@|$(VERSION)|' -e 's|@MAJOR@|$(MAJOR)|' \
			"package/$${file##*/}.in" > "$(DESTDIR)$(LIBDIR)/$$file" || exit; \
	done

uninstall:
	rm -f $(foreach file,$(notdir $(HEADERS)),"$(DESTDIR)$(INCLUDEDIR)/$(file)")
	rm -f $(foreach file,libfilt.a $(IMPORTS) $(LINK_NAME) $(DESCRIPTIONS),"$(DESTDIR)$(LIBDIR)/$(file)")
	$(if $(SHARED),rm -f "$(DESTDIR)$(SHARED_DIR)/$(SHARED)")

# Into PREFIX if that is given. system.c is last, for the macros of <windows.h>.
SINGLE := $(if $(filter file,$(origin PREFIX)),build/single,$(PREFIX))
single:
	mkdir -p "$(SINGLE)"
	cp $(HEADERS) "$(SINGLE)"
	awk -f package/single.awk $(filter-out %/system.c,$(SOURCES)) src/file/system.c > "$(SINGLE)/libfilt.c"

clean:
	rm -rf build libfilt.a
