PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: demo test lint dev kernels wheels boards clean

demo: $(VENV)/.runtime kernels  ## read the example page
	$(BIN)/edge-ocr read examples/page.png

test: dev  ## run the tests; those that need a missing system tool are skipped
	$(BIN)/python -m pytest -q -rsf

lint: dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

dev: $(VENV)/.dev kernels  ## install every extra and the tools

kernels:  ## rebuild what changed in edge_ocr/native
	@$(PYTHON) native_build.py

wheels: $(BIN)/python  ## for 64-bit and 32-bit ARM, into dist/; docs/boards.md names the compilers
	CC=aarch64-linux-gnu-gcc $(BIN)/python -m pip wheel -q --no-deps -w dist .
	CC=arm-linux-gnueabihf-gcc $(BIN)/python -m pip wheel -q --no-deps -w dist .
	@ls dist/*.whl

boards: $(VENV)/.runtime kernels wheels  ## read a page on five emulated ARM CPUs
	$(BIN)/python benchmarks/emulated.py

clean:
	rm -rf build dist *.egg-info edge_ocr/native/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	@touch $@ $(VENV)/.runtime
