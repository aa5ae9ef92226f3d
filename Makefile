PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
READY := .venv/.ready

.PHONY: demo test lint docs pictures benchmark stress

demo: $(INSTALLED)
	@$(BIN)/python examples/table2.py

test: $(READY)
	$(BIN)/python -m pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs
	@echo "The manual is at build/docs/index.html"

pictures: $(INSTALLED)
	$(BIN)/python docs/pictures/draw.py

benchmark: $(READY)
	$(BIN)/python -m benchmarks

MODELS ?= 2200
stress: $(READY)
	SYMSHOCK_STRESS_MODELS=$(MODELS) $(BIN)/python -m pytest -q -n auto --dist worksteal tests/properties

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(READY): $(INSTALLED)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@
