# A thin front for CMake. Each target first installs what it needs and the machine lacks.
BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
BENCH_FLAGS ?=
FUZZ_FLAGS ?=
export PATH := $(CURDIR)/.tools/bin:$(PATH)

.PHONY: all run test sanitize test-aarch64 bench wheel wast.js fuzz lint format clean configure

all: configure
	cmake --build $(BUILD) --parallel $(JOBS)

configure:
	@scripts/install-packages.sh build
	@scripts/install-llvm.sh
	cmake -S . -B $(BUILD) $(if $(wildcard $(BUILD)/CMakeCache.txt),,-G Ninja) $(CMAKE_FLAGS)

run: all
	$(BUILD)/ingot run examples/mandelbrot.wat

# It builds after it installs, because CMake looks for the cross compiler.
test:
	@scripts/install-packages.sh python wasm test
	@scripts/install-tools.sh test
	@scripts/install-tools.sh jco
	@$(MAKE) --no-print-directory all
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure

# The tests that do the most with raw memory, under AddressSanitizer and UBSan. Run `test` first, which
# installs their tools.
sanitize:
	cmake --preset=sanitize -DINGOT_CROSS_RUNTIME=OFF $(CMAKE_FLAGS)
	cmake --build --preset=sanitize --parallel $(JOBS)
	ctest --preset=sanitize --parallel $(JOBS) --no-tests=error \
		--tests-regex '^(runtime|code|engine|capi)/' --exclude-regex '^capi/packages$$'

# The engine and its baseline compiler, built for AArch64 and run under qemu-user.
test-aarch64:
	@scripts/install-packages.sh build test
	@scripts/install-tools.sh test
	cmake --preset=aarch64 $(CMAKE_FLAGS)
	cmake --build --preset=aarch64 --parallel $(JOBS)
	ctest --preset=aarch64 --parallel $(JOBS) --no-tests=error

bench: all
	@scripts/install-packages.sh wasm bench
	@scripts/install-tools.sh bench
	@scripts/install-tools.sh assemblyscript
	python3 bench/compare.py --build-dir $(BUILD) $(BENCH_FLAGS)

# With Debian's Python, which sees Debian's packages.
wheel: all
	@scripts/install-packages.sh python
	PKG_CONFIG_PATH=$(abspath $(BUILD))/lib/pkgconfig \
		/usr/bin/python3 -m build --wheel --no-isolation --outdir $(BUILD)/wheel python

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
