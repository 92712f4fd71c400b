PYTHON ?= python3
BIN := .venv/bin
PIP = $(BIN)/pip install --disable-pip-version-check --progress-bar off

# The wheels bring their own ROS, so a sourced installation must stay out of the way.
unexport PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH LD_LIBRARY_PATH RMW_IMPLEMENTATION
# Without cached bytecode, each of the tests' many processes would compile its libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test lint campaigns colcon kilted faults results docs site

run: install  ## the live graph, until the goal is reached and no one watches its page
	@$(BIN)/swarm up --until-goal --stay

install: .venv/installed

test: install lint
	$(BIN)/pytest -n 3 --maxschedchunk 1 -m "not campaign" -o faulthandler_timeout=300 -o faulthandler_exit_on_timeout=true

campaigns: install .venv/test-tools  ## many seeds, the paper, and one round of faults; the faults are timed, so they run alone
	$(BIN)/pytest -n 2 --dist worksteal -m campaign --ignore test/faults
	$(BIN)/pytest -n 2 test/faults

lint: .venv/test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

faults: install .venv/test-tools  ## the long form of the fault campaign; it prints the table for docs/reference/results.md
	SWARM_FAULT_SEEDS=3 $(BIN)/pytest -n 2 test/faults

results: install  ## measure the tables of docs/reference/results.md anew; it goes on after an interruption
	PYTHONPATH=test $(BIN)/python test/support/results.py

docs: install
	$(BIN)/python -m swarm_core.settings._reference > docs/reference/settings.md

site: .venv/test-tools  ## the manual as web pages, in build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/site

colcon:  ## build and start the ament packages on the ROS wheels, with Ubuntu 24.04's libraries
	PYTHON=$(PYTHON) bash packaging/colcon_check.sh

kilted:  ## install a copy on Kilted's wheels, and test that
	PYTHON=$(PYTHON) bash packaging/kilted_check.sh

.venv/packages: pyproject.toml $(wildcard src/swarm_msgs/*/*)
	@PYTHON=$(PYTHON) sh packaging/prerequisites.sh
	@echo "[1/3] Making the environment .venv"
	@$(PYTHON) -m venv .venv
	@echo "[2/3] Fetching ROS and the libraries, and building the messages: about two minutes"
	@sh packaging/with_progress.sh $(PIP) --editable .
	@touch $@

.venv/installed: .venv/packages
	@echo "[3/3] Compiling the numerical code: about 20 s"
# Bytecode that is checked against its source's hash outlives no update, not even one that keeps sizes and times.
	@$(BIN)/python -m compileall -q -f --invalidation-mode checked-hash src
	@$(BIN)/python -m swarm_tools._compile
	@touch $@

.venv/test-tools: .venv/packages
	@echo "Fetching the test tools"
	@sh packaging/with_progress.sh $(PIP) --no-compile --requirement test/requirements.txt
	@touch $@
