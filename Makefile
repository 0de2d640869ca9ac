# Builds, tests and installs SwitchBound. Each target sets up what it needs, apart from Rust itself.
#
#   make run [EXAMPLE=duty_cycle] [ARGS=...]   build and run a program of c_examples/
#   make test | lint | bench | tables | header | package
#   make install | uninstall [PREFIX=/usr/local] [LIBDIR=$PREFIX/lib] [DESTDIR=]

PROFILE ?= release
EXAMPLE ?= tuning
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
CARGO ?= $(or $(shell command -v cargo),$(HOME)/.cargo/bin/cargo)
CARGO_TARGET_DIR ?= $(CURDIR)/target
CFLAGS ?= -O2

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
MAJOR := $(word 1,$(subst ., ,$(VERSION)))
# Before 1.0, a minor version may break the ABI.
ABI := $(if $(filter 0,$(MAJOR)),$(basename $(VERSION)),$(MAJOR))
BUILT := $(CARGO_TARGET_DIR)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
SYSTEM_LIBS := -lpthread -lm -ldl
HEADERS := $(notdir $(wildcard include/switchbound.h include/switchbound.hpp))
CMAKE_FILES := SwitchBoundConfig.cmake SwitchBoundConfigVersion.cmake

# An absolute path, quoted for the shell: make's own functions would split one at its spaces.
absolute = $(if $(filter /%,$(firstword $(1))),$(1),$(CURDIR)/$(1))
LIB := "$(DESTDIR)$(call absolute,$(LIBDIR))"
INCLUDE := "$(DESTDIR)$(call absolute,$(INCLUDEDIR))"
FILL := sed -e 's|@VERSION@|$(VERSION)|g' -e 's|@ABI@|$(ABI)|g' \
	-e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|g' -e 's|@PREFIX@|$(call absolute,$(PREFIX))|g' \
	-e 's|@LIBDIR@|$(call absolute,$(LIBDIR))|g' -e 's|@INCLUDEDIR@|$(call absolute,$(INCLUDEDIR))|g'

.PHONY: library toolchain run test lint bench tables header package install uninstall consumers clean

library: toolchain
	$(CARGO) build --lib --profile $(PROFILE)

toolchain:
	@command -v $(CARGO) >/dev/null || { echo "Please install Rust: https://rustup.rs" >&2; exit 1; }
	@tools/get-packages cc:build-essential

run: library
	@mkdir -p build
	$(CC) -std=c99 -Wall -Wextra -Werror $(CFLAGS) -Iinclude c_examples/$(EXAMPLE).c \
		"$(BUILT)/libswitchbound.so" -lm -o build/$(EXAMPLE)
	build/$(EXAMPLE) $(ARGS)

# A tool that cannot be had only skips its tests, unless SWITCHBOUND_REQUIRE_TOOLS is set.
test: toolchain
	-tools/get-packages c++:g++ valgrind
	SWITCHBOUND_PYTHON="$$(tools/get-python)" $(CARGO) test

lint: toolchain
	$(CARGO) fmt --check
	$(CARGO) clippy --all-targets -- -D warnings
	python="$$(tools/get-python)" && "$$python" -m ruff check --no-cache . && \
		git ls-files -z '*.py' ':!tests' | xargs -0 "$$python" -m mypy --cache-dir build/mypy

bench: toolchain
	$(CARGO) bench

tables: toolchain
	$(CARGO) bench --bench paper_tables

header: toolchain
	SWITCHBOUND_WRITE_HEADER=1 $(CARGO) test --test c_api header_is_what_cbindgen_generates

package: toolchain
	$(CARGO) package

# Cargo's shared library has no soname, so that programs can run against it where it is built. The
# installed one is linked from the static library, with one.
install: library
	$(CC) -shared $(LDFLAGS) -o "$(BUILT)/libswitchbound.so.$(VERSION)" \
		-Wl,-soname,libswitchbound.so.$(ABI) -Wl,--version-script=packaging/exports.map \
		-Wl,--gc-sections,--no-undefined,--strip-debug,-z,noexecstack \
		$$(sed 's/^/-u/' tests/c_api/symbols.txt) "$(BUILT)/libswitchbound.a" $(SYSTEM_LIBS)
	install -d $(INCLUDE) $(LIB)/pkgconfig $(LIB)/cmake/SwitchBound
	install -m 644 $(addprefix include/,$(HEADERS)) $(INCLUDE)
	install -m 644 "$(BUILT)/libswitchbound.a" $(LIB)
	install -m 755 "$(BUILT)/libswitchbound.so.$(VERSION)" $(LIB)
	ln -sf libswitchbound.so.$(VERSION) $(LIB)/libswitchbound.so.$(ABI)
	ln -sf libswitchbound.so.$(ABI) $(LIB)/libswitchbound.so
	umask 022 && $(FILL) packaging/switchbound.pc.in > $(LIB)/pkgconfig/switchbound.pc
	umask 022 && for file in $(CMAKE_FILES); do \
		$(FILL) packaging/$$file.in > $(LIB)/cmake/SwitchBound/$$file || exit 1; done

uninstall:
	rm -f $(addprefix $(INCLUDE)/,$(HEADERS)) $(LIB)/pkgconfig/switchbound.pc \
		$(addprefix $(LIB)/libswitchbound.,a so so.$(ABI) so.$(VERSION)) \
		$(addprefix $(LIB)/cmake/SwitchBound/,$(CMAKE_FILES))
	[ ! -d $(LIB)/cmake/SwitchBound ] || rmdir $(LIB)/cmake/SwitchBound

# Programs outside the checkout, against the installed files, the packaged crate and a git URL.
consumers: toolchain
	tools/get-packages c++:g++ cmake git pkg-config
	PROFILE=$(PROFILE) CARGO="$(CARGO)" CARGO_TARGET_DIR="$(CARGO_TARGET_DIR)" \
		tests/consumers/run $(CONSUMERS)

clean:
	rm -rf build
	$(CARGO) clean
