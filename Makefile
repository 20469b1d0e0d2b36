PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LIGHT := .venv-light
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: demo test test-light lint dev kernels wheels board-wheels boards clean

demo: $(VENV)/.runtime kernels  ## read the example page
	$(BIN)/edge-ocr read examples/page.png

test: dev  ## run the tests; those that need a missing system tool are skipped
	$(BIN)/python -m pytest -q -rsf

test-light: $(LIGHT)/.test kernels  ## the runtime's tests alone, with no PyTorch
	PATH="$(abspath $(LIGHT))/bin:$$PATH" python -m pytest -q -rsf \
		$$(grep -LE '^(from|import) edge_ocr_export' tests/test_*.py)

lint: dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

dev: $(VENV)/.dev kernels  ## install every extra and the tools

kernels:  ## rebuild what changed in edge_ocr/native
	@$(PYTHON) native_build.py

wheels: $(BIN)/python  ## for Linux, macOS and Windows, into dist/; docs/wheels.md names the compilers
	$(BIN)/python -m pip install -q 'ziglang==0.17.*'
	$(BIN)/python build_wheels.py

board-wheels: $(BIN)/python  ## only those for 64-bit and 32-bit ARM Linux
	$(BIN)/python build_wheels.py linux-arm64 linux-arm32

boards: $(VENV)/.runtime kernels board-wheels  ## read a page on five emulated ARM CPUs
	$(BIN)/python benchmarks/emulated.py

clean:
	rm -rf build dist *.egg-info edge_ocr/native/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

$(LIGHT)/.test: pyproject.toml
	$(PYTHON) -m venv $(LIGHT)
	$(LIGHT)/bin/python -m pip install -q -e ".[test]"
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	@touch $@ $(VENV)/.runtime
