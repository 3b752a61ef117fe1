PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install demo test reproduce lint wheel-check

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@

demo: $(READY)
	$(BIN)/gdpbatch compare multiperiod-1 --method bigm --method hull --method bilinear --method paper

# Many tests start a process, which would compile every module again where Python keeps no bytecode.
test: $(READY)
	$(BIN)/python -m compileall -q gdpbatch reformulations
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

reproduce: $(READY)
	$(BIN)/pytest -m reproduce -v --durations 0

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(READY)
	rm -rf dist
	$(BIN)/python -m build --wheel --no-isolation --outdir dist
	PYTHON=$(PYTHON) .ci/check-install dist/*.whl
