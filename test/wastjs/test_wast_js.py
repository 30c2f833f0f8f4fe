"""wast.js, in Node and in a browser."""

import html
import json
import re
from pathlib import Path

from harness import INGOT, IngotTest, tool

CHECK = Path(__file__).with_name("check.js").read_text()
LIBRARY = INGOT.with_name("wast.js")
EXPECTED = {
    "sum": 7,
    "text": """(module
  (type (;0;) (func (param i32 i32) (result i32)))
  (export "f" (func 0))
  (func (;0;) (type 0) (param i32 i32) (result i32)
    local.get 0
    local.get 1
    i32.add))""",
    "isSame": True,
    "badText": "SyntaxError text:1:15: error: unknown operator i32.ad",
    "badBinary": "CompileError binary",
}
# The page is a local file, and the browser gets no network. Its sandbox does not start as root.
BROWSER_FLAGS = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
BROWSER_FLAGS += ["--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
BROWSER_FLAGS += ["--no-proxy-server", "--disable-dev-shm-usage"]


class WastJsTest(IngotTest):
    def setUp(self):
        super().setUp()
        tool("clang-22")
        self.execute(tool("cmake"), "--build", INGOT.parent, "--target", "wast_js")

    def test_a_module_makes_a_round_trip_in_node(self):
        script = f"require({json.dumps(str(LIBRARY))}); {CHECK} console.log(check());"
        self.assertEqual(json.loads(self.execute(tool("node"), "-e", script).stdout), EXPECTED)

    def test_a_module_makes_a_round_trip_in_a_browser(self):
        page = self.write(
            "page.html",
            f"""<!DOCTYPE html><pre id="out"></pre><script src="{LIBRARY.as_uri()}"></script>
            <script>{CHECK} out.textContent = check();</script>""",
        )
        flags = [*BROWSER_FLAGS, f"--user-data-dir={self.dir}/profile", "--dump-dom"]
        environment = self.env | {"HOME": str(self.dir)}
        document = self.execute(tool("chromium"), *flags, page.as_uri(), env=environment).stdout
        self.assertEqual(
            json.loads(html.unescape(re.search(r'"out">(.*?)</pre>', document)[1])), EXPECTED
        )
