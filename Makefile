# Needs only Python 3.11 or later. Each target sets up .venv with what it uses.
PYTHON ?= python3
NEWEST_PYTHON ?= python3.13
BIN := .venv/bin
# The tests run side by side, so a library's idle threads would only spin.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1

.PHONY: demo test test-all test-oldest test-newest test-versions lint docs docs-refresh benchmark

demo: .venv/.base
	$(BIN)/simplexkit demo

test: .venv/.dev
	$(ONE_THREAD) $(BIN)/pytest -q -n 2

test-all: .venv/.dev
	$(ONE_THREAD) $(BIN)/pytest -q -n 2 --all-cases

test-versions: test-oldest test-newest

# TESTS may name a part of them. The oldest scikit-learn's checks import only with SCIPY_ARRAY_API.
test-oldest: .venv-oldest/.test
	$(ONE_THREAD) SCIPY_ARRAY_API=1 NUMBA_CACHE_DIR=$(CURDIR)/.venv-oldest/kernels \
		.venv-oldest/bin/pytest -q -n 2 $(TESTS)

test-newest:
	$(NEWEST_PYTHON) -m venv .venv-newest
	.venv-newest/bin/python -m pip install -q --upgrade --upgrade-strategy eager -e '.[test]'
	.venv-newest/bin/pytest -q -n 2 $(TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/.dev
	$(BIN)/sphinx-build -q -E --fail-on-warning --keep-going docs build/docs

docs-refresh: .venv/.dev
	$(BIN)/python docs/refresh.py

benchmark: .venv/.bench
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.trust
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.suite
	$(BIN)/python -m benchmarks.mixtures
	$(BIN)/python -m benchmarks.findings
	$(BIN)/python -m benchmarks.text

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	touch $@

.venv-oldest/.test: pyproject.toml
	$(PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/python .ci/oldest.py > .venv-oldest/bounds.txt
	.venv-oldest/bin/python -m pip install -q -c .venv-oldest/bounds.txt -e '.[test]'
	touch $@
