"""Where LLVM would end the process, a compilation fails and the host goes on."""

import os
from itertools import takewhile
from resource import RLIMIT_AS

from harness import INGOT, ROOT, IngotTest, limited, tool, without_sanitizers

# The host stands in for one of LLVM's functions, and fails within it in the way that it is told.
HOST = r"""
#include <dlfcn.h>
#include <ingot.h>
#include <cstdio>
#include <new>
#include <string>

static std::string failure;
static volatile size_t too_much = size_t(1) << 62;

extern "C" int LLVMTargetMachineEmitToMemoryBuffer(void *a, void *b, int c, void *d, void *e) {
    Dl_info caller;
    dladdr(__builtin_return_address(0), &caller);
    void *llvm = dlopen(caller.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
    if (failure == "new")
        operator delete(operator new(too_much));
    if (failure == "buffer")
        ((void (*)(size_t, size_t))dlsym(llvm, "_ZN4llvm15allocate_bufferEmm"))(too_much, 8);
    if (failure == "malloc")
        ((void (*)(const char *, bool))dlsym(llvm, "_ZN4llvm22report_bad_alloc_errorEPKcb"))("", 1);
    if (failure == "fatal")
        ((void (*)(const char *, bool))dlsym(llvm, "_ZN4llvm18report_fatal_errorEPKcb"))("odd", 1);
    return ((int (*)(void *, void *, int, void *, void *))dlsym(llvm, __func__))(a, b, c, d, e);
}

static wasm_instance_t *start(wasm_store_t *store, const char *number) {
    std::string text = std::string("(func (export \"f\") (result i32) i32.const ") + number + ")";
    wasm_module_t *module = ingot_module_new(store, text.data(), text.size());
    wasm_instance_t *instance = module ? ingot_instantiate(ingot_linker_new(store), module) : NULL;
    puts(instance ? "compiled" : ingot_message(store));
    wasm_module_delete(module);
    return instance;
}

int main(int, char **words) {
    static std::new_handler mine = [] { throw "my handler"; };
    if (words[2])
        std::set_new_handler(mine);
    wasm_config_t *config = wasm_config_new();
    ingot_config_set(config, "tier", "optimized");
    wasm_engine_t *engine = wasm_engine_new_with_config(config);
    wasm_store_t *store = wasm_store_new(engine);
    wasm_instance_t *first = start(store, "1");
    failure = words[1];
    start(store, "2");
    failure = "";
    start(store, "3");
    int32_t result = 0;
    ingot_call(ingot_export_func(first, "f"), "-> i32", &result);
    printf("%d\n", result);
    try {
        operator delete(operator new(too_much));
    } catch (const std::bad_alloc &) {
        puts("bad_alloc");
    } catch (const char *text) {
        puts(text);
    }
    wasm_store_delete(store);
    wasm_engine_delete(engine);
}
"""
STEP = "(local.set 0 (i32.mul (i32.load (local.get 0)) (local.get 0)))"
HUNGRY = f'(memory 1) (func (export "f") (param i32) {STEP * 6000})'


@without_sanitizers
class LlvmTest(IngotTest):
    def test_the_host_keeps_its_instances_and_its_own_handling_of_new(self):
        flags = [f"-I{ROOT / 'include'}", f"-L{INGOT.parent / 'lib'}", "-lingot", "-rdynamic"]
        self.execute(tool("g++"), self.write("host.cpp", HOST), *flags, "-o", "host")
        self.env["LD_LIBRARY_PATH"] = str(INGOT.parent / "lib")
        off = "the compiler ran out of memory, and is off until the process ends"
        for words, second, third, caught in [
            (["new"], "out of memory while compiling", off, "bad_alloc"),
            (["new", "handler"], "out of memory while compiling", off, "my handler"),
            (["buffer"], "out of memory while compiling", off, "bad_alloc"),
            (["malloc"], "out of memory while compiling", off, "bad_alloc"),
            (["fatal"], "LLVM failed: odd", "compiled", "bad_alloc"),
        ]:
            result = self.execute("./host", *words)
            self.assertRegex(result.stdout, f"^compiled\n.*{second}\n.*{third}\n1\n{caught}\n$")
            self.assertEqual(result.stderr, "")

    def complaint(self, cap):
        words = ["compile", "-O0", "a.wat", "-o", "a.cwasm"]
        result = self.ingot(*words, preexec_fn=limited(RLIMIT_AS, cap), status=None)
        if result.returncode == 0:
            (self.dir / "a.cwasm").unlink()
        else:
            self.assertEqual((result.returncode, os.listdir(self.dir)), (1, ["a.wat"]), cap)
            self.assertRegex(result.stderr, "out of memory|cannot load the code generator")
        return result.stderr

    def test_under_any_cap_a_compilation_succeeds_or_says_why_not(self):
        self.write("a.wat", HUNGRY)
        coarse = range(64 << 20, 1 << 30, 4 << 20)
        messages = [*takewhile(bool, map(self.complaint, coarse))]
        self.assertLess(len(messages), len(coarse))
        self.assertIn("out of memory while compiling", "".join(messages))
        # Small steps where LLVM just fits, and its constructors run.
        last = max(cap for cap, text in zip(coarse, messages) if "cannot load" in text)
        for cap in range(last, last + coarse.step, 128 << 10):
            self.complaint(cap)
