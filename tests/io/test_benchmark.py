import numpy as np
import pytest
import xarray as xr

import oas
from tests.support import ROOT, SHARED, needs_shared

TEXT = (
    "0,1,2,0\n0,3,4,0\n0,10,11,11\n0,12,14,14\n0,5,6,0\n0,2.5,1.125,0\n"
    "0,1,2,0\n0,0,3,0\n0,4,0,0\n0,0,0,0\n"
)


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        TEXT.replace("\n", ",\r"),
        TEXT.replace(",", ", ").rstrip(),
        TEXT.replace(",", "\t"),
        TEXT.replace(",", "  ").replace("\n", " \n "),
        TEXT.replace(",", ";").replace(".", ","),
        "# two orders\n" + TEXT,
        {"Sheet": [[None, *map(float, line.split(","))] for line in TEXT.split()]},
    ],
)
def test_the_format_is_known_by_its_contents(read, text):
    expected = oas.from_arrays(
        release=[1, 2],
        processing=[3, 4],
        due=[10, 11],
        deadline=[12, 14],
        revenue=[5, 6],
        weight=[2.5, 1.125],
        setup=[[1, 2], [0, 3], [4, 0]],
    )
    xr.testing.assert_equal(read(text), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:-8], "only 9 rows"),
        (TEXT[:-4], "row 10 has 2 cells"),
        (TEXT + TEXT, "too many rows"),
        (TEXT.replace("0,3,4,0", "0,3,4,4,0"), "row 2 has 5 cells"),
        (TEXT.replace("0,1,2", "0,one,2", 1), "row 1, column 2 (B): 'one' is not a number"),
        (TEXT.replace("0,0,3", "0,0,nan"), "row 8, column 3 (C): 'nan'"),
        (TEXT.replace("3,4", "-3,4"), "cannot be negative"),
        (TEXT.replace("12", "9"), "deadline of order '1' is 9"),
        (TEXT.replace("0,3,4,0", "7,3,4,0"), "dummy orders"),
        ("1,5,20,7\n2,4,30,9\n", "an order table needs a header"),
    ],
)
def test_refusals_name_the_place(refusal, text, message):
    assert message in refusal(text)


def test_setups_from_elsewhere_are_refused_and_not_ignored(refusal):
    assert "holds its own setups" in refusal(TEXT, "from,to,setup\n1,2,3")


def test_the_example_is_written_back_as_it_is(tmp_path):
    example = ROOT / "data/example.txt"
    oas.write(oas.read(example), tmp_path / "copy.txt")
    rows = [np.loadtxt(path, delimiter=",").tolist() for path in (tmp_path / "copy.txt", example)]
    assert rows[0] == rows[1]


@needs_shared
def test_a_published_file():
    path = SHARED / "cesaret/Dataslack_100orders_Tao1R9_1.txt"
    instance, table = oas.read(path), np.loadtxt(path, delimiter=",")
    assert instance.attrs == {"name": path.stem, "tau": 0.1, "R": 0.9}
    np.testing.assert_array_equal(instance["weight"], table[5, 1:-1])
    np.testing.assert_array_equal(instance["setup"], table[6:-1, 1:-1])
