PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run serve install kernels test lint docs

run: $(VENV)/.installed
	mkdir -p out
	$(BIN)/oas run data/orders.xlsx --start 2027-03-01 --shifts "Mon-Fri 06:00-22:00" \
		-o out/plan.xlsx -o out/plan.html

serve: $(VENV)/.installed-web
	@$(BIN)/oas serve

install: $(VENV)/.installed-dev

# Compiled once, and not by each worker of the tests.
kernels: $(VENV)/.installed-dev
	$(BIN)/python -c "from oas.methods.running import load_method; load_method()"

# A third worker keeps two cores busy while other tests wait for a browser or a time limit.
test: kernels
	$(BIN)/pytest -n 3 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q oas
	touch $@

$(VENV)/.installed-web: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[web]"
	touch $@ $(VENV)/.installed

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q oas
	touch $@ $(VENV)/.installed $(VENV)/.installed-web $(VENV)/.installed-docs

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@ $(VENV)/.installed
