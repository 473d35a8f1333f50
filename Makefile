# Each target sets up what it needs in .venv: with uv where that is present, else with pip.
PYTHON ?= python3
BIN := .venv/bin
UV := $(shell command -v uv 2>/dev/null)
COMPILE := $(BIN)/python -m compileall -q macropool flows sql tasks warehouse

export DO_NOT_TRACK := 1

.PHONY: demo test quick lint bench soak floors windows docs

demo: .venv/.installed
	@$(BIN)/macropool demo
	@echo "To have macropool on your PATH: . $(BIN)/activate"

test: .venv/.installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

quick:
	@$(MAKE) --no-print-directory test ARGS="-m 'not slow' $(ARGS)"

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	.ci/layers $(BIN)/lint-imports

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

# The faults that `make test` samples, in full.
soak: .venv/.installed-dev
	MACROPOOL_SOAK=1 $(BIN)/pytest tests/flows/test_faults.py $(ARGS)

# The oldest versions that pyproject.toml allows.
floors:
	.ci/floors

# Windows' own Python, under Wine. The top of the script lists what it needs.
windows:
	tests/windows/wine $(ARGS)

docs: .venv/.installed-dev
	$(BIN)/python -m tests.docs.sql_reference

.venv/.installed: pyproject.toml uv.lock
	$(call install,,.)

.venv/.installed-dev: pyproject.toml uv.lock
	$(call install,--extra dev,'.[dev]')
	@touch .venv/.installed

ifdef UV
define install
	$(UV) sync --quiet --frozen --inexact $(1)
	@$(COMPILE)
	@touch $@
endef
else
define install
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "macropool needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable $(2)
	@$(COMPILE)
	@touch $@
endef
endif
