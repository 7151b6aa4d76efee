PYTHON ?= python3
PORT ?= 8000
MINUTES ?= 30
BIN := .venv/bin
# Byte code is compiled up front: without it, every command pays for compiling its libraries.
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python .venv --constraints constraints.txt
LOWEST := .venv/lowest
# The demo, a pass through REST and the workbench, and what leans on the clients of PostgreSQL and Redis.
SMOKE := tests/integration/test_demo.py tests/serving/test_troubled_servers.py \
	tests/api/test_journey.py::test_an_index_is_launched_changed_restated_and_ceased \
	tests/admin/test_pages.py::test_today_shows_each_person_what_waits_for_them

.PHONY: install demo quick test lint bench soak lowest pins

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/uv || ($(PYTHON) -m venv .venv && $(BIN)/pip install --quiet uv)
	$(INSTALL) --editable '.[dev]'
	touch $@

# The demo keeps to a folder of its own, whatever store the environment names.
demo: install
	env -u DATABASE_URL -u REDIS_URL INDEX_ADMIN_HOME=.demo $(BIN)/index-admin demo --port $(PORT)

# Lint, and the tests that need no store, server or browser.
quick: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m 'not slow' $(ARGS)

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers get an environment of their own, so that their libraries never change what the product runs on.
bench: install
	test -d .venv/peers || $(BIN)/uv venv --quiet --python $(BIN)/python .venv/peers
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv/peers --group peers
	$(BIN)/python -m tests.benchmarks $(ARGS)

soak: install
	$(BIN)/python -m tests.soak --minutes $(MINUTES)

# The lowest version that pyproject.toml allows of each library, in an environment of its own.
lowest: install
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(LOWEST) --resolution lowest-direct --editable .
	$(BIN)/uv pip install --quiet --python $(LOWEST) --constraints constraints.txt psutil pytest pytest-django urllib3
	$(LOWEST)/bin/pytest $(SMOKE)

pins: install
	$(BIN)/uv pip compile --quiet --upgrade --extra dev --no-header --no-annotate pyproject.toml -o constraints.txt
