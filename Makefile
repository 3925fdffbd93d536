PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# An editable install follows edits to Python; these need it done again.
BUILD_INPUTS := pyproject.toml setup.py $(wildcard native/*.[ch] native/*.py)

.PHONY: demo test lint clean

demo: $(VENV)/.installed-base
	$(BIN)/edge-triage demo $(ARGS)

test: lint
	$(BIN)/pytest -n 3 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed-base: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed-base

clean:
	rm -rf $(VENV) build dist *.egg-info edge/dsp/*.so
