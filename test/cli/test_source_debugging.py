"""A module with DWARF shows its own source in GDB and in remarks."""

import random
import re

from harness import INGOT, ROOT, IngotTest, compile_c, tool

BUG = ROOT / "test/cli/programs/bug.c"

CLASSES = """namespace geometry {
struct Named { const char *name; };
struct Point : Named {
    enum Kind { CORNER, CENTRE } kind;
    long long x;
    __attribute__((noinline)) int length(const int &scale) { return x * scale; }
};
}
int main() {
    geometry::Point point{{"origin"}, geometry::Point::CENTRE, -7};
    return point.length(0);
}
"""

INLINED = """volatile int zero;
static inline int divide(int n) {
    return n / zero;
}
__attribute__((noinline)) int outer(int n) {
    return 1 + divide(n);
}
int main(int argc, char **argv) {
    return 1 + outer(argc);
}
"""

LOOPS = """void scale(float *out, const float *in, int n) {
    for (int i = 0; i < n; i++) out[i] = 2 * in[i];
}
void add(float *out, const float *in, int n) {
    for (int i = 0; i < n; i++) out[i] += in[i];
}
"""


class GdbTest(IngotTest):
    def gdb(self, command, *steps):
        """What each step prints."""
        words = [tool("gdb"), "-nx", "-batch", "-iex", "set debuginfod enabled off"]
        words += ["-iex", "set auto-solib-add off", "-iex", "set breakpoint pending on"]
        for step in steps:
            words += ["-ex", "echo <step>", "-ex", step]
        output = self.execute(*words, "--args", *command).stdout
        return [part.strip() for part in output.split("<step>")[1:]]

    def check_stepping(self, command):
        steps = ["break total", "run", "next", "break bug.c:22", "continue", "step", "bt"]
        _, start, following, _, stop, inside, frames = self.gdb(command, *steps)
        self.assertRegex(start, r"total \(.*\) at .*bug\.c:17\n17\t    int sum = 0;")
        self.assertEqual(following, "18\t    double half = 0.5;")
        self.assertIn("22\t        sum += square(values[i]);", stop)
        self.assertRegex(inside, r"^square \(.*\) at .*bug\.c:1[23]\n")
        self.assertRegex(frames, r"square .*\n#1 .*total .*bug\.c:22\n#2 .*main .*bug\.c:30\n")

    def check_variables(self, command):
        values = {
            "*values@count": "{3, 4, 5}",
            "label[1]": "113 'q'",
            "list->low + list->high": "22",
            "list->next->next->value": "30",
            "*list->next->next": "{value = 30, low = 0, high = 0, next = 0x0}",
        }
        steps = ["break bug.c:24", "run", "info locals"]
        _, stop, variables = self.gdb(command, *steps)
        self.assertRegex(stop, r'total \(values=0x\w+, count=3, label=0x\w+ "squares", list=')
        self.assertEqual(variables, "sum = 50\nhalf = 0.5\nnothing = 0x0\ncalls = 42")
        self.assertIn("square (x=3)", self.gdb(command, "break square", "run")[1])
        printed = self.gdb(command, "break total", "run", *(f"output {name}" for name in values))
        self.assertEqual(printed[2:], [*values.values()])

    def test_the_jit(self):
        for version in 4, 5:
            command = [
                INGOT,
                "run",
                compile_c(BUG, self.dir / "m.wasm", f"-gdwarf-{version}", "-O0"),
            ]
            self.check_stepping(command)
            self.check_variables(command)

    def test_executables(self):
        compile_c(BUG, self.dir / "bug.wasm", "-g", "-O0")
        self.ingot("compile", "-O0", "bug.wasm", "-o", "bug")
        self.check_stepping(["./bug"])
        self.check_variables(["./bug"])
        self.ingot("compile", "bug.wasm", "-o", "bug")
        self.assertIn("bug.c:17", self.gdb(["./bug"], "break total", "run")[1])

    def test_classes(self):
        source = self.write("point.cpp", CLASSES)
        command = [INGOT, "run", compile_c(source, self.dir / "m.wasm", "-g", "-O0")]
        steps = ["break geometry::Point::length", "run", "output *this", "output *scale"]
        point, scale = self.gdb(command, *steps)[2:]
        self.assertRegex(point, r'name = 0x\w+ "origin".*kind = \S*CENTRE, x = -7')
        self.assertEqual(scale, "0")

    def test_calls_that_the_modules_compiler_inlined_have_frames(self):
        module = self.compile_c(INLINED, "-g")
        frames = self.gdb([INGOT, "run", module], "break divide", "run", "bt")[2]
        self.assertRegex(frames, r"#0 +divide .*program\.c:3\n#1 +outer .*program\.c:6\n")
        self.ingot("compile", module, "-o", "program")
        errors = self.execute("./program", status=134).stderr
        self.assertEqual(re.findall(r"\d: (.*)", errors)[:3], ["divide", "outer", "main"])

    def test_a_backtrace_is_the_same_under_a_debugger(self):
        module = self.compile_c(INLINED, "-g")
        plain = self.ingot("run", module, status=134).stderr
        for level in "-O0", "-O3":
            self.assertEqual(self.ingot("run", "--gdb", level, module, status=134).stderr, plain)

    def test_damaged_dwarf_does_not_change_the_result(self):
        flags = ["-g", "-O0", "-nostdlib", "-Wl,--no-entry,--export=total"]
        binary = compile_c(BUG, self.dir / "bug.wasm", *flags).read_bytes()
        start, end = binary.index(b".debug_abbrev") + 16, binary.rindex(b".debug_line")
        chance = random.Random(1)
        for _ in range(25):
            damaged = bytearray(binary)
            for place in chance.sample(range(start, end), 3):
                damaged[place] = chance.randrange(128)
            module = self.write("bad.wasm", damaged)
            if self.ingot("validate", module, status=None).returncode == 0:
                result = self.ingot("run", "--gdb", "--invoke=total", module, 0, 0, 0, 0)
                self.assertEqual((result.stdout, result.stderr), ("1\n", ""))


class RemarksTest(IngotTest):
    def test_remarks_have_source_lines_and_can_be_limited(self):
        flags = ["-g", "-fno-unroll-loops", "-nostdlib", "-Wl,--no-entry,--export-all"]
        module = self.compile_c(LOOPS, *flags)

        def remarks(*options):
            text = self.ingot("compile", *options, module).stdout
            return re.findall(r"(?m)^.*program\.c:(\d): function \d+ \$(\w+), loop", text)

        self.assertEqual(remarks("--remarks"), [("2", "scale"), ("5", "add")])
        self.assertEqual(remarks("--remarks-for=ad*"), [("5", "add")])
        self.assertEqual(remarks("--remarks-for=scale", "--remarks-for=x"), [("2", "scale")])
