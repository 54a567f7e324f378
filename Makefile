PYTHON ?= python3
BIN := .venv/bin

# Otherwise each command that a test starts would compile NumPy again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs

demo: .venv/ready
	$(BIN)/ub3 align --elements 16 --beams 16 --angle 17 --seed 1 --policy ub3 --budget 100
	$(BIN)/ub3 align --elements 16 --beams 16 --angle 17 --seed 1 --policy guided --budget 12

test: .venv/ready
	@sh .ci/system-packages
	$(BIN)/pytest -q -n 3 --dist worksteal

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/ready
	$(BIN)/python docs/write_keywords.py
	$(BIN)/python docs/list_options.py > docs/options.md
	$(BIN)/python docs/list_api.py > docs/api.md
	$(BIN)/python docs/run_examples.py
	$(BIN)/python docs/draw_figures.py

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@
