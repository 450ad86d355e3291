"""Whatever a reader is given, the result is a valid instance or an InputError."""

import warnings
import zipfile
from contextlib import suppress
from io import BytesIO
from tempfile import TemporaryDirectory

import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import oas
from oas.model.calendar import Calendar
from tests.io.tables import books
from tests.plans import three_orders

ORDERS = (
    "order,processing (h),due,deadline,release,revenue,weight,family,required,note\n"
    "A,2.5,2027-03-02,2027-03-04,,100,,red,yes,x\n"
    "B,1:30,2027-03-03 14:00,,2027-03-02,$90,2,blue,,\n"
)
PLAIN = "order,processing,due,revenue,family\n1,2,30,4,red\n2,3,40,5,blue\n3,1,9,2,red\n"
MATRIX = ",red,blue\nstart,1,2\nred,0,3\nblue,4.5,0\n"
PAIRS = "from,to,setup\nstart,red,1\nstart,blue,2\nred,blue,3\nblue,red,4\n1,3,1\n"
SHOP = {
    "path": "order,line,item,qty,done,price,due,status,machine,processing Y\n"
    "1,10,red,60,20,0.5,2027-03-02,Open,X,\n1,20,blue,9,,2,2027-03-03,,,2\n"
    "2,10,red,5,5,1,,Closed,,\n",
    "products": "item,family,pcs/h,machine,setup\nred,,20,X,1\nred,,30,Y,\nblue,b,5,,\n",
    "machines": "machine,speed,available,after,shifts,closed\n"
    "X,2,3,red,Mon 6-14,2027-03-08\nY,,,,,\n",
    "setups": "from,to,setup,cost,machine\n*,*,1,5,\nred,b,never,,X\nb,red,2,,Y\n",
}
BENCHMARK = "0,1,0\n0,3,0\n0,10,10\n0,12,12\n0,5,0\n0,2.5,0\n0,1,0\n0,0,0\n0,0,0\n"

CELLS = (
    "|1,250|1.250|-1|1e999|1e-320|nan|inf|99999999999999999999|03/04/2027|31.02.27|0001-01-01|"
    "2027-02-01|20270231|46450|24:00|9 weeks|(start)|red|1|Total|due|setup|machine|frozen rank|"
    "must reject|predecessor|due (days)|from|to|sep=;\n|=…|$|"
    "*|never|2 min/pc|X;Y|operation|rate|total|50%"
)
PIECES = st.one_of(
    st.sampled_from(list('",;\t\n\r .:-/\x00\ufeff=0€²٣')),
    st.sampled_from(CELLS.split("|")),
    st.text(max_size=5),
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "unit": st.sampled_from(["min", "days"]),
        "decimal": st.sampled_from(".,"),
        "date_order": st.sampled_from(["dmy", "ymd"]),
    },
)


@st.composite
def mangled(draw, text):
    """Replace, add and drop cells, and cut in anywhere."""
    rows = [line.split(",") for line in text.split("\n")]
    for _ in range(draw(st.integers(0, 3))):
        row = draw(st.sampled_from(rows))
        at = draw(st.integers(0, len(row)))
        row[at : at + draw(st.sampled_from([1, 1, 1, 0, 2]))] = [draw(PIECES)]
    text = "\n".join(map(draw(st.sampled_from(",;\t ")).join, rows))
    if draw(st.booleans()):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(PIECES) + text[at + draw(st.integers(0, 60)) :]
    return text.encode(draw(st.sampled_from(["utf-8", "utf-16", "cp1252"])), "replace")


@st.composite
def spliced(draw, data):
    at, new = draw(st.integers(0, len(data))), draw(st.binary(max_size=3) | PIECES.map(str.encode))
    return data[:at] + new + data[at + draw(st.sampled_from([len(new), 0, 9, len(data)])) :]


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")

    def check(*contents, **options):
        paths = [folder / name for name in ("first", "second")[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.unlink(missing_ok=True)
            path.write_bytes(content)
        with warnings.catch_warnings(action="ignore", category=oas.OasWarning):
            try:
                instance = oas.read(*paths, **options)
            except oas.InputError:
                return
        xr.testing.assert_equal(oas.validate(instance), instance)

    return check


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    for name in ("book.xlsx", "book.nc"):
        oas.write(three_orders(), folder / name)
    return {path.suffix: path.read_bytes() for path in folder.iterdir()}


@given(st.binary(max_size=200) | st.lists(PIECES).map(lambda pieces: "".join(pieces).encode()))
def test_noise(check, data):
    check(data)


@given(mangled(ORDERS), OPTIONS)
def test_dated_orders(check, data, options):
    check(data, start="2027-03-01", shifts="Mon-Fri 06:00-22:00", **options)


@given(mangled(PLAIN), OPTIONS)
def test_plain_orders(check, data, options):
    check(data, MATRIX.encode(), **options)


@given(mangled(MATRIX) | mangled(PAIRS), st.sampled_from([None, "red", "1", "pink", "start", ""]))
def test_setups(check, data, after):
    check(PLAIN.encode(), data, after=after)


@pytest.mark.parametrize("table", SHOP)
@given(data=st.data(), options=OPTIONS)
def test_a_shop(check, table, data, options):
    tables = {name: text.encode() for name, text in SHOP.items()}
    tables[table] = data.draw(mangled(SHOP[table]))
    others = {x: BytesIO(tables[x]) for x in ("products", "machines")}
    check(tables["path"], tables["setups"], start="2027-03-01", **others, **options)


@given(mangled(ORDERS) | mangled(SHOP["path"]))
def test_template(data):
    with (
        warnings.catch_warnings(action="ignore", category=oas.OasWarning),
        TemporaryDirectory() as folder,
        suppress(oas.InputError),
    ):
        oas.template(BytesIO(data), path := f"{folder}/shop.xlsx")
        assert "order" in oas.read(path, start="2027-03-01").dims


@given(mangled(BENCHMARK))
def test_benchmark(check, data):
    check(data)


@pytest.mark.parametrize("written", [None, books.xlsb, books.ods], ids=["xlsx", "xlsb", "ods"])
@given(data=st.data())
def test_workbook(check, stored, written, data):
    whole = written({"Orders": books.ORDERS}) if written else stored[".xlsx"]
    with zipfile.ZipFile(BytesIO(whole)) as before:
        parts = {name: before.read(name) for name in before.namelist()}
    name = data.draw(st.sampled_from(sorted(x for x in parts if x.startswith(("xl/w", "content")))))
    check(books.zipped(parts | {name: data.draw(spliced(parts[name]))}))


@given(spliced(books.xls({"Orders": books.ORDERS, "Setups": books.SETUPS})))
def test_xls(check, data):
    check(data)


@given(st.data())
def test_netcdf(check, stored, data):
    check(data.draw(spliced(stored[".nc"])))


@given(
    st.lists(PIECES | st.sampled_from(["Mon", "-Fri", "06:00-22:00", "22-6", "pm"])).map("".join),
    st.lists(PIECES | st.sampled_from(["2027-03-02", "..", " 08:00"]), max_size=3).map("".join),
)
def test_calendar(shifts, closed):
    for options in ({"shifts": shifts}, {"closed": closed}):
        with suppress(oas.InputError):
            calendar = Calendar.parse("2027-03-01", **options)
            assert calendar.to_time(calendar.to_dates(40.0)) == 40
