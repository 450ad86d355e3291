import io
import pickle
import warnings

import pytest

import oas
from oas.errors import collected_notices, warn
from oas.notices import Keyword, Place, listing, spelled

BOOK = "order;processing;due;revenue\nA;x;8;3\nB;2;8;1,250\n"


def test_plain_text_is_a_message():
    error = pickle.loads(pickle.dumps(oas.InputError("it {is} bad")))
    assert (str(error), error.args) == ("it {is} bad", ("it {is} bad",))
    assert (error.findings[0].code, error.findings[0].file) == ("", "")


def test_each_fault_keeps_its_cell_through_pickling(tmp_path):
    (path := tmp_path / "book.csv").write_text(BOOK)
    with pytest.raises(oas.InputError) as caught:
        oas.read(path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert [(x.code, x.file, x.row, x.column, x.value) for x in error.findings] == [
        ("number", str(path), 2, 2, "x"),
        ("decimal", str(path), 3, 4, "1,250"),
    ]
    assert error.findings[1].keywords == [Keyword("decimal", "."), Keyword("decimal", ",")]
    assert str(error).startswith(f"{path}: 2 problems\n  - row 2, column 'processing' (B): 'x'")


def test_a_notice_is_worded_where_it_is_shown():
    with pytest.warns(oas.OasWarning) as caught:
        warn(Place("a.xlsx", "May"), ": give ", Keyword("columns", {"due": 'Größe "1"'}), code="x")
    notice = pickle.loads(pickle.dumps(caught[0].message))
    with spelled(lambda keyword: keyword.name.upper()):
        assert str(notice) == "a.xlsx, sheet 'May': give COLUMNS"
    assert str(notice).endswith(r'give columns={"due": "Größe \"1\""}')
    assert (notice.findings[0].code, notice.findings[0].sheet) == ("x", "May")


def test_a_notice_knows_its_row():
    with pytest.warns(oas.OasWarning) as caught:
        oas.read(io.StringIO("order,processing,due,revenue\nA,1,8,3\nTotal,1,,3\n"))
    found = {x.code: x for item in caught for x in item.message.findings}
    assert {item.filename for item in caught} == {__file__}
    assert found["skipped-row"].row == 3
    assert found["no-setups"].keywords == [Keyword("setups")]


@pytest.mark.parametrize(("items", "text"), [("a", "a"), ("ab", "a or b"), ("abc", "a, b or c")])
def test_listing(items, text):
    assert "".join(listing("or", *items)) == text


def test_notices_are_collected_in_place_of_warnings_until_the_block_ends():
    with warnings.catch_warnings(action="error"), collected_notices() as notices:
        warn("inside", code="a")
    with pytest.warns(oas.OasWarning, match="outside"):
        warn("outside")
    assert [(str(notice), notice.code) for notice in notices] == [("inside", "a")]
