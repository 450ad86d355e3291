"""Measure re-planning: a simulated month of daily plans, quotes, and the hints for rejected orders.

    python benchmarks/replanning.py [--only month quote hints] [--time-limit 1] [--seeds 1]

Everything runs on one thread. The month goes through CSV exports and stored plans, as a shop would.
"""

import argparse
import io
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import oas
from oas.model.shop import Shop
from oas.model.solution import sequences, stored_schedule
from oas.planning.hints import with_hints
from oas.planning.warm_start import EarlierPlan

DAYS = pd.bdate_range("2027-03-01", periods=23)
SHIFTS, HOURS_A_DAY = "Mon-Fri 06:00-22:00", 16
MACHINES, FAMILIES, PIECES = ("P1", "P2", "P3"), "ABCDE", 100
FIRST_BOOK, ARRIVALS_A_DAY, LEAD_DAYS = 100, 9, (2, 14)
# This share of the orders takes longer than the book says.
SLOW_SHARE = 0.25
# Such an order takes up to this many times as long.
SLOWEST = 1.6
# The machine BROKEN is down from the morning of day DOWN until the morning of day UP.
BROKEN, DOWN, UP = "P2", 6, 8
# The hints are timed on a book with this many times the usual work, so that many are rejected.
OVERLOAD = 3
CHANGE_COSTS = (0, 25, 100)
SETUPS = "from,to,setup (h)\n" + "".join(
    f"{a},{b},{0.5 + (i - j) % 4 / 2}\n"
    for i, a in enumerate(["(start)", *FAMILIES], -1)
    for j, b in enumerate(FAMILIES)
    if a != b
)


@dataclass
class Order:
    """An order as the floor knows it. `slowness` is hidden from the plan."""

    family: str
    hours: float
    due: pd.Timestamp
    revenue: float
    slowness: float
    done: int = 0
    status: str = "not started"


def arrivals(rng: np.random.Generator, day: int, count: int) -> dict[str, Order]:
    """Return the orders that come in on a day."""
    orders = {}
    for number in range(count):
        hours, due = rng.integers(4, 19) / 2, DAYS[day] + pd.offsets.BDay(rng.integers(*LEAD_DAYS))
        slowness = rng.uniform(1, SLOWEST) if rng.random() < SLOW_SHARE else 1.0
        price = round(hours * rng.uniform(100, 300))
        orders[f"{day}-{number}"] = Order(rng.choice([*FAMILIES]), hours, due, price, slowness)
    return orders


def export(orders: dict[str, Order]) -> io.StringIO:
    """Return the order book, in which an order's worth falls to nothing in two days of lateness."""
    rows = [
        f"{label},{x.family},{PIECES},{x.done},{x.status},{x.hours},{x.due.date()},"
        f"{(x.due + pd.offsets.BDay(2)).date()},{x.revenue},{x.revenue / 2 / HOURS_A_DAY}"
        for label, x in orders.items()
    ]
    header = "order,family,quantity,done,status,processing (h),due,deadline,revenue,late penalty"
    return io.StringIO("\n".join([header, *rows]))


def work(plan: xr.Dataset, orders: dict[str, Order], day: int) -> float:
    """Follow the plan for a day, at each order's true pace; return what finished orders earn."""
    earned, close = 0.0, (day + 1) * HOURS_A_DAY
    table = plan[["setup_start", "start", "due"]].to_dataframe()
    for machine, run in sequences(plan).items():
        clock = close if machine == BROKEN and DOWN <= day < UP else close - HOURS_A_DAY
        for label in run:
            order, (begin, start, due) = orders[label], table.loc[label].iloc[:3]
            if (clock := max(clock, begin) + start - begin) >= close:
                break
            pace = order.hours * order.slowness / PIECES
            pieces = min(PIECES - order.done, int((close - clock) / pace + 1e-9))
            order.done, clock = order.done + pieces, clock + pieces * pace
            order.status = "completed" if order.done == PIECES else "in progress"
            if order.done < PIECES:
                break
            earned += order.revenue * max(0, 1 - max(0, clock - due) / 2 / HOURS_A_DAY)
    return earned


def simulate(seed: int, change_cost: float, time_limit: float, path: Path) -> Counter[str]:
    """Return the totals of a month. Each plan is stored, read back and checked."""
    rng, plan = np.random.default_rng(seed), None
    orders, totals = arrivals(rng, 0, FIRST_BOOK), Counter[str]()
    for day, date in enumerate(DAYS):
        orders |= arrivals(rng, day, ARRIVALS_A_DAY) if day else {}
        free = {BROKEN: DAYS[UP].date()} if DOWN <= day < UP else {}
        machines = "machine,available\n" + "".join(f"{x},{free.get(x, '')}\n" for x in MACHINES)
        asked = {"warm_start": plan, "now": date + pd.Timedelta(hours=6)}
        book = oas.read(
            export(orders),
            io.StringIO(SETUPS),
            machines=io.StringIO(machines),
            shifts=None if day else SHIFTS,
            **asked,
        )
        cost = change_cost if day else 0
        found = oas.solve(book, time_limit=time_limit, threads=1, change_cost=cost, **asked)
        oas.write(found, path)
        earlier, plan = plan, oas.read(path)
        assert oas.verify(plan) and plan["status"] in ("optimal", "feasible")
        assert plan["setup_start"].min() >= day * HOURS_A_DAY
        if earlier is not None:
            shop = Shop.of(oas.validate(plan))
            now = stored_schedule(plan, shop)
            moved = EarlierPlan.of(earlier, oas.validate(plan)).places.moves(
                now.machine, now.predecessor, now.order
            )
            dropped = int((plan["change"] == "dropped").sum())
            totals.update(moved=int(moved.sum()), dropped=dropped, book=book.sizes["order"])
        orders = {label: x for label, x in orders.items() if label in book["order"].values}
        totals["revenue"] += work(plan, orders, day)
        orders = {
            label: x
            for label, x in orders.items()
            if x.status != "not started" or x.due + pd.offsets.BDay(2) > date
        }
    return totals


def month(options: argparse.Namespace, folder: Path) -> None:
    """Print the means of a day, for each price of change."""
    print("change cost | revenue a day | moved a day | dropped a day | orders in the book")
    for cost in CHANGE_COSTS:
        seeds = range(options.seeds)
        totals = sum(
            (simulate(x, cost, options.time_limit, folder / "day.nc") for x in seeds),
            Counter[str](),
        )
        means = [totals[x] / options.seeds / (len(DAYS) - 1) for x in ("moved", "dropped", "book")]
        revenue = totals["revenue"] / options.seeds / len(DAYS)
        print(f"{cost} | {revenue:,.0f} | " + " | ".join(f"{x:.1f}" for x in means), flush=True)


def quote(_: argparse.Namespace, folder: Path) -> None:
    """Print the seconds of a quote that needs a price too: in Python, and as a whole command."""
    for machines in (1, 3):
        plan = oas.solve(oas.generate(200, families=5, machines=machines), time_limit=2, threads=1)
        oas.write(plan, folder / "plan.nc")
        order = {
            "processing": 3 * float(plan["processing"].mean()),
            "family": plan["family"].values[0],
            "due": float(plan["due"].median()),
            "threads": 1,
        }
        started = time.perf_counter()
        answer = oas.quote(plan, **order)
        between = time.perf_counter()
        flags = [f"--{name}={value}" for name, value in order.items()]
        command = [sys.executable, "-m", "oas", "quote", str(folder / "plan.nc"), *flags]
        subprocess.run(command, check=True, capture_output=True)
        print(
            f"quote, 200 orders on {machines}: {between - started:.2f} s, and "
            f"{time.perf_counter() - between:.2f} s as a command; fits: {answer['fits'].item()}"
        )


def hints(*_: object) -> None:
    """Print the CPU seconds that the hints add to a solve."""
    for machines in (1, 5):
        book = oas.generate(1000, machines=machines, release=False)
        book["processing"] = OVERLOAD * book["processing"]
        plan = oas.solve(book, time_limit=2, threads=1)
        shop = Shop.of(oas.validate(plan))
        schedule = stored_schedule(plan, shop)
        started = time.process_time()
        with_hints(plan, shop, schedule)
        seconds, rejected = time.process_time() - started, int((~plan["accepted"]).sum())
        print(f"hints, 1,000 orders on {machines}, {rejected} rejected: {seconds:.2f} s")


def main() -> None:
    """Run the measurements that were asked for."""
    parts = {"quote": quote, "hints": hints, "month": month}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--time-limit", type=float, default=1.0, help="for each day's plan")
    parser.add_argument("--seeds", type=int, default=1, help="months to simulate")
    options = parser.parse_args()
    warnings.simplefilter("ignore", oas.OasWarning)
    with tempfile.TemporaryDirectory() as folder:
        for name in options.only:
            parts[name](options, Path(folder))


if __name__ == "__main__":
    main()
