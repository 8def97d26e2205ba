# Each target makes the virtual environment that it needs. PYTHON chooses the interpreter.
PYTHON ?= python3
RUN := .venv/bin/python
KERNELS := $(shell find signsvar/_ext tests/_ext -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')
HEADERS := $(shell find signsvar/_ext -name '*.h')
# The tests run side by side, so each gets one BLAS thread.
PYTEST := -m pytest -q -n auto --dist worksteal
test test-long test-oldest sanitize docs: export OPENBLAS_NUM_THREADS = 1

.PHONY: example test test-long test-oldest test-package cross-compile sanitize lint docs \
	replicate replicate-quick bench bench-long bench-others clean
.PRECIOUS: .venv/group-%

example: .venv/built
	$(RUN) examples/paper.py

test: .venv/group-test
	$(RUN) $(PYTEST) -m "not slow"

test-long: .venv/group-test
	$(RUN) $(PYTEST) -m "slow and not page"

test-oldest: .venv/built .venv-oldest/ready
	.venv-oldest/bin/python $(PYTEST) -m "not slow"

test-package: .venv/group-build .venv/group-repair
	bash .ci/package $(RUN)

# For macOS and Windows. ONLY="rows simd" picks kernels.
cross-compile: .venv/group-cross
	$(RUN) .ci/cross_compile.py $(ONLY)

sanitize: .venv/group-test .venv/group-build
	bash .ci/sanitize $(RUN)

lint: .venv/group-lint .venv/group-test
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports
	PATH="$(CURDIR)/.venv/bin:$$PATH" cython-lint $(KERNELS)

# Runs the examples of every page, and shows their output.
docs: .venv/group-docs .venv/group-test
	$(RUN) -m sphinx -W -q -E docs docs/_build/html

replicate: .venv/built
	$(RUN) docs/replication/run.py

replicate-quick: .venv/built
	$(RUN) docs/replication/run.py --quick

bench: .venv/built
	$(RUN) -m benchmarks

bench-long: .venv/built
	$(RUN) -m benchmarks.joint
	$(RUN) -m benchmarks study

bench-others: .venv/built .venv-others/ready
	$(RUN) benchmarks/others.py --python .venv-others/bin/python

clean:
	rm -rf .venv .venv-* build dist output docs/_build wheelhouse *.egg-info
	find signsvar tests -name '*.so' -delete

%/pyvenv.cfg:
	$(PYTHON) -m venv $*
	$*/bin/python -m pip install -q "pip>=25.1"

.venv/built: pyproject.toml setup.py $(KERNELS) $(HEADERS) | .venv/pyvenv.cfg
	@echo "Compiling the kernels, which takes a minute or two."
	$(RUN) -m pip install -q -e .
	touch $@

.venv/group-%: .venv/built
	$(RUN) -m pip install -q --group $*
	touch $@

.venv-oldest/ready: pyproject.toml | .venv-oldest/pyvenv.cfg
	.venv-oldest/bin/python -m pip install -q --group oldest
	touch $@

.venv-others/ready: benchmarks/others-requirements.txt | .venv-others/pyvenv.cfg
	.venv-others/bin/python -m pip install -q -r $<
	touch $@

.PRECIOUS: %/pyvenv.cfg
