PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile

.PHONY: demo test test-minimums lint bench clean

demo: $(VENV)/.installed
	$(BIN)/mortval price deals/us-mortgage.yaml --fair-rate

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

# The tests that lean most on other libraries, with each at the lowest version that we allow.
test-minimums: $(VENV)-minimums/.installed
	NUMBA_CACHE_DIR=$(VENV)-minimums/cache $(VENV)-minimums/bin/python -m pytest -p no:cacheprovider \
		tests/files/publishers tests/files/test_workbooks.py tests/files/tapes/test_tape_formats.py \
		tests/end_to_end/test_samples.py tests/end_to_end/test_commands.py tests/report/test_reports.py

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-test .venv-financepy/.installed .venv-ore/.installed
	@missed=; for script in accuracy books calibration cluster greeks hedges risk pools simulation \
		"speed --financepy .venv-financepy/bin/python --ore .venv-ore/bin/python"; do \
		set -- $$script; name=$$1; shift; \
		$(BIN)/python benchmarks/$$name.py "$$@" || missed="$$missed $$name"; \
	done; [ -z "$$missed" ] || { echo "Failed, or missed a target:$$missed"; exit 1; }

clean:
	rm -rf $(VENV) $(VENV)-minimums .venv-financepy .venv-ore

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"mortval needs Python 3.11 or later. Name one: make demo PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	@touch $@

$(VENV)-minimums/.installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(PYTHON) .ci/minimums.py > $(@D)/minimums.txt
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		--constraint $(@D)/minimums.txt --editable '.[test]'
	@touch $@

# FinancePy pins its own numba, so it cannot share our environment.
.venv-financepy/.installed:
	$(PYTHON) -m venv .venv-financepy
	.venv-financepy/bin/python -m pip install --quiet financepy==1.1.2
	@touch $@

# ORE brings its own build of QuantLib.
.venv-ore/.installed:
	$(PYTHON) -m venv .venv-ore
	.venv-ore/bin/python -m pip install --quiet open-source-risk-engine==1.8.17.0
	@touch $@
