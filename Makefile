# Sets up .venv as needed. The C library alone needs only: make -C libfilt

PYTHON ?= python3
BIN := .venv/bin
C_FILES := $(wildcard libfilt/*/*.[ch] libfilt/src/*/*.[ch] tests/*/*.[ch])
EXTRAS_cli := cli
EXTRAS_test := cli,dask,designer,formats,test
EXTRAS_portable := cli,test,portable
EXTRAS_wheels := cli,test,wheels
EXTRAS_lint := lint
PLATFORMS := manylinux_2_17_x86_64 manylinux_2_17_aarch64 win_amd64 \
	macosx_11_0_arm64 macosx_10_13_x86_64

.PHONY: run test benchmark lint sanitize portable wheels emulated released fuzz clean

run: .venv/cli.installed
	$(BIN)/filt demo

test: .venv/test.installed
	$(BIN)/python -m pytest -q -n auto --dist worksteal

benchmark: .venv/test.installed
	$(BIN)/python -m tests.benchmark $(OPTIONS)

lint: .venv/lint.installed .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/python .ci/check_includes.py
	$(BIN)/python .ci/check_docstrings.py
	$(BIN)/clang-format --dry-run -Werror $(C_FILES)
	$(BIN)/clang-tidy --quiet $(filter %.c,$(C_FILES)) -- -std=c99 -Wall -Wextra -Ilibfilt/include

released: .venv/test.installed
	$(BIN)/python -m tests.released $(OPTIONS)

portable: .venv/portable.installed
	$(BIN)/python -m pytest -q -n auto --dist loadfile tests/platforms/check_*.py $(OPTIONS)

# Each from the sdist, so that nothing of one build is left for the next.
wheels: .venv/wheels.installed
	rm -rf dist
	$(BIN)/python -m build --quiet --no-isolation --sdist
	for platform in $(PLATFORMS); do \
		FILT_PLATFORM=$$platform $(BIN)/pip wheel --quiet --no-build-isolation --no-cache-dir \
			--no-deps --wheel-dir dist dist/*.tar.gz || exit; \
	done
	$(BIN)/python -m pytest -q tests/wheels/check_wheels.py

emulated: wheels
	$(BIN)/python -m tests.wheels.emulated $(OPTIONS)

sanitize fuzz:
	$(MAKE) -C tests/c $@

clean:
	$(MAKE) -C libfilt clean
	rm -rf .venv build dist tests/c/build filt_py/libfilt.* filt_py/_declarations.py *.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/library.built: pyproject.toml setup.py $(filter libfilt/%,$(C_FILES)) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

# pip finds filt_py installed already, so an extra does not compile it again.
.venv/%.installed: .venv/library.built
	$(BIN)/pip install --quiet "filt_py[$(EXTRAS_$*)]"
	touch $@
