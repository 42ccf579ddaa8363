# `make demo` and `make test` set up all that they need, in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint generated benchmark

demo: .venv/.has-pelkit
	$(BIN)/pelkit demo

test: .venv/.has-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

test-slow: .venv/.has-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The parts of the docs and the specification that are made from the code.
generated: .venv/.has-pelkit
	$(BIN)/python -m pelkit_spec.refresh
	$(BIN)/pelkit plugins options > docs/options.md

benchmark: .venv/.has-dev
	$(BIN)/python benchmarks/speed.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-pelkit: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.has-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.has-pelkit
