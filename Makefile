# Builds, tests and installs SwitchBound. Each target sets up what it needs, apart from Rust itself.
#
#   make run [EXAMPLE=duty_cycle] [ARGS=...]   build and run a program of c_examples/
#   make house                                 a day of heating a house, with build/house.html
#   make house-week                            a week of it in closed loop, with build/house_week.html
#   make plate                                 solve examples/plate.rs, with pictures in build/plate
#   make test | lint | bench | tables | header | docs | package
#   make test-julia | julia-bindings
#   make wheel | test-python [ARGS=...] | bench-python | bench-highs | run-scip | bench-scip [ARGS=...]
#   make install | uninstall [PREFIX=/usr/local] [LIBDIR=$PREFIX/lib] [DESTDIR=]

PROFILE ?= release
EXAMPLE ?= tuning
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
CARGO ?= $(or $(shell command -v cargo),$(HOME)/.cargo/bin/cargo)
CARGO_TARGET_DIR ?= $(CURDIR)/target
CFLAGS ?= -O2
CXXFLAGS ?= -O2

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
ABI := $(word 1,$(subst ., ,$(VERSION)))
BUILT := $(CARGO_TARGET_DIR)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
# Cargo compiles the dependencies anew for each set of features. So that one build serves all tests,
# the dev profile always selects the whole workspace, and an example for the dev-dependencies.
TEST_BUILD := --workspace --lib --example plate
selected = $(if $(filter dev,$(PROFILE)),$(TEST_BUILD),$(1))
SYSTEM_LIBS := -lpthread -lm -ldl
HEADERS := switchbound.h switchbound.hpp
CPP_PARTS := $(patsubst include/%,%,$(wildcard include/switchbound/*.hpp))
PROGRAM_FLAGS := -Wall -Wextra -Werror -Iinclude "$(BUILT)/libswitchbound.so" -lm
CMAKE_FILES := SwitchBoundConfig.cmake SwitchBoundConfigVersion.cmake

# An absolute path, quoted for the shell: make's own functions would split one at its spaces.
absolute = $(if $(filter /%,$(firstword $(1))),$(1),$(CURDIR)/$(1))
LIB := "$(DESTDIR)$(call absolute,$(LIBDIR))"
INCLUDE := "$(DESTDIR)$(call absolute,$(INCLUDEDIR))"
FILL := sed -e 's|@VERSION@|$(VERSION)|g' -e 's|@ABI@|$(ABI)|g' \
	-e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|g' -e 's|@PREFIX@|$(call absolute,$(PREFIX))|g' \
	-e 's|@LIBDIR@|$(call absolute,$(LIBDIR))|g' -e 's|@INCLUDEDIR@|$(call absolute,$(INCLUDEDIR))|g'

.PHONY: library toolchain run test lint bench tables header docs package install uninstall consumers clean
.PHONY: house house-week plate test-library test-julia julia-bindings
.PHONY: wheel python-module test-python test-scip bench-python bench-highs run-scip bench-scip

library: toolchain
	$(CARGO) build --profile $(PROFILE) $(call selected,--lib)

toolchain:
	@command -v $(CARGO) >/dev/null || { echo "Please install Rust: https://rustup.rs" >&2; exit 1; }
	@tools/get-packages cc:build-essential

run: library
	@mkdir -p build
ifeq ($(wildcard c_examples/$(EXAMPLE).cpp),)
	$(CC) -std=c99 $(CFLAGS) c_examples/$(EXAMPLE).c $(PROGRAM_FLAGS) -o build/$(EXAMPLE)
else
	@tools/get-packages c++:g++
	$(CXX) -std=c++17 $(CXXFLAGS) c_examples/$(EXAMPLE).cpp $(PROGRAM_FLAGS) -o build/$(EXAMPLE)
endif
	build/$(EXAMPLE) $(ARGS)

house:
	@$(MAKE) --no-print-directory run EXAMPLE=house ARGS=build/house.html

house-week:
	@$(MAKE) --no-print-directory run EXAMPLE=house_week ARGS=build/house_week.html

plate: toolchain
	$(CARGO) build --profile $(PROFILE) $(call selected,--example plate)
	"$(BUILT)/examples/plate" build/plate

# A tool that cannot be had only skips its tests, unless SWITCHBOUND_REQUIRE_TOOLS is set.
test: toolchain
	-tools/get-packages c++:g++ valgrind
	SWITCHBOUND_PYTHON="$$(tools/get-python)" $(CARGO) test --workspace
	@$(MAKE) --no-print-directory test-julia test-python test-scip

test-library: toolchain
	$(CARGO) build $(TEST_BUILD)

test-julia test-scip: export SWITCHBOUND_LIBRARY = $(CARGO_TARGET_DIR)/debug/deps/libswitchbound.so
skip = echo "SKIPPED the $(1) tests: $(2) cannot be had here." >&2; [ -z "$$SWITCHBOUND_REQUIRE_TOOLS" ]

# Nearly all of the time goes into compiling, which -O0 shortens.
test-julia: test-library
	@if julia="$$(tools/get-julia)"; then \
		"$$julia" -O0 --startup-file=no --project=julia julia/test/runtests.jl; \
	else $(call skip,Julia,Julia); fi

# With its native module beside it, the package can be imported from the folder python/.
place_module = install -m 755 "$(1)/lib_native.so" python/switchbound/_native.abi3.so
PYTHON = PYTHONPATH=python:examples/python OPENBLAS_NUM_THREADS=1 "$$(tools/get-python)"

python-module: toolchain
	$(CARGO) build --profile $(PROFILE) $(call selected,--workspace --lib)
	$(call place_module,$(BUILT))

test-python: test-library
	$(call place_module,$(CARGO_TARGET_DIR)/debug)
	@if tools/get-python >/dev/null; then $(PYTHON) -m pytest $(ARGS); \
	else $(call skip,Python,Python); fi

# A script that was written against examples/scip, which calls the C library through ctypes.
test-scip: test-library
	@if python="$$(tools/get-python)"; then "$$python" -B -m unittest discover -s examples/scip; \
	else $(call skip,SCIP,PySCIPOpt); fi

julia-bindings:
	"$$(tools/get-julia)" --startup-file=no julia/gen/generate.jl

run-scip: python-module
	$(PYTHON) examples/python/scip_contract.py

wheel: toolchain
	"$$(tools/get-python)" -m maturin build --release --sdist --out dist

lint: toolchain
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets -- -D warnings
	$(PYTHON) -m ruff check --no-cache .
	$(PYTHON) -m mypy
	cd examples/scip && "$$(../../tools/get-python)" -m mypy --config-file ../../pyproject.toml \
		--cache-dir ../../build/mypy/scip .

bench: toolchain
	$(CARGO) bench
	@$(MAKE) --no-print-directory run EXAMPLE=budget
	@$(MAKE) --no-print-directory bench-python bench-highs bench-scip

bench-python: python-module
	@mkdir -p build
	$(CC) -std=c99 $(CFLAGS) benches/python/paper.c $(PROGRAM_FLAGS) -o build/paper
	$(PYTHON) benches/python/overhead.py build/paper

bench-highs: python-module
	$(PYTHON) benches/highs/compare.py $(ARGS)

bench-scip: ARGS ?= --plot docs/images/time-against-switchings.svg
bench-scip: python-module
	$(PYTHON) benches/scip/side_by_side.py $(ARGS)

tables: toolchain
	$(CARGO) bench --bench paper_tables

header: toolchain
	SWITCHBOUND_WRITE_HEADER=1 $(CARGO) test --test c_api header_is_what_cbindgen_generates

docs: toolchain
	SWITCHBOUND_WRITE_DOCS=1 $(CARGO) test --lib the_options_page_is_current

package: toolchain
	$(CARGO) package

# Cargo's shared library has no soname, so that programs can run against it where it is built. The
# installed one is linked from the static library, with one.
install: library
	$(CC) -shared $(LDFLAGS) -o "$(BUILT)/libswitchbound.so.$(VERSION)" \
		-Wl,-soname,libswitchbound.so.$(ABI) -Wl,--version-script=packaging/exports.map \
		-Wl,--gc-sections,--no-undefined,--strip-debug,-z,noexecstack \
		$$(sed 's/^/-u/' tests/c_api/symbols.txt) "$(BUILT)/libswitchbound.a" $(SYSTEM_LIBS)
	install -d $(INCLUDE)/switchbound $(LIB)/pkgconfig $(LIB)/cmake/SwitchBound
	install -m 644 $(addprefix include/,$(HEADERS)) $(INCLUDE)
	install -m 644 $(addprefix include/,$(CPP_PARTS)) $(INCLUDE)/switchbound
	install -m 644 "$(BUILT)/libswitchbound.a" $(LIB)
	install -m 755 "$(BUILT)/libswitchbound.so.$(VERSION)" $(LIB)
	ln -sf libswitchbound.so.$(VERSION) $(LIB)/libswitchbound.so.$(ABI)
	ln -sf libswitchbound.so.$(ABI) $(LIB)/libswitchbound.so
	umask 022 && $(FILL) packaging/switchbound.pc.in > $(LIB)/pkgconfig/switchbound.pc
	umask 022 && for file in $(CMAKE_FILES); do \
		$(FILL) packaging/$$file.in > $(LIB)/cmake/SwitchBound/$$file || exit 1; done

uninstall:
	rm -f $(addprefix $(INCLUDE)/,$(HEADERS) $(CPP_PARTS)) $(LIB)/pkgconfig/switchbound.pc \
		$(addprefix $(LIB)/libswitchbound.,a so so.$(ABI) so.$(VERSION)) \
		$(addprefix $(LIB)/cmake/SwitchBound/,$(CMAKE_FILES))
	[ ! -d $(INCLUDE)/switchbound ] || rmdir $(INCLUDE)/switchbound
	[ ! -d $(LIB)/cmake/SwitchBound ] || rmdir $(LIB)/cmake/SwitchBound

# Programs outside the checkout, against the installed files, the packages and a git URL.
consumers: toolchain
	tools/get-packages c++:g++ cmake git pkg-config
	PROFILE=$(PROFILE) CARGO="$(CARGO)" CARGO_TARGET_DIR="$(CARGO_TARGET_DIR)" \
		tests/consumers/run $(CONSUMERS)

clean:
	rm -rf build dist python/switchbound/_native.abi3.so
	$(CARGO) clean
