# Every target sets up what it needs in .venv; only Python 3.11 or later and make are assumed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Pinned, and installed first, so that Stable-Baselines3 does not choose a build of its own.
TORCH ?= torch==2.13.0

.PHONY: reproduce test lint wheel

reproduce: $(VENV)/installed
	$(BIN)/wifi-mab reproduce $(ARGS)

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest $(ARGS)

# mypy needs the two mapped folders under the names by which they are imported.
lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/names
	ln -sfn ../../agents build/names/wifi_mab_agents
	ln -sfn ../../benchmarks build/names/wifi_mab_benchmarks
	MYPYPATH=build/names $(BIN)/mypy -p wifi_mab_env -p wifi_mab_agents -p wifi_mab_benchmarks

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
