# A thin front for CMake. Each target first installs what it needs and the machine lacks.
BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
BENCH_FLAGS ?=
FUZZ_FLAGS ?=
export PATH := $(CURDIR)/.tools/bin:$(PATH)

.PHONY: all run test bench wast.js fuzz lint format clean configure

all: configure
	cmake --build $(BUILD) --parallel $(JOBS)

configure:
	@scripts/install-packages.sh build
	cmake -S . -B $(BUILD) $(if $(wildcard $(BUILD)/CMakeCache.txt),,-G Ninja) $(CMAKE_FLAGS)

run: all
	$(BUILD)/ingot run examples/mandelbrot.wat

# It builds after it installs, because CMake looks for the cross compiler.
test:
	@scripts/install-packages.sh wasm test
	@scripts/install-tools.sh test
	@$(MAKE) --no-print-directory all
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure

bench: all
	@scripts/install-packages.sh wasm bench
	@scripts/install-tools.sh bench
	python3 bench/compare.py --build-dir $(BUILD) $(BENCH_FLAGS)

wast.js: configure
	@scripts/install-packages.sh wasm
	cmake --build $(BUILD) --target wast_js

fuzz: all
	@scripts/install-packages.sh fuzz
	python3 fuzz/run.py --ingot $(BUILD)/ingot $(FUZZ_FLAGS)

lint: configure
	@scripts/install-packages.sh wasm bench lint
	@scripts/install-tools.sh lint
	scripts/lint.sh $(BUILD)

format:
	@scripts/install-packages.sh lint
	@scripts/install-tools.sh lint
	scripts/lint.sh --format

clean:
	rm -rf $(BUILD)
