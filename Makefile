# Each target makes the environment that it needs.
PYTHON ?= python3
BIN := .venv/bin
LATEST := f34f600
ORDINARY := -m "not large and not install and not image"
OURS := -k "not peer"
CXX_FILES := $(wildcard pdgpu/kernels/*.cu* pdgpu/host/*/*.?pp tests/*/*.hpp)
NATIVE := $(filter pdgpu/%,$(CXX_FILES)) $(wildcard pdgpu/host/bindings/*.p[yx][xdi])

# Here every peer is installed, so a test that misses one fails. Elsewhere it skips.
PYTEST := env PDGPU_REQUIRE_PEERS=1 $(BIN)/python -m pytest
BENCH := $(PYTEST) bench --benchmark-columns=min,rounds --benchmark-sort=name
# Every build shares the compiled objects, which are named by their sources and flags.
export PDGPU_OBJECTS := $(CURDIR)/build/objects

.PHONY: demo test test-shuffled test-large test-sanitized test-races lint format wheel portability
.PHONY: docs image clean gpu-report
.PHONY: bench bench-tiny bench-full bench-release bench-save bench-compare

demo:
	@mkdir -p build && echo "Preparing pdgpu, which takes a few minutes the first time."
	@$(MAKE) .venv/built .venv/with-demo > build/demo.log 2>&1 || { cat build/demo.log; exit 1; }
	@$(BIN)/python bench/demo.py

test: .venv/built .venv/with-test
	$(PYTEST) -n auto --dist loadfile $(ORDINARY)

test-shuffled: .venv/built .venv/with-test
	.ci/shuffled "$(or $(SEEDS),1 2 3 4 5)" $(PYTEST) -n auto $(ORDINARY)

# NVRTC, PyTorch and JAX are very large downloads.
test-large: .venv/built .venv/with-test .venv/with-test-large
	$(PYTEST) -n auto -m large
	$(PYTEST) -n auto -m install

# These two need GCC on Linux. The first takes in the gradients, and so PyTorch.
test-sanitized: .venv/with-test .venv/with-test-large
	.ci/sanitized asan -fsanitize=address,undefined,float-cast-overflow -k "not dask" \
	  $(addprefix tests/,host pair/test_control.py pair/test_locations.py pair/test_transport.py \
	    search means matrix/test_pairwise.py matrix/test_sliced.py matrix/test_kernels.py \
	    matrix/test_lattice.py interfaces/test_torch.py)

test-races: .venv/with-test
	.ci/sanitized tsan -fsanitize=thread tests/host/runtime/test_team.py

lint: .venv/built .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir build/mypy-windows
	$(BIN)/stubtest --mypy-config-file pyproject.toml pdgpu.host.bindings._native
	$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)
	$(BIN)/hadolint docker/Dockerfile
	$(BIN)/check-jsonschema --builtin-schema github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema citation-file-format CITATION.cff

# A broken link is a warning, and any warning fails the build.
docs: .venv/built .venv/with-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/site

wheel: .venv/with-wheel
	.ci/wheel

# PLATFORMS="clang arm64" runs only those.
portability: wheel
	.ci/portability $(PLATFORMS)

image: .venv/built .venv/with-test
	$(PYTEST) -m image
	$(PYTHON) .ci/image.py

format: .venv/with-lint
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CXX_FILES)

bench bench-tiny bench-full bench-release bench-save bench-compare: .venv/built .venv/with-test

bench bench-tiny bench-release bench-save bench-compare: build/latest

bench:
	$(BENCH)

bench-tiny:
	rm -f build/tiny.jsonl
	$(BENCH) --size tiny --benchmark-quiet --journal build/tiny.jsonl
	$(BIN)/python -m bench.report build/tiny-report build/tiny.jsonl

# A run that was stopped goes on from its journal. The PyTorch batch needs the large extra.
bench-full: .venv/with-test-large
	$(BENCH) --size full --ignore bench/test_regression.py --journal build/unfinished.jsonl
	mv build/unfinished.jsonl build/full.jsonl
	$(BIN)/python -m bench.report docs build/full.jsonl

bench-release: .venv/with-test-large
	$(BENCH) --size full -k test_regression --journal build/regression.jsonl

# With the node's own Python and packages, since it may have no network.
gpu-report:
	$(PYTHON) bench/gpu_report.py --out $(or $(REPORT),build/gpu-report) --seconds $(or $(LIMIT),540)

bench-save:
	$(BENCH) $(OURS) --benchmark-save=baseline

bench-compare:
	@ls .benchmarks/*/*_baseline.json >/dev/null || { echo "run make bench-save first"; exit 1; }
	$(BENCH) $(OURS) --benchmark-compare --benchmark-compare-fail=min:$(or $(SLOWDOWN),25)%

# The release that the regression benchmarks run beside this build.
build/latest: | $(BIN)/pip
	rm -rf $@-source && mkdir -p $@-source
	git archive $(LATEST) | tar -x -C $@-source
	$(BIN)/pip install --quiet --no-build-isolation --no-deps --target $@ ./$@-source

clean:
	rm -rf .venv .pytest_cache build dist pdgpu.egg-info pdgpu/host/bindings/*.so

$(BIN)/pip:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade pip setuptools Cython

.venv/built: $(NATIVE) setup.py pyproject.toml | $(BIN)/pip
	rm -f pdgpu/host/bindings/*.so
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	mkdir -p build && touch $@

# An extra's libraries alone, because asking pip for .[extra] would compile pdgpu again.
.venv/with-%: pyproject.toml | .venv/built
	$(BIN)/python .ci/extra.py $* > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@

.PRECIOUS: .venv/with-%
