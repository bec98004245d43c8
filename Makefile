# Every target sets up what it needs in .venv; only Python 3.11 or later and make are assumed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Pinned, and installed first, so that Stable-Baselines3 does not choose a build of its own.
TORCH ?= torch==2.13.0

LOWEST := build/lowest
# A file of the core's tests is known by its marker. See docs/development.md.
MARKED_TESTS = $(shell grep -l 'mark\.interpreted' tests/*/test_*.py)
LOWEST_TESTS = $(sort $(MARKED_TESTS) $(wildcard $(patsubst %,tests/*/test_%.py, \
	cache debugging releases rng protocol reference gym_env multi_ap vector agents render)))
SIDE_BY_SIDE := --numprocesses auto --maxprocesses 8 --dist worksteal

.PHONY: reproduce ns3 test test-ns3 test-lowest coverage lint lint-imports docs names wheel

reproduce: $(VENV)/installed
	$(BIN)/wifi-mab reproduce $(ARGS)

# It installs ns-3 for the user; see docs/ns3.md. For example, make ns3 ARGS="compare mine.toml".
ns3: $(VENV)/installed
	$(BIN)/wifi-mab ns3 $(or $(ARGS),install)

# Many tests start a process, which would compile every module anew if Python may not write bytecode.
test: $(VENV)/installed-dev
	$(BIN)/python -m compileall -q wifi_mab_env agents benchmarks
	$(BIN)/python tests/helpers/compile_ahead.py
	$(BIN)/python -m pytest $(SIDE_BY_SIDE) $(ARGS)

# `make test` skips these if ns-3 is not installed.
test-ns3: $(VENV)/installed-dev
	$(BIN)/wifi-mab ns3 install
	$(BIN)/python -m pytest $(SIDE_BY_SIDE) tests/ns3_backend $(ARGS)

test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/python -m pytest $(SIDE_BY_SIDE) $(LOWEST_TESTS) $(ARGS)

coverage: $(VENV)/installed-dev
	NUMBA_DISABLE_JIT=1 $(BIN)/python -m coverage run -m pytest -W error -m interpreted $(MARKED_TESTS)
	$(BIN)/python -m coverage report --include 'wifi_mab_env/_core/*'
	$(BIN)/python -m coverage report --include 'wifi_mab_env/_task/*'
	$(BIN)/python -m coverage report --include 'agents/_bandits/*'

lint: $(VENV)/installed-dev lint-imports names
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=build/names $(BIN)/mypy -p wifi_mab_env -p wifi_mab_agents -p wifi_mab_benchmarks

lint-imports: $(VENV)/installed-dev
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/installed-docs names
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build $(ARGS)

# mypy and the reference need the two mapped folders under the names by which they are imported.
names:
	mkdir -p build/names
	ln -sfn ../../agents build/names/wifi_mab_agents
	ln -sfn ../../benchmarks build/names/wifi_mab_benchmarks

wheel: $(VENV)/installed-dev
	$(BIN)/python -m build

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet '$(TORCH)'
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	touch $@ $(VENV)/installed

$(VENV)/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[docs]'
	touch $@ $(VENV)/installed

$(LOWEST)/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/python -m pip install --quiet -r $(LOWEST)/requirements.txt -e . hypothesis pytest pytest-xdist
	touch $@
