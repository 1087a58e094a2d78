PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# This mode puts the checkout on the path; the default one adds an import hook to every start.
EDITABLE := TUPLEWISE_COMPILE=0 $(PIP) --no-build-isolation --config-settings editable_mode=compat -e

.PHONY: help run test lint install install-dev constraints snapshots clean
.NOTPARALLEL:

help:
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 14

run: install ## Serve on 127.0.0.1:8000. ARGS="--port 9000" passes flags on
	exec $(BIN)/tuplewise serve $(ARGS)

test: install-dev ## Run the tests. SLOW=1 adds the slow ones, ARGS=tests/solver picks some
	$(BIN)/python -m pytest --numprocesses auto --dist loadgroup --no-loadscope-reorder \
	  $(if $(SLOW),,-m "not slow") $(ARGS)

lint: $(VENV)/.dev ## Check style, types and the direction of imports
	$(BIN)/ruff check
	@grep -rLx 'import cython' solver --include='*.py' | xargs $(BIN)/ruff check --isolated --select F821
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

install: $(VENV)/.runtime $(VENV)/.flags ## Set up .venv/bin/tuplewise, compiling what has changed
	@for built in $$(find solver -name '*.so'); do \
	  grep -qsx 'import cython' "$${built%%.*}.py" || rm "$$built"; done
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@$(BIN)/python -m compileall -q app solver tuplewise workers

install-dev: install $(VENV)/.dev ## The same, with the tools for tests and checks

snapshots: install-dev ## Record the interface that must keep working, and write the reference tables
	$(BIN)/python -m tests.docs.interface
	$(BIN)/python -m tests.docs.reference

constraints: ## Pin the newest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear build/pins
	TUPLEWISE_COMPILE=0 build/pins/bin/python -m pip install --quiet '.[dev]'
	build/pins/bin/python -m pip freeze --all --exclude tuplewise --exclude pip > constraints.txt

clean: ## Remove everything that was built
	rm -rf $(VENV) build dist *.egg-info
	find app solver workers -name '*.so' -delete

$(VENV)/.runtime: pyproject.toml constraints.txt
	@sh .ci/prerequisites "$(PYTHON)"
	$(PYTHON) -m venv $(VENV)
	$(PIP) setuptools Cython
	$(EDITABLE) .
	@touch $@

$(VENV)/.dev: $(VENV)/.runtime
	$(EDITABLE) '.[dev]'
	@touch $@

# Neither Cython nor setuptools notices a change of flags.
$(VENV)/.flags: setup.py | $(VENV)/.runtime
	@echo "Compiling the engine. This takes a minute or two, once."
	@rm -rf build/fast
	@touch $@
