PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/installed

.PHONY: demo test check firmware bench reproduce clean

# The whole loop on emulated motes, ending with the report. It needs Python, and no nesC.
demo: $(INSTALLED)
	rm -rf build/demo
	$(BIN)/motepilot demo --out build/demo

test: check
	$(BIN)/python firmware/build.py --check
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

check: $(INSTALLED)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Rebuilds the image that the package carries. Commit it with the change.
firmware: $(INSTALLED)-dev
	$(BIN)/python firmware/build.py

# These two need the public data: ../shared/data, or the folder that MOTEPILOT_DATA names.
bench: $(INSTALLED)-dev
	$(BIN)/python -m benchmarks.speed $(JOBS)
	$(BIN)/python -m benchmarks.speed $(JOBS) --tenfold

reproduce: $(INSTALLED)-dev
	$(BIN)/python -m benchmarks.papers $(PAPERS)

clean:
	rm -rf build dist $(VENV)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# Without a C compiler, the emulator is built with the one in the ziglang package.
$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(if $(shell command -v cc),,[zig])'
	touch $@

$(INSTALLED)-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(INSTALLED)
