import io

import pytest
import xarray as xr

import oas
from tests.plans import three_orders

pytestmark = pytest.mark.filterwarnings("ignore::oas.OasWarning")

ORDERS = "order,processing,due,revenue\r\nЗаказ,1,9,5\r\n"
SETUPS = "from,to,setup\nstart,Заказ,2\n"


@pytest.mark.parametrize("suffix", [".nc", ".txt", ".xlsx"])
def test_an_open_file_reads_as_its_path_does_and_stays_open(tmp_path, suffix):
    oas.write(three_orders(), path := tmp_path / f"book{suffix}")
    with path.open("rb") as file:
        xr.testing.assert_identical(oas.read(file), oas.read(path))
        assert not file.closed
    nameless = oas.read(io.BytesIO(path.read_bytes()))
    xr.testing.assert_equal(nameless, oas.read(path))
    assert "name" not in nameless.attrs


@pytest.mark.parametrize(
    "opened",
    [
        io.StringIO,
        lambda text: io.StringIO("\ufeff" + text),
        lambda text: io.BytesIO(text.encode("cp1251")),
        lambda text: io.BytesIO(text.encode("utf-16")),
    ],
)
def test_orders_and_setups_as_text_or_bytes(opened):
    instance = oas.read(opened(ORDERS), opened(SETUPS), encoding="cp1251")
    assert instance["setup"].sel(predecessor="(start)", order="Заказ") == 2


def test_one_open_workbook_may_be_given_for_both(tmp_path):
    oas.write(three_orders(), path := tmp_path / "book.xlsx")
    with path.open("rb") as file:
        xr.testing.assert_equal(oas.read(file, file), three_orders())


def test_the_name_of_an_open_file_leads_to_no_other_file(tmp_path):
    oas.write(three_orders(), path := tmp_path / "book.csv")
    with path.open("rb") as file, pytest.warns(oas.OasWarning, match="book.csv: no setup table"):
        assert not oas.read(file)["setup"].any()


def test_an_open_file_that_cannot_be_read(tmp_path):
    (path := tmp_path / "book.csv").write_bytes(ORDERS.encode("cp1251"))
    with path.open(encoding="utf-8") as file, pytest.raises(oas.InputError, match='mode "rb"'):
        oas.read(file)
    with pytest.raises(oas.InputError, match=r"cannot read .*book\.csv.*closed"):
        oas.read(file)
    with pytest.raises(oas.InputError, match="the open file of setups is empty"):
        oas.read(io.StringIO(ORDERS), io.BytesIO())
