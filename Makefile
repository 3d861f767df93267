PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/installed
BIOME := $(VENV)/biome/node_modules/.bin/biome
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

.PHONY: demo test check lint firmware bench reproduce clean

# The whole loop on emulated motes, ending with the report. It needs Python, and no nesC.
demo: $(INSTALLED)
	rm -rf build/demo
	$(BIN)/motepilot demo --out build/demo

test: lint
	$(BIN)/python firmware/build.py --check
	$(PYTEST)

# What to run before each commit.
check: lint
	$(PYTEST) -m 'not slow'

lint: $(INSTALLED)-dev $(BIOME)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIOME) lint --error-on-warnings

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

$(BIOME): | $(BIN)/pip
	npm install --silent --no-package-lock --prefix $(VENV)/biome @biomejs/biome@2.6.11

# Without a C compiler, the emulator is built with the one in the ziglang package.
$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(if $(shell command -v cc),,[zig])'
	touch $@

$(INSTALLED)-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(INSTALLED)
