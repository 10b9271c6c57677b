PYTHON ?= python3
BIN = .venv/bin

.PHONY: table lint quick test test-oldest bench docs

table: .venv/installed
	mkdir -p build
	$(BIN)/mcgof table build examples/weibull.toml -o build/weibull.h5
	$(BIN)/mcgof test mcgof/datasets/tractor_brakes.csv --family weibull --table build/weibull.h5

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

quick: lint
	$(BIN)/pytest -q -n 2 @tests/quick.txt

test: lint
	$(BIN)/pytest -q -n 2

# The tests, with each dependency at the lowest version that pyproject.toml allows
test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n 's/.*"\([a-z][a-z0-9-]*\)>=\([0-9.]*\)[",].*/\1==\2/p' pyproject.toml > .venv-oldest/oldest.txt
	.venv-oldest/bin/python -m pip install -q -c .venv-oldest/oldest.txt -e ".[test]"
	.venv-oldest/bin/pytest -q -n 2

bench: .venv/installed-for-tests
	$(BIN)/python benchmarks/run.py

docs: .venv/installed-for-tests
	$(BIN)/python docs/generate.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/installed-for-tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[test]"
	touch $@
