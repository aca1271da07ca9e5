PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# pip would compile the libraries' bytecode on one core. A file that does not compile is a template or a sample.
INSTALL := $(BIN)/python -m pip install --quiet --no-compile
COMPILE := $(BIN)/python -m compileall -qq -j 0 $(VENV)/lib || true

.PHONY: run test drills lint install kernels pins openapi

run: kernels
	QUAYPLAN_LOG_LEVEL=$${QUAYPLAN_LOG_LEVEL:-warning} $(BIN)/quayplan serve --examples examples --play examples/dispatch-rtg.json $(ARGS)

test: install kernels
	$(BIN)/python -m pytest -n 2 --dist loadfile --ignore tests/faults $(ARGS)

# Kills, freezes and swaps the parts of running services. CI runs these after the tests.
drills: install kernels
	$(BIN)/python -m pytest -n 2 --dist loadfile tests/faults $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/.development

# Compiles the solvers on two cores, once, where each process would otherwise compile all of them.
kernels: $(VENV)/.runtime
	$(BIN)/python -m workers.precompile

# Rewrites the pinned versions after a change to the dependencies in pyproject.toml.
pins:
	$(BIN)/uv export --quiet --no-emit-project --no-header --no-hashes --no-dev -o requirements.txt
	$(BIN)/uv export --quiet --no-emit-project --no-header --no-hashes -o requirements-dev.txt

# Rewrites the committed description of the API after a change to a route or a field.
openapi:
	$(BIN)/python -m app.api.openapi openapi/openapi.json

$(BIN)/python:
	@$(PYTHON) tools/check_python.py
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: requirements.txt pyproject.toml | $(BIN)/python
	$(INSTALL) -r requirements.txt
	$(INSTALL) --no-deps --editable .
	$(COMPILE)
	touch $@

$(VENV)/.development: requirements-dev.txt $(VENV)/.runtime
	$(INSTALL) -r requirements-dev.txt
	$(COMPILE)
	touch $@
