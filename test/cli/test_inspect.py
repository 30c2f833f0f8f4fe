"""`ingot inspect`."""

import json

from harness import IngotTest

MODULE = """(import "e\\"nv" "log\\n" (func (param i32 f64)))
  (memory (export "mem") i64 1 2)
  (global (export "g") (mut i32) (i32.const 0))
  (func (export "f") (result i32) (i32.extend8_s (i32.const 1)))
  (@custom "notes" "hello")"""


class InspectTest(IngotTest):
    def test_json_has_names_types_sizes_and_features(self):
        self.ingot("convert", self.write("m.wat", MODULE), "-o", "m.wasm")
        binary = (self.dir / "m.wasm").read_bytes()
        found = json.loads(self.ingot("inspect", "--json", "m.wasm").stdout)
        self.assertEqual(found["size"], len(binary))
        self.assertEqual(found["features"], ["sign-extension", "memory64"])
        log = {"module": 'e"nv', "name": "log\n", "kind": "func", "index": 0}
        self.assertEqual(found["imports"], [log | {"type": "[i32 f64] -> []"}])
        exports = [(item["name"], item["type"]) for item in found["exports"]]
        self.assertEqual(exports, [("mem", "i64 1 2"), ("g", "(mut i32)"), ("f", "[] -> [i32]")])
        (notes,) = (section for section in found["sections"] if section.get("name") == "notes")
        self.assertEqual(binary[notes["offset"] :][: notes["size"]], b"hello")

    def test_the_plain_form_lists_the_same(self):
        text = self.ingot("inspect", "-", input=MODULE).stdout
        for part in "imports (1)", '"log\\u000a" func [i32 f64] -> []', '"mem" memory i64 1 2':
            self.assertIn(part, text)
        self.assertRegex(text, r'5 bytes +custom "notes"')

    def test_an_empty_module_and_a_bad_one(self):
        found = json.loads(self.ingot("inspect", "--json", "-", input="(module)").stdout)
        self.assertEqual((found["size"], found["exports"], found["features"]), (8, [], []))
        result = self.ingot("inspect", "-", input="(func (result i32))", status=1)
        self.assertIn("type mismatch", result.stderr)
