"""Each piece of advice is taken out of its message and followed, and must give the right plan.

`test_advice.py` follows further advice about columns, both as flags and as keywords.
"""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pytest
import xarray as xr

import oas
from oas.solvers.registry import licence_error
from tests.cli.commands import invoke, strict
from tests.io.test_template import fill
from tests.report import plans

pytestmark = [
    pytest.mark.usefixtures("folder"),
    pytest.mark.filterwarnings("ignore::oas.OasWarning"),
]

PLAIN = "order,processing,due\nA,3,1"
DATED = "order,processing (h),due\nA,30,2027-03-01"
FAMILIES = "order,processing,due,family\nA,3,1,red"
PAIRS = "from,to,setup\nblue,red,4"
BY_ITEM = "order,item,qty,due\nA,Cap,6,1"
START = "--start 2027-03-01"
FLAG = r"""(--[a-z-]+ (?:"[^"]*"|[^\s,;]+))"""


class Case(NamedTuple):
    """`oas run a.csv`, with `flags`, says `advice`, whose one group is what it suggests.

    The suggestion takes the place of {} in the flags `then`, and in `mended`, which is the next
    a.csv. The plan then has the `objective`. `other` is the text of b.csv.
    """

    orders: str
    flags: str
    advice: str
    objective: float
    then: str = "… {}"
    other: str = ""
    mended: str = ""


def header(orders, advice, objective, mended, flags="", other=""):
    """Return a case in which the advice is a header to add to the orders."""
    return Case(orders, flags, advice, objective, "…", other, mended)


CASES = {
    # A column is named.
    "any column": Case(
        "order,Xyz,due\nA,3,1", "", r'(--column "processing=)Its header', -2, '{}Xyz"'
    ),
    "one of several": Case("order,due,Saw h,Mill h\nA,1,3,9", "", f"give {FLAG} or", -2),
    "for one piece": Case("order,qty,Est time h,due\nA,3,2,1", "", f"one piece {FLAG}", -5),
    "a rate": Case("order,qty,Filling speed,due\nA,6,2,1", "", f"give {FLAG}", -2),
    "a cycle": Case("order,qty,Press cycle time,due\nA,3,2,1", "", f"give {FLAG}", -5),
    "a product's rate": Case(
        BY_ITEM, "--products b.csv", f"give {FLAG}", -2, other="item,calc_rate\nCap,2"
    ),
    "a product's machine": Case(
        BY_ITEM,
        "--products b.csv",
        f"machines, give {FLAG}",
        -1,
        other="item,EQP,rate\nCap,P1,2\nCap,P2,3",
    ),
    "a machine": Case(
        "order,processing,due,EQP Code\nA,3,1,P1\nB,3,1,P2", "", f"column, give {FLAG}", -4
    ),
    "a line": Case("order,processing,due,Line\nA,3,1,X\nB,3,1,Y", "", f"column, give {FLAG}", -4),
    "a release": Case("order,processing,due,due_start\nA,3,1,2", "", f"column, give {FLAG}", -4),
    "a material date": Case(
        "order,processing (h),due,RM in-house\nA,30,2027-03-01,2027-03-02",
        START,
        f"column, give {FLAG}",
        -30,
    ),
    "a penalty": Case(
        "order,processing,due,Delay penalty fee\nA,3,1,5", "", f"column, give {FLAG}", -10
    ),
    "a setup": Case("order,processing,due,Mould setup\nA,3,1,5", "", f"column, give {FLAG}", -7),
    "pieces done": Case(
        "order,qty,rate,due,Good qty made\nA,9,2,1,3", "", f"'done' column, give {FLAG}", -2
    ),
    "cavities": Case(
        "order,qty,Cycle time,due,Active cavities\nA,6,1,1,2", "", f"column, give {FLAG}", -2
    ),
    "scrap in per cent": Case(
        "order,processing,due,Scrap\nA,4,1,20", "", f"column, give {FLAG}", -4
    ),
    "the quantities' units": Case(
        "order,qty,Verk. Einh.,kg/h,due\nA,3,t,1000,1", "", f"units, give {FLAG}", -2
    ),
    "not the quantities' units": Case(
        "order,qty,Verk. Einh.,kg/h,due\nA,3,t,1,1", "", f"otherwise give {FLAG}", -2
    ),
    "machines side by side": header(
        "order,due,M1,M2\nA,1,3,4", "like '(.*?)'", -2, "order,due,{},processing M2\nA,1,3,4"
    ),
    "a conversion": Case(
        "order,qty,UOM,Pack size,pcs/h,due\nA,2,Box,3,2,1", "", f"give {FLAG}", -2
    ),
    "a unit price": Case(
        "order,qty,processing,due,Agreed price\nA,3,1,1,5", "", f"price, give {FLAG}", 15
    ),
    "a rate that is a price": Case(
        "order,qty,Rate,processing,due\nA,3,5,1,1\nB,3,5,,1",
        "",
        f"price, give {FLAG}",
        15,
        mended="order,qty,Rate,processing,due\nA,3,5,1,1",
    ),
    "a machine's start": Case(
        PLAIN, "--machines b.csv", f"column, give {FLAG}", -4, other="machine,earliest_hour\nX,2"
    ),
    "lots": Case(
        "order,machine,Aantal,processing,due\nA,X,5,3,1\nA,Y,7,2,1",
        "",
        f"in series, give {FLAG}",
        -3,
    ),
    # A column is switched off.
    "no batch size": Case(
        "order,qty,Cycle time,Batch size,due\nA,6,1,6,1", "", f"wrong, give {FLAG}", -5
    ),
    "no stock quantity": Case(
        "order,qty,UOM,Stock Qty,rate,due\nA,6,Box,60,2,1", "", f"wrong, give {FLAG}", -2
    ),
    "the same unit": Case("order,qty,UOM,pcs/h,due\nA,6,Tin,2,1", "", f"same, give {FLAG}", -2),
    "no yield": Case("order,processing,Yield %,Scrap %,due\nA,4,90,20,1", "", f"give {FLAG}", -4),
    "a mass": Case(
        "order,item,processing,due,revenue,Weight\nA,x,3,1,9,1", "", f"mass, give {FLAG}", 0
    ),
    "no steps": Case(
        "order,Seq,qty,rate,due\nA,1,2,2,1\nA,2,4,2,1", "", f"in series, give {FLAG}", -2
    ),
    "equal lots": Case(
        "order,machine,qty,rate,due\nA,X,2,2,3\nA,Y,2,1,3\nB,X,2,2,3\nB,Y,2,1,3",
        "",
        f"in series, give {FLAG}",
        -1,
    ),
    # A header is added.
    "a rate's header": header(
        "order,qty,due\nA,6,1", "such as '(.*?)'", -2, "order,qty,due,{}\nA,6,1,2"
    ),
    "a factor's header": header(
        "order,qty,UOM,pcs/h,due\nA,2,Box,2,1",
        "a column '(.*?)'",
        -2,
        "order,qty,UOM,pcs/h,due,{}\nA,2,Box,2,1,3",
    ),
    "a batch's header": header(
        "order,qty,Batch time,due\nA,6,1,1",
        "no '(.*?)'",
        -2,
        "order,qty,Batch time,due,{}\nA,6,1,1,2",
    ),
    "the unit of what is done": header(
        "order,qty,UOM,Conversion factor,rate,due,Done\nA,3,Box,4,2,1,6",
        "as in '(.*?)'",
        -2,
        "order,qty,UOM,Conversion factor,rate,due,{}\nA,3,Box,4,2,1,6",
    ),
    "a line's header": header(
        f"{PLAIN}\nA,3,1", "a column '(.*?)'", -7, "order,processing,due,{}\nA,3,1,1\nA,3,1,2"
    ),
    "a priority": header(
        "order,processing,due,Priority\nA,3,1,1",
        "a column '(.*?)'",
        -10,
        "order,processing,due,{}\nA,3,1,5",
    ),
    "a firm order": header(
        "order,processing,due,revenue,Priority\nA,1,1,9,2\nB,1,1,5,1",
        "or '(.*?)' puts",
        5,
        "order,processing,due,revenue,{}\nA,1,1,9,\nB,1,1,5,x",
    ),
    "a limit to lateness": header(
        "order,processing,due,revenue,Max delay\nA,3,1,8,4",
        "a column '(.*?)'",
        4,
        "order,processing,due,revenue,{}\nA,3,1,8,5",
    ),
    "progress": header(
        "order,processing,due,Done %\nA,6,1,50",
        "columns 'Quantity' and '(.*?)'",
        -2,
        "order,processing,due,Quantity,{}\nA,6,1,2,1",
    ),
    "a unit in a header": header(
        "order,processing,Time unit,due (h)\nA,180,min,1",
        "as in '(.*?)'",
        -2,
        "order,{},due (h)\nA,180,1",
        "--unit hours",
    ),
    "setups in minutes": header(
        "order,processing (h),due,setup\nA,3,1,60",
        "header as in '(.*?)'",
        -3,
        "order,processing (h),due,{}\nA,3,1,60",
    ),
    # An option is given.
    "the goal": Case(PLAIN, "", f"{FLAG} says", -2),
    "the start": Case(DATED, "", r"(--start) gives", -6, "{} 2027-03-01"),
    "compact dates": Case(
        "order,processing (h),due\nA,30,20270301", "", r"give (--start)", -6, "{} 2027-03-01"
    ),
    "the unit": Case(DATED.replace(" (h)", ""), START, r"(--unit) names", -29, "… {} days"),
    "days in an unknown language": Case(
        "order,Duur (dagen),due\nA,3,2027-03-01",
        f'{START} --column "processing=Duur (dagen)"',
        r"1 in 'Duur \(dagen\)' is 1 hour; (--unit)",
        -2,
        "… {} days",
    ),
    "a unit beside clock times": Case(
        "order,processing,due\nA,3:00:00,60", "", r"(--unit) names", -120, "{} minutes"
    ),
    "a unit beside a rate": Case(
        "order,qty,pcs/h,due\nA,6,2,60", "", r"(--unit) names", -120, "{} minutes"
    ),
    "a unit for the setup cost": Case(
        "order,processing,due,setup\nA,3,1,1", "--setup-cost 5/h", f"as in {FLAG}", -8
    ),
    "the machines": Case(
        "order,processing,due,machine\nA,3,1,X\nB,3,1,Y\nC,1,1,",
        "",
        r"(--machines) lists",
        -4,
        "{} X,Y,Z",
    ),
    "products": Case(BY_ITEM, "", r"table: (--products)", -2, "{} b.csv", "item,pcs/h\nCap,2"),
    "setups": Case(FAMILIES, "", r"(--setups) gives", -3, "{} b.csv", "from,to,setup\n*,*,1"),
    "setups for after": Case(FAMILIES, "--after blue", r"give (--setups)", -6, "… {} b.csv", PAIRS),
    "what ran last": Case(
        FAMILIES, "--setups b.csv", r"with (--after)", -6, "… {} blue", PAIRS + "\nred,red,0"
    ),
    "dates with dots": Case(
        "order,processing (h),due\nA,50,03.02.2027",
        START,
        r"(--date-order) changes",
        -2,
        "… {} mdy",
    ),
    "another date order": Case(
        "order,processing (h),due\nA,314,03/13/2027",
        f"{START} --date-order dmy",
        r"see (--date-order)",
        -2,
        "… {} mdy",
    ),
    # An option is written as the message's example is.
    "an example of a column": Case(
        "order,processing,Wanted by\nA,3,1", "--column when=x", f"like {FLAG}", -2, "{}"
    ),
    "an example of machines": Case(
        f"{PLAIN}\nB,3,1", "--machines A,A", r"as in (--machines \S+)", -4, "{}"
    ),
    "an example of a setup cost": Case(
        "order,processing (h),due,setup\nA,3,1,1", "--setup-cost x", f"as in {FLAG}", -43, "{}"
    ),
    "an example of shifts": Case(
        DATED, f"{START} --shifts x", r'like (".*?")', -14, "… --shifts {}"
    ),
    "an example of a start": Case(DATED, "--start x", r'like (".*?")', -6, "--start {}"),
    "an example of a stop": Case(
        DATED, f"{START} --closed x", r"or (\S+),", -6, START + " --closed {}"
    ),
    "an example of an encoding": Case(PLAIN, "--encoding x", f"use {FLAG}", -2, "{}"),
    "a choice of goal": Case(PLAIN, "--goal x", r"from \w+, (\w+)", -2, "--goal {}"),
    "a choice of unit": Case(PLAIN, "--unit x", r"from (\w+)", -2, "--unit {}"),
    "a choice of method": Case(PLAIN, "--method x", r"from '?(\w+)", -2, "--method {}"),
    "a choice of date order": Case(
        DATED, f"{START} --date-order x", r"from (\w+)", -6, "… --date-order {}"
    ),
    "a choice of decimal mark": Case(PLAIN, "--decimal x", r"give ('.')", -2, "--decimal {}"),
    # A re-plan.
    "an earlier plan": Case(
        PLAIN, "--keep-promises", r"give it as (--warm-start)", -2, "{} plan.nc"
    ),
}


def said(line):
    """Return all that a command says, on one line."""
    result = invoke(*shlex.split(line))
    return " ".join((result.stderr + result.stdout).split())


def suggestion(pattern, message):
    found = re.search(pattern, message)
    assert found, message
    return found[1]


def answer(line):
    """Return the JSON of a command, which must succeed."""
    result = invoke(*shlex.split(line), "--json")
    assert result.exit_code == 0, result.stderr
    return strict(result.stdout)


def objective(line):
    plan = answer(f"{line} --threads 1")
    assert plan["status"] == "optimal"
    return pytest.approx(plan["objective"])


@pytest.mark.parametrize("name", CASES)
def test_advice_about_a_book(name):
    case = CASES[name]
    Path("a.csv").write_text(case.orders)
    Path("b.csv").write_text(case.other)
    # Only a solve checks its own options, and reading alone is quicker.
    command = "run" if re.search("--method|--keep", case.flags) else "show"
    advice = suggestion(case.advice, said(f"{command} a.csv {case.flags}"))
    Path("a.csv").write_text(case.mended.format(advice) or case.orders)
    flags = case.then.replace("…", case.flags).format(advice)
    assert objective(f"run a.csv {flags}") == case.objective


def test_the_unit_of_a_products_rate():
    Path("a.csv").write_text("order,item,qty,due\nA,Cap,2 t,2\nB,Cap,1000 kg,1")
    Path("b.csv").write_text("item,rate\nCap,1000")
    title = suggestion("as in '(.*?)'", said("show a.csv --products b.csv"))
    Path("b.csv").write_text(f"item,{title}\nCap,1000")
    assert objective("run a.csv --products b.csv") == -1


def test_the_headers_of_a_matrix():
    Path("a.csv").write_text(BY_ITEM)
    Path("b.csv").write_text("item,Press 1,Press 2\nCap,2,1")
    title = suggestion("like '(.*?)'", said("show a.csv --products b.csv"))
    Path("b.csv").write_text(f"item,{title},{title.replace('1', '2')}\nCap,2,1")
    assert objective("run a.csv --products b.csv") == -2


def test_the_hours_of_a_machine():
    Path("a.csv").write_text(DATED)
    Path("b.csv").write_text("machine,Hours per day\nX,8")
    title = suggestion("a column '(.*?)'", said(f"show a.csv --machines b.csv {START}"))
    Path("b.csv").write_text(f"machine,{title}\nX,Mon-Fri 8-16")
    assert objective(f"run a.csv --machines b.csv {START}") == -22


def test_a_sheet_of_machines_with_an_unknown_header():
    book = openpyxl.Workbook()
    book.active.title = "Jobs"
    for row in (["order", "processing", "due"], ["A", 4, 1]):
        book.active.append(row)
    machines = book.create_sheet("Machines")
    for row in (["Xyz", "speed"], ["X", 2]):
        machines.append(row)
    book.save("a.xlsx")
    flag = suggestion(r'(--column "machines.machine=)Its header', said("show a.xlsx"))
    assert objective(f'run a.xlsx {flag}Xyz"') == -1


@pytest.mark.parametrize("visible", [True, False])
def test_a_hidden_sheet_is_read_as_advised(visible):
    book = openpyxl.Workbook()
    for row in (["order", "processing", "due"], ["A", 4, 1]) if visible else ():
        book.active.append(row)
    hidden = book.create_sheet("Old")
    for row in (["order", "processing", "due"], ["A", 3, 1]):
        hidden.append(row)
    hidden.sheet_state = "hidden"
    book.save("a.xlsx")
    message = said("show a.xlsx")
    name, flag = suggestion("not read: '(.*?)'", message), suggestion(r"it with (--sheet)", message)
    assert objective(f"run a.xlsx {flag} {name}") == -2


def test_the_template_that_is_offered_takes_the_options_and_the_advised_columns():
    Path("a.csv").write_text("poNo,poETA,Finished Item,itemQuantity\nA,2027-03-01,Cap,1800")
    Path("shop.xlsx").write_text("an earlier one")
    command = suggestion("run: oas (template .*)", said(f"run a.csv {START}"))
    plan = suggestion("plan it with: oas (run .*)", said(command))
    fill("shop2.xlsx", Products=[1])
    assert objective(plan) == -6


def test_the_template_that_python_is_offered():
    Path("a.csv").write_text("order,due (h)\nA,1")
    with pytest.raises(oas.InputError) as caught:
        oas.read("a.csv")
    eval(
        suggestion(r"(oas\.template\(.*\))", caught.value.__notes__[0]),
        {"oas": oas, "book": "a.csv"},
    )
    fill("shop.xlsx", Orders=[3])
    assert objective("run shop.xlsx") == -2


@pytest.mark.parametrize("line", ["verify book.nc", "verify plan.csv"])
def test_a_plan_is_made_as_advised(line):
    command = suggestion("with 'oas run (.*?)'", said(line))
    assert objective(f"run book.nc {command}") == 1400
    assert invoke("verify", "plan.nc").exit_code == 0


def test_a_book_is_solved_before_it_is_exported():
    command = suggestion("with: oas (.*)", said("export book.nc -o plan.html"))
    assert objective(command) == 1400
    assert Path("plan.html").exists()


def test_an_output_is_named_as_in_the_example():
    flag = suggestion(r"as in (-o \S+)", said("export plan.nc"))
    assert said(f"export plan.nc {flag}") == "Saved plan.xlsx"


def test_a_book_is_generated_as_in_the_example():
    command = suggestion("as in: oas (.*)", said("generate -o x.txt"))
    said(command)
    assert len(answer("show orders.txt")["orders"]) == 50


def test_a_study_is_shown():
    run = plans.small()[["status", "objective", "bound", "gap", "runtime"]]
    oas.write(xr.concat([run], "instance").assign_attrs(kind="study"), "study.nc")
    command = suggestion("with 'oas (.*?)'", said("run study.nc"))
    assert "1400" in str(answer(f"{command} study.nc"))


def test_explain_gives_the_exact_figures():
    said("run book.nc -o hinted.nc --threads 1")
    command = suggestion("'oas (.*?)' gives the exact", said("show hinted.nc"))
    assert "Order C is rejected" in said(f"{command} hinted.nc --order C --threads 1")


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("run plan.nc --machines 2", "--machines"),
        ("explain plan.nc --order C --reject B", "--reject"),
    ],
)
def test_an_option_that_a_plan_refuses_works_with_its_book(line, flag):
    assert re.search(rf"order book.*{flag}|{flag}.*order book", said(line))
    assert answer(f"{line.replace('plan.nc', 'book.nc')} --threads 1")


@pytest.mark.parametrize("flag", ["--machines 3", "--unit minutes"])
def test_an_option_that_a_stored_book_has_already_is_left_out(flag):
    Path("a.csv").write_text(PLAIN)
    said("export a.csv --machines 2 --unit hours -o a.nc")
    assert flag.split()[0] in suggestion("leave out (.*)", said(f"run a.nc {flag}"))
    assert objective("run a.nc") == -2


def test_saved_settings_take_another_start():
    Path("a.csv").write_text(DATED)
    flag = suggestion(r"give (--start)", said(f"show a.csv {START} --save-settings a.toml"))
    assert objective(f"run a.csv --settings a.toml {flag} 2027-03-02") == -30


def test_a_dated_quote_needs_a_plan_with_a_start():
    Path("a.csv").write_text("order,processing,due,revenue\nA,3,9,5")
    quote = "quote a.nc --processing 2 --due 2027-03-01 --threads 1"
    said("run a.csv -o a.nc --threads 1")
    flag = suggestion(r"plan with (--start)", said(quote))
    said(f"run a.csv {flag} 2027-03-01 -o a.nc --threads 1")
    assert answer(quote)["fits"]


@pytest.mark.parametrize(
    "asked", ["", "--product Lid --quantity 5", "--family gren --processing 2"]
)
def test_a_quote_is_asked_again_as_advised(asked):
    Path("a.csv").write_text("order,processing,due,revenue,family\nA,1,9,5,red\nB,1,9,5,blue")
    Path("b.csv").write_text("from,to,setup\n*,*,1\nblue,red,2")
    said("run a.csv --setups b.csv -o a.nc --threads 1")
    message = said(f"quote a.nc --due 9 --threads 1 {asked}")
    if "gren" in asked:
        advice = "--processing 2 --family " + suggestion(r"--family may be ('\w+')", message)
    else:
        advice = suggestion(r"(--processing)", message) + " 2 --family red"
    assert answer(f"quote a.nc --due 9 --threads 1 {advice}")["fits"]


def test_a_replan_is_read_in_the_unit_of_its_warm_start():
    Path("a.csv").write_text("order,processing (h),due (h)\nA,3,1")
    earlier = oas.solve(oas.read("a.csv", unit="minutes"), threads=1)
    with pytest.raises(oas.InputError) as caught:
        oas.solve(oas.read("a.csv"), warm_start=earlier, now=0, threads=1)
    (keyword,) = caught.value.findings[0].keywords
    book = oas.read("a.csv", **{keyword.name: keyword.value})
    assert oas.solve(book, warm_start=earlier, now=0, threads=1)["objective"] == -120


@pytest.mark.parametrize(
    ("code", "hours", "expected"),
    [("calendar", {"shifts": "Mon-Fri 8-16"}, -3), ("last-setup", {}, 0)],
)
def test_a_replan_is_read_with_its_warm_start(code, hours, expected):
    head, options = "order,processing (h),due,family\n", {"setups": "b.csv", "start": "2027-03-01"}
    Path("b.csv").write_text("from,to,setup\n*,*,0\nred,blue,1\npink,blue,40")
    Path("a.csv").write_text(f"{head}A,1,2027-03-01,red")
    earlier = oas.solve(oas.read("a.csv", **options, **hours), threads=1)
    Path("a.csv").write_text(f"{head}B,9,2027-03-01,blue\nC,1,2027-03-09,pink")
    replanning = {"warm_start": earlier, "now": "2027-03-01 09:00", "threads": 1}
    with pytest.warns(oas.OasWarning) as caught:
        oas.solve(oas.read("a.csv", **options), **replanning)
    findings = (x for item in caught for x in item.message.findings)
    (keyword,) = next(x for x in findings if x.code == code).keywords
    book = oas.read("a.csv", **options, **{keyword.name: earlier})
    assert oas.solve(book, **replanning)["objective"] == expected


def test_a_warm_start_is_read_as_advised():
    with pytest.raises(oas.InputError) as caught:
        oas.solve(plans.book(), warm_start="plan.nc")
    earlier = eval(suggestion(r"pass (oas\.read\(.*\))", str(caught.value)))
    assert oas.solve(plans.book(), warm_start=earlier, threads=1)["objective"] == 1400


def test_a_plan_is_exported_and_not_written():
    with pytest.raises(oas.InputError) as caught:
        oas.write(plans.small(), "plan.csv")
    getattr(oas, suggestion(r"oas\.(\w+) makes", str(caught.value)))(plans.small(), "plan.csv")
    assert "Acme" in Path("plan.csv").read_text()


def test_a_book_that_is_too_large_for_a_formulation_takes_the_advised_method(monkeypatch):
    monkeypatch.setattr("oas.model.limits.MAX_MILP_ORDERS", 2)
    method = suggestion(r"use the method (\w+)", said("run book.nc --method bk"))
    assert objective(f"run book.nc --method {method}") == 1400


def test_a_relaxed_model_is_solved_as_advised():
    book = oas.from_arrays(processing=[3], due=[4], revenue=[9])
    model = oas.build_model(book)
    model.variables.relax()
    with pytest.raises(oas.InputError) as caught:
        oas.solve_model(model, book, threads=1)
    keywords = eval(f"dict({suggestion(r'pass (relax=True)', str(caught.value))})")
    assert oas.solve_model(model, book, threads=1, **keywords)["bound"] == pytest.approx(9)
    eval(suggestion(r"call (model\..*\(\))", str(caught.value)), {"model": model})
    assert oas.solve_model(model, book, threads=1)["objective"] == 9


def test_a_rule_of_an_earlier_plan_is_kept_as_advised():
    book = oas.from_arrays(processing=[1, 1], due=[4, 4], revenue=[9, 5])
    model = oas.build_model(book)
    model.add_constraints(model.variables["Y"].sum() <= 1, name="only_one")
    earlier = oas.solve_model(model, book, threads=1)
    with pytest.warns(oas.OasWarning, match="to keep to that") as caught:
        assert oas.solve(book, warm_start=earlier, threads=1)["objective"] == 14
    solve = getattr(oas, suggestion(r"use oas\.(\w+)", str(caught[0].message)))
    assert solve(model, book, threads=1)["objective"] == 9


def test_a_model_that_a_free_licence_refuses_takes_the_advised_solver():
    solver = suggestion(r"use the solver (\w+)", str(licence_error("cplex", 2000, 2000)))
    assert objective(f"run book.nc --method bk --solver {solver}") == 1400


def test_a_deadline_of_inf_allows_lateness():
    book = {"processing": [3], "due": [1], "revenue": [9], "weight": [1]}
    with pytest.warns(oas.OasWarning) as caught:
        oas.from_arrays(**book)
    deadline = np.array([suggestion(r"a deadline of (\w+)", str(caught[0].message))], dtype=float)
    assert oas.solve(oas.from_arrays(**book, deadline=deadline), threads=1)["objective"] == 7


@pytest.mark.parametrize(("factor", "asks"), [(4, False), (50, True)])
def test_a_plan_far_past_its_due_dates_asks_about_units(factor, asks):
    Path("a.csv").write_text(f"order,processing,due\nA,{10 * factor},10")
    assert ("in the right units?" in answer("run a.csv --threads 1")["verdict"]) == asks
