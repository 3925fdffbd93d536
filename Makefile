PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# An editable install follows edits to Python; these need it done again.
BUILD_INPUTS := pyproject.toml setup.py $(wildcard native/*.[ch] native/*.py)

BOARDS := rp2 esp32
FIRMWARE := firmware_bridge/firmware

.PHONY: demo test fuzz soak lint lint-firmware clean

demo: $(VENV)/.installed-base
	$(BIN)/edge-triage demo $(ARGS)

# The tests start hundreds of processes, each of which would otherwise compile the source anew.
test: lint
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n 3 --dist worksteal $(ARGS)

fuzz: $(VENV)/.installed-dev
	$(BIN)/python -m tests.fuzz $(ARGS)

soak: $(VENV)/.installed-dev
	$(BIN)/edge-tools soak $(ARGS)

lint: $(VENV)/.installed-dev lint-firmware
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPY_NUM_WORKERS=2 $(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lint-firmware: $(BOARDS:%=lint-firmware-%)

lint-firmware-%: $(VENV)/.installed-dev $(VENV)/stubs/%/machine.pyi
	MYPYPATH=$(FIRMWARE)/$*:$(VENV)/stubs/$* $(BIN)/mypy --config-file $(FIRMWARE)/mypy.ini \
		--custom-typeshed-dir $(VENV)/stubs/$* --cache-dir .mypy_cache/$* \
		$(FIRMWARE)/*.py $(FIRMWARE)/$*/board.py

# Each port's stubs have the same module names, so each gets a folder of its own.
.PRECIOUS: $(VENV)/stubs/%/machine.pyi
$(VENV)/stubs/%/machine.pyi: | $(BIN)/python
	$(BIN)/pip install --quiet --target $(@D) "micropython-$*-stubs==1.29.*"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed-base: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[station]"
	touch $@

$(VENV)/.installed-dev: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed-base

clean:
	rm -rf $(VENV) build dist *.egg-info edge/dsp/*.so
