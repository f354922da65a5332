PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# The Slurm plugin slows every start of Snakemake, so it gets an environment of its own.
SLURM_VENV := .venv-slurm
CONDA_ENV := .venv-conda

.PHONY: figure1 figure1-conda install verify learn test test-install test-cluster test-page lint format bench docs-figures schema pins

figure1: install
	@$(BIN)/spacerloss run

# Needs micromamba on the PATH.
figure1-conda: $(CONDA_ENV)/installed
	micromamba run --prefix "$(abspath $(CONDA_ENV))" spacerloss run

$(CONDA_ENV)/installed: envs/environment.yaml pyproject.toml
	micromamba create --yes --quiet --prefix "$(abspath $(CONDA_ENV))" --file envs/environment.yaml
	@touch $@

install: $(VENV)/installed

$(VENV)/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("spacerloss needs Python 3.11 or newer: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	@echo "Making the environment $(VENV)."
	@$(PYTHON) -m venv $(VENV)
	@echo "Installing the pinned packages. This takes a minute or two, the first time only."
	@$(PIP) -r envs/requirements.txt $(EXTRA_PINS)
	@echo "Installing spacerloss."
	@$(PIP) --no-deps --editable .
	@$(BIN)/python -m compileall -q src
	@$(BIN)/python -m spacerloss.inference.warm_up
	@$(BIN)/python -m spacerloss estimate examples/tutorial/genomes > /dev/null
	@touch $@

# Playwright and Marionette drive the browsers that test and measure the pages. Nothing else needs them.
$(VENV)/playwright: $(VENV)/installed envs/requirements-page.txt
	@$(PIP) -r envs/requirements-page.txt -c envs/requirements.txt
	@touch $@

verify: install
	$(BIN)/spacerloss run figure1 verification

# Learn the quote's correction again, and put it in the package. docs/quote.md has more.
learn: install
	$(BIN)/spacerloss run figure1 learn $(OPTIONS)
	cp results/learning/correction.npz src/spacerloss/inference/learnt/

# The tests fill the cores already, and NumPy's idle threads would only spin.
test: install
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

test-install: install
	$(BIN)/python -m pytest -m install

test-cluster:
	$(MAKE) install VENV=$(SLURM_VENV) EXTRA_PINS="-r envs/requirements-slurm.txt"
	$(SLURM_VENV)/bin/python -m pytest -m cluster

test-page: $(VENV)/playwright
	$(BIN)/python -m pytest -m page

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(abspath $(BIN)):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

format: install
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	PATH="$(abspath $(BIN)):$$PATH" snakefmt Snakefile workflow

bench: $(VENV)/playwright
	$(BIN)/python -m benchmarks $(if $(PANICMAGE),--panicmage "$(PANICMAGE)") \
		$(if $(SPACERPLACER),--spacerplacer "$(SPACERPLACER)") \
		$(if $(SPACERPLACER_PYTHON),--spacerplacer-python "$(SPACERPLACER_PYTHON)") $(PARTS)

docs-figures: $(VENV)/playwright
	$(BIN)/python -m benchmarks studies pictures

schema: install
	$(BIN)/python tests/config_schema.py

# Needs uv on the PATH.
PIN := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
pins:
	$(PIN) --extra dev --extra genomes --output-file envs/requirements.txt
	$(PIN) --extra slurm --constraint envs/requirements.txt | grep -i slurm > envs/requirements-slurm.txt
	$(PIN) --extra page --constraint envs/requirements.txt | grep -iE 'marionette|playwright' > envs/requirements-page.txt
