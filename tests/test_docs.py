"""The manual's examples run, page by page, and print what the page says.

Those are its `python` blocks and the `oas` lines of its `sh` blocks. An `output` block quotes what
the block before it prints, with … for any text.
"""

import io
import re
import shlex
import shutil
from contextlib import redirect_stdout

import pytest
from typer.testing import CliRunner

from oas.cli.app import app
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(python|sh|output)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_python(code, page, namespace):
    with redirect_stdout(io.StringIO()) as printed:
        exec(compile(code, page.name, "exec"), namespace)
    return printed.getvalue()


def run_commands(code):
    printed = ""
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("oas "):
            result = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
            assert result.exit_code == 0, f"{line}\n{result.output}"
            printed += result.output
    return printed


def quotes(excerpt, printed):
    """Whether `printed` holds the excerpt, however the two are spaced and wrapped."""
    parts = (re.escape(" ".join(part.split())) for part in excerpt.split("…"))
    return re.search(".*".join(parts), " ".join(printed.split()))


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    namespace, printed = {}, ""
    for language, code in blocks(page):
        if language == "python":
            printed = run_python(code, page, namespace)
        elif language == "sh":
            printed = run_commands(code)
        else:
            assert quotes(code, printed), f"The page has\n{code}\nbut it prints\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_work_on_a_code_host(page):
    text = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)
    for path, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)#?([\w-]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}
