PYTHON ?= python3
BIN := .venv/bin
DEMO_POLICIES := Planner PeriodicIIP LBLS4 LBLS2 WSPT

.PHONY: demo test lint docs notebooks refresh-notebooks

demo: .venv/test
	$(BIN)/fabsim compare fab $(DEMO_POLICIES:%=--policy %) --baseline LBLS4 --out results/demo

test: .venv/test
	$(BIN)/python -m pytest $(ARGS)

notebooks: .venv/notebooks
	$(BIN)/jupyter lab notebooks $(JUPYTER_ARGS)

refresh-notebooks: .venv/notebooks
	$(BIN)/python notebooks/refresh.py

# It starts afresh, since Sphinx would keep a deleted page, and not repeat an unchanged page's warnings.
docs: .venv/docs
	rm -rf build/html build/doctrees
	$(BIN)/python -m sphinx -M html . build --conf-dir docs/site --fail-on-warning --quiet
	@echo "Open build/html/index.html"

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("fabsim needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Installs the extra of that name, and again whenever the dependencies change.
.venv/test .venv/dev .venv/docs .venv/notebooks: pyproject.toml | $(BIN)/python
	@echo "Installing into .venv, which takes a minute or two."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$(@F)]"
	@touch $@
