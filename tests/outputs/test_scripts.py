"""ES modules, joined into the one script of a page."""

import re
from pathlib import Path

from risgeo.report.html.scripts import join_scripts

ROOT = Path(__file__).parents[2]


def test_a_module_shares_its_exports_and_nothing_else(browser, tmp_path):
    sources = {
        "double.js": "const factor = 2;\nexport function double(x) { return factor * x; }\n",
        "six.js": 'import { double } from "./double.js";\n'
        "const factor = 3;\nexport const six = double(factor);\n",
        "plain.js": "const found = [six, double(5), typeof factor];\n",
    }
    for name, source in sources.items():
        (tmp_path / name).write_text(source)
    script = join_scripts(tmp_path / name for name in sources)
    with browser.new_page() as page:
        assert page.evaluate(f"() => {{ {script} return found; }}") == [6, 10, "undefined"]


def test_every_checked_script_is_a_module_that_a_page_can_hold():
    plain = {ROOT / name for name in (ROOT / ".ci/unchecked-scripts.txt").read_text().split()}
    modules = set((ROOT / "risgeo").rglob("*.js")) - plain
    assert modules
    for path in modules:
        assert re.search("^export ", path.read_text("utf-8"), re.MULTILINE), path
        assert not re.search(r"^(import|export)\b", join_scripts([path]), re.MULTILINE), path
