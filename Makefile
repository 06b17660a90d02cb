PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python
ALL_TESTS := $(BIN)/pytest -q -n 2 --dist loadgroup --durations 15

.PHONY: demo quick test release-check lint bench site train click-graphs

demo: $(VENV)/.installed
	$(BIN)/inpaint demo --overwrite

quick: $(VENV)/.installed-quick
	$(BIN)/pytest -q -n auto -m "not slow" -k "not (test_processes or test_schedulers or cluster or public_files or real_micrographs)" \
		tests/networks tests/methods tests/pipeline tests/defects tests/files tests/filejob

test: $(VENV)/.installed-test
	@echo "As root on Debian, this installs what is missing of: Chromium, Firefox, Xvfb, Qt's libraries and GIMP 2.10, with apt;"
	@echo "and GIMP 3, in a chroot of 0.7 GB under ~/.cache/inpaint-engine. It downloads the model for clicks (156 MB)."
	@echo "For the core's tests alone, which install nothing on the system, run make quick."
	bash tests/system_packages.sh
	bash tests/gimp/setup/all.sh
	if command -v xvfb-run > /dev/null; then xvfb-run -a -s "-screen 0 1400x900x24" $(ALL_TESTS); else $(ALL_TESTS); fi

release-check: $(VENV)/.installed-test
	bash .ci/check_lowest.sh
	bash .ci/check_windows.sh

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

click-graphs:
	$(PYTHON) -m venv $(VENV)-training
	$(VENV)-training/bin/pip install --quiet --requirement training/requirements.txt --editable .
	$(VENV)-training/bin/python -m training.export_clicks

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks.suites
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.inner_loop

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet uv

$(VENV)/.installed: pyproject.toml | $(BIN)/uv
	$(INSTALL) --editable .
	touch $@

$(VENV)/.installed-quick: pyproject.toml | $(BIN)/uv
	$(INSTALL) --editable ".[quick]"
	touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/uv
	$(INSTALL) --editable ".[test]"
	touch $@

$(VENV)/.installed-bench: $(VENV)/.installed benchmarks/requirements.txt
	$(INSTALL) --requirement benchmarks/requirements.txt
	touch $@
