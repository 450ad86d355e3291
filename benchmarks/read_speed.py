"""CPU and wall seconds to read an order book.

"setups" reads one book with its setups as a matrix, and as a row for each pair. "export" reads an
export of 100,000 order lines, of which 5,000 are open, as CSV and as xlsx. "oversized" reads or
refuses bloated workbooks, with the address space capped at 4 GB; it does not run on Windows.
"""

import argparse
import csv
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from oversized import CASES, write_oversized

import oas
from oas.errors import collected_notices
from oas.io.tables.xlsx_writing import write_xlsx

START = date(2027, 3, 1)
PRODUCTS, FAMILIES, OPEN_ONE_IN = 200, 8, 20
ADDRESS_SPACE_BYTES = 4_000_000_000


def write_book(folder: Path, count: int, decimals: int) -> None:
    """Write orders.csv, and the same random setups as matrix.csv and pairs.csv."""
    labels = [f"J{number}" for number in range(count)]
    lines = ["order,processing,due,revenue", *(f"{label},20,{10 * count},5" for label in labels)]
    (folder / "orders.csv").write_text("\n".join(lines))
    random = np.random.default_rng(0)
    with (folder / "matrix.csv").open("w") as matrix, (folder / "pairs.csv").open("w") as pairs:
        matrix.write(",".join(["", *labels]) + "\n")
        pairs.write("from,to,setup\n")
        for before in ["(start)", *labels]:
            times = [f"{x:.{decimals}f}" for x in random.uniform(1, 10, count).tolist()]
            matrix.write(",".join([before, *times]) + "\n")
            pairs.writelines(f"{before},{x},{y}\n" for x, y in zip(labels, times, strict=True))


def write_export(folder: Path, count: int) -> None:
    """Write export.csv and export.xlsx, with products.csv and setups.csv for both."""
    random = np.random.default_rng(0)
    titles = "Sales Order,Line,Customer,Item,Qty,Qty Done,Unit Price,Due Date,Status"
    rows: list[list[Any]] = [titles.split(",")]
    ranges = [300, PRODUCTS, 5000, 400, 365]
    for at, (customer, item, pieces, cents, day) in enumerate(
        random.integers(ranges, size=(count, len(ranges))).tolist()
    ):
        over = at % OPEN_ONE_IN > 0
        what = [f"SO-{at // 3}", 10 + at % 3 * 10, f"Customer {customer}", f"P{item}", pieces + 1]
        due, status = START + timedelta(day), "Closed" if over else "Open"
        rows.append([*what, (pieces + 1) * over, (cents + 1) / 100, due, status])
    with (folder / "export.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    write_xlsx({"Orders": rows}, folder / "export.xlsx")
    products = (f"P{item},F{item % FAMILIES},{500 + item}" for item in range(PRODUCTS))
    (folder / "products.csv").write_text("\n".join(["Item,Family,Pieces per hour", *products]))
    (folder / "setups.csv").write_text("from,to,setup (h)\n*,*,1\nF0,F1,2")


def timed(name: str, repeats: int, *files: Path, **options: Any) -> xr.Dataset | oas.InputError:
    """Print the least time that reading takes, and return the instance or the refusal."""
    read, seconds = oas.read, []
    result: xr.Dataset | oas.InputError
    for _ in range(repeats):
        cpu, wall = time.process_time(), time.perf_counter()
        try:
            with collected_notices():
                result = read(*files, **options)
            outcome = f"{result.sizes['order']:,} orders"
        except oas.InputError as error:
            result = oas.InputError(*error.findings)  # A traceback would hold on to the workbook.
            outcome = f"refused ({str(error).removeprefix(str(files[0])).strip(', ')[:70]})"
        seconds.append((time.process_time() - cpu, time.perf_counter() - wall))
    print("{}: {:.2f} s of CPU, {:.2f} s of wall: {}".format(name, *min(seconds), outcome))
    return result


def time_oversized(folder: Path, repeats: int, only: str) -> None:
    """Time each bloated workbook whose name holds the text `only`."""
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE_BYTES, ADDRESS_SPACE_BYTES))
    for case in (case for case in CASES if only in case):
        size = write_oversized(case, path := folder / "book.xlsx")
        timed(f"{case} ({size / 1e6:.0f} MB)", repeats, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "case", nargs="?", choices=["setups", "export", "oversized"], default="setups"
    )
    parser.add_argument("--orders", type=int, default=1500, help="For setups.")
    parser.add_argument("--decimals", type=int, default=0, help="For setups.")
    parser.add_argument("--rows", type=int, default=100_000, help="For export.")
    parser.add_argument("--only", default="", help="For oversized: part of a case's name.")
    parser.add_argument("--repeats", type=int, default=3, help="The least time is reported.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, repeats = Path(name), arguments.repeats
        if arguments.case == "oversized":
            time_oversized(folder, repeats, arguments.only)
            return
        if arguments.case == "setups":
            write_book(folder, arguments.orders, arguments.decimals)
            first, second = (
                timed(form, repeats, folder / "orders.csv", folder / f"{form}.csv")
                for form in ("matrix", "pairs")
            )
        else:
            write_export(folder, arguments.rows)
            tables = {kind: folder / f"{kind}.csv" for kind in ("products", "setups")}
            first, second = (
                timed(form, repeats, folder / f"export.{form}", start=START, **tables)
                for form in ("csv", "xlsx")
            )
    if isinstance(first, oas.InputError) or isinstance(second, oas.InputError):
        raise SystemExit("a book was refused")
    if not all(first[name].equals(second[name]) for name in ("processing", "revenue", "setup")):
        raise SystemExit("the two forms gave different instances")


if __name__ == "__main__":
    main()
