PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

export PREFECT_SERVER_ANALYTICS_ENABLED := false
export DO_NOT_TRACK := 1

.PHONY: run test lint lowest

run: $(VENV)/.installed
	$(BIN)/beban run

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2 --dist loadfile

lowest:
	PYTHON=$(PYTHON) .ci/lowest

# mypy names a package after its folder, so it gets a folder called `beban` made of links.
lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p .typecheck/beban
	for part in __init__.py cli flows tasks models; do ln -sfn ../../$$part .typecheck/beban/$$part; done
	cd .typecheck && $(abspath $(BIN))/mypy --config-file ../pyproject.toml -p beban

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@
