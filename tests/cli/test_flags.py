import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest

from oas.cli import flags
from oas.cli.flags import as_flag, shell_word
from oas.notices import Keyword
from tests.cli.commands import invoke
from tests.support import ROOT
from tests.test_public_interface import PINNED


@pytest.mark.parametrize(
    ("keyword", "flag"),
    [
        (Keyword("date_order"), "--date-order"),
        (Keyword("ignore_release", True), "--ignore-release"),
        (Keyword("start", "2027-03-01"), "--start 2027-03-01"),
        (Keyword("after", ""), '--after ""'),
        (Keyword("columns", {"due": "Ship by", "to": ""}), '--column "due=Ship by" --column to='),
    ],
)
def test_a_keyword_as_a_flag(keyword, flag):
    assert as_flag(keyword) == flag


def test_quotes_suit_the_shell(monkeypatch):
    monkeypatch.setattr(flags, "os", SimpleNamespace(name="posix"))
    assert shell_word("Price $US") == "'Price $US'"
    for text in ("it's", 'a "b"', "a\\", "Größe (m²)", "#1"):
        assert shlex.split(shell_word(text), comments=True) == [text]
    monkeypatch.setattr(flags, "os", SimpleNamespace(name="nt"))
    assert shell_word("Price $") == '"Price $"'


def test_each_keyword_in_a_message_is_an_argument_and_has_a_flag():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "oas").rglob("*.py"))
    names = set(re.findall(r'Keyword\(\s*"(\w+)"', source))
    assert {"columns", "start"} < names
    assert names <= {x for groups in PINNED["functions"].values() for g in groups for x in g}
    known = {flag for command in PINNED["commands"].values() for flag in command}
    assert {as_flag(Keyword(name)) for name in names} <= known


@pytest.mark.usefixtures("folder")
def test_errors_and_notices_name_flags():
    Path("book.csv").write_text("order;processing;due;revenue\nA;2;8;1,250\n")
    assert '--decimal . or --decimal ","' in invoke("show", "book.csv").stderr
    assert "--setups gives one" in invoke("show", "book.csv", "--decimal", ",").stderr
    assert str(Keyword("setups")) == "setups=…"
