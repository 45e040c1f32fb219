# Python 3.11 to 3.13; choose another with `make PYTHON=/path/to/python3.12 ...`.
SUPPORTED := import sys; sys.exit(sys.version_info[:2] not in [(3, 11), (3, 12), (3, 13)])
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11; do \
	$$python -c '$(SUPPORTED)' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
# Tests and tasks start many processes, and each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE
# Side by side, the workers' BLAS threads would only wait for each other.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --dist loadfile --no-loadscope-reorder

.PHONY: demo up test quick-test lint install requirements

demo: install
	$(BIN)/alloc demo

up: install
	$(BIN)/alloc up

# Three workers suit even two cores, since one is usually waiting for a scheduler.
test: install
	$(PYTEST) -n 3

quick-test: install
	$(PYTEST) -n 2 -m "not slow"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

install: .venv/installed

# Bytecode is compiled now, because every Airflow task pays for its imports anew.
.venv/installed: requirements.txt pyproject.toml
	@test -n "$(PYTHON)" || { echo "This needs Python 3.11, 3.12 or 3.13 on the PATH." >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check "$$(grep '^uv==' requirements.txt)"
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.txt
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --editable .
	touch $@

requirements:
	$(BIN)/uv pip compile --quiet --universal --all-extras --python-version 3.11 --no-annotate \
		--custom-compile-command "make requirements" pyproject.toml --output-file requirements.txt
