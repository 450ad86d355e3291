import pandas as pd
import pytest
import xarray as xr

import oas
from tests.io.tables.books import ORDERS
from tests.plans import plan

pytestmark = pytest.mark.filterwarnings("ignore::oas.OasWarning")


def book(separator, number):
    return "order,processing,due,revenue\nA.1,1,9,{}\nB,2,9,5".replace(",", separator).format(
        number
    )


@pytest.mark.parametrize(
    ("content", "options", "separator", "decimal"),
    [
        (book(",", "2.5"), {}, ",", "."),
        (book(";", "2,5"), {}, ";", ","),
        (book(";", "2.5"), {}, ";", "."),
        (book(";", "2"), {}, ";", ","),
        (book("\t", "2,5"), {}, "\t", ","),
        (book(",", '"2,5"'), {}, ",", ","),
        (book(" ", "2.5"), {}, ",", "."),
        ({"Orders": ORDERS}, {}, ",", "."),
        ({"Orders": ORDERS}, {"decimal": ","}, ";", ","),
    ],
)
def test_a_csv_export_follows_the_input(tmp_path, read, content, options, separator, decimal):
    instance = read(content, **options).assign(processing=("order", [1.125, 2]))
    oas.write(plan(instance), tmp_path / "plan.nc")
    oas.export(oas.read(tmp_path / "plan.nc"), tmp_path / "plan.csv")
    oas.write(instance, tmp_path / "again.csv")
    for name in ("plan.csv", "again.csv"):
        table = pd.read_csv(tmp_path / name, sep=separator, decimal=decimal)
        assert table["processing"].tolist() == [1.125, 2]
        assert table["order"].tolist() == instance["order"].values.tolist()
    xr.testing.assert_equal(oas.read(tmp_path / "again.csv"), instance)
