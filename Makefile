# Each target first installs what it needs into $(VENV). To choose: make test VENV=/some/folder PYTHON=python3.13
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

# The tests already run one process a core.
ONE_THREAD = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1
PYTEST = $(ONE_THREAD) $(BIN)/python -m pytest -n auto --dist worksteal

.PHONY: demo test test-slow test-portable test-all test-newest test-oldest lint docs generated counts accuracy bench
.NOTPARALLEL:

demo: $(VENV)/.sovc-core
	mkdir -p build
	$(BIN)/sovc compile --group D5 -o build/d5_fft.c

test: $(VENV)/.sovc-test
	$(PYTEST) $(PYTEST_ARGS)

test-slow: $(VENV)/.sovc-test
	$(PYTEST) -m slow $(PYTEST_ARGS)

test-all: $(VENV)/.sovc-test
	$(PYTEST) -m "slow or not slow" $(PYTEST_ARGS)

# The newest Python that conda-forge has, unless NEWEST_PYTHON names one, with the newest release of every dependency.
# PyTorch is left out, as its wheels bring several GB of CUDA; NEWEST_EXTRAS=test,torch adds it.
NEWEST ?= build/newest
NEWEST_EXTRAS ?= test
CONDA ?= micromamba
test-newest:
	rm -rf "$(NEWEST)/python" "$(NEWEST)/venv"
	$(if $(NEWEST_PYTHON),,$(CONDA) create --quiet --yes --prefix "$(abspath $(NEWEST))/python" --channel conda-forge python)
	$(or $(NEWEST_PYTHON),"$(NEWEST)/python/bin/python") -m venv "$(NEWEST)/venv"
	"$(NEWEST)/venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[$(NEWEST_EXTRAS)]"
	"$(NEWEST)/venv/bin/python" -V && "$(NEWEST)/venv/bin/python" -m pip freeze --exclude-editable
	$(ONE_THREAD) "$(NEWEST)/venv/bin/python" -m pytest -n auto $(PYTEST_ARGS)

# The lowest release of each dependency that pyproject.toml admits. PyTorch brings several GB of CUDA, so
# OLDEST_EXTRAS can leave it out.
OLDEST ?= build/oldest
OLDEST_EXTRAS ?= plot scipy spreadsheets jax torch zarr dask
test-oldest:
	$(PYTHON) -m venv --clear "$(OLDEST)"
	"$(OLDEST)/bin/python" -m pip install --quiet --disable-pip-version-check uv
	"$(OLDEST)/bin/python" -m uv pip install --no-cache --resolution lowest-direct -r pyproject.toml $(OLDEST_EXTRAS:%=--extra %)
	"$(OLDEST)/bin/python" -m uv pip freeze > "$(OLDEST)/lowest.txt"
	"$(OLDEST)/bin/python" -m uv pip install --no-cache -c "$(OLDEST)/lowest.txt" --editable ".[test]"
	$(ONE_THREAD) "$(OLDEST)/bin/python" -m pytest -n auto $(PYTEST_ARGS)

# On Debian this needs clang, gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user.
test-portable: $(VENV)/.sovc-test
	@for tool in clang aarch64-linux-gnu-gcc qemu-aarch64; do command -v $$tool >/dev/null || { echo "$$tool is missing"; exit 1; }; done
	$(PYTEST) -m "slow or not slow" -k "clang or aarch64" tests/test_c_travels.py $(PYTEST_ARGS)
	CC=clang $(PYTEST) tests/test_transform_values.py tests/test_composed_plans.py tests/test_compiled_module.py $(PYTEST_ARGS)

lint: $(VENV)/.sovc-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.sovc-docs
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/mkdocs build --strict

generated: $(VENV)/.sovc-core
	$(BIN)/python tools/generate.py

counts: $(VENV)/.sovc-core
	$(BIN)/python tools/counts.py

accuracy: $(VENV)/.sovc-core
	$(BIN)/python benchmarks/accuracy.py

bench: $(VENV)/.sovc-bench-layers
	$(BIN)/python benchmarks/run.py $(BENCH_ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("sovc needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.sovc-core: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.sovc-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@ $(VENV)/.sovc-core
