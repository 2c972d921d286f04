# Each target makes the environment that it needs. Only Python 3.11 or later and make are required.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# uv, where it is installed, does the same in a tenth of the time.
INSTALL = $(if $(shell command -v uv),uv pip install --python $(VENV),$(BIN)/python -m pip install) --quiet
PYTEST = $(BIN)/python -m pytest
CATALOGUES = pcarp_gis/text/catalogues

.PHONY: demo test plugin plugin-set-up catalogues lint bounds-check packaging lower-bounds clean

demo: $(VENV)/has-product
	$(BIN)/pcarp demo

# The kernels are compiled first, so that the two test workers do not both compile them.
test: $(VENV)/has-test
	$(BIN)/python -m tests.support.compile_kernels
	$(PYTEST) --numprocesses 2 --dist worksteal

plugin: $(VENV)/pyvenv.cfg
	$(BIN)/python adapters/qgis_plugin/build_zip.py dist

# Brings every catalogue up to date with the code. `make catalogues NEW=nl` also starts one.
catalogues: $(VENV)/has-product
	mkdir -p build
	$(BIN)/pybabel --quiet extract --mapping-file pyproject.toml --keywords phrase --no-location \
		--project pcarp-gis --output-file build/messages.pot pcarp_gis
	$(if $(NEW),$(BIN)/pybabel init --input-file build/messages.pot --locale $(NEW) --output-file $(CATALOGUES)/$(NEW).po)
	for file in $(CATALOGUES)/*.po; do \
		$(BIN)/pybabel --quiet update --input-file build/messages.pot --output-file $$file \
			--locale $$(basename $$file .po) --no-fuzzy-matching --ignore-obsolete --ignore-pot-creation-date \
			--width 110 || exit 1; \
	done

lint: $(VENV)/has-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bounds-check: $(VENV)/has-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m tests.support.compile_kernels
	NUMBA_BOUNDSCHECK=1 $(PYTEST) --numprocesses 2 --dist worksteal -k "not damaged_kernel" tests/solver

packaging: $(VENV)/has-dev
	$(PYTEST) -m installs tests/packaging

plugin-set-up: $(VENV)/has-dev
	$(PYTEST) -m installs tests/qgis

lower-bounds: $(VENV)/has-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct \
		--editable . --requirements pyproject.toml --extra test
	$(MAKE) test VENV=build/lowest --assume-old=build/lowest/has-test

clean:
	rm -rf $(VENV) build dist

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("This needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; false; }

# A pinned version may have no wheel for this system or this Python. Any version that has one will then do.
$(VENV)/has-product: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(INSTALL) --only-binary :all: --constraint constraints.txt --editable . || $(INSTALL) --only-binary :all: --editable .
	@touch $@

$(VENV)/has-%: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(INSTALL) --constraint constraints.txt --editable ".[$*]"
	@touch $@
