PYTHON ?= python3
BIN = .venv/bin
# The folder of public instances that benchmarks/README.md describes.
DATA ?=

.PHONY: demo test test-lowest test-windows wheel lint docs reference bench

demo: .venv/.installed
	$(BIN)/reldesign optimize models/cooling-plant.yaml

test: .venv/.dev
	$(BIN)/pytest -q -n 2

# The same tests, with every dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	grep -oE '"[A-Za-z0-9_-]+>=[0-9.]+"' pyproject.toml | tr -d '"' | sed 's/>=/==/' > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install -q -c .venv-lowest/lowest.txt -e ".[test]"
	.venv-lowest/bin/pytest -q -n 2

# The wheel on a Windows Python, under Wine. TESTS may name some of the tests.
test-windows: wheel .venv/.windows
	tests/windows/run $(TESTS)

# The one wheel for every system, in dist/.
wheel: .venv/.dev
	$(BIN)/python -m build --wheel

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a searchable site, in build/site.
docs: .venv/.dev
	$(BIN)/mkdocs build

# The pages and the pictures that come from the program.
reference: .venv/.dev
	$(BIN)/python docs/tools/reference.py
	$(BIN)/python docs/tools/pictures.py

# Timed as users install it: from a wheel, with compiled bytecode.
bench:
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install -q ".[bench]"
	.venv-bench/bin/python benchmarks/run.py $(if $(DATA),--data $(DATA)) $(ROWS)

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: .venv/.installed
	$(BIN)/pip install -q -e ".[dev]"
	touch $@

.venv/.windows: .venv/.installed
	$(BIN)/pip install -q -e ".[windows]"
	touch $@
