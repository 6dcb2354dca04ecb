# Each target sets up what it needs in a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BUILD ?= build
# More CMake settings, such as OPTIONS=HEDONICA_WERROR=ON.
OPTIONS ?=
# A pattern of C++ files to compile one by one while editing them, such as APART=hedonic/summary.
APART ?=
FUZZ_SECONDS ?= 600
CLANG ?= clang++
FUZZ := -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix=build-fuzzer/

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := HEDONICA_BUILD=$(BUILD) OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -rfEs -n auto --dist worksteal
CXX_FILES := $(shell find cpp -name '*.cpp' -o -name '*.hpp' -o -name '*.h')
GENERATED := $(shell find cpp -name '*.inc')
FORMATTED := $(CXX_FILES) $(shell find cpp tests -name '*.c') $(wildcard tests/*/fuzz_*.cpp)
EXTRAS := $(patsubst %,$(VENV)/%.done,dev geo delta serve sklearn spark)
export PATH := $(abspath $(BIN)):$(PATH)

# $(call require,KEY): installs one of pyproject.toml's lists of requirements.
define require
$(BIN)/python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))$(1), sep='\n')" > $@.txt
$(PIP) -r $@.txt
endef

# $(call checked,SANITIZER,SETTINGS): builds in build-SANITIZER.
define checked
cmake -S . -B build-$(1) -G Ninja -DHEDONICA_SANITIZE=$(1) $(2) \
  -DCMAKE_PREFIX_PATH="$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')"
cmake --build build-$(1) --parallel $$(getconf _NPROCESSORS_ONLN)
endef

.PHONY: demo test quick lint format bench sanitize fuzz fuzzers oldest platforms manual install kernels extras clean

demo: install
	$(BIN)/hedonica demo

test: kernels extras
	$(PYTEST) $(ONLY)

quick: kernels extras
	$(PYTEST) -m "not slow" $(ONLY)

lint: install extras
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(FORMATTED)
	.ci/tidy $(BUILD)

format: $(VENV)/dev.done
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format
	@$(BIN)/clang-format -i $(FORMATTED)

bench: kernels $(VENV)/bench.done
	$(BIN)/python -m bench $(ONLY)

sanitize: install extras
	$(call checked,address,-DHEDONICA_PYTHON=ON -DHEDONICA_KERNELS=ON)
	$(BIN)/cmake --build build-address --target hedonica_kernels
	$(call checked,thread,)
	.ci/sanitize $(ONLY)

fuzz: $(addprefix fuzz-,$(or $(ONLY),model numbers dates quotes formula))

fuzzers: $(VENV)/tools.done
	$(call checked,fuzzer,-DCMAKE_CXX_COMPILER=$(CLANG) -DHEDONICA_C_LIBRARY=OFF)

fuzz-model: fuzzers
	mkdir -p build-fuzzer/model
	cp tests/scoring/released/*/*.hedonica build-fuzzer/model
	build-fuzzer/fuzz_model build-fuzzer/model $(FUZZ)

fuzz-numbers fuzz-dates fuzz-quotes: fuzz-%: fuzzers
	mkdir -p build-fuzzer/$* build-fuzzer/dates
	-cp /usr/share/zoneinfo/Europe/Dublin build-fuzzer/dates
	FUZZ_PARSER=$* build-fuzzer/fuzz_cells build-fuzzer/$* $(FUZZ)

fuzz-formula: fuzzers
	mkdir -p build-fuzzer/formula
	build-fuzzer/fuzz_formula build-fuzzer/formula $(FUZZ)

oldest: kernels
	.ci/oldest $(ONLY)

manual: install extras
	$(BIN)/python -m manual

platforms: $(VENV)/tools.done
	CLANG=$(CLANG) $(BIN)/python .ci/platforms.py $(ONLY)

install: $(VENV)/hedonica.done

kernels: $(VENV)/kernels.done

extras: $(EXTRAS)

$(VENV)/hedonica.done: $(VENV)/tools.done $(CXX_FILES) $(GENERATED) $(shell find CMakeLists.txt cpp -name CMakeLists.txt) $(wildcard cmake/*.cmake)
	@echo "Compiling the C++ core, which takes a few minutes the first time."
	$(PIP) --no-build-isolation --editable . -Cbuild-dir=$(BUILD) \
	  $(addprefix -Ccmake.define.,HEDONICA_C_LIBRARY=ON HEDONICA_KERNELS=ON 'HEDONICA_APART=$(APART)' $(OPTIONS))
	@touch $@

# The module through which tests and benchmarks call parts of the core. pip has configured $(BUILD).
$(VENV)/kernels.done: $(VENV)/hedonica.done
	$(BIN)/cmake --build $(BUILD) --target hedonica_kernels
	$(BIN)/cmake --install $(BUILD) --component kernels \
	  --prefix "$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')"
	@touch $@

$(VENV)/tools.done: pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Hedonica needs Python 3.11 or later. Name one with: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)
	$(PIP) "pip>=23.1" cmake ninja
	@$(call require,['build-system']['requires'])
	@touch $@

$(EXTRAS) $(VENV)/bench.done: $(VENV)/%.done: $(VENV)/tools.done
	@$(call require,['project']['optional-dependencies']['$*'])
	@touch $@

clean:
	rm -rf $(VENV) $(BUILD) build-* hedonica-demo
