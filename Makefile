PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c deploy/constraints.txt -e

CURVES := solvers/fairlot/proof/signature.min.js

.PHONY: checker demo serve compiled quick test lint bench

demo: .venv/installed checker
	$(BIN)/fairlot demo examples/projects.json

serve: .venv/installed checker
	$(BIN)/fairlot serve

# Modules and kernels are compiled once, before the test processes would each compile their own.
compiled: .venv/installed-tools
	$(BIN)/python -m compileall -q solvers worker web cli
	$(BIN)/python -c "from fairlot.warmup import warm_up; warm_up()"

# The library without the service, the pages, and the sweeps of the slowest rules.
quick: compiled
	$(BIN)/pytest -q -n 2 tests/library tests/lottery tests/readers tests/reports tests/test_examples.py \
		tests/audit/test_basic.py tests/audit/test_limits.py tests/rules/test_serial.py $(ARGS)

# Three processes keep two cores busy, since the tests of the service mostly wait.
test: compiled checker
	$(BIN)/pytest -q -n 3 --dist loadfile $(ARGS)

lint: .venv/installed-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed
	$(BIN)/python -m benchmarks $(ARGS)

# The offline checker works without this, and then leaves the beacon's signature to the command.
checker: $(CURVES)

$(CURVES): checker/signature.js checker/package-lock.json
	@(cd checker && npm ci --silent --no-audit --no-fund && npm run --silent build) || \
		echo "Without npm, the offline checker cannot check the beacon's signature."

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14) and "Fairlot needs Python 3.11 to 3.14, and this is %d.%d. Name another: make PYTHON=python3.13" % sys.version_info[:2])'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml deploy/constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/installed-tools: pyproject.toml deploy/constraints.txt | $(BIN)/python
	$(INSTALL) ".[test,lint]"
	@touch $@ .venv/installed

# The generator of API clients needs an older typer than Fairlot does, so it has an environment of its own.
# Without it, its test is skipped.
.venv/generator/installed: | $(BIN)/python
	$(BIN)/python -m venv .venv/generator
	.venv/generator/bin/python -m pip install --quiet --disable-pip-version-check openapi-python-client==0.29.1
	@touch $@
