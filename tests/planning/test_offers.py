"""Every date that is offered can be met: the book, read afresh with that date, has a valid plan."""

import io
import warnings
from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest

import oas

pytestmark = pytest.mark.filterwarnings("ignore::oas.OasWarning")

FAMILIES = ("Red", "Blue", "Green")
STYLES = ("own", "products", "pairs", "pairs by machine", "matrix", "own and banned")
START = pd.Timestamp("2027-03-01 06:00")


def as_file(rows):
    return io.StringIO(pd.DataFrame(rows).to_csv(index=False))


class RandomBook:
    """A planner's tables. Each family has one product, which some of the machines can make."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.style, self.dated = STYLES[seed % len(STYLES)], rng.random() < 0.5
        self.machines = ["P", "Q", "R"][: rng.integers(1, 4)]
        self.able = {
            family: [x for x in self.machines if rng.random() < 0.6] or self.machines[:1]
            for family in FAMILIES
        }
        self.own = {family: rng.integers(0, 5, 2) for family in FAMILIES}
        self.tables = {"machines": [self._machine(name) for name in self.machines]}
        self.tables["products"] = [
            {"product": f"{family} cap", "family": family, "machine": machine}
            | {"unit_time": rng.choice([0.5, 1, 0.3337])}
            | {"scrap": rng.choice(["0%", "0%", "30%"])}
            | ({"setup": rng.integers(0, 5)} if self.style == "products" else {})
            for family in FAMILIES
            for machine in self.able[family]
        ]
        if self.style not in ("own", "products"):
            self.tables["setups"] = self._setups()
        self.options = {"unit": "hours", "setup_cost": rng.choice([None, 2])}
        if self.dated:
            self.options |= {"start": START, "shifts": "Mon-Fri 06:00-22:00"}
        self.orders = {}
        for label in "ABCD"[: rng.integers(1, 5)]:
            due = rng.integers(2, 16)
            self.orders[label] = self.row(label, rng.choice(FAMILIES), rng.integers(2, 8)) | {
                "release": self.moment(rng.choice([0, 0, 4])),
                "due": self.moment(due),
                "deadline": self.moment(due + rng.choice([0, 3])),
                "revenue": rng.integers(10, 60),
            }

    def _machine(self, name):
        row = {"machine": name, "speed": self.rng.choice([1, 1, 2])}
        return row | (
            {"shifts": self.rng.choice(["", "Mon-Sat 08:00-14:00"])} if self.dated else {}
        )

    def _setups(self):
        rng, pairs = self.rng, list(product(("(start)", *FAMILIES), FAMILIES))

        def time(before, after):
            if before != "(start)" and rng.random() < 0.15:
                return "never"
            return "" if before == after and rng.random() < 0.5 else rng.integers(0, 5)

        if self.style == "matrix":
            return [{"from": x} | {y: time(x, y) for y in FAMILIES} for x in ("(start)", *FAMILIES)]
        if self.style == "own and banned":
            return [{"from": x, "to": y, "cost": time(x, y)} for x, y in pairs]
        rows = [
            {
                "from": x,
                "to": y,
                "setup": time(x, y),
                "cost": rng.integers(0, 4),
                "machine": machine,
            }
            for machine in (self.machines if self.style == "pairs by machine" else [""])
            for x, y in pairs
            if not machine or all(machine in self.able.get(z, machine) for z in (x, y))
        ]
        if rng.random() < 0.6:
            # These rows are for single orders, and a new order of the same family has none of them.
            single = [pair for x in ("(start)", *FAMILIES) for pair in ((x, "A"), ("B", x))]
            rows += [{"from": x, "to": y, "setup": 0} for x, y in single if y != "(start)"]
        return [row for row in rows if row["setup"] != ""]

    def moment(self, hours):
        return START + pd.Timedelta(hours=hours) if self.dated else hours

    def row(self, label, family, quantity):
        row = {"order": label, "product": f"{family} cap", "quantity": quantity, "revenue": 0}
        if self.style.startswith("own"):
            row["setup"] = self.own[family][0]
        return row | ({"setup_cost": self.own[family][1]} if self.style == "own" else {})

    def solve(self, orders, asked, **keywords):
        tables = {name: as_file(rows) for name, rows in self.tables.items()}
        book = oas.read(as_file(list(orders.values())), **tables, **self.options, **asked)
        return oas.solve(book, threads=1, **asked, **keywords)

    def replan(self, plan):
        """Return a plan of some hours later, when the orders that have begun have news."""
        now = self.moment(int(self.rng.integers(1, 9)))
        times = plan[["start_at", "completion_at"] if self.dated else ["start", "completion"]]
        for label, start, end, *_ in times.to_dataframe().itertuples():
            if end <= now and len(self.orders) > 1:
                del self.orders[label]
            elif start < now:
                self.orders[label] |= {"status": self.rng.choice(["running", "paused"]), "done": 1}
        return self.solve(self.orders, {"warm_start": plan, "now": now}), now


def check_offers(seed):
    """Check a quote, the hints and an earliest date in a random shop, and return their counts."""
    book, counts = RandomBook(seed), Counter()
    rng, suffix = book.rng, "_at" * book.dated
    plan, now = book.solve(book.orders, {}), None
    if rng.random() < 0.5:
        plan, now = book.replan(plan)

    def check(kind, row, date, keep_promises=True):
        if pd.isna(date):
            return
        label = row["order"]
        orders = book.orders | {label: row | {"due": date, "deadline": date}}
        asked = {"warm_start": plan, "now": now}
        found = book.solve(orders, asked, require=label, keep_promises=keep_promises)
        assert found["status"] == "optimal", (kind, label, date)
        assert oas.verify(found)
        counts[kind] += 1

    def offered(answer, name):
        value = answer[name + suffix].values[()]
        return pd.Timestamp(value) if book.dated else float(value)

    family, due = rng.choice(FAMILIES), book.moment(int(rng.integers(4, 16)))
    row, described = book.row("New", family, 4), {"product": f"{family} cap", "quantity": 4}
    is_absent = family not in plan["family"].values
    if is_absent or rng.random() < 0.5:
        row["processing"], described = 3, {"processing": 3, "family": family}
    if is_absent:
        # The notice says that the plan knows neither the scrap nor the machines of this family.
        row["scrap"], described["machine"] = "0%", book.able[family]
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        answer = oas.quote(plan, **described, due=due, time_limit=60, threads=1)
    doubts = ("longest setups", "the quote allows that")
    if any(doubt in str(notice.message) for notice in notices for doubt in doubts):
        # A table of setup times leaves no doubt.
        assert book.style in ("own", "products", "own and banned")
    else:
        kind = "quote for an absent family" if is_absent else "quote"
        check(kind, row, offered(answer, "earliest_completion"))
        if answer["fits"] or answer["price"].notnull():
            check("fit or price", row, due, keep_promises=bool(answer["fits"]))
    for label in plan["order"].values[~plan["accepted"].values][:2]:
        check("hint", book.orders[label], offered(plan.sel(order=label), "earliest_promise"))
    label = rng.choice(plan["order"].values)
    answer = oas.explain(plan, label, threads=1)
    check("earliest", book.orders[label], offered(answer, "earliest_completion"))
    return counts


# With the last two seeds, the setup table has rows for the only order and for one that has left.
@pytest.mark.parametrize("seed", [*range(12), 51, 105])
def test_each_date_that_is_offered_can_be_met(seed):
    assert check_offers(seed)
