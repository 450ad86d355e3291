"""CPU seconds to read one order book with its setups as a matrix, and as a row for each pair."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import oas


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=1500)
    parser.add_argument("--decimals", type=int, default=0)
    parser.add_argument("--repeats", type=int, default=3, help="The least time is reported.")
    arguments = parser.parse_args()
    read = oas.read
    with tempfile.TemporaryDirectory() as name:
        write_book(folder := Path(name), arguments.orders, arguments.decimals)
        setups = []
        for form in ("matrix", "pairs"):
            seconds = []
            for _ in range(arguments.repeats):
                began = time.process_time()
                instance = read(folder / "orders.csv", folder / f"{form}.csv")
                seconds.append(time.process_time() - began)
            setups.append(instance["setup"])
            print(f"{form}: {min(seconds):.2f} s")
    if not setups[0].equals(setups[1]):
        raise SystemExit("the two forms gave different setups")


if __name__ == "__main__":
    main()
