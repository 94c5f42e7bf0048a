PYTHON ?= python3
BIN := .venv/bin
NODE_BIN := tests/node_modules/.bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: run test lint bench campaign openapi pins

run: .venv/has-service
	$(BIN)/isocline serve

# The tests start dozens of processes. Where Python may not keep bytecode, each would compile it all.
test: .venv/has-test $(if $(shell command -v npm),tests/node_modules)
	$(BIN)/python -m compileall -q app core
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist loadfile

lint: .venv/has-lint tests/node_modules
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(NODE_BIN)/eslint -c tests/eslint.config.mjs app/web/static tests/eslint.config.mjs
	$(NODE_BIN)/openapi-typescript openapi/openapi.json --default-non-nullable false \
		-o build/isocline-api.d.ts
	$(NODE_BIN)/tsc -p tests

bench: .venv/has-benchmark
	$(BIN)/python -m benchmarks $(PARTS)

campaign: .venv/has-service
	$(BIN)/python -m campaign $(FLAGS)

openapi: .venv/has-service
	$(BIN)/isocline openapi > openapi/openapi.json

# Pins the newest versions that pyproject.toml allows. Run it on the oldest supported Python.
pins:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet -e '.[test,lint,benchmark]'
	build/pins/bin/pip list --format=freeze --exclude isocline --exclude pip \
		> constraints.txt

tests/node_modules: tests/package.json
	cd tests && npm install --no-package-lock --no-audit --no-fund --ignore-scripts
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Isocline needs Python 3.11 or later. Name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/has-service: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	@touch $@
