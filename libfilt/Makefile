# Builds libfilt.a here, and the shared library in build/, where `-L. -lfilt` won't find it.

CFLAGS ?= -O2
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

VERSION := $(shell sed -n 's/^.define FILT_VERSION "\(.*\)"/\1/p' include/libfilt.h)
OBJECTS := $(patsubst src/%.c,build/%.o,$(wildcard src/*.c src/*/*.c))
HEADERS := include/filt.h include/libfilt.h

MAJOR := $(firstword $(subst ., ,$(VERSION)))
ifeq ($(shell uname),Darwin)
LINK_NAME := libfilt.dylib
SHARED := libfilt.$(MAJOR).dylib
NAME_FLAG := -Wl,-install_name,$(LIBDIR)/$(SHARED)
else
LINK_NAME := libfilt.so
SHARED := libfilt.so.$(MAJOR)
NAME_FLAG := -Wl,-soname,$(SHARED)
endif

.PHONY: all install uninstall clean
all: libfilt.a build/$(SHARED)

build/%.o: src/%.c $(HEADERS) $(wildcard src/*.h src/*/*.h)
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -fPIC -c -o $@ $<

libfilt.a: $(OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^

build/$(SHARED): $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared $(NAME_FLAG) -o $@ $^ -lm

install: all
	install -d "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig"
	install -m 644 $(HEADERS) "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 libfilt.a "$(DESTDIR)$(LIBDIR)"
	install -m 755 build/$(SHARED) "$(DESTDIR)$(LIBDIR)"
	ln -sf $(SHARED) "$(DESTDIR)$(LIBDIR)/$(LINK_NAME)"
	sed -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@VERSION@|$(VERSION)|' \
		libfilt.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/libfilt.pc"

uninstall:
	rm -f $(foreach file,$(notdir $(HEADERS)),"$(DESTDIR)$(INCLUDEDIR)/$(file)")
	rm -f $(foreach file,libfilt.a $(SHARED) $(LINK_NAME) pkgconfig/libfilt.pc,"$(DESTDIR)$(LIBDIR)/$(file)")

clean:
	rm -rf build libfilt.a
