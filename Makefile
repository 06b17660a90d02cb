PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench site train

demo: $(VENV)/.installed
	$(BIN)/inpaint demo --overwrite

test: $(VENV)/.installed-test
	bash tests/system_packages.sh
	bash tests/gimp/setup/all.sh
	if command -v xvfb-run > /dev/null; then xvfb-run -a -s "-screen 0 1400x900x24" $(BIN)/pytest; else $(BIN)/pytest; fi

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

site: $(VENV)/.installed-test
	$(BIN)/mkdocs build --strict

train:
	$(PYTHON) -m venv $(VENV)-training
	$(VENV)-training/bin/pip install --quiet --requirement training/requirements.txt
	$(VENV)-training/bin/python -m training

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks.suites
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.inner_loop

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@

$(VENV)/.installed-bench: $(VENV)/.installed benchmarks/requirements.txt
	$(BIN)/pip install --quiet --requirement benchmarks/requirements.txt
	touch $@
