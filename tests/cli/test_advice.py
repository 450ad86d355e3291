"""A message's advice works when it is pasted: as flags, and as keywords in Python."""

import re
import shlex
import warnings
from pathlib import Path

import openpyxl
import pytest

import oas
from oas.report.records import instance_record
from tests.cli.commands import invoke, strict
from tests.io.tables.books import ORDERS, SETUPS

HEADER = "order,processing,due,revenue"
BY_FAMILY = f"{HEADER},family\nA,1,9,5,red\nB,1,9,5,blue"
START = {"start": "2027-03-01"}

# The orders, the setups, the options given, the finding's code, and what order A then has.
CASES = {
    "unknown headers": (
        "Klant Nr,Looptijd (h),Lever Datum,revenue\nA,2,2027-03-01,70", None, START,
        "no-column", {"processing": 2, "due": 24},
    ),
    "an unknown revenue": (
        "order,processing,due,Zip,Netto $\nA,2,9,10115,70", None, {}, "goal", {"revenue": 70}
    ),
    "an unknown quantity": (
        "order,min/pc,due,revenue,Aantal\nA,2,99,5,30", None, {}, "no-column", {"processing": 60}
    ),
    "a time for each piece": (
        f"{HEADER},Qty\nA,2,99,5,30", None, {}, "unused-column", {"processing": 60}
    ),
    "an overruled time": (
        f"{HEADER},Qty,Cycle time\nA,2,99,5,30,3", None, {}, "unused-column", {"processing": 90}
    ),
    "a price": (
        "order,processing,due,Price,Qty\nA,2,9,5,1", None, {}, "guessed-column", {"revenue": 5}
    ),
    "a status": (
        f"{HEADER},Status\nB,1,9,5,On hold\nA,1,9,5,Open", None, {}, "status", {"order": "A"}
    ),
    "a routing": (
        f"{HEADER},Machine\nA,2,9,5,Saw\nA,3,9,5,Lathe", None, {}, "routing", {"processing": 2}
    ),
    "the likeliest of several": (
        "order,Qty,Est Run Length,Zip,due,revenue\nA,500,2,10115,9,5", None, {},
        "no-column", {"processing": 2},
    ),
    "a header of two lines": (
        'order,"Loop\ntijd",due,revenue\nA,2,9,5', None, {}, "no-column", {"processing": 2}
    ),
    "two columns": (
        "order,processing,Due Date,Due By,revenue\nA,1,8,9,5", None, {}, "two-columns", {"due": 8}
    ),
    "a guess": (
        "order,processing,due,Price,Net Sum €\nA,1,9,5,50", None, {},
        "guessed-column", {"revenue": 50},
    ),
    "a near miss": (f"{HEADER},Dealine\nA,1,9,5,12", None, {}, "unused-column", {"deadline": 12}),
    "machines": (f"{HEADER},Resource\nA,1,9,5,x\nB,1,9,5,y", None, {"machines": 2}, "machine", {}),
    "not yes or no": (f"{HEADER},Required\nA,1,9,5,soon", None, {}, "yes-or-no", {}),
    "nor this": (f"{HEADER},must_reject\nA,1,9,5,why", None, {}, "yes-or-no", {}),
    "mark": ("order;processing;due;revenue\nA;1;9;1,250", None, {}, "decimal", {"revenue": 1250}),
    "day or month": (f"{HEADER}\nA,1,03/04/2027,5", None, START, "date-order", {"due": 34 * 24}),
    "start": (f"{HEADER},release\nA,1,99,5,2027-03-02", None, {}, "start", {"release": 24}),
    "unit": (f"{HEADER},release (min)\nA,1,9,5,30", None, {}, "unit", {"release": 0.5}),
    "encoding": (f"{HEADER},x\nA,1,9,5,ÄÖÜß".encode("cp1252"), None, {}, "encoding", {}),
    "sheet of orders": ({"Week 9": ORDERS, "Week 10": ORDERS}, None, {}, "sheet", {}),
    "sheet of setups": ({"May": ORDERS, "Line 1": SETUPS, "Line 2": SETUPS}, None, {}, "sheet", {}),
    "pairs": (BY_FAMILY, "van,naar,tijd tot\nred,blue,1\nblue,red,2", {}, "setup-layout", {}),
    "setups by another column": (
        BY_FAMILY.replace("family", "Colour"), "from_sku,to_sku,setup\nred,blue,1\nblue,red,2", {},
        "no-setup", {"family": "red"},
    ),
    "order or family": (
        f"{HEADER},family\nA,1,9,5,B\nB,1,9,5,A", ",A,B\nA,0,1\nB,2,0", {}, "label", {}
    ),
}  # fmt: skip

pytestmark = pytest.mark.usefixtures("folder")


def save(orders, setups):
    if isinstance(orders, dict):
        book = openpyxl.Workbook()
        for name, rows in orders.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
        book.save("book")
    else:
        Path("book").write_bytes(orders if isinstance(orders, bytes) else orders.encode())
    if setups:
        Path("times").write_text(setups)
    return {"setups": "times"} if setups else {}


def findings(code, options):
    """Return the findings with this code, and the instance if there is one."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            instance, said = oas.read("book", **options), [item.message for item in caught]
        except oas.InputError as error:
            instance, said = None, [error]
    return [x for message in said for x in message.findings if x.code == code], instance


@pytest.mark.parametrize("case", CASES)
def test_in_python(case):
    orders, setups, options, code, expected = CASES[case]
    options = options | save(orders, setups)
    found, _ = findings(code, options)
    assert found
    for finding in found:
        advice = str(finding.keywords[0])
        [(name, value)] = eval(f"dict({advice})").items()
        options[name] = options.get(name, {}) | value if name == "columns" else value
    _, instance = findings(code, options)
    assert instance is not None
    assert instance_record(instance)["orders"][0].items() >= expected.items()


@pytest.mark.parametrize("case", CASES)
def test_on_the_command_line(case):
    orders, setups, options, _, expected = CASES[case]
    given = [f"--{name}={value}" for name, value in (options | save(orders, setups)).items()]
    first = invoke("show", "book", *given)
    lines = first.stderr.partition("Error:")[2] or first.stderr
    flag = r"""--[a-z-]+ (?:"[^"]*"|'[^']*'|\S+)"""
    advice = re.findall(rf"(?:give|pass|with|as in|;) ({flag}(?: {flag})*)", lines)
    advice = [text for text in advice if not re.match(r"--\w+ (gives|names|lists)", text)]
    assert advice
    second = invoke("show", "book", "--json", *given, *shlex.split(" ".join(advice)))
    assert second.exit_code == 0, second.stderr
    assert strict(second.stdout)["orders"][0].items() >= expected.items()


def test_two_columns_with_one_header_can_only_be_renamed():
    save(f"{HEADER},due\nA,1,9,5,9", None)
    assert invoke("show", "book").stderr.endswith("could each be 'due'; rename one\n")


def test_a_column_still_needs_its_equals_sign():
    save(f"{HEADER}\nA,1,9,5", None)
    assert "takes KEY=VALUE" in invoke("show", "book", "--column", "machine").stderr
