# Every target sets up what it needs in .venv. `make` alone lists them.

SEEDS = 100
LINEUP = portable
JOBS =
OUT = out/$(shell basename "$(LINEUP)" | sed 's/\.[^.]*$$//')
PYTEST_ARGS = -n 2
PYTHON ?= python3

VENV = .venv
PY = $(VENV)/bin/python
PIP = $(PY) -m pip install --quiet --disable-pip-version-check -c constraints.txt
RUN = $(PY) -m experiments.run $(if $(JOBS),--jobs $(JOBS))
SWEEP_SEEDS = $(or $(filter 1 2 3 4 5 6 7 8 9,$(SEEDS)),10)

# Stamp files, one for each set of packages. rpy2 suits one version of R, and is left out if
# there is no R.
R_VERSION := $(shell R --version 2>/dev/null | sed -n 's/^R version \([0-9]*\.[0-9]*\).*/\1/p')
BASE = $(VENV)/has-base
RPY2 = $(if $(R_VERSION),$(VENV)/has-rpy2-for-r-$(R_VERSION))
# Later releases call functions that R has had only since 4.5.
RPY2_VERSION = $(if $(filter 3.% 4.0 4.1 4.2 4.3 4.4,$(R_VERSION)),==3.5.17,>=3.6)

# The optional packages that the line-up, built in or a file, asks for.
uses = $(shell grep -lsE '^[^#]*($(1)|extends: *original)' \
	"experiments/lineups/$(LINEUP).yaml" "$(LINEUP)" </dev/null)
LINEUP_NEEDS = $(if $(call uses,r-kmeans),$(RPY2)) $(if $(call uses,bkmeans),$(VENV)/has-reference)

.PHONY: help reproduce quick tables test lint bench
# Two pips must not work on one environment, nor two timed jobs share the cores.
.NOTPARALLEL:

help:
	@echo "make reproduce  run the paper's experiment into out/LINEUP"
	@echo "                [SEEDS=100] [LINEUP=portable] [JOBS=n] [OUT=folder]"
	@echo "make quick      the same with 3 seeds"
	@echo "make tables     render the stored reference results into out/reference"
	@echo "make test       run the tests [PYTEST_ARGS='-n 2']"
	@echo "make lint       run ruff and mypy"
	@echo "make bench      time the estimator against its peers"

# The sweep over the depth m comes first, so that the main report can draw it.
# The dry run refuses a missing program or a bad option before any of that.
reproduce: $(BASE) $(LINEUP_NEEDS)
	@$(RUN) --lineup "$(LINEUP)" --seeds $(SEEDS) --dry-run
	$(RUN) --lineup depth-sweep --seeds $(SWEEP_SEEDS) --out "$(OUT)/sweep" >/dev/null
	$(RUN) --lineup "$(LINEUP)" --seeds $(SEEDS) --out "$(OUT)"

quick: SEEDS = 3
quick: reproduce

tables: $(BASE)
	$(PY) -m reports --reference

# The tests themselves never download.
test: $(VENV)/has-dev $(VENV)/has-dask $(VENV)/has-reference $(RPY2)
	@$(PY) -c 'import problems as p; [p.load(name) for name in p.names()]' 2>/dev/null \
		|| echo "The data sets cannot be downloaded; the tests that need them will be skipped."
	$(PY) -m pytest $(PYTEST_ARGS)

lint: $(VENV)/has-dev
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy

bench: $(VENV)/has-reference
	$(PY) -m benchmarks

$(BASE): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "bkm needs Python 3.11 or later: make PYTHON=/path/to/python" >&2; exit 1; }
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(PIP) --editable .
	@touch $@

$(VENV)/has-dev $(VENV)/has-dask $(VENV)/has-reference: $(VENV)/has-%: $(BASE)
	$(PIP) --editable '.[$*]'
	@touch $@

# ABI mode needs no compiler. A failure is not fatal here: whatever needs R says so itself.
$(VENV)/has-rpy2-for-r-%: $(BASE)
	@rm -f $(VENV)/has-rpy2-for-r-*
	@$(PY) -m pip uninstall --quiet --yes rpy2 rpy2-rinterface rpy2-robjects 2>/dev/null
	-RPY2_CFFI_MODE=ABI $(PIP) --no-cache-dir 'rpy2$(RPY2_VERSION)' && touch $@
