PYTHON ?= python3
BIN = .venv/bin

.PHONY: table test bench

table: .venv/installed
	mkdir -p build
	$(BIN)/mcgof table build examples/weibull.toml -o build/weibull.h5
	$(BIN)/mcgof test mcgof/datasets/tractor_brakes.csv --family weibull --table build/weibull.h5

test: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2

bench: .venv/installed-for-tests
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/installed-for-tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[test]"
	touch $@
