# Each target sets up what it needs in a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BUILD ?= build
# More CMake settings, such as OPTIONS=HEDONICA_UNITY=OFF for quick rebuilds while editing C++.
OPTIONS ?=

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CXX_FILES := $(shell find cpp -name '*.cpp' -o -name '*.hpp')
export PATH := $(abspath $(BIN)):$(PATH)

# $(call require,KEY): installs one of pyproject.toml's lists of requirements.
define require
$(BIN)/python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))$(1), sep='\n')" > $@.txt
$(PIP) -r $@.txt
endef

.PHONY: demo test lint format bench install clean

demo: install
	$(BIN)/hedonica demo

test: install $(VENV)/dev.done $(VENV)/geo.done
	$(BIN)/python -m pytest -q

lint: install $(VENV)/dev.done
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)
	.ci/tidy $(BUILD)

format: $(VENV)/dev.done
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format
	$(BIN)/clang-format -i $(CXX_FILES)

bench: install $(VENV)/bench.done
	$(BIN)/python -m bench $(ONLY)

install: $(VENV)/hedonica.done

$(VENV)/hedonica.done: $(VENV)/tools.done $(CXX_FILES) $(shell find CMakeLists.txt cpp -name CMakeLists.txt)
	@echo "Compiling the C++ core, which takes a few minutes the first time."
	$(PIP) --no-build-isolation --editable . -Cbuild-dir=$(BUILD) $(addprefix -Ccmake.define.,$(OPTIONS))
	@touch $@

$(VENV)/tools.done: pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Hedonica needs Python 3.11 or later. Name one with: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)
	$(PIP) "pip>=23.1" cmake ninja
	@$(call require,['build-system']['requires'])
	@touch $@

$(VENV)/dev.done $(VENV)/geo.done $(VENV)/bench.done: $(VENV)/%.done: $(VENV)/tools.done
	@$(call require,['project']['optional-dependencies']['$*'])
	@touch $@

clean:
	rm -rf $(VENV) $(BUILD) hedonica-demo
