import pytest
import xarray as xr

import oas
from tests.support import ROOT, optimum

HEADER = "order,processing,due,revenue"
CLEAN = f"{HEADER}\n007,2.5,10,1250\nNA,3,12,900.5\nMüller,4,20,30\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

VARIANTS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "dos end": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": GERMAN,
    "declared separator": "sep=;\n" + GERMAN,
    "thousands points": GERMAN.replace("1250", "1.250"),
    "thousands spaces": GERMAN.replace("1250", "1\xa0250,00"),
    "thousands commas": CLEAN.replace("1250", '"1,250"'),
    "currency": GERMAN.replace("1250", "1.250,- €").replace("900,5", "EUR 900,50"),
    "title": "Open orders, week 9, line 2\n\n" + GERMAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "margin": CLEAN.replace("\n", ",\n,").replace("order", ",order"),
    "usual headers": CLEAN.replace(HEADER, "Order ID,Processing Time,DUE_DATE,Revenue (€)"),
    "camel case": CLEAN.replace(HEADER, "JobNo,ProcTime,dueDate,revenue_eur"),
    "repeated header": CLEAN.replace("NA", f"{HEADER}\n-----,--,--,--\nNA"),
    "total and note": CLEAN + "Total,9.5,,2180.5\nPrinted on the first of March\n",
    "total of all": CLEAN + "Total,9.5,42,2180.5\n",
    "kept as text": CLEAN.replace("007", '="007"'),
    "combining accent": CLEAN.replace("ü", "u\u0308"),
    "durations": CLEAN.replace("2.5", "2:30").replace("NA,3", "NA,2h 60min"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_as_people_save_it_gives_the_clean_result(read, name):
    instance = read(VARIANTS[name])
    assert instance["order"].values.tolist() == ["007", "NA", "Müller"]
    assert instance["processing"].values.tolist() == [2.5, 3, 4]
    assert instance["revenue"].values.tolist() == [1250, 900.5, 30]
    instance.attrs = {key: x for key, x in instance.attrs.items() if not key.startswith("csv_")}
    xr.testing.assert_identical(instance, read(CLEAN))


def test_the_examples_agree_and_need_no_notice(recwarn):
    options = {"start": "2027-03-01", "shifts": "Mon-Fri 06:00-22:00"}
    workbook = oas.read(ROOT / "data/orders.xlsx", **options)
    text = oas.read(ROOT / "data/orders.csv", ROOT / "data/setups.csv", **options)
    xr.testing.assert_identical(workbook, text)
    assert workbook.sizes["order"] == 40
    assert not [item for item in recwarn if item.category is oas.OasWarning]


@pytest.mark.parametrize(
    ("separator", "cell", "options", "value"),
    [
        (",", "1.250", {}, 1.25),
        (",", '"$1,250"', {}, 1250),
        (",", '"1,250"', {"decimal": "."}, 1250),
        (";", "1,250", {"decimal": "comma"}, 1.25),
        (";", "1.250", {"decimal": ","}, 1250),
        (";", "1.250.000", {}, 1_250_000),
        (";", "1'250.50", {}, 1250.5),
        (";", "12,34,567", {}, 1_234_567),
        (";", "0,125", {}, 0.125),
        (";", "1,5E+03", {}, 1500),
    ],
)
def test_numbers(read, separator, cell, options, value):
    text = f"{HEADER}\nA,1,9,".replace(",", separator) + cell
    assert read(text, **options)["revenue"].item() == value


@pytest.mark.parametrize(
    ("separator", "cell"), [(",", '"1,250"'), (";", "1,250"), ("\t", "1.250"), (",", "€1.250")]
)
def test_an_ambiguous_number_names_its_keyword(refusal, separator, cell):
    message = refusal(f"{HEADER}\nA,1,9,".replace(",", separator) + cell)
    assert "row 2, column 'revenue' (D)" in message
    assert 'decimal="." or decimal=","' in message


def test_all_faults_are_reported_by_row_and_column(refusal):
    rows = ["A,x,5,1,5", "", "B,0,5,-1,4", "A,1,NaN,1e13,", ",1,5,,5", "C,1,5,1,250,5", "D,1"]
    message = refusal("\n".join([f"{HEADER},deadline", *rows]))
    for fault in (
        "row 2, column 'processing' (B): 'x' is not a number",
        "row 4, column 'processing' (B): '0' must be above 0",
        "row 4, column 'revenue' (D): '-1' cannot be negative",
        "row 4, column 'deadline' (E): '4' is before the due date '5'",
        "row 5, column 'order' (A): 'A' is a duplicate of row 2",
        "row 5, column 'due' (C): 'NaN' is not a number",
        "row 5, column 'revenue' (D): '1e13' is above the limit",
        "row 6, column 'order' (A): the cell is empty",
        "row 6, column 'revenue' (D): the cell is empty",
        "row 7 has 6 cells",
        "row 8 has 2 cells",
    ):
        assert fault in message
    assert "11 problems" in message


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("\n \n", {}, "is empty"),
        (b"\x00\x01\x02\x00\x00\x00\x07" * 9, {}, "not a text file"),
        (b"\xd0\xcf\x11\xe0" * 9, {}, "save it as xlsx"),
        (CLEAN.replace("due", "Levertijd"), {}, 'columns={"due": "Levertijd"}'),
        (CLEAN, {"columns": {"deadline": "Frist"}}, "no column for 'deadline'"),
        (CLEAN, {"columns": {"Frist": "due"}}, "columns=… names 'frist'"),
        (f"{HEADER},Due\nA,1,2,3,4", {}, "could each be 'due'"),
        (f"{HEADER},required\nA,1,2,3,perhaps", {}, "neither yes nor no"),
        (f"{HEADER}\nA,1,2,3 €\nB,1,2,$3", {}, "use one currency"),
        (f"{HEADER}\nA,1,2,(3)", {}, "cannot be negative"),
        (f"{HEADER}\nA,1,2,3%", {}, "is not a number"),
        (f"{HEADER}\nA,1.5,2,3", {"decimal": ","}, 'not a number with decimal=","'),
        (f"{HEADER}\nA,1:30,200,3", {"unit": "minutes"}, "write h:mm:ss"),
        (f"{HEADER},release (min)\nA,1,2,3,4", {}, "unit="),
        (f'{HEADER},note\nA,1,2,3,"12 inch\nB,1,2,3,x\n', {}, "line 2 opens a quotation mark"),
        (f"{HEADER},note\nA,1,2,1,250,\nB,1,2,3,\n", {}, "row 2 has 6 cells"),
        (CLEAN + "Big blue box,3", {}, "row 5 has 2 cells"),
        (f"{HEADER}\nЗаказ,1,2,3".encode("cp1251"), {}, "encoding="),
        (CLEAN.encode("cp850"), {}, "line 4 is not UTF-8"),
        (CLEAN, {"encoding": "klingon"}, 'encoding="klingon" is unknown'),
        (CLEAN, {"after": "NA"}, "needs a setup table"),
    ],
)
def test_refusals_name_the_cause(refusal, text, options, message):
    assert message in refusal(text, **options)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (CLEAN, "all setups are zero"),
        (CLEAN.encode("cp1252"), "if 'Müller' looks wrong"),
        (CLEAN.replace("revenue", "Price"), "column 'Price' (D) is read as 'revenue'"),
        (f"{HEADER},dealine\nA,1,2,3,4", 'columns={"deadline": "dealine"}'),
        (f"{HEADER}\nA,90,8,3\nB,120,16,3", "are all times in one unit?"),
        (f"{HEADER}\nA,1,46450,3\nB,2,46451,3\nC,2,46452,3", "are all times in one unit?"),
        (HEADER, "no orders"),
    ],
)
def test_assumptions_are_said(read, notices, text, notice):
    read(text)
    assert notice in "\n".join(notices)


def test_options_settle_what_the_file_does_not(read):
    text = "Nr;Dauer;Liefertermin;due;Wert;Machine\nЗаказ;1;2;9;3;a\nB;1;2;9;3;b".encode("cp1251")
    columns = ["order=Nr", "processing=dauer", "due=Liefertermin", "revenue=Wert", "machine="]
    instance = read(text, columns=columns, encoding="cp1251")
    assert instance["due"].sel(order="Заказ") == 2
    assert instance["input_due"].values.tolist() == [9, 9]


def test_empty_optional_cells_take_their_defaults(read):
    instance = read(
        f"{HEADER},deadline,weight,release,required\nA,1,5,8,9,,-,\nB,1,5,8,n/a,0,2,Yes"
    )
    assert instance["deadline"].values.tolist() == [9, 5]
    assert instance["weight"].values.tolist() == [2, 0]
    assert instance["release"].values.tolist() == [0, 2]
    assert instance["required"].values.tolist() == [False, True]


def test_units_in_headers_are_converted(read):
    text = "order,processing (min),due (h),revenue,Late penalty per hour\nA,90,4,10,6"
    names = ("processing", "due", "weight")
    assert [read(text)[name].item() for name in names] == [90, 240, 0.1]
    assert [read(text, unit="h")[name].item() for name in names] == [1.5, 4, 6]


def test_extra_columns_are_carried_and_never_mistaken_for_fields(read):
    instance = read(f"{HEADER},Weight (kg),Zip,Zip,frozen,\nA,1,9,3,70,01067,x,yes,loose")
    assert instance["weight"].item() == 0
    extras = {"Weight (kg)": 70, "Zip": "01067", "input_Zip": "x", "input_frozen": "yes"}
    assert {name: instance[name].item() for name in extras} == extras
    assert instance["column I"].item() == "loose"


def test_a_setup_column_applies_whatever_ran_before(read):
    instance = read(f"{HEADER},Setup time\nA,1,9,3,2\nB,1,9,4,7")
    assert instance["setup"].values.tolist() == [[2, 7], [0, 7], [2, 0]]
    assert optimum(instance) == 4
